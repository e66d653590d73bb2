"""Arrays with named dimensions: what pandas and xarray inputs both become."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..engine.problem import Columns, side_by_side
from ..values.numbers import is_lazy
from ..vocabulary.wording import native


class Dim(Enum):
    """Our own dimensions, which no user's name can equal."""

    ROW = "row"
    Y = "y"
    PAIR = "pair"
    GROUP = "group"


class Name(str):
    """A label as a saved line remembers it: by its text alone."""

    __slots__ = ()

    def __new__(cls, label: Any) -> Name:
        return super().__new__(cls, native(label) if isinstance(label, tuple) else label)


class Unnamed(Enum):
    """An argument that a line cannot find again by name."""

    ARRAY = "<array>"
    INDEX = "<index>"
    LABELS = "<labels>"
    VALUES = "<values>"


@dataclass(slots=True)
class Field:
    """`what` names it in messages, `label` is the user's label, `ref` what a line records."""

    data: Any
    dims: tuple[Hashable, ...]
    what: str = ""
    label: Any = None
    ref: Any = Unnamed.ARRAY
    attrs: Mapping[Any, Any] = field(default_factory=dict)

    def holding(self, data: Any) -> Field:
        return Field(data, self.dims, self.what, self.label, self.ref, self.attrs)

    def convert(self, function: Any, *args: Any) -> Field:
        return self.holding(function(self.data, self.what, *args))

    def arrange(self, dims: Sequence[Hashable]) -> Any:
        """The data with these dimensions in this order, and length 1 along those it lacks."""
        if self.dims == dims:
            return self.data
        order = [self.dims.index(dim) for dim in dims if dim in self.dims]
        index = tuple([slice(None) if dim in self.dims else None for dim in dims])
        if isinstance(self.data, Columns):
            inner = [Field(a, self.dims[1:]).arrange(tuple(dims[1:])) for a in self.data.arrays]
            return Columns(inner)
        return self.data.transpose(order)[index]


Fields = dict[str, Field]


class Groups(NamedTuple):
    """Each point's place among the sorted keys, or −1, along one dimension."""

    codes: np.ndarray
    keys: pd.Index
    dim: Hashable
    ref: Any


def all_dims(fields: Iterable[Field]) -> tuple[Hashable, ...]:
    """The fields' dimensions, in the order first met."""
    return tuple(dict.fromkeys([dim for one in fields for dim in one.dims]))


def stack(fields: Sequence[Field], what: str) -> Field:
    """Columns side by side along `Dim.PAIR`."""
    dims = all_dims(fields)
    arrays = [one.arrange(dims) for one in fields]
    shape = np.broadcast_shapes(*{array.shape for array in arrays})
    arrays = [a if a.shape == shape else np.broadcast_to(a, shape) for a in arrays]
    data: Any
    if any(map(is_lazy, arrays)):
        data = np.stack(arrays).rechunk({0: -1})  # type: ignore[attr-defined]
    else:
        data = side_by_side(arrays) if dims else np.array(arrays)
    units = {one.attrs.get("units") for one in fields}
    attrs = {"units": fields[0].attrs["units"]} if len(units) == 1 and None not in units else {}
    return Field(
        data, (Dim.PAIR, *dims), what, [f.label for f in fields], [f.ref for f in fields], attrs
    )
