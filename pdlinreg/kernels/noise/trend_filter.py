"""A Kalman filter over blocks of time: step 2 of se="trend". Its loops over fits vectorise.

It does plain arithmetic only, so Python gets the same bits, and one design needs no compiling.
"""

from __future__ import annotations

import numpy as np

from ..runtime.compiler import in_python_at_first, kernel

# The rows of the scratch space. Each column then has two: its state, and its innovation.
STATE_VAR, GAIN, INVERSE, EARLIER_SLOPE, EARLIER_CENTER, COLUMNS = range(6)
# The rows of `found`. The determinant lacks a factor that all models share.
DETERMINANT, SLOPE_VAR, CENTER_VAR, CENTER_COV = range(4)


def scratch(columns: int, fits: int) -> np.ndarray:
    return np.empty((COLUMNS + 2 * columns, fits))


@in_python_at_first
@kernel(writes=3)
def filter_blocks(
    red: float,
    decay: np.ndarray,
    weight: np.ndarray,
    slope_influence: np.ndarray,
    center_influence: np.ndarray,
    columns: np.ndarray,
    space: np.ndarray,
    products: np.ndarray,
    found: np.ndarray,
) -> None:
    """Fill `found`, and the lower triangle of the columns' `products` under R⁻¹. Both start at 0.

    R has `red` times the product of the decays between two blocks, and (1 − red) / weight more on
    its diagonal. Inputs are shaped (blocks, fits), with a first axis for `columns`.
    """
    width, count, fits = columns.shape
    state_var, gain, inverse = space[STATE_VAR], space[GAIN], space[INVERSE]
    determinant = found[DETERMINANT]
    for row in range(len(space)):
        for f in range(fits):
            space[row, f] = 0.0
    for f in range(fits):
        state_var[f], determinant[f] = red, 1.0
    for k in range(count):
        phi, w = decay[k], weight[k]
        for f in range(fits):
            variance = red + phi[f] * phi[f] * (state_var[f] - red)
            total = variance * w[f] + (1.0 - red)
            share = 1.0 / total
            determinant[f] *= total
            inverse[f], gain[f] = w[f] * share, variance * w[f] * share
            state_var[f] = variance * (1.0 - red) * share
        for c in range(width):
            values = columns[c, k]
            state, innovation = space[COLUMNS + c], space[COLUMNS + width + c]
            for f in range(fits):
                decayed = phi[f] * state[f]
                innovation[f] = values[f] - decayed
                state[f] = decayed + gain[f] * innovation[f]
            for other in range(c + 1):
                sums, theirs = products[c, other], space[COLUMNS + width + other]
                for f in range(fits):
                    sums[f] += innovation[f] * inverse[f] * theirs[f]
        # The influences of all earlier blocks, each decayed by its correlation with this one.
        slope_before, center_before = space[EARLIER_SLOPE], space[EARLIER_CENTER]
        on_slope, on_center = slope_influence[k], center_influence[k]
        for f in range(fits):
            b, a = on_slope[f], on_center[f]
            earlier_b, earlier_a = phi[f] * slope_before[f], phi[f] * center_before[f]
            own = red + (1.0 - red) / w[f]
            found[SLOPE_VAR, f] += b * (own * b + 2.0 * red * earlier_b)
            found[CENTER_VAR, f] += a * (own * a + 2.0 * red * earlier_a)
            found[CENTER_COV, f] += own * a * b + red * (a * earlier_b + b * earlier_a)
            slope_before[f], center_before[f] = earlier_b + b, earlier_a + a
