"""Summaries of moving windows. Nothing is subtracted, so what has left a window leaves no trace."""

from __future__ import annotations

import numpy as np

from .. import Operand, Operands
from ..runtime.compiler import helper, kernel
from ..runtime.intrinsics import Scratch, stack_space
from .summary import EMPTY, Summary, load, merge, store
from .sums import NO_SUMS, TRIAL_SLOPE, Sums, Trial, add_in_order, at, close, counts, join, through
from .tiles import LANES, SPACE, SUMS, TRIAL, D, copy_out, get4, put_summary

Edges = tuple[np.ndarray, np.ndarray]  # each window's begin and end
Output = tuple[np.ndarray, np.ndarray, int]  # marks or suffixes, the table, and its number of fits


@helper
def _single(x: float, tail: float | None, y: float, w: float | None) -> Summary:
    weight = 1.0 if w is None else w
    if not counts(x, y, w):
        zeros = 1.0 if counts(x, y, None) and weight == 0.0 else 0.0
        return 0.0, zeros, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    e = (x - x) + (y - y) + (weight - weight)  # NaN marks an infinite value
    return 1.0, 0.0, weight, x, through(x, tail, y)[1], y, 0.0, 0.0, 0.0, e


@helper
def point(data: Operands, i: int, p: int) -> tuple[float, float | None, float, float | None]:
    x, tail, y, w = data
    return at(x, i, p), at(tail, i, p), at(y, i, p), at(w, i, p)


@helper
def get_sums(memory: np.ndarray, first: int, step: int, w: Operand) -> Sums:
    """Without weights, the two sums that count them are neither stored nor read."""
    i, d = np.uint64(first), np.uint64(step)
    n, sx, sy = memory[i], memory[i + d], memory[i + d + d]
    i += np.uint64(3) * d
    xx, xy, yy = memory[i], memory[i + d], memory[i + d + d]
    if w is None:
        return n, 0.0, 0.0, sx, sy, xx, xy, yy
    i += np.uint64(3) * d
    return n, memory[i], memory[i + d], sx, sy, xx, xy, yy


@helper
def put_sums(memory: np.ndarray, first: int, step: int, sums: Sums, w: Operand) -> None:
    n, zeros, weight, sx, sy, xx, xy, yy = sums
    i, d = np.uint64(first), np.uint64(step)
    memory[i], memory[i + d], memory[i + d + d] = n, sx, sy
    i += np.uint64(3) * d
    memory[i], memory[i + d], memory[i + d + d] = xx, xy, yy
    if w is not None:
        i += np.uint64(3) * d
        memory[i], memory[i + d] = zeros, weight


@helper
def add_point(sums: Sums, trial: Trial, data: Operands, i: int, p: int) -> Sums:
    """These sums cannot be vectorised, so a branch is cheaper than masking a gap."""
    x, tail, y, w = point(data, i, p)
    if counts(x, y, w):
        return add_in_order(True, sums, trial, x, tail, y, w)
    return add_in_order(False, sums, trial, x, tail, y, w)


@helper
def _sum_suffixes(
    data: Operands, i: int, trial: Trial, stretch: tuple[int, int, int], suffixes: np.ndarray
) -> None:
    """The sums from each point up to `middle`, for the points from `base` to `last`."""
    (base, last, middle), sums = stretch, NO_SUMS
    for p in range(middle - 1, last, -1):
        sums = add_point(sums, trial, data, i, p)
    for p in range(last, base - 1, -1):
        sums = add_point(sums, trial, data, i, p)
        put_sums(suffixes, (p - base) * 8, 1, sums, data[3])


@helper
def _close_tile(
    space: Scratch, lanes: int, first: int, errors: bool, w: Operand, i: int, out: Output
) -> None:
    """Turn the sums of windows from `first` on into summaries. Mark those that lost digits."""
    redo, table, fits = out
    shaky = 0
    for j in range(lanes):
        trial = get4(space, TRIAL + j)[:TRIAL_SLOPE] + (0.0,)
        summary, cancelled = close(get_sums(space, SUMS + j, D, w), trial, errors)
        put_summary(space, j, summary)
        space[TRIAL + TRIAL_SLOPE * D + j] = 1.0 if cancelled else 0.0  # that row is free
        shaky += cancelled
    copy_out(space, lanes, table, first * fits + i, fits)
    for j in range(lanes if shaky else 0):
        redo[i, first + j] |= space[TRIAL + TRIAL_SLOPE * D + j] > 0.0


@helper
def _by_merges(data: Operands, i: int, edges: Edges, run: tuple[int, int], out: Output) -> None:
    """Summarise a run of windows point by point: several times slower, but safe for any data."""
    (begin, end), (suffixes, table, fits), (k0, k1) = edges, out, run
    base, middle = begin[k0], end[k0]
    summary, last = EMPTY, begin[k1 - 1]
    for p in range(middle - 1, base - 1, -1):
        summary = merge(summary, _single(*point(data, i, p)))
        if p <= last:
            store(suffixes, p - base, summary)
    summary, reached = EMPTY, middle
    for k in range(k0, k1):
        while reached < end[k]:
            summary, reached = merge(summary, _single(*point(data, i, reached))), reached + 1
        store(table, k * fits + i, merge(load(suffixes, begin[k] - base), summary))


@helper
def _run_from(edges: Edges, k0: int) -> tuple[int, int]:
    begin, end = edges
    # Windows that move by one row at a time need no search.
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
) -> None:
    """Summarise the points ``begin[k]:end[k]`` of each operand row.

    No window is empty, and neither edge moves backwards. The windows that begin inside one
    window form a run: each is a stored suffix of that window and a running prefix of what follows
    it. So a step costs the same whatever the window's length.

    A run is summed about the last point of its first window, which all of its windows hold. `redo`
    arrives clear. Where that point is a gap, or sums have cancelled, it gets a mark for `mend`.
    """
    fits, space, w = len(redo), stack_space(SPACE), data[3]
    edges, out = (begin, end), (redo, table, fits)
    for i in range(fits):
        k0 = tile = int(np.int64(0))  # a literal would cost a second build of the helpers
        while k0 < begin.size:
            k1 = _run_from(edges, k0)[1]
            base, last, middle = begin[k0], begin[k1 - 1], end[k0]
            x, tail, y, weight = point(data, i, middle - 1)
            redo[i, k0] = not counts(x, y, weight)
            trial, sums, reached = through(x, tail, y), NO_SUMS, middle
            _sum_suffixes(data, i, trial, (base, last, middle), suffixes)
            while k0 < k1:
                stop = min(k1, tile + LANES)
                for k in range(k0, stop):
                    while reached < end[np.uint64(k)]:
                        sums = add_point(sums, trial, data, i, reached)
                        reached += 1
                    suffix = get_sums(suffixes, (begin[np.uint64(k)] - base) * 8, 1, w)
                    put_sums(space, SUMS + k - tile, D, join(suffix, sums), w)
                for row in range(TRIAL_SLOPE):
                    value = trial[row]
                    for j in range(k0 - tile, stop - tile):
                        space[TRIAL + row * D + j] = value
                k0 = stop
                if stop == tile + LANES or stop == begin.size:
                    _close_tile(space, stop - tile, tile, errors, w, i, out)
                    tile = stop


@kernel(writes=2)
def mend(
    data: Operands,
    begin: np.ndarray,
    end: np.ndarray,
    redo: np.ndarray,
    suffixes: np.ndarray,
    table: np.ndarray,
) -> None:
    """Summarise the runs that hold a mark, such as those that plain sums could not."""
    fits, edges = table.shape[1] // begin.size, (begin, end)
    for i in range(fits):
        k0 = int(np.int64(0))
        while k0 < begin.size:
            run = _run_from(edges, k0)
            marks = 0
            for k in range(k0, run[1]):
                marks += redo[i, k]
            if marks:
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
