"""Sorting that counts crossings, and selection: the tools of the Theil-Sen kernels."""

from __future__ import annotations

import numpy as np

from ..residuals.partial_out import Points, locate, row
from ..runtime.compiler import helper, kernel, routine


@helper
def _before(keys: np.ndarray, a: int, b: int) -> bool:
    if keys[a, 0] != keys[b, 0]:
        return keys[a, 0] < keys[b, 0]
    return keys[a, 1] < keys[b, 1]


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
    """Merge-sort `order` stably by two keys, and count the pairs that change places.

    With a positive `stride`, the slope of one such pair in every `stride` goes into `slopes`.
    Returns the number of pairs and of slopes. Once `stop` is set, it leaves the work half done.
    """
    crossings = taken = 0
    mark, noise = 0, np.uint64(n)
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
                b = spare[k] = order[j]
                j += 1
                while stride > 0 and mark < crossings + middle - i and taken < slopes.size:
                    a = order[i + mark - crossings]
                    slopes[taken] = (y[b] - y[a]) / (x[b] - x[a])
                    taken += 1
                    mark = taken * stride
                    if stride > 1:  # jitter, lest regular data beat with the stride
                        noise = noise * np.uint64(6364136223846793005) + np.uint64(1)
                        mark += int(np.int64(noise >> np.uint64(20))) % stride
                crossings += middle - i
        for k in range(n):
            order[k] = spare[k]
        width *= 2
    return crossings, taken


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
    """Put the value of this rank in its place within ``values[low:high]``, and return it."""
    noise = np.uint64(high)
    while high - low > 1:
        noise = noise * np.uint64(6364136223846793005) + np.uint64(1)
        a = values[
            low + np.int64(((noise >> np.uint64(33)) * np.uint64(high - low)) >> np.uint64(31))
        ]
        b, c = values[(low + high) // 2], values[high - 1]
        pivot = max(min(a, b), min(max(a, b), c))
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
    """Reorders the values."""
    lower = select(values, 0, n, (n - 1) // 2)
    return lower if n % 2 else 0.5 * (lower + select(values, n // 2, n, n // 2))


@helper
def restart(order: np.ndarray, n: int) -> None:
    for i in range(n):
        order[i] = i


@kernel(writes=4)
def rank(
    points: Points,
    bounds: np.ndarray,
    lines: np.ndarray,
    stop: np.ndarray,
    keys: np.ndarray,
    order: np.ndarray,
    spare: np.ndarray,
    out: np.ndarray,
) -> None:
    """The rank of each valid y − bx within its series and season, over their count plus 1.

    Ties share a rank. A Theil-Sen slope is that of some pairs of points, whose residuals then
    differ by rounding alone, so those are ties too.
    """
    x, tail, y, _, season, _ = points
    for s in range(lines.size):
        i, start, past_last = locate(bounds, s)
        xs, tails, ys = x[row(x, i)], tail[row(tail, i)], y[row(y, i)]
        seasons, slope = season[row(season, i)], lines[s]["slope"]
        n, blur = 0, 0.0
        for p in range(start, past_last):
            if xs[p] == xs[p] and ys[p] == ys[p]:
                rise = slope * ((xs[p] - lines[s]["x"]) + tails[p]) if slope else 0.0
                keys[p - start, 0], keys[p - start, 1] = seasons[p], ys[p] - rise
                blur = max(blur, 1e-12 * abs(rise) + 1e-15 * abs(ys[p])) if slope else 0.0
                order[0, n] = p - start
                n += 1
        sort(order[0], order[1], n, keys, xs, ys, 0, spare, stop)
        if stop[0]:
            return
        first = end = tie = 0
        while tie < n:
            if tie == end:
                first = tie
                while end < n and keys[order[0, end], 0] == keys[order[0, first], 0]:
                    end += 1
            past = tie + 1
            while past < end and keys[order[0, past], 1] <= keys[order[0, tie], 1] + blur:
                past += 1
            for k in range(tie, past):
                out[i, start + order[0, k]] = (0.5 * (tie + past + 1) - first) / (end - first + 1)
            tie = past
