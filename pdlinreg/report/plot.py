"""Draw points with their lines and confidence bands."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..engine import evaluation
from ..inputs.fields import Dim, Field, Fields, all_dims
from ..lines.binding import Binding, Needs, Target
from ..lines.matching import bind
from ..methods.catalogue import METHODS
from ..methods.errors_in_both import variances
from ..methods.geometry import statistics_needed
from ..methods.prediction import Request
from ..methods.ruler import Ruler
from ..values.time_units import unit_ns
from ..values.times import DURATION
from ..verbs.containers import open_data, open_line
from ..verbs.evaluating import needed_from, request_for
from ..vocabulary.options import ERRORS
from . import canvas

FEW = 10  # lines that still get a colour, a band and a legend entry each
MAX_LINES = 1000


class Trace(NamedTuple):
    """One fit's points, with x in the line's units, and the line over their range."""

    label: str
    points: dict[str, np.ndarray]
    curve: dict[str, np.ndarray]


def plot(obj: Any, line: Any, ax: Any, given: Mapping[str, Any]) -> Any:
    bound = bind(open_data(obj)[0], open_line(line, obj), given, Needs(may=ERRORS))
    traces = [trace for target in bound.targets for trace in _traces(bound, target)]
    ax = canvas.axes(ax, (6.4, 4.2))
    few, handles = len(traces) <= FEW, []
    crowded = sum(trace.points["x"].size for trace in traces) > 300
    for trace in traces:
        points, curve = trace.points, trace.curve
        across = _on_axis(curve["x"], bound)
        style = {"linewidth": 1.6} if few else {"linewidth": 0.8, "alpha": 0.6, "color": "C0"}
        (drawn,) = ax.plot(
            across, curve["fitted"], zorder=3, label=canvas.literal(trace.label), **style
        )
        colour = drawn.get_color()
        handles.append(drawn)
        if few and "low" in curve:
            shade = {"color": colour, "alpha": 0.2 if len(traces) < 4 else 0.09, "linewidth": 0}
            ax.fill_between(across, curve["low"], curve["high"], **shade)
        x = _on_axis(points["x"], bound)
        if {"x_var", "x_sd"} & set(points) and {"y_var", "y_sd"} & set(points):
            _error_bars(ax, points, bound, colour)
        ax.scatter(
            x,
            points["y"],
            s=7 if crowded else 20,
            color=colour,
            alpha=0.45 if crowded else 0.85,
            linewidths=0,
            rasterized=points["x"].size > 5000,
        )
    _annotate(ax, bound)
    if 1 < len(traces) <= FEW:
        # A leading underscore would hide a label; a zero-width space before it does not show.
        labels = [
            label if label[:1] != "_" else "\u200b" + label
            for label in (h.get_label() for h in handles)
        ]
        ax.legend(handles, labels, title=_legend_title(bound), frameon=False)
    return ax


def _legend_title(bound: Binding) -> str:
    if bound.groups:
        return canvas.literal(bound.record.describe("by"))
    names = bound.source.obj.index.names if Dim.ROW in bound.targets[0].line["slope"].dims else []
    return canvas.literal(", ".join(str(name) for name in names if name is not None))


def _error_bars(ax: Any, points: Mapping[str, np.ndarray], bound: Binding, colour: Any) -> None:
    x_sd, y_sd = np.sqrt(variances(points))
    # errorbar cannot add durations to dates, so it gets the axis's own numbers.
    x, right = (ax.convert_xunits(_on_axis(points["x"] + k * x_sd, bound)) for k in (0, 1))
    style = {"fmt": "none", "ecolor": colour, "elinewidth": 0.9}
    ax.errorbar(x, points["y"], y_sd, right - x, **style)


def _request(bound: Binding, target: Target) -> tuple[Request, Fields]:
    options = bound.record.options
    band = METHODS[options.method].intervals and not set(
        statistics_needed(options, target.line, "confidence")
    ) - set(target.line)
    request = request_for(
        bound,
        ("fitted", "low", "high")[: 3 if band else 1],
        "confidence" if band else None,
        options.level,
    )
    return request, needed_from(
        target.line, statistics_needed(options, target.line, request.interval)
    )


def _traces(bound: Binding, target: Target) -> Iterator[Trace]:
    request, line = _request(bound, target)
    fit_dims = tuple(dim for dim in all_dims(line.values()) if dim is not Dim.GROUP)
    fits = {name: field.arrange((Dim.GROUP, *fit_dims)) for name, field in line.items()}
    shape = fits["slope"].shape
    if math.prod(shape) > MAX_LINES:
        raise ValueError(
            f"line holds {math.prod(shape):,} fits, too many to draw: select a few in both the "
            "line and the data, or use plot_map"
        )
    fits = {name: np.asarray(array) for name, array in fits.items()}
    arrays = _by_cell(bound, target, request.ruler, dict(zip(fit_dims, shape[1:], strict=True)))
    request = dataclasses.replace(
        request, ruler=Ruler(request.ruler.origin, stretch=request.ruler.stretch)
    )  # x is read already
    for group, *cell in np.ndindex(shape):
        points = {role: array[tuple(cell)].astype(float).ravel() for role, array in arrays.items()}
        kept = (points.pop("group") == group) & np.isfinite(points["x"] + points["y"])
        if kept.any():
            points = {role: values[kept] for role, values in points.items()}
            x = np.linspace(points["x"].min(), points["x"].max(), 100)
            own = {name: array[group, *cell].reshape(1) for name, array in fits.items()}
            curve = {"x": x, **evaluation.evaluate({"x": x}, own, None, request)}
            label = _label(bound, target, group, dict(zip(fit_dims, cell, strict=True)))
            yield Trace(label, points, curve)


def _by_cell(
    bound: Binding, target: Target, ruler: Ruler, cells: Mapping[Any, int]
) -> dict[str, np.ndarray]:
    """The points' values and groups, broadcast, with the dimensions of the fits first."""
    assert target.y is not None
    groups = bound.groups
    data = {"x": bound.x, "y": target.y, **bound.others}
    data["group"] = Field(groups.codes, (groups.dim,)) if groups else Field(0, ())
    dims = (*cells, *(dim for dim in all_dims(data.values()) if dim not in cells))
    arrays = {role: f.holding(np.asarray(f.data)).arrange(dims) for role, f in data.items()}
    arrays["x"] = ruler.read(arrays["x"])[0]
    fits = tuple(cells.get(dim, 1) for dim in dims)
    shape = np.broadcast_shapes(fits, *(array.shape for array in arrays.values()))
    return {role: np.broadcast_to(array, shape) for role, array in arrays.items()}


def _label(bound: Binding, target: Target, group: int, cell: Mapping[Any, int]) -> str:
    names = [_cell_name(bound, target, dim, k) for dim, k in cell.items()]
    if len(bound.targets) > 1:
        names.append(target.label)
    if bound.groups:
        names.append(bound.groups.keys[group])
    parts = [part for name in names for part in (name if isinstance(name, tuple) else [name])]
    return ", ".join(map(str, parts)).replace(" 00:00:00", "")


def _cell_name(bound: Binding, target: Target, dim: Any, k: int) -> Any:
    obj = bound.source.obj
    if isinstance(dim, Dim):
        return target.label[k] if dim is Dim.Y else obj.index[k]
    value = obj.indexes[dim][k] if dim in obj.indexes else k
    return f"{dim} {value:g}" if isinstance(value, (float, np.floating)) else f"{dim} {value}"


def _on_axis(x: np.ndarray, bound: Binding) -> Any:
    """From the line's units to the axis's: dates, or years for a model calendar."""
    axis = bound.record.axis
    if not axis.clock.timed or axis.clock == DURATION:
        return x
    since_1970 = float(axis.origin) + x * float(axis.x_unit_ns or 1)
    if bound.clock.cftime:
        return 1970 + since_1970 / unit_ns("year", bound.clock.calendar)
    return np.rint(since_1970 / 1000).astype("datetime64[us]")


def _annotate(ax: Any, bound: Binding) -> None:
    record, clock, y = bound.record, bound.clock, bound.targets[0].y
    x_name = _common_name(bound.x.label) or ("x" if record.verb == "across" else "")
    if not clock.timed:
        ax.set_xlabel(canvas.axis_label(x_name, bound.x.attrs))
    elif clock == DURATION or clock.cftime:
        units = f"year, {clock.calendar} calendar" if clock.cftime else record.axis.per
        ax.set_xlabel(canvas.with_units(x_name or "time", units))
    else:
        from matplotlib import dates

        zone = pd.Timestamp(0, tz=clock.zone).tzinfo if clock.zone is not None else None
        locator = dates.AutoDateLocator(tz=zone)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=zone))
        ax.set_xlabel(canvas.with_units(x_name, clock.zone))
    if len(bound.targets) == 1 and y is not None:
        ax.set_ylabel(canvas.axis_label(_common_name(y.label) or "y", y.attrs))


def _common_name(label: Any) -> str:
    """A label, or what several share once their numbers are gone: "age" for age1, age2."""
    if not isinstance(label, list):
        return "" if label is None else str(label)
    stems = {str(item).rstrip("0123456789_- :") for item in label}
    return stems.pop() if len(stems) == 1 else ""
