"""Find, in new data, the x, y, groups and weights that a line was fitted with."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..methods.options import ERRORS, ERRORS_IN_BOTH, LEAST_SQUARES, PER_POINT, brief, suggest
from . import inputs
from .axis import smallest
from .fields import Dim, Field, Groups, Name, Table, Unnamed
from .lines import Line
from .numbers import is_lazy, to_numbers
from .pandas_source import PandasSource
from .record import Record
from .source import Dims, Source, as_list, is_label
from .times import NUMBER, Clock, to_x


class Target(NamedTuple):
    """One y, or a block of them, with its fits. `y` is None where the data do not hold it."""

    label: Any
    y: Field | None
    line: Table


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
        x, clock, targets = _pairs(source, line, given, need_y)
        along: Dims = (Dim.PAIR,)
    else:
        x = _x(source, record, given.get("x"))
        along = x.dims
        ticks, clock = to_x(x.data, x.what)
        x, targets = x.holding(ticks), _targets(source, line, given.get("y"), need_y, along)
    fitted_with = record.axis.clock
    if not clock.agrees_with(fitted_with):
        if is_lazy(x.data) or smallest(x.data) is not None:
            kind = ValueError if clock.kind == fitted_with.kind else XMismatch
            raise kind(
                f"{x.what} holds {clock}, but the line was fitted to {fitted_with}: convert x to "
                "match, or fit again"
            )
        x, clock = x.holding(np.full(x.data.shape, np.nan)), NUMBER

    others = {}
    for role in (*need, *want):
        other_form = {"var": role[:2] + "sd", "sd": role[:2] + "var"}.get(role[2:])
        if role in given or (role in record.refs and other_form not in given):
            try:
                arg = given[role] if role in given else _recorded(record, role)
                others[role] = inputs.per_point(source, arg, role, record.axis, along)
            except LookupError as error:
                if role in given:
                    raise
                if role in need:
                    raise MissingArgument(
                        f"the line was fitted with {role}, which these points need too: pass "
                        f"{role}=. {error.args[0]}"
                    ) from None
    if record.verb == "across":
        inputs.check_pairs(x, list(others.values()))
    groups = None
    if line.keys is not None:
        found = source.groups(
            given["by"] if "by" in given else _recorded(record, "by"),
            () if len(along) > 1 else along if "by" in given else (),
            line.keys,
        )
        if found.keys.nlevels != line.keys.nlevels:
            raise ValueError(
                f"by gives {found.keys.nlevels} keys, but the line has {list(line.keys.names)}: "
                "pass one for each"
            )
        codes = np.append(line.keys.get_indexer(found.keys), -1)[found.codes]
        groups = found._replace(codes=codes, keys=line.keys)
    return Binding(source, record, x, clock, targets, others, groups)


class MissingArgument(KeyError, ValueError):
    """The data lack something that the line was fitted with."""

    __str__ = ValueError.__str__


class XMismatch(TypeError, ValueError):
    """x is not of the kind that the line was fitted to."""


def _check_given(given: Mapping[str, Any], line: Line, used: Sequence[str]) -> None:
    method = line.record.options.method
    possible = {LEAST_SQUARES: ("weights",), ERRORS_IN_BOTH: ERRORS}.get(method, ())
    known = ("x", "y", "by", *PER_POINT)
    for role, value in given.items():
        if role not in known:
            raise TypeError(f"there is no option {role!r}.{suggest(role, known)}")
        if (
            role == "by"
            and line.keys is None
            or role in PER_POINT
            and not (role in possible and role in used)
        ):
            raise ValueError(
                f"{role}={brief(value)} has no use with this {method} line and these options: "
                "leave it out"
            )


def _recorded(record: Record, role: str) -> Any:
    ref = record.refs[role]
    if any(isinstance(item, Unnamed) for item in (ref if isinstance(ref, list) else [ref])):
        raise MissingArgument(
            f"The line's {role} was an array, which has no name to look for: pass {role}="
        )
    return ref


def _present(source: Source, ref: Any) -> bool:
    return isinstance(ref, Name) and (
        source.has(ref) or any(str(name) == ref for name in source.names())
    )


def _x(source: Source, record: Record, arg: Any) -> Field:
    ref = record.refs["x"]
    if arg is not None:
        dims = record.refs.get("dim")
        return source.field(
            arg,
            "x",
            (Dim.ROW,)
            if isinstance(source, PandasSource)
            else (dims,)
            if _present(source, dims)
            else (),
        )
    if isinstance(source, PandasSource):
        index = source.obj.index
        unnamed = (
            index.names == [None]
            and not isinstance(index, pd.RangeIndex)
            and not _present(source, ref)
        )
        if (
            ref is Unnamed.INDEX
            or record.notes.get("x_is_index")
            and (unnamed or [str(n) for n in index.names] == [ref])
        ):
            return source.x_and_dims(None, None)[0]
    if (
        source.single
        and source.itself().ref == ref
        and isinstance(ref, Name)
        and ref != record.refs["y"]
    ):
        return source.itself()  # the new x, on their own
    return source.field(_recorded(record, "x"), "x")


def _targets(source: Source, line: Line, arg: Any, need_y: bool, along: Dims) -> list[Target]:
    record = line.record
    if line.ys is None:
        ref = record.refs["y"]
        if source.single:
            y: Field | None = source.itself()
        elif arg is not None or need_y or _present(source, ref):
            y = source.field(_recorded(record, "y") if arg is None else arg, "y", along)
        else:
            y = None
        (table,) = line.parameters(source, None)
        is_x = y is not None and isinstance(y.ref, Name) and y.ref == record.refs["x"] != ref
        label = (
            y.label
            if y is not None and not is_x
            else "".join(ref)
            if isinstance(ref, Name)
            else None
        )
        return [
            Target(label, y.convert(to_numbers) if y and need_y else None if is_x else y, table)
        ]

    if source.single:
        arg = source.obj.name if len(line.ys) > 1 and need_y else line.ys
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
    fields: Sequence[Field | None]
    if source.single:
        fields = [source.itself().convert(to_numbers) if need_y else None] * len(tables)
    elif need_y:
        fields = source.several([source.find(name, "y") for name in listed])
    elif isinstance(source, PandasSource):
        fields = [None]
    else:
        fields = [
            source.field(name, "y") if _present(source, Name(name)) else None for name in listed
        ]
    labels = [_own_label(source, name) for name in listed]
    if isinstance(source, PandasSource):
        return [Target(labels, fields[0], tables[0])]
    return [Target(*parts) for parts in zip(labels, fields, tables, strict=True)]


def _own_label(source: Source, name: Any) -> Any:
    """The data's label for a name, or else the name as plain text."""
    if not isinstance(name, Name):
        return name
    return source.find(name, "y") if _present(source, name) else "".join(name)


def _pairs(
    source: Source, line: Line, given: Mapping[str, Any], need_y: bool
) -> tuple[Field, Clock, list[Target]]:
    """x and y for a line from `across`. An x that is given may list columns or values."""
    record, ref = line.record, line.record.refs["x"]
    names = as_list(given["y"], source) or [given["y"]] if "y" in given else record.refs["y"]
    y = (
        inputs.read_columns(source, names if "y" in given else _recorded(record, "y"))
        if need_y
        else None
    )
    labels = y.label if y else [_own_label(source, name) for name in names]
    if "x" in given:
        items = as_list(given["x"], source) or list(np.atleast_1d(given["x"]))
        named = ref is not Unnamed.LABELS and all(
            is_label(i) and source.has(i) and (isinstance(ref, list) or isinstance(i, str))
            for i in items
        )
        x, clock = inputs.read_pairs_x(
            source, items if named else None, None if named else items, labels
        )
        if not need_y and "y" not in given and not (named and len(items) == len(labels)):
            labels = items
    elif isinstance(ref, list):
        x, clock = inputs.read_pairs_x(source, _recorded(record, "x"), None, labels)
    elif ref is Unnamed.LABELS and "y" in given:
        x, clock = inputs.read_pairs_x(source, None, None, labels)
    elif "x_values" not in record.notes:
        raise ValueError("line has lost attrs['x_values']: pass x=[...], or fit again")
    else:
        saved = json.loads(record.notes["x_values"])
        x, clock = (
            Field(np.array(saved["values"], saved["dtype"]), (Dim.PAIR,), "x"),
            record.axis.clock,
        )
        known = record.refs["y"]
        if "y" in given and {Name(label) for label in labels} <= set(known):
            x = x.holding(x.data[[known.index(str(label)) for label in labels]])
    inputs.check_pairs(Field(np.empty(len(labels)), (Dim.PAIR,), "y"), [x])
    return x, clock, [Target(labels, y, line.parameters(source, None)[0])]
