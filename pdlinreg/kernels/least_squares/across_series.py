"""Least squares over neighbouring fits at once: time-first grids, and `across`.

The inner loops run over a block of fits, the lanes, without a branch, so they vectorise.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import Operand, Operands
from ..runtime.compiler import helper, kernel
from ..runtime.intrinsics import Scratch, stack_space
from .sums import (
    COUNT,
    NO_SUMS,
    PASSES,
    SUM_XX,
    SUM_XY,
    SUM_Y,
    SUM_YY,
    TRIAL_Y,
    add_in_order,
    at,
    close,
    counts,
    fetch,
    fitted,
    is_shared,
    through,
)
from .tiles import LANES, SPACE, SUMS, TRIAL, D, copy_out, get4, get8, put4, put8, put_summary

BLOCK = 512  # the most points in one summary, which bounds its rounding
AHEAD = 8  # rows that are fetched before their turn
UNROLL = 4  # points per visit to a lane's sums; loading and storing them is the bottleneck

# The first fit, the number of lanes, and the block's start and stop in a list of rows.
Block = tuple[int, int, int, int, np.ndarray]


@helper
def _lay_trials(data: Operands, block: Block, space: Scratch) -> bool:
    """Lay each lane's trial line through its first point that counts; True if in the first row."""
    (x, tail, y, w), (first, lanes, start, stop, rows) = data, block
    for j in range(lanes):
        space[j] = -1.0
    p = start
    while p < stop:
        unset: Any = 0
        q = rows[p]
        for j in range(lanes):
            i = first + j
            found = counts(at(x, q, i), at(y, q, i), at(w, q, i))
            row = np.float64(q) if found & (space[j] < 0.0) else space[j]
            space[j] = row
            unset += row < 0.0
        if unset == 0:
            break
        p += 1
    for j in range(lanes):
        q, i = int(space[j]) if space[j] > 0.0 else 0, first + j
        put4(space, TRIAL + j, through(at(x, q, i), at(tail, q, i), at(y, q, i)))
    return p == start


@helper
def _fetch(y: Operand, first: int, lanes: int, rows: np.ndarray, r: int) -> None:
    """Rows lie too far apart for the processor to see which comes next."""
    for step in range(UNROLL):
        row = rows[min(r + AHEAD + step, rows.size - 1)]
        for j in range(0, lanes, 16):
            fetch(y, row, first + j)


@helper
def _next_rows(rows: np.ndarray, r: int, stop: int) -> tuple[int, int, int, int]:
    """`UNROLL` of them. Past the end, the last is read again, and counts as a gap."""
    last = stop - 1
    return rows[r], rows[min(r + 1, last)], rows[min(r + 2, last)], rows[min(r + 3, last)]


@helper
def _sum(data: Operands, block: Block, space: Scratch) -> None:
    (x, tail, y, w), (first, lanes, start, stop, rows) = data, block
    for j in range(lanes):
        put8(space, SUMS + j, NO_SUMS)
    for r in range(start, stop, UNROLL):
        _fetch(y, first, lanes, rows, r)
        four = _next_rows(rows, r, stop)
        for j in range(lanes):
            trial, sums, i = get4(space, TRIAL + j), get8(space, SUMS + j), first + j
            for step in range(UNROLL):
                live = r + step < stop
                p = four[step]
                xi, yi, wi = at(x, p, i) + (-0.0 if live else np.nan), at(y, p, i), at(w, p, i)
                sums = add_in_order(counts(xi, yi, wi), sums, trial, xi, at(tail, p, i), yi, wi)
            put8(space, SUMS + j, sums)


@helper
def _sum_without_gaps(data: Operands, block: Block, space: Scratch) -> bool:
    """As `_sum`, to the bit and at half the cost, if y has no gap. False if it turns out to.

    With one x and one weight to a row, the lanes differ only in their three sums that hold y.
    """
    (x, tail, y, w), (first, lanes, start, stop, rows) = data, block
    x0, tail0, _, _ = trial = get4(space, TRIAL)
    common = NO_SUMS
    for p in range(start, stop):
        xi, wi = at(x, rows[p], 0), at(w, rows[p], 0)
        common = add_in_order(counts(xi, 0.0, wi), common, trial, xi, at(tail, rows[p], 0), 0.0, wi)
    if common[COUNT] < stop - start:
        return False
    for j in range(lanes):
        put8(space, SUMS + j, common[:SUM_Y] + (0.0, common[SUM_XX], 0.0, 0.0))
    for r in range(start, stop, UNROLL):
        _fetch(y, first, lanes, rows, r)
        four = _next_rows(rows, r, stop)
        for j in range(lanes):
            trial = x0, tail0, space[TRIAL + TRIAL_Y * D + j], 0.0
            sums, i = get8(space, SUMS + j), first + j
            for step in range(UNROLL):
                live = r + step < stop
                p = four[step]
                xi, yi, wi = at(x, p, i), at(y, p, i), at(w, p, i)
                sums = add_in_order(live, sums, trial, xi, at(tail, p, i), yi, wi)
            space[SUMS + SUM_Y * D + j] = sums[SUM_Y]
            space[SUMS + SUM_XY * D + j] = sums[SUM_XY]
            space[SUMS + SUM_YY * D + j] = sums[SUM_YY]
    gaps = 0
    for j in range(lanes):
        gaps += space[SUMS + SUM_YY * D + j] != space[SUMS + SUM_YY * D + j]
    return gaps == 0


@helper
def _close(tail: Operand, lanes: int, errors: bool, space: Scratch) -> bool:
    """Turn the sums into summaries. False if some lane needs another pass."""
    again = 0
    for j in range(lanes):
        trial = get4(space, TRIAL + j)
        summary, shaky = close(get8(space, SUMS + j), trial, errors)
        put_summary(space, j, summary)
        # A sound lane keeps its trial, so its neighbours cannot change its result.
        put4(space, TRIAL + j, fitted(summary, tail) if shaky else trial)
        again += shaky
    return again == 0


@kernel(writes=1)
def summarise(
    x: Operand,
    tail: Operand,
    y: Operand,
    w: Operand,
    rows: np.ndarray,
    edges: np.ndarray,
    fits: int,
    errors: bool,
    parts: np.ndarray,
) -> None:
    """Summarise each column of the operands, in the blocks ``rows[edges[k]:edges[k + 1]]``.

    The blocks fill the first table in `parts` side by side, and then the next.
    """
    space, data, width = stack_space(SPACE), (x, tail, y, w), parts.shape[2]
    expects_no_gaps = is_shared(x) and is_shared(w)  # until the first gap that comes as a surprise
    for first in range(0, fits, LANES):
        lanes = LANES if first + LANES < fits else fits - first
        for k in range(edges.size - 1):
            block = first, lanes, edges[k], edges[k + 1], rows
            summed = False
            if _lay_trials(data, block, space) and expects_no_gaps:
                summed = expects_no_gaps = _sum_without_gaps(data, block, space)
            for attempt in range(PASSES):
                if attempt > 0 or not summed:
                    _sum(data, block, space)
                if _close(tail, lanes, errors, space):
                    break
            copy_out(space, lanes, parts[k * fits // width], k * fits % width + first, 1)
