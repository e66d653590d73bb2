"""The Theil-Sen line, Sen's limits and the Mann-Kendall score of each series in a batch.

With seasons, which come in runs, only points of one season pair up.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import record_of
from ..residuals.partial_out import Points, locate, row
from ..runtime.compiler import helper, in_python_at_first, kernel, routine
from .all_pairs import BINS, SHORT, count_pairs, deal, guess, list_between
from .slope_selection import LIST, count_by_sorting, narrow
from .sorting import median, select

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


class Room(NamedTuple):
    """Scratch space."""

    points: np.ndarray  # x and y
    edges: np.ndarray  # of the seasons
    values: np.ndarray  # the slopes of some ranks
    slopes: np.ndarray
    ends: np.ndarray  # of the bins that slopes are dealt into


Sorting = tuple[np.ndarray, np.ndarray]  # scratch space for keys, and for their order


def sorting_for(longest: int) -> Sorting:
    return np.empty((longest, 2)), np.empty((2, longest), np.int64)


def scratch(longest: int) -> tuple[Room, Sorting | None]:
    """Short series get no `Sorting`, and so compile no code for it."""
    slopes = np.empty((2, max(min(longest, SHORT) ** 2 // 2 + 1, LIST * longest)))
    points, edges = np.empty((2, longest)), np.empty(longest + 1, np.int64)
    room = Room(points, edges, np.empty(MOST_RANKS), slopes, np.empty(BINS + 1, np.int64))
    return room, sorting_for(longest) if longest > SHORT else None


@routine
def load(
    given: Points, bounds: np.ndarray, s: int, room: Room, found: np.void
) -> tuple[int, float, float]:
    """Copy a series' valid points. Returns its seasons, or 0 for no fit, and the zero of x."""
    (i, start, stop), points, edges = locate(bounds, s), room.points, room.edges
    xs, tails, ys, _, all_seasons, _ = given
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
            points[0, n] = (x[p] - x_head) + (tail[p] - x_tail) if tailed else x[p]
            points[1, n] = y[p]
            invalid |= not max(abs(x[p]), abs(y[p])) < 1e150
            n += 1
    edges[seasons] = n
    found["n"], found["invalid"], found["seasons"] = n, invalid, seasons
    return 0 if invalid else seasons, x_head, x_tail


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
def height(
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


@routine
def anchor(room: Room, edges: np.ndarray, x_head: float, x_tail: float, found: np.void) -> None:
    """A float near the middle x, and the line's height there, hold the line without loss."""
    xs, ys, spare, n = room.points[0], room.points[1], room.slopes[0], edges[-1]
    for k in range(n):
        spare[k] = xs[k]
    found["x_center"] = x_head + select(spare, 0, n, n // 2)
    at = (found["x_center"] - x_head) - x_tail
    found["y_center"] = height(xs, ys, edges, found["slope"], at, spare)


@routine
def count(
    room: Room, edges: np.ndarray, sorting: Sorting | None, stop: np.ndarray, found: np.void
) -> float:
    """Count the pairs, and Kendall's score and its variance. Returns Sen's variance."""
    xs, ys, sen_var, varied = room.points[0], room.points[1], 0.0, 0.0
    for k in range(edges.size - 1):
        x, y = xs[edges[k] : edges[k + 1]], ys[edges[k] : edges[k + 1]]
        counts = count_pairs(x, y) if edges[-1] <= SHORT else (0.0, 0.0, 0.0, 0.0, 0.0)
        if sorting is not None:  # noqa: SIM102  (numba prunes only this form)
            if edges[-1] > SHORT:
                counts = count_by_sorting(x, y, *sorting, stop)
        score, x2, x3, y2, y3 = counts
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
    points: tuple[np.ndarray, np.ndarray, np.ndarray],
    pairs: int,
    ranks: tuple[int, ...],
    z: float,
    room: Room,
    sorting: Sorting | None,
    stop: np.ndarray,
) -> None:
    """Put the slopes of these ranks into `room.values`. They lie about z errors from the median."""
    (xs, ys, edges), listed, dealt, ends = points, room.slopes[0], room.slopes[1], room.ends
    is_short = edges[-1] <= SHORT
    under = upto = stored = 0
    if is_short:
        center, error = guess(xs, ys, edges)
        reach = error * (1.5 + (abs(z) if z == z else 0.0))
        low, high = center - reach, center + reach
        for _ in range(2):  # all the slopes, if the guess missed
            under, stored = list_between(xs, ys, edges, low, high, listed)
            if under <= min(ranks) and max(ranks) < under + stored:
                break
            low, high = -np.inf, np.inf
        deal(listed, stored, low, high, ends, dealt)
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
                under, upto, stored = narrow(xs, ys, edges, pairs, rank, *sorting, dealt, stop)
                last = stored
        room.values[which] = select(dealt, first, last, max(min(rank - under, stored - 1), 0))


@in_python_at_first
@kernel(writes=3)
def fit(
    given: Points,
    bounds: np.ndarray,
    z: float,
    stop: np.ndarray,
    room: Room,
    sorting: Sorting | None,
    out: np.ndarray,
) -> None:
    """Fit each series into its record in `out`, which arrives zeroed.

    The limits reach z standard deviations to each side. With NaN, they are skipped.
    """
    xs, ys, values = room.points[0], room.points[1], room.values
    for s in range(out.size):
        found = out[s]
        seasons, x_head, x_tail = load(given, bounds, s, room, found)
        if seasons == 0 or stop[0]:
            continue
        edges = room.edges[: seasons + 1]
        sen_var = count(room, edges, sorting, stop, found)
        if stop[0]:
            continue
        pairs = int(found["pairs"])
        if pairs == 0:
            found["y_center"] = height(xs, ys, edges, np.nan, 0.0, room.slopes[0])
            continue
        ranks = _ranks(pairs, z * np.sqrt(sen_var))
        slopes_at((xs, ys, edges), pairs, ranks, z, room, sorting, stop)
        found["slope"] = 0.5 * values[1] + 0.5 * values[2] + 0.0  # adding 0 turns −0 into 0
        found["low"] = values[0] + 0.0 if z == z else np.nan
        found["high"] = values[3] + 0.0 if z == z else np.nan
        anchor(room, edges, x_head, x_tail, found)
