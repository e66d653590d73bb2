"""Least squares over neighbouring fits at once: time-first grids, and `across`.

The inner loops run over a block of fits, the lanes, without a branch, so they vectorise.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from . import FIELDS, Operand, Operands
from .compiler import helper, kernel
from .machine import Scratch, stack_space
from .sums import NO_SUMS, PASSES, add_in_order, at, close, counts, fitted, is_shared, through

LANES = 256
BLOCK = 512  # points per summary
UNROLL = 4  # points per visit to a lane's sums; loading and storing them is the bottleneck

# A lane's numbers lie D apart in the scratch space; the padding spreads them over the cache.
D = LANES + 8
TRIAL, SUMS, SUMMARY, SPACE = 0, 4 * D, 12 * D, (12 + FIELDS) * D

Block = tuple[int, int, int, int]  # the first fit, the number of lanes, the first and the end row


@helper
def _get(space: Scratch, i: int) -> Any:
    return space[i], space[i + D], space[i + 2 * D], space[i + 3 * D]


@helper
def _put(space: Scratch, i: int, four: Any) -> None:
    space[i], space[i + D], space[i + 2 * D], space[i + 3 * D] = four


@helper
def _get8(space: Scratch, i: int) -> Any:
    return _get(space, i) + _get(space, i + 4 * D)


@helper
def _put8(space: Scratch, i: int, eight: Any) -> None:
    _put(space, i, eight[:4])
    _put(space, i + 4 * D, eight[4:])


@helper
def _lay_trials(data: Operands, block: Block, space: Scratch) -> bool:
    """Lay each lane's trial line through its first point that counts; True if in the first row."""
    (x, tail, y, w), (first, lanes, start, stop) = data, block
    for j in range(lanes):
        space[j] = -1.0
    p = start
    while p < stop:
        unset: Any = 0
        for j in range(lanes):
            i = first + j
            found = counts(at(x, p, i), at(y, p, i), at(w, p, i))
            row = np.float64(p) if found & (space[j] < 0.0) else space[j]
            space[j] = row
            unset += row < 0.0
        if unset == 0:
            break
        p += 1
    for j in range(lanes):
        q, i = int(space[j]) if space[j] > 0.0 else 0, first + j
        _put(space, TRIAL + j, through(at(x, q, i), at(tail, q, i), at(y, q, i)))
    return p == start


@helper
def _sum(data: Operands, block: Block, space: Scratch) -> None:
    (x, tail, y, w), (first, lanes, start, stop) = data, block
    for j in range(lanes):
        _put8(space, SUMS + j, NO_SUMS)
    for r in range(start, stop, UNROLL):
        for j in range(lanes):
            trial, sums, i = _get(space, TRIAL + j), _get8(space, SUMS + j), first + j
            for step in range(UNROLL):
                live = r + step < stop  # past the end, a row is read again as a gap
                p = r + step if live else r
                xi, yi, wi = at(x, p, i) + (-0.0 if live else np.nan), at(y, p, i), at(w, p, i)
                sums = add_in_order(counts(xi, yi, wi), sums, trial, xi, at(tail, p, i), yi, wi)
            _put8(space, SUMS + j, sums)


@helper
def _sum_without_gaps(data: Operands, block: Block, space: Scratch) -> bool:
    """As `_sum`, to the bit and at half the cost, if y has no gap. False if it turns out to.

    With one x and one weight to a row, the lanes differ only in their three sums that hold y.
    """
    (x, tail, y, w), (first, lanes, start, stop) = data, block
    x0, tail0, _, _ = trial = _get(space, TRIAL)
    common = NO_SUMS
    for p in range(start, stop):
        xi, wi = at(x, p, 0), at(w, p, 0)
        common = add_in_order(counts(xi, 0.0, wi), common, trial, xi, at(tail, p, 0), 0.0, wi)
    if common[0] < stop - start:
        return False
    for j in range(lanes):
        _put8(space, SUMS + j, common[:4] + (0.0, common[5], 0.0, 0.0))
    for r in range(start, stop, UNROLL):
        for j in range(lanes):
            trial = x0, tail0, space[TRIAL + 2 * D + j], 0.0
            sums, i = _get8(space, SUMS + j), first + j
            for step in range(UNROLL):
                live = r + step < stop
                p = r + step if live else r
                xi, yi, wi = at(x, p, i), at(y, p, i), at(w, p, i)
                sums = add_in_order(live, sums, trial, xi, at(tail, p, i), yi, wi)
            space[SUMS + 4 * D + j] = sums[4]
            space[SUMS + 6 * D + j], space[SUMS + 7 * D + j] = sums[6:]
    gaps = 0
    for j in range(lanes):
        gaps += space[SUMS + 7 * D + j] != space[SUMS + 7 * D + j]
    return gaps == 0


@helper
def _close(tail: Operand, lanes: int, errors: bool, space: Scratch) -> bool:
    """Turn the sums into summaries. False if some lane needs another pass."""
    again = 0
    for j in range(lanes):
        trial = _get(space, TRIAL + j)
        summary, shaky = close(_get8(space, SUMS + j), trial, errors)
        _put8(space, SUMMARY + j, summary[:8])
        space[SUMMARY + 8 * D + j], space[SUMMARY + 9 * D + j] = summary[8:]
        # A sound lane keeps its trial, so its neighbours cannot change its result.
        _put(space, TRIAL + j, fitted(summary, tail) if shaky else trial)
        again += shaky
    return again == 0


@kernel(writes=1)
def summarise(
    x: Operand, tail: Operand, y: Operand, w: Operand, points: int, errors: bool, parts: np.ndarray
) -> None:
    """Summarise each column of the operands, block k of it into ``parts[k]``."""
    space, data, fits = stack_space(SPACE), (x, tail, y, w), parts.shape[2]
    hopeful = is_shared(x) and is_shared(w)  # until the first gap that comes as a surprise
    for first in range(0, fits, LANES):
        lanes = LANES if first + LANES < fits else fits - first
        for k in range(parts.shape[0]):
            start = k * BLOCK
            block = first, lanes, start, start + BLOCK if start + BLOCK < points else points
            summed = False
            if _lay_trials(data, block, space) and hopeful:
                summed = hopeful = _sum_without_gaps(data, block, space)
            for attempt in range(PASSES):
                if attempt > 0 or not summed:
                    _sum(data, block, space)
                if _close(tail, lanes, errors, space):
                    break
            for field in range(FIELDS):
                for j in range(lanes):
                    parts[k, field, np.uint64(first + j)] = space[SUMMARY + field * D + j]
