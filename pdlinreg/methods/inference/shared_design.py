"""The fits of a batch that have the same points, x and weights, as a grid's cells mostly do."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...kernels import strided
from ..base.batch import Batch

if TYPE_CHECKING:
    from ...kernels.residuals.partial_out import Workspace

MANY_ALIKE = 32  # series with one design, which pay for sharing its work
MOST_SEASONS = 60  # as each takes a sum for every fit


class Shared(NamedTuple):
    """A design that many series may have."""

    one: Batch  # of the first of them
    alike: np.ndarray  # those with as many points; a gap elsewhere shows in `Sums.raw_squares`


class Sums(NamedTuple):
    """Weighted sums of each fit's residuals, with its seasons and covariates partialled out."""

    raw_squares: np.ndarray  # before that; NaN if the fit has a gap where the design has none
    squares: np.ndarray
    sxe: np.ndarray
    in_blocks: np.ndarray
    loadings: np.ndarray  # these two are as `partial_out` has them
    offset: np.ndarray


def by_design(
    batch: Batch,
    lines: np.ndarray,
    piece_size: int,
    fit_shared: Callable[[Shared], np.ndarray],
    fit_each: Callable[[Batch, np.ndarray], None],
    fit_many: Callable[[np.ndarray], np.ndarray] | None = None,
) -> None:
    """Give the commonest design to `fit_shared`, which returns the series that it has done.

    `fit_many` may take some of the fits that are left, and returns the flags of those that still
    are. The other series that have points go to `fit_each`, in pieces, with their numbers.
    """
    is_left = (lines["points"] != 0).reshape(batch.fits, -1).any(1)
    if (alike := _commonest(batch, lines)).size:
        one, _ = next(batch.pieces(1, alike[:1]))
        is_left[fit_shared(Shared(one, alike))] = False
    if fit_many is not None:
        is_left = fit_many(is_left)
    for piece, series in batch.pieces(piece_size, np.flatnonzero(is_left)):
        fit_each(piece, series)


def _commonest(batch: Batch, lines: np.ndarray) -> np.ndarray:
    """The fits that have the commonest number of points, if many do."""
    counts = np.where(np.isfinite(lines["y_tail"] + lines["slope"]), lines["points"], 0)
    if batch.fits != batch.size or batch.seasons > MOST_SEASONS or not (counts > 0).any():
        return np.empty(0, np.int64)
    values, how_many = np.unique(counts[counts > 0], return_counts=True)
    # Where gaps fall at random, a count is shared only by chance.
    is_common = how_many.max() >= max(MANY_ALIKE, how_many.sum() / 4)
    return np.flatnonzero((counts == values[how_many.argmax()]) & is_common)


def sums_over(batch: Batch, lines: np.ndarray, work: Workspace, edges: np.ndarray) -> Sums:
    """For the design that was last loaded into `work`, in blocks between the `edges`."""
    from ...kernels.residuals.shared_design import Design, project

    series, covariates, (loaded,) = work.series, work.covariates, work.series.loaded
    n, blocks = loaded["n"], len(edges) - 1
    seasons = 0 if work.seasons is None else loaded["seasons"]
    basis = np.empty((0, n)) if covariates is None else covariates.basis[:, :n]
    w, season = series.w[:n], series.season[:n].astype(np.int64)
    block, ones = np.repeat(np.arange(blocks), np.diff(edges)), np.ones(n)

    # The sums have a row for x, and then one for each covariate, block and season.
    first_block = 1 + len(basis)
    first_season = first_block + blocks
    terms = [(np.full(n, k), column) for k, column in enumerate([series.dx[:n], *basis])]
    terms += [(first_block + block, ones)] if blocks else []
    terms += [(first_season + season, ones)] if seasons else []
    targets, factors = map(np.array, zip(*terms, strict=True))
    rows = series.place[:n].astype(np.int64)
    design = Design(rows, series.x[:n], w, targets.astype(np.int64), factors)
    raw, sums = np.zeros(batch.fits), np.zeros((first_season + seasons, batch.fits))
    y = strided(batch.arrays["y"].T, batch.fits)
    project(y, lines["y"], lines["y_tail"], lines["slope"], design, raw, sums)

    (sxe,), loadings, in_blocks, in_seasons = np.split(sums, [1, first_block, first_season])
    squares, offset = raw - (loadings**2).sum(0), np.zeros(batch.fits)
    if seasons:
        means = in_seasons / np.bincount(season, w)[:, None]
        squares, offset = squares - np.einsum("sf,sf->f", means, in_seasons), means.mean(0)
        if blocks:
            overlap = np.bincount(block * seasons + season, w, blocks * seasons)
            in_blocks -= np.einsum("ks,sf->kf", overlap.reshape(blocks, seasons), means)
    if covariates is not None:
        for column, own_offset, loading in zip(basis, covariates.offsets, loadings, strict=True):
            offset = offset - own_offset * loading
            if blocks:
                in_blocks -= np.bincount(block, w * column)[:, None] * loading
    return Sums(raw, squares, sxe, in_blocks, loadings, offset)
