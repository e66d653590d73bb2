"""Sums over residuals, for standard errors that allow for unequal or correlated noise.

Series s is the points ``starts[s]:starts[s + 1]``, in order of x. Column s of `lines` holds its
centre (x, tail of x, y, tail of y), its slope, and the influence 1/W and 1/Sxx of a point.
"""

from __future__ import annotations

import numpy as np

from .compiler import helper, kernel


@helper
def _deviations(lines: np.ndarray, s: int, x: float, tail: float, y: float) -> tuple[float, float]:
    dx = (x - lines[0, s]) + (tail - lines[1, s])
    return dx, ((y - lines[2, s]) - lines[3, s]) - lines[4, s] * dx


@kernel(writes=2)
def sandwich(
    x: np.ndarray,
    tail: np.ndarray,
    y: np.ndarray,
    w: np.ndarray,
    starts: np.ndarray,
    lines: np.ndarray,
    lags: np.ndarray,
    leverage: bool,
    count_zeros: bool,
    stop: np.ndarray,
    scores: np.ndarray,
    out: np.ndarray,
) -> None:
    """The variance of the slope, of the line at its centre, and their covariance.

    With `leverage` and no lags this is HC3; with lags and no `leverage`, Newey-West.
    """
    for s in range(starts.size - 1):
        n = 0
        for p in range(starts[s], starts[s + 1]):
            if x[p] == x[p] and y[p] == y[p] and (w[p] > 0.0 or (count_zeros and w[p] == 0.0)):
                dx, e = _deviations(lines, s, x[p], tail[p], y[p]) if w[p] > 0.0 else (0.0, 0.0)
                if leverage:
                    room = 1.0 - w[p] * (lines[5, s] + dx * dx * lines[6, s])
                    e = e / room if room > 1e-12 else np.nan  # this point alone fixes the line
                scores[0, n], scores[1, n] = w[p] * e * dx * lines[6, s], w[p] * e * lines[5, s]
                n += 1
        slope = centre = cross = 0.0
        for lag in range(int(min(lags[s] + 1.0, n))):
            if stop[0]:
                return
            bb = aa = ab = 0.0
            for p in range(lag, n):
                b, a, b0, a0 = scores[0, p], scores[1, p], scores[0, p - lag], scores[1, p - lag]
                bb, aa, ab = bb + b * b0, aa + a * a0, ab + (a * b0 + b * a0)
            bartlett = 1.0 if lag == 0 else 2.0 * (1.0 - lag / (lags[s] + 1.0))
            slope += bartlett * bb
            centre += bartlett * aa
            cross += 0.5 * bartlett * ab
        out[0, s], out[1, s], out[2, s] = slope, centre, cross


@kernel(writes=1)
def lag_one(
    x: np.ndarray,
    tail: np.ndarray,
    y: np.ndarray,
    w: np.ndarray,
    starts: np.ndarray,
    lines: np.ndarray,
    out: np.ndarray,
) -> None:
    """Pearson's correlation of neighbouring weighted residuals. A missing y parts neighbours."""
    for s in range(starts.size - 1):
        pairs = sa = sb = saa = sbb = sab = a0 = b0 = 0.0
        before = np.nan
        for p in range(starts[s], starts[s + 1]):
            if x[p] != x[p] or w[p] == 0.0:
                continue  # absent, which is not a gap
            e = np.sqrt(w[p]) * _deviations(lines, s, x[p], tail[p], y[p])[1]
            if e == e and before == before:
                if pairs == 0.0:
                    a0, b0 = before, e
                a, b = before - a0, e - b0
                pairs, sa, sb = pairs + 1.0, sa + a, sb + b
                saa, sbb, sab = saa + a * a, sbb + b * b, sab + a * b
            before = e
        spread = np.sqrt(saa - sa * sa / pairs) * np.sqrt(sbb - sb * sb / pairs)
        correlation = (sab - sa * sb / pairs) / spread if spread > 0.0 else 0.0
        out[s] = correlation if pairs >= 2.0 else np.nan
