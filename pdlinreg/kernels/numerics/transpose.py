"""A blocked transpose of a time-first grid into a row for each series, faster than numpy's."""

from __future__ import annotations

import numpy as np

from .. import Strided
from ..operands import at, fetch
from ..runtime.compiler import kernel

ROWS = 8  # read at once, as that many floats fill a line of the cache in the copy


@kernel(writes=1)
def transpose(values: Strided, chosen: np.ndarray, out: np.ndarray) -> None:
    """Copy the `chosen` columns into the rows of `out`, which has at least `ROWS` points."""
    fits, points = out.shape
    for start in range(0, points, ROWS):
        first = min(start, points - ROWS)
        for i in range(fits):
            column = chosen[i]
            # Rows lie too far apart for the processor to see which comes next.
            fetch(values, first + ROWS + i % ROWS, column)
            for step in range(ROWS):
                out[np.uint64(i), np.uint64(first + step)] = at(values, first + step, column)
