"""Put cells on a map, so that each covers its own ground and no other.

A cell is drawn from its four corners. That goes wrong where the map's edge runs between them, where
some lie beyond its horizon, and where the cell is large enough to bend. Such cells are cut into
quarters, again and again, until each piece is right or is too small to see.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .grid import four_around

# Turns a grid's coordinates into the map's. Both run along the first axis.
ToMap = Callable[[np.ndarray], np.ndarray]

SMALL = 0.01  # of the view: a piece this small cannot be visibly bent, nor span the map
TOLERANCE = 0.0005  # of the view: under a pixel
NEARLY_STRAIGHT = 0.01  # of a cell: one that bends less is drawn whole, however large
MOST_CUTS = 11  # leaves a sliver of a two-thousandth of a cell at the map's edge
MOST_PIECES = 200_000
_AROUND = [0, 1, 3, 2]  # `four_around`'s corners, in the order of an outline


class Projected(NamedTuple):
    corners: np.ndarray  # of all cells, on the map
    is_whole: np.ndarray  # the cells that those corners draw rightly
    pieces: np.ndarray  # the outlines of the others' pieces, shaped (piece, corner, x and y)
    owners: np.ndarray  # each piece's cell, as a flat index

    @classmethod
    def whole(cls, corners: np.ndarray) -> Projected:
        is_whole = np.ones(np.subtract(corners.shape[1:], 1), bool)
        return cls(corners, is_whole, np.empty((0, 4, 2)), np.empty(0, np.int64))

    def outlines(self, chosen: np.ndarray) -> np.ndarray:
        """Those of some cells, or of their pieces, shaped like `pieces`."""
        whole = four_around(self.corners)[_AROUND][:, :, chosen & self.is_whole]
        return np.concatenate([whole.transpose(2, 0, 1), self.pieces[chosen.flat[self.owners]]])


def project(
    corners: np.ndarray, wanted: np.ndarray, to_map: ToMap, bounds: np.ndarray, view: float
) -> Projected:
    """The `wanted` cells. `bounds` holds the limits of x and of y; `view` is the width in sight."""
    placed = to_map(corners)
    around = four_around(placed)
    is_small = _size(around) < SMALL * view
    is_whole = wanted & is_small
    owners = np.flatnonzero(wanted & ~is_small & _may_show(around, bounds))
    rows, columns = np.unravel_index(owners, wanted.shape)
    quads = np.array([corners[:, rows + i, columns + j] for j in (0, 1) for i in (0, 1)])
    outlines, their_owners = [np.empty((0, 4, 2))], [np.empty(0, np.int64)]
    for cuts in range(MOST_CUTS + 1):
        if not 0 < owners.size < MOST_PIECES:
            break
        nine = _with_midpoints(quads)
        on_map = to_map(nine)
        outline = np.array([on_map[:, i, j] for j in (0, 2) for i in (0, 2)])
        with np.errstate(invalid="ignore"):
            bend = abs(on_map - _with_midpoints(outline)).max((0, 1, 2))
        is_right = bend < TOLERANCE * view
        if cuts == 0:
            is_right |= bend < NEARLY_STRAIGHT * _size(outline)
            is_whole.flat[owners[is_right]] = True
        else:
            outlines.append(outline[_AROUND][:, :, is_right].transpose(2, 0, 1))
            their_owners.append(owners[is_right])
        again = ~is_right & _may_show(on_map.reshape(2, 9, -1).swapaxes(0, 1), bounds)
        quads, owners = _quarters(nine[..., again]), np.tile(owners[again], 4)
    return Projected(placed, is_whole, np.concatenate(outlines), np.concatenate(their_owners))


def _size(points: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.ptp(points, axis=0).max(0)


def _may_show(points: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """False if all of a piece's points lie beyond the horizon, or beyond one side of the map."""
    hidden = ~np.isfinite(points).all(1)
    is_out = hidden.all(0)
    for axis, (low, high) in enumerate(bounds):
        is_out |= (hidden | (points[:, axis] < low)).all(0)
        is_out |= (hidden | (points[:, axis] > high)).all(0)
    return ~is_out


def _with_midpoints(quads: np.ndarray) -> np.ndarray:
    """Three by three points from four corners, shaped (coordinate, row, column, piece)."""
    square = np.array([[quads[0], quads[2]], [quads[1], quads[3]]])
    rows = np.array([square[0], square.mean(0), square[1]])
    nine = np.stack([rows[:, 0], rows.mean(1), rows[:, 1]], 1)
    return np.moveaxis(nine, 2, 0)


def _quarters(nine: np.ndarray) -> np.ndarray:
    def corner(i: int, j: int) -> np.ndarray:
        return np.concatenate([nine[:, i + a, j + b] for b in (0, 1) for a in (0, 1)], -1)

    return np.array([corner(i, j) for j in (0, 1) for i in (0, 1)])
