"""The default statistics of many sound fits, in one pass over their summaries.

`methods.from_summaries` defines every statistic. These few are repeated here, operation for
operation, as numpy's temporaries cost more than a window's sums. A test holds the two to the bit.
"""

from __future__ import annotations

import math

import numpy as np

from .compiler import kernel, routine
from .rows import POINTS, SLOPE, SMALLEST, SQUARES, SXX, WEIGHT, X_HEAD, X_REST, Y_HEAD, Y_REST

# The outputs of `derive`, in order.
NAMES = (
    "slope", "intercept", "x_mean", "y_mean", "x_mean_tail", "n", "resid_sd", "slope_se",
    "intercept_se", "r", "r2", "slope_t",
)  # fmt: skip
TILE = 512  # fits whose summaries stay in the first-level cache while each output has its turn


Outputs = tuple[np.ndarray, ...]  # one for each of the names, which is empty if it is not wanted


@kernel(writes=2)
def derive(
    table: np.ndarray, settings: tuple[float, ...], is_odd: np.ndarray, out: Outputs
) -> None:
    """Fill the outputs, for fits with an intercept. Mark the fits that are odd."""
    derive_from(table, settings, 0, is_odd, out)


@routine
def derive_from(
    table: np.ndarray, settings: tuple[float, ...], offset: int, is_odd: np.ndarray, out: Outputs
) -> None:
    """The same for as many fits as `is_odd` has, which start at this offset in the outputs."""
    head, tail, stretch, null_slope, fewest = settings
    slope, intercept, x_mean, y_mean = (
        out[0][offset:],
        out[1][offset:],
        out[2][offset:],
        out[3][offset:],
    )
    x_mean_tail, count, resid_sd = out[4][offset:], out[5][offset:], out[6][offset:]
    slope_se, intercept_se, r = out[7][offset:], out[8][offset:], out[9][offset:]
    r2, slope_t = out[10][offset:], out[11][offset:]
    n, weight, sxx, b, e = table[POINTS], table[WEIGHT], table[SXX], table[SLOPE], table[SQUARES]
    x_head, x_rest, y_head, y_rest = table[X_HEAD], table[X_REST], table[Y_HEAD], table[Y_REST]
    for first in range(0, is_odd.size, TILE):
        start, stop = np.uint64(first), np.uint64(min(first + TILE, is_odd.size))
        for i in range(start, stop):
            has_size = (sxx[i] > SMALLEST) & (e[i] > SMALLEST)
            is_odd[i] = not ((n[i] >= fewest) & has_size & (sxx[i] < np.inf) & (e[i] < np.inf))
        for i in range(start, stop if slope.size else start):
            slope[i] = b[i] * stretch
        for i in range(start, stop if intercept.size else start):
            intercept[i] = (y_head[i] + y_rest[i]) - b[i] * (
                (x_head[i] - head) + (x_rest[i] - tail)
            )
        for i in range(start, stop if x_mean.size else start):
            x_mean[i] = x_head[i] + x_rest[i]
        for i in range(start, stop if y_mean.size else start):
            y_mean[i] = y_head[i] + y_rest[i]
        for i in range(start, stop if x_mean_tail.size else start):
            x_mean_tail[i] = (x_head[i] - (x_head[i] + x_rest[i])) + x_rest[i]
        for i in range(start, stop if count.size else start):
            count[i] = np.int64(n[i])
        for i in range(start, stop if resid_sd.size else start):
            resid_sd[i] = math.sqrt(e[i] / (n[i] - 2.0))
        for i in range(start, stop if slope_se.size else start):
            slope_se[i] = math.sqrt(e[i] / (n[i] - 2.0) / sxx[i]) * stretch
        for i in range(start, stop if intercept_se.size else start):
            noise, lever = e[i] / (n[i] - 2.0), (x_head[i] - head) + (x_rest[i] - tail)
            intercept_se[i] = math.sqrt(noise / weight[i] + lever * (lever * (noise / sxx[i])))
        for i in range(start, stop if r.size else start):
            explained = b[i] * (b[i] * sxx[i])
            r[i] = math.copysign(math.sqrt(explained / (e[i] + explained)), b[i])
        for i in range(start, stop if r2.size else start):
            explained = b[i] * (b[i] * sxx[i])
            r2[i] = explained / (explained + e[i])
        for i in range(start, stop if slope_t.size else start):
            slope_t[i] = (b[i] - null_slope) / math.sqrt(e[i] / (n[i] - 2.0) / sxx[i])
