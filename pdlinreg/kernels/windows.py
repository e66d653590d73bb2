"""Summaries of moving windows. Nothing is subtracted, so what has left a window leaves no trace."""

from __future__ import annotations

import numpy as np

from . import Operands
from .compiler import helper, kernel
from .machine import Scratch, stack_space
from .summary import EMPTY, Summary, load, merge, store
from .sums import NO_SUMS, add_in_order, at, close, counts, join, through
from .tiles import LANES, SPACE, SUMS, copy_out, get8, put8, put_summary

Edges = tuple[np.ndarray, np.ndarray, int]  # each window's begin and end, and the first begin
Output = tuple[np.ndarray, np.ndarray, int]  # room for suffixes, the table, and its number of fits


@helper
def _single(x: float, tail: float | None, y: float, w: float | None) -> Summary:
    weight = 1.0 if w is None else w
    if not counts(x, y, w):
        zeros = 1.0 if counts(x, y, None) and weight == 0.0 else 0.0
        return 0.0, zeros, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    e = (x - x) + (y - y) + (weight - weight)  # NaN marks an infinite value
    return 1.0, 0.0, weight, x, through(x, tail, y)[1], y, 0.0, 0.0, 0.0, e


@helper
def _point(data: Operands, i: int, p: int) -> tuple[float, float | None, float, float | None]:
    x, tail, y, w = data
    return at(x, i, p), at(tail, i, p), at(y, i, p), at(w, i, p)


@helper
def _by_sums(
    data: Operands,
    i: int,
    edges: Edges,
    run: tuple[int, int],
    errors: bool,
    space: Scratch,
    out: Output,
) -> bool:
    """Summarise a run of windows about a point that all of them hold; False if digits are lost."""
    (begin, end, first), (suffixes, table, fits), (k0, k1) = edges, out, run
    base, middle = begin[k0] - first, end[k0] - first
    x, tail, y, w = _point(data, i, middle - 1)
    if not counts(x, y, w):
        return False
    trial, sums, last = through(x, tail, y), NO_SUMS, begin[k1 - 1] - first
    for p in range(middle - 1, base - 1, -1):
        x, tail, y, w = _point(data, i, p)
        sums = add_in_order(counts(x, y, w), sums, trial, x, tail, y, w)
        if p <= last:
            s = suffixes[np.uint64(p - base)]
            s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7] = sums
    sums, reached = NO_SUMS, middle
    for tile in range(k0, k1, LANES):
        count = min(LANES, k1 - tile)
        for j in range(count):
            k = np.uint64(tile + j)
            while reached < end[k] - first:
                x, tail, y, w = _point(data, i, reached)
                sums, reached = (
                    add_in_order(counts(x, y, w), sums, trial, x, tail, y, w),
                    reached + 1,
                )
            s = suffixes[np.uint64(begin[k] - first - base)]
            put8(space, SUMS + j, join((s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7]), sums))
        shaky = 0
        for j in range(count):
            summary, cancelled = close(get8(space, SUMS + j), trial, errors)
            put_summary(space, j, summary)
            shaky += cancelled
        if shaky:
            return False
        copy_out(space, count, table, tile * fits + i, fits)
    return True


@helper
def _by_merges(data: Operands, i: int, edges: Edges, run: tuple[int, int], out: Output) -> None:
    """Summarise a run of windows point by point: several times slower, but safe for any data."""
    (begin, end, first), (suffixes, table, fits), (k0, k1) = edges, out, run
    base, middle = begin[k0] - first, end[k0] - first
    summary, last = EMPTY, begin[k1 - 1] - first
    for p in range(middle - 1, base - 1, -1):
        summary = merge(summary, _single(*_point(data, i, p)))
        if p <= last:
            store(suffixes, p - base, summary)
    summary, reached = EMPTY, middle
    for k in range(k0, k1):
        while reached < end[k] - first:
            summary, reached = merge(summary, _single(*_point(data, i, reached))), reached + 1
        store(table, k * fits + i, merge(load(suffixes, begin[k] - first - base), summary))


@helper
def _run_from(edges: Edges, k0: int) -> tuple[int, int]:
    begin, end, _ = edges
    # Windows of a fixed number of rows need no search.
    k1 = min(k0 + end[k0] - begin[k0], begin.size)
    if begin[k1 - 1] >= end[k0]:
        k1 = k0 + 1
    while k1 < begin.size and begin[np.uint64(k1)] < end[k0]:
        k1 += 1
    return k0, k1


@kernel(writes=3)
def summarise(
    data: Operands,
    begin: np.ndarray,
    end: np.ndarray,
    errors: bool,
    suffixes: np.ndarray,
    redo: np.ndarray,
    table: np.ndarray,
) -> bool:
    """Summarise the points ``begin[k]:end[k]`` of each operand row, which starts at begin[0].

    No window is empty, and neither edge moves backwards. The windows that begin inside one
    window form a run: each is a stored suffix of that window and a running prefix of what follows
    it. So a step costs the same whatever the window's length.

    Returns whether any run is marked in `redo`, by its first window, as one for `mend`.
    """
    fits, space, marked = table.shape[1] // begin.size, stack_space(SPACE), False
    edges = begin, end, begin[0]
    for i in range(fits):
        k0 = int(np.int64(0))  # a literal would cost a second build of the helpers
        while k0 < begin.size:
            run = _run_from(edges, k0)
            redo[i, k0] = not _by_sums(data, i, edges, run, errors, space, (suffixes, table, fits))
            marked |= redo[i, k0]
            k0 = run[1]
    return marked


@kernel(writes=2)
def mend(
    data: Operands,
    begin: np.ndarray,
    end: np.ndarray,
    redo: np.ndarray,
    suffixes: np.ndarray,
    table: np.ndarray,
) -> None:
    """Summarise the runs that are marked, such as those that plain sums could not."""
    fits, edges = table.shape[1] // begin.size, (begin, end, begin[0])
    for i in range(fits):
        k0 = int(np.int64(0))
        while k0 < begin.size:
            run = _run_from(edges, k0)
            if redo[i, k0]:
                _by_merges(data, i, edges, run, (suffixes, table, fits))
            k0 = run[1]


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
