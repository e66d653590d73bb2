"""Step 2 of se="trend": the Kalman filter over blocks of time, with a fit in each lane.

It does plain arithmetic only, so Python gets the same bits, and one design needs no compiling.
"""

from __future__ import annotations

import numpy as np

from ..runtime.compiler import in_python_at_first, kernel
from .kalman import STEPS, Filter, advance, restart

LANES = 128
# For each lane. The determinant lacks a factor that all models share. The last two are the
# influences of all earlier blocks, each times its correlation with this one.
FOUND = ("determinant", "slope_var", "center_var", "center_cov", "earlier_b", "earlier_a")
TILE = np.dtype([(name, float, (LANES,)) for name in FOUND], align=True)


@in_python_at_first
@kernel(writes=3)
def filter_blocks(
    red: float,
    drop: np.ndarray,
    weight: np.ndarray,
    slope_influence: np.ndarray,
    center_influence: np.ndarray,
    columns: np.ndarray,
    kalman: Filter,
    products: np.ndarray,
    tiles: np.ndarray,
) -> None:
    """Fill the `products` of the columns under R⁻¹, and the `tiles`, which arrive as 0.

    R has `red` times the correlation between two blocks, and (1 − red) / weight more on
    its diagonal. Inputs are shaped (blocks, fits), and `columns` (columns, blocks, fits).
    """
    (width, count, fits), noise = columns.shape, kalman.noise[0]
    for first in range(0, fits, LANES):
        found, lanes = tiles[first // LANES], min(LANES, fits - first)
        for f in range(lanes):
            noise["red"][f], noise["white"][f] = red, 1.0 - red
        restart(kalman, width, lanes)
        for k in range(count + -count % STEPS):
            p, is_block, row = k % STEPS, k < count, min(k, count - 1)
            drops, w = drop[row, first:], weight[row, first:]
            for f in range(lanes):
                noise["drop"][p, f] = drops[f] if is_block else 1.0
                noise["weight"][p, f] = w[f] if is_block else 1.0
            for c in range(width):
                values, innovation = columns[c, row, first:], kalman.columns[c]["innovation"]
                for f in range(lanes):
                    innovation[p, f] = values[f] if is_block else 0.0
            if p == STEPS - 1:
                advance(kalman, width, lanes)
        for k in range(count):
            drops, w = drop[k, first:], weight[k, first:]
            on_slope, on_center = slope_influence[k, first:], center_influence[k, first:]
            for f in range(lanes):
                b, a, decay = on_slope[f], on_center[f], 1.0 - drops[f]
                earlier_b, earlier_a = decay * found["earlier_b"][f], decay * found["earlier_a"][f]
                own = red + (1.0 - red) / w[f]
                found["slope_var"][f] += b * (own * b + 2.0 * red * earlier_b)
                found["center_var"][f] += a * (own * a + 2.0 * red * earlier_a)
                found["center_cov"][f] += own * a * b + red * (a * earlier_b + b * earlier_a)
                found["earlier_b"][f], found["earlier_a"][f] = earlier_b + b, earlier_a + a
        for f in range(lanes):
            found["determinant"][f] = noise["determinant"][f]
        for c in range(width):
            for other in range(width):
                sums = kalman.products[max(c, other), min(c, other)]
                out = products[c, other, first:]
                for f in range(lanes):
                    out[f] = sums[f]
