"""The Kalman filter of red plus white noise, for any number of columns and of models at once.

The filter turns a column into its innovations, which are independent. So the sums of their products
are the columns' products under R⁻¹, where R is the covariance matrix of the noise.

Each model is a lane, and the loops over lanes vectorise. For that, the numbers are fields of
records: among as many separate arrays, the compiler could not rule out an overlap. It is plain
arithmetic only, so Python gets the same bits.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ..runtime.compiler import helper

STEPS = 4  # points that are taken at once; one at a time, starting the loops costs as much again


class Filter(NamedTuple):
    noise: np.ndarray  # one record
    columns: np.ndarray  # a record for each
    products: np.ndarray  # shaped (columns, columns, lanes); only the lower triangle is used

    @staticmethod
    def empty(columns: int, lanes: int) -> Filter:
        noise, column = _records(lanes)
        products = _aligned(columns * columns * lanes, np.dtype(float)).reshape(columns, -1, lanes)
        return Filter(_aligned(1, noise), _aligned(columns, column), products)


def _aligned(size: int, dtype: np.dtype) -> np.ndarray:
    """Zeros that start with a line of the cache, so that no vector straddles two."""
    memory = np.zeros(size * dtype.itemsize + 64, np.uint8)
    return memory[-memory.ctypes.data % 64 :][: size * dtype.itemsize].view(dtype)


@functools.cache
def _records(lanes: int) -> tuple[np.dtype, np.dtype]:
    once, by_point = np.dtype((float, (lanes,))), np.dtype((float, (STEPS, lanes)))
    noise = [
        ("red", once),  # the red noise's share of the variance
        ("white", once),  # and the rest, at a point of weight 1
        ("variance", once),  # of the red noise, given the points so far
        ("determinant", once),  # of R so far, times the product of the weights
        ("drop", by_point),  # 1 less the red noise's correlation with the point before
        ("weight", by_point),  # which only the white noise heeds
        ("gain", by_point),
        ("precision", by_point),  # 1 over the variance of the innovations
        ("scaled", by_point),  # one column's innovations, times that
    ]
    column = [("state", once), ("innovation", by_point)]  # the state estimates the red noise
    return np.dtype(noise, align=True), np.dtype(column, align=True)


@helper
def restart(kalman: Filter, columns: int, lanes: int) -> None:
    """Forget all points. "red" must be set."""
    noise = kalman.noise[0]
    for lane in range(lanes):
        noise["variance"][lane], noise["determinant"][lane] = noise["red"][lane], 1.0
    for c in range(columns):
        for lane in range(lanes):
            kalman.columns[c]["state"][lane] = 0.0
        for other in range(c + 1):
            for lane in range(lanes):
                kalman.products[c, other, lane] = 0.0


@helper
def advance(kalman: Filter, columns: int, lanes: int) -> None:
    """Take in `STEPS` points, given their drops, their weights, and their values in "innovation".

    To fill up the end, give points with a drop and a weight of 1 and values of 0.
    """
    noise = kalman.noise[0]
    drop, weight = noise["drop"], noise["weight"]
    gain, precision, scaled = noise["gain"], noise["precision"], noise["scaled"]
    for lane in range(np.uint64(lanes)):
        red, white = noise["red"][lane], noise["white"][lane]
        variance, determinant = noise["variance"][lane], noise["determinant"][lane]
        for p in range(STEPS):
            variance += drop[p, lane] * (2.0 - drop[p, lane]) * (red - variance)
            total = variance * weight[p, lane] + white
            share = 1.0 / total
            precision[p, lane] = inverse = weight[p, lane] * share
            gain[p, lane] = variance * inverse
            variance, determinant = variance * white * share, determinant * total
        noise["variance"][lane], noise["determinant"][lane] = variance, determinant
    for c in range(np.uint64(columns)):
        column, innovation = kalman.columns[c], kalman.columns[c]["innovation"]
        for lane in range(np.uint64(lanes)):
            state, total = column["state"][lane], kalman.products[c, c, lane]
            for p in range(STEPS):
                state *= 1.0 - drop[p, lane]
                innovation[p, lane] = new = innovation[p, lane] - state
                state += gain[p, lane] * new
                scaled[p, lane] = new * precision[p, lane]
                total += scaled[p, lane] * new
            column["state"][lane], kalman.products[c, c, lane] = state, total
        for other in range(c):
            theirs = kalman.columns[other]["innovation"]
            for lane in range(np.uint64(lanes)):
                total = kalman.products[c, other, lane]
                for p in range(STEPS):
                    total += scaled[p, lane] * theirs[p, lane]
                kalman.products[c, other, lane] = total
