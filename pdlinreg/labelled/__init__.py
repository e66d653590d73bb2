"""pandas and xarray, in and out: names, alignment, groups, time and units."""

from ..on_demand import loader

__getattr__ = loader(__name__, "applying", "dask_frames", "fitting")
