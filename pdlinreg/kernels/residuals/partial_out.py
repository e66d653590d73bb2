"""Load one series, with the seasons and the covariates partialled out of x and of its residuals.

By the Frisch-Waugh-Lovell theorem, the line of what is left has the slope and the residuals of the
whole regression. The seasons' fixed effects go by subtracting their means, and the covariates by
modified Gram-Schmidt.

The line's height is taken at the unweighted mean of the seasons' means, with each covariate at its
weighted mean or at its value in `adjust_at`. A column's *offset* is how far its own mean over the
seasons lies above where the line has it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import record_of
from ..least_squares.summary_fields import COLLINEAR, ROUNDING, SMALLEST
from ..runtime.compiler import helper, in_order, routine, summing
from ..series import Points, locate, row

NEARLY = 1e-4  # of its spread, by which a dropped covariate may miss the value that it is held at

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
    "lever",  # minus the offset of x
    "points",  # how many are used; NaN unless the batch's series differ in y alone
)
# What was loaded last: how many points and seasons, from where, and the offsets of dx and e.
LOADED = np.dtype(
    [("n", "i8"), ("seasons", "i8"), ("start", "i8"), ("x_offset", "f8"), ("e_offset", "f8")]
)


class Series(NamedTuple):
    """The valid points of one series. All but `e` is its design, which the next may share."""

    x: np.ndarray  # less its mean
    dx: np.ndarray  # x, partialled out
    e: np.ndarray  # the residuals, partialled out
    w: np.ndarray
    inverse_w: np.ndarray  # 1 over the weight of all the points in its season
    time: np.ndarray
    spare: np.ndarray
    season: np.ndarray  # numbered from 0, as they occur
    place: np.ndarray  # among all the points of the batch's row
    loaded: np.ndarray  # one record
    in_order: bool  # sums are taken in order, so that Python and compiled code agree to the bit


class Seasons(NamedTuple):
    number: np.ndarray  # in this series, of each season of the batch
    inverse_weight: np.ndarray
    sums: np.ndarray


class Covariates(NamedTuple):
    """A QR factorisation of the covariates. A loading is a column's product with the basis."""

    values: np.ndarray  # shaped (covariates, rows, points)
    held_at: np.ndarray  # NaN for the mean
    basis: np.ndarray  # orthonormal under the weights; 0 for a covariate that was dropped
    inverse: np.ndarray  # of Rᵀ: column c of the basis is Σ inverse[c, j] · covariate j
    loadings: np.ndarray  # of the covariate that is being worked on
    x_loadings: np.ndarray
    e_loadings: np.ndarray
    means: np.ndarray  # of the covariates; NaN for one that is out of range
    offsets: np.ndarray  # of the basis
    shifts: np.ndarray  # the part of those that `held_at` makes
    unmet: np.ndarray  # 1 for a covariate that was dropped, and cannot be where it is held


class Workspace(NamedTuple):
    """Kernels take these as three arguments, as only an argument that is None compiles away."""

    series: Series
    seasons: Seasons | None
    covariates: Covariates | None


def workspace(
    longest: int, seasons: int, z: Sequence[np.ndarray], held_at: Sequence[float], is_tiny: bool
) -> Workspace:
    """With no seasons, the lines must go through the means."""
    x, dx, e, w, inverse_w, time, spare = np.empty((7, longest))
    season, place = np.zeros((2, longest), np.uint64)
    loaded = np.full(1, -1, LOADED)
    series = Series(x, dx, e, w, inverse_w, time, spare, season, place, loaded, is_tiny)
    by_season = covariates = None
    if seasons:
        by_season = Seasons(np.empty(seasons, np.int64), np.empty(seasons), np.empty(seasons))
    if count := len(z):
        values, basis = np.array(np.broadcast_arrays(*z), float), np.empty((count, longest))
        covariates = Covariates(
            values, np.array(held_at), basis, np.zeros((count, count)), *np.zeros((7, count))
        )
    return Workspace(series, by_season, covariates)


@helper
def load_residuals(
    points: Points,
    s: int,
    line: np.void,
    zeros: bool,
    series: Series,
    seasons: Seasons | None,
    covariates: Covariates | None,
) -> bool:
    """Load series s, whose fit is `line`. True if its design differs from the last one's.

    With `zeros`, a point of weight 0 is valid.
    """
    (i, start, stop), loaded = locate(points.bounds, s), series.loaded[0]
    may_be_same = line["points"] == loaded["n"] and start == loaded["start"] and not zeros
    is_new = not (may_be_same and _load_y_alone(points.y[row(points.y, i)], line, series))
    if is_new:
        loaded["n"] = _load_points(points, i, start, stop, line, zeros, series)
        loaded["start"], loaded["seasons"] = start, 1
        if seasons is not None:
            codes = points.season[row(points.season, i)]
            loaded["seasons"] = _number_seasons(codes, series, seasons)
        loaded["x_offset"] = _subtract_season_means(series.dx, series, seasons)
        if covariates is not None:
            _orthonormalise(i, series, seasons, covariates)
            loaded["x_offset"] = _subtract_covariates(
                series.dx, loaded["x_offset"], series, covariates, covariates.x_loadings
            )
    loaded["e_offset"] = _subtract_season_means(series.e, series, seasons)
    if covariates is not None:
        loaded["e_offset"] = _subtract_covariates(
            series.e, loaded["e_offset"], series, covariates, covariates.e_loadings
        )
    return is_new


@routine
def _load_points(
    points: Points, i: int, start: int, stop: int, line: np.void, zeros: bool, series: Series
) -> int:
    """Copy the valid points of fit i from `start` to `stop`, and count them."""
    x, tail = points.x[row(points.x, i)], points.tail[row(points.tail, i)]
    y, w = points.y[row(points.y, i)], points.w[row(points.w, i)]
    time = points.time[row(points.time, i)]
    x0, x1, y0, y1, b = line["x"], line["x_tail"], line["y"], line["y_tail"], line["slope"]
    n = 0
    for k in range(start, stop):
        p, j = np.uint64(k), np.uint64(n)
        dx, weight = (x[p] - x0) + (tail[p] - x1), w[p]
        e = ((y[p] - y0) - y1) - b * dx
        is_valid = (e == e) & (weight > 0.0)
        if zeros and weight == 0.0 and x[p] == x[p] and y[p] == y[p]:
            is_valid, dx, e = True, 0.0, 0.0  # as they may be infinite
        # A gap is written too, and then overwritten, which is quicker than to mispredict it.
        series.x[j], series.dx[j], series.e[j] = dx, dx, e
        series.w[j], series.time[j], series.place[j] = weight, time[p], p
        n += is_valid
    return n


@routine
def _load_y_alone(y: np.ndarray, line: np.void, series: Series) -> bool:
    """Take the residuals at the points of the last design. False if one of them is missing."""
    n, place = series.loaded[0]["n"], series.place
    first = np.int64(place[0]) if n else 0
    if n == 0 or np.int64(place[n - 1]) - first == n - 1:
        return _subtract_line(y[first:], line, series)
    for k in range(np.uint64(n)):  # close the gaps, as that loop vectorises only without them
        series.spare[k] = y[place[k]]
    return _subtract_line(series.spare, line, series)


@helper
def _subtract_line(y: np.ndarray, line: np.void, series: Series) -> bool:
    y0, y1, b, gaps = line["y"], line["y_tail"], line["slope"], 0
    for k in range(count_of(series)):
        series.e[k] = e = ((y[k] - y0) - y1) - b * series.x[k]
        gaps += e != e
    return gaps == 0


@routine
def _number_seasons(codes: np.ndarray, series: Series, seasons: Seasons) -> int:
    """Number the seasons that occur from 0, weigh them, and count them."""
    n, number, weights = count_of(series), seasons.number, seasons.sums
    if number.size <= n:
        for each in range(number.size):
            number[each] = -1
    else:  # it is quicker to clear only those that occur
        for k in range(n):
            number[int(codes[series.place[k]])] = -1
    count = 0
    for k in range(n):
        code = np.uint64(int(codes[series.place[k]]))
        if number[code] < 0:
            number[code], weights[count] = count, 0.0
            count += 1
        series.season[k] = season = np.uint64(number[code])
        weights[season] += series.w[k]
    for own in range(count):
        seasons.inverse_weight[own] = 1.0 / weights[own] if weights[own] > 0.0 else 0.0
    for k in range(n):
        series.inverse_w[k] = seasons.inverse_weight[series.season[k]]
    return count


@routine
def _subtract_season_means(values: np.ndarray, series: Series, seasons: Seasons | None) -> float:
    """Partial the fixed effects out of a centered column. Returns its offset."""
    if seasons is None:
        return 0.0
    count, means, total = series.loaded[0]["seasons"], seasons.sums, 0.0
    for season in range(count):
        means[season] = 0.0
    for k in range(count_of(series)):
        means[series.season[k]] += series.w[k] * values[k]
    for season in range(count):
        means[season] *= seasons.inverse_weight[season]
        total += means[season]
    for k in range(count_of(series)):
        values[k] -= means[series.season[k]]
    return total / max(count, 1)


@routine
def _subtract_covariates(
    values: np.ndarray, offset: float, series: Series, covariates: Covariates, loadings: np.ndarray
) -> float:
    """Subtract from `values` its projections on the first `loadings.size` columns of the basis.

    Their coefficients go into `loadings`. Returns the updated offset.
    """
    for c in range(loadings.size):
        column = covariates.basis[c]
        loadings[c] = loading = product(series, column, values)
        offset -= loading * covariates.offsets[c]
        for k in range(count_of(series)):
            values[k] -= loading * column[k]
    return offset


@routine
def _orthonormalise(
    i: int, series: Series, seasons: Seasons | None, covariates: Covariates
) -> None:
    """Gram-Schmidt on the covariates of fit i. One that adds nothing new is dropped."""
    for j in range(len(covariates.basis)):
        given, values = covariates.values[j], covariates.basis[j]
        weight, mean = _center(given[row(given, i)], series, values)
        centered = product(series, values, values)
        is_lost = centered < SMALLEST and _varies(values, series)  # its squares underflow
        offset, held_at = _subtract_season_means(values, series, seasons), covariates.held_at[j]
        shift = distance = 0.0 if math.isnan(held_at) else mean - held_at
        offset += shift
        offset = _subtract_covariates(values, offset, series, covariates, covariates.loadings[:j])
        for c in range(j):
            shift -= covariates.loadings[c] * covariates.shifts[c]
        left, raw = product(series, values, values), centered + weight * mean * mean
        is_kept = left > max(COLLINEAR * centered, ROUNDING * raw)
        scale = 1.0 / math.sqrt(left) if is_kept else 0.0
        for k in range(count_of(series)):
            values[k] = scale * values[k] if is_kept else 0.0
        covariates.offsets[j] = scale * offset if is_kept else 0.0
        covariates.shifts[j] = scale * shift if is_kept else 0.0
        slack = NEARLY * (
            abs(distance) + math.sqrt(max(centered, 1e-12 * raw) / max(weight, SMALLEST))
        )
        covariates.unmet[j] = not (is_kept or math.isnan(held_at)) and abs(shift) > slack
        covariates.means[j] = mean if raw < np.inf and not is_lost else np.nan
        _extend_inverse(covariates.inverse, covariates.loadings, j, scale)


@helper
def _extend_inverse(inverse: np.ndarray, loadings: np.ndarray, j: int, scale: float) -> None:
    """Column j of the basis is `scale` times what the earlier columns leave of covariate j."""
    for c in range(j):
        inverse[j, c] = 0.0
    inverse[j, j] = scale
    for earlier in range(j if scale else 0):
        for c in range(earlier + 1):
            inverse[j, c] -= scale * loadings[earlier] * inverse[earlier, c]


@helper
def effect_of(covariates: Covariates, loadings: np.ndarray, j: int) -> float:
    """The coefficient of covariate j, in the regression of a column with these loadings."""
    total = 0.0
    for c in range(j, loadings.size):
        total += covariates.inverse[c, j] * loadings[c]
    return total


@routine
def effect_influence(
    series: Series, covariates: Covariates, j: int, inverse_sxx: float, out: np.ndarray
) -> None:
    """Each point's influence on the effect of covariate j, over its weight."""
    through_x = effect_of(covariates, covariates.x_loadings, j) * inverse_sxx
    for k in range(count_of(series)):
        out[k] = -through_x * series.dx[k]
    for c in range(j, len(covariates.basis)):
        column, share = covariates.basis[c], covariates.inverse[c, j]
        for k in range(count_of(series)):
            out[k] += share * column[k]


@helper
def _varies(values: np.ndarray, series: Series) -> bool:
    found = False
    for k in range(count_of(series)):
        found |= values[k] != 0.0
    return found


@helper
def _center(given: np.ndarray, series: Series, out: np.ndarray) -> tuple[float, float]:
    """Copy a covariate less its mean. Returns the sum of the weights, and that mean.

    Its first value is subtracted first, so that no digit is lost far from zero.
    """
    n, w = count_of(series), series.w
    first, weight, total = given[series.place[0]] if n else 0.0, 0.0, 0.0
    for k in range(n):
        out[k] = given[series.place[k]] - first if w[k] > 0.0 else 0.0
        weight, total = weight + w[k], total + w[k] * out[k]
    rest = total / weight if weight > 0.0 else 0.0
    for k in range(n):
        out[k] -= rest
    return weight, first + rest


@helper
def forget(series: Series) -> None:
    """Make the next design count as new, as a kernel must at its start."""
    series.loaded[0]["n"] = -1


@helper
def count_of(series: Series) -> np.uint64:
    """The number of valid points, as loops take it."""
    return np.uint64(series.loaded[0]["n"])


@helper
def product(series: Series, one: np.ndarray, two: np.ndarray) -> float:
    """The weighted sum of the products of two columns."""
    given = series.w, one, two, count_of(series)
    return _product_in_order(*given) if series.in_order else _product(*given)


@summing
def _product(w: np.ndarray, one: np.ndarray, two: np.ndarray, n: np.uint64) -> float:
    total = np.float64(0)
    for k in range(n):
        total += w[k] * one[k] * two[k]
    return total


_product_in_order = in_order(_product)


@routine
def sharing_a_time(series: Series) -> int:
    """How many points have the time of another. They must be in order of time."""
    n, time, pairs, triples = series.loaded[0]["n"], series.time, 0, 0
    for k in range(1, n):
        pairs += time[np.uint64(k)] == time[np.uint64(k - 1)]
    for k in range(2, n if pairs else 0):
        triples += time[k] == time[k - 2]
    return 2 * pairs - triples
