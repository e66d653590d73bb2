"""`adjust`: turn the summaries of a batch into those of its fits with the covariates held fixed.

By Frisch-Waugh-Lovell, the formulas of least squares then serve unchanged.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...kernels.least_squares import summary_fields as fields
from ..base.batch import Batch
from .shared_design import Shared, by_design, sums_over

if TYPE_CHECKING:
    from ...kernels.residuals.covariates import Solution

PIECE = 2**17  # values that are copied at once
MOST_EXPLAINED = 1e4  # times what is left; beyond that, subtracting would cost digits


class Adjusted(NamedTuple):
    """Each has a column for each series. The covariates come in the batch's order."""

    table: np.ndarray  # of summaries, with the rows that seasons have
    vif: np.ndarray
    effects: np.ndarray  # NaN for a covariate that was dropped
    variances: np.ndarray  # of the effects, for noise of variance 1
    # These are as `Solution` has them.
    x_effects: np.ndarray
    means: np.ndarray
    offsets: np.ndarray
    shifts: np.ndarray
    unmet: np.ndarray


def adjust(batch: Batch, lines: np.ndarray, by_season: bool) -> Adjusted:
    """`lines` are the fits without the covariates."""
    from ...kernels.residuals.covariates import Solution, solve

    assert batch.summaries is not None
    count = len(batch.covariates)
    vif, by_covariate = np.full(batch.size, np.nan), np.full((7, count, batch.size), np.nan)
    found = Adjusted(_with_seasons(batch.summaries), vif, *by_covariate)

    def fit_each(piece: Batch, series: np.ndarray) -> None:
        solution = Solution.empty(count, piece.size)
        solve(
            piece.is_tiny, piece.points(), lines.take(series), *piece.workspace(by_season), solution
        )
        _write(found, series, solution)

    def fit_shared(shared: Shared) -> np.ndarray:
        one, work = Solution.empty(count, 1), shared.one.workspace(by_season)
        solve(shared.one.is_tiny, shared.one.points(), lines[shared.alike[:1]], *work, one)
        sums = sums_over(batch, lines, work, edges=np.zeros(1, np.int64))
        left = sums.squares - sums.sxe**2 / one.sxx
        series = shared.alike[(left * MOST_EXPLAINED > sums.raw_squares)[shared.alike]]
        assert work.covariates is not None
        solution = one._replace(
            sxe=sums.sxe[series],
            squares=left[series],
            e_offset=sums.offset[series],
            e_effects=np.einsum("cj,cs->js", work.covariates.inverse, sums.loadings[:, series]),
        )
        _write(found, series, solution)
        return series

    by_design(batch, lines, PIECE // count, fit_shared, fit_each)
    return found


def _write(found: Adjusted, series: np.ndarray, solution: Solution) -> None:
    """What the series share may have length 1 in the solution."""
    table = found.table.take(series, 1)
    before = table[fields.SLOPE].copy()
    varies = solution.sxx > fields.COLLINEAR * solution.centered
    change = np.where(varies, solution.sxe / solution.sxx, -before)
    found.vif[series] = np.where(varies, table[fields.SXX] / solution.sxx, np.nan)
    is_valid = np.isfinite(table[fields.SQUARES] + solution.means.sum(0))
    table[fields.SXX], table[fields.SLOPE] = np.where(varies, solution.sxx, 0.0), before + change
    table[fields.SQUARES] = np.where(is_valid, solution.squares, np.nan)
    table[fields.LEVEL_VAR] += (solution.offsets**2).sum(0)
    table[fields.X_OFFSET] = solution.x_offset
    table[fields.Y_OFFSET] = solution.e_offset + before * solution.x_offset
    found.table[:, series] = table

    is_kept = (solution.variances > 0) & varies
    effects = solution.e_effects - change * solution.x_effects
    variances = solution.variances + solution.x_effects**2 / solution.sxx
    found.effects[:, series] = np.where(is_kept, effects, np.nan)
    found.variances[:, series] = np.where(is_kept, variances, np.nan)
    for name in ("x_effects", "means", "offsets", "shifts", "unmet"):
        getattr(found, name)[:, series] = getattr(solution, name)


def _with_seasons(table: np.ndarray) -> np.ndarray:
    """A copy, in which a fit with no seasons has one."""
    whole = np.zeros((fields.WITH_SEASONS, table.shape[1]))
    whole[fields.SEASONS], whole[fields.LEVEL_VAR] = 1, 1 / table[fields.WEIGHT]
    whole[fields.TOTAL] = table[fields.SQUARES] + table[fields.SLOPE] ** 2 * table[fields.SXX]
    whole[: len(table)] = table
    return whole
