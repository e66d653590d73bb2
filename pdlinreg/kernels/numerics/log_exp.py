"""ln and exp without branches or calls, so that loops over them vectorise. Both keep to an ulp.

Each splits off a power of 2, and sums a Taylor series for the rest (Cody and Waite's reduction).
"""

from __future__ import annotations

import numpy as np

from .. import Strided
from ..operands import at
from ..runtime.compiler import fused, helper, kernel

_LN2_HEAD = 0.6931471803691238  # its last 21 bits are 0, so multiples of it are exact
_LN2_TAIL = 1.9082149292705877e-10
_ROOT_HALF = int(np.float64(0.5**0.5).view(np.int64))
_WHOLE = 1.5 * 2.0**52  # added to a small integer, it leaves that in the low bits
_WHOLE_BITS = int(np.float64(_WHOLE).view(np.int64))


@fused
def _atanh_tail(z: float) -> float:
    """2·atanh(s)/s − 2, for z = s² under 0.03."""
    q = z * z
    odd = 2 / 3 + q * (2 / 7 + q * (2 / 11 + q * (2 / 15 + q * (2 / 19))))
    return z * odd + q * (2 / 5 + q * (2 / 9 + q * (2 / 13 + q * (2 / 17 + q * (2 / 21)))))


@fused
def log(x: float) -> float:
    """k·ln 2 + ln(1 + f), where x = 2ᵏ(1 + f). It is −inf for 0, and for less."""
    tiny = x < 1e-290
    bits = np.float64(x * 2.0**100 if tiny else x).view(np.int64)
    power = np.int64(np.uint64(bits - _ROOT_HALF + (1024 << 52)) >> np.uint64(52)) - 1024
    f = np.int64(bits - (power << 52)).view(np.float64) - 1.0
    k = np.int64(power + _WHOLE_BITS).view(np.float64) - (_WHOLE + 100.0 if tiny else _WHOLE)
    s, half_square = f / (2.0 + f), 0.5 * f * f
    small = s * (half_square + _atanh_tail(s * s)) + k * _LN2_TAIL
    value = k * _LN2_HEAD + (f - (half_square - small))
    return -np.inf if x <= 0.0 else value if x < np.inf else x


@helper
def log1p(u: float) -> float:
    """For a finite u that is not negative."""
    total = 1.0 + u
    return log(total) + (u - (total - 1.0)) / total


@fused
def exp(x: float) -> float:
    """2ᵏ·exp(r), where x = k·ln 2 + r, for x from −700 to 700."""
    shifted = x * (1 / 0.6931471805599453) + _WHOLE
    k = shifted - _WHOLE
    r = (x - k * _LN2_HEAD) - k * _LN2_TAIL
    q = r * r
    even = 1 / 2 + q * (
        1 / 24 + q * (1 / 720 + q * (1 / 40320 + q * (1 / 3628800 + q * (1 / 479001600))))
    )
    odd = 1 / 6 + q * (
        1 / 120 + q * (1 / 5040 + q * (1 / 362880 + q * (1 / 39916800 + q * (1 / 6227020800))))
    )
    scale = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    return (1.0 + (r + q * (even + r * odd))) * scale


@kernel(writes=1)
def logarithms(values: Strided, out: np.ndarray) -> None:
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, np.uint64(j)] = log(at(values, i, j))
