"""Gather the arguments of a fit into fields, and lay them out as problems."""

from __future__ import annotations

import json
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..methods.options import ERRORS, PER_POINT, Options, brief
from ..methods.problem import Problem
from . import labels
from .axis import Axis, make_axis
from .fields import Dim, Field, Groups, Name, Table, Unnamed, all_dims, stack
from .numbers import holds_numbers, plain, to_mask, to_numbers
from .record import Record, names_in
from .source import Dims, Source, as_list, check_distinct, is_label
from .times import Clock, to_error, to_x, unite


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
    others = _all_per_point(source, args, axis, along)
    groups = source.groups(args["by"], along) if "by" in args else None
    refs = {"x": x_field.ref, "y": None} | {role: field.ref for role, field in others.items()}
    if groups is not None:
        refs["by"] = groups.ref
    ys, refs["y"] = read_ys(source, y, along, refs)
    for role in ERRORS:
        if isinstance(args.get(role), int) and refs[role] in (refs["x"], refs["y"]):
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
    notes = _units(x_field, ys, axis)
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
    names = (
        None
        if source.single
        else _others(source, along, taken)
        if y is None
        else as_list(y, source)
    )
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


def _unused(source: Source, along: Dims, taken: Mapping[str, Any]) -> list[Any]:
    used = names_in(taken)
    return [name for name in source.data_names(along) if str(name) not in used]


def _others(source: Source, along: Dims, taken: Mapping[str, Any]) -> list[Any]:
    """What y=None means."""
    names = [name for name in _unused(source, along, taken) if _is_numeric(source, name)]
    if not names:
        raise ValueError(
            f"y=None means every other numeric {source.noun.split()[0]}, but there is none. "
            "Name y, and any error will say what is amiss with it"
        )
    return names


def _is_numeric(source: Source, name: Hashable) -> bool:
    return holds_numbers(source.named(name, "y").data)


def _all_per_point(source: Source, args: Mapping[str, Any], axis: Axis, along: Dims) -> Table:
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


def _units(x: Field, ys: list[Field], axis: Axis) -> dict[str, Any]:
    found = {
        "x_units": None if axis.per else x.attrs.get("units"),
        "y_units": ys[0].attrs.get("units") if len(ys) == 1 else None,
    }
    return {key: str(value) for key, value in found.items() if value is not None}


def gather_across(
    source: Source,
    x_cols: Any,
    y_cols: Any,
    x_values: Any,
    options: Options,
    args: Mapping[str, Any],
) -> Inputs:
    """The inputs of `across`."""
    if x_cols is not None and x_values is not None:
        raise ValueError("across takes x_cols or x_values, not both")
    from_labels = x_cols is None and x_values is None
    if y_cols is None:
        given = [item for arg in (x_cols, *args.values()) for item in as_list(arg, source) or [arg]]
        taken = {"all": [Name(item) for item in given if is_label(item) and source.has(item)]}
        if from_labels:
            y_cols = labels.choose_labels(
                _unused(source, (), taken), lambda name: _is_numeric(source, name)
            )
        else:
            y_cols = _others(source, (), taken)
    y = read_columns(source, y_cols, drop_filler=from_labels)
    x, clock = read_pairs_x(source, x_cols, x_values, y.label)
    axis = make_axis(x.data, clock, options.per, options.origin, x.what)
    others = _all_per_point(source, args, axis, (Dim.PAIR,))
    check_pairs(y, [x, *others.values()])
    refs = {role: field.ref for role, field in {"x": x, "y": y, **others}.items()}
    notes = _units(x, [y], axis)
    if x_cols is None:
        ticks = x.data.astype(np.int64) if x.data.dtype.kind in "mM" else x.data
        notes["x_values"] = json.dumps({"dtype": x.data.dtype.name, "values": ticks.tolist()})
    return Inputs(Record("across", options, axis, refs, notes), x, [y], others, (Dim.PAIR,))


def _listed(source: Source, arg: Any, role: str) -> list[Field]:
    items = as_list(arg, source)
    if items is None:
        raise TypeError(f"{role}={brief(arg)} must be a list of names, one for each pair")
    check_distinct(items if role == "y_cols" else items[:1], role)  # one x may serve several y
    return [source.field(item, role) for item in items]


def read_columns(source: Source, y_cols: Any, drop_filler: bool = False) -> Field:
    fields = [field.convert(to_numbers) for field in _listed(source, y_cols, "y_cols")]
    if drop_filler:  # a trailing comma in a file makes an empty, unnamed column
        fields = [
            f for f in fields if not (labels.is_filler(f.label) and np.isnan(f.data).all())
        ] or fields
    return stack(fields, "y_cols")


def read_pairs_x(
    source: Source, x_cols: Any, x_values: Any, y_labels: list[Any]
) -> tuple[Field, Clock]:
    """The x of `across`, from columns, from values, or from the labels of y."""
    if x_cols is not None:
        fields = _listed(source, x_cols, "x_cols")
        arrays, clock = unite([to_x(f.data, f.what) for f in fields], [f.what for f in fields])
        return stack([f.holding(a) for f, a in zip(fields, arrays, strict=True)], "x_cols"), clock
    if x_values is None:
        ticks, clock = labels.x_from_labels(y_labels)
        return Field(ticks, (Dim.PAIR,), "x (the labels)", ref=Unnamed.LABELS), clock
    if (
        hasattr(x_values, "reindex")
        and hasattr(x_values, "index")
        and set(y_labels) <= set(x_values.index)
    ):
        x_values = x_values.loc[y_labels]
    values = plain(x_values)
    if values.ndim != 1:
        raise ValueError(f"x_values={brief(x_values)} must be a list, with one x for each column")
    ticks, clock = to_x(values, "x_values")
    return Field(ticks, (Dim.PAIR,), "x_values", ref=Unnamed.VALUES), clock


def check_pairs(y: Field, others: list[Field]) -> None:
    for field in others:
        if Dim.PAIR in field.dims and field.data.shape[0] != y.data.shape[0]:
            raise ValueError(
                f"{field.what} has {field.data.shape[0]} items but {y.what} has {y.data.shape[0]}: "
                "they pair up in order, so give each the same length"
            )
