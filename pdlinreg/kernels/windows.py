"""Summaries of moving windows. Nothing is subtracted, so what has left a window leaves no trace."""

from __future__ import annotations

from typing import Any

import numpy as np

from . import Operand, Operands
from .compiler import helper, kernel
from .summary import EMPTY, Summary, load, merge, store
from .sums import NO_SUMS, add, at, close, counts, join, through


@helper
def _single(x: float, tail: float | None, y: float, w: float | None) -> Summary:
    weight = 1.0 if w is None else w
    if not counts(x, y, w):
        zeros = 1.0 if counts(x, y, None) and weight == 0.0 else 0.0
        return 0.0, zeros, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    e = (x - x) + (y - y) + (weight - weight)  # NaN marks an infinite value
    return 1.0, 0.0, weight, x, through(x, tail, y)[1], y, 0.0, 0.0, 0.0, e


@helper
def _point(data: Operands, i: int, p: int) -> Any:
    x, tail, y, w = data
    return at(x, i, p), at(tail, i, p), at(y, i, p), at(w, i, p)


@helper
def _by_sums(data: Operands, i: int, edges: Any, k0: int, k1: int, errors: bool, out: Any) -> bool:
    """Summarise a run of windows about a point that all of them hold; False if digits are lost."""
    (begin, end, first), (suffixes, table, fits) = edges, out
    base, middle = begin[k0] - first, end[k0] - first
    x, tail, y, w = _point(data, i, middle - 1)
    if not counts(x, y, w):
        return False
    trial, sums, last = through(x, tail, y), NO_SUMS, begin[k1 - 1] - first
    for p in range(middle - 1, base - 1, -1):
        x, tail, y, w = _point(data, i, p)
        sums = add(sums, trial, x, tail, y, w)
        if p <= last:
            store(suffixes, p - base, sums + (0.0, 0.0))
    sums, reached = NO_SUMS, middle
    for k in range(k0, k1):
        while reached < end[np.uint64(k)] - first:
            x, tail, y, w = _point(data, i, reached)
            sums, reached = add(sums, trial, x, tail, y, w), reached + 1
        both = join(load(suffixes, begin[np.uint64(k)] - first - base)[:8], sums)
        summary, shaky = close(both, trial, errors)
        if shaky:
            return False
        store(table, k * fits + i, summary)
    return True


@helper
def _by_merges(data: Operands, i: int, edges: Any, k0: int, k1: int, out: Any) -> None:
    """Summarise a run of windows point by point: several times slower, but safe for any data."""
    (begin, end, first), (suffixes, table, fits) = edges, out
    base, middle = begin[k0] - first, end[k0] - first
    summary, last = EMPTY, begin[k1 - 1] - first
    for p in range(middle - 1, base - 1, -1):
        x, tail, y, w = _point(data, i, p)
        summary = merge(summary, _single(x, tail, y, w))
        if p <= last:
            store(suffixes, p - base, summary)
    summary, reached = EMPTY, middle
    for k in range(k0, k1):
        while reached < end[k] - first:
            x, tail, y, w = _point(data, i, reached)
            summary, reached = merge(summary, _single(x, tail, y, w)), reached + 1
        store(table, k * fits + i, merge(load(suffixes, begin[k] - first - base), summary))


@kernel(writes=2)
def summarise(
    x: Operand,
    tail: Operand,
    y: Operand,
    w: Operand,
    begin: np.ndarray,
    end: np.ndarray,
    errors: bool,
    suffixes: np.ndarray,
    table: np.ndarray,
) -> None:
    """Summarise the points ``begin[k]:end[k]`` of each operand row, which starts at begin[0].

    No window is empty, and neither edge moves backwards. The windows that begin inside one
    window form a run: each is a stored suffix of that window and a running prefix of what follows
    it. So a step costs the same whatever the window's length.
    """
    windows = begin.size
    fits = table.shape[1] // windows
    data, edges, out = (x, tail, y, w), (begin, end, begin[0]), (suffixes, table, fits)
    for i in range(fits):
        k0 = 0
        while k0 < windows:
            k1 = k0 + 1
            while k1 < windows and begin[np.uint64(k1)] < end[k0]:
                k1 += 1
            if not _by_sums(data, i, edges, k0, k1, errors, out):
                _by_merges(data, i, edges, k0, k1, out)
            k0 = k1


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
