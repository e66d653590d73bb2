"""Tell a line whose slope was changed without its standard error or its limits.

Rounding is no such change, nor is a slope that was scaled along with its error, nor a p-value that
was adjusted for many tests.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...vocabulary.aliases import Statistics
from ...vocabulary.options import Options
from ..base.distributions import p_value
from ..base.dof import dof_statistics, test_dof
from ..base.x_scale import Ruler
from ..catalogue import center_of

SAMPLE = 500  # fits; a change of unit shows in any of them
MOST_ODD = 0.25  # of the fits may disagree with themselves, as packing into integers can cause
MOST_TESTS = 1e8  # no correction for many tests multiplies a p-value by more
SLACK = 1e-3  # relative; a smaller change would not show in the limits


def check_slope(fits: Statistics, options: Options, ruler: Ruler) -> None:
    """Raise if limits made from this slope and its error would be false."""
    if "slope" not in fits:
        return
    arrays = np.broadcast_arrays(*fits.values())
    fitted = np.flatnonzero(np.isfinite(np.broadcast_to(fits["slope"], arrays[0].shape)))
    chosen = fitted[:: max(fitted.size // SAMPLE, 1)]
    some = {name: a.flat[chosen].astype(float) for name, a in zip(fits, arrays, strict=True)}
    with np.errstate(all="ignore"):
        for witness, disagrees in _witnesses(some, options, ruler):
            if np.count_nonzero(disagrees) > MOST_ODD * np.isfinite(some[witness]).sum():
                raise ValueError(
                    f"line's slope does not agree with its {witness}, so the slope or its error "
                    "seems to have been changed alone, and its limits would be false. For another "
                    "unit, fit with per=, or convert y first; or scale the slope, its error and "
                    "its limits alike, if there is no null_slope"
                )


def _witnesses(
    fits: Statistics, options: Options, ruler: Ruler
) -> Iterator[tuple[str, np.ndarray]]:
    """Each statistic that can speak against the slope, and the fits in which it does."""
    least, most = _before_rounding(fits["slope"])
    if options.level > 0.5 and "slope_low" in fits:
        yield "slope_low", most < _before_rounding(fits["slope_low"])[0]
    if options.level > 0.5 and "slope_high" in fits:
        yield "slope_high", least > _before_rounding(fits["slope_high"])[1]
    if not {"slope_se", *dof_statistics(options)} <= set(fits):
        return
    errors, dof = np.maximum(_before_rounding(fits["slope_se"]), 0), test_dof(fits, options)
    if "r2" in fits and options.has_classic_errors:
        squares = _sizes(np.array([least, most])) ** 2
        implied, held = squares / (squares + dof * errors[::-1] ** 2), _before_rounding(fits["r2"])
        yield "r2", (held[1] < implied[0]) | (held[0] > implied[1])
    if "p_value" in fits:
        yield "p_value", _belies_the_test(fits, np.array([least, most]), errors, options, ruler)


def _belies_the_test(
    fits: Statistics, slopes: np.ndarray, errors: np.ndarray, options: Options, ruler: Ruler
) -> np.ndarray:
    dof = test_dof(fits, options)
    t = (slopes[:, None] - options.null_slope) / errors
    t = np.array([*t.reshape(4, -1), np.clip(0, t.min((0, 1)), t.max((0, 1)))])
    dofs = [dof] if options.dof_from in (None, "n") else [dof - 0.5, dof + 0.5]
    implied = np.array([p_value(t, each, options.alternative) for each in dofs])
    least, most = implied.min((0, 1)), implied.max((0, 1))
    held = _before_rounding(fits["p_value"])
    is_too_large = held[0] > MOST_TESTS * most + 1e-300
    x_name, y_name = center_of(options)
    if {"intercept", x_name, y_name} <= set(fits):
        # The intercept and the center still tell the slope that was fitted.
        lever = (fits[x_name] - ruler.origin[0]) / ruler.stretch
        fitted = (fits[y_name] - fits["intercept"]) / lever
        p = p_value((fitted - options.null_slope) / fits["slope_se"], dof, options.alternative)
        is_too_large |= (held[0] > most) & (abs(p - fits["p_value"]) < 1e-6 * p)
    return is_too_large | (held[1] < least)


def _sizes(ends: np.ndarray) -> np.ndarray:
    """The least and the greatest absolute value between these ends."""
    return np.array([abs(np.clip(0, *ends)), abs(ends).max(0)])


def _before_rounding(values: np.ndarray) -> np.ndarray:
    """The least and the most that each may have been, if its last digit is a rounded one."""
    size = abs(values)
    slack = np.where(size == 0, 0.5, SLACK * size)
    for digits in (3, 2, 1):
        unit = 10 ** (np.floor(np.log10(size) + 1e-6) + 1 - digits)
        is_round = abs(size / unit - np.rint(size / unit)) < 1e-4
        slack = np.where(is_round, np.maximum(slack, unit / 2), slack)
    slack = np.where(np.isinf(size), 0, slack)
    return np.array([values - slack, values + slack])
