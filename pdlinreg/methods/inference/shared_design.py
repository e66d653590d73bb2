"""The fits of a batch that have the same points, x and weights, as a grid's cells mostly do."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...kernels import strided
from ...kernels.least_squares.summary_fields import APART
from ..base.batch import Batch

MANY_ALIKE = 32  # series with one design, which pay for sharing its work
TINY = 1000  # points, which Python lays out in milliseconds, where compiling takes seconds
MOST_SEASONS = 60  # as each takes a sum for every fit


class Sums(NamedTuple):
    """Weighted sums of each fit's residuals, once they are freed of its levels and covariates."""

    raw_squares: np.ndarray  # before that; NaN if the fit has a gap where the design has none
    squares: np.ndarray
    along_x: np.ndarray
    in_blocks: np.ndarray
    loadings: np.ndarray  # what each column of the covariates' basis took out
    apart: np.ndarray  # see `kernels.least_squares.summary_fields`


def runner(kernel: Callable[..., None], one: Batch) -> Callable[..., None]:
    """What runs a kernel on the one series that stands for a design."""
    is_tiny = one.small and one.longest * (1 + len(one.covariates)) ** 2 <= TINY
    return inspect.unwrap(kernel) if is_tiny else kernel


def commonest(batch: Batch, lines: np.ndarray) -> np.ndarray:
    """The fits that may share a design, as they have the commonest number of points, if many do."""
    counts = np.where(np.isfinite(lines["y_tail"] + lines["slope"]), lines["points"], 0)
    if batch.fits != batch.size or batch.seasons > MOST_SEASONS or not (counts > 0).any():
        return np.empty(0, np.int64)
    values, how_many = np.unique(counts[counts > 0], return_counts=True)
    # Where gaps fall at random, a count is shared only by chance.
    is_common = how_many.max() >= max(MANY_ALIKE, how_many.sum() / 4)
    return np.flatnonzero((counts == values[how_many.argmax()]) & is_common)


def sums_over(batch: Batch, lines: np.ndarray, scratch: tuple, edges: np.ndarray) -> Sums:
    """For the design that `load_residuals` left in `scratch`, in blocks between the `edges`."""
    from ...kernels.residuals import partial_out
    from ...kernels.residuals.shared_design import project

    t, seasons, covariates, (held,) = scratch
    n, levels = int(held["points"]), 0 if seasons is None else int(held["levels"])
    t, basis = t[:, :n], np.empty((0, n)) if covariates is None else covariates[1][:, :n]
    w, ones, blocks = t[partial_out.W], np.ones(n), len(edges) - 1
    block = np.repeat(np.arange(blocks), np.diff(edges))
    firsts = np.cumsum([1, len(basis), blocks, levels])  # of each kind of sum after that along x
    terms = [(k * ones, column) for k, column in enumerate([t[partial_out.DX], *basis])]
    terms += [(firsts[1] + block, ones)] if blocks else []
    terms += [(firsts[2] + t[partial_out.SEASON], ones)] if levels else []
    targets, factors = map(np.array, zip(*terms, strict=True))
    raw, sums = np.zeros(batch.fits), np.zeros((firsts[3], batch.fits))
    y = strided(batch.arrays["y"].T, batch.fits)
    fitted = np.array([lines["y"], lines["y_tail"], lines["slope"]])
    places = t[partial_out.PLACE].astype(np.int64)
    project(y, fitted, places, t[partial_out.X], w, targets.astype(np.int64), factors, raw, sums)

    (along_x,), loadings, in_blocks, in_seasons = np.split(sums, firsts[:3])
    squares, apart = raw - (loadings**2).sum(0), np.zeros(batch.fits)
    if levels:
        season = t[partial_out.SEASON].astype(np.int64)
        means = in_seasons / np.bincount(season, w)[:, None]
        squares, apart = squares - np.einsum("sf,sf->f", means, in_seasons), means.mean(0)
        if blocks:
            overlap = np.bincount(block * levels + season, w, blocks * levels)
            in_blocks -= np.einsum("ks,sf->kf", overlap.reshape(blocks, levels), means)
    for c, (column, along) in enumerate(zip(basis, loadings, strict=True)):
        apart = apart - covariates[2][c, APART] * along
        if blocks:
            in_blocks -= np.bincount(block, w * column)[:, None] * along
    return Sums(raw, squares, along_x, in_blocks, loadings, apart)
