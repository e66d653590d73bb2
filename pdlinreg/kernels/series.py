"""How kernels find one whole series in a batch."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .runtime.compiler import helper


class Points(NamedTuple):
    """Each array but the last has a row of points for each fit, or one row that all share."""

    x: np.ndarray
    tail: np.ndarray
    y: np.ndarray
    w: np.ndarray
    season: np.ndarray
    time: np.ndarray
    bounds: np.ndarray  # group g of each row is the points ``bounds[g]:bounds[g + 1]``


@helper
def locate(bounds: np.ndarray, s: int) -> tuple[int, int, int]:
    """The fit that series s belongs to, and its first and last-plus-one point."""
    i, g = s // (bounds.size - 1), s % (bounds.size - 1)
    return i, bounds[g], bounds[g + 1]


@helper
def row(array: np.ndarray, i: int) -> np.uint64:
    """Which row of an array serves fit i."""
    return np.uint64(i * (array.shape[0] > 1))
