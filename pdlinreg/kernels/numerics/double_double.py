"""Double-double arithmetic (Dekker 1971): a number as a float, plus the tail that it rounds off."""

from __future__ import annotations

import numpy as np

from ..runtime.compiler import helper, kernel

Pair = tuple[float, float]


@helper
def two_sum(a: float, b: float) -> Pair:
    """a + b exactly (Knuth)."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@helper
def two_product(a: float, b: float) -> Pair:
    """a · b exactly (Dekker)."""
    big_a, big_b = a * 134217729.0, b * 134217729.0  # 2²⁷ + 1 splits a float in halves
    a1, b1 = big_a - (big_a - a), big_b - (big_b - b)
    a2, b2, product = a - a1, b - b1, a * b
    return product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2


@kernel(writes=2)
def rescale(
    ticks: np.ndarray, origin: Pair, times: float, over: float, x: np.ndarray, tail: np.ndarray
) -> None:
    """(ticks − origin) · times / over, to about 30 digits."""
    origin_head, origin_tail = origin
    for i in range(ticks.size):
        # Each half of a 64-bit integer fits a float.
        a, a_tail = two_sum(np.float64(ticks[i] >> 32) * 2.0**32, np.float64(ticks[i] & 0xFFFFFFFF))
        b, b_tail = two_sum(a, -origin_head)
        b, b_tail = two_sum(b, b_tail + (a_tail - origin_tail))
        c, c_tail = two_product(b, times)
        q = c / over
        back, back_tail = two_product(q, over)
        x[i], tail[i] = two_sum(q, (((c - back) - back_tail) + (c_tail + b_tail * times)) / over)
