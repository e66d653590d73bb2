"""Average each series' residuals in up to twenty blocks of time, for `methods.inference.trend_models`.

All else about the blocks follows from the design alone, and is found once for each design.
"""

from __future__ import annotations

import numpy as np

from .. import record_of
from ..least_squares.summary_fields import APART
from ..residuals.partial_out import (
    DX,
    INVERSE_W,
    SEASON,
    SUM,
    TIME,
    Covariates,
    E,
    Points,
    W,
    X,
    load_residuals,
    product,
)
from ..runtime.compiler import helper, kernel, routine, summing

MOST_BLOCKS = 20

DESIGN = record_of(
    "blocks",  # 0 if x does not vary
    "times",
    "time_span",
    "x_turns",  # 1 if x both rises and falls in time
    "used",  # the degrees of freedom between blocks that the levels of seasons use up
    "dof",  # of the residuals of the whole fit
)
# The table of designs has these sums over each block's points, all with their weights.
WEIGHT, TIME_SUM, X_SUM, DX_SUM, DX_SQUARES, LEVEL_PULL = range(6)
SUMS = 6  # with covariates, the sum of each column of their basis follows
FIT = record_of("design", "along_x", "squares")  # the last two are Σw·dx·e and Σw·e²


@helper
def _cut_at_gaps(t: np.ndarray, n: int, gap: float, edges: np.ndarray) -> bool:
    """Make a block of each cluster of times. True if they lie further apart than any is long."""
    k, start, longest, nearest = 0, t[TIME, 0], 0.0, np.inf
    for i in range(1, n):
        time, before = t[TIME, i], t[TIME, i - 1]
        if time - before > gap:
            k, start, nearest = k + 1, time, min(nearest, time - before)
            edges[k] = i
        longest = max(longest, time - start)
    edges[k + 1] = n
    return nearest > longest


@routine
def _cut(t: np.ndarray, n: int, edges: np.ndarray) -> int:
    """Share the distinct times among blocks, and count them. Block k starts at ``edges[k]``.

    A few tight clusters, such as a month of samples each summer, count as one time each. Cut
    into several blocks, a cluster's own level would pass for that many independent ones.
    """
    times = clusters = 1
    gap = (t[TIME, n - 1] - t[TIME, 0]) / (2 * MOST_BLOCKS)
    for i in range(1, n):
        step = t[TIME, np.uint64(i)] - t[TIME, np.uint64(i - 1)]
        times, clusters = times + (step != 0.0), clusters + (step > gap)
    if 3 <= clusters <= min(MOST_BLOCKS, times // 2) and _cut_at_gaps(t, n, gap, edges):
        return clusters
    count = min(times, MOST_BLOCKS)
    for k in range(count + 1):
        edges[k] = (k * times + count - 1) // count  # the rank of its first time
    if times < n:
        rank, k = 0, 1
        for i in range(1, n):
            rank += t[TIME, i] != t[TIME, i - 1]
            if k < count and rank == edges[k]:
                edges[k] = i
                k += 1
        edges[count] = n
    return times


@routine
def _ways(t: np.ndarray, n: int) -> int:
    """0 if x is constant, 2 if it both rises and falls from one time to a later one, or else 1."""
    rises = falls = False
    for i in range(1, n):
        step = t[X, np.uint64(i)] - t[X, np.uint64(i - 1)]
        rises, falls = rises | (step > 0.0), falls | (step < 0.0)
    if not (rises and falls):
        return int(rises or falls)
    # Points that share a time come in any order, so each is compared with all earlier times.
    least = earlier_least = np.inf
    most = earlier_most = -np.inf
    rises = falls = False
    for i in range(n):
        x = t[X, i]
        if t[TIME, i] != t[TIME, max(i - 1, 0)]:
            earlier_least, earlier_most = least, most
        rises, falls = rises | (x > earlier_least), falls | (x < earlier_most)
        least, most = min(least, x), max(most, x)
    return 1 + int(rises and falls)


@helper
def _since_start(t: np.ndarray, i: np.uint64) -> float:
    return t[TIME, i] - t[TIME, 0]  # apart from `_sums`, whose licence to reorder could undo it


@summing
def _sums(t: np.ndarray, start: int, stop: int) -> tuple[float, float, float, float, float]:
    weight = time = x = dx = squares = 0.0
    for k in range(start, stop):
        i = np.uint64(k)
        w = t[W, i]
        weight, time, x = weight + w, time + w * _since_start(t, i), x + w * t[X, i]
        dx, squares = dx + w * t[DX, i], squares + w * t[DX, i] * t[DX, i]
    return weight, time, x, dx, squares


@summing
def _sum(t: np.ndarray, values: np.ndarray, start: int, stop: int) -> float:
    total = 0.0
    for k in range(start, stop):
        total += t[W, np.uint64(k)] * values[np.uint64(k)]
    return total


@routine
def _among_seasons(t: np.ndarray, start: int, stop: int, tally: np.ndarray) -> tuple[float, float]:
    """Over a block's seasons, the sums of its share of each, and of that times its weight in each.

    `tally` arrives as zeros, and is left so.
    """
    shares = overlap = 0.0
    for k in range(start, stop):
        i = np.uint64(k)
        season, w = np.uint64(int(t[SEASON, i])), t[W, i]
        before, share = tally[season], w * t[INVERSE_W, i]
        tally[season] = before + w
        overlap += share * (2.0 * before + w)  # what this point adds to the square
        shares += share
    for k in range(start, stop):
        tally[np.uint64(int(t[SEASON, np.uint64(k)]))] = 0.0
    return shares, overlap


@kernel(writes=10)
def summarise(
    points: Points,
    bounds: np.ndarray,
    lines: np.ndarray,
    chosen: np.ndarray,
    t: np.ndarray,
    seasons: np.ndarray | None,
    covariates: Covariates | None,
    held: np.ndarray,
    edges: np.ndarray,
    designs: np.ndarray,
    table: np.ndarray,
    loadings: np.ndarray,
    fits: np.ndarray,
    residuals: np.ndarray,
) -> None:
    """Summarise the `chosen` series, whose points are in order of time. `designs` arrives as 0.

    `table` is shaped (sum, block, design), and `residuals`, the weighted sums of those, (block,
    series). Neighbours with the same design share one. For each column of the covariates' basis,
    `loadings` gets how much of it x holds, and its `APART`.
    """
    d = count = -1
    for j in range(chosen.size):
        is_new = load_residuals(
            points, bounds, chosen[j], lines, False, t, seasons, covariates, held
        )
        n, levels = int(held[0]["points"]), int(held[0]["levels"])
        if is_new:
            d, count, ways = d + 1, 0, _ways(t, n)
            design = designs[d]
            design["x_turns"], design["dof"] = ways == 2, n - levels - 1
            if ways:
                design["times"] = times = _cut(t, n, edges)
                design["blocks"] = count = min(times, MOST_BLOCKS)
                design["time_span"] = t[TIME, n - 1] - t[TIME, 0]
            for k in range(count):
                sums = _sums(t, edges[k], edges[k + 1])
                for row in range(LEVEL_PULL):
                    table[row, k, d] = sums[row]
            if seasons is not None:
                for k in range(levels):
                    seasons[SUM, k] = 0.0
                design["used"] = -1.0
                for k in range(count):
                    shares, overlap = _among_seasons(t, edges[k], edges[k + 1], seasons[SUM])
                    table[LEVEL_PULL, k, d] = shares / levels
                    design["used"] += overlap / table[WEIGHT, k, d]
            if covariates is not None:
                _, basis, factors = covariates
                for c in range(len(basis)):
                    loadings[0, c, d], loadings[1, c, d] = factors[-2, c], factors[c, APART]
                    for k in range(count):
                        table[SUMS + c, k, d] = _sum(t, basis[c], edges[k], edges[k + 1])
        found = fits[j]
        found["design"], found["along_x"] = d, product(t, t[DX], t[E], n)
        found["squares"] = product(t, t[E], t[E], n)
        for k in range(count):
            residuals[k, j] = _sum(t, t[E], edges[k], edges[k + 1])
