"""Multiple regression by Frisch-Waugh-Lovell: fit what `partial_out` leaves of each series."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..runtime.compiler import in_python_at_first, kernel
from ..series import Points, locate
from .partial_out import Covariates, Seasons, Series, count_of, effect_of, load_residuals, product


class Solution(NamedTuple):
    """Each has a last axis of series. Those without a remark are as in `partial_out`."""

    centered: np.ndarray  # Σwx², about the mean
    sxx: np.ndarray  # Σw·dx²
    sxe: np.ndarray  # Σw·dx·e
    squares: np.ndarray  # what x then leaves of Σwe²
    x_offset: np.ndarray
    e_offset: np.ndarray
    # These have a first axis of covariates.
    x_effects: np.ndarray  # in the regression of x on the covariates
    e_effects: np.ndarray  # and in that of the residuals
    variances: np.ndarray  # of those, for noise of variance 1; 0 for a covariate that was dropped
    means: np.ndarray
    offsets: np.ndarray
    shifts: np.ndarray
    unmet: np.ndarray

    @staticmethod
    def empty(count: int, size: int) -> Solution:
        return Solution._make([*np.empty((6, size)), *np.empty((7, count, size))])


class Columns(NamedTuple):
    """Each is shaped (fits, points), and is √w times a column that has been partialled out."""

    e: np.ndarray
    one: np.ndarray
    dx: np.ndarray
    basis: np.ndarray  # with a last axis of covariates


@in_python_at_first
@kernel(writes=4)
def solve(
    points: Points,
    lines: np.ndarray,
    series: Series,
    seasons: Seasons | None,
    covariates: Covariates,
    out: Solution,
) -> None:
    """Regress each series' residuals from its line on x and the covariates."""
    dx, e, loaded, centered, sxx = series.dx, series.e, series.loaded[0], 0.0, 0.0
    count = len(covariates.basis)
    for s in range(lines.size):
        if load_residuals(points, s, lines[s], False, series, seasons, covariates):
            centered, sxx = product(series, series.x, series.x), product(series, dx, dx)
        out.centered[s], out.sxx[s], out.sxe[s] = centered, sxx, product(series, dx, e)
        slope = out.sxe[s] / sxx if sxx > 0.0 else 0.0
        for k in range(count_of(series)):
            e[k] -= slope * dx[k]
        out.squares[s] = product(series, e, e)
        out.x_offset[s], out.e_offset[s] = loaded["x_offset"], loaded["e_offset"]
        for j in range(count):
            out.x_effects[j, s] = effect_of(covariates, covariates.x_loadings, j)
            out.e_effects[j, s] = effect_of(covariates, covariates.e_loadings, j)
            out.means[j, s], out.offsets[j, s] = covariates.means[j], covariates.offsets[j]
            out.shifts[j, s], out.unmet[j, s] = covariates.shifts[j], covariates.unmet[j]
            out.variances[j, s] = 0.0
            for c in range(j, count):
                out.variances[j, s] += covariates.inverse[c, j] * covariates.inverse[c, j]


@in_python_at_first
@kernel(writes=5)
def copy_columns(
    points: Points,
    lines: np.ndarray,
    series: Series,
    seasons: Seasons | None,
    covariates: Covariates,
    out: Columns,
    inverses: np.ndarray,
) -> None:
    """Write the columns at each valid point. They arrive as 0, and stay so at the others.

    `inverses` gets each series' `Covariates.inverse`.
    """
    for s in range(lines.size):
        load_residuals(points, s, lines[s], False, series, seasons, covariates)
        i, _, _ = locate(points.bounds, s)
        for k in range(count_of(series)):
            p, root = series.place[k], math.sqrt(series.w[k])
            out.e[i, p], out.one[i, p], out.dx[i, p] = root * series.e[k], root, root * series.dx[k]
            for c in range(len(covariates.basis)):
                out.basis[i, p, c] = root * covariates.basis[c, k]
        for c in range(len(covariates.basis)):
            for j in range(len(covariates.basis)):
                inverses[s, c, j] = covariates.inverse[c, j]
