"""Least squares over neighbouring fits at once: time-first grids, and `across`.

The inner loops run over a block of fits, the lanes, without a branch, so they vectorise.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from . import FIELDS
from .compiler import helper, kernel
from .machine import stack_space
from .sums import NO_SUMS, PASSES, add, at, close, counts, fitted, through

LANES = 256
BLOCK = 512  # points per summary
UNROLL = 4  # points per visit to a lane's sums; loading and storing them is the bottleneck

# A lane's numbers lie D apart in the scratch space; the padding spreads them over the cache.
D = LANES + 8
TRIAL, SUMS, SUMMARY, SPACE = 0, 4 * D, 12 * D, (12 + FIELDS) * D


@helper
def _get(space: Any, i: int) -> Any:
    return space[i], space[i + D], space[i + 2 * D], space[i + 3 * D]


@helper
def _put(space: Any, i: int, four: Any) -> None:
    space[i], space[i + D], space[i + 2 * D], space[i + 3 * D] = four


@helper
def _get8(space: Any, i: int) -> Any:
    return _get(space, i) + _get(space, i + 4 * D)


@helper
def _put8(space: Any, i: int, eight: Any) -> None:
    _put(space, i, eight[:4])
    _put(space, i + 4 * D, eight[4:])


@kernel(writes=1)
def summarise(
    x: Any, tail: Any, y: Any, w: Any, points: int, errors: bool, parts: np.ndarray
) -> None:
    """Summarise each column of the operands, block k of it into ``parts[k]``."""
    space = stack_space(SPACE)
    fits = parts.shape[2]
    for first in range(0, fits, LANES):
        lanes = LANES if first + LANES < fits else fits - first
        for k in range(parts.shape[0]):
            start = k * BLOCK
            stop = start + BLOCK if start + BLOCK < points else points

            # Find each lane's first point that counts, and lay the trial line through it.
            for j in range(lanes):
                space[j] = -1.0
            for p in range(start, stop):
                unset: Any = 0
                for j in range(lanes):
                    i = first + j
                    found = counts(at(x, p, i), at(y, p, i), at(w, p, i))
                    row = np.float64(p) if found & (space[j] < 0.0) else space[j]
                    space[j] = row
                    unset += row < 0.0
                if unset == 0:
                    break
            for j in range(lanes):
                p, i = int(space[j]) if space[j] > 0.0 else 0, first + j
                _put(space, TRIAL + j, through(at(x, p, i), at(tail, p, i), at(y, p, i)))

            for _ in range(PASSES):
                for j in range(lanes):
                    _put8(space, SUMS + j, NO_SUMS)
                for r in range(start, stop, UNROLL):
                    for j in range(lanes):
                        trial, sums, i = _get(space, TRIAL + j), _get8(space, SUMS + j), first + j
                        for step in range(UNROLL):
                            live = r + step < stop  # past the end, a row is read again as a gap
                            p = r + step if live else r
                            xi = at(x, p, i) + (-0.0 if live else np.nan)
                            sums = add(sums, trial, xi, at(tail, p, i), at(y, p, i), at(w, p, i))
                        _put8(space, SUMS + j, sums)
                again = 0
                for j in range(lanes):
                    trial = _get(space, TRIAL + j)
                    summary, shaky = close(_get8(space, SUMS + j), trial, errors)
                    _put8(space, SUMMARY + j, summary[:8])
                    space[SUMMARY + 8 * D + j], space[SUMMARY + 9 * D + j] = summary[8:]
                    # A sound lane keeps its trial, so its neighbours cannot change its result.
                    _put(space, TRIAL + j, fitted(summary, tail) if shaky else trial)
                    again += shaky
                if again == 0:
                    break

            for field in range(FIELDS):
                for j in range(lanes):
                    parts[k, field, np.uint64(first + j)] = space[SUMMARY + field * D + j]
