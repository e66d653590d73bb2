"""Order statistics of all pairwise slopes, and Kendall's S, in O(n log n) time and O(n) space.

The slopes are found by randomised slope selection (Matoušek 1991), and S by the algorithm of Knight
(1966). Sorted by y − θ·x, two points change places just as θ passes the slope between them. So one
sort counts the slopes under θ, and another samples or lists those between two values of θ. Only
points of one season pair up: season k is the points ``edges[k]:edges[k + 1]``.
"""

from __future__ import annotations

import math

import numpy as np

from ..numerics.double_double import two_product, two_sum
from ..runtime.compiler import routine
from .all_pairs import Counts
from .sorting import MAJOR, MINOR, Sorting, reset_order, select, sort, sort_by_keys

SAMPLE, LIST = 4, 16  # slopes per point that a round samples, and that the last one may list
ROUNDING = 4 * 2.0**-52  # covers the rounding of a computed slope
TINY = 1e-280


@routine
def _sort_at(
    x: np.ndarray,
    y: np.ndarray,
    edges: np.ndarray,
    theta: float,
    stride: int,
    sorting: Sorting,
    slopes: np.ndarray,
    stop: np.ndarray,
) -> tuple[int, int]:
    """Sort on from the present order to that of y − θ·x, which is taken in double-double.

    Returns the number of slopes that θ has passed, and how many of them were put into `slopes`.
    """
    keys, order, spare = sorting
    for i in range(edges[-1]):
        if math.isinf(theta):
            keys[i, MAJOR], keys[i, MINOR] = x[i] if theta < 0.0 else -x[i], y[i]
        else:
            product, product_tail = two_product(theta, x[i])
            key, key_tail = two_sum(y[i], -product)
            keys[i, MAJOR], keys[i, MINOR] = two_sum(key, key_tail - product_tail)
    inversions = taken = 0
    for k in range(edges.size - 1):
        stretch, n = order[edges[k] :], edges[k + 1] - edges[k]
        more, sampled = sort(stretch, spare, n, keys, x, y, stride, slopes[taken:], stop)
        inversions, taken = inversions + more, taken + sampled
    return inversions, taken


@routine
def bracket_rank(
    x: np.ndarray,
    y: np.ndarray,
    edges: np.ndarray,
    pairs: int,
    rank: int,
    sorting: Sorting,
    slopes: np.ndarray,
    stop: np.ndarray,
) -> tuple[int, int, int]:
    """Fill `slopes` with the stretch of sorted slopes that holds `rank`, in any order.

    Returns the stretch's first and last-plus-one rank, and how many slopes were stored: just
    one, where a stretch too long to list is all ties.
    """
    low, high, under, upto = -np.inf, np.inf, 0, pairs  # the bracket, and the slopes under each end
    order, n, margin = sorting.order, edges[-1], 1.5
    while True:
        inside = upto - under
        stride = 1 if inside <= LIST * n else inside // (SAMPLE * n)
        reset_order(order, n)
        _sort_at(x, y, edges, low, 0, sorting, slopes, stop)
        _, taken = _sort_at(x, y, edges, high, stride, sorting, slopes, stop)
        if stride == 1 or stop[0]:
            return under, upto, taken
        # Two sampled slopes, on each side of where the rank should be, are tried as new ends.
        aim, reach = (rank - under) / inside * taken, margin * math.sqrt(taken)
        a = select(slopes, 0, taken, min(max(int(aim - reach), 0), taken - 1))
        b = select(slopes, 0, taken, min(int(aim + reach), taken - 1))
        for theta in (a - (abs(a) * ROUNDING + TINY), b + (abs(b) * ROUNDING + TINY)):
            if low < theta < high:
                reset_order(order, n)
                count, _ = _sort_at(x, y, edges, theta, 0, sorting, slopes, stop)
                if count <= rank:
                    low, under = theta, count
                else:
                    high, upto = theta, count
        if high - low <= 4.0 * (abs(a) * ROUNDING + TINY) or (
            margin == 0.0 and upto - under == inside
        ):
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
        if (
            k < n
            and keys[a, MAJOR] == keys[b, MAJOR]
            and (not both or keys[a, MINOR] == keys[b, MINOR])
        ):
            t += 1.0
        else:
            two, three, t = two + t * (t - 1.0), three + t * (t - 1.0) * (t - 2.0), 1.0
    return two, three


@routine
def sort_points(x: np.ndarray, y: np.ndarray, sorting: Sorting, stop: np.ndarray) -> None:
    """Put one season's points in order of x, and then of y, as `bracket_rank` needs them."""
    keys, order, _ = sorting
    for i in range(x.size):
        keys[i, MAJOR], keys[i, MINOR] = x[i], y[i]
    reset_order(order, x.size)
    sort_by_keys(sorting, x.size, stop)
    for i in range(x.size):
        x[i], y[i] = keys[order[i], MAJOR], keys[order[i], MINOR]


@routine
def count_by_knight(x: np.ndarray, y: np.ndarray, sorting: Sorting, stop: np.ndarray) -> Counts:
    """Sort one season by x and y. The pairs that a sort by y then exchanges are discordant."""
    (keys, order, _), n = sorting, x.size
    sort_points(x, y, sorting, stop)
    x2, x3 = _ties(keys, order, n, False)
    both, _ = _ties(keys, order, n, True)
    for i in range(n):
        keys[i, MAJOR], keys[i, MINOR] = y[i], 0.0
    reset_order(order, n)
    discordant = sort_by_keys(sorting, n, stop)
    y2, y3 = _ties(keys, order, n, False)
    return 0.5 * (n * (n - 1.0) - x2 - y2 + both) - 2.0 * discordant, x2, x3, y2, y3
