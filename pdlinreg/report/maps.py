"""Draw a grid of slopes."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from ..labelled.fdr import fdr as adjust
from ..labelled.fields import Name
from ..labelled.lines import XarrayLine
from ..methods.options import check_flag, check_fraction
from . import canvas

MAX_DOTS = 90  # along one side; any denser, and stipples hide the colours
_MARKS = {
    "X": ("lon", "longitude", "x", "rlon", "nav_lon"),
    "Y": ("lat", "latitude", "y", "rlat", "nav_lat"),
}


def plot_map(obj: xr.Dataset, alpha: float | None, fdr: bool, ax: Any, y: Any) -> Any:
    check_flag("fdr", fdr)
    if alpha is not None:
        check_fraction("alpha", alpha)
    elif fdr:
        raise ValueError("fdr=True needs a significance level, but alpha=None: pass alpha=0.05")
    line = XarrayLine(obj)
    if line.ys is not None:
        y = line.ys[0] if y is None and len(line.ys) == 1 else Name(y)
        if y not in line.ys:
            raise ValueError(f"line holds the fits of {line.ys}: choose one with y=")
    elif y is not None:
        raise ValueError(f"y={y!r} chooses among several y, but line holds one: leave it out")
    found = {
        name: array.squeeze() if array.ndim > 2 else array
        for name, array in line.variables(y).items()
    }
    for name in ["slope"] + ["p_value"] * (alpha is not None):
        if name not in found:
            raise ValueError(
                f"line lacks {name}: fit it with the default stats, or pass alpha=None for no "
                "stipples"
            )
    slope = found["slope"].compute()
    if slope.ndim != 2:
        raise ValueError(
            f"plot_map needs two dimensions, but the slope has {slope.dims}: select with `.sel` or "
            "`.isel`"
        )
    east, north = _coordinates(slope)
    if east.ndim == 1:
        slope = slope.transpose(*north.dims, *east.dims)
    xs, ys = (c.broadcast_like(slope).transpose(*slope.dims).values for c in (east, north))
    order = np.ix_(
        *(
            np.argsort(c.values) if c.ndim == 1 else np.arange(n)
            for c, n in zip((north, east), slope.shape, strict=True)
        )
    )
    xs, ys, values = xs[order], ys[order], slope.values[order]
    if east.ndim == 2 and "east" in str(
        east.attrs.get("units", "east" * ("lon" in str(east.name)))
    ):
        xs = np.unwrap(np.unwrap(xs, period=360), period=360, axis=0)  # across the date line

    ratio = (
        np.ptp(ys) / np.ptp(xs)
        if xs.dtype.kind in "iuf" and ys.dtype.kind in "iuf" and np.ptp(xs)
        else 0.6
    )
    ax = canvas.axes(ax, (7.5, float(np.clip(5.6 * ratio + 1.0, 2.8, 6.5))))
    finite = np.abs(values[np.isfinite(values)])
    limit = float(np.quantile(finite, 0.99) or finite.max() or 1.0) if finite.size else 1.0
    from matplotlib import colormaps

    # cartopy's axes must be told that the coordinates are longitudes and latitudes.
    extra = {"transform": _plate_carree()} if type(ax).__module__.startswith("cartopy") else {}
    colours = colormaps["RdBu_r"].with_extremes(bad="0.8")
    mesh = ax.pcolormesh(
        xs,
        ys,
        values,
        cmap=colours,
        vmin=-limit,
        vmax=limit,
        shading="nearest",
        rasterized=True,
        **extra,
    )
    bar = ax.figure.colorbar(
        mesh, ax=ax, extend="both" if (finite > limit).any() else "neither", pad=0.02
    )
    bar.set_label(canvas.with_units("slope", slope.attrs.get("units")))
    ax.set_title(
        canvas.literal(line.record.title if y is None else f"{y} ~ {line.record.describe('x')}"),
        loc="left",
        fontsize="medium",
    )
    if alpha is not None:
        p = found["p_value"].transpose(*slope.dims).values[order]
        marked = (adjust(p) if fdr else p) < alpha
        thin = tuple(slice((step := -(-n // MAX_DOTS)) // 2, None, step) for n in marked.shape)
        ax.scatter(
            xs[thin][marked[thin]],
            ys[thin][marked[thin]],
            s=1.5,
            color="black",
            linewidths=0,
            **extra,
        )
        ax.set_title(f"dots: {'FDR-adjusted ' * fdr}p < {alpha:g}", loc="right", fontsize="small")
    ax.set_xlabel(canvas.axis_label(east.name, east.attrs))
    ax.set_ylabel(canvas.axis_label(north.name, north.attrs))
    return ax


def _plate_carree() -> Any:
    from cartopy import crs

    return crs.PlateCarree()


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
