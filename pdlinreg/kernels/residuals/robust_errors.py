"""Sums over residuals, for standard errors that allow for unequal or correlated noise."""

from __future__ import annotations

import numpy as np

from .. import record_of
from ..least_squares.summary_fields import APART
from ..runtime.compiler import kernel, routine, summing
from .partial_out import (
    DX,
    INVERSE_W,
    PLACE,
    SPARE,
    Covariates,
    E,
    Points,
    W,
    load_residuals,
    locate,
    row,
    sharing_a_time,
)

# "sharing" counts the points that have the time of another. The center is at the mean of x.
SANDWICH = record_of("sharing", "slope_var", "center_var", "center_cov")
LAG_ONE = record_of("sharing", "lag1")
LEAST_ROOM = 1e-12  # of a leverage under 1
# Rows of the scratch space.
ON_SLOPE, ON_CENTER, LEVERAGE, SAY = range(SPARE, SPARE + 4)  # for `sandwich`
JOINED = SPARE + 1  # for `lag_one`: 1 if no missing point lies between a point and the one before


@routine
def _weigh_points(
    t: np.ndarray, n: int, line: np.void, by_season: bool, covariates: Covariates | None
) -> None:
    """Each point's leverage and its say in the height, over its weight, before x has its turn."""
    for k in range(n):
        i = np.uint64(k)
        inverse_w = t[INVERSE_W, i] if by_season else line["inverse_weight"]
        t[LEVERAGE, i], t[SAY, i] = inverse_w, inverse_w / line["seasons"]
    if covariates is not None:
        _, basis, factors = covariates
        for c in range(len(basis)):
            for k in range(n):
                i = np.uint64(k)
                t[LEVERAGE, i] += basis[c, i] * basis[c, i]
                t[SAY, i] -= factors[c, APART] * basis[c, i]


@routine
def _score(t: np.ndarray, n: int, line: np.void, leverage: bool, is_adjusted: bool) -> None:
    """Each point's pull on the slope, and on the line at the mean of x."""
    influence, lever = line["inverse_sxx"], line["lever"]
    for k in range(n):
        i = np.uint64(k)
        dx, w = t[DX, i], t[W, i]
        e = w * t[E, i]
        # Such a point fixes a level or a covariate's effect, and has no say in the slope.
        is_apart = w * t[LEVERAGE, i] > 1.0 - LEAST_ROOM
        if leverage:
            room = 1.0 - w * (t[LEVERAGE, i] + dx * dx * influence)
            e = e / room if room > LEAST_ROOM else np.nan  # this point alone fixes the line
        pull = 0.0 if is_apart else e * dx * influence
        t[ON_SLOPE, i] = pull
        t[ON_CENTER, i] = 0.0 if is_apart and is_adjusted else e * t[SAY, i] + lever * pull


@routine
def _bartlett(t: np.ndarray, n: int, lags: float) -> tuple[float, float, float]:
    """Bartlett's kernel is the mean square of moving sums, so any number of lags costs alike."""
    width = int(min(lags + 1.0, n))
    b = a = bb = aa = ab = 0.0
    for k in range(n + width - 1):
        i, j = np.uint64(min(k, n - 1)), np.uint64(max(k - width, 0))
        b += (t[ON_SLOPE, i] if k < n else 0.0) - (t[ON_SLOPE, j] if k >= width else 0.0)
        a += (t[ON_CENTER, i] if k < n else 0.0) - (t[ON_CENTER, j] if k >= width else 0.0)
        times = lags + 2.0 - width if k == n - 1 else 1.0  # windows that hold the whole series
        bb, aa, ab = bb + times * b * b, aa + times * a * a, ab + times * a * b
    return bb / (lags + 1.0), aa / (lags + 1.0), ab / (lags + 1.0)


@summing
def _squares(t: np.ndarray, n: int) -> tuple[float, float, float]:
    bb = aa = ab = 0.0
    for k in range(n):
        b, a = t[ON_SLOPE, np.uint64(k)], t[ON_CENTER, np.uint64(k)]
        bb, aa, ab = bb + b * b, aa + a * a, ab + a * b
    return bb, aa, ab


@summing
def _lag_sums(t: np.ndarray, n: int) -> tuple[float, float, float, float, float, float]:
    pairs = sa = sb = saa = sbb = sab = 0.0
    for k in range(1, n):
        joined = t[JOINED, np.uint64(k)]
        a, b = joined * t[E, np.uint64(k - 1)], joined * t[E, np.uint64(k)]
        pairs, sa, sb = pairs + joined, sa + a, sb + b
        saa, sbb, sab = saa + a * a, sbb + b * b, sab + a * b
    return pairs, sa, sb, saa, sbb, sab


@routine
def _join(time: np.ndarray, w: np.ndarray, t: np.ndarray, n: int) -> None:
    """A point with no time, or no weight, is absent and leaves no gap."""
    for k in range(1, n):
        t[JOINED, np.uint64(k)] = t[PLACE, np.uint64(k)] - t[PLACE, np.uint64(k - 1)] == 1.0
    absent = 0
    for p in range(int(t[PLACE, 0]) if n else 0, int(t[PLACE, n - 1]) if n else 0):
        absent += (time[np.uint64(p)] != time[np.uint64(p)]) | (w[np.uint64(p)] == 0.0)
    for k in range(1, n if absent else 0):
        if t[JOINED, np.uint64(k)] == 0.0:
            is_absent = True
            for p in range(int(t[PLACE, k - 1]) + 1, int(t[PLACE, k])):
                is_absent &= time[p] != time[p] or w[p] == 0.0
            t[JOINED, k] = is_absent


@routine
def _lag_one(t: np.ndarray, n: int, weighted: bool) -> float:
    """Pearson's correlation of neighbouring residuals, each times √w."""
    for k in range(n if weighted else 0):
        t[E, np.uint64(k)] *= np.sqrt(t[W, np.uint64(k)])
    pairs, sa, sb, saa, sbb, sab = _lag_sums(t, n)
    va, vb = saa - sa * sa / pairs, sbb - sb * sb / pairs
    varies = va > 1e-14 * saa and vb > 1e-14 * sbb
    correlation = (sab - sa * sb / pairs) / (np.sqrt(va) * np.sqrt(vb)) if varies else 0.0
    return correlation if pairs >= 2.0 else np.nan


@kernel(writes=5)
def sandwich(
    points: Points,
    bounds: np.ndarray,
    lines: np.ndarray,
    lags: np.ndarray,
    leverage: bool,
    count_zeros: bool,
    t: np.ndarray,
    seasons: np.ndarray | None,
    covariates: Covariates | None,
    held: np.ndarray,
    out: np.ndarray,
) -> None:
    """HC3 with `leverage`, and otherwise Newey-West with each series' own `lags`."""
    for s in range(out.size):
        is_new = load_residuals(points, bounds, s, lines, count_zeros, t, seasons, covariates, held)
        found, n = out[s], int(held[0]["points"])
        if is_new:
            _weigh_points(t, n, lines[s], seasons is not None, covariates)
        found["sharing"] = 0 if leverage else sharing_a_time(t, n)
        _score(t, n, lines[s], leverage, covariates is not None)
        sums = _bartlett(t, n, lags[s]) if lags[s] > 0.0 else _squares(t, n)
        found["slope_var"], found["center_var"], found["center_cov"] = sums


@kernel(writes=5)
def lag_one(
    points: Points,
    bounds: np.ndarray,
    lines: np.ndarray,
    weighted: bool,
    t: np.ndarray,
    seasons: np.ndarray | None,
    covariates: Covariates | None,
    held: np.ndarray,
    out: np.ndarray,
) -> None:
    """The lag-1 correlation of each series' residuals."""
    sharing, w, time = 0, points[3], points[5]
    for s in range(out.size):
        is_new = load_residuals(points, bounds, s, lines, False, t, seasons, covariates, held)
        n, i = int(held[0]["points"]), locate(bounds, s)[0]
        if is_new:
            sharing = sharing_a_time(t, n)
            _join(time[row(time, i)], w[row(w, i)], t, n)
        out[s]["sharing"] = sharing
        out[s]["lag1"] = _lag_one(t, n, weighted)
