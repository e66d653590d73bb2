"""Where the cells of a two-dimensional field lie on a map."""

from __future__ import annotations

import numpy as np
import xarray as xr

_MARKS = {
    "X": ("lon", "longitude", "x", "rlon", "nav_lon"),
    "Y": ("lat", "latitude", "y", "rlat", "nav_lat"),
}


class Grid:
    """The centres `xs` and `ys` of the cells, in rows from south to north where that is known."""

    def __init__(self, field: xr.DataArray) -> None:
        east, north = self.east, self.north = _coordinates(field)
        self.curved = east.ndim == 2
        self.dims = field.dims if self.curved else (*north.dims, *east.dims)
        xs, ys = (c.broadcast_like(field).transpose(*self.dims).values for c in (east, north))
        self.wraps = _is_longitude(east)
        if self.wraps:  # a grid may cross the line where longitudes jump
            whole = np.unwrap(np.unwrap(xs, period=360), period=360, axis=0)
            xs = whole if self.curved or (np.diff(whole) > 0).all() else xs
        rows, columns = (np.arange(n) for n in xs.shape)
        if not self.curved:
            rows, columns = _order(ys[:, 0]), _order(xs[0])
        self.order = np.ix_(rows, columns)
        self.xs, self.ys = xs[self.order], ys[self.order]

    @property
    def aspect(self) -> float:
        numeric = self.xs.dtype.kind in "iuf" and self.ys.dtype.kind in "iuf"
        return float(np.ptp(self.ys) / np.ptp(self.xs)) if numeric and np.ptp(self.xs) else 0.6

    def values(self, field: xr.DataArray) -> np.ndarray:
        return field.transpose(*self.dims).values[self.order]

    def mesh(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The arguments of `pcolormesh`."""
        if not self.curved:
            return self.xs[0], self.ys[:, 0], values
        xs, ys = _corners(self.xs), _corners(self.ys)
        if self.wraps:  # round a pole, some cells still straddle the jump, and would streak
            values = np.where(np.ptp(_four_around(xs), axis=0) > 45, np.nan, values)
        return xs, ys, values


def _order(labels: np.ndarray) -> np.ndarray:
    """Numbers and times are sorted. Names stay as the user laid them out."""
    return np.arange(len(labels)) if labels.dtype.kind in "OUS" else np.argsort(labels)


def _four_around(array: np.ndarray) -> np.ndarray:
    return np.array([array[:-1, :-1], array[1:, :-1], array[:-1, 1:], array[1:, 1:]])


def _corners(centres: np.ndarray) -> np.ndarray:
    return _four_around(np.pad(centres.astype(float), 1, "reflect", reflect_type="odd")).mean(0)


def _is_longitude(coordinate: xr.DataArray) -> bool:
    words = [coordinate.name, *map(coordinate.attrs.get, ("standard_name", "units"))]
    named = any(mark in str(word).lower() for word in words for mark in ("lon", "_east"))
    return named and _points(coordinate, "X") and coordinate.dtype.kind in "iuf"


def _points(coordinate: xr.DataArray, axis: str) -> bool:
    """Whether a coordinate runs east (X) or north (Y), by its attributes or its name."""
    attrs = coordinate.attrs
    by_units = str(attrs.get("units", "")).startswith(
        ("degrees_east", "degree_east") if axis == "X" else ("degrees_north", "degree_north")
    )
    names = {str(coordinate.name).lower(), attrs.get("standard_name")}
    return by_units or attrs.get("axis") == axis or bool(names & set(_MARKS[axis]))


def _coordinates(slope: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The horizontal and vertical coordinates: a 2-D pair if there is one, else the dimensions'."""
    fields = [
        c
        for c in slope.coords.values()
        if c.ndim == 2 and c.dtype.kind in "iuf" and c.notnull().all()
    ]
    east, north = (next((c for c in fields if _points(c, axis)), None) for axis in "XY")
    if east is not None and north is not None:
        return east, north
    first, second = (slope[dim] for dim in slope.dims)
    return (first, second) if _points(first, "X") or _points(second, "Y") else (second, first)
