"""Which of a field's coordinates run east, north and up, by their CF attributes or names."""

from __future__ import annotations

import re

import xarray as xr

_NAMES = {
    "lon": ("lon", "long", "longitude", "nav_lon", "lons", "xlong", "tlong", "geolon", "lon_rho"),
    "lat": ("lat", "latitude", "nav_lat", "lats", "xlat", "tlat", "geolat", "lat_rho"),
    "X": ("x", "rlon", "grid_longitude", "projection_x_coordinate", "easting", "xc"),
    "Y": ("y", "rlat", "grid_latitude", "projection_y_coordinate", "northing", "yc"),
    "down": ("plev", "pressure", "air_pressure", "pressure_level", "isobaric", "depth", "deptht"),
    "up": ("height", "altitude", "z", "lev", "level"),
}
_UNITS = {
    "lon": r"degrees?_?(east|e)",
    "lat": r"degrees?_?(north|n)",
    "down": r"h?pa|[md]b(ar)?|millibars?",
}


def role_of(coordinate: xr.DataArray) -> str | None:
    """One of lon, lat, X, Y, down and up. X and Y are horizontal, but are not on the globe."""
    attrs = coordinate.attrs
    if str(attrs.get("positive")).lower() in ("up", "down"):
        return str(attrs["positive"]).lower()
    standard_name, name = attrs.get("standard_name"), str(coordinate.name).lower()
    # A rotated grid may call its axes lon and lat, so the attributes speak first.
    found = [role for role, names in _NAMES.items() if standard_name in names]
    found += [
        role for role, units in _UNITS.items() if re.fullmatch(units, str(attrs.get("units")), re.I)
    ]
    found += [role for role, names in _NAMES.items() if name in names]
    return next(iter(found), {"X": "X", "Y": "Y", "Z": "up"}.get(str(attrs.get("axis"))))


def on_the_globe(field: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray] | None:
    """The longitudes and latitudes that together place each value."""
    found = {
        role_of(coordinate): coordinate
        for coordinate in field.coords.values()
        if coordinate.ndim and coordinate.dtype.kind in "iuf"
    }
    if (
        "lon" in found
        and "lat" in found
        and {*found["lon"].dims, *found["lat"].dims} == set(field.dims)
    ):
        return found["lon"], found["lat"]
    return None


def own_axes(field: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray] | None:
    """The coordinates to draw across and upward: those of the dimensions, or an X and a Y."""
    if field.ndim == 1:
        found = {
            role_of(coordinate): coordinate
            for coordinate in field.coords.values()
            if coordinate.ndim
        }
        return (found["X"], found["Y"]) if "X" in found and "Y" in found else None
    first, second = (field[dim] for dim in field.dims)
    height = {"lon": -2, "X": -2, None: 0, "lat": 1, "Y": 1, "up": 2, "down": 2}
    return (first, second) if height[role_of(first)] < height[role_of(second)] else (second, first)
