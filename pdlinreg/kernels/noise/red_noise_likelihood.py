"""The restricted likelihood of red plus white noise, in O(n), for several models of one series.

The Kalman filter gives the products of the columns under R⁻¹. Seasons would add a column each, so
their products come from the Kalman smoother instead, at a cost of O(k) for each point.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..runtime.compiler import helper, routine
from .kalman import STEPS, Filter, advance, restart
from .red_noise_series import (
    FILLER,
    KINDS,
    MODEL,
    E,
    Loaded,
    drop_over,
    log_correlation,
    white_share,
)

VECTOR = 8  # lanes; a part of a vector takes longer than a whole one
LANES = 3 * VECTOR  # models that are tried at once; with seasons, whose history is kept, one vector
DECAY, GAIN, PRECISION, INNOVATIONS = range(4)  # what the smoother needs of each point


class Space(NamedTuple):
    """Scratch space. All but `matrix` end in an axis of lanes."""

    models: np.ndarray
    kalman: Filter
    log_rho: np.ndarray
    log_det: np.ndarray  # of the factors that have been taken out of the filter's determinant
    drops: np.ndarray  # for each kind of step
    matrix: np.ndarray  # one lane's products, with those of the seasons after the others


class Smoother(NamedTuple):
    history: np.ndarray  # of the filter, shaped (lanes, points, what is needed of each)
    later_columns: np.ndarray  # for each column, the smoother's r
    later_seasons: np.ndarray  # the same for the seasons, from the points' own terms alone


def scratch(columns: int, seasons: int, longest: int) -> tuple[Space, Smoother | None]:
    lanes, size = LANES if seasons < 2 else VECTOR, columns + seasons
    log_rho, log_det = np.zeros((2, lanes))
    kalman, drops = Filter.empty(columns, lanes), np.ones((FILLER + 1, lanes))
    kalman.noise["weight"] = 1.0
    models, matrix = np.empty(lanes, MODEL), np.empty((size, size))
    space = Space(models, kalman, log_rho, log_det, drops, matrix)
    if seasons < 2:
        return space, None
    history = np.empty((lanes, longest + STEPS, INNOVATIONS + columns))
    return space, Smoother(history, np.empty(columns), np.empty(seasons))


@routine
def likelihoods(
    loaded: Loaded, s: int, lanes: int, space: Space, smoother: Smoother | None
) -> None:
    """Fill in the likelihood and the squares of the first `lanes` models, for series s."""
    about, models, kalman, matrix = loaded.about[s], space.models, space.kalman, space.matrix
    noise = kalman.noise[0]
    determinant = noise["determinant"]
    seasons = about["seasons"] if about["seasons"] > 1 else 0
    columns = loaded.columns.shape[1] - (about["seasons"] != 1)  # the constant is a lone season
    for lane in range(lanes):
        z, g = models[lane]["z"], models[lane]["g"]
        noise["red"][lane], noise["white"][lane] = white_share(-g), white_share(g)
        space.log_rho[lane] = log_correlation(z)
        space.log_det[lane] = 0.0
    width = lanes + -lanes % VECTOR
    restart(kalman, columns, width)

    known = 0  # kinds of step
    for first in range(about["start"], about["stop"], STEPS):
        kinds, values = loaded.kind[first:], loaded.columns[first:]
        for p in range(STEPS):
            kind = kinds[p]
            if known <= kind != FILLER:
                known, step = min(kind + 1, KINDS), loaded.step[first + p]
                for lane in range(lanes):
                    z, log_rho = models[lane]["z"], space.log_rho[lane]
                    space.drops[kind, lane] = drop_over(step, z, log_rho)
            for lane in range(np.uint64(width)):
                noise["drop"][p, lane] = space.drops[kind, lane]
        for c in range(np.uint64(columns)):
            innovation = kalman.columns[c]["innovation"]
            for lane in range(np.uint64(width)):
                for p in range(STEPS):
                    innovation[p, lane] = values[p, c]
        advance(kalman, columns, width)
        for lane in range(np.uint64(width)):
            if determinant[lane] < 1e-100:  # before it can underflow
                space.log_det[lane] += math.log(determinant[lane])
                determinant[lane] = 1.0
        if smoother is not None:
            for lane in range(lanes):
                for p in range(STEPS):
                    kept = smoother.history[lane, first - about["start"] + p]
                    kept[DECAY], kept[GAIN] = 1.0 - noise["drop"][p, lane], noise["gain"][p, lane]
                    kept[PRECISION] = noise["precision"][p, lane]
                    for c in range(columns):
                        kept[INNOVATIONS + c] = kalman.columns[c]["innovation"][p, lane]

    for lane in range(lanes):
        for c in range(columns):
            for other in range(c + 1):
                matrix[c, other] = kalman.products[c, other, lane]
        if smoother is not None and seasons:
            _add_seasons(loaded, s, columns, smoother.history[lane], smoother, matrix)
        log_det = space.log_det[lane] + math.log(determinant[lane])
        log_det += _eliminate(matrix, columns + seasons)
        squares = matrix[E, E]
        value = -0.5 * (about["dof"] * math.log(squares) + log_det)
        models[lane]["likelihood"] = value if value < np.inf else -np.inf
        models[lane]["squares"] = squares


@helper
def _add_seasons(
    loaded: Loaded,
    s: int,
    columns: int,
    history: np.ndarray,
    smoother: Smoother,
    matrix: np.ndarray,
) -> None:
    """Give `matrix` a row for each season's column, in one pass back over the filter's history.

    That pass gives R⁻¹ times each filtered column, and the diagonal of R⁻¹. An entry off the
    diagonal is a product of factors from each point between the two, so one running sum for each
    season holds all that later points contribute.
    """
    about = loaded.about[s]
    later_columns, later_seasons = smoother.later_columns, smoother.later_seasons
    seasons, later_precision = about["seasons"], 0.0  # that is the smoother's N
    for c in range(columns):
        later_columns[c] = 0.0
    for season in range(seasons):
        later_seasons[season] = 0.0
        for c in range(columns + seasons):
            matrix[columns + season, c] = 0.0

    for p in range(about["stop"] - 1, about["start"] - 1, -1):
        point, season, root_w = history[p - about["start"]], loaded.season[p], loaded.columns[p, -1]
        decay, gain, precision = point[DECAY], point[GAIN], point[PRECISION]
        row = matrix[np.uint64(columns) + season]
        for c in range(np.uint64(columns)):
            smoothed = point[np.uint64(INNOVATIONS) + c] * precision - gain * later_columns[c]
            later_columns[c] = decay * (later_columns[c] + smoothed)
            row[c] += root_w * smoothed
        # Each pair of points is counted once, in the row of the earlier one's season.
        pairs, kept = row[columns:], 1.0 - gain
        for other in range(np.uint64(seasons)):
            pairs[other] -= gain * root_w * later_seasons[other]
            later_seasons[other] *= decay * kept
        pairs[season] += 0.5 * root_w * root_w * (precision + gain * gain * later_precision)
        later_seasons[season] += decay * root_w * (precision - gain * kept * later_precision)
        later_precision = decay * decay * (precision + kept * kept * later_precision)

    for one in range(columns, columns + seasons):
        for other in range(columns, one + 1):
            matrix[one, other] += matrix[other, one]


@helper
def _eliminate(matrix: np.ndarray, size: int) -> float:
    """Gaussian elimination of all columns but the residuals'. Returns ln det of their products."""
    log_det = 0.0
    for c in range(size - 1, E, -1):
        pivots = matrix[c]
        if pivots[c] != 0.0:  # as it is for a covariate that was dropped
            log_det += math.log(pivots[c])
            for r in range(c):
                row, factor = matrix[r], pivots[r] / pivots[c]
                for other in range(np.uint64(r + 1)):
                    row[other] -= factor * pivots[other]
    return log_det
