"""The Theil-Sen line, Sen's limits and the Mann-Kendall score of each series in a batch.

With seasons, which come in runs, only points of one season pair up.
"""

from __future__ import annotations

import numpy as np

from .compiler import helper, kernel, patient, routine
from .long_slopes import LIST, count_by_sorting, narrow
from .ranks import median, select
from .short_slopes import BINS, SHORT, count_pairs, deal, guess, list_between
from .whole import locate, row

OUTPUTS = (
    "n", "invalid", "seasons", "pairs", "all_pairs", "flat_y", "s", "s_var", "slope", "low", "high",
    "x_center", "y_center",
)  # fmt: skip


def scratch(longest: int) -> tuple[np.ndarray | None, ...]:
    """The arguments of `fit` from `points` to `order`. Short series compile no sorting."""
    room = max(min(longest, SHORT) ** 2 // 2 + 1, LIST * longest)
    common = np.empty((2, longest)), np.empty(longest + 1, np.int64), np.empty((2, room))
    if longest <= SHORT:
        return *common, np.empty(BINS + 1, np.int64), None, None
    return (
        *common,
        np.empty(BINS + 1, np.int64),
        np.empty((longest, 2)),
        np.empty((2, longest), np.int64),
    )


@routine
def _load(
    x: np.ndarray,
    tail: np.ndarray,
    y: np.ndarray,
    season: np.ndarray,
    points: np.ndarray,
    edges: np.ndarray,
) -> tuple[int, bool, float, float]:
    """Copy the valid points. Returns the seasons, if any value is wild, and the zero of x."""
    n = seasons = 0
    x_ref = tail_ref = 0.0
    last, invalid, tailed = np.nan, False, False
    for p in range(x.size):
        if tail[p] != 0.0 and x[p] == x[p] and y[p] == y[p]:
            x_ref, tail_ref, tailed = x[p], tail[p], True  # otherwise a shift would only round x
            break
    for p in range(x.size):
        if x[p] == x[p] and y[p] == y[p]:
            if season[p] != last:
                edges[seasons], last = n, season[p]
                seasons += 1
            points[0, n] = (x[p] - x_ref) + (tail[p] - tail_ref) if tailed else x[p]
            points[1, n] = y[p]
            invalid |= not max(abs(x[p]), abs(y[p])) < 1e150
            n += 1
    edges[seasons] = n
    return seasons, invalid, x_ref, tail_ref


@helper
def _ranks(pairs: int, reach: float) -> tuple[int, int, int, int]:
    """Those of the lower limit, of the two middle slopes, and of the upper limit."""
    low, high = (pairs - 1) // 2, pairs // 2
    if reach != reach:
        return low, low, high, high
    reach = min(max(reach, -1.0 * pairs), pairs)
    first, last = int(np.rint(0.5 * (pairs - reach))) - 1, int(np.rint(0.5 * (pairs + reach)))
    return min(max(first, 0), pairs - 1), low, high, min(max(last, 0), pairs - 1)


@routine
def _level(
    x: np.ndarray, y: np.ndarray, edges: np.ndarray, slope: float, at: float, spare: np.ndarray
) -> float:
    """The plain mean of the seasons' median heights at this x; with no slope, of their means."""
    first = total = 0.0
    for k in range(edges.size - 1):
        n, mean = edges[k + 1] - edges[k], 0.0
        for i in range(n):
            spare[i] = y[edges[k] + i] - slope * (x[edges[k] + i] - at)
            mean += y[edges[k] + i] - y[edges[k]]
        level = median(spare, n) if slope == slope else y[edges[k]] + mean / n
        first = level if k == 0 else first
        total += level - first
    return first + total / (edges.size - 1)


@patient
@kernel(writes=7)
def fit(
    x: np.ndarray,
    tail: np.ndarray,
    y: np.ndarray,
    season: np.ndarray,
    bounds: np.ndarray,
    z: np.ndarray,
    stop: np.ndarray,
    points: np.ndarray,
    all_edges: np.ndarray,
    slopes: np.ndarray,
    ends: np.ndarray,
    keys: np.ndarray | None,
    order: np.ndarray | None,
    out: np.ndarray,
) -> None:
    """Fit series s into column s of `out`, which arrives zeroed.

    Its limits reach ``z[s]`` standard deviations to each side; NaN skips them.
    """
    xs, ys, listed, dealt = points[0], points[1], slopes[0], slopes[1]
    for s in range(out.shape[1]):
        i, a, b = locate(bounds, s)
        own = (
            x[row(x, i), a:b],
            tail[row(tail, i), a:b],
            y[row(y, i), a:b],
            season[row(season, i), a:b],
        )
        seasons, invalid, x_ref, tail_ref = _load(*own, points, all_edges)
        edges = all_edges[: seasons + 1]
        n = edges[-1]
        out[0, s], out[1, s], out[2, s] = n, invalid, seasons
        if n == 0 or invalid or stop[0]:
            continue

        pairs, sen_var, varied = 0, 0.0, 0.0
        for k in range(seasons):
            own_x, own_y = xs[edges[k] : edges[k + 1]], ys[edges[k] : edges[k + 1]]
            counts = count_pairs(own_x, own_y) if n <= SHORT else (0.0, 0.0, 0.0, 0.0, 0.0)
            if keys is not None and order is not None:  # noqa: SIM102  (numba prunes only this form)
                if n > SHORT:
                    counts = count_by_sorting(own_x, own_y, keys, order)
            score, x2, x3, y2, y3 = counts
            m = float(own_x.size)
            two = m * (m - 1.0)
            pairs, varied = pairs + int(two - x2) // 2, varied + (two - y2)
            variance = (two * (2.0 * m + 5.0) - 2.0 * (x3 + y3) - 9.0 * (x2 + y2)) / 18.0
            sen_var += variance
            out[4, s] += 0.5 * two
            out[6, s] += score
            out[7, s] += variance + (x3 * y3 / (9.0 * max(m - 2.0, 1.0)) + x2 * y2 / 2.0) / max(
                two, 1.0
            )
        out[3, s], out[5, s] = pairs, varied == 0.0
        if pairs == 0:
            out[12, s] = _level(xs, ys, edges, np.nan, 0.0, listed)
            continue

        ranks = _ranks(pairs, z[s] * np.sqrt(sen_var))
        under = upto = stored = 0
        if n <= SHORT:
            center, error = guess(xs, ys, edges)
            reach = error * (1.5 + (abs(z[s]) if z[s] == z[s] else 0.0))
            low, high = center - reach, center + reach
            for _ in range(2):  # all the slopes, if the guess missed
                under, stored = list_between(xs, ys, edges, low, high, listed)
                if under <= min(ranks[0], ranks[1]) and max(ranks[2], ranks[3]) < under + stored:
                    break
                low, high = -np.inf, np.inf
            deal(listed, stored, low, high, ends, dealt)
        for which in range(4):
            rank, first, last = ranks[which], 0, stored
            if n <= SHORT:
                k = 0
                while ends[k] <= rank - under:
                    first, k = ends[k], k + 1
                last = ends[k]
            if keys is not None and order is not None:  # noqa: SIM102
                if n > SHORT and not under <= rank < upto:
                    under, upto, stored = narrow(
                        xs, ys, edges, pairs, rank, keys, order, dealt, stop
                    )
                    last = stored
            value = select(dealt, first, last, max(min(rank - under, stored - 1), 0))
            if which == 0 or which == 3:
                out[9 if which == 0 else 10, s] = value + 0.0 if z[s] == z[s] else np.nan
            else:
                out[8, s] += 0.5 * value

        # A float near the middle x, and the line's height there, anchor it without loss.
        for k in range(n):
            listed[k] = xs[k]
        out[11, s] = center = x_ref + select(listed, 0, n, n // 2)
        out[12, s] = _level(xs, ys, edges, out[8, s], (center - x_ref) - tail_ref, listed)
