"""Read x, whether numbers or clock ticks, as floats in the unit of the result."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

FEW_TICKS = 2048  # for which numpy is about as quick as the kernel, as for the times of a grid


def split(value: Fraction | int | float) -> tuple[float, float]:
    """A number as a float and the tail that the float leaves out."""
    head = float(value)
    return head, 0.0 if head == value else float(value - Fraction(head))


class XScale(NamedTuple):
    """x is (ticks − zero) · scale, and the intercept is taken at `origin` on that scale.

    Slopes are reported per `stretch` of x: 10 for decades, where x counts years.
    """

    origin: tuple[float, float] = (0.0, 0.0)
    zero: tuple[float, float] = (0.0, 0.0)
    scale: Fraction = Fraction(1)
    stretch: float = 1.0
    log: bool = False  # x is read as ln x, which is −inf unless x is positive

    def read(self, raw: np.ndarray, small: bool = False) -> tuple[np.ndarray, np.ndarray | None]:
        """x, and its tail where one float cannot hold it. Plain numbers come back untouched.

        For a `small` problem, nothing is compiled. That changes no bit.
        """
        timed = raw.dtype.kind in "mM"
        if self.log:
            with np.errstate(all="ignore"):
                numbers = raw / np.ones((), raw.dtype) if timed else raw  # integers with gaps
                return np.log(np.maximum(numbers, 0.0), dtype=np.float64), None
        if not timed and not _has_wide_integers(raw):
            return raw, None
        from ...kernels.numerics.double_double import rescale, rescaled

        if raw.flags.f_contiguous and not raw.flags.c_contiguous:
            x, tail = self.read(raw.T, small)
            return x.T, None if tail is None else tail.T
        ticks = np.ascontiguousarray(raw, dtype=raw.dtype.newbyteorder("=")).reshape(-1)
        whole = ticks.view(np.int64) if timed else ticks
        given = whole, self.zero, float(self.scale.numerator), float(self.scale.denominator)
        if small or ticks.size <= FEW_TICKS:
            x, tail = map(np.asarray, rescaled(*given))
        else:
            rescale(*given, x := np.empty(ticks.size), tail := np.empty(ticks.size))
        if timed:
            x[np.isnat(ticks)] = np.nan
        return x.reshape(raw.shape), tail.reshape(raw.shape)


def _has_wide_integers(raw: np.ndarray) -> bool:
    wide = raw.dtype.kind in "iu" and raw.dtype.itemsize == 8 and raw.size > 0
    return wide and max(int(raw.max()), -int(raw.min())) > 2**53
