"""Sandwich errors, and the lag-1 autocorrelation of the residuals.

The sandwiches are HC3 (MacKinnon and White 1985) and that of Newey and West (1987). An estimate is
a sum of each y times its influence, and a point's *score* is its influence times its residual.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import record_of
from ..runtime.compiler import helper, in_order, in_python_at_first, kernel, routine, summing
from ..series import Points, locate, row
from .partial_out import (
    Covariates,
    Seasons,
    Series,
    count_of,
    effect_influence,
    forget,
    load_residuals,
    product,
    sharing_a_time,
)

# "sharing" counts the points that have the time of another. The center is at the mean of x.
SANDWICH = record_of("sharing", "slope_var", "center_var", "center_cov")
LAG_ONE = record_of("sharing", "lag1")
FULL_LEVERAGE = 1e-12  # a leverage that is this near 1 counts as 1
MOSTLY = 0.51  # of the center may rest on points whose noise cannot be known


class Scores(NamedTuple):
    """Scratch space, with a value for each point."""

    leverage: np.ndarray
    influence: np.ndarray
    residual: np.ndarray  # times the weight, and for HC3 over 1 − leverage
    on_slope: np.ndarray
    on_center: np.ndarray


@routine
def _leverages(
    series: Series, line: np.void, by_season: bool, covariates: Covariates | None, scores: Scores
) -> None:
    """Leverage, and influence on the center, each over w, from the seasons and covariates only.

    `_score` adds x's part.
    """
    for k in range(count_of(series)):
        inverse_w = series.inverse_w[k] if by_season else line["inverse_weight"]
        scores.leverage[k], scores.influence[k] = inverse_w, inverse_w / line["seasons"]
    if covariates is not None:
        for c in range(len(covariates.basis)):
            column, offset = covariates.basis[c], covariates.offsets[c]
            for k in range(count_of(series)):
                scores.leverage[k] += column[k] * column[k]
                scores.influence[k] -= offset * column[k]


@helper
def _is_absorbed(series: Series, scores: Scores, k: int) -> bool:
    """Whether a point alone fixes a season's or a covariate's effect, and so has no residual."""
    return series.w[k] * scores.leverage[k] > 1.0 - FULL_LEVERAGE


@routine
def _score(series: Series, line: np.void, is_hc3: bool, is_adjusted: bool, scores: Scores) -> None:
    """Each point's scores for the slope and the center. HC3 divides them by 1 − leverage."""
    inverse_sxx, lever, n = line["inverse_sxx"], line["lever"], count_of(series)
    for k in range(n):
        dx, w = series.dx[k], series.w[k]
        e = w * series.e[k]
        if is_hc3:
            left = 1.0 - w * (scores.leverage[k] + dx * dx * inverse_sxx)
            e = e / left if left > FULL_LEVERAGE else np.nan
        scores.residual[k] = e
        scores.on_slope[k] = 0.0 if _is_absorbed(series, scores, k) else e * dx * inverse_sxx
    for k in range(n):  # apart, as a loop over too many arrays is not vectorised
        scores.on_center[k] = scores.residual[k] * scores.influence[k] + lever * scores.on_slope[k]
    if is_adjusted:  # an absorbed point is skipped, unless the center rests mostly on it
        for k in range(n):
            if _is_absorbed(series, scores, k) and abs(series.w[k] * scores.influence[k]) < MOSTLY:
                scores.on_center[k] = 0.0


@routine
def _score_effect(
    series: Series, covariates: Covariates, j: int, line: np.void, scores: Scores, out: np.ndarray
) -> None:
    """Each point's score for the effect of covariate j. One with no influence on it is skipped."""
    effect_influence(series, covariates, j, line["inverse_sxx"], out)
    negligible = FULL_LEVERAGE * product(series, out, out)
    for k in range(count_of(series)):
        out[k] = scores.residual[k] * out[k] if series.w[k] * out[k] ** 2 > negligible else 0.0


@routine
def _bartlett(
    on_b: np.ndarray, on_a: np.ndarray, n: int, lags: float
) -> tuple[float, float, float]:
    """The variances of two sums of scores, and their covariance, under Bartlett's kernel.

    That is the mean square of their moving sums, so any number of lags costs alike.
    """
    width = int(min(lags + 1.0, n))
    b = a = bb = aa = ab = 0.0
    for k in range(n + width - 1):
        enters, leaves = np.uint64(min(k, n - 1)), np.uint64(max(k - width, 0))
        b += (on_b[enters] if k < n else 0.0) - (on_b[leaves] if k >= width else 0.0)
        a += (on_a[enters] if k < n else 0.0) - (on_a[leaves] if k >= width else 0.0)
        times = lags + 2.0 - width if k == n - 1 else 1.0  # windows that hold the whole series
        bb, aa, ab = bb + times * b * b, aa + times * a * a, ab + times * a * b
    return bb / (lags + 1.0), aa / (lags + 1.0), ab / (lags + 1.0)


@summing
def _squares(on_b: np.ndarray, on_a: np.ndarray, n: int) -> tuple[float, float, float]:
    """The same with no lags."""
    bb = aa = ab = 0.0
    for k in range(np.uint64(n)):
        b, a = on_b[k], on_a[k]
        bb, aa, ab = bb + b * b, aa + a * a, ab + a * b
    return bb, aa, ab


_squares_in_order = in_order(_squares)


@in_python_at_first
@kernel(writes=6)
def sandwich(
    points: Points,
    lines: np.ndarray,
    lags: np.ndarray,
    is_hc3: bool,
    count_zeros: bool,
    scores: Scores,
    series: Series,
    seasons: Seasons | None,
    covariates: Covariates | None,
    out: np.ndarray,
    effect_variances: np.ndarray,
) -> None:
    """HC3, or else Newey-West with each series' own `lags`.

    `effect_variances` has a row for each series, with no columns if they are not wanted.
    """
    on_b, on_a = scores.on_slope, scores.on_center
    forget(series)
    for s in range(out.size):
        if load_residuals(points, s, lines[s], count_zeros, series, seasons, covariates):
            _leverages(series, lines[s], seasons is not None, covariates, scores)
        found, n = out[s], series.loaded[0]["n"]
        found["sharing"] = 0 if is_hc3 else sharing_a_time(series)
        _score(series, lines[s], is_hc3, covariates is not None, scores)
        if lags[s] > 0.0:
            sums = _bartlett(on_b, on_a, n, lags[s])
        else:
            sums = _squares_in_order(on_b, on_a, n) if series.in_order else _squares(on_b, on_a, n)
        found["slope_var"], found["center_var"], found["center_cov"] = sums
        if covariates is not None:
            for j in range(effect_variances.shape[1]):
                _score_effect(series, covariates, j, lines[s], scores, on_b)
                effect_variances[s, j], _, _ = _bartlett(on_b, on_b, n, lags[s])


@routine
def _find_neighbours(time: np.ndarray, w: np.ndarray, series: Series, follows: np.ndarray) -> None:
    """Set `follows` to 1 where no missing point lies between a point and the one before.

    `time` and `w` are those of all points. One with no time, or no weight, is absent and not
    missing, so it leaves no gap.
    """
    n, place = series.loaded[0]["n"], series.place
    for k in range(1, n):
        follows[np.uint64(k)] = place[np.uint64(k)] - place[np.uint64(k - 1)] == np.uint64(1)
    if not n:
        return
    absent = 0
    for p in range(place[0], place[n - 1]):
        absent += (time[p] != time[p]) | (w[p] == 0.0)
    for k in range(1, n if absent else 0):
        is_next = True
        for p in range(place[k - 1] + np.uint64(1), place[k]):
            is_next &= time[p] != time[p] or w[p] == 0.0
        follows[k] = is_next


@summing
def _lag_sums(
    e: np.ndarray, follows: np.ndarray, n: int
) -> tuple[float, float, float, float, float, float]:
    """Over pairs of neighbours a and b: their count, Σa, Σb, Σa², Σb² and Σab."""
    pairs = sa = sb = saa = sbb = sab = np.float64(0)
    for k in range(1, n):
        is_pair = follows[np.uint64(k)]
        a, b = is_pair * e[np.uint64(k - 1)], is_pair * e[np.uint64(k)]
        pairs, sa, sb = pairs + is_pair, sa + a, sb + b
        saa, sbb, sab = saa + a * a, sbb + b * b, sab + a * b
    return pairs, sa, sb, saa, sbb, sab


_lag_sums_in_order = in_order(_lag_sums)


@routine
def _autocorrelation(series: Series, follows: np.ndarray, weighted: bool) -> float:
    """Pearson's correlation of neighbouring residuals, each times √w."""
    if weighted:
        for k in range(count_of(series)):
            series.e[k] *= np.sqrt(series.w[k])
    given = series.e, follows, series.loaded[0]["n"]
    sums = _lag_sums_in_order(*given) if series.in_order else _lag_sums(*given)
    pairs, sa, sb, saa, sbb, sab = sums
    va, vb = saa - sa * sa / pairs, sbb - sb * sb / pairs
    varies = va > 1e-14 * saa and vb > 1e-14 * sbb
    correlation = (sab - sa * sb / pairs) / (np.sqrt(va) * np.sqrt(vb)) if varies else 0.0
    return correlation if pairs >= 2.0 else np.nan


@in_python_at_first
@kernel(writes=5)
def lag_one(
    points: Points,
    lines: np.ndarray,
    weighted: bool,
    follows: np.ndarray,
    series: Series,
    seasons: Seasons | None,
    covariates: Covariates | None,
    out: np.ndarray,
) -> None:
    """The lag-1 correlation of each series' residuals. `follows` is scratch space."""
    sharing, w, time = 0, points.w, points.time
    forget(series)
    for s in range(out.size):
        if load_residuals(points, s, lines[s], False, series, seasons, covariates):
            sharing, (i, _, _) = sharing_a_time(series), locate(points.bounds, s)
            _find_neighbours(time[row(time, i)], w[row(w, i)], series, follows)
        out[s]["sharing"] = sharing
        out[s]["lag1"] = _autocorrelation(series, follows, weighted)
