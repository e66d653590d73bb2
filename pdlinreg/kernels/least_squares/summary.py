"""Merge the sufficient statistics of least-squares fits. `summary_fields` names them.

`merge` is the pairwise update of Chan, Golub and LeVeque (1983), extended to the residual sum of
squares. `pool` is the within estimator of a model with a fixed effect for each season.
"""

from __future__ import annotations

import numpy as np

from ..runtime.compiler import fused, helper, kernel
from . import summary_fields as fields

Summary = tuple[float, float, float, float, float, float, float, float, float, float]
EMPTY: Summary = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@fused
def merge(one: Summary, two: Summary) -> Summary:
    """The summary of both sets of points. Sums of squares only grow, so nothing cancels."""
    if one[fields.WEIGHT] < two[fields.WEIGHT]:  # the mean stays near the heavier one's head
        one, two = two, one
    n1, zeros1, w1, x_head, x_rest, y_head, y_rest, sxx1, b1, e1 = one
    n2, zeros2, w2, x_head2, x_rest2, y_head2, y_rest2, sxx2, b2, e2 = two
    weight, sxx, b, e = w1 + w2, sxx1, b1, e1
    if w2 != 0.0:
        dx = (x_head2 - x_head) + (x_rest2 - x_rest)
        dy = (y_head2 - y_head) + (y_rest2 - y_rest)
        share = w2 / weight
        f = w1 * share
        sxx = sxx1 + (sxx2 + f * dx * dx)
        b = (sxx1 * b1 + (sxx2 * b2 + f * dx * dy)) / sxx if sxx > 0.0 else 0.0
        change1, change2, residual = b1 - b, b2 - b, dy - b * dx
        e = e1 + (
            e2 + sxx1 * change1 * change1 + sxx2 * change2 * change2 + f * residual * residual
        )
        x_rest += share * dx
        y_rest += share * dy
    return n1 + n2, zeros1 + zeros2, weight, x_head, x_rest, y_head, y_rest, sxx, b, e


@helper
def load(t: np.ndarray, i: int) -> Summary:
    k = np.uint64(i)
    return t[0, k], t[1, k], t[2, k], t[3, k], t[4, k], t[5, k], t[6, k], t[7, k], t[8, k], t[9, k]


@helper
def store(t: np.ndarray, i: int, s: Summary) -> None:
    k = np.uint64(i)
    t[0, k], t[1, k], t[2, k], t[3, k], t[4, k], t[5, k], t[6, k], t[7, k], t[8, k], t[9, k] = s


@kernel(writes=1)
def merge_into(parts: np.ndarray, table: np.ndarray) -> None:
    """Merge each of a stack of tables, in order, into `table`."""
    for k in range(parts.shape[0]):
        part = parts[k]
        for i in range(table.shape[1]):
            store(table, i, merge(load(table, i), load(part, i)))


@kernel(writes=1)
def pool(table: np.ndarray, starts: np.ndarray, pooled: np.ndarray) -> None:
    """Give the seasons ``starts[g]:starts[g + 1]`` one slope, and a fixed effect each.

    Both tables run over groups or seasons, then fits. Sxx and the residuals are within seasons.
    """
    fits = pooled.shape[1] // (starts.size - 1)
    for g in range(starts.size - 1):
        for i in range(fits):
            n = zeros = weight = x_head = y_head = heaviest = sxx = sxy = 0.0
            for s in range(starts[g], starts[g + 1]):
                season = load(table, s * fits + i)
                n += season[fields.POINTS]
                zeros += season[fields.ZEROS]
                weight += season[fields.WEIGHT]
                sxx += season[fields.SXX]
                sxy += season[fields.SXX] * season[fields.SLOPE]
                if season[fields.WEIGHT] > heaviest:
                    heaviest, x_head, y_head = (
                        season[fields.WEIGHT],
                        season[fields.X_HEAD],
                        season[fields.Y_HEAD],
                    )
            b = sxy / sxx if sxx > 0.0 else 0.0
            seasons = inverses = x_rest = y_rest = x_unweighted = y_unweighted = e = total = 0.0
            for s in range(starts[g], starts[g + 1]):
                season = load(table, s * fits + i)
                w = season[fields.WEIGHT]
                if w != 0.0:
                    dx = (season[fields.X_HEAD] - x_head) + season[fields.X_REST]
                    dy = (season[fields.Y_HEAD] - y_head) + season[fields.Y_REST]
                    change = season[fields.SLOPE] - b
                    seasons += 1.0
                    inverses += 1.0 / w
                    x_rest, y_rest = x_rest + w * dx, y_rest + w * dy
                    x_unweighted, y_unweighted = x_unweighted + dx, y_unweighted + dy
                    e += season[fields.SQUARES] + season[fields.SXX] * change * change
                    total += season[fields.SQUARES] + season[fields.SXX] * season[fields.SLOPE] ** 2
                    total += w * dy * dy
            inverse_weight = 1.0 / weight if n > 0.0 else 0.0
            x_rest, y_rest = x_rest * inverse_weight, y_rest * inverse_weight
            k = g * fits + i
            store(pooled, k, (n, zeros, weight, x_head, x_rest, y_head, y_rest, sxx, b, e))
            pooled[fields.SEASONS, k] = seasons
            pooled[fields.TOTAL, k] = total - weight * y_rest * y_rest
            pooled[fields.LEVEL_VAR, k] = inverses / (seasons * seasons)
            pooled[fields.X_OFFSET, k] = x_unweighted / seasons - x_rest
            pooled[fields.Y_OFFSET, k] = y_unweighted / seasons - y_rest
