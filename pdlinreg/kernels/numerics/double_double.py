"""Double-double arithmetic (Dekker 1971): a number as a float, plus the tail that it rounds off."""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from ..runtime.compiler import helper, kernel

Number = TypeVar("Number", float, np.ndarray)  # kernels give floats, and numpy whole arrays
Pair = tuple[float, float]


@helper
def two_sum(a: Number, b: Number | float) -> tuple[Number, Number]:
    """a + b exactly (Knuth)."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@helper
def halves(a: Number) -> tuple[Number, Number]:
    """Two floats of 26 bits that add up to a (Veltkamp)."""
    big = a * 134217729.0  # 2²⁷ + 1
    head = big - (big - a)
    return head, a - head


@helper
def two_product(a: Number, b: Number | float) -> tuple[Number, Number]:
    """a · b exactly (Dekker)."""
    (a1, a2), product = halves(a), a * b
    b1, b2 = halves(b)  # type: ignore[type-var]
    return product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2


@helper
def rescaled(
    ticks: np.ndarray, origin: Pair, times: float, over: float
) -> tuple[np.ndarray, np.ndarray]:
    """(ticks − origin) · times / over, to about 30 digits. It takes one integer, or an array."""
    origin_head, origin_tail = origin
    # Each half of a 64-bit integer fits a float.
    high, low = ticks >> 32, ticks & 0xFFFFFFFF
    a, a_tail = two_sum(high * 2.0**32, low * 1.0)
    b, b_tail = two_sum(a, -origin_head)
    b, b_tail = two_sum(b, b_tail + (a_tail - origin_tail))
    c, c_tail = two_product(b, times)
    q = c / over
    back, back_tail = two_product(q, over)
    return two_sum(q, (((c - back) - back_tail) + (c_tail + b_tail * times)) / over)


@kernel(writes=2)
def rescale(
    ticks: np.ndarray, origin: Pair, times: float, over: float, x: np.ndarray, tail: np.ndarray
) -> None:
    for i in range(ticks.size):
        x[i], tail[i] = rescaled(ticks[i], origin, times, over)
