"""Where on the Earth a field's coordinates lie."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from ..vocabulary.aliases import Attrs
from .axes_of import on_the_globe, own_axes, role_of

if TYPE_CHECKING:
    from cartopy.crs import CRS

_METRES = {"km": 1000.0, "kilometer": 1000.0, "kilometers": 1000.0, "kilometre": 1000.0}


class Placement(NamedTuple):
    """The coordinates to draw across and upward. `crs` is what they are, on cartopy's axes."""

    east: xr.DataArray
    north: xr.DataArray
    crs: CRS | None = None


def grid_mapping_of(field: xr.DataArray) -> Attrs:
    """The attributes of the CF grid mapping, or of the `spatial_ref` that rioxarray writes."""
    named = str((field.attrs | field.encoding).get("grid_mapping", "")).partition(":")[0]
    scalars = [name for name, own in field.coords.items() if not own.ndim]
    for name in sorted(scalars, key=lambda name: name != named):
        if field[name].attrs.keys() & {"grid_mapping_name", "crs_wkt", "spatial_ref"}:
            return field[name].attrs
    return {}


def on_plain_axes(field: xr.DataArray) -> Placement:
    """A projected or rotated grid is drawn in its own coordinates, in which its cells are even."""
    globe, own = on_the_globe(field), own_axes(field)
    has_own = own is not None and all(
        c.name in field.coords and role_of(c) in ("X", "Y") for c in own
    )
    found = own if has_own and grid_mapping_of(field) else globe or own
    if found is None:
        raise ValueError(
            f"plot_map needs two dimensions, or longitudes and latitudes along one, but the slope "
            f"has {field.dims}: select less, or fit again after `.set_coords` of those"
        )
    return Placement(*found)


def on_map_axes(field: xr.DataArray, transform: CRS | None) -> Placement:
    from cartopy import crs as ccrs

    globe, own, mapping = on_the_globe(field), own_axes(field), grid_mapping_of(field)
    if own is not None and not all(c.name in field.coords and c.dtype.kind in "iuf" for c in own):
        own = None
    if own is not None and transform is None and {role_of(c) for c in own} & {"up", "down"}:
        raise ValueError("the slope is a vertical section, and not a map: draw it on plain axes")
    crs = transform or (_crs_of(mapping) if mapping else None)
    is_geographic = crs is None or isinstance(crs, (ccrs.PlateCarree, ccrs.Geodetic))
    if crs is not None and own is not None and not (is_geographic and globe):
        return _in_metres(
            Placement(*own, ccrs.PlateCarree() if isinstance(crs, ccrs.Geodetic) else crs), mapping
        )
    if globe is not None and _are_degrees(*globe):
        return Placement(
            *globe, transform if isinstance(transform, ccrs.PlateCarree) else ccrs.PlateCarree()
        )
    raise ValueError(
        f"plot_map cannot tell where {field.dims} lie, as the line has no grid mapping, and no "
        "longitudes and latitudes: pass transform=, such as cartopy.crs.UTM(33)"
    )


def _are_degrees(lon: xr.DataArray, lat: xr.DataArray) -> bool:
    return bool(abs(lat).max() <= 90.5 and abs(lon).max() <= 720)


def _crs_of(mapping: Attrs) -> CRS | None:
    import pyproj
    from cartopy import crs as ccrs

    if mapping.get("grid_mapping_name") == "rotated_latitude_longitude":
        pole = [
            float(mapping.get(f"grid_north_pole_{name}", np.nan))
            for name in ("longitude", "latitude")
        ]
        if np.isfinite(pole).all():
            return ccrs.RotatedPole(*pole, float(mapping.get("north_pole_grid_longitude", 0)))
    try:
        found = pyproj.CRS.from_cf(dict(mapping))
    except (pyproj.exceptions.CRSError, KeyError):
        return None
    if found.is_geographic:
        return None if found.is_derived else ccrs.PlateCarree()
    projection = ccrs.Projection(found)
    projection.bounds = projection.bounds or (-4e7, 4e7, -4e7, 4e7)  # cartopy needs some
    return projection


def _in_metres(place: Placement, mapping: Attrs) -> Placement:
    """Projections count metres, but files may hold kilometres, or a satellite's scanning angles."""
    scales = _METRES | dict.fromkeys(
        ("rad", "radian"), float(mapping.get("perspective_point_height", 1))
    )
    east, north = (own * scales.get(str(own.attrs.get("units")), 1) for own in place[:2])
    return Placement(
        east.assign_attrs(place.east.attrs), north.assign_attrs(place.north.attrs), place.crs
    )
