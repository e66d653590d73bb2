"""`adjust`: turn the summaries of a batch into those of its fits with the covariates held fixed.

The formulas of least squares then serve unchanged, on the x and y that are freed of them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...kernels.least_squares import summary_fields
from ...kernels.least_squares.summary_fields import APART, COLLINEAR, MEAN
from ..base.batch import Batch
from .shared_design import commonest, runner, sums_over

PIECE = 2**17  # values that are copied at once
MOST_EXPLAINED = 1e4  # times what is left; beyond that, subtracting would cost digits


class Adjusted(NamedTuple):
    """Each has a column for each series."""

    table: np.ndarray  # of summaries
    vif: np.ndarray
    effects: np.ndarray  # NaN for a covariate that was dropped
    means: np.ndarray
    aparts: np.ndarray  # of the basis; see `kernels.residuals.partial_out`


def adjust(batch: Batch, lines: np.ndarray, by_season: bool) -> Adjusted:
    """`lines` are the fits without the covariates."""
    assert batch.summaries is not None
    count = len(batch.covariates)
    found = Adjusted(
        batch.summaries.copy(),
        np.full(batch.size, np.nan),
        *np.full((3, count, batch.size), np.nan),
    )
    is_left = (lines["points"] != 0).reshape(batch.fits, -1).any(1)
    if (alike := commonest(batch, lines)).size:
        is_left[_across(batch, lines, by_season, alike, found)] = False
    for piece, series in batch.pieces(PIECE // count, np.flatnonzero(is_left)):
        _, factors, sums = _solve(piece, lines.take(series), by_season)
        _write(found, series, factors[:-1], factors[-1], sums)
    return found


def _solve(
    batch: Batch, lines: np.ndarray, by_season: bool, is_shared: bool = False
) -> tuple[tuple, np.ndarray, dict[str, np.ndarray]]:
    """The scratch space, the factors with the series along a last axis, and the sums."""
    from ...kernels.residuals import covariates

    scratch = batch.scratch(by_season)
    factors = np.empty((batch.size, *scratch[2][2].shape))
    sums = np.empty(batch.size, covariates.SUMS)
    solve = runner(covariates.solve, batch) if is_shared else covariates.solve
    solve(batch.points(), batch.bounds, lines, *scratch, factors, sums)
    by_name = {name: sums[name] for name in sums.dtype.names or ()}
    return scratch, np.moveaxis(factors, 0, -1), by_name


def _across(
    batch: Batch, lines: np.ndarray, by_season: bool, alike: np.ndarray, found: Adjusted
) -> np.ndarray:
    """Adjust those of these that have the design of the first, and return which they are."""
    piece, first = next(batch.pieces(1, alike[:1]))
    scratch, factors, one = _solve(piece, lines[first], by_season, is_shared=True)
    sums = sums_over(batch, lines, scratch, edges=np.zeros(1, np.int64))
    left = sums.squares - sums.along_x**2 / one["sxx"]
    series = alike[(left * MOST_EXPLAINED > sums.raw_squares)[alike]]
    of_e = np.zeros((factors.shape[1], len(series)))
    of_e[: len(sums.loadings)], of_e[APART] = sums.loadings[:, series], sums.apart[series]
    own = one | {"along_x": sums.along_x[series], "squares": left[series]}
    _write(found, series, factors[:-1], of_e, own)
    return series


def _write(
    found: Adjusted,
    series: np.ndarray,
    design: np.ndarray,
    of_e: np.ndarray,
    sums: dict[str, np.ndarray],
) -> None:
    """`design`, which the series may share, has the factors of the covariates and of x."""
    table, of_z, of_x = found.table.take(series, 1), design[:-1], design[-1]
    count, before = len(of_z), table[summary_fields.SLOPE].copy()
    varies = sums["sxx"] > COLLINEAR * sums["centered"]
    turn = np.where(varies, sums["along_x"] / sums["sxx"], -before)
    found.vif[series] = np.where(varies, table[summary_fields.SXX] / sums["sxx"], np.nan)
    is_valid = np.isfinite(table[summary_fields.SQUARES] + of_z[:, MEAN].sum(0))
    table[summary_fields.SXX], table[summary_fields.SLOPE] = (
        np.where(varies, sums["sxx"], 0.0),
        before + turn,
    )
    table[summary_fields.SQUARES] = np.where(is_valid, sums["squares"], np.nan)
    if len(table) > summary_fields.SEASONS:
        table[summary_fields.LEVEL_VAR] += (of_z[:, APART] ** 2).sum(0)
        table[summary_fields.X_APART], table[summary_fields.Y_APART] = (
            of_x[APART],
            of_e[APART] + before * of_x[APART],
        )
    found.table[:, series] = table

    effects = of_e[:count] - turn * of_x[:count]  # on the basis, and then on the covariates
    for j in reversed(range(count)):
        is_kept = (of_z[j, j] > 0) & varies
        effects[:j] -= of_z[j, :j] * np.where(is_kept, effects[j] / of_z[j, j], 0.0)
        effects[j] = np.where(is_kept, effects[j] / of_z[j, j], np.nan)
    found.effects[:, series] = effects
    found.means[:, series], found.aparts[:, series] = of_z[:, MEAN], of_z[:, APART]
