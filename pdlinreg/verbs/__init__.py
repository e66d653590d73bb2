"""One short flow for each verb, from the user's object to the labelled result."""

from typing import TYPE_CHECKING

from ..on_demand import loader

if TYPE_CHECKING:
    from . import applying, dask_frames, fitting  # noqa: F401

__getattr__ = loader(__name__, "applying", "dask_frames", "fitting")
