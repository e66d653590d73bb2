"""The `.linreg` accessors. They hold the signatures and docstrings, and only forward."""

from __future__ import annotations

from typing import Any

import pandas as pd
import xarray as xr

from .. import report
from . import dask_frame
from .line_verbs import LineVerbs
from .single_verbs import SingleVerbs
from .table_verbs import TableVerbs


@pd.api.extensions.register_dataframe_accessor("linreg")
class DataFrameAccessor(TableVerbs[pd.DataFrame], LineVerbs[pd.DataFrame]):
    """``DataFrame.linreg``: straight-line fits of columns, by group, by row or in windows."""


@pd.api.extensions.register_series_accessor("linreg")
class SeriesAccessor(SingleVerbs[pd.Series], LineVerbs[pd.Series]):
    """``Series.linreg``: straight-line fits of a Series, by default against its index."""


@xr.register_dataarray_accessor("linreg")
class DataArrayAccessor(SingleVerbs[xr.DataArray], LineVerbs[xr.DataArray]):
    """``DataArray.linreg``: a straight-line fit for each cell of an array."""


@xr.register_dataset_accessor("linreg")
class DatasetAccessor(TableVerbs[xr.Dataset], LineVerbs[xr.Dataset]):
    """``Dataset.linreg``: a straight-line fit for each cell of each variable."""

    def plot_map(
        self, alpha: float | None = 0.05, fdr: bool = False, ax: Any = None, *, y: Any = None
    ) -> Any:
        """Map this line's slopes on a diverging scale, and stipple the significant cells.

        The scale is centred on zero and ends at the 99th percentile of the absolute slope.
        Cells with no fit are grey. On a fine grid the stipples sample every few cells.

        Parameters
        ----------
        alpha : float or None, default 0.05
            The significance level. None draws no stipples.
        fdr : bool, default False
            Adjust the p-values for the false discovery rate first.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.
        y : name, optional
            Which variable to map, if the line holds several.

        Returns
        -------
        matplotlib Axes

        Examples
        --------
        >>> noise = np.random.default_rng(0).normal(size=(30, 4, 5))
        >>> grid = xr.DataArray(noise, dims=["time", "lat", "lon"])
        >>> grid.linreg.fit("time").linreg.plot_map(fdr=True).get_xlabel()
        'lon'
        """
        return report.maps.plot_map(self._obj, alpha, fdr, ax, y)


dask_frame.register()
