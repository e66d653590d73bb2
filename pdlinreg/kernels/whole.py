"""Read one whole series from a batch, as its deviations from a line.

A batch's arrays have a row for each fit, or one row that all share. Series s is the points
``bounds[g]:bounds[g + 1]`` of row i, where (i, g) = divmod(s, number of groups).
"""

from __future__ import annotations

import numpy as np

from . import record_of
from .compiler import helper, routine

# x, its tail, y, the weights, the seasons and the times.
Points = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]
# The rows of the scratch space `t`, which has a column for each valid point of one series.
DX = 0  # x less its mean
E = 1  # the residual
W = 2  # the weight
INVERSE_W = 3  # 1 over the weight of all the points in its season
SEASON, TIME = 4, 5
JOINED = 6  # 1 if no missing point lies between it and the point before
ROWS = 7

SEASON_SUMS = record_of("weight", "inverse", "x", "residual", "number")

# A series' least-squares line, as the kernels that go over its residuals take it.
LINE = record_of(
    "x",  # x + x_tail and y + y_tail are a point on the line
    "x_tail",
    "y",
    "y_tail",
    "slope",
    "inverse_weight",  # 1/W; 0 for a line through the origin
    "inverse_sxx",
    "seasons",
    "lever",  # how far the mean of x lies from the plain mean of the seasons' own means
)

# What every kernel that fits a model of the noise gives. The center is at the mean of x.
NOISE = (
    "slope",  # what is left of it in the residuals
    "classic_var",  # of that slope, had the points been independent
    "slope_var",
    "center_var",
    "center_cov",
    "dof",
)


@helper
def row(array: np.ndarray, i: int) -> np.uint64:
    """Which row serves fit i."""
    return np.uint64(i * (array.shape[0] > 1))


@helper
def locate(bounds: np.ndarray, s: int) -> tuple[int, int, int]:
    """A series' row, and its first and last-plus-one point."""
    i, g = s // (bounds.size - 1), s % (bounds.size - 1)
    return i, bounds[g], bounds[g + 1]


@helper
def deviate(
    points: Points, bounds: np.ndarray, s: int, lines: np.ndarray, zeros: bool, t: np.ndarray
) -> int:
    """Copy a series' valid points into `t`, and count them. With `zeros`, weight 0 is valid."""
    i, start, stop = locate(bounds, s)
    x, tail, y, w, season, time = points
    rx, rt, ry, rw = row(x, i), row(tail, i), row(y, i), row(w, i)
    rs, rtime = row(season, i), row(time, i)
    line = lines[s]
    x0, x1, y0, y1, b = line["x"], line["x_tail"], line["y"], line["y_tail"], line["slope"]
    odd = 0
    for k in range(stop - start):
        p, j = np.uint64(start + k), np.uint64(k)
        dx = (x[rx, p] - x0) + (tail[rt, p] - x1)
        e = ((y[ry, p] - y0) - y1) - b * dx
        t[DX, j], t[E, j] = dx, e
        odd += not ((e == e) & (w[rw, p] > 0.0))
    for k in range(stop - start):
        p, j = np.uint64(start + k), np.uint64(k)
        t[W, j], t[TIME, j] = w[rw, p], time[rtime, p]
    for k in range(stop - start):
        t[SEASON, np.uint64(k)], t[JOINED, np.uint64(k)] = season[rs, np.uint64(start + k)], 1.0
    if not odd:
        return stop - start
    n, joined = 0, 0.0
    for k in range(stop - start):
        p, j, m = np.uint64(start + k), np.uint64(k), np.uint64(n)
        if t[E, j] == t[E, j] and t[W, j] > 0.0:
            t[DX, m], t[E, m] = t[DX, j], t[E, j]
        elif zeros and t[W, j] == 0.0 and x[rx, p] == x[rx, p] and y[ry, p] == y[ry, p]:
            t[DX, m] = t[E, m] = 0.0
        else:  # a point with no time, or no weight, is absent and leaves no gap
            joined = 0.0 if t[TIME, j] == t[TIME, j] and t[W, j] != 0.0 else joined
            continue
        t[W, m], t[SEASON, m], t[TIME, m], t[JOINED, m] = t[W, j], t[SEASON, j], t[TIME, j], joined
        n, joined = n + 1, 1.0
    return n


@routine
def center(t: np.ndarray, n: int, seasons: np.ndarray) -> int:
    """Take each season's own means from its points, and number the seasons from 0. Counts them."""
    is_few = seasons.size <= n  # then it is quicker to visit them all than to look them up
    for k in range(seasons.size if is_few else n):
        sums = seasons[k if is_few else int(t[SEASON, k])]
        sums["weight"] = sums["inverse"] = sums["x"] = sums["residual"] = 0.0
        sums["number"] = -1.0
    for k in range(n):
        i = np.uint64(k)
        sums, w = seasons[np.uint64(int(t[SEASON, i]))], t[W, i]
        x, residual = w * t[DX, i], w * t[E, i]
        sums["weight"] += w
        sums["x"] += x
        sums["residual"] += residual
    count = 0
    for k in range(seasons.size if is_few else n):
        sums = seasons[k if is_few else int(t[SEASON, k])]
        if sums["number"] < 0.0 and sums["weight"] > 0.0:
            sums["number"], sums["inverse"] = count, 1.0 / sums["weight"]
            sums["x"] *= sums["inverse"]
            sums["residual"] *= sums["inverse"]
            count += 1
    for k in range(n):
        i = np.uint64(k)
        sums = seasons[np.uint64(int(t[SEASON, i]))]
        x, residual, inverse, number = sums["x"], sums["residual"], sums["inverse"], sums["number"]
        t[DX, i] -= x
        t[E, i] -= residual
        t[INVERSE_W, i], t[SEASON, i] = inverse, number
    return count


@routine
def sharing_a_time(t: np.ndarray, n: int) -> int:
    """How many points have the time of another."""
    time, pairs, triples = t[TIME], 0, 0
    for k in range(1, n):
        pairs += time[np.uint64(k)] == time[np.uint64(k - 1)]
    for k in range(2, n if pairs else 0):
        triples += time[k] == time[k - 2]
    return 2 * pairs - triples
