"""Project the residuals of many fits with one design onto that design's columns.

This is a sparse matrix times the matrix of residuals, taken across the fits so as to vectorise.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import Strided
from ..operands import at, fetch
from ..runtime.compiler import kernel
from ..runtime.intrinsics import stack_space

TILE = 512  # fits whose sums stay in the first-level cache
AHEAD = 4  # rows that are fetched before their turn


class Design(NamedTuple):
    """Point k is in row ``rows[k]`` of y. Each term adds w·e·factor to one row of the sums."""

    rows: np.ndarray
    x: np.ndarray  # less its mean
    w: np.ndarray
    targets: np.ndarray  # that row, shaped (terms, points)
    factors: np.ndarray


@kernel(writes=2)
def project(
    y: Strided,
    y_head: np.ndarray,
    y_tail: np.ndarray,
    slope: np.ndarray,
    design: Design,
    squares: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add each residual e to the sums, and w·e² to `squares`. Both have a column for each fit."""
    rows, x, w, targets, factors = design
    weighted = stack_space(TILE)
    for first in range(0, squares.size, TILE):
        count = min(TILE, squares.size - first)
        for k in range(rows.size):
            row, dx, weight = rows[k], x[k], w[k]
            for j in range(0, count, 16):
                fetch(y, rows[min(k + AHEAD, rows.size - 1)], first + j)
            for j in range(count):
                i = np.uint64(first + j)
                e = ((at(y, row, first + j) - y_head[i]) - y_tail[i]) - slope[i] * dx
                weighted[j] = weight * e
                squares[i] += weight * e * e
            for term in range(len(targets)):
                target, factor = np.uint64(targets[term, k]), factors[term, k]
                for j in range(count):
                    sums[target, np.uint64(first + j)] += factor * weighted[j]
