"""Gather the arguments of a fit into fields, and lay them out as problems."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

import numpy as np

from ..engine.problem import Problem
from ..values import doubts
from ..values.axis import Axis, make_axis
from ..values.encodings import same_scale
from ..values.numbers import is_lazy, to_mask, to_numbers
from ..values.time_units import are_years, names_a_time, unit_in_attribute, unit_in_name
from ..values.times import Clock, to_error, to_x
from ..vocabulary.aliases import Argument, Array, Dims, Keywords
from ..vocabulary.options import ERRORS, PER_POINT, Options
from ..vocabulary.wording import brief, warn
from .columns import other_numbers
from .fields import Dim, Field, Fields, Groups, all_dims
from .record import Notes, Record
from .refs import Name, Ref, Unnamed
from .source import Numbering, Source, check_distinct, is_label


@dataclass
class Inputs:
    """x is in numbers or ticks, and the rest in numbers. `others` holds weights, errors, where."""

    record: Record
    x: Field
    ys: list[Field]
    others: Fields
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
    source: Source, verb: str, x: Argument, y: Argument, options: Options, given: Keywords
) -> Inputs:
    """The inputs of a verb that fits along rows or dimensions."""
    args = {role: source.resolve(arg, role) for role, arg in given.items()}
    x_field, along = source.x_and_dims(source.resolve(x, "x"), args.get("dim"))
    numbering = source.numbering(x_field)
    ticks, clock = to_x(x_field.data, x_field.what)
    x_field = x_field.holding(ticks)
    axis = axis_of(x_field, clock, options, is_index=numbering is not None)
    roles = [role for role in (*PER_POINT, "where") if role in args]
    others = {role: per_point(source, args[role], role, axis, along) for role in roles}
    groups = source.groups(args["by"], along) if "by" in args else None
    refs = {"x": x_field.ref, "y": []} | {role: field.ref for role, field in others.items()}
    if groups is not None:
        refs["by"] = groups.ref
    ys, refs["y"] = _read_ys(source, source.resolve(y, "y"), along, refs.values())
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
    notes = unit_notes(x_field, ys, others, axis)
    if numbering is not None and not clock.timed:
        notes.x_index = "rows" if _counts_rows(numbering, ticks) else "labels"
    if refs["x"] is Unnamed.INDEX and x_field.label is not None:
        refs["x"], notes.x_is_index = Name(x_field.label), 1
    if groups is not None:
        names = groups.keys.names
        notes.keys = json.dumps([None if name is None else str(Name(name)) for name in names])
    if along != (Dim.ROW,):
        refs["dim"] = [Name(dim) for dim in along] if len(along) > 1 else Name(along[0])
    return Inputs(Record(verb, options, axis, refs, notes), x_field, ys, others, along, groups)


def _counts_rows(numbering: Numbering, index: np.ndarray) -> bool:
    """Row numbers are still that once some rows are dropped."""
    if numbering != "integers":
        return numbering == "default"
    return bool(index.min() >= 0 and index.max() < 2 * index.size)


def axis_of(x: Field, clock: Clock, options: Options, is_index: bool = False) -> Axis:
    """The axis of an x that has been read, with whatever says what its numbers count."""
    if not clock.timed:
        clock = counting(x, clock, is_index)
        stated = unit_in_attribute(x.attrs.get("units"))
        if options.x_unit is not None and stated not in (None, options.x_unit):
            raise ValueError(
                f"x_unit={options.x_unit!r}, but {x.what} has the units {x.attrs['units']!r}: "
                f"for a slope in another unit, pass per={options.x_unit!r} instead"
            )
        if options.x_unit is None and x.ref is not Unnamed.LABELS:
            warn_of_packed_dates(x.data, x.what)
    return make_axis(x.data, clock, options, x.what)


def counting(x: Field, clock: Clock, is_index: bool) -> Clock:
    """The clock of a numeric x, with the unit that its attrs, its name or its years give."""
    if clock.unit is not None:
        return clock
    if str(x.attrs.get("units", "1")) not in ("1", ""):
        unit = unit_in_attribute(x.attrs["units"])
        calendar = x.attrs.get("calendar") if unit else None
        return Clock(calendar=calendar and str(calendar).lower(), unit=unit)
    # np.log(df.year) is still called "year", so only a name that is its own counts.
    unit = None if x.name is None or x.ref is Unnamed.ARRAY else unit_in_name(str(x.name))
    may_be_years = is_index and (x.name in (None, "index") or names_a_time(x.name))
    if unit is None and may_be_years and isinstance(x.data, np.ndarray) and are_years(x.data):
        unit = "year"
    return Clock(unit=unit) if unit else clock


def warn_of_packed_dates(x: Array, what: str) -> None:
    if isinstance(x, np.ndarray) and (conversion := doubts.packed_dates(x)):
        warn(
            f"{what} is taken as plain numbers, but they look like dates, such as "
            f"{np.nanmin(x):.15g}. If so, use {conversion}. If they count one unit of time, say "
            "which in x_unit="
        )


def _read_ys(
    source: Source, y: Argument, along: Dims, taken: Iterable[Ref]
) -> tuple[list[Field], Ref]:
    """The y fields, and their ref: a list if y is a list or None."""
    names = None
    if not source.single:
        names = other_numbers(source, along, taken, "y") if y is None else source.as_list(y)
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


def per_point(source: Source, arg: Argument, role: str, axis: Axis, along: Dims) -> Field:
    """Weights, an error or a mask."""
    if role == "where":
        is_masked = isinstance(arg, np.ma.MaskedArray) and arg.dtype.kind == "b"
        mask = np.ma.filled(cast(np.ndarray, arg), False) if is_masked else arg
        return source.field(mask, role, along).convert(to_mask)
    field = source.field(arg, role, along)
    field = field.holding(to_error(field.data, field.what, axis.x_unit_ns, role))
    if not field.dims and not isinstance(field.ref, Name) and not is_lazy(field.data):
        field.data, field.ref = np.asarray(field.data), float(field.data)
    return field


def unit_notes(x: Field, ys: list[Field], others: Fields, axis: Axis) -> Notes:
    """The units of x and y. Errors that state other units than those get a warning."""
    x_units = None if axis.clock.timed else x.attrs.get("units")
    y_units = ys[0].attrs.get("units") if len(ys) == 1 else None
    for role, own in (("x_sd", x_units or axis.x_unit), ("y_sd", y_units)):
        theirs = others[role].attrs.get("units") if role in others else None
        if own and theirs and not same_scale(own, theirs):
            warn(
                f"{others[role].what} has the units {theirs!r}, but is taken to be in {own!r}: "
                "convert it, or correct its attrs['units']"
            )
    return Notes(*(None if units is None else str(units) for units in (x_units, y_units)))
