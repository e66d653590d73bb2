"""`trend_blocks` across the fits of a grid whose cells have gaps of their own, so as to vectorise.

It serves plain least-squares lines, with no seasons or covariates, whose times are distinct and not
clustered. Each lane adds up its points, and hands the sums on whenever its block is full.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import Strided
from ..operands import at, fetch
from ..runtime.compiler import helper, kernel
from ..runtime.intrinsics import Scratch, stack_space
from .trend_blocks import MOST_BLOCKS, Designs, Residuals, first_rank

LANES = 256
AHEAD = 4  # rows that are fetched before their turn
D = LANES + 8  # a lane's numbers lie so far apart, which spreads them over the cache
# LEFT counts the points that the lane's block still lacks.
X, X_TAIL, Y, Y_TAIL, SLOPE, LEFT, BLOCK, WEIGHT, TIME, DX, E, SQUARES, SPACE = range(0, 13 * D, D)


class Rows(NamedTuple):
    """What the cells share. Point k is in row ``place[k]`` of y."""

    place: np.ndarray
    x: np.ndarray
    tail: np.ndarray
    w: np.ndarray
    time: np.ndarray  # since the first


@kernel(writes=2)
def summarise(
    y: Strided, start: int, rows: Rows, lines: np.ndarray, designs: Designs, out: Residuals
) -> None:
    """Summarise the columns of y from `start` on, one for each line. The outputs arrive as 0.

    A line of no points is skipped, and every other must have at least `MOST_BLOCKS`.
    """
    space = stack_space(SPACE)
    for first in range(0, lines.size, LANES):
        lanes, column = min(LANES, lines.size - first), start + first
        for j in range(lanes):
            line, n = lines[first + j], int(lines[first + j]["points"])
            space[X + j], space[X_TAIL + j] = line["x"], line["x_tail"]
            space[Y + j], space[Y_TAIL + j] = line["y"], line["y_tail"]
            space[SLOPE + j], space[LEFT + j] = line["slope"], first_rank(1, n) if n else np.inf
            for place in range(BLOCK, SPACE, D):
                space[place + j] = 0.0
            if n:
                _describe(y, column + j, rows, line, first + j, designs)
        for k in range(rows.place.size):
            row, x, tail, time = rows.place[k], rows.x[k], rows.tail[k], rows.time[k]
            w, full = rows.w[k], 0
            for j in range(0, lanes, 16):
                fetch(y, rows.place[min(k + AHEAD, rows.place.size - 1)], column + j)
            for j in range(lanes):
                dx = (x - space[X + j]) + (tail - space[X_TAIL + j])
                dy = (at(y, row, column + j) - space[Y + j]) - space[Y_TAIL + j]
                e = dy - space[SLOPE + j] * dx
                one, weight, e = (1.0, w, e) if e == e else (0.0, 0.0, 0.0)
                space[WEIGHT + j] += weight
                space[TIME + j] += weight * time
                space[DX + j] += weight * dx
                space[E + j] += weight * e
                space[SQUARES + j] += weight * e * e
                space[LEFT + j] = left = space[LEFT + j] - one
                full += left == 0.0
            for j in range(lanes if full else 0):
                if space[LEFT + j] == 0.0:
                    _close_block(space, j, first + j, designs, out)


@helper
def _close_block(space: Scratch, j: int, d: int, designs: Designs, out: Residuals) -> None:
    """Write the sums of lane j as a block of design d, and start its next block."""
    k, n = int(space[BLOCK + j]), int(designs.times[d])
    designs.weight[k, d], designs.time[k, d] = space[WEIGHT + j], space[TIME + j]
    designs.x[k, d] = designs.dx[k, d] = space[DX + j]
    out.in_blocks[k, d], out.squares[d] = space[E + j], space[SQUARES + j]
    space[WEIGHT + j] = space[TIME + j] = space[DX + j] = space[E + j] = 0.0
    space[BLOCK + j] = k + 1
    space[LEFT + j] = first_rank(k + 2, n) - first_rank(k + 1, n) if k + 1 < MOST_BLOCKS else np.inf


@helper
def _describe(y: Strided, column: int, rows: Rows, line: np.void, d: int, designs: Designs) -> None:
    first, last = 0, rows.place.size - 1
    while first < last and np.isnan(at(y, rows.place[first], column)):
        first += 1
    while first < last and np.isnan(at(y, rows.place[last], column)):
        last -= 1
    designs.times[d], designs.dof[d] = line["points"], line["points"] - 2
    designs.blocks[d], designs.sxx[d] = MOST_BLOCKS, 1.0 / line["inverse_sxx"]
    designs.time_span[d] = rows.time[last] - rows.time[first]
