"""The mergeable summary of a least-squares fit.

Each mean is a reference near the data plus a small offset, so that no digit is lost
when the data lie far from zero, and constant data are exactly constant.
"""

from __future__ import annotations

import numpy as np

from .compiler import fused, helper, kernel

# Points, zero-weight points, weight, x reference and offset, y reference and offset,
# Sxx, slope, residual sum of squares. A table of summaries has one row for each.
Summary = tuple[float, float, float, float, float, float, float, float, float, float]
EMPTY: Summary = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@fused
def merge(one: Summary, two: Summary) -> Summary:
    """The summary of both sets of points. Sums of squares only grow, so nothing cancels."""
    if one[2] < two[2]:  # the mean stays near the heavier one's reference
        one, two = two, one
    n1, zeros1, w1, x_ref, x_off, y_ref, y_off, sxx1, b1, e1 = one
    n2, zeros2, w2, x_ref2, x_off2, y_ref2, y_off2, sxx2, b2, e2 = two
    weight, sxx, b, e = w1 + w2, sxx1, b1, e1
    if w2 != 0.0:
        dx = (x_ref2 - x_ref) + (x_off2 - x_off)
        dy = (y_ref2 - y_ref) + (y_off2 - y_off)
        share = w2 / weight
        f = w1 * share
        sxx = sxx1 + (sxx2 + f * dx * dx)
        b = (sxx1 * b1 + (sxx2 * b2 + f * dx * dy)) / sxx if sxx > 0.0 else 0.0
        turn1, turn2, miss = b1 - b, b2 - b, dy - b * dx
        e = e1 + (e2 + sxx1 * turn1 * turn1 + sxx2 * turn2 * turn2 + f * miss * miss)
        x_off += share * dx
        y_off += share * dy
    return n1 + n2, zeros1 + zeros2, weight, x_ref, x_off, y_ref, y_off, sxx, b, e


@helper
def load(t: np.ndarray, i: int) -> Summary:
    k = np.uint64(i)
    return t[0, k], t[1, k], t[2, k], t[3, k], t[4, k], t[5, k], t[6, k], t[7, k], t[8, k], t[9, k]


@helper
def store(t: np.ndarray, i: int, s: Summary) -> None:
    k = np.uint64(i)
    t[0, k], t[1, k], t[2, k], t[3, k], t[4, k], t[5, k], t[6, k], t[7, k], t[8, k], t[9, k] = s


@kernel(writes=1)
def merge_into(parts: np.ndarray, table: np.ndarray) -> None:
    """Merge each of a stack of tables, in order, into `table`."""
    for k in range(parts.shape[0]):
        part = parts[k]
        for i in range(table.shape[1]):
            store(table, i, merge(load(table, i), load(part, i)))
