"""Whether fits share one slope, and how far two slopes differ."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from ...vocabulary.aliases import Statistics
from ...vocabulary.options import Options
from ...vocabulary.statistics import Statistic, applicable
from ...vocabulary.status import Status
from ...vocabulary.wording import warn
from ..base.distributions import f_p_value
from ..base.dof import dof_statistics, other_coefficients, test_dof
from ..base.x_scale import XScale
from ..catalogue import center_of
from .derived_statistics import Slope
from .edits import WITNESSES, check_unedited

COMPARISON = {
    "f_value": Statistic("F value of the test that the slopes are equal"),
    "p_value": Statistic("p-value of the test that the slopes are equal"),
    "dof_between": Statistic("degrees of freedom between the slopes", integer=True),
    "dof": Statistic("residual degrees of freedom of the separate lines", integer=True),
    "common_slope": Statistic("slope that the fits would share", 1, -1),
    "common_slope_se": Statistic("standard error of the common slope", 1, -1),
    "fits": Statistic("number of fits compared", integer=True),
}
DIFFERENCE_STATISTICS = ("slope", "slope_se", "p_value", "slope_low", "slope_high", "status")


def needed_to_compare(options: Options, held: Collection[str]) -> list[str]:
    needed = ["slope", "slope_se", "resid_sd", *dof_statistics(options)]
    if "x_var" in held:
        needed += ["x_var", *applicable(["weight_sum"], options)]
        if not options.intercept:
            needed.append("x_mean")
    return list(dict.fromkeys([*needed, *(name for name in WITNESSES if name in held)]))


def compare(fits: Statistics, options: Options, x_scale: XScale) -> list[np.ndarray]:
    """The statistics in `COMPARISON`, over the first axis. It assumes equal scatter."""
    check_unedited(fits, options, x_scale)
    with np.errstate(all="ignore"):
        slope, sxx = np.broadcast_arrays(fits["slope"], _sxx(fits, options, x_scale))
        used = np.isfinite(slope) & np.isfinite(sxx) & (sxx > 0)
        if unknown := np.count_nonzero(np.isfinite(slope) & ~used):
            warn(
                f"compare_slopes left out {unknown} of the fits: with two points or no scatter, "
                "the default statistics do not tell their spread in x. To keep them, fit with "
                "stats=['default', 'x_var']"
            )
        each_dof = np.where(used, test_dof(fits, options), 0)
        squares = np.where(each_dof > 0, fits["resid_sd"] ** 2 * each_dof, 0.0).sum(0)
        slope, sxx = np.where(used, slope, 0.0), np.where(used, sxx, 0.0)
        count, dof, total = used.sum(0), each_dof.sum(0), sxx.sum(0)
        common = (sxx * slope).sum(0) / total
        between, apart = (sxx * (slope - common) ** 2).sum(0), np.maximum(count - 1, 0)
        f_value = np.where((apart > 0) & (dof > 0), between / apart / (squares / dof), np.nan)
        error = np.sqrt(
            np.where(dof + apart > 0, (squares + between) / (dof + apart) / total, np.nan)
        )
        return [f_value, f_p_value(f_value, apart, dof), apart, dof, common, error, count]


def _sxx(fits: Statistics, options: Options, x_scale: XScale) -> np.ndarray:
    """Sxx, with x in the slope's own unit."""
    from_errors = (fits["resid_sd"] / fits["slope_se"]) ** 2
    if "x_var" not in fits:
        return from_errors
    n, weight = fits["n"], fits.get("weight_sum", fits["n"])
    sxx = np.where(
        n > 1,
        fits["x_var"] * (n - np.maximum(other_coefficients(fits, options), 1)) * weight / n,
        0,
    )
    if not options.intercept:
        sxx = sxx + weight * (fits["x_mean"] - x_scale.origin[0]) ** 2
    return sxx / x_scale.stretch**2


def needed_to_subtract(options: Options, held: Collection[str]) -> list[str]:
    optional = [
        name for name in (*WITNESSES, "intercept", *center_of(options), "status") if name in held
    ]
    return list(dict.fromkeys(["slope", "slope_se", *dof_statistics(options), *optional]))


def subtract(
    lines: Sequence[Statistics],
    options: Sequence[Options],
    x_scales: Sequence[XScale],
    factor: float,
    shown: Options,
) -> list[np.ndarray]:
    """`DIFFERENCE_STATISTICS` of the first line less `factor` times the second, by Welch's test."""
    one, two = lines
    for k in (0, 1):
        check_unedited(lines[k], options[k], x_scales[k])
    with np.errstate(all="ignore"):
        shares = one["slope_se"] ** 2, (factor * two["slope_se"]) ** 2
        variance = shares[0] + shares[1]
        loss = [(shares[k] / variance) ** 2 / test_dof(lines[k], options[k]) for k in (0, 1)]
        dof = np.where(variance == 0, 1.0, 1 / np.maximum(loss[0] + loss[1], 1e-15))
        found = Slope(one["slope"] - factor * two["slope"], np.sqrt(variance), dof, shown)
        values = [getattr(found, name) for name in DIFFERENCE_STATISTICS[:-1]]
    first, second = (_trouble_of(fits, variance) for fits in lines)
    status = np.where((first == 0) | ((second > 0) & (second < first)), second, first)
    return list(np.broadcast_arrays(*values, status))


def _trouble_of(fits: Statistics, variance: np.ndarray) -> np.ndarray:
    """One side's status is the difference's too, but a horizontal line is like any other."""
    status = np.nan_to_num(fits.get("status", 0))
    matters = (status > 0) & ((status != Status.constant_y) | (variance == 0))
    return np.where(matters, status, np.where(np.isnan(fits["slope"]), Status.no_data, 0))
