"""Sums of the residuals of many fits with one design, taken across the fits so as to vectorise."""

from __future__ import annotations

import numpy as np

from ..least_squares.sums import at, fetch
from ..runtime.compiler import kernel
from ..runtime.intrinsics import stack_space

TILE = 512  # fits whose sums stay in the first-level cache
AHEAD = 4  # rows that are fetched before their turn


@kernel(writes=2)
def project(
    y: tuple[np.ndarray, int],
    lines: np.ndarray,
    rows: np.ndarray,
    x: np.ndarray,
    w: np.ndarray,
    targets: np.ndarray,
    factors: np.ndarray,
    squares: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add each residual e to the outputs, which have a column for each fit and arrive as 0.

    Point k is in row ``rows[k]`` of y. It adds w·e² to `squares`, and w·e·``factors[term, k]`` to
    ``sums[targets[term, k]]`` for each term. `lines` has y's head and tail, and the slope.
    """
    pulls = stack_space(TILE)
    for first in range(0, squares.size, TILE):
        count = min(TILE, squares.size - first)
        for k in range(rows.size):
            row, dx, weight = rows[k], x[k], w[k]
            for j in range(0, count, 16):
                fetch(y, rows[min(k + AHEAD, rows.size - 1)], first + j)
            for j in range(count):
                i = np.uint64(first + j)
                e = ((at(y, row, first + j) - lines[0, i]) - lines[1, i]) - lines[2, i] * dx
                pulls[j] = weight * e
                squares[i] += weight * e * e
            for term in range(len(targets)):
                target, factor = np.uint64(targets[term, k]), factors[term, k]
                for j in range(count):
                    sums[target, np.uint64(first + j)] += factor * pulls[j]
