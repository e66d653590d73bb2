"""Order statistics of pairwise slopes, and Kendall's S, by visiting every pair of a short series.

Only the slopes near the least-squares one are kept. A counting sort puts those into bins, so that a
selection has only a few to go through. Season k is the points ``edges[k]:edges[k + 1]``.
"""

from __future__ import annotations

import numpy as np

from ..runtime.compiler import helper, routine, summing

SHORT = 700  # points; beyond this, sorting is quicker than visiting every pair
BINS = 64
# Kendall's S; then, over runs of t equal x and of t equal y, the sums of t(t−1) and t(t−1)(t−2).
Counts = tuple[float, float, float, float, float]


@summing
def _compare(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """Twice Kendall's S, and twice the number of pairs that tie in x or y.

    Each pair is visited in both orders, as a full inner loop vectorises best.
    """
    score = tied = 0.0
    for i in range(x.size):
        for k in range(x.size):
            dx, dy = x[np.uint64(k)] - x[i], y[np.uint64(k)] - y[i]
            sign = 1.0 if (dx > 0.0) == (dy > 0.0) else -1.0
            is_tied = (dx == 0.0) | (dy == 0.0)
            score += 0.0 if is_tied else sign
            tied += 1.0 if is_tied else 0.0
    return score, tied - x.size


@routine
def _ties(values: np.ndarray) -> tuple[float, float]:
    """Over sets of t equal values, the sums of t(t−1) and t(t−1)(t−2)."""
    two = three = 0.0
    for i in range(values.size):
        others = -1
        for k in range(values.size):
            others += values[np.uint64(k)] == values[i]
        two, three = two + others, three + others * (others - 1.0)
    return two, three


@routine
def count_pairs(x: np.ndarray, y: np.ndarray) -> Counts:
    """Kendall's S and the ties of one season."""
    score, tied = _compare(x, y)
    return (0.5 * score,) + (_ties(x) + _ties(y) if tied else (0.0, 0.0, 0.0, 0.0))


@summing
def rough_slope(x: np.ndarray, y: np.ndarray, edges: np.ndarray) -> tuple[float, float]:
    """The least-squares slope and its error, roughly. They decide speed, and never a result."""
    sxx = sxy = syy = 0.0
    for k in range(edges.size - 1):
        sx = sy = 0.0
        for p in range(edges[k], edges[k + 1]):
            dx, dy = x[np.uint64(p)] - x[edges[k]], y[np.uint64(p)] - y[edges[k]]
            sx, sy, sxx, sxy, syy = sx + dx, sy + dy, sxx + dx * dx, sxy + dx * dy, syy + dy * dy
        n = edges[k + 1] - edges[k]
        sxx, sxy, syy = sxx - sx * sx / n, sxy - sx * sy / n, syy - sy * sy / n
    return sxy / sxx, np.sqrt((syy / sxx - (sxy / sxx) ** 2) / max(edges[-1] - edges.size, 1))


@routine
def list_between(
    x: np.ndarray, y: np.ndarray, edges: np.ndarray, low: float, high: float, slopes: np.ndarray
) -> tuple[int, int]:
    """Count the slopes under `low`, and store and count those from there to `high`."""
    under, kept = 0, np.uint64(0)
    for k in range(edges.size - 1):
        for i in range(edges[k], edges[k + 1]):
            xi, yi = x[i], y[i]
            for j in range(i + 1, edges[k + 1]):
                dx = x[np.uint64(j)] - xi
                if dx != 0.0:
                    slope = slopes[kept] = (y[np.uint64(j)] - yi) / dx
                    under += int(slope < low)
                    kept += np.uint64((slope >= low) & (slope <= high))
    return under, int(np.int64(kept))


@helper
def _bin_of(slope: float, low: float, bins_per_unit: float) -> np.uint64:
    return np.uint64(int((slope - low) * bins_per_unit) if bins_per_unit else 0)


@routine
def sort_into_bins(
    slopes: np.ndarray, count: int, low: float, high: float, ends: np.ndarray, out: np.ndarray
) -> None:
    """A counting sort into even bins from `low` to `high`. Bin k of `out` ends at ``ends[k]``."""
    # If the range is empty or infinite, all slopes go into the first bin.
    bins_per_unit = (BINS - 0.5) / (high - low) if 1e-300 < high - low < np.inf else 0.0
    for k in range(BINS + 1):
        ends[k] = 0
    for i in range(count):  # count each bin in the place after its own
        ends[_bin_of(slopes[np.uint64(i)], low, bins_per_unit) + np.uint64(1)] += 1
    for k in range(BINS):  # so the running sums are where each bin starts
        ends[k + 1] += ends[k]
    for i in range(count):  # and filling a bin moves its start to its end
        slope = slopes[np.uint64(i)]
        own = _bin_of(slope, low, bins_per_unit)
        out[np.uint64(ends[own])] = slope
        ends[own] += 1
