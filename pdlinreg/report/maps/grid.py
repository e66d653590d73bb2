"""The cells of a field: their centers and corners, and no ground that they do not cover."""

from __future__ import annotations

from typing import cast

import numpy as np
import pandas as pd
import xarray as xr

from ...lines.naming import value_in_words
from ..canvas import calendar_order
from .axes_of import role_of
from .placement import unit_vectors


class Cells:
    """`xs` and `ys` are centers, and `values` lays a field out like them.

    A gap in a grid becomes a row or column with no values. `corners` is shaped (coordinate, row,
    column). Its coordinates are x and y, or for a curved grid of longitudes and latitudes, a point
    of the globe in three dimensions. Stations have no corners.
    """

    corners: np.ndarray | None = None
    edges: tuple[np.ndarray, np.ndarray] | None = None  # of a grid whose axes are straight
    torn: np.ndarray | bool = False  # cells whose corners cannot be told

    def __init__(self, field: xr.DataArray, east: xr.DataArray, north: xr.DataArray) -> None:
        self.wraps = east.dtype.kind in "iuf" and (
            role_of(east) == "lon"
            or east.name == "rlon"
            or "grid_longitude" in (east.name, east.attrs.get("standard_name"))
        )
        self.ticks: dict[str, np.ndarray] = {}
        self.dims, self.order = field.dims, cast(tuple[np.ndarray, ...], ())
        if field.ndim == 2 and east.ndim == north.ndim == 1:
            self.dims = (*north.dims, *east.dims)
            columns, xs, x_edges = self._lay_axis("x", east, north)
            rows, ys, y_edges = self._lay_axis("y", north, east)
            self.order = np.ix_(rows, columns)
            self.xs, self.ys = np.meshgrid(xs, ys)
            self.edges = x_edges, y_edges.clip(-90, 90) if _is_latitude(north) else y_edges
            if x_edges.dtype.kind == y_edges.dtype.kind == "f":
                self.corners = np.array(np.meshgrid(*self.edges))
            return
        self.xs, self.ys = (
            c.variable.set_dims(dict(field.sizes)).transpose(*self.dims).values.astype(float)
            for c in (east, north)
        )
        if self.wraps:
            self.xs = _joined(self.xs)
        if field.ndim == 2 and min(field.shape) > 1:  # a single row does not tell its width
            self._lay_curved()

    def values(self, field: xr.DataArray) -> np.ndarray:
        values = field.transpose(*self.dims).values.astype(float)
        if self.order:  # the place −1 is a gap
            return np.pad(values, (0, 1), constant_values=np.nan)[self.order]
        return np.where(self.torn, np.nan, values)

    def _lay_axis(
        self, name: str, coordinate: xr.DataArray, other: xr.DataArray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The places of the values in order along an axis, their centers, and the edges."""
        labels = coordinate.values
        if labels.dtype.kind not in "iufM":  # names, or times that matplotlib cannot place
            order = np.array(calendar_order(labels))
            self.ticks[name] = np.array(
                [value_in_words("", label, named=False) for label in labels[order]]
            )
            return order, np.arange(len(order)), np.arange(len(order) + 1) - 0.5
        centers = labels if labels.dtype.kind == "M" else labels.astype(float)
        centers = _joined(centers) if self.wraps and name == "x" else centers
        order = np.argsort(centers, kind="stable")
        centers = centers[order]
        if len(centers) == 1:
            half = 1 if centers.dtype.kind == "M" else _usual_step(other) / 2
            return order, centers, np.concatenate([centers - half, centers + half])
        steps = np.diff(centers)
        is_gap, before, after = np.zeros(len(steps), bool), steps, steps
        if role_of(coordinate) in ("lon", "lat", "X", "Y"):
            usual = pd.Series(steps).rolling(7, 1, center=True).quantile(0.5, "lower").to_numpy()
            is_gap = steps > 1.75 * np.where(usual > 0, usual, np.inf)
            before = after = np.where(is_gap, usual, steps)
        lower = centers - np.concatenate([before[:1], before]) / 2
        upper = centers + np.concatenate([after, after[-1:]]) / 2
        gaps = np.flatnonzero(is_gap) + 1
        edges = np.insert(np.append(lower, upper[-1]), gaps, upper[gaps - 1])
        if role_of(coordinate) in ("up", "down") and centers[0] >= 0:
            # Over 0 if the levels are, so that the axis may be made logarithmic.
            is_at_surface = role_of(coordinate) == "up" and centers[0] == 0
            edges = edges if is_at_surface else np.maximum(edges, centers[0] / 2)
        return np.insert(order, gaps, -1), np.insert(centers, gaps, upper[gaps - 1]), edges

    def _lay_curved(self) -> None:
        """Corners lie amid the centers. On the globe that is worked out in three dimensions."""
        space = unit_vectors(self.xs, self.ys) if self.wraps else np.array([self.xs, self.ys])
        padded = np.pad(space, ((0, 0), (1, 1), (1, 1)), "reflect", reflect_type="odd")
        rows, columns = (_leaps(padded, axis) for axis in (0, 1))
        is_torn = rows[:, :-1] | rows[:, 1:] | columns[:-1] | columns[1:]
        self.torn = np.asarray(four_around(is_torn).any(0))
        self.corners = np.where(is_torn, np.nan, four_around(padded).mean(0))


def _usual_step(coordinate: xr.DataArray) -> float:
    """That of a horizontal axis, which a single row or column takes for its width."""
    is_horizontal = role_of(coordinate) in ("lon", "lat", "X", "Y")
    if coordinate.size < 2 or coordinate.dtype.kind not in "iuf" or not is_horizontal:
        return 2.0
    return float(np.median(np.diff(np.sort(coordinate.values.astype(float))))) or 2.0


def _leaps(space: np.ndarray, axis: int) -> np.ndarray:
    """Which steps along an axis join centers that are no neighbours, or are missing."""
    from scipy.ndimage import median_filter

    steps = np.linalg.norm(np.diff(space, axis=axis + 1), axis=0)
    window = (7, 1) if axis == 0 else (1, 7)
    usual = median_filter(np.nan_to_num(steps, nan=np.inf), window, mode="mirror")
    return ~(steps <= 3 * usual + 1e-6 * np.nanmax(steps, initial=0))


def four_around(array: np.ndarray) -> np.ndarray:
    return np.array(
        [array[..., :-1, :-1], array[..., 1:, :-1], array[..., :-1, 1:], array[..., 1:, 1:]]
    )


def _is_latitude(coordinate: xr.DataArray) -> bool:
    is_rotated = "grid_latitude" in (coordinate.name, coordinate.attrs.get("standard_name"))
    is_rotated = is_rotated or coordinate.name == "rlat"
    return (role_of(coordinate) == "lat" or is_rotated) and bool(abs(coordinate).max() <= 90)


def _joined(lon: np.ndarray) -> np.ndarray:
    """Longitudes that jump within the data, moved so that the jump is in the widest gap instead."""
    known = np.unique(lon[np.isfinite(lon)])
    steps = np.diff(known)
    if (
        not steps.size
        or np.ptp(known) > 360
        or steps.max() <= max(1.5 * (360 - np.ptp(known)) + 2 * np.median(steps), 10)
    ):
        return lon
    start = known[steps.argmax() + 1]
    return np.where(lon < start, lon + 360, lon) - 360 * (start > 180)
