"""Gather the arguments of a fit into fields, and lay them out as problems."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engine.problem import Problem
from ..values.axis import Axis, make_axis
from ..values.numbers import to_mask, to_numbers
from ..values.times import to_error, to_x
from ..vocabulary.aliases import Dims
from ..vocabulary.options import ERRORS, PER_POINT, Options
from ..vocabulary.wording import brief
from .fields import Dim, Field, Fields, Groups, Name, Unnamed, all_dims, stack
from .record import Record, names_in
from .source import Source, as_list, check_distinct, is_label


@dataclass
class Inputs:
    """x is in numbers or ticks, and the rest in numbers. `others` holds weights, errors, where."""

    record: Record
    x: Field
    ys: list[Field]
    others: dict[str, Field]
    along: Dims
    groups: Groups | None = None

    def layout(self, y: Field) -> Dims:
        """All dimensions of one y's fits, in the order that results keep."""
        return all_dims([y, self.x, *self.others.values()])

    def problem(self, y: Field) -> tuple[Problem, Dims]:
        """The plain arrays, and the dimensions that the fits have."""
        along, groups = self.along, self.groups
        rest = tuple([dim for dim in self.layout(y) if dim not in along])
        fields = {"x": self.x, "y": y, **self.others}
        operands = {role: field.arrange(along + rest) for role, field in fields.items()}
        problem = Problem(
            operands, len(along), self.record.options, self.record.axis.ruler(self.x.data.dtype)
        )
        if groups is not None:
            problem.codes = Field(groups.codes, (groups.dim,)).arrange(along)
            problem.groups = len(groups.keys)
        return problem, rest


def gather(
    source: Source, verb: str, x: Any, y: Any, options: Options, args: Mapping[str, Any]
) -> Inputs:
    """The inputs of a verb that fits along rows or dimensions."""
    x_field, along = source.x_and_dims(x, args.get("dim"))
    ticks, clock = to_x(x_field.data, x_field.what)
    axis = make_axis(ticks, clock, options.per, options.origin, x_field.what)
    others = all_per_point(source, args, axis, along)
    groups = source.groups(args["by"], along) if "by" in args else None
    refs = {"x": x_field.ref, "y": None} | {role: field.ref for role, field in others.items()}
    if groups is not None:
        refs["by"] = groups.ref
    ys, refs["y"] = read_ys(source, y, along, refs)
    for role in others:
        if role in ERRORS and isinstance(args[role], int) and refs[role] in (refs["x"], refs["y"]):
            raise ValueError(
                f"{role}={args[role]} could be that number or the column of that label: "
                f"write {float(args[role])} for the number, or pass the column itself"
            )
    for field in ys:
        if not set(along) <= set(field.dims):
            raise ValueError(
                f"{field.what} has the dimensions {field.dims}, so it cannot be fitted along "
                f"{along}"
            )
    notes = unit_notes(x_field, ys, axis)
    if refs["x"] is Unnamed.INDEX and x_field.label is not None:
        refs["x"], notes["x_is_index"] = Name(x_field.label), 1
    if groups is not None:
        notes["keys"] = json.dumps(
            [None if name is None else str(name) for name in groups.keys.names]
        )
    if along != (Dim.ROW,):
        refs["dim"] = [Name(dim) for dim in along] if len(along) > 1 else Name(along[0])
    return Inputs(
        Record(verb, options, axis, refs, notes), x_field.holding(ticks), ys, others, along, groups
    )


def read_ys(
    source: Source, y: Any, along: Dims, taken: Mapping[str, Any]
) -> tuple[list[Field], Any]:
    """The y fields, and their ref: a list if y is a list or None."""
    names = None
    if not source.single:
        names = other_numbers(source, along, taken) if y is None else as_list(y, source)
    if names is None:
        field = source.itself() if source.single else source.field(y, "y", along)
        return [field.convert(to_numbers)], field.ref
    check_distinct(names, "y")
    if not all(map(is_label, names)):
        raise TypeError(
            f"y={brief(y)} must list names: assign arrays to columns or variables first"
        )
    names = [source.find(name, "y") for name in names]
    return source.several(names), [Name(name) for name in names]


def unused_names(source: Source, along: Dims, taken: Mapping[str, Any]) -> list[Any]:
    used = names_in(taken)
    return [name for name in source.data_names(along) if Name(name) not in used]


def other_numbers(source: Source, along: Dims, taken: Mapping[str, Any]) -> list[Any]:
    """What y=None means."""
    names = [name for name in unused_names(source, along, taken) if source.is_numeric(name)]
    if not names:
        raise ValueError(
            f"y=None means every other numeric {source.noun.split()[0]}, but there is none. "
            "Name y, and any error will say what is amiss with it"
        )
    return names


def all_per_point(source: Source, args: Mapping[str, Any], axis: Axis, along: Dims) -> Fields:
    roles = [role for role in (*PER_POINT, "where") if role in args]
    return {role: per_point(source, args[role], role, axis, along) for role in roles}


def per_point(source: Source, arg: Any, role: str, axis: Axis, along: Dims) -> Field:
    """Weights, an error or a mask. In `across`, a list has an item for each pair."""
    if along == (Dim.PAIR,):
        items = None if role == "where" else as_list(arg, source)
        if items is None and role != "where" and isinstance(arg, np.ndarray) and arg.ndim == 1:
            raise ValueError(
                f"{role} is an array, which could run along rows or columns: pass a list for one "
                "value per column, or a labelled object"
            )
        if items is not None:
            return stack([per_point(source, item, role, axis, ()) for item in items], role)
        along = ()
    field = source.field(arg, role, along)
    if role == "where":
        return field.convert(to_mask)
    field = field.convert(to_error, axis.unit_ns, role)
    if (
        not field.dims
        and not isinstance(field.ref, Name)
        and isinstance(field.data, (np.ndarray, np.generic))
    ):
        field.data, field.ref = np.asarray(field.data), float(field.data)
    return field


def unit_notes(x: Field, ys: list[Field], axis: Axis) -> dict[str, Any]:
    found = {
        "x_units": None if axis.per else x.attrs.get("units"),
        "y_units": ys[0].attrs.get("units") if len(ys) == 1 else None,
    }
    return {key: str(value) for key, value in found.items() if value is not None}
