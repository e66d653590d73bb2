"""What the verbs need from a container. pandas and xarray each answer in their own way."""

from __future__ import annotations

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..values.numbers import holds_numbers, is_real
from ..vocabulary.aliases import Dims
from ..vocabulary.options import PER_POINT
from ..vocabulary.validation import is_number
from ..vocabulary.wording import brief, native, suggest
from .fields import Field, Groups, Name


class Source(ABC):
    """A user's object, and the arguments that name or accompany its data."""

    single: bool  # the object is y itself: a Series or a DataArray
    noun: str  # what a name names, for messages
    stacks_y = False  # `several` gives one field, with the dimension Dim.Y

    def __init__(self, obj: Any) -> None:
        self.obj = obj

    @abstractmethod
    def names(self) -> Iterable[Any]:
        """Every label that an argument may name."""

    @abstractmethod
    def data_names(self, along: Dims = ()) -> list[Any]:
        """The labels that could be y, as they have these dimensions."""

    @abstractmethod
    def has(self, label: Any) -> bool: ...

    @abstractmethod
    def named(self, label: Any, what: str) -> Field: ...

    @abstractmethod
    def given(self, values: Any, role: str, along: Dims) -> Field:
        """An array, matched by its labels if it has them, or else laid along these dimensions."""

    @abstractmethod
    def itself(self) -> Field:
        """The Series or DataArray as y."""

    @abstractmethod
    def x_and_dims(self, x: Any, dim: Any) -> tuple[Field, Dims]:
        """x, and the dimensions to fit along."""

    @abstractmethod
    def several(self, labels: Sequence[Any]) -> list[Field]:
        """Many y, as numbers."""

    @abstractmethod
    def groups(self, by: Any, along: Dims, known: pd.Index | None = None) -> Groups:
        """The groups. Bins of time are laid so as to match the `known` keys."""

    def hint(self, label: Any) -> str:
        return ""

    def index_as_x(self, ref: Any, was_index: bool) -> Field | None:
        """The index, if it stands for the x that a line recorded."""
        return None

    def is_numeric(self, label: Any) -> bool:
        return holds_numbers(self.named(label, "y").data)

    def holds(self, ref: Any) -> bool:
        """Whether what a line recorded is the name of something here."""
        return isinstance(ref, Name) and (self.has(ref) or ref in map(Name, self.names()))

    def own_label(self, name: Any) -> Any:
        """The object's label for a recorded name, or else that name as plain text."""
        if not isinstance(name, Name):
            return name
        return self.find(name, "y") if self.holds(name) else str(name)

    def find(self, label: Any, role: str) -> Any:
        """The object's own label for a name, which may be a saved one."""
        if self.has(label) and not isinstance(label, Name):
            return label
        if isinstance(label, Name):
            matches = list(dict.fromkeys(name for name in self.names() if Name(name) == label))
            if len(matches) > 1:
                raise ValueError(
                    f"the line's {role}, {label!r}, could be any of {matches}: pass {role}="
                )
            if matches or self.has(label):
                return matches[0] if matches else str(label)
        way_out = (
            f" The line was fitted with it: pass {role}= to use another."
            if isinstance(label, Name)
            else ""
        )
        advice = self.hint(label) or suggest(label, self.names())
        raise KeyError(f"{role}={brief(label)} is no {self.noun}.{advice}{way_out}")

    def field(self, arg: Any, role: str, along: Dims = ()) -> Field:
        """Whatever an argument stands for: a name, an array, or one number for all points."""
        if not is_label(arg):
            if role in ("x", "y") and self._lists_names(arg):
                raise ValueError(
                    f"{role}={brief(arg)} lists names, but a line has one {role}: pass one name, "
                    "or use across() to fit along columns"
                )
            return self.given(arg, role, along)
        if role in PER_POINT and self._is_amount(arg):
            return Field(np.asarray(arg), (), f"{role}={arg!r}")
        label = self.find(arg, role)
        return self.named(label, f"{role}={native(label)!r}")

    def _lists_names(self, arg: Any) -> bool:
        if not isinstance(arg, list) or not arg:
            return False
        return all(isinstance(item, str) and self.has(item) for item in arg)

    def _is_amount(self, arg: Any) -> bool:
        """A float or a duration is an amount. So is an integer, unless it labels a column."""
        if isinstance(arg, (int, np.integer)) and is_number(arg):
            return not self.has(arg)
        return is_real(arg) or isinstance(arg, (dt.timedelta, np.timedelta64))


def is_label(arg: Any) -> bool:
    return isinstance(arg, str) or (
        pd.api.types.is_hashable(arg)
        and not isinstance(arg, (range, pd.Grouper))
        and not (hasattr(arg, "shape") and not isinstance(arg, np.generic))
    )


def as_list(arg: Any, source: Source) -> list[Any] | None:
    """The items of an argument that lists columns, or None if it is one thing."""
    if isinstance(arg, (list, pd.Index, range)) or isinstance(arg, tuple) and not source.has(arg):
        return list(arg)
    if isinstance(arg, np.ndarray) and arg.ndim == 1 and arg.dtype.kind in "OU":
        return arg.tolist()
    return None


def check_distinct(labels: Sequence[Any], role: str) -> None:
    if not labels:
        raise ValueError(f"{role}=[] names nothing: list at least one name")
    seen = set()
    for label in filter(is_label, labels):
        if label in seen:
            raise ValueError(f"{role} names {label!r} twice: list each once")
        seen.add(label)
