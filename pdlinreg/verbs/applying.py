"""Run a verb that uses a line: predict, residuals, points and detrend."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..engine import evaluation
from ..engine.evaluation import SHIFTS, Request
from ..engine.problem import Columns
from ..inputs.fields import Dim, Field, Fields, all_dims
from ..inputs.gathering import gather
from ..lines.matching import Binding, Target, bind
from ..lines.reading import read_line
from ..methods.catalogue import METHODS, parse
from ..methods.errors_in_both import ERRORS_IN_BOTH
from ..methods.robust import LEAST_SQUARES
from ..values.numbers import is_lazy
from ..values.times import tick_ns
from ..vocabulary.options import ERRORS
from ..vocabulary.validation import check_flag, check_fraction, choose
from . import fitting


def predict(
    obj: Any, line: Any, interval: str | None, level: float, given: Mapping[str, Any]
) -> Any:
    choose("interval", interval, (None, "confidence", "prediction"))
    check_fraction("level", level)
    line = read_line(line)
    method = METHODS[line.record.options.method]
    if interval and interval not in method.intervals:
        way_out = (
            f"use interval={method.intervals[0]!r}" if method.intervals else "leave interval out"
        )
        raise ValueError(f"this {method.title} line has no {interval} interval: {way_out}")
    need = ["weights"] if interval == "prediction" else []
    bound = bind(fitting.open_source(obj), line, given, need_y=False, need=need)
    outputs = ("fitted", "low", "high") if interval else ("fitted",)
    tables = [evaluate(bound, t, outputs, interval=interval, level=level) for t in bound.targets]
    return fitting.results_for(bound.source).label_values(bound, tables)


def residuals(obj: Any, line: Any, given: Mapping[str, Any]) -> Any:
    bound = bind(fitting.open_source(obj), read_line(line), given, need_y=True)
    tables = [evaluate(bound, target, ("residual",)) for target in bound.targets]
    return fitting.results_for(bound.source).label_values(bound, tables)


def detrend(obj: Any, x: Any, y: Any, keep_mean: bool, keywords: Mapping[str, Any]) -> Any:
    check_flag("keep_mean", keep_mean)
    options, args = parse("detrend", LEAST_SQUARES.name, keywords)
    source = fitting.open_source(obj)
    inputs = gather(source, "detrend", x, y, options, args)
    lines = fitting.solve(inputs, ("slope", "x_mean", "y_mean", "x_mean_tail"))
    targets = [Target(y.label, y, line) for y, line in zip(inputs.ys, lines, strict=True)]
    clock = inputs.record.axis.clock
    bound = Binding(source, inputs.record, inputs.x, clock, targets, {}, inputs.groups)
    tables = []
    for target, field in zip(targets, inputs.ys, strict=True):
        dtype = np.float32 if field.data.dtype.type is np.float32 else np.float64
        tables.append(evaluate(bound, target, ("residual",), keep_mean=keep_mean, dtype=dtype))
    return fitting.results_for(source).label_detrended(bound, tables)


def points(obj: Any, line: Any, given: Mapping[str, Any]) -> Any:
    source = fitting.open_source(obj)
    bound = bind(source, read_line(line), given, need_y=True, need=ERRORS, want=["weights"])
    adjusted = SHIFTS if bound.record.options.method == ERRORS_IN_BOTH.name else ()
    tables = []
    for target in bound.targets:
        values = evaluate(bound, target, ("fitted", "residual", *adjusted))
        data = {"x": bound.x, "y": target.y, "weight": bound.others.get("weights")}
        table = {name: _in_full(field, values["fitted"]) for name, field in data.items() if field}
        table |= values
        if adjusted and bound.record.axis.per:
            table["x_adjusted"] = _shifted(table["x"], table["x_shift"], bound.record.axis.unit_ns)
        tables.append(table)
    return fitting.results_for(source).label_points(bound, tables)


def _in_full(field: Field, like: Field) -> Field:
    """An input with the dimensions of an output, in memory of its own."""
    data = np.asarray(field.data) if isinstance(field.data, Columns) else field.data.copy()
    data = field.holding(data).arrange(like.dims)
    if data.shape != like.data.shape and is_lazy(like.data):
        from ..engine.dask_arrays import spread_like

        data = spread_like(data, like.data)
    elif data.shape != like.data.shape:
        data = np.broadcast_to(data, like.data.shape)
    return Field(data, like.dims, attrs=field.attrs)


def _shifted(x: Field, shift: Field, unit_ns: Any) -> Field:
    tick = np.dtype("timedelta64[ns]" if tick_ns(x.data.dtype) < 1000 else "timedelta64[us]")
    return Field(x.data + np.rint(shift.data * float(unit_ns / tick_ns(tick))).astype(tick), x.dims)


def request_for(
    bound: Binding, target: Target, outputs: tuple[str, ...], **settings: Any
) -> tuple[Request, Fields]:
    """What to ask of `evaluation`, and the statistics that it will read."""
    record = bound.record
    request = Request(outputs, record.options, record.axis.ruler(bound.x.data.dtype), **settings)
    needed = evaluation.statistics_needed(request, set(target.line))
    if missing := [name for name in needed if name not in target.line]:
        raise ValueError(
            f"line lacks {', '.join(missing)}, which this needs: fit it with the default stats, or "
            "add them"
        )
    return request, {name: target.line[name] for name in needed}


def evaluate(bound: Binding, target: Target, outputs: tuple[str, ...], **settings: Any) -> Fields:
    """The outputs for one target, with y's dimensions first."""
    request, line = request_for(bound, target, outputs, **settings)
    data = {"x": bound.x} | bound.others
    if target.y is not None and "residual" in outputs:
        data = {"y": target.y} | data
    elif target.y is not None:
        data = {"like": target.y.holding(_stand_in(target.y.data))} | data
    groups = bound.groups
    dims = all_dims(
        [*data.values(), *line.values(), *([Field(None, (groups.dim,))] if groups else [])]
    )
    dims = tuple(dim for dim in dims if dim is not Dim.GROUP)
    work = dims if groups is None else (groups.dim, *(dim for dim in dims if dim != groups.dim))
    arrays = {role: field.arrange(work) for role, field in data.items()}
    fits = {
        name: field.arrange(work if groups is None else (Dim.GROUP, *work[1:]))
        for name, field in line.items()
    }
    run: Any = evaluation.evaluate
    if any(map(is_lazy, [*arrays.values(), *fits.values()])):
        from ..engine.dask_arrays import evaluate as run
    values = run(arrays, fits, groups and groups.codes, request)
    return {name: Field(Field(array, work).arrange(dims), dims) for name, array in values.items()}


def _stand_in(data: Any) -> Any:
    """Something of y's shape and chunks that does not make a prediction wait for y."""
    if is_lazy(data):
        return np.empty_like(data, dtype=np.bool_)
    return data if isinstance(data, np.ndarray) else np.empty(data.shape, bool)
