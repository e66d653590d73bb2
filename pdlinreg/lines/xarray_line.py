"""A line that a Dataset holds."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import cached_property

import pandas as pd
import xarray as xr

from ..inputs.fields import Dim, Field, Fields
from ..inputs.record import from_attrs
from ..inputs.refs import Name
from ..inputs.source import Source
from ..inputs.xarray_source import XarraySource
from ..methods.catalogue import METHODS
from ..values.encodings import dequantified
from ..values.numbers import plain
from ..vocabulary.aliases import Label
from ..vocabulary.statistics import STATISTICS
from ..vocabulary.status import NAMES, STATUS
from ..vocabulary.wording import brief
from .line import Line, least_of, wrong_container

# A scalar coordinate of lines that have an origin of their own. Joining lines keeps only the first
# one's attrs, but each one's coordinates.
ORIGIN = "linreg_origin"


def prefixed(y: Label, name: str) -> str:
    """A variable's name in a Dataset that holds several y."""
    return f"{y}_{name}"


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
            self.keys = obj.get_index(self.group_dim)
        self.dataset = obj
        # "a_reverse_slope" is also the slope of a variable called "a_reverse", so the longest
        # name comes last and wins. Statistics come in the table's order, since Zarr keeps none.
        ys: Sequence[Name | None] = sorted(record.y_names, key=len) if record.many_y else [None]
        names = [*STATISTICS, "status"]
        owners = {name if y is None else prefixed(y, name): (y, name) for y in ys for name in names}
        self._keys: dict[Name | None, dict[str, str]] = {y: {} for y in ys}
        for y, name in itertools.product(ys, names):
            key = name if y is None else prefixed(y, name)
            if key in obj.data_vars and owners[key] == (y, name):
                self._keys[y][name] = key
        if record.many_y:
            self.ys = [y for y in record.y_names if self._keys[y]]

    def variables(self, y: Name | None) -> dict[str, xr.Variable]:
        """One y's statistics, under their plain names."""
        return {name: self.dataset.variables[key] for name, key in self._keys[y].items()}

    def statistics(self, y: Name | None) -> xr.Dataset:
        variables = self.variables(y)
        return xr.Dataset(variables, self._coords.coords)[list(variables)]

    @cached_property
    def _coords(self) -> xr.Dataset:
        """Listing a Dataset's coordinates walks over all its variables, so it is done once."""
        return self.dataset.coords.to_dataset()

    def check_origin(self) -> None:
        origins = self.dataset.variables.get(ORIGIN)
        if origins is not None and (origins.values != float(self.record.axis.origin)).any():
            raise ValueError(
                "line was joined from lines with different origins, and its attrs hold only the "
                "first: use each line on its own, or fit them all with one origin="
            )

    def _select_cell(self, data: xr.Dataset) -> None:
        """Where the data are one slice of the line's grid, take the same slice of the line."""
        for dim in set(self.dataset.sizes) & set(self.dataset.xindexes) - {self.group_dim}:
            if dim in data.coords and not data[dim].ndim:
                label = data[dim].values[()]
                if label not in self.dataset.get_index(dim):
                    raise ValueError(
                        f"line has no fit at {dim}={brief(label)}: select one with `.sel`"
                    )
                self.dataset = self.dataset.sel({dim: label})

    def parameters(self, source: Source, ys: Sequence[Name] | None) -> list[Fields]:
        if isinstance(source, XarraySource):
            self._select_cell(source.frame)
            cells = self.dataset.drop_vars(ORIGIN, errors="ignore")
            if self.group_dim is not None:
                cells = cells.isel({self.group_dim: 0}, drop=True)
            source.admit(cells, "line")
        elif ys is not None or self.dataset.sizes:
            raise wrong_container()
        self.check_origin()
        return [self.fields(y) for y in ([None] if ys is None else ys)]

    def fields(self, y: Name | None) -> Fields:
        def field(variable: xr.Variable) -> Field:
            dims = tuple(Dim.GROUP if dim == self.group_dim else dim for dim in variable.dims)
            return Field(plain(dequantified(variable.data)[0]), dims, attrs=variable.attrs)

        return {name: field(own) for name, own in self.variables(y).items() if name != "status"}

    def least_centre(self) -> float:
        name = METHODS[self.record.options.method].centre[0]
        centres = [self.variables(y).get(name) for y in self._keys]
        return least_of([least_of(c.values) for c in centres if c is not None and not c.chunks])

    def frames(self) -> list[tuple[str, pd.DataFrame]]:
        self.check_origin()
        found = []
        for y in self.ys or [None]:
            table = self.statistics(y).reset_coords(drop=True).compute()
            order = next(iter(table.values())).dims
            frame = (
                table.to_dataframe(order)[list(table)]
                if order
                else pd.DataFrame({k: [v.item()] for k, v in table.items()})
            )
            if "status" in frame:
                codes = frame["status"].where(frame["status"].isin(range(len(NAMES))), -1)
                frame = frame.assign(
                    status=pd.Categorical.from_codes(codes.astype(int), dtype=STATUS)
                )
            found.append((y or "", frame))
        return found
