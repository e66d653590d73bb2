"""Summaries of moving windows, by merging alone: nothing that leaves a window leaves a trace."""

from __future__ import annotations

from typing import Any

import numpy as np

from .compiler import helper, kernel
from .summary import EMPTY, Summary, load, merge, store
from .sums import at, counts, through


@helper
def _single(x: float, tail: float | None, y: float, w: float | None) -> Summary:
    weight = 1.0 if w is None else w
    if not counts(x, y, w):
        zeros = 1.0 if counts(x, y, None) and weight == 0.0 else 0.0
        return 0.0, zeros, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    e = (x - x) + (y - y) + (weight - weight)  # NaN marks an infinite value
    return 1.0, 0.0, weight, x, through(x, tail, y)[1], y, 0.0, 0.0, 0.0, e


@kernel(writes=2)
def summarise(
    x: Any,
    tail: Any,
    y: Any,
    w: Any,
    begin: np.ndarray,
    end: np.ndarray,
    suffixes: np.ndarray,
    table: np.ndarray,
) -> None:
    """Summarise the points ``begin[k]:end[k]`` of each operand row, which starts at begin[0].

    Neither edge may move backwards. A window is a stored suffix, up to `middle`, merged with a
    running prefix from there on, so a step costs three merges whatever the window's length.
    """
    windows = begin.size
    fits = table.shape[1] // windows
    first = begin[0]
    for i in range(fits):
        middle = reached = base = 0
        prefix = EMPTY
        for k in range(windows):
            left, right = begin[k] - first, end[k] - first
            if left >= middle:
                base, middle, reached = left, right, right
                prefix = suffix = EMPTY
                store(suffixes, 0, suffix)
                for p in range(middle - 1, base - 1, -1):
                    point = _single(at(x, i, p), at(tail, i, p), at(y, i, p), at(w, i, p))
                    suffix = merge(suffix, point)
                    if p <= begin[windows - 1] - first:
                        store(suffixes, p - base, suffix)
            for p in range(reached, right):
                prefix = merge(
                    prefix, _single(at(x, i, p), at(tail, i, p), at(y, i, p), at(w, i, p))
                )
            reached = right
            store(table, k * fits + i, merge(load(suffixes, left - base), prefix))


@kernel(writes=2)
def duration_edges(
    ticks: np.ndarray, starts: np.ndarray, back: int, ahead: int, begin: np.ndarray, end: np.ndarray
) -> int:
    """Each row's window: times in (t − back, t + ahead], or up to the row itself if ahead < 0.

    A group may run forwards or backwards in time. Returns the first row out of order, or −1.
    """
    for g in range(starts.size - 1):
        left = right = starts[g]
        stop = starts[g + 1]
        sign = -1 if stop > left and ticks[stop - 1] < ticks[left] else 1
        for p in range(starts[g], stop):
            if p > starts[g] and (ticks[p] < ticks[p - 1] if sign > 0 else ticks[p] > ticks[p - 1]):
                return p
            # Unsigned, a difference of two stamps cannot overflow.
            while left < p and np.uint64(sign * (ticks[p] - ticks[left])) >= np.uint64(back):
                left += 1
            right = max(right, p + 1)
            while ahead >= 0 and right < stop:
                if np.uint64(sign * (ticks[right] - ticks[p])) > np.uint64(ahead):
                    break
                right += 1
            begin[p], end[p] = left, right
    return -1
