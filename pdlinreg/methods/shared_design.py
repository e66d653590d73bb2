"""The fits of a batch that have the same points, x and weights, as a grid's cells mostly do."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..kernels import strided
from .batch import Batch

MANY_ALIKE = 32  # series with one design, which pay for sharing its work
MOST_SEASONS = 60  # as each takes a sum for every fit


class Sums(NamedTuple):
    """Of the residuals once they are freed of the seasons' levels, with a column for each fit."""

    squares: np.ndarray
    along: np.ndarray  # their weighted products with each of some rows of `t`
    in_blocks: np.ndarray  # their weighted sums in each block


def commonest(batch: Batch, lines: np.ndarray) -> np.ndarray:
    """The fits that may share a design, as they have the commonest number of points, if many do."""
    counts = np.where(np.isfinite(lines["y_tail"] + lines["slope"]), lines["points"], 0)
    if batch.fits != batch.size or batch.seasons > MOST_SEASONS or not (counts > 0).any():
        return np.empty(0, np.int64)
    values, how_many = np.unique(counts[counts > 0], return_counts=True)
    # Where gaps fall at random, a count is shared only by chance.
    is_usual = how_many.max() >= max(MANY_ALIKE, how_many.sum() / 4)
    return np.flatnonzero((counts == values[how_many.argmax()]) & is_usual)


def sums_over(
    batch: Batch, lines: np.ndarray, t: np.ndarray, levels: int, rows: list[int], edges: np.ndarray
) -> Sums:
    """`t` holds the design, as `kernels.whole` lays it out. A fit with a gap there gets NaN.

    With no `levels`, the lines must pass through the means. The blocks lie between the `edges`.
    """
    from ..kernels import whole
    from ..kernels.projecting import project

    w, ones, blocks = t[whole.W], np.ones(t.shape[1]), max(len(edges) - 1, 0)
    block = np.repeat(np.arange(blocks), np.diff(edges))
    terms = [(k * ones, t[row]) for k, row in enumerate(rows)]
    terms += [(len(rows) + block * ones, ones)] if blocks else []
    terms += [(len(rows) + blocks + t[whole.SEASON], ones)] if levels else []
    targets, factors = map(np.array, zip(*terms, strict=True))
    squares, sums = np.zeros(batch.fits), np.zeros((len(rows) + blocks + levels, batch.fits))
    y = strided(batch.arrays["y"].T, batch.fits)
    fitted = np.array([lines["y"], lines["y_tail"], lines["slope"]])
    places = t[whole.PLACE].astype(np.int64)
    project(y, fitted, places, t[whole.X], w, targets.astype(np.int64), factors, squares, sums)
    along, in_blocks, in_seasons = np.split(sums, [len(rows), len(rows) + blocks])
    if levels:
        season = t[whole.SEASON].astype(np.int64)
        means = in_seasons / np.bincount(season, w)[:, None]
        squares = squares - np.einsum("sf,sf->f", means, in_seasons)
        if blocks:
            overlap = np.bincount(block * levels + season, w, blocks * levels)
            in_blocks -= np.einsum("ks,sf->kf", overlap.reshape(blocks, levels), means)
    return Sums(squares, along, in_blocks)
