"""Order statistics of all pairwise slopes, and Kendall's S, in O(n log n) time and O(n) space.

Sorted by y − θ·x, two points change places just as θ passes the slope between them. So one
sort counts the slopes under θ, and another samples or lists those between two values of θ.
Only points of one season pair up: season k is the points ``edges[k]:edges[k + 1]``.
"""

from __future__ import annotations

import math

import numpy as np

from ..numerics.double_double import two_product, two_sum
from ..runtime.compiler import routine
from .all_pairs import Counts
from .sorting import restart, select, sort

SAMPLE, LIST = 4, 16  # slopes per point that a round samples, and that the last one may list
BLUR = 4 * 2.0**-52  # covers the rounding of a computed slope
TINY = 1e-280


@routine
def _cross(
    x: np.ndarray,
    y: np.ndarray,
    edges: np.ndarray,
    theta: float,
    stride: int,
    keys: np.ndarray,
    order: np.ndarray,
    slopes: np.ndarray,
    stop: np.ndarray,
) -> tuple[int, int]:
    """Sort on from the present order to that of y − θ·x, which is taken to 30 digits."""
    for i in range(edges[-1]):
        if math.isinf(theta):
            keys[i, 0], keys[i, 1] = x[i] if theta < 0.0 else -x[i], y[i]
        else:
            product, product_tail = two_product(theta, x[i])
            key, key_tail = two_sum(y[i], -product)
            keys[i, 0], keys[i, 1] = two_sum(key, key_tail - product_tail)
    crossings = taken = 0
    for k in range(edges.size - 1):
        stretch, n = order[0, edges[k] :], edges[k + 1] - edges[k]
        more, sampled = sort(stretch, order[1], n, keys, x, y, stride, slopes[taken:], stop)
        crossings, taken = crossings + more, taken + sampled
    return crossings, taken


@routine
def narrow(
    x: np.ndarray,
    y: np.ndarray,
    edges: np.ndarray,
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
    n, margin = edges[-1], 1.5
    while True:
        inside = upto - under
        stride = 1 if inside <= LIST * n else inside // (SAMPLE * n)
        restart(order[0], n)
        _cross(x, y, edges, low, 0, keys, order, slopes, stop)
        taken = _cross(x, y, edges, high, stride, keys, order, slopes, stop)[1]
        if stride == 1 or stop[0]:
            return under, upto, taken
        aim, reach = (rank - under) / inside * taken, margin * math.sqrt(taken)
        a = select(slopes, 0, taken, min(max(int(aim - reach), 0), taken - 1))
        b = select(slopes, 0, taken, min(int(aim + reach), taken - 1))
        for theta in (a - (abs(a) * BLUR + TINY), b + (abs(b) * BLUR + TINY)):
            if low < theta < high:
                restart(order[0], n)
                count = _cross(x, y, edges, theta, 0, keys, order, slopes, stop)[0]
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
def _ties(keys: np.ndarray, order: np.ndarray, n: int, both: bool) -> tuple[float, float]:
    """Over runs of t equal keys, the sums of t(t−1) and t(t−1)(t−2)."""
    two = three = 0.0
    t = 1.0
    for k in range(1, n + 1):
        a, b = order[k - 1], order[min(k, n - 1)]
        if k < n and keys[a, 0] == keys[b, 0] and (not both or keys[a, 1] == keys[b, 1]):
            t += 1.0
        else:
            two, three, t = two + t * (t - 1.0), three + t * (t - 1.0) * (t - 2.0), 1.0
    return two, three


@routine
def sort_points(
    x: np.ndarray, y: np.ndarray, keys: np.ndarray, order: np.ndarray, stop: np.ndarray
) -> None:
    """Put one season's points in order of x, and then of y, as `narrow` needs them."""
    for i in range(x.size):
        keys[i, 0], keys[i, 1] = x[i], y[i]
    restart(order[0], x.size)
    sort(order[0], order[1], x.size, keys, x, y, 0, x, stop)
    for i in range(x.size):
        x[i], y[i] = keys[order[0, i], 0], keys[order[0, i], 1]


@routine
def count_by_sorting(
    x: np.ndarray, y: np.ndarray, keys: np.ndarray, order: np.ndarray, stop: np.ndarray
) -> Counts:
    """Sort one season by x and y. The pairs that a sort by y then exchanges are discordant."""
    n = x.size
    sort_points(x, y, keys, order, stop)
    x2, x3 = _ties(keys, order[0], n, False)
    both = _ties(keys, order[0], n, True)[0]
    for i in range(n):
        keys[i, 0], keys[i, 1] = y[i], 0.0
    restart(order[0], n)
    discordant = sort(order[0], order[1], n, keys, x, y, 0, x, stop)[0]
    y2, y3 = _ties(keys, order[0], n, False)
    return 0.5 * (n * (n - 1.0) - x2 - y2 + both) - 2.0 * discordant, x2, x3, y2, y3
