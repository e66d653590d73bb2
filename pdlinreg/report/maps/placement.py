"""Where on the Earth a field's coordinates lie."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from ...vocabulary.aliases import Attrs
from .axes_of import on_the_globe, own_axes, role_of

if TYPE_CHECKING:
    import pyproj
    from cartopy.crs import CRS

Pair = tuple[np.ndarray, np.ndarray]
_LENGTHS = {r"m|met(er|re)s?": 1.0, r"km|kilomet(er|re)s?": 1000.0, r"ft|f(oo|ee)t": 0.3048}
_RADIANS = r"rad(ians?)?"
_FURTHEST_OFFSET = 2e7  # metres; no projection's false origin lies further away


class Placement(NamedTuple):
    """The coordinates to draw across and upward.

    For cartopy's axes, `to_globe` turns them into longitudes and latitudes.
    """

    east: xr.DataArray
    north: xr.DataArray
    to_globe: Callable[[np.ndarray, np.ndarray], Pair] | None = None


def grid_mapping_of(field: xr.DataArray) -> Attrs:
    """The attributes of the CF grid mapping, or of the `spatial_ref` that rioxarray writes."""
    named = str((field.attrs | field.encoding).get("grid_mapping", "")).partition(":")[0]
    scalars = [name for name, held in field.coords.items() if not held.ndim]
    for name in sorted(scalars, key=lambda name: name != named):
        if field[name].attrs.keys() & {"grid_mapping_name", "crs_wkt", "spatial_ref"}:
            return field[name].attrs
    return {}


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
            f"has {field.dims}: select less, or fit again after `.set_coords` of those"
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
    is_plain = isinstance(transform, (ccrs.PlateCarree, ccrs.Geodetic))
    if transform is not None and is_plain and globe is not None:
        return _through(transform, *globe)
    if transform is not None and axes is not None:
        return _in_units_of(transform, axes, mapping)
    crs = _crs_of(mapping, axes) if mapping and axes is not None else None
    if crs is not None and axes is not None:
        try:
            place = _in_units_of(crs, axes, mapping)
        except ValueError:
            if globe is None:
                raise
        else:
            # A rotated grid may call its own axes lon and lat.
            if globe is None or globe[0].name == axes[0].name or _agrees(place, globe):
                return place
    if globe is not None:
        return Placement(*globe, _as_they_are)
    raise ValueError(
        f"plot_map cannot tell where {field.dims} lie, as the line has no grid mapping that can be "
        "read, and no longitudes and latitudes: pass transform=, such as cartopy.crs.UTM(33)"
    )


def _as_they_are(lon: np.ndarray, lat: np.ndarray) -> Pair:
    return lon, lat


def _degrees_of(field: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray] | None:
    globe = on_the_globe(field)
    if globe is None or not re.fullmatch(_RADIANS, str(globe[0].attrs.get("units")), re.I):
        return globe
    lon, lat = (_scaled(angle, 180 / np.pi).assign_attrs(units="degrees") for angle in globe)
    return lon, lat


def _scaled(coordinate: xr.DataArray, factor: float) -> xr.DataArray:
    values = coordinate.values.astype(float) * factor
    return xr.DataArray(values, dims=coordinate.dims, name=coordinate.name, attrs=coordinate.attrs)


def _crs_of(mapping: Attrs, axes: tuple[xr.DataArray, xr.DataArray]) -> pyproj.CRS | None:
    import pyproj

    settings = dict(mapping)
    # CF counts a false origin in the axes' units, and pyproj in metres. So do many files.
    offsets = {key: float(settings.get(key, 0)) for key in ("false_easting", "false_northing")}
    metres = _metres_in(axes[0].attrs.get("units")) or 1.0
    if max(map(abs, offsets.values())) * metres < _FURTHEST_OFFSET:
        settings |= {key: value * metres for key, value in offsets.items() if value}
    try:
        return pyproj.CRS.from_cf(settings)
    except (pyproj.exceptions.CRSError, KeyError):
        return None


def _metres_in(units: object) -> float | None:
    """The length of a unit such as "km" or "100 km"."""
    for pattern, metres in _LENGTHS.items():
        if found := re.fullmatch(rf"([\d.]+(?:e\d+)?)? ?(?:{pattern})", str(units).strip(), re.I):
            return float(found[1] or 1) * metres
    return None


def _in_units_of(
    crs: pyproj.CRS, axes: tuple[xr.DataArray, xr.DataArray], mapping: Attrs
) -> Placement:
    """Axes may hold kilometres, radians, or the angles at which a satellite scans."""
    from cartopy import crs as ccrs

    counts_degrees = crs.is_geographic or isinstance(crs, (ccrs.PlateCarree, ccrs.RotatedPole))
    height = mapping.get("perspective_point_height") or getattr(crs, "proj4_params", {}).get("h")
    scaled = []
    for axis in axes:
        units = str(axis.attrs.get("units", "")).strip()
        is_radians = re.fullmatch(_RADIANS, units, re.I)
        metres = float(height) if is_radians and height else _metres_in(units)
        if units in ("", "1") or (counts_degrees and units.lower().startswith("deg")):
            factor = 1.0
        elif counts_degrees and is_radians:
            factor = 180 / np.pi
        elif metres and not counts_degrees:
            factor = metres / crs.axis_info[0].unit_conversion_factor
        else:
            wanted = "degrees" if counts_degrees else "m"
            raise ValueError(
                f"plot_map cannot place {axis.name!r}, whose units are {units!r}: convert it to "
                f"{wanted}, and set its attrs['units'] to {wanted!r}"
            )
        scaled.append(_scaled(axis, factor))
    return _through(crs, scaled[0], scaled[1])


def _through(crs: pyproj.CRS, east: xr.DataArray, north: xr.DataArray) -> Placement:
    import pyproj
    from cartopy import crs as ccrs

    if isinstance(crs, ccrs.CRS):  # cartopy's plate carrée counts degrees in a way of its own

        def to_globe(x: np.ndarray, y: np.ndarray) -> Pair:
            points = crs.as_geodetic().transform_points(crs, x.ravel(), y.ravel())
            return points[:, 0].reshape(x.shape), points[:, 1].reshape(x.shape)

        return Placement(east, north, to_globe)
    # On the grid's own ellipsoid, so that latitudes stay as it has them.
    globe = crs.source_crs if crs.source_crs is not None else crs
    return Placement(east, north, pyproj.Transformer.from_crs(crs, globe, always_xy=True).transform)


def _agrees(place: Placement, globe: tuple[xr.DataArray, xr.DataArray]) -> bool:
    """Whether some cells lie within half a step of the longitudes and latitudes that they have."""
    assert place.to_globe is not None
    east, north, lon, lat = (
        full.values.astype(float).ravel()
        for full in xr.broadcast(*(xr.DataArray(c.variable) for c in (*place[:2], *globe)))
    )
    some = slice(None, None, max(east.size // 500, 1))
    step = np.abs(np.diff(place.east.values.astype(float).ravel())).max(initial=0)
    ours = unit_vectors(*place.to_globe(east[some], north[some]))
    beside = unit_vectors(*place.to_globe(east[some] + step, north[some]))
    miss = np.linalg.norm(ours - unit_vectors(lon[some], lat[some]), axis=0)
    return not (miss > 0.5 * np.linalg.norm(ours - beside, axis=0)).mean() > 0.1


def unit_vectors(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Points on the globe in three dimensions, where no meridian is an edge."""
    lon, lat = np.radians(lon), np.radians(lat)
    with np.errstate(invalid="ignore"):
        return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def lon_and_lat(vectors: np.ndarray) -> Pair:
    x, y, z = vectors
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
