"""Load series for se="red_noise", and give their estimates' variances under a model of the noise.

A model is z and g. The correlation over the median step is tanh z, and the white share of the
variance is 1/(1 + exp(−g)).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import record_of
from ..pairwise.sorting import median
from ..residuals.partial_out import (
    Covariates,
    Seasons,
    Series,
    count_of,
    effect_influence,
    load_residuals,
    product,
    sharing_a_time,
)
from ..runtime.compiler import helper, in_python_at_first, kernel
from ..series import Points
from .kalman import STEPS

E, X, BASIS = range(3)  # the columns: residuals, x, the covariates' basis, and last the constant
SLOPE, CENTER, EFFECTS = range(3)  # the estimates
KINDS = 24  # lengths of step whose correlation is worked out only once
FILLER = KINDS + 1  # the kind of the points that fill a series up to a multiple of `STEPS`

ABOUT = np.dtype(
    [(name, np.int64) for name in ("start", "stop", "seasons", "dof", "sharing")]
    + [(name, np.float64) for name in ("slope", "sxx", "squares", "span")]
)
MODEL = record_of("z", "g", "likelihood", "squares")  # the last is the generalised sum of squares


class Loaded(NamedTuple):
    """The valid points of some series, end to end."""

    about: np.ndarray  # a record for each series
    columns: np.ndarray  # times √w; those of the residuals and of x have unit length
    influences: np.ndarray  # of each point on each estimate, over √w
    season: np.ndarray
    step: np.ndarray  # from the point before, in median steps
    kind: np.ndarray  # of that step, numbered as they occur; all later kinds are `KINDS`

    @staticmethod
    def empty(size: int, points: int, covariates: int, effects: int) -> Loaded:
        points += STEPS * size
        return Loaded(
            np.zeros(size, ABOUT),
            np.zeros((points, BASIS + covariates + 1)),
            np.empty((points, EFFECTS + effects)),
            np.empty(points, np.uint64),
            np.empty(points),
            np.full(points, FILLER, np.uint8),
        )


@helper
def white_share(g: float) -> float:
    return 1.0 / (1.0 + math.exp(-g))


@helper
def log_correlation(z: float) -> float:
    """ln |tanh z|, with all its digits where that is near 0."""
    return math.log1p(-2.0 / (math.exp(2.0 * abs(z)) + 1.0)) if z != 0.0 else -np.inf


@helper
def drop_over(step: float, z: float, log_rho: float) -> float:
    """1 less the correlation over a step. A negative correlation swings with the step."""
    drop = -math.expm1(log_rho * step)
    return drop if z >= 0.0 else 1.0 - (1.0 - drop) * math.cos(math.pi * step)


@in_python_at_first
@kernel(writes=5)
def load(
    points: Points,
    lines: np.ndarray,
    series: Series,
    seasons: Seasons | None,
    covariates: Covariates | None,
    lengths: np.ndarray,
    out: Loaded,
) -> None:
    """Without `seasons`, the lines have no intercept. `lengths` is room for each kind of step."""
    start, dx, e, time = 0, series.dx, series.e, series.time
    for s in range(lines.size):
        load_residuals(points, s, lines[s], False, series, seasons, covariates)
        n, about = series.loaded[0]["n"], out.about[s]
        columns, influences = out.columns[start:], out.influences[start:]
        about["start"], about["stop"], about["sharing"] = start, start + n, sharing_a_time(series)
        about["seasons"] = 0 if seasons is None else series.loaded[0]["seasons"]
        about["dof"] = n - about["seasons"] - 1

        about["sxx"] = sxx = product(series, dx, dx)
        about["slope"] = slope = product(series, dx, e) / sxx
        for k in range(count_of(series)):
            e[k] -= slope * dx[k]
        about["squares"] = squares = product(series, e, e)
        per_e, per_x = 1.0 / np.sqrt(squares), 1.0 / np.sqrt(sxx)
        for k in range(count_of(series)):
            columns[k, -1] = root = math.sqrt(series.w[k])
            columns[k, E], columns[k, X] = root * e[k] * per_e, root * dx[k] * per_x
            influences[k, SLOPE] = on_slope = columns[k, X] * per_x
            influences[k, CENTER] = 0.0
            if seasons is not None:
                on_mean = root * series.inverse_w[k] / about["seasons"]
                influences[k, CENTER] = on_mean + lines[s]["lever"] * on_slope
        if covariates is not None:
            for c in range(len(covariates.basis)):
                about["dof"] -= covariates.inverse[c, c] != 0.0
                for k in range(count_of(series)):
                    columns[k, BASIS + c] = value = columns[k, -1] * covariates.basis[c, k]
                    influences[k, CENTER] -= covariates.offsets[c] * value
            for c in range(influences.shape[1] - EFFECTS):
                effect_influence(series, covariates, c, 1.0 / sxx, series.spare)
                for k in range(count_of(series)):
                    influences[k, EFFECTS + c] = columns[k, -1] * series.spare[k]

        for k in range(1, n):
            series.spare[k - 1] = time[k] - time[k - 1]
        unit, kinds = median(series.spare, n - 1) if n > 1 else 1.0, 0
        for k in range(n):
            step, kind = (time[k] - time[k - 1]) / unit if k else 1.0, 0
            while kind < kinds and abs(step - lengths[kind]) > 1e-10 * step:
                kind += 1
            if kind == kinds < KINDS:
                lengths[kind] = step
                kinds += 1
            out.step[start + k], out.kind[start + k] = step, kind
            out.season[start + k] = series.season[k]
            about["span"] += step if k else 0.0
        start += n + -n % STEPS


@kernel(writes=4)
def variances(
    loaded: Loaded,
    chosen: np.ndarray,
    models: np.ndarray,
    drops: np.ndarray,
    earlier: np.ndarray,
    out: np.ndarray,
    covariance: np.ndarray,
) -> None:
    """cᵀRc for the influences c of each estimate, and the same between slope and center.

    Each of the `chosen` series has a model, and a row of `out`. That and `covariance` arrive as 0.
    """
    for j in range(chosen.size):
        about, z, red = loaded.about[chosen[j]], models[j]["z"], white_share(-models[j]["g"])
        log_rho, known = log_correlation(z), 0
        for c in range(earlier.size):
            earlier[c] = 0.0  # the influences so far, each times its correlation with this point
        for p in range(np.uint64(about["start"]), np.uint64(about["stop"])):
            own, kind = loaded.influences[p], loaded.kind[p]
            if kind >= known:
                drops[kind], known = drop_over(loaded.step[p], z, log_rho), min(kind + 1, KINDS)
            decay = 1.0 - drops[kind]
            between = own[SLOPE] * earlier[CENTER] + own[CENTER] * earlier[SLOPE]
            covariance[j] += own[SLOPE] * own[CENTER] + red * decay * between
            for c in range(earlier.size):
                out[j, c] += own[c] * (own[c] + 2.0 * red * decay * earlier[c])
                earlier[c] = decay * earlier[c] + own[c]
