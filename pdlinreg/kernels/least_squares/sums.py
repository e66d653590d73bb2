"""Turn a block of points into a summary, whatever the layout.

Points are summed about a trial line, at first a horizontal one through one of the points. Where
those sums turn out to have cancelled, they are taken again about the line just found.

An x may come with a `tail`, the part of it that float64 rounds off. A tail or weight that is
None compiles to nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from .. import Operand
from ..runtime.compiler import OPTIONS, fused, helper, summing
from ..runtime.intrinsics import prefetch
from .summary import Summary

# The x, the tail of x and the y that a line passes through, and its slope.
Trial = tuple[float, float, float, float]
TRIAL_X, TRIAL_TAIL, TRIAL_Y, TRIAL_SLOPE = range(4)
# Points, zero-weight points, and the weighted sums of 1, dx, dy, dx², dx·dy and dy².
Sums = tuple[float, float, float, float, float, float, float, float]
COUNT, SUM_Y, SUM_XX, SUM_XY, SUM_YY = 0, 4, 5, 6, 7
NO_SUMS: Sums = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)

PASSES = 3  # the third is for weights that span many decades
MAX_CANCELLATION = 32.0  # five bits


def at(operand: Any, row: int, column: int) -> Any:
    """One float64 from None, a 1-D array with a value per row, or (flat array, row step)."""
    raise NotImplementedError("only compiled code can call this")


_INLINED: Any = {"fastmath": False, "forceinline": True, **OPTIONS}


@overload(at, jit_options=_INLINED, strict=False)
def _at(operand: Any, row: Any, column: Any) -> Any:
    if isinstance(operand, types.NoneType):
        return lambda operand, row, column: None
    # Unsigned indices skip the test for wrap-around, which would stop vectorisation.
    if isinstance(operand, types.Array):
        return lambda operand, row, column: np.float64(operand[np.uint64(row)])
    return lambda operand, row, column: np.float64(operand[0][np.uint64(row * operand[1] + column)])


def fetch(operand: Operand, row: int, column: int) -> None:
    """Ask for an element to be cached, if the operand has one for each column."""
    raise NotImplementedError("only compiled code can call this")


@overload(fetch, jit_options=_INLINED, strict=False)
def _fetch(operand: Any, row: Any, column: Any) -> Any:
    if isinstance(operand, types.BaseTuple):
        return lambda operand, row, column: prefetch(operand[0], row * operand[1] + column)
    return lambda operand, row, column: None


def is_shared(operand: Any) -> bool:
    """Whether an operand has one value per row, or none. Known when compiling."""
    raise NotImplementedError("only compiled code can call this")


@overload(is_shared, jit_options=_INLINED, strict=False)
def _is_shared(operand: Any) -> Any:
    shared = not isinstance(operand, types.BaseTuple)
    return lambda operand: shared


@helper
def counts(x: float, y: float, w: float | None) -> bool:
    """Whether a point pulls on the line."""
    if w is None:
        return (x == x) & (y == y)
    return (x == x) & (y == y) & (w > 0.0)


@helper
def through(x: float, tail: float | None, y: float) -> Trial:
    if tail is None:
        return x, 0.0, y, 0.0
    return x, tail, y, 0.0


@fused
def deviations(trial: Trial, x: float, tail: float | None, y: float) -> tuple[float, float]:
    # Apart from `add`, whose licence to reorder could undo the centering.
    dx = x - trial[TRIAL_X]
    if tail is not None:
        dx += tail - trial[TRIAL_TAIL]
    return dx, (y - trial[TRIAL_Y]) - trial[TRIAL_SLOPE] * dx


def _adder(compiled: Callable[[Any], Any]) -> Callable[..., Sums]:
    def add_if(good: bool, sums: Sums, trial: Trial, x: float, tail: Any, y: float, w: Any) -> Sums:
        """Add one point if it counts, without a branch. An infinite value turns the sums to NaN."""
        n, zeros, weight, sx, sy, xx, xy, yy = sums
        dx, dy = deviations(trial, x, tail, y)
        dx, dy, one = (dx, dy, 1.0) if good else (0.0, 0.0, 0.0)
        if w is None:
            xx, xy, yy = xx + dx * dx, xy + dx * dy, yy + dy * dy
            return n + one, zeros, weight, sx + dx, sy + dy, xx, xy, yy
        zeros += 1.0 if (x == x) & (y == y) & (w == 0.0) else 0.0
        pull = w if good else 0.0
        wx, wy = pull * dx, pull * dy
        xx, xy, yy = xx + wx * dx, xy + wx * dy, yy + wy * dy
        return n + one, zeros, weight + pull, sx + wx, sy + wy, xx, xy, yy

    return compiled(add_if)


# Along one series, sums vectorise only if they may be reordered. Across series there is no need.
_add_in_any_order, add_in_order = _adder(summing), _adder(fused)


@helper
def add(sums: Sums, trial: Trial, x: float, tail: float | None, y: float, w: float | None) -> Sums:
    return _add_in_any_order(counts(x, y, w), sums, trial, x, tail, y, w)


@helper
def join(a: Sums, b: Sums) -> Sums:
    """The sums over two sets of points, taken about one trial line."""
    return (
        a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3],
        a[4] + b[4], a[5] + b[5], a[6] + b[6], a[7] + b[7],
    )  # fmt: skip


@helper
def close(sums: Sums, trial: Trial, errors: bool) -> tuple[Summary, bool]:
    """The summary, and whether cancellation in the line, or its `errors`, needs another pass."""
    n, zeros, weight, sx, sy, raw_xx, sxy, raw_yy = sums
    weight = n if weight == 0.0 else weight  # unweighted sums do not keep it
    each = 1.0 / weight if n > 0.0 else 0.0
    mx, my = sx * each, sy * each
    sxx = raw_xx - sx * mx
    sxx = 0.0 if sxx < 0.0 else sxx
    sxy -= sx * my
    turn = sxy / sxx if sxx > 0.0 else 0.0
    syy = raw_yy - sy * my
    e = syy - turn * sxy
    exact = (n == 2.0) & (sxx > 0.0)
    e = 0.0 * abs(e) if exact | (e < 0.0) else e  # keeps a NaN
    left = e if errors & (not exact) else syy
    shaky = (raw_xx > MAX_CANCELLATION * sxx) | (raw_yy > MAX_CANCELLATION * left)
    x, tail, y, b = trial
    return (n, zeros, weight, x, tail + mx, y, my + b * mx, sxx, b + turn, e), shaky


@helper
def fitted(summary: Summary, tail: Any) -> Trial:
    """The summary's own line, as the next trial."""
    _, _, weight, x_head, x_rest, y_head, y_rest, sxx, b, _ = summary
    x = x_head + x_rest
    rest = (x_head - x) + x_rest
    if tail is not None and rest * rest * weight > 1e-4 * sxx:  # one float cannot center x
        return x, rest, y_head + y_rest, b
    return x, 0.0, y_head + (y_rest - b * rest), b
