"""Fit dask DataFrames lazily. Each partition is summarised where it lies; no row moves."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.base import tokenize
from dask.dataframe.utils import make_meta

from ..engine import solver
from ..inputs.across import gather_across
from ..inputs.fields import Dim, Field, Name
from ..inputs.gathering import Inputs, gather
from ..inputs.pandas_source import PandasSource
from ..inputs.record import Record, names_in
from ..inputs.source import is_label
from ..kernels import threads
from ..methods.catalogue import parse, select
from ..methods.robust import LEAST_SQUARES
from ..results import pandas_results
from ..values.axis import Axis, is_start, smallest
from ..values.times import DAY_NS
from ..vocabulary.options import PER_POINT, Options
from ..vocabulary.wording import brief
from . import fitting

FAN_IN = 8


class Part(NamedTuple):
    """The summaries of some partitions, shaped (fields, groups, *y)."""

    record: Record
    keys: pd.Index | None
    table: np.ndarray
    y_labels: Any
    has_x: bool


def fit(frame: Any, x: Any, y: Any, keywords: Mapping[str, Any]) -> Any:
    frame, keywords = _as_columns(frame, keywords)
    options, args = parse("fit", LEAST_SQUARES.name, keywords)
    _check(options, {"x": x, "y": y, **args})
    if not options.mergeable:
        raise ValueError(
            f"se={options.se!r} needs each series in one piece, which would shuffle a dask "
            "DataFrame's rows: compute the columns first, or use map_partitions on whole groups"
        )
    names, empty = select(options), make_meta(frame)
    inputs = gather(PandasSource(empty), "fit", x, y, options, args)
    y = inputs.ys[0].label  # settled once, so that every partition fits the same columns
    meta = _finish(_part(inputs), names, warn=False).iloc[:0]
    used = set(map(str, names_in(inputs.record.refs)))
    pieces = frame[[column for column in frame.columns if Name(column) in used]].to_delayed()
    call = _Call(gather, ("fit", x, y), options, args)
    axis = _origin(pieces, call) if is_start(options.origin) else None
    parts = [dask.delayed(call.summarise)(piece, axis) for piece in pieces]
    while len(parts) > 1:
        parts = [dask.delayed(_merge)(*parts[k : k + FAN_IN]) for k in range(0, len(parts), FAN_IN)]
    return dd.from_delayed([dask.delayed(_finish)(parts[0], names)], meta=meta, verify_meta=False)


def across(
    frame: Any, x_cols: Any, y_cols: Any, x_values: Any, method: str, keywords: Mapping[str, Any]
) -> Any:
    frame, keywords = _as_columns(frame, keywords)
    options, args = parse("across", method, keywords)
    _check(options, args)
    empty = make_meta(frame)
    inputs = gather_across(PandasSource(empty), x_cols, y_cols, x_values, options, args)
    y_cols = list(y_cols) if y_cols is not None else inputs.ys[0].label
    rows = _Rows((x_cols, y_cols, x_values, method), keywords)
    meta = rows(empty, None)
    if x_cols is None or not is_start(options.origin):
        return frame.map_partitions(rows, None, meta=meta, enforce_metadata=False)
    pieces = frame.to_delayed()
    axis = _origin(pieces, _Call(gather_across, (x_cols, y_cols, x_values), options, args))
    lines = [dask.delayed(rows.__call__)(piece, axis) for piece in pieces]
    return dd.from_delayed(lines, meta, frame.divisions, verify_meta=False)


def _as_columns(frame: Any, keywords: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Name the options that are dask Series, so that they travel with their partitions."""
    named, added = dict(keywords), {}
    for role, arg in keywords.items():
        if not isinstance(arg, dd.Series):
            continue
        if arg.name in frame.columns and tokenize(arg) == tokenize(frame[arg.name]):
            named[role] = arg.name
        elif role != "by":  # a key's name shows in the result, so its owner must choose it
            named[role], added[f"<{role}>"] = f"<{role}>", arg
    return (frame.assign(**added) if added else frame), named


def _check(options: Options, args: Mapping[str, Any]) -> None:
    if options.progress:
        raise ValueError("progress=True has no effect on dask: use dask.diagnostics.ProgressBar()")
    for role, arg in args.items():
        for item in arg if isinstance(arg, (list, pd.Index)) else [arg]:
            if isinstance(item, pd.Grouper):
                spec = vars(item)
                freq = spec["freq"]
                even = (
                    freq is None
                    or freq.n == 1
                    or isinstance(freq, pd.offsets.Tick)
                    and (DAY_NS % freq.nanos == 0 or spec["origin"] == "epoch")
                )
                if not even or spec.get("origin") in ("start", "end", "end_day"):
                    raise ValueError(
                        f"by=Grouper(freq={freq.freqstr!r}) would start its bins anew in each "
                        "partition: assign the bin to a column, with dt.floor for instance, and "
                        "name that"
                    )
            elif not is_label(item) or dask.is_dask_collection(item):
                kind = "a name or a number" if role in PER_POINT else "a name"
                raise TypeError(
                    f"{role}={brief(item)} must be {kind} on a dask DataFrame: assign it to a "
                    "column first"
                )


@dataclasses.dataclass
class _Call:
    """A verb's arguments, held where dask will not look for task keys among them."""

    read: Any
    arguments: tuple[Any, ...]
    options: Options
    args: Mapping[str, Any]

    def inputs(self, piece: pd.DataFrame, axis: Axis | None) -> Inputs:
        options = self.options if axis is None else dataclasses.replace(self.options, origin=axis)
        return self.read(PandasSource(piece), *self.arguments, options, self.args)

    def start(self, piece: pd.DataFrame) -> Axis | None:
        inputs = self.inputs(piece, None)
        return None if smallest(inputs.x.data) is None else inputs.record.axis

    def summarise(self, piece: pd.DataFrame, axis: Axis | None) -> Part:
        return _part(self.inputs(piece, axis))


@dataclasses.dataclass
class _Rows:
    """`across` on one partition."""

    arguments: tuple[Any, Any, Any, str]
    keywords: Mapping[str, Any]

    def __call__(self, piece: pd.DataFrame, axis: Axis | None) -> pd.DataFrame:
        keywords = self.keywords if axis is None else {**self.keywords, "origin": axis}
        with threads.serial():
            return fitting.across(piece, *self.arguments, keywords)


def _origin(pieces: Sequence[Any], call: _Call) -> Any:
    """The axis of the partition that starts first."""
    return dask.delayed(_earliest)([dask.delayed(call.start)(piece) for piece in pieces])


def _earliest(axes: Sequence[Axis | None]) -> Axis | None:
    return min(filter(None, axes), key=lambda axis: axis.origin, default=None)


def _part(inputs: Inputs) -> Part:
    with threads.serial():
        table = solver.summarise(inputs.problem(inputs.ys[0])[0])
    return Part(
        inputs.record,
        inputs.groups and inputs.groups.keys,
        table,
        inputs.ys[0].label,
        bool(table[0].any()),
    )


def _merge(*parts: Part) -> Part:
    lead = next((part for part in parts if part.has_x), parts[0])
    for part in parts:
        if part.has_x and not part.record.axis.clock.agrees_with(lead.record.axis.clock):
            raise TypeError(
                f"x holds {lead.record.axis.clock} in one partition and {part.record.axis.clock} "
                "in another: convert it to one kind"
            )
    if lead.keys is None:
        return lead._replace(table=solver.merge([part.table for part in parts]))
    found = [part.keys for part in parts if part.keys is not None and len(part.keys)] or [lead.keys]
    keys = found[0].append(found[1:]).unique().sort_values()
    tables = [np.zeros((len(part.table), len(keys), *part.table.shape[2:])) for part in parts]
    for table, part in zip(tables, parts, strict=True):
        if part.table.size:
            table[:, keys.get_indexer(part.keys)] = part.table
    return lead._replace(keys=keys, table=solver.merge(tables))


def _finish(part: Part, names: Sequence[str], warn: bool = True) -> Any:
    record = part.record
    with threads.serial():
        values = solver.finish(
            part.table, names, record.options, record.axis.ruler(np.dtype(float))
        )
    dims = (Dim.GROUP,) * (part.keys is not None) + (Dim.Y,) * record.many_y
    table = {
        name: Field(array[0, ...] if part.keys is None else array, dims)
        for name, array in values.items()
    }
    if warn:
        pandas_results.warn_if_single(record, table)
    return pandas_results.tabulate(record, table, part.keys, part.y_labels)
