"""A line's numbers, as the title or the legend of a plot gives them."""

from __future__ import annotations

import math

import numpy as np

from ..lines.binding import Binding
from ..methods.base.x_scale import XScale
from ..methods.fitted.derived_statistics import implied
from ..methods.fitted.edits import check_unedited
from ..results.units import for_people, units_of
from ..vocabulary.statistics import STATISTICS
from .traces import Trace

MINUS = "\N{MINUS SIGN}"
FAITHFUL = 0.002  # of the height of the points: how far a rounded equation may stray from the line


def headline(trace: Trace, bound: Binding) -> str:
    """For one line: its equation, its slope with the limits, and r²."""
    if np.isnan(trace.statistics["slope"]).all():
        return "no line could be fitted"
    slope, limits = _slope(trace, bound)
    equation, fit = _equation(trace, bound), _r2(trace, bound)
    return f"{equation}{fit}\n{slope}{limits}" if equation else f"{slope}{limits}{fit}"


def brief_headline(trace: Trace, bound: Binding) -> str:
    """For one of several lines."""
    if np.isnan(trace.statistics["slope"]).all():
        return "no line"
    return (_equation(trace, bound) or _slope(trace, bound)[0]) + _r2(trace, bound)


def _slope(trace: Trace, bound: Binding) -> tuple[str, str]:
    """The slope or the growth, with its unit; and its limits."""
    record, y = bound.record, bound.targets[0].y
    check_unedited(trace.statistics, record.options, record.axis.x_scale(np.dtype(float)))
    known = trace.statistics | implied(trace.statistics, record.options, XScale())
    name, scale = ("growth_rate", 100) if record.options.grows else ("slope", 1)
    value, *limits = (
        scale * known[key].item() for key in (name, f"{name}_low", f"{name}_high") if key in known
    )
    reach = min((abs(limit - value) for limit in limits if np.isfinite(limit)), default=0)
    # Two digits of the uncertainty decide how many the numbers show.
    places = 1 - math.floor(math.log10(reach)) if reach > 1e-9 * abs(value) else None
    number, *ends = [_rounded(each, places) for each in (value, *limits)]
    y_units = y.attrs.get("units") if y and len(bound.targets) == 1 else None
    per = record.axis.per
    if record.options.grows:
        words = f"growth {number}% per {per or 'unit of x'}"
    elif record.options.log_x:
        words = f"exponent {number}" if record.options.log_y else f"slope {number} per unit of ln x"
    elif str(y_units or "").strip():
        words = f"slope {number} {for_people(units_of(STATISTICS['slope'], record, y_units))}"
    else:
        unit = per or record.notes.x_units
        words = f"slope {number}" + (f" per {unit}" if unit else "")
    if len(ends) < 2 or np.isnan(limits).any():
        return words, ""
    return words, f" ({100 * record.options.level:g}% limits {ends[0]} to {ends[1]})"


def _rounded(number: float, places: int | None) -> str:
    is_plain = places is not None and abs(places) < 7
    text = f"{number:z.{max(places or 0, 0)}f}" if is_plain else f"{number:z.4g}"
    return text.replace("-", MINUS)


def _equation(trace: Trace, bound: Binding) -> str:
    """With as many digits as give back the line that is drawn. A rate in time has none."""
    options, axis = bound.record.options, bound.record.axis
    is_a_rate = axis.clock.timed or axis.stretch != 1 or (options.grows and axis.per)
    if is_a_rate or not trace.curve["x"].size:
        return ""
    if options.intercept and "intercept" not in trace.statistics:
        return ""
    slope = trace.statistics["slope"].item()
    intercept = trace.statistics["intercept"].item() if options.intercept else 0.0
    x = np.log(trace.curve["x"]) if options.log_x else trace.curve["x"] - float(axis.origin)
    y = trace.points["y"]
    height = np.ptp(np.log(y[y > 0]) if options.log_y and (y > 0).any() else y)
    digits = next(
        (
            d
            for d in range(3, 15)
            if abs((_to(d, slope) - slope) * x + (_to(d, intercept) - intercept)).max()
            <= FAITHFUL * height
        ),
        15 if height else 3,
    )
    if options.log_x and options.log_y and abs(intercept) < 300:  # or its exponential is lost
        return f"y = {_text(digits, np.exp(intercept))} x^{_text(digits, slope)}"
    term = " ln x" if options.log_x else "x"
    if axis.origin:
        term = f"(x{_added(15, -float(axis.origin))})"
    constant = _added(digits, intercept) if options.intercept else ""
    return f"{'ln y' if options.log_y else 'y'} = {_text(digits, slope)}{term}{constant}"


def _to(digits: int, number: float) -> float:
    return float(f"{number:.{digits}g}")


def _text(digits: int, number: float) -> str:
    is_long = 10**digits <= abs(number) < 1e7  # which would be given an exponent
    return (f"{number:.0f}" if is_long else f"{number:z.{digits}g}").replace("-", MINUS)


def _added(digits: int, number: float) -> str:
    return f" {MINUS if number < 0 else '+'} {_text(digits, abs(number))}"


def _r2(trace: Trace, bound: Binding) -> str:
    options, r2 = bound.record.options, trace.statistics.get("r2", np.array(np.nan)).item()
    if np.isnan(r2):
        return ""
    kind = "partial " if options.adjusted or options.seasonal else ""
    kind = kind if options.intercept else "uncentered "
    places = 2 if r2 < 0.99 else 3 if r2 < 0.999 else 4
    return f", {kind}r² = {r2:.{places}f}"
