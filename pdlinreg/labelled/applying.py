"""Run a verb that uses a line: predict, residuals, points and detrend."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from ..methods import evaluation
from ..methods.evaluation import SHIFTS, Request
from ..methods.options import (
    ERRORS,
    ERRORS_IN_BOTH,
    LEAST_SQUARES,
    THEIL_SEN,
    check_flag,
    check_fraction,
    choose,
    parse,
)
from ..methods.problem import Columns
from . import fitting, pandas_results, xarray_results
from .binding import Binding, Target, bind
from .fields import Dim, Field, Table, all_dims
from .inputs import gather
from .lines import read_line
from .numbers import is_lazy
from .times import restore, tick_ns
from .units import bare
from .xarray_source import XarraySource


def predict(
    obj: Any, line: Any, interval: str | None, level: float, given: Mapping[str, Any]
) -> Any:
    choose("interval", interval, (None, "confidence", "prediction"))
    check_fraction("level", level)
    line = read_line(line)
    method = line.record.options.method
    if interval and method == THEIL_SEN:
        raise ValueError(
            f"a Theil-Sen line has no {interval} interval for its values, only slope_low and "
            "slope_high for its slope: leave interval out"
        )
    if interval == "prediction" and method == ERRORS_IN_BOTH:
        raise ValueError(
            "an errors_in_both line has no prediction interval: use interval='confidence'"
        )
    need = ["weights"] if interval == "prediction" else []
    bound = bind(fitting.open_source(obj), line, given, need_y=False, need=need)
    outputs = ("fitted", "low", "high") if interval else ("fitted",)
    return _label(
        bound, [evaluate(bound, t, outputs, interval=interval, level=level) for t in bound.targets]
    )


def residuals(obj: Any, line: Any, given: Mapping[str, Any]) -> Any:
    bound = bind(fitting.open_source(obj), read_line(line), given, need_y=True)
    return _label(bound, [evaluate(bound, target, ("residual",)) for target in bound.targets])


def detrend(obj: Any, x: Any, y: Any, keep_mean: bool, keywords: Mapping[str, Any]) -> Any:
    check_flag("keep_mean", keep_mean)
    options, args = parse("detrend", LEAST_SQUARES, keywords)
    source = fitting.open_source(obj)
    inputs = gather(source, "detrend", x, y, options, args)
    lines = fitting.solve(inputs, ("slope", "x_mean", "y_mean", "x_mean_tail"))
    if not isinstance(source, XarraySource):
        fitting.warn_if_single(inputs.record, lines[0])
    targets = [
        Target(field.label, field, line) for field, line in zip(inputs.ys, lines, strict=True)
    ]
    bound = Binding(
        source, inputs.record, inputs.x, inputs.record.axis.clock, targets, {}, inputs.groups
    )
    results = []
    for target, field in zip(targets, inputs.ys, strict=True):
        narrow = field.data.dtype.kind == "f" and field.data.dtype.itemsize == 4
        result = evaluate(
            bound,
            target,
            ("residual",),
            keep_mean=keep_mean,
            dtype=np.float32 if narrow else np.float64,
        )
        result["residual"].attrs = field.attrs
        results.append(result)
    detrended = _label(bound, results)
    if source.single or (inputs.record.many_y or not isinstance(source, XarraySource)):
        detrended.attrs = dict(obj.attrs)
    return detrended


def points(obj: Any, line: Any, given: Mapping[str, Any]) -> Any:
    bound = bind(
        fitting.open_source(obj), read_line(line), given, need_y=True, need=ERRORS, want=["weights"]
    )
    adjusted = SHIFTS if bound.record.options.method == ERRORS_IN_BOTH else ()
    tables = []
    for target in bound.targets:
        values = evaluate(bound, target, ("fitted", "residual", *adjusted))
        like = values["fitted"]
        assert target.y is not None
        table = {"x": bound.x, "y": target.y}
        if "weights" in bound.others:
            table["weight"] = bound.others["weights"]
        table = {name: _in_full(field, like) for name, field in table.items()} | values
        if adjusted and bound.record.axis.per:
            table["x_adjusted"] = _shifted(table["x"], table["x_shift"], bound.record.axis.unit_ns)
        tables.append(table)
    if not isinstance(bound.source, XarraySource):
        return pandas_results.label_points(
            tables[0], obj.index, bound.targets[0].label, bound.clock
        )
    for table in tables:
        for name in {"x", "x_adjusted"} & set(table):
            table[name].data = restore(table[name].data, bound.clock._replace(zone=None))
    named = {
        _prefixed(bound, t.label, name): f
        for t, table in zip(bound.targets, tables, strict=True)
        for name, f in table.items()
    }
    ys = [target.y for target in bound.targets]
    return xarray_results.label_values(
        bound.source, named, ys, as_array=False, pairs=bound.targets[0].label
    )


def _in_full(field: Field, like: Field) -> Field:
    """An input with the dimensions of an output, in memory of its own."""
    data = np.asarray(field.data) if isinstance(field.data, Columns) else field.data.copy()
    data = field.holding(data).arrange(like.dims)
    if data.shape != like.data.shape:
        if is_lazy(like.data):
            import dask.array

            data = dask.array.broadcast_to(dask.array.asarray(data), like.data.shape).rechunk(
                like.data.chunks
            )
        else:
            data = np.broadcast_to(data, like.data.shape)
    units = (
        {"units": field.attrs["units"]}
        if "units" in field.attrs and data.dtype.kind not in "mM"
        else {}
    )
    return Field(data, like.dims, attrs=units)


def _shifted(x: Field, shift: Field, unit_ns: Any) -> Field:
    tick = np.dtype("timedelta64[ns]" if tick_ns(x.data.dtype) < 1000 else "timedelta64[us]")
    return Field(x.data + np.rint(shift.data * float(unit_ns / tick_ns(tick))).astype(tick), x.dims)


def request_for(
    bound: Binding, target: Target, outputs: tuple[str, ...], **settings: Any
) -> tuple[Request, Table]:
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


def evaluate(bound: Binding, target: Target, outputs: tuple[str, ...], **settings: Any) -> Table:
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
        from ..chunked.arrays import evaluate as run
    values = run(arrays, fits, groups and groups.codes, request)
    return {
        name: Field(Field(array, work).arrange(dims), dims, attrs=_attrs(bound, target, name))
        for name, array in values.items()
    }


def _stand_in(data: Any) -> Any:
    """Something of y's shape and chunks that does not make a prediction wait for y."""
    if is_lazy(data):
        return np.empty_like(data, dtype=np.bool_)
    return data if isinstance(data, np.ndarray) else np.empty(data.shape, bool)


def _attrs(bound: Binding, target: Target, name: str) -> dict[str, Any]:
    if not isinstance(bound.source, XarraySource):
        return {}
    notes, own = bound.record.notes, target.y.attrs if target.y else {}
    units = notes.get("y_units", own.get("units"))
    if units is None and not bound.record.options.log_y and "y_mean" in target.line:
        units = target.line["y_mean"].attrs.get("units")
    if name.startswith("x_"):
        units = (bound.record.axis.per if name == "x_shift" else None) or notes.get("x_units")
    subject = "y" if target.label is None or isinstance(target.label, list) else target.label
    attrs = {"long_name": f"{subject}: {name.replace('_', ' ')}"} | xarray_results.grid_mapping(
        target.y
    )
    return attrs if units is None else attrs | {"units": bare(units)}


def _prefixed(bound: Binding, label: Any, name: str) -> str:
    return f"{label}_{name}" if bound.record.many_y else name


def _label(bound: Binding, tables: list[Table]) -> Any:
    source, targets = bound.source, bound.targets
    if not isinstance(source, XarraySource):
        return pandas_results.label_values(tables[0], source.obj.index, targets[0].label)
    labels, across = [target.label for target in targets], bound.record.verb == "across"
    if across:  # a variable for each column again
        labels = labels[0]
        tables = [
            {name: Field(f.data[k], f.dims[1:], attrs=f.attrs) for name, f in tables[0].items()}
            for k in range(len(labels))
        ]
    many, lone = across or bound.record.many_y, len(tables[0]) == 1
    named: dict[Hashable, Field] = {
        label if lone else f"{label}_{name}" if many else name: field
        for label, table in zip(labels, tables, strict=True)
        for name, field in table.items()
    }
    as_array = lone and (not many or source.single and len(named) == 1)
    return xarray_results.label_values(
        source, named, [target.y for target in targets], as_array=as_array
    )
