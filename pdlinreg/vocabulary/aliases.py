"""Names for the types that pass between packages."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

# An array that may be numpy's, dask's or a `Deferred` one. All are used through numpy's interface,
# which is why they pass for its type. Where only numpy's will do, the type is np.ndarray.
DuckArray: TypeAlias = np.ndarray
# What a column holds before it has become numbers.
Values: TypeAlias = np.ndarray | pd.api.extensions.ExtensionArray

Label: TypeAlias = Hashable
Dims: TypeAlias = tuple[Hashable, ...]
Table: TypeAlias = pd.DataFrame | xr.Dataset
Labelled: TypeAlias = pd.DataFrame | pd.Series | xr.Dataset | xr.DataArray
FittedLine: TypeAlias = pd.DataFrame | pd.Series | xr.Dataset
Moment: TypeAlias = float | str | dt.date | dt.timedelta | np.datetime64 | np.timedelta64 | Hashable
# Whatever stands for data in a call: a name, a number, a list of them, or the values themselves.
Argument: TypeAlias = (
    Hashable
    | Sequence[object]
    | Mapping[Hashable, object]
    | Values
    | pd.Index
    | Labelled
    | Callable[..., object]
)
Names: TypeAlias = list | range | pd.Index
WindowSize: TypeAlias = int | str | dt.timedelta | np.timedelta64 | pd.offsets.BaseOffset
Statistics: TypeAlias = Mapping[str, np.ndarray]  # of some fits, by name
Keywords: TypeAlias = Mapping[str, Any]  # as the user gave them, and not yet checked
Attrs: TypeAlias = Mapping[Hashable, Any]
