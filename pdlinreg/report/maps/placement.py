"""Where on the Earth a field's coordinates lie."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from ...vocabulary.aliases import Attrs
from .axes_of import on_the_globe, own_axes, role_of
from .systems import RADIANS, factor_for, globe_of, grid_mapping_of, system_of

if TYPE_CHECKING:
    from cartopy.crs import CRS

Pair = tuple[np.ndarray, np.ndarray]
Coordinates = tuple[xr.DataArray, xr.DataArray]


class Placement(NamedTuple):
    """The coordinates to draw across and upward, and their system if they are not plain degrees."""

    east: xr.DataArray
    north: xr.DataArray
    system: CRS | None = None

    def to_globe(self, x: np.ndarray, y: np.ndarray) -> Pair:
        if self.system is None:
            return x, y
        points = globe_of(self.system).transform_points(self.system, x.ravel(), y.ravel())
        return points[:, 0].reshape(x.shape), points[:, 1].reshape(x.shape)


def on_plain_axes(field: xr.DataArray) -> Placement:
    """A projected or rotated grid is drawn in its own coordinates, in which its cells are even."""
    globe, axes = _degrees_of(field), own_axes(field)
    has_axes = axes is not None and all(
        c.name in field.coords and role_of(c) in ("X", "Y") for c in axes
    )
    found = axes if has_axes and grid_mapping_of(field) else globe or axes
    if found is None:
        raise ValueError(
            f"plot_map needs two dimensions, or longitudes and latitudes along one, but the slope "
            f"has {field.dims}: to keep a single row, select with a list, as in `.isel(lat=[0])`. "
            "For stations, fit again after `.set_coords` of their longitudes and latitudes"
        )
    return Placement(*found)


def on_map_axes(field: xr.DataArray, transform: CRS | None) -> Placement:
    """By `transform`; else by the grid mapping, unless longitudes and latitudes belie it."""
    from cartopy import crs as ccrs

    globe, axes, mapping = _degrees_of(field), own_axes(field), grid_mapping_of(field)
    if axes is not None and not all(c.name in field.coords and c.dtype.kind in "iuf" for c in axes):
        axes = None
    if axes is not None and transform is None and {role_of(c) for c in axes} & {"up", "down"}:
        raise ValueError("the slope is a vertical section, and not a map: draw it on plain axes")
    if globe is not None and not (abs(globe[1]).max() <= 90.5 and abs(globe[0]).max() <= 720):
        globe = None
    if transform is not None:
        is_plain = isinstance(transform, ccrs.PlateCarree) or (
            transform.is_geographic and not transform.is_derived
        )
        if is_plain and globe is not None:
            return Placement(*globe, transform)
        if axes is not None:
            return _in_units_of(transform, axes, mapping)
    system = system_of(mapping, axes[0].attrs.get("units")) if mapping and axes else None
    if system is not None and axes is not None:
        try:
            place = _in_units_of(system, axes, mapping)
        except ValueError:
            if globe is None:
                raise
        else:
            # A rotated grid may call its own axes lon and lat.
            if globe is None or globe[0].name == axes[0].name or _agrees(place, globe):
                return place
    if globe is not None:
        return Placement(*globe)
    raise ValueError(
        f"plot_map cannot tell where {field.dims} lie, as the line has no grid mapping that can be "
        "read, with numbers that are in metres, and no longitudes and latitudes: pass transform=, "
        "such as cartopy.crs.UTM(33)"
    )


def _degrees_of(field: xr.DataArray) -> Coordinates | None:
    globe = on_the_globe(field)
    if globe is None or not re.fullmatch(RADIANS, str(globe[0].attrs.get("units")), re.I):
        return globe
    lon, lat = (_scaled(angle, 180 / np.pi).assign_attrs(units="degrees") for angle in globe)
    return lon, lat


def _scaled(coordinate: xr.DataArray, factor: float) -> xr.DataArray:
    values = coordinate.values.astype(float) * factor
    return xr.DataArray(values, dims=coordinate.dims, name=coordinate.name, attrs=coordinate.attrs)


def _in_units_of(system: CRS, axes: Coordinates, mapping: Attrs) -> Placement:
    from pyproj.exceptions import ProjError

    east, north = (_scaled(axis, factor_for(axis, system, mapping)) for axis in axes)
    place = Placement(east, north, system)
    try:
        is_placed = bool(np.isfinite(place.to_globe(*_sample(east, north))).any())
    except ProjError:  # it knows no way back from this projection
        is_placed = False
    if not is_placed:
        raise ValueError(
            f"plot_map cannot place {east.name!r} and {north.name!r} on the globe in the system "
            f"{system.name!r}: check their attrs['units'], give the data longitudes and latitudes, "
            "or draw on plain axes"
        )
    return place


def _sample(*coordinates: xr.DataArray) -> list[np.ndarray]:
    """Their values at some of the cells."""
    fields = xr.broadcast(*(xr.DataArray(c.variable) for c in coordinates))
    some = np.unique(np.linspace(0, fields[0].size - 1, 499).astype(int))
    return [field.values.flat[some].astype(float) for field in fields]


def _agrees(place: Placement, globe: Coordinates) -> bool:
    """Whether some cells lie within half a step of the longitudes and latitudes that they have."""
    east, north, lon, lat = _sample(place.east, place.north, *globe)
    step = np.abs(np.diff(place.east.values.astype(float).ravel())).max(initial=0)
    ours = unit_vectors(*place.to_globe(east, north))
    beside = unit_vectors(*place.to_globe(east + step, north))
    miss = np.linalg.norm(ours - unit_vectors(lon, lat), axis=0)
    return not (miss > 0.5 * np.linalg.norm(ours - beside, axis=0)).mean() > 0.1


def unit_vectors(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Points on the globe in three dimensions, where no meridian is an edge."""
    lon, lat = np.radians(lon), np.radians(lat)
    with np.errstate(invalid="ignore"):
        return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def lon_and_lat(vectors: np.ndarray) -> Pair:
    x, y, z = vectors
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
