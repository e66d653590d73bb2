"""Find, in new data, the x, y, groups and weights that a line was fitted with."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..inputs import across
from ..inputs.fields import Dim, Field, Fields, Groups, Name, Unnamed
from ..inputs.gathering import per_point
from ..inputs.record import Record
from ..inputs.source import Source, as_list, is_label
from ..methods.catalogue import METHODS
from ..values.axis import smallest
from ..values.numbers import is_lazy, to_numbers
from ..values.times import NUMBER, Clock, to_x
from ..vocabulary.aliases import Dims
from ..vocabulary.options import PER_POINT
from ..vocabulary.wording import brief, suggest
from .reading import Line


class Target(NamedTuple):
    """One y, or a block of them, with its fits. `y` is None where the data do not hold it."""

    label: Any
    y: Field | None
    line: Fields


@dataclass
class Binding:
    """A line matched to data. The codes of `groups` point into the line's own keys."""

    source: Source
    record: Record
    x: Field
    clock: Clock
    targets: list[Target]
    others: dict[str, Field]
    groups: Groups | None


def bind(
    source: Source,
    line: Line,
    given: Mapping[str, Any],
    *,
    need_y: bool,
    need: Sequence[str] = (),
    want: Sequence[str] = (),
) -> Binding:
    """Match a line to data. The roles in `need` must be found, and those in `want` may be."""
    record = line.record
    if record.verb == "rolling_fit":
        raise ValueError(
            "line comes from rolling_fit, which gives no single line for a point: use fit"
        )
    given = {role: value for role, value in given.items() if value is not None}
    _check_given(given, line, (*need, *want))
    if record.verb == "across":
        x, clock, targets = _paired(source, line, given, need_y)
        along: Dims = (Dim.PAIR,)
    else:
        x = _x(source, record, given.get("x"))
        along = x.dims
        ticks, clock = to_x(x.data, x.what)
        x = x.holding(ticks)
        if line.ys is None:
            targets = _one_y(source, line, given.get("y"), need_y, along)
        else:
            targets = _many_y(source, line, given.get("y"), need_y)
    x, clock = _on_clock(x, clock, record.axis.clock)
    _check_units(x, record.notes.get("x_units"))
    if need_y and len(targets) == 1 and targets[0].y:
        _check_units(targets[0].y, record.notes.get("y_units"))
    others = _per_point(source, record, given, along, need, want)
    if record.verb == "across":
        across.check_pairs(x, list(others.values()))
    groups = None if line.keys is None else _groups(source, line, given.get("by"), along)
    return Binding(source, record, x, clock, targets, others, groups)


class MissingArgument(KeyError, ValueError):
    """The data lack something that the line was fitted with."""

    __str__ = ValueError.__str__


class XMismatch(TypeError, ValueError):
    """x is not of the kind that the line was fitted to."""


def _check_given(given: Mapping[str, Any], line: Line, used: Sequence[str]) -> None:
    method = line.record.options.method
    possible = METHODS[method].keywords.__annotations__
    known = ("x", "y", "by", *PER_POINT)
    for role, value in given.items():
        if role not in known:
            raise TypeError(f"there is no option {role!r}.{suggest(role, known)}")
        idle = role in PER_POINT and not (role in possible and role in used)
        if idle or (role == "by" and line.keys is None):
            raise ValueError(
                f"{role}={brief(value)} has no use with this {method} line and these options: "
                "leave it out"
            )


def _recorded(record: Record, role: str) -> Any:
    ref = record.refs[role]
    if any(isinstance(item, Unnamed) for item in (ref if isinstance(ref, list) else [ref])):
        raise MissingArgument(
            f"the line's {role} was an array, or an index, with no name to look for: pass {role}="
        )
    return ref


def _x(source: Source, record: Record, arg: Any) -> Field:
    ref, dim = record.refs["x"], record.refs.get("dim")
    if arg is not None:
        return source.field(arg, "x", (dim,) if source.holds(dim) else ())
    if index := source.index_as_x(ref, "x_is_index" in record.notes):
        return index
    if source.single and _is_only_x(source.itself(), record):
        return source.itself()
    return source.field(_recorded(record, "x"), "x")


def _is_only_x(field: Field, record: Record) -> bool:
    """Whether this has the name of the line's x, and so holds new x rather than y."""
    return isinstance(field.ref, Name) and field.ref == record.refs["x"] != record.refs["y"]


def _on_clock(x: Field, clock: Clock, fitted_with: Clock) -> tuple[Field, Clock]:
    """Insist that x is of the line's kind, unless it has no values and so no kind."""
    if clock.agrees_with(fitted_with):
        return x, clock
    if not is_lazy(x.data) and smallest(x.data) is None:
        return x.holding(np.full(x.data.shape, np.nan)), NUMBER
    raise (ValueError if clock.kind == fitted_with.kind else XMismatch)(
        f"{x.what} holds {clock}, but the line was fitted to {fitted_with}: convert x to match, "
        "or fit again"
    )


def _check_units(field: Field, fitted_in: str | None) -> None:
    """Undecoded times are the usual trap: "days since" differs from file to file."""
    units = field.attrs.get("units")
    if None not in (units, fitted_in) and str(units) != fitted_in:
        raise ValueError(
            f"{field.what} has the units {units!r}, but the line was fitted in {fitted_in!r}: "
            "convert it, or correct its attrs['units'] if they mean the same"
        )


def _per_point(
    source: Source,
    record: Record,
    given: Mapping[str, Any],
    along: Dims,
    need: Sequence[str],
    want: Sequence[str],
) -> Fields:
    found = {}
    for role in (*need, *want):
        other_form = {"var": role[:2] + "sd", "sd": role[:2] + "var"}.get(role[2:])
        if role in given:
            found[role] = per_point(source, given[role], role, record.axis, along)
        elif role in record.refs and other_form not in given:
            try:
                found[role] = per_point(source, _recorded(record, role), role, record.axis, along)
            except LookupError as error:
                if role in need:
                    raise MissingArgument(
                        f"the line was fitted with {role} ({record.describe(role)}), which these "
                        f"points need too: pass {role}="
                    ) from error
    return found


def _groups(source: Source, line: Line, arg: Any, along: Dims) -> Groups:
    keys = line.keys
    assert keys is not None
    if arg is None:
        found = source.groups(_recorded(line.record, "by"), (), keys)
    else:
        found = source.groups(arg, along if len(along) == 1 else (), keys)
    if found.keys.nlevels != keys.nlevels:
        raise ValueError(
            f"by gives {found.keys.nlevels} keys, but the line has {list(keys.names)}: pass one "
            "for each"
        )
    return found._replace(codes=np.append(keys.get_indexer(found.keys), -1)[found.codes], keys=keys)


def _one_y(source: Source, line: Line, arg: Any, need_y: bool, along: Dims) -> list[Target]:
    record, ref = line.record, line.record.refs["y"]
    y: Field | None = None
    if source.single:
        if arg is not None:
            raise ValueError(f"y={brief(arg)} has no use, as this object is y: leave it out")
        y = source.itself()
        if _is_only_x(y, record):
            if need_y:
                raise ValueError(f"{y.what} is the line's x: call this on y, or on the whole table")
            y = None
    elif arg is not None or need_y or source.holds(ref):
        y = source.field(_recorded(record, "y") if arg is None else arg, "y", along)
    (table,) = line.parameters(source, None)
    if y is None:
        return [Target(str(ref) if isinstance(ref, Name) else None, None, table)]
    return [Target(y.label, y.convert(to_numbers) if need_y else y, table)]


def _many_y(source: Source, line: Line, arg: Any, need_y: bool) -> list[Target]:
    assert line.ys is not None
    if source.single and arg is None and need_y and len(line.ys) > 1:
        arg = [source.obj.name]
    listed = line.ys if arg is None else as_list(arg, source) or [arg]
    chosen = [Name(name) for name in listed]
    if not set(chosen) <= set(line.ys):
        if len(chosen) != len(line.ys):
            raise ValueError(
                f"y={brief(arg)} must name some of the line's {line.ys}, or give one new name for "
                "each"
            )
        chosen = line.ys
    tables = line.parameters(source, chosen)
    fields: Sequence[Field | None] = [None] * len(tables)
    if need_y and source.single:
        fields = [source.itself().convert(to_numbers)] * len(tables)
    elif need_y:
        fields = source.several([source.find(name, "y") for name in listed])
    elif not source.stacks_y:
        fields = [source.field(name, "y") if source.holds(Name(name)) else None for name in listed]
    labels: list[Any] = [source.own_label(name) for name in listed]
    return list(map(Target, [labels] if source.stacks_y else labels, fields, tables))


def _paired(
    source: Source, line: Line, given: Mapping[str, Any], need_y: bool
) -> tuple[Field, Clock, list[Target]]:
    """x and y for a line from `across`. An x that is given may list columns or values."""
    record = line.record
    names = as_list(given["y"], source) or [given["y"]] if "y" in given else record.refs["y"]
    y = None
    if need_y:
        y = across.read_columns(source, names if "y" in given else _recorded(record, "y"))
    labels = y.label if y else [source.own_label(name) for name in names]
    if "x" not in given:
        x, clock = _recorded_pairs_x(source, record, labels, "y" in given)
    else:
        values = across.by_column(given["x"], labels)
        items = as_list(values, source) or list(np.atleast_1d(values))
        named = _are_columns(source, items, record.refs["x"])
        x_cols, x_values = (items, None) if named else (None, items)
        x, clock = across.read_pairs_x(source, x_cols, x_values, labels)
        if not need_y and "y" not in given and not (named and len(items) == len(labels)):
            labels = items
    across.check_pairs(Field(np.empty(len(labels)), (Dim.PAIR,), "y"), [x])
    return x, clock, [Target(labels, y, line.parameters(source, None)[0])]


def _are_columns(source: Source, items: list[Any], ref: Any) -> bool:
    """Where x came from labels or values, 1990 is an x even if it labels a column too."""
    return ref is not Unnamed.LABELS and all(
        is_label(item) and source.has(item) and (isinstance(ref, list) or isinstance(item, str))
        for item in items
    )


def _recorded_pairs_x(
    source: Source, record: Record, labels: list[Any], new_y: bool
) -> tuple[Field, Clock]:
    ref, fitted = record.refs["x"], record.refs["y"]
    if ref is Unnamed.LABELS and new_y:
        return across.read_pairs_x(source, None, None, labels)
    # Columns that the line knows keep their own x, in whatever order they now come.
    known = new_y and all(Name(label) in fitted for label in labels)
    places = [fitted.index(Name(label)) for label in labels] if known else range(len(fitted))
    if isinstance(ref, list):
        columns = _recorded(record, "x")
        return across.read_pairs_x(source, [columns[k] for k in places], None, labels)
    saved = json.loads(record.notes["x_values"])
    values = np.array(saved["values"], saved["dtype"])[list(places)]
    return Field(values, (Dim.PAIR,), "x"), record.axis.clock
