"""The default statistics of many sound fits, in one pass over their summaries.

`methods.base.least_squares_statistics` defines every statistic. These few are repeated here,
operation for operation, as numpy's temporaries cost more than a window's sums. A test holds the two
to the bit.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...vocabulary.status import Status
from .. import Strided
from ..runtime.compiler import helper, kernel
from . import summary_fields as fields

TILE = 512  # fits whose summaries stay in the first-level cache while each output has its turn
OK, NO_DATA, TOO_FEW = Status.ok.value, Status.no_data.value, Status.too_few_points.value
UNDECIDED = -1  # the status of a fit that is left to the formulas in `methods`


class Tile(NamedTuple):
    """Some neighbouring columns of a table of summaries."""

    values: np.ndarray  # flat
    start: int
    step: int  # between rows


class Settings(NamedTuple):
    origin: float
    origin_tail: float
    stretch: float
    null_slope: float  # per unit of x
    min_points: float


class Outputs(NamedTuple):
    """One that is not wanted is empty."""

    status: np.ndarray
    n: np.ndarray
    slope: np.ndarray
    intercept: np.ndarray
    x_mean: np.ndarray
    y_mean: np.ndarray
    x_mean_tail: np.ndarray
    resid_sd: np.ndarray
    slope_se: np.ndarray
    intercept_se: np.ndarray
    r: np.ndarray
    r2: np.ndarray
    slope_t: np.ndarray


FIRST_FLOAT = Outputs._fields.index("slope")


@kernel(writes=1)
def derive(table: Strided, settings: Settings, out: Outputs) -> None:
    """Fill the outputs, for fits with an intercept."""
    for first in range(0, out.status.size, TILE):
        count = min(TILE, out.status.size - first)
        derive_tile(Tile(table.values, first, table.step), count, settings, first, out)


@helper
def derive_tile(t: Tile, count: int, settings: Settings, place: int, out: Outputs) -> None:
    """The same for `count` fits, from this place in the outputs."""
    k, stretch, blanks = np.uint64(place), settings.stretch, 0
    for i in range(np.uint64(count)):
        n, sxx, e = _get(t, fields.POINTS, i), _get(t, fields.SXX, i), _get(t, fields.SQUARES, i)
        is_sound = (
            (n >= 3.0)
            & (sxx > fields.SMALLEST)
            & (e > fields.SMALLEST)
            & (sxx < np.inf)
            & (e < np.inf)
        )
        status = OK if is_sound else UNDECIDED
        status = TOO_FEW if (n > 0.0) & (n < settings.min_points) else status
        out.status[k + i] = status = NO_DATA if n + _get(t, fields.ZEROS, i) == 0.0 else status
        blanks += status > OK
    for i in range(_wanted(out.n, count)):
        out.n[k + i] = np.int64(_get(t, fields.POINTS, i))
    for i in range(_wanted(out.slope, count)):
        out.slope[k + i] = _get(t, fields.SLOPE, i) * stretch
    for i in range(_wanted(out.intercept, count)):
        y_mean = _get(t, fields.Y_HEAD, i) + _get(t, fields.Y_REST, i)
        out.intercept[k + i] = y_mean - _get(t, fields.SLOPE, i) * _lever(t, i, settings)
    for i in range(_wanted(out.x_mean, count)):
        out.x_mean[k + i] = _get(t, fields.X_HEAD, i) + _get(t, fields.X_REST, i)
    for i in range(_wanted(out.y_mean, count)):
        out.y_mean[k + i] = _get(t, fields.Y_HEAD, i) + _get(t, fields.Y_REST, i)
    for i in range(_wanted(out.x_mean_tail, count)):
        head, rest = _get(t, fields.X_HEAD, i), _get(t, fields.X_REST, i)
        out.x_mean_tail[k + i] = (head - (head + rest)) + rest
    for i in range(_wanted(out.resid_sd, count)):
        out.resid_sd[k + i] = math.sqrt(_residual_variance(t, i))
    for i in range(_wanted(out.slope_se, count)):
        out.slope_se[k + i] = math.sqrt(_residual_variance(t, i) / _get(t, fields.SXX, i)) * stretch
    for i in range(_wanted(out.intercept_se, count)):
        noise, lever = _residual_variance(t, i), _lever(t, i, settings)
        variance = noise / _get(t, fields.WEIGHT, i) + lever * (
            lever * (noise / _get(t, fields.SXX, i))
        )
        out.intercept_se[k + i] = math.sqrt(variance)
    for i in range(_wanted(out.r, count)):
        out.r[k + i] = math.copysign(math.sqrt(_r2(t, i)), _get(t, fields.SLOPE, i))
    for i in range(_wanted(out.r2, count)):
        out.r2[k + i] = _r2(t, i)
    for i in range(_wanted(out.slope_t, count)):
        error = math.sqrt(_residual_variance(t, i) / _get(t, fields.SXX, i))
        out.slope_t[k + i] = (_get(t, fields.SLOPE, i) - settings.null_slope) / error
    for floats in out[FIRST_FLOAT:]:
        for i in range(_wanted(floats, count if blanks else 0)):
            floats[k + i] = np.nan if out.status[k + i] > OK else floats[k + i]


@helper
def _get(t: Tile, row: int, i: int) -> float:
    return t.values[np.uint64(t.start + row * t.step) + np.uint64(i)]


@helper
def _residual_variance(t: Tile, i: int) -> float:
    return _get(t, fields.SQUARES, i) / (_get(t, fields.POINTS, i) - 2.0)


@helper
def _lever(t: Tile, i: int, settings: Settings) -> float:
    """The distance from the origin to the mean of x."""
    return (_get(t, fields.X_HEAD, i) - settings.origin) + (
        _get(t, fields.X_REST, i) - settings.origin_tail
    )


@helper
def _r2(t: Tile, i: int) -> float:
    explained = _get(t, fields.SLOPE, i) * (_get(t, fields.SLOPE, i) * _get(t, fields.SXX, i))
    return explained / (explained + _get(t, fields.SQUARES, i))


@helper
def _wanted(output: np.ndarray, count: int) -> np.uint64:
    """How many values to write: none, if the output is not wanted."""
    return np.uint64(count if output.size else 0)
