"""Sums for least squares across neighbouring fits: time-first grids, and `across`.

Each fit is a lane of the processor's vectors. The inner loops run over the lanes without a branch,
so that they vectorise.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import Operand, Operands
from ..operands import at, fetch
from ..runtime.compiler import helper, kernel
from ..runtime.intrinsics import Scratch, stack_space
from .sums import (
    NO_SUMS,
    PASSES,
    add_in_order,
    as_trial,
    horizontal_through,
    is_used,
    to_summary,
)
from .tiles import LANES, SPACE, SUMS, TRIAL, copy_out, get4, get8, put4, put8, put_summary

BLOCK = 512  # the most points in one summary, which bounds its rounding
AHEAD = 8  # rows that are fetched before their turn
UNROLL = 4  # points per visit to a lane's sums; loading and storing them is the bottleneck


class Block(NamedTuple):
    """The points in ``rows[start:stop]``, of `lanes` fits from the `first`."""

    first: int
    lanes: int
    start: int
    stop: int
    rows: np.ndarray


@helper
def _start_trials(data: Operands, block: Block, space: Scratch) -> None:
    """Give each lane a horizontal trial line, through its first point that is used."""
    (x, tail, y, w), (first, lanes, start, stop, rows) = data, block
    first_used = space  # each lane's row, or -1 until one is found; the trials then overwrite it
    for j in range(lanes):
        first_used[j] = -1.0
    for r in range(start, stop):
        p, still_looking = rows[r], np.int64(0)
        for j in range(lanes):
            i = first + j
            is_first = is_used(at(x, p, i), at(y, p, i), at(w, p, i)) & (first_used[j] < 0.0)
            first_used[j] = found = np.float64(p) if is_first else first_used[j]
            still_looking += found < 0.0
        if still_looking == 0:
            break
    for j in range(lanes):
        p, i = int(first_used[j]) if first_used[j] > 0.0 else 0, first + j
        put4(space, TRIAL + j, horizontal_through(at(x, p, i), at(tail, p, i), at(y, p, i)))


@helper
def _fetch(y: Operand, first: int, lanes: int, rows: np.ndarray, r: int) -> None:
    """Prefetch the coming rows, which lie too far apart for the processor to predict."""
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
    """Sum each lane's points about its trial line."""
    (x, tail, y, w), (first, lanes, start, stop, rows) = data, block
    for j in range(lanes):
        put8(space, SUMS + j, NO_SUMS)
    for r in range(start, stop, UNROLL):
        _fetch(y, first, lanes, rows, r)
        four = _next_rows(rows, r, stop)
        for j in range(lanes):
            trial, sums, i = get4(space, TRIAL + j), get8(space, SUMS + j), first + j
            for step in range(UNROLL):
                is_in_block = r + step < stop
                p = four[step]
                xi, yi, wi = (
                    at(x, p, i) + (-0.0 if is_in_block else np.nan),
                    at(y, p, i),
                    at(w, p, i),
                )
                sums = add_in_order(is_used(xi, yi, wi), sums, trial, xi, at(tail, p, i), yi, wi)
            put8(space, SUMS + j, sums)


@helper
def _summarise_lanes(tail: Operand, lanes: int, errors: bool, space: Scratch) -> bool:
    """Turn the sums into summaries. False if some lane needs another pass."""
    again = 0
    for j in range(lanes):
        trial = get4(space, TRIAL + j)
        summary, has_cancelled = to_summary(get8(space, SUMS + j), trial, errors)
        put_summary(space, j, summary)
        # A lane that is done keeps its trial, so its neighbours cannot change its result.
        put4(space, TRIAL + j, as_trial(summary, tail) if has_cancelled else trial)
        again += has_cancelled
    return again == 0


@kernel(writes=1)
def summarise(
    data: Operands,
    rows: np.ndarray,
    edges: np.ndarray,
    fits: int,
    errors: bool,
    parts: np.ndarray,
) -> None:
    """Summarise each column of the operands, in the blocks ``rows[edges[k]:edges[k + 1]]``.

    The blocks fill the first table in `parts` side by side, and then the next.
    """
    space, width = stack_space(SPACE), parts.shape[2]
    for first in range(0, fits, LANES):
        lanes = LANES if first + LANES < fits else fits - first
        for k in range(edges.size - 1):
            block = Block(first, lanes, edges[k], edges[k + 1], rows)
            _start_trials(data, block, space)
            for _ in range(PASSES):
                _sum(data, block, space)
                if _summarise_lanes(data.tail, lanes, errors, space):
                    break
            copy_out(space, lanes, parts[k * fits // width], k * fits % width + first, 1)
