"""Read one whole series from a batch, as its deviations from a line.

A batch's arrays have a row for each fit, or one row that all share. Series s is the points
``bounds[g]:bounds[g + 1]`` of row i, where (i, g) = divmod(s, number of groups).
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .. import record_of
from ..least_squares.summary_fields import APART, COLLINEAR, MEAN, ROUNDING
from ..runtime.compiler import helper, routine, summing

# x, its tail, y, the weights, the seasons and the times.
Points = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]
# The rows of the scratch space `t`, which has a column for each valid point of one series.
X = 0  # x less its mean
DX = 1  # the same, freed of the seasons' levels and the covariates
E = 2  # the residual
W = 3  # the weight
INVERSE_W = 4  # 1 over the weight of all the points in its season
SEASON, TIME = 5, 6
PLACE = 7  # among all the points of the batch's row
SPARE = 8  # the rows from here on are each kernel's own; the first is overwritten by each series
ROWS = 12
_OF_X, _OF_RESIDUALS = -2, -1  # their rows in the factors of covariates

# The rows of the scratch space `seasons`, which has a column for each.
NUMBER, INVERSE, SUM = range(3)

# What `t` holds. All its rows but E make up the design, which the next series may have too.
HELD = record_of("points", "start", "levels")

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
    "points",  # those that pull on it; NaN unless the batch's series differ in y alone
)


# Their values, shaped (covariates, rows, points); an orthonormal basis of them, freed of the
# levels, in which one that was dropped is 0; and the factors that `rows` describes.
Covariates = tuple[np.ndarray, np.ndarray, np.ndarray]


def scratch(
    longest: int, seasons: int, z: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray | None, Covariates | None, np.ndarray]:
    """`t`, `seasons`, `covariates` and `held`. With no seasons, lines must go through the means."""
    covariates = None
    if z:
        factors = np.zeros((len(z) + 2, len(z) + 2))
        covariates = np.array(np.broadcast_arrays(*z)), np.empty((len(z), longest)), factors
    room = np.empty((3, seasons)) if seasons else None
    return np.empty((ROWS, longest)), room, covariates, np.full(1, -1, HELD)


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
def load_residuals(
    points: Points,
    bounds: np.ndarray,
    s: int,
    lines: np.ndarray,
    zeros: bool,
    t: np.ndarray,
    seasons: np.ndarray | None,
    covariates: Covariates | None,
    held: np.ndarray,
) -> bool:
    """Put series s into `t`, freed of its levels and covariates. True if its design is new.

    With `zeros`, a point of weight 0 is valid.
    """
    i, start, stop = locate(bounds, s)
    line, now = lines[s], held[0]
    may_be_same = line["points"] == now["points"] and start == now["start"] and not zeros
    n = int(now["points"])
    is_new = not (may_be_same and _load_y_alone(points[2], i, line, t, n))
    if is_new:
        now["points"] = n = _load_points(points, i, start, stop, line, zeros, t)
        now["start"], now["levels"] = start, 1
        if seasons is not None:
            now["levels"] = _number_seasons(points[4][row(points[4], i)], t, n, seasons)
        if covariates is not None:
            _lay_basis(i, t, n, seasons, int(now["levels"]), covariates)
        _free(t, t[DX], n, seasons, int(now["levels"]), covariates, _OF_X)
    _free(t, t[E], n, seasons, int(now["levels"]), covariates, _OF_RESIDUALS)
    return is_new


@helper
def _free(
    t: np.ndarray,
    values: np.ndarray,
    n: int,
    seasons: np.ndarray | None,
    levels: int,
    covariates: Covariates | None,
    j: int,
) -> None:
    """Take the seasons' levels out of a centered column, and then the covariates before row j."""
    apart = 0.0
    if seasons is not None:
        apart = _take_out_levels(t, values, n, seasons, levels)
    if covariates is not None:
        _, basis, factors = covariates
        for c in range(j if j >= 0 else len(basis)):
            factors[j, c] = along = product(t, basis[c], values, n)
            apart -= along * factors[c, APART]
            for k in range(n):
                values[np.uint64(k)] -= along * basis[c, np.uint64(k)]
        factors[j, APART] = apart


@routine
def _lay_basis(
    i: int, t: np.ndarray, n: int, seasons: np.ndarray | None, levels: int, covariates: Covariates
) -> None:
    """Gram-Schmidt, on values less their mean, so that no digit is lost far from zero."""
    z, basis, factors = covariates
    for j in range(len(basis)):
        given, values = z[j][row(z[j], i)], basis[j]
        first, weight, total = given[int(t[PLACE, 0])] if n else 0.0, 0.0, 0.0
        for k in range(n):
            p = np.uint64(k)
            values[p] = given[np.uint64(int(t[PLACE, p]))] - first if t[W, p] > 0.0 else 0.0
            weight, total = weight + t[W, p], total + t[W, p] * values[p]
        rest = total / weight if weight > 0.0 else 0.0
        for k in range(n):
            values[np.uint64(k)] -= rest
        centered, mean = product(t, values, values, n), first + rest
        _free(t, values, n, seasons, levels, covariates, j)
        left, raw = product(t, values, values, n), centered + weight * mean * mean
        is_kept = left > max(COLLINEAR * centered, ROUNDING * raw)
        length = math.sqrt(left) if is_kept else 0.0
        scale = 1.0 / length if is_kept else 0.0
        for k in range(n):
            values[np.uint64(k)] = scale * values[np.uint64(k)] if is_kept else 0.0
        factors[j, j], factors[j, APART] = length, scale * factors[j, APART] if is_kept else 0.0
        factors[j, MEAN] = mean if raw < np.inf else np.nan


@routine
def _load_y_alone(y: np.ndarray, i: int, line: np.void, t: np.ndarray, n: int) -> bool:
    """The residuals at the points that `t` holds. False if one of them is missing."""
    values, first = y[row(y, i)], int(t[PLACE, 0]) if n else 0
    if n == 0 or t[PLACE, n - 1] - first == n - 1:
        return _subtract_line(values, first, line, t, n)
    for k in range(n):  # that loop vectorises only without gaps
        t[SPARE, np.uint64(k)] = values[np.uint64(int(t[PLACE, np.uint64(k)]))]
    return _subtract_line(t[SPARE], 0, line, t, n)


@helper
def _subtract_line(values: np.ndarray, first: int, line: np.void, t: np.ndarray, n: int) -> bool:
    y0, y1, b, residuals, gaps = line["y"], line["y_tail"], line["slope"], t[E], 0
    for k in range(n):
        j = np.uint64(k)
        residuals[j] = e = ((values[np.uint64(first + k)] - y0) - y1) - b * t[X, j]
        gaps += e != e
    return gaps == 0


@routine
def _load_points(
    points: Points, i: int, start: int, stop: int, line: np.void, zeros: bool, t: np.ndarray
) -> int:
    """Copy a series' valid points into `t`, and count them."""
    x, tail, y, w, _, time = points
    rx, rt, ry, rw, rtime = row(x, i), row(tail, i), row(y, i), row(w, i), row(time, i)
    x0, x1, y0, y1, b = line["x"], line["x_tail"], line["y"], line["y_tail"], line["slope"]
    n = 0
    for k in range(start, stop):
        p, j = np.uint64(k), np.uint64(n)
        dx, weight = (x[rx, p] - x0) + (tail[rt, p] - x1), w[rw, p]
        e = ((y[ry, p] - y0) - y1) - b * dx
        if not (e == e and weight > 0.0):
            if not (zeros and weight == 0.0 and x[rx, p] == x[rx, p] and y[ry, p] == y[ry, p]):
                continue
            dx = e = 0.0  # as they may be infinite
        t[X, j], t[DX, j], t[E, j] = dx, dx, e
        t[W, j], t[TIME, j], t[PLACE, j] = weight, time[rtime, p], k
        n += 1
    return n


@routine
def _number_seasons(codes: np.ndarray, t: np.ndarray, n: int, seasons: np.ndarray) -> int:
    """Number the seasons that occur from 0, weigh them, and count them."""
    is_few = seasons.shape[1] <= n  # then it is quicker to visit them all than to look them up
    for k in range(seasons.shape[1] if is_few else n):
        seasons[NUMBER, k if is_few else int(codes[int(t[PLACE, k])])] = -1.0
    count = 0
    for k in range(n):
        i = np.uint64(k)
        season = np.uint64(int(codes[np.uint64(int(t[PLACE, i]))]))
        if seasons[NUMBER, season] < 0.0:
            seasons[NUMBER, season], seasons[SUM, count] = count, 0.0
            count += 1
        t[SEASON, i] = number = seasons[NUMBER, season]
        seasons[SUM, np.uint64(int(number))] += t[W, i]
    for k in range(count):
        seasons[INVERSE, k] = 1.0 / seasons[SUM, k] if seasons[SUM, k] > 0.0 else 0.0
    for k in range(n):
        t[INVERSE_W, np.uint64(k)] = seasons[INVERSE, np.uint64(int(t[SEASON, np.uint64(k)]))]
    return count


@helper
def _term(t: np.ndarray, values: np.ndarray, k: int) -> tuple[np.uint64, float]:
    i = np.uint64(k)
    return np.uint64(int(t[SEASON, i])), t[W, i] * values[i]


@routine
def _take_out_levels(
    t: np.ndarray, values: np.ndarray, n: int, seasons: np.ndarray, count: int
) -> float:
    """Take each season's own mean from a row of `t`. Returns the plain mean of those means."""
    means, total = seasons[SUM], 0.0
    for k in range(count):
        means[k] = 0.0
    for k in range(0, n - 3, 4):  # four at once hide the time that looking a season up takes
        a, b = _term(t, values, k), _term(t, values, k + 1)
        for season, term in (a, b, _term(t, values, k + 2), _term(t, values, k + 3)):
            means[season] += term
    for k in range(n - n % 4, n):
        season, term = _term(t, values, k)
        means[season] += term
    for k in range(count):
        means[k] *= seasons[INVERSE, k]
        total += means[k]
    for k in range(n):
        values[np.uint64(k)] -= means[np.uint64(int(t[SEASON, np.uint64(k)]))]
    return total / max(count, 1)


@summing
def product(t: np.ndarray, one: np.ndarray, two: np.ndarray, n: int) -> float:
    """The weighted sum of the products of two rows of `t`."""
    total = 0.0
    for k in range(n):
        total += t[W, np.uint64(k)] * one[np.uint64(k)] * two[np.uint64(k)]
    return total


@routine
def sharing_a_time(t: np.ndarray, n: int) -> int:
    """How many points have the time of another."""
    time, pairs, triples = t[TIME], 0, 0
    for k in range(1, n):
        pairs += time[np.uint64(k)] == time[np.uint64(k - 1)]
    for k in range(2, n if pairs else 0):
        triples += time[k] == time[k - 2]
    return 2 * pairs - triples
