"""Find and align the data of a Dataset or DataArray."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr
import xarray.groupers

from ..values.numbers import is_lazy, plain, to_numbers
from ..vocabulary.aliases import Dims
from ..vocabulary.wording import brief, suggest
from . import grouping
from .fields import Field, Groups, Name, Unnamed
from .source import Source, check_distinct, is_label


class XarraySource(Source):
    def __init__(self, obj: Any) -> None:
        super().__init__(obj)
        self.single = isinstance(obj, xr.DataArray)
        self.noun = "coordinate" if self.single else "variable or coordinate"
        # The object's coordinates and sizes, and then those that its arguments bring.
        self.frame: xr.Dataset = obj.coords.to_dataset()
        self.sizes = dict(obj.sizes)

    def names(self) -> list[Any]:
        return list(
            dict.fromkeys(
                [*(() if self.single else self.obj.data_vars), *self.obj.coords, *self.obj.dims]
            )
        )

    def data_names(self, along: Dims = ()) -> list[Any]:
        if self.single:
            return []
        notes = [v.attrs | v.encoding for v in self.obj.variables.values()]
        helpers = {
            str(note.get(key))
            for note in notes
            for key in ("bounds", "climatology", "grid_mapping")
        }
        return [
            name
            for name, variable in self.obj.data_vars.items()
            if set(along) <= set(variable.dims)
            and name not in helpers
            and not str(name).endswith(("_bnds", "_bounds"))
        ]

    def has(self, label: Any) -> bool:
        if (
            label in self.obj.coords
            or label in self.obj.dims
            or (not self.single and label in self.obj)
        ):
            return True
        try:
            return isinstance(label, str) and "." in label and self.obj[label] is not None
        except (KeyError, AttributeError, TypeError):  # no such part of a date
            return False

    def named(self, label: Any, what: str) -> Field:
        array = self.obj[label]
        return _field(array, what, array.name, Name(label))

    def given(self, values: Any, role: str, along: Dims) -> Field:
        if isinstance(values, pd.Series):
            dim = values.index.name if values.index.name in self.sizes else self._only(along, role)
            values = xr.DataArray(
                plain(values), {dim: values.index.rename(dim)}, [dim], values.name
            )
        if not isinstance(values, xr.DataArray):
            data = plain(values)
            whole = self.single and data.ndim > 1 and data.shape == self.obj.shape
            if data.ndim > 1 and not whole:
                raise ValueError(f"{role} has shape {data.shape} and no labels: pass a DataArray")
            dims = self.obj.dims if whole else (self._only(along, role),) * data.ndim
            self._check_sizes(dict(zip(dims, data.shape, strict=True)), role)
            return Field(data, dims, role)
        self.admit(values, role)
        name, ref = values.name, Unnamed.ARRAY
        what = role if name is None else f"{role} ({name!r})"
        # np.log(ds.x) is still called "x", so a name alone does not make it that variable.
        for label in [name, *(f"{dim}.{name}" for dim in values.dims)] if name is not None else []:
            if self.has(label) and _same(self.obj[label], values):
                return _field(values, what, name, Name(label))
        return _field(values, what, name, ref)

    def _only(self, along: Dims, role: str) -> Hashable:
        dims = along or tuple(self.obj.dims)
        if len(dims) != 1:
            raise ValueError(
                f"{role} has no dimension names, and could lie along any of {dims}: pass a "
                "DataArray"
            )
        return dims[0]

    def _check_sizes(self, sizes: Mapping[Any, int], role: str) -> None:
        for dim, size in sizes.items():
            if self.sizes.setdefault(dim, size) != size:
                raise ValueError(
                    f"{role} has {size} values along {dim!r}, but the data have {self.sizes[dim]}: "
                    "select the same points in both"
                )

    def admit(self, other: Any, role: str) -> None:
        """Insist that another object's coordinates agree with ours, and adopt its new ones."""
        new = set(other.dims) - set(self.sizes)
        self._check_sizes(other.sizes, role)
        for name, coordinate in other.coords.items():
            ours = self.frame.coords.get(name)
            if (
                ours is None
                or not coordinate.ndim
                or not ours.ndim
                or is_lazy(ours.data)
                or is_lazy(coordinate.data)
            ):
                continue
            if not ours.variable.broadcast_equals(coordinate.variable):
                raise ValueError(
                    f"{role} and the data differ in their coordinate {name!r}. Make them agree "
                    "first, with `.sel`, `.reindex_like` or `.assign_coords`"
                )
        if new:
            theirs = other.coords.to_dataset()
            theirs = theirs.drop_vars(
                [name for name, c in theirs.coords.items() if not new & set(c.dims)]
            )
            self.frame = self.frame.drop_vars(list(theirs.coords), errors="ignore").assign_coords(
                theirs.coords
            )

    def itself(self) -> Field:
        name = self.obj.name
        if name is None:
            return _field(self.obj, "the DataArray", None, Unnamed.ARRAY)
        return _field(self.obj, f"the DataArray {name!r}", name, Name(name))

    def x_and_dims(self, x: Any, dim: Any) -> tuple[Field, Dims]:
        own = tuple(self.obj.dims)
        along: Dims = ()
        if dim is not None:
            along = tuple(dim) if isinstance(dim, (list, tuple)) and dim not in own else (dim,)
            check_distinct(along, "dim")
        for name in along:
            if not is_label(name) or name not in own:
                raise KeyError(f"dim={brief(name)} is no dimension.{suggest(name, own)}")
        if x is None:
            if len(along or own) != 1:
                raise ValueError(
                    f"x=None needs one dimension to take x from, but there are {along or own}: "
                    "pass x or dim"
                )
            x = (along or own)[0]
        field = self.field(x, "x", along)
        if not along and len(field.dims) != 1:
            raise ValueError(
                f"{field.what} has the dimensions {field.dims}: say in dim= which to fit along"
            )
        along = along or field.dims
        if not set(along) & set(field.dims):
            raise ValueError(
                f"{field.what} does not vary along dim={along}: its dimensions are {field.dims}"
            )
        return field, along

    def several(self, labels: Sequence[Any]) -> list[Field]:
        return [self.named(label, f"y={label!r}").convert(to_numbers) for label in labels]

    def groups(self, by: Any, along: Dims, known: pd.Index | None = None) -> Groups:
        if isinstance(by, list) and len(by) == 1:
            by = by[0]
        names = isinstance(by, list) and all(is_label(key) and self.has(key) for key in by)
        if names or isinstance(by, (pd.Grouper, xr.groupers.Grouper)):
            raise ValueError(
                f"by={brief(by)} is not supported on xarray objects: pass one 1-D coordinate, such "
                "as 'time.month'"
            )
        field = self.field(by, "by", along)
        if len(field.dims) != 1 or (along and field.dims[0] not in along):
            raise ValueError(
                f"{field.what} has the dimensions {field.dims}, but must be 1-D along "
                f"{along or 'the points'}. To select one point, keep its dimension: "
                "`.isel(time=[0])`"
            )
        # The keys shape the result, so lazy ones are read now.
        values = field.data.compute() if is_lazy(field.data) else field.data
        codes, keys = grouping.factorize(values, "group" if field.label is None else field.label)
        return Groups(codes, keys, field.dims[0], field.ref)


def _field(array: xr.DataArray, what: str, label: Any, ref: Any) -> Field:
    index = array.indexes.get(array.name) if array.dims == (array.name,) else None
    # An index keeps the zone or period that the variable's values may have lost.
    typed = index is not None and isinstance(index.dtype, (pd.DatetimeTZDtype, pd.PeriodDtype))
    data = plain(
        index if typed and array.variable.equals(array.coords[array.name].variable) else array.data
    )
    attrs = dict(array.attrs)
    if "grid_mapping" in array.encoding:
        attrs["grid_mapping"] = array.encoding["grid_mapping"]
    return Field(data, array.dims, what, label, ref, attrs)


def _same(one: xr.DataArray, two: xr.DataArray) -> bool:
    """Equality, without computing anything that is lazy."""
    if one.dims != two.dims:
        return False
    if is_lazy(one.data) or is_lazy(two.data):
        return getattr(one.data, "name", 1) == getattr(two.data, "name", 2)
    if one.data is two.data:
        return True
    head = dict.fromkeys(one.dims[:1], slice(1))  # a cheap way out for large fields that differ
    return one.variable[head].equals(two.variable[head]) and one.variable.equals(two.variable)
