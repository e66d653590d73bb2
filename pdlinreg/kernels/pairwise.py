"""Order statistics of all pairwise slopes, and Kendall's S, in O(n log n) time and O(n) space.

Sorted by y − θ·x, two points change places just as θ passes the slope between them. So one
sort counts the slopes under θ, and another samples or lists those between two values of θ.
"""

from __future__ import annotations

import math

import numpy as np

from .compiler import helper, kernel, routine
from .exact import two_product, two_sum
from .ranks import select, sort

OUTPUTS = (
    "n", "invalid", "flat_x", "flat_y", "slope", "low", "high", "x_centre", "y_centre", "s",
    "s_var",
)  # fmt: skip

SHORT = 300  # up to here, listing every pair is quicker than narrowing down
SAMPLE, LIST = 4, 16  # slopes per point that a round samples, and that the last one may list
BLUR = 4 * 2.0**-52  # covers the rounding of a computed slope
TINY = 1e-280


def slope_space(n: int) -> int:
    """Room for the slopes of any series of up to n points."""
    return max(min(n, SHORT) ** 2 // 2, LIST * n)


@helper
def _restart(order: np.ndarray, n: int) -> None:
    for i in range(n):
        order[i] = i


@routine
def _cross(
    x: np.ndarray,
    y: np.ndarray,
    n: int,
    theta: float,
    stride: int,
    keys: np.ndarray,
    order: np.ndarray,
    slopes: np.ndarray,
) -> tuple[int, int]:
    """Sort on from the present order to that of y − θ·x, which is taken to 30 digits."""
    for i in range(n):
        if math.isinf(theta):
            keys[i, 0], keys[i, 1] = x[i] if theta < 0.0 else -x[i], y[i]
        else:
            product, product_tail = two_product(theta, x[i])
            key, key_tail = two_sum(y[i], -product)
            keys[i, 0], keys[i, 1] = two_sum(key, key_tail - product_tail)
    return sort(order[0], order[1], n, keys, x, y, stride, slopes)


@routine
def _narrow(
    x: np.ndarray,
    y: np.ndarray,
    n: int,
    pairs: int,
    rank: int,
    keys: np.ndarray,
    order: np.ndarray,
    slopes: np.ndarray,
    stop: np.ndarray,
) -> tuple[int, int, int]:
    """Fill `slopes` with the stretch of sorted slopes that holds `rank`, in any order.

    Returns the stretch's first and last-plus-one rank, and how many slopes were stored: just
    one, where a stretch too long to list is all ties.
    """
    low, high, under, upto = -np.inf, np.inf, 0, pairs
    margin = 1.5
    while True:
        inside = upto - under
        stride = 1 if inside <= LIST * n else inside // (SAMPLE * n)
        _restart(order[0], n)
        _cross(x, y, n, low, 0, keys, order, slopes)
        taken = _cross(x, y, n, high, stride, keys, order, slopes)[1]
        if stride == 1 or stop[0]:
            return under, upto, taken
        aim, reach = (rank - under) / inside * taken, margin * math.sqrt(taken)
        a = select(slopes, 0, taken, min(max(int(aim - reach), 0), taken - 1))
        b = select(slopes, 0, taken, min(int(aim + reach), taken - 1))
        for theta in (a - (abs(a) * BLUR + TINY), b + (abs(b) * BLUR + TINY)):
            if low < theta < high:
                _restart(order[0], n)
                count = _cross(x, y, n, theta, 0, keys, order, slopes)[0]
                if count <= rank:
                    low, under = theta, count
                else:
                    high, upto = theta, count
        if high - low <= 4.0 * (abs(a) * BLUR + TINY) or (margin == 0.0 and upto - under == inside):
            slopes[0] = a
            return under, upto, 1
        # Ties can hold both ends still; a cut on each side of one slope cannot fail to.
        margin = 1.5 if 2 * (upto - under) < inside else 0.0


@routine
def _ties(keys: np.ndarray, order: np.ndarray, n: int, both: bool) -> tuple[float, float, float]:
    """Over runs of t equal keys, the sums of t(t−1), t(t−1)(t−2) and t(t−1)(2t+5)."""
    two = three = spread = 0.0
    t = 1.0
    for k in range(1, n + 1):
        a, b = order[k - 1], order[min(k, n - 1)]
        if k < n and keys[a, 0] == keys[b, 0] and (not both or keys[a, 1] == keys[b, 1]):
            t += 1.0
        else:
            two, three = two + t * (t - 1.0), three + t * (t - 1.0) * (t - 2.0)
            spread, t = spread + t * (t - 1.0) * (2.0 * t + 5.0), 1.0
    return two, three, spread


@helper
def _median(values: np.ndarray, n: int) -> float:
    lower = select(values, 0, n, (n - 1) // 2)
    return lower if n % 2 else 0.5 * (lower + select(values, n // 2, n, n // 2))


@kernel(writes=5)
def fit(
    x: np.ndarray,
    tail: np.ndarray,
    y: np.ndarray,
    starts: np.ndarray,
    z: float,
    stop: np.ndarray,
    points: np.ndarray,
    keys: np.ndarray,
    order: np.ndarray,
    slopes: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fit the points ``starts[s]:starts[s + 1]`` into column s of `out`, which arrives zeroed.

    The interval reaches z standard deviations to each side; a NaN z skips it.
    """
    xs, ys = points[0], points[1]
    for s in range(starts.size - 1):
        n = 0
        x_ref = tail_ref = 0.0
        invalid = tailed = False
        for p in range(starts[s], starts[s + 1]):
            if x[p] == x[p] and y[p] == y[p]:
                if n == 0:
                    x_ref, tail_ref = x[p], tail[p]
                xs[n], keys[n, 1], keys[n, 0] = x[p], y[p], (x[p] - x_ref) + (tail[p] - tail_ref)
                invalid = invalid or not max(abs(x[p]), abs(y[p])) < 1e150
                tailed = tailed or tail[p] != 0.0
                n += 1
        out[0, s], out[1, s] = n, invalid
        if n == 0 or invalid or stop[0]:
            continue
        if not tailed:  # shifting x would only round it
            x_ref = 0.0
            for i in range(n):
                keys[i, 0] = xs[i]

        # Sort by x and y; then the pairs that a sort by y alone exchanges are the discordant ones.
        _restart(order[0], n)
        sort(order[0], order[1], n, keys, xs, ys, 0, slopes)
        x2, x3, x_spread = _ties(keys, order[0], n, False)
        both = _ties(keys, order[0], n, True)[0]
        for i in range(n):
            xs[i], ys[i] = keys[order[0, i], 0], keys[order[0, i], 1]
        for i in range(n):
            keys[i, 0], keys[i, 1] = ys[i], 0.0
        _restart(order[0], n)
        discordant = sort(order[0], order[1], n, keys, xs, ys, 0, slopes)[0]
        y2, y3, y_spread = _ties(keys, order[0], n, False)
        all2 = n * (n - 1.0)
        pairs = int(all2 - x2) // 2
        sen_var = (all2 * (2.0 * n + 5.0) - x_spread - y_spread) / 18.0
        out[2, s], out[3, s] = pairs == 0, y2 == all2
        out[9, s] = pairs - 0.5 * (y2 - both) - 2.0 * discordant
        out[10, s] = sen_var + x3 * y3 / (9.0 * all2 * max(n - 2.0, 1.0)) + x2 * y2 / (2.0 * all2)
        if pairs == 0:
            mean = 0.0
            for i in range(n):
                mean += (ys[i] - ys[0]) / n
            out[8, s] = ys[0] + mean
            continue

        under = upto = stored = done = 0
        if n <= SHORT:
            later = 0
            for i in range(n):
                while later < n and xs[later] <= xs[i]:
                    later += 1
                for j in range(later, n):
                    k = np.uint64(j)
                    slopes[np.uint64(stored + j - later)] = (ys[k] - ys[i]) / (xs[k] - xs[i])
                stored += n - later
            upto = pairs
        reach = z * math.sqrt(sen_var)
        out[5, s] = out[6, s] = np.nan
        for which in range(4):  # in rising order of rank, so each search starts at the last
            if which == 1 or which == 2:
                rank = (pairs + which - 2) // 2
            elif reach != reach:
                continue
            elif which == 0:
                rank = int(np.rint(0.5 * (pairs - reach))) - 1
            else:
                rank = int(np.rint(0.5 * (pairs + reach)))
            rank = min(max(rank, 0), pairs - 1)
            if not under <= rank < upto:
                under, upto, stored = _narrow(xs, ys, n, pairs, rank, keys, order, slopes, stop)
                done = 0
            place = max(min(rank - under, stored - 1), 0)
            value = select(slopes, done if done <= place else 0, stored, place)
            done = place
            if which == 0 or which == 3:
                out[5 if which == 0 else 6, s] = value + 0.0
            else:
                out[4, s] += 0.5 * value

        # A float near the middle x, and the line's height there, anchor it without loss.
        centre = x_ref + xs[n // 2]
        shift = (centre - x_ref) - tail_ref
        for i in range(n):
            slopes[i] = ys[i] - out[4, s] * (xs[i] - shift)
        out[7, s], out[8, s] = centre, _median(slopes, n)
