"""The line of Passing and Bablok (1983): Theil-Sen of y − x on x + y, rotated back by 45°.

In those coordinates, identical points and slopes of −1 drop out, and steeper falling slopes
count as the largest, just as the method prescribes.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import record_of
from ..runtime.compiler import helper, kernel, routine, summing
from ..series import Points
from . import theil_sen
from .slope_selection import sort_points
from .sorting import MAJOR, MINOR, Sorting, median, reset_order, select, sort_by_keys
from .theil_sen import Workspace, count_scores, height, load, record_center, slopes_at

OUTPUT = record_of(
    *theil_sen.NUMBERS,
    "intercept",
    "intercept_at_low",
    "intercept_at_high",
    "spread_below",
    "spread_above",
)
FEW = 100  # points, for which a look at every pair is quicker than a sort
EPSILON, EPSILON_32 = 2.0**-52, 2.0**-23
MOST_UNEQUAL = 1e10  # if one of x and y has this many times the other's range, their sum loses that


class Rotated(NamedTuple):
    x: np.ndarray  # x + y
    y: np.ndarray  # y − x
    rounding: np.ndarray  # how far each may be off


def scratch(longest: int) -> tuple[Rotated, Sorting, Workspace, Sorting | None]:
    """The arguments of `fit` from `rotated` to `sorting`."""
    return Rotated(*np.empty((3, longest))), Sorting.empty(longest), *theil_sen.scratch(longest)


@routine
def _measure(values: np.ndarray) -> tuple[float, float]:
    """The range of the values, and the relative precision that they came in.

    Values that were once float32 still fit in one, whatever dtype they have passed through since.
    """
    least, most, is_narrow, is_whole = np.inf, -np.inf, True, True
    for value in values:
        least, most = min(least, value), max(most, value)
        is_narrow &= np.float32(value) == value
        is_whole &= np.floor(value) == value
    return most - least, EPSILON_32 if is_narrow and not is_whole else EPSILON


@summing
def _all_apart(values: np.ndarray, gap: float) -> bool:
    """Whether no two values are within `gap` of each other."""
    near = 0
    for i in range(values.size):
        for k in range(values.size):
            near += abs(values[np.uint64(k)] - values[i]) <= gap
    return near == values.size


@routine
def _merge_near_ties(
    values: np.ndarray, rounding: np.ndarray, sorting: Sorting, stop: np.ndarray
) -> tuple[int, float]:
    """Make values equal that differ by no more than their rounding.

    Returns the number of pairs that tie, and the furthest that a value was moved.
    """
    (keys, order, _), n, most = sorting, values.size, 0.0
    for i in range(n):
        keys[i, MAJOR], keys[i, MINOR] = values[i], 0.0
        most = max(most, rounding[i])
    if n <= FEW and _all_apart(values, 2.0 * most):
        return 0, 0.0
    reset_order(order, n)
    sort_by_keys(sorting, n, stop)
    first, run, ties, moved = order[0], 0, 0, 0.0
    for k in range(1, n):
        i = order[k]
        # Each is held against the first of its run, so that dense values cannot form a chain.
        if values[i] - values[first] <= rounding[i] + rounding[first]:
            moved = max(moved, values[i] - values[first])
            values[i], run = values[first], run + 1
            ties += run
        else:
            first, run = i, 0
    return ties, moved


@helper
def _ranks(position: float, pairs: int) -> tuple[int, int]:
    """The ranks, from 0, on each side of a position that is counted from 1."""
    below, above = int(math.floor(position)) - 1, int(math.ceil(position)) - 1
    return min(max(below, 0), pairs - 1), min(max(above, 0), pairs - 1)


@helper
def _rotated_back(one: float, two: float, steepest: float) -> float:
    """The slope at the mean of two rotated slopes' angles."""
    t = one if one == two else math.tan(0.5 * (math.atan(one) + math.atan(two)))
    return (1.0 + t) / (1.0 - t) if t < steepest else np.inf


@routine
def _lies_among(at: float, x: np.ndarray) -> bool:
    """Whether x has values on both sides of `at`."""
    below = above = False
    for value in x:
        below, above = below or value < at, above or value > at
    return below and above


@routine
def _intercept(
    x: np.ndarray, y: np.ndarray, edges: np.ndarray, slope: float, at: float, spare: np.ndarray
) -> float:
    """The median height at x = `at` of lines with this slope, which may be infinite."""
    if math.isfinite(slope):
        return height(x, y, edges, slope, at, spare)
    for i in range(edges[-1]):
        spare[i] = at - x[i]
    return slope * median(spare, edges[-1])


@kernel(writes=5)
def fit(
    given: Points,
    z: float,
    origin: float,
    stop: np.ndarray,
    rotated: Rotated,
    for_ties: Sorting,
    work: Workspace,
    sorting: Sorting | None,
    out: np.ndarray,
) -> None:
    """Fit each series into its record in `out`, which arrives zeroed.

    "pairs" is 0 if there is no slope. The spreads say how far the limits of the median residual lie
    from it. They are NaN unless x lies on both sides of the origin.
    """
    xs, ys, spare, values = work.x, work.y, work.spare, work.values
    for s in range(out.size):
        found = out[s]
        seasons, x_head, x_tail = load(given, s, work, found)
        if seasons == 0 or stop[0]:
            continue
        edges, n = work.edges[:2], work.edges[1]
        count_scores(work, edges, sorting, stop, found)
        sign = -1.0 if found["s"] < 0.0 else 1.0
        sums, differences, rounding = rotated.x[:n], rotated.y[:n], rotated.rounding[:n]
        x_range, x_precision = _measure(xs[:n])
        y_range, y_precision = _measure(ys[:n])
        if 0.0 < min(x_range, y_range) * MOST_UNEQUAL < max(x_range, y_range):
            found["invalid"] = 1.0
            continue
        for i in range(n):
            dx, dy = xs[i] - xs[0], sign * (ys[i] - ys[0])
            sums[i], differences[i] = dy + dx, dy - dx
            rounding[i] = 0.5 * (x_precision * abs(xs[i]) + y_precision * abs(ys[i]))
            rounding[i] += EPSILON * (abs(dx) + abs(dy))
        ties, moved = _merge_near_ties(sums, rounding, for_ties, stop)
        # Tying the differences too makes a slope of 1 exact.
        _, more = _merge_near_ties(differences, rounding, for_ties, stop)
        pairs = n * (n - 1) // 2 - ties
        if sorting is not None:
            sort_points(sums, differences, sorting, stop)
        if stop[0]:
            continue

        slope = low = high = np.inf
        if found["pairs"] > 0.0 and found["flat_y"] > 0.0:
            slope = low = high = 0.0
        elif found["pairs"] > 0.0 and pairs > 0:
            middle = 0.5 * (pairs + 1)
            half_width = 0.5 * np.rint(z * math.sqrt(n * (n - 1.0) * (2.0 * n + 5.0) / 18.0))
            ranks = _ranks(middle - half_width, pairs) + _ranks(middle, pairs)
            ranks_and_high = ranks + _ranks(middle + half_width, pairs)
            slopes_at(sums, differences, edges, pairs, ranks_and_high, z, work, sorting, stop)
            # A vertical pair is rotated into a slope of 1, but only to within rounding.
            steepest = 1.0 - min(1000.0 * (EPSILON + (moved + more) / (x_range + y_range)), 1e-4)
            slope = _rotated_back(values[2], values[3], steepest)
            low, high = -np.inf, np.inf
            if middle - half_width >= 1.0:
                low = _rotated_back(values[0], values[1], steepest)
                high = _rotated_back(values[4], values[5], steepest)
        if math.isinf(slope):
            found["pairs"] = 0.0
            found["y_center"] = found["intercept"] = height(xs, ys, edges, np.nan, 0.0, spare)
            continue
        if sign < 0.0:
            slope, low, high = -slope, -high, -low
        found["slope"], found["low"], found["high"] = slope + 0.0, low + 0.0, high + 0.0
        at = (origin - x_head) - x_tail
        if stop[0]:
            continue
        found["intercept"] = height(xs, ys, edges, slope, at, spare)
        found["intercept_at_low"] = _intercept(xs, ys, edges, low, at, spare)
        found["intercept_at_high"] = _intercept(xs, ys, edges, high, at, spare)
        found["spread_below"] = found["spread_above"] = np.nan
        if _lies_among(at, xs[:n]):
            for i in range(n):
                spare[i] = (ys[i] - slope * (xs[i] - at)) - found["intercept"]
            rank = max(int(np.rint(0.5 * (n + 1 - z * math.sqrt(n)))), 1)
            found["spread_below"] = -select(spare, 0, n, rank - 1)
            found["spread_above"] = select(spare, 0, n, n - rank)
        record_center(work, edges, x_head, x_tail, found)
