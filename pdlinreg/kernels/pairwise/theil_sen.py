"""The line of Theil (1950) and Sen (1968), Sen's limits, and the Mann-Kendall score.

A short series goes to `all_pairs`, and a long one to `slope_selection`. With seasons, which come in
runs, only points of one season pair up.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import record_of
from ..runtime.compiler import helper, in_python_at_first, kernel, routine
from ..series import Points, locate, row
from .all_pairs import BINS, SHORT, count_pairs, list_between, rough_slope, sort_into_bins
from .slope_selection import LIST, bracket_rank, count_by_knight
from .sorting import Sorting, median, select

NUMBERS = (
    "n",
    "invalid",
    "seasons",
    "pairs",  # those with different x
    "all_pairs",
    "flat_y",
    "s",  # Kendall's score
    "s_var",
    "slope",
    "low",
    "high",
    "x_center",
    "y_center",
)
OUTPUT = record_of(*NUMBERS)
MOST_RANKS = 6  # that are looked up in one series


class Workspace(NamedTuple):
    """Scratch space for one series."""

    x: np.ndarray
    y: np.ndarray
    edges: np.ndarray  # of the seasons
    values: np.ndarray  # the slopes of some ranks
    spare: np.ndarray
    candidates: np.ndarray  # slopes among which those ranks lie
    ends: np.ndarray  # of the bins that the candidates are sorted into


def scratch(longest: int) -> tuple[Workspace, Sorting | None]:
    """Short series get no `Sorting`, and so compile no code for it."""
    most_slopes = max(min(longest, SHORT) ** 2 // 2 + 1, LIST * longest)
    work = Workspace(
        x=np.empty(longest),
        y=np.empty(longest),
        edges=np.empty(longest + 1, np.int64),
        values=np.empty(MOST_RANKS),
        spare=np.empty(most_slopes),
        candidates=np.empty(most_slopes),
        ends=np.empty(BINS + 1, np.int64),
    )
    return work, Sorting.empty(longest) if longest > SHORT else None


@routine
def load(given: Points, s: int, work: Workspace, found: np.void) -> tuple[int, float, float]:
    """Copy a series' valid points. Returns its seasons, or 0 for no fit, and the zero of x."""
    (i, start, stop), edges = locate(given.bounds, s), work.edges
    xs, tails, ys, all_seasons = given.x, given.tail, given.y, given.season
    x, tail = xs[row(xs, i), start:stop], tails[row(tails, i), start:stop]
    y, season = ys[row(ys, i), start:stop], all_seasons[row(all_seasons, i), start:stop]
    n = seasons = 0
    x_head = x_tail = 0.0
    last, invalid, tailed = np.nan, False, False
    for p in range(x.size):
        if tail[p] != 0.0 and x[p] == x[p] and y[p] == y[p]:
            x_head, x_tail, tailed = x[p], tail[p], True  # otherwise a shift would only round x
            break
    for p in range(x.size):
        if x[p] == x[p] and y[p] == y[p]:
            if season[p] != last:
                edges[seasons], last = n, season[p]
                seasons += 1
            work.x[n] = (x[p] - x_head) + (tail[p] - x_tail) if tailed else x[p]
            work.y[n] = y[p]
            invalid |= not max(abs(x[p]), abs(y[p])) < 1e150
            n += 1
    edges[seasons] = n
    found["n"], found["invalid"], found["seasons"] = n, invalid, seasons
    return 0 if invalid else seasons, x_head, x_tail


@helper
def _ranks(pairs: int, half_width: float) -> tuple[int, int, int, int]:
    """The ranks of the lower limit, of the two middle slopes, and of the upper limit."""
    low, high = (pairs - 1) // 2, pairs // 2
    if half_width != half_width:
        return low, low, high, high
    half_width = min(max(half_width, -1.0 * pairs), pairs)
    first, last = (
        int(np.rint(0.5 * (pairs - half_width))) - 1,
        int(np.rint(0.5 * (pairs + half_width))),
    )
    return min(max(first, 0), pairs - 1), low, high, min(max(last, 0), pairs - 1)


@routine
def height(
    x: np.ndarray, y: np.ndarray, edges: np.ndarray, slope: float, at: float, spare: np.ndarray
) -> float:
    """The mean of the seasons' median heights at this x; with no slope, of their means."""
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


@routine
def record_center(
    work: Workspace, edges: np.ndarray, x_head: float, x_tail: float, found: np.void
) -> None:
    """Record a point on the line near the median x. Unlike the intercept, it loses no digits."""
    xs, ys, spare, n = work.x, work.y, work.spare, edges[-1]
    for k in range(n):
        spare[k] = xs[k]
    found["x_center"] = x_head + select(spare, 0, n, n // 2)
    at = (found["x_center"] - x_head) - x_tail
    found["y_center"] = height(xs, ys, edges, found["slope"], at, spare)


@routine
def count_scores(
    work: Workspace, edges: np.ndarray, sorting: Sorting | None, stop: np.ndarray, found: np.void
) -> float:
    """Count the pairs, and Kendall's score and its variance. Returns Sen's variance."""
    xs, ys, sen_var, varied = work.x, work.y, 0.0, 0.0
    for k in range(edges.size - 1):
        x, y = xs[edges[k] : edges[k + 1]], ys[edges[k] : edges[k + 1]]
        counts = count_pairs(x, y) if edges[-1] <= SHORT else (0.0, 0.0, 0.0, 0.0, 0.0)
        if sorting is not None:  # noqa: SIM102  (numba prunes only this form)
            if edges[-1] > SHORT:
                counts = count_by_knight(x, y, sorting, stop)
        score, x2, x3, y2, y3 = counts  # x2 counts ordered pairs that tie in x, and x3 triples
        m = float(x.size)
        two = m * (m - 1.0)
        variance = (two * (2.0 * m + 5.0) - 2.0 * (x3 + y3) - 9.0 * (x2 + y2)) / 18.0
        ties_in_both = (x3 * y3 / (9.0 * max(m - 2.0, 1.0)) + x2 * y2 / 2.0) / max(two, 1.0)
        sen_var += variance
        varied += two - y2
        found["pairs"] += 0.5 * (two - x2)
        found["all_pairs"] += 0.5 * two
        found["s"] += score
        found["s_var"] += variance + ties_in_both
    found["flat_y"] = varied == 0.0
    return sen_var


@routine
def slopes_at(
    xs: np.ndarray,
    ys: np.ndarray,
    edges: np.ndarray,
    pairs: int,
    ranks: tuple[int, ...],
    z: float,
    work: Workspace,
    sorting: Sorting | None,
    stop: np.ndarray,
) -> None:
    """Put the slopes of these ranks into `work.values`. They lie about z errors from the median."""
    listed, candidates, ends = work.spare, work.candidates, work.ends
    is_short = edges[-1] <= SHORT
    under = upto = stored = 0  # the candidates hold the ranks under:upto, in `stored` places
    if is_short:
        center, error = rough_slope(xs, ys, edges)
        half_width = error * (1.5 + (abs(z) if z == z else 0.0))
        low, high = center - half_width, center + half_width
        for _ in range(2):  # all the slopes, if the guess missed
            under, stored = list_between(xs, ys, edges, low, high, listed)
            if under <= min(ranks) and max(ranks) < under + stored:
                break
            low, high = -np.inf, np.inf
        sort_into_bins(listed, stored, low, high, ends, candidates)
    for which in range(len(ranks)):
        if stop[0]:
            return
        rank, first, last = ranks[which], 0, stored
        if is_short:
            k = 0
            while ends[k] <= rank - under:
                first, k = ends[k], k + 1
            last = ends[k]
        if sorting is not None:  # noqa: SIM102
            if not is_short and not under <= rank < upto:
                under, upto, stored = bracket_rank(
                    xs, ys, edges, pairs, rank, sorting, candidates, stop
                )
                last = stored
        work.values[which] = select(candidates, first, last, max(min(rank - under, stored - 1), 0))


@in_python_at_first
@kernel(writes=3)
def fit(
    given: Points,
    z: float,
    stop: np.ndarray,
    work: Workspace,
    sorting: Sorting | None,
    out: np.ndarray,
) -> None:
    """Fit each series into its record in `out`, which arrives zeroed.

    The limits lie z standard deviations to each side. With NaN, they are skipped.
    """
    xs, ys, values = work.x, work.y, work.values
    for s in range(out.size):
        found = out[s]
        seasons, x_head, x_tail = load(given, s, work, found)
        if seasons == 0 or stop[0]:
            continue
        edges = work.edges[: seasons + 1]
        sen_var = count_scores(work, edges, sorting, stop, found)
        if stop[0]:
            continue
        pairs = int(found["pairs"])
        if pairs == 0:
            found["y_center"] = height(xs, ys, edges, np.nan, 0.0, work.spare)
            continue
        ranks = _ranks(pairs, z * np.sqrt(sen_var))
        slopes_at(xs, ys, edges, pairs, ranks, z, work, sorting, stop)
        low, below_middle, above_middle, high = values[0], values[1], values[2], values[3]
        found["slope"] = 0.5 * below_middle + 0.5 * above_middle + 0.0  # adding 0 turns −0 into 0
        found["low"] = low + 0.0 if z == z else np.nan
        found["high"] = high + 0.0 if z == z else np.nan
        record_center(work, edges, x_head, x_tail, found)
