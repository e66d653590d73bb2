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


@kernel(writes=1)
def pool(table: np.ndarray, starts: np.ndarray, pooled: np.ndarray) -> None:
    """Give the seasons ``starts[g]:starts[g + 1]`` one slope, and a level each.

    Both tables run over groups or seasons, then fits. Sxx and the residuals are within seasons.
    Four more rows hold the count of seasons, the variance of the plain mean of their levels for
    unit noise, and how far the plain means of x and y lie from the weighted ones.
    """
    fits = pooled.shape[1] // (starts.size - 1)
    for g in range(starts.size - 1):
        for i in range(fits):
            n = zeros = weight = x_ref = y_ref = heaviest = sxx = sxy = 0.0
            for s in range(starts[g], starts[g + 1]):
                own = load(table, s * fits + i)
                n, zeros, weight = n + own[0], zeros + own[1], weight + own[2]
                sxx, sxy = sxx + own[7], sxy + own[7] * own[8]
                if own[2] > heaviest:
                    heaviest, x_ref, y_ref = own[2], own[3], own[5]
            b = sxy / sxx if sxx > 0.0 else 0.0
            seasons = spread = x_off = y_off = x_plain = y_plain = e = 0.0
            for s in range(starts[g], starts[g + 1]):
                _, _, w, x, x_rest, y, y_rest, own_sxx, own_b, own_e = load(table, s * fits + i)
                if w != 0.0:
                    dx, dy = (x - x_ref) + x_rest, (y - y_ref) + y_rest
                    seasons, spread = seasons + 1.0, spread + 1.0 / w
                    x_off, y_off = x_off + w * dx, y_off + w * dy
                    x_plain, y_plain = x_plain + dx, y_plain + dy
                    e += own_e + own_sxx * (own_b - b) * (own_b - b)
            each, k = 1.0 / weight if n > 0.0 else 0.0, g * fits + i
            x_off, y_off = x_off * each, y_off * each
            store(pooled, k, (n, zeros, weight, x_ref, x_off, y_ref, y_off, sxx, b, e))
            pooled[10, k], pooled[11, k] = seasons, spread / (seasons * seasons)
            pooled[12, k], pooled[13, k] = x_plain / seasons - x_off, y_plain / seasons - y_off
