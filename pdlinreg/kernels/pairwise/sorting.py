"""Merge sort that counts inversions, quickselect (Hoare 1961), and ranks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime.compiler import helper, kernel, routine
from ..series import Points, locate, row

MAJOR, MINOR = 0, 1  # the columns of the keys: the second breaks ties in the first


class Sorting(NamedTuple):
    """Scratch space for a sort."""

    keys: np.ndarray
    order: np.ndarray
    spare: np.ndarray  # as long as `order`

    @staticmethod
    def empty(longest: int) -> Sorting:
        return Sorting(np.empty((longest, 2)), *np.empty((2, longest), np.int64))


@helper
def _before(keys: np.ndarray, a: int, b: int) -> bool:
    if keys[a, MAJOR] != keys[b, MAJOR]:
        return keys[a, MAJOR] < keys[b, MAJOR]
    return keys[a, MINOR] < keys[b, MINOR]


@routine
def sort(
    order: np.ndarray,
    spare: np.ndarray,
    n: int,
    keys: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    stride: int,
    slopes: np.ndarray,
    stop: np.ndarray,
) -> tuple[int, int]:
    """Merge-sort `order` stably by two keys, and count inversions: pairs that change places.

    With a positive `stride`, the slope of one such pair in every `stride` goes into `slopes`.
    Returns the number of pairs and of slopes. Once `stop` is set, it leaves the work half done.
    """
    inversions = taken = 0
    next_sample, random = 0, np.uint64(n)
    width = 1
    while width < n and not stop[0]:
        for left in range(0, n, 2 * width):
            middle, right = min(left + width, n), min(left + 2 * width, n)
            i, j = left, middle
            for k in range(left, right):
                if i < middle and (j == right or not _before(keys, order[j], order[i])):
                    spare[k] = order[i]
                    i += 1
                    continue
                b = spare[k] = order[j]  # this point passes all that are left of the first run
                j += 1
                while stride > 0 and next_sample < inversions + middle - i and taken < slopes.size:
                    a = order[i + next_sample - inversions]
                    slopes[taken] = (y[b] - y[a]) / (x[b] - x[a])
                    taken += 1
                    next_sample = taken * stride
                    if stride > 1:  # jitter, lest regular data beat with the stride
                        random = random * np.uint64(6364136223846793005) + np.uint64(1)
                        next_sample += int(np.int64(random >> np.uint64(20))) % stride
                inversions += middle - i
        for k in range(n):
            order[k] = spare[k]
        width *= 2
    return inversions, taken


@helper
def sort_by_keys(sorting: Sorting, n: int, stop: np.ndarray) -> int:
    """`sort`, where no slopes are sampled. Returns the number of inversions."""
    keys, order, spare = sorting
    unused = keys[0]
    inversions, _ = sort(order, spare, n, keys, unused, unused, 0, unused, stop)
    return inversions


@helper
def _partition(values: np.ndarray, low: int, high: int, pivot: float, inclusive: bool) -> int:
    """Move the values under the pivot to the front. Branch-free: a branch would be a coin toss."""
    edge = np.uint64(low)
    for i in range(low, high):
        value = values[np.uint64(i)]
        values[np.uint64(i)] = values[edge]
        values[edge] = value
        edge += np.uint64(value <= pivot if inclusive else value < pivot)
    return int(np.int64(edge))


@routine
def select(values: np.ndarray, low: int, high: int, rank: int) -> float:
    """Quickselect: put the value of this rank in its place in ``values[low:high]``. Returns it."""
    random = np.uint64(high)
    while high - low > 1:
        random = random * np.uint64(6364136223846793005) + np.uint64(1)
        offset = ((random >> np.uint64(33)) * np.uint64(high - low)) >> np.uint64(31)
        a, b, c = values[low + np.int64(offset)], values[(low + high) // 2], values[high - 1]
        pivot = max(min(a, b), min(max(a, b), c))  # the median of the three
        edge = _partition(values, low, high, pivot, False)
        if rank < edge:
            high = edge
        elif edge > low:
            low = edge
        else:  # the pivot is the least value: step over all of its ties
            low = _partition(values, low, high, pivot, True)
            if rank < low or low == edge:
                break
    return values[rank]


@routine
def median(values: np.ndarray, n: int) -> float:
    """The median of the first n values, which it reorders."""
    lower = select(values, 0, n, (n - 1) // 2)
    return lower if n % 2 else 0.5 * (lower + select(values, n // 2, n, n // 2))


@helper
def reset_order(order: np.ndarray, n: int) -> None:
    for i in range(n):
        order[i] = i


@kernel(writes=2)
def rank(
    points: Points,
    lines: np.ndarray,
    stop: np.ndarray,
    sorting: Sorting,
    out: np.ndarray,
) -> None:
    """The rank of each valid y − bx within its series and season, over their count plus 1.

    Ties share a rank. A Theil-Sen slope is that of some pairs of points, whose residuals then
    differ by rounding alone, so those are ties too.
    """
    x, tail, y, season = points.x, points.tail, points.y, points.season
    keys, order, _ = sorting
    for s in range(lines.size):
        i, start, past_last = locate(points.bounds, s)
        xs, tails, ys = x[row(x, i)], tail[row(tail, i)], y[row(y, i)]
        seasons, slope = season[row(season, i)], lines[s]["slope"]
        n, tolerance = 0, 0.0
        for p in range(start, past_last):
            if xs[p] == xs[p] and ys[p] == ys[p]:
                rise = slope * ((xs[p] - lines[s]["x"]) + tails[p]) if slope else 0.0
                keys[p - start, MAJOR], keys[p - start, MINOR] = seasons[p], ys[p] - rise
                tolerance = max(tolerance, 1e-12 * abs(rise) + 1e-15 * abs(ys[p])) if slope else 0.0
                order[n] = p - start
                n += 1
        sort_by_keys(sorting, n, stop)
        if stop[0]:
            return
        first = end = tie = 0  # in sorted order, a season is first:end, and a run of ties tie:past
        while tie < n:
            if tie == end:
                first = tie
                while end < n and keys[order[end], MAJOR] == keys[order[first], MAJOR]:
                    end += 1
            past = tie + 1
            while past < end and keys[order[past], MINOR] <= keys[order[tie], MINOR] + tolerance:
                past += 1
            for k in range(tie, past):
                out[i, start + order[k]] = (0.5 * (tie + past + 1) - first) / (end - first + 1)
            tie = past
