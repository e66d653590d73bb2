"""Least squares along series that are contiguous in memory: one fit, or time-last grids."""

from __future__ import annotations

import numpy as np

from .. import Operand
from ..runtime.compiler import kernel
from .summary import store
from .sums import NO_SUMS, PASSES, add, at, close, counts, fitted, through

BLOCK = 1024  # points; a second pass finds them in the first-level cache


@kernel(writes=1)
def summarise(
    x: Operand, tail: Operand, y: Operand, w: Operand, points: int, parts: np.ndarray
) -> None:
    """Summarise each row of the operands, block k of it into ``parts[k]``."""
    for i in range(parts.shape[2]):
        for k in range(parts.shape[0]):
            p = start = k * BLOCK
            stop = start + BLOCK if start + BLOCK < points else points
            while p < stop - 1 and not counts(at(x, i, p), at(y, i, p), at(w, i, p)):
                p += 1
            trial = through(at(x, i, p), at(tail, i, p), at(y, i, p))
            for _ in range(PASSES):
                sums = NO_SUMS
                for p in range(start, stop):
                    sums = add(sums, trial, at(x, i, p), at(tail, i, p), at(y, i, p), at(w, i, p))
                summary, shaky = close(sums, trial, True)
                store(parts[k], i, summary)
                if not shaky:
                    break
                trial = fitted(summary, tail)
