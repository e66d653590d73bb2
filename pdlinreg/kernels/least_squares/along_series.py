"""Sums for least squares along series that lie in one stretch: one fit, or time-last grids."""

from __future__ import annotations

import numpy as np

from .. import Operands
from ..operands import at
from ..runtime.compiler import kernel
from .summary import store
from .sums import (
    NO_SUMS,
    PASSES,
    add,
    as_trial,
    horizontal_through,
    is_used,
    to_summary,
)

BLOCK = 1024  # points; a second pass finds them in the first-level cache


@kernel(writes=1)
def summarise(data: Operands, points: int, parts: np.ndarray) -> None:
    """Summarise each row of the operands, block k of it into ``parts[k]``."""
    x, tail, y, w = data
    for i in range(parts.shape[2]):
        for k in range(parts.shape[0]):
            p = start = k * BLOCK
            stop = start + BLOCK if start + BLOCK < points else points
            while p < stop - 1 and not is_used(at(x, i, p), at(y, i, p), at(w, i, p)):
                p += 1
            trial = horizontal_through(at(x, i, p), at(tail, i, p), at(y, i, p))
            for _ in range(PASSES):
                sums = NO_SUMS
                for p in range(start, stop):
                    sums = add(sums, trial, at(x, i, p), at(tail, i, p), at(y, i, p), at(w, i, p))
                summary, has_cancelled = to_summary(sums, trial, True)
                store(parts[k], i, summary)
                if not has_cancelled:
                    break
                trial = as_trial(summary, tail)
