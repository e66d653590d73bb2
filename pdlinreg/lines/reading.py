"""Read a fitted line, fresh or back from a file, and match its fits to new data."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..inputs.fields import Dim, Field, Fields, Name
from ..inputs.pandas_source import PandasSource, align
from ..inputs.record import Record, from_attrs, prefixed
from ..inputs.source import Source
from ..inputs.xarray_source import XarraySource
from ..values.numbers import plain
from ..vocabulary.statistics import STATISTICS
from ..vocabulary.status import NAMES
from ..vocabulary.wording import brief


def read_line(obj: Any) -> Line:
    if isinstance(obj, (pd.Series, pd.DataFrame)):
        return PandasLine(obj)
    if isinstance(obj, xr.Dataset):
        return XarrayLine(obj)
    raise TypeError(
        f"line={brief(obj)} must be the whole Series, DataFrame or Dataset that a fit returned "
        "(computed, if it is a dask DataFrame)"
    )


class Line(ABC):
    """`ys` lists the y of a line that holds several; `keys` its groups, if it has them."""

    record: Record
    ys: list[Name] | None = None
    keys: pd.Index | None = None

    @abstractmethod
    def parameters(self, source: Source, ys: Sequence[Name] | None) -> list[Fields]:
        """The statistics of these y, with dimensions that match the source's fields."""

    @abstractmethod
    def frames(self) -> list[tuple[str, pd.DataFrame]]:
        """The fits as named tables, with a column for each statistic and the status."""

    def key_names(self) -> list[str | None]:
        if self.record.verb == "rolling_fit":
            return []
        return json.loads(self.record.notes.get("keys", "[]"))

    def check_container(self, source: Source, kind: type, labelled: bool) -> None:
        if labelled and not isinstance(source, kind):
            raise TypeError(
                "line and data must both be pandas or both be xarray, unless the line is a single "
                "fit: convert the data with to_xarray() or to_dataframe(), or fit again"
            )


class PandasLine(Line):
    def __init__(self, obj: Any) -> None:
        self.record = record = from_attrs(obj.attrs)
        if (
            isinstance(obj, pd.DataFrame)
            and obj.shape[1] == 1
            and "status" in obj.attrs
            and obj.columns[0] not in STATISTICS
        ):
            obj = obj.iloc[:, 0]  # a single fit, saved with to_frame()
        self.single = isinstance(obj, pd.Series) or ("status" in obj.attrs and len(obj) == 1)
        if isinstance(obj, pd.Series):
            if not set(obj.index) <= {*STATISTICS, "status"}:
                raise TypeError(f"line is only the column {obj.name!r}: pass the whole result")
            if record.many_y:  # one row of a larger result
                record.refs["y"] = Name(obj.name[-1] if isinstance(obj.name, tuple) else obj.name)
            status = obj.get("status", obj.attrs.get("status"))
            obj = (
                obj.drop("status", errors="ignore").astype(float).to_frame().T.assign(status=status)
            )
        elif self.single:
            obj = obj.assign(status=obj.attrs["status"])
        self.frame = obj
        if not self.single and record.verb not in ("across", "rolling_fit"):
            self._read_index(self.key_names())

    def _read_index(self, keys: list[str | None]) -> None:
        expected = keys + ["y_" if "y" in keys else "y"] * self.record.many_y
        frame = self.frame
        if [None if name is None else str(name) for name in frame.index.names] != expected:
            columns = {str(name): name for name in frame.columns if name not in STATISTICS}
            if not expected or not set(expected) <= set(columns):
                raise ValueError(
                    f"line is indexed by {list(frame.index.names)}, but was fitted by {expected}. "
                    "Keep its index whole: select with `.loc[[...]]` or "
                    "`.xs(..., drop_level=False)`"
                )
            self.frame = frame = frame.set_index([columns[str(name)] for name in expected])
        index = frame.index
        if not index.is_unique:
            raise ValueError(
                f"line has several fits labelled {brief(index[index.duplicated()][0])}: keep one"
            )
        if self.record.many_y:
            self.ys = [Name(label) for label in index.get_level_values(-1).unique()]
        if keys:
            self.row_keys = index.droplevel(-1) if self.record.many_y else index
            self.keys = self.row_keys.unique()

    def parameters(self, source: Source, ys: Sequence[Name] | None) -> list[Fields]:
        self.check_container(source, PandasSource, not self.single)
        frame, rows = self.frame, slice(None)
        dims: tuple[Dim, ...] = () if self.keys is None else (Dim.GROUP,)
        if self.single:
            rows = 0  # type: ignore[assignment]
        elif self.record.verb == "across":
            frame, dims = align(frame, source.obj.index, "line"), (Dim.ROW,)
        elif ys is not None:
            group = (
                np.zeros(len(frame), int)
                if self.keys is None
                else self.keys.get_indexer(self.row_keys)
            )
            column = pd.Index(ys).get_indexer(list(map(Name, frame.index.get_level_values(-1))))
            places = np.full((group.max(initial=0) + 1, len(ys) + 1), -1)
            places[group, column] = np.arange(len(frame))
            rows, dims = places[0 if self.keys is None else slice(None), :-1], (*dims, Dim.Y)  # type: ignore[assignment]

        def values(name: str) -> np.ndarray:
            array = frame[name].to_numpy(np.float64, na_value=np.nan)
            return np.asarray(
                np.append(array, np.nan)[rows] if isinstance(rows, np.ndarray) else array[rows]
            )

        return [{name: Field(values(name), dims) for name in frame.columns if name in STATISTICS}]

    def frames(self) -> list[tuple[str, pd.DataFrame]]:
        if self.frame.columns.nlevels > 1:
            return [
                (str(y), self.frame[y]) for y in self.frame.columns.get_level_values(0).unique()
            ]
        return [("", self.frame)]


class XarrayLine(Line):
    def __init__(self, obj: xr.Dataset) -> None:
        self.record = record = from_attrs(obj.attrs)
        self.group_dim = next(iter(self.key_names()), None)
        if self.group_dim is not None:
            if self.group_dim not in obj.coords:
                raise ValueError(
                    f"line was fitted by {self.group_dim!r}, but has lost that coordinate: keep it"
                )
            if self.group_dim not in obj.dims:
                obj = obj.expand_dims(self.group_dim)
            self.keys = obj.indexes[self.group_dim]
        self.dataset = obj
        if record.many_y:
            self.ys = [y for y in record.refs["y"] if self.variables(y)]

    def variables(self, y: Name | None) -> dict[str, xr.DataArray]:
        """One y's statistics, under their plain names."""
        names = [*STATISTICS, "status"]
        keys: dict[Any, str] = {name if y is None else prefixed(y, name): name for name in names}
        # "a_reverse_slope" is also the slope of a variable called "a_reverse", if there is one.
        rivals = [o for o in self.record.refs["y"] if o != y and o.startswith(y)] if y else []
        for other in rivals:
            for name in names:
                keys.pop(prefixed(other, name), None)
        # In the table's order, since Zarr keeps none.
        return {
            name: self.dataset[key] for key, name in keys.items() if key in self.dataset.data_vars
        }

    def _select_cell(self, data: xr.Dataset) -> None:
        """Where the data are one slice of the line's grid, take the same slice of the line."""
        for dim in set(self.dataset.dims) & set(self.dataset.indexes) - {self.group_dim}:
            if dim in data.coords and not data[dim].ndim:
                label = data[dim].values[()]
                if label not in self.dataset.indexes[dim]:
                    raise ValueError(
                        f"line has no fit at {dim}={brief(label)}: select one with `.sel`"
                    )
                self.dataset = self.dataset.sel({dim: label})

    def parameters(self, source: Source, ys: Sequence[Name] | None) -> list[Fields]:
        self.check_container(source, XarraySource, ys is not None or bool(self.dataset.dims))
        if isinstance(source, XarraySource):
            self._select_cell(source.frame)
            cells = self.dataset
            if self.group_dim is not None:
                cells = cells.isel({self.group_dim: 0}, drop=True)
            source.admit(cells, "line")

        def field(array: xr.DataArray) -> Field:
            dims = tuple(Dim.GROUP if dim == self.group_dim else dim for dim in array.dims)
            return Field(plain(array.data), dims, attrs=array.attrs)

        return [
            {name: field(array) for name, array in self.variables(y).items() if name != "status"}
            for y in ([None] if ys is None else ys)
        ]

    def frames(self) -> list[tuple[str, pd.DataFrame]]:
        found = []
        ys: Sequence[Name | None] = [None] if self.ys is None else self.ys
        for y in ys:
            table = xr.Dataset(self.variables(y)).reset_coords(drop=True).compute()
            order = next(iter(table.values())).dims
            frame = (
                table.to_dataframe(order)[list(table)]
                if order
                else pd.DataFrame({k: [v.item()] for k, v in table.items()})
            )
            if "status" in frame:
                frame = frame.assign(
                    status=pd.Categorical.from_codes(frame["status"].fillna(-1).astype(int), NAMES)
                )
            found.append((y or "", frame))
        return found
