"""Draw a grid of slopes."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from ..inputs.refs import Name
from ..lines.xarray_line import XarrayLine
from ..methods.integrity import WITNESSES, check_inference
from ..verbs.fdr import fdr as adjust
from ..vocabulary.validation import check_flag, check_fraction
from . import canvas
from .grid import Grid

MAX_DOTS = 90  # along one side; any denser, and stipples hide the colours


def plot_map(obj: xr.Dataset, alpha: float | None, fdr: bool, ax: Any, y: Any) -> Any:
    check_flag("fdr", fdr)
    if alpha is not None:
        check_fraction("alpha", alpha)
    elif fdr:
        raise ValueError("fdr=True needs a significance level, but alpha=None: pass alpha=0.05")
    line = XarrayLine(obj)
    y = _choose(line, y)
    fits = _fields(line, y, ["slope"] + ["p_value"] * (alpha is not None))
    grid = Grid(fits["slope"])
    slopes = grid.values(fits["slope"])
    sizes = np.abs(slopes[np.isfinite(slopes)])
    limit = float(np.quantile(sizes, 0.99) or sizes.max() or 1.0) if sizes.size else 1.0

    ax = canvas.axes(ax, (7.5, float(np.clip(5.6 * grid.aspect + 1.0, 2.8, 6.5))))
    # cartopy's axes must be told that the coordinates are longitudes and latitudes.
    extra = {"transform": _plate_carree()} if type(ax).__module__.startswith("cartopy") else {}
    ax.set_facecolor("0.8")
    scale = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
    mesh = ax.pcolormesh(*grid.mesh(slopes), rasterized=True, **scale, **extra)
    extend = "both" if (sizes > limit).any() else "neither"
    bar = ax.figure.colorbar(mesh, ax=ax, extend=extend, pad=0.02)
    bar.set_label(canvas.with_units("slope", fits["slope"].attrs.get("units")))
    if alpha is not None:
        p = grid.values(fits["p_value"])
        thin = tuple(slice((step := -(-n // MAX_DOTS)) // 2, None, step) for n in p.shape)
        marked = ((adjust(p) if fdr else p) < alpha)[thin]
        xs, ys, under = (values[thin][marked] for values in (grid.xs, grid.ys, slopes))
        ink = np.where(abs(under) > 0.7 * limit, "white", "black")
        ax.scatter(xs, ys, s=2, c=ink, linewidths=0, **extra)
        ax.set_title(f"dots: {'FDR-adjusted ' * fdr}p < {alpha:g}", loc="right", fontsize="small")
    title = line.record.title if y is None else f"{y} ~ {line.record.describe('x')}"
    ax.set_title(canvas.literal(title), loc="left", fontsize="medium")
    ax.set_xlabel(canvas.axis_label(grid.east.name, grid.east.attrs))
    ax.set_ylabel(canvas.axis_label(grid.north.name, grid.north.attrs))
    return ax


def _choose(line: XarrayLine, y: Any) -> Name | None:
    if line.ys is None:
        if y is not None:
            raise ValueError(f"y={y!r} chooses among several y, but line holds one: leave it out")
        return None
    y = line.ys[0] if y is None and len(line.ys) == 1 else Name(y)
    if y not in line.ys:
        raise ValueError(f"line holds the fits of {line.ys}: choose one with y=")
    return y


def _fields(line: XarrayLine, y: Name | None, names: list[str]) -> xr.Dataset:
    found = line.statistics(y)
    for name in names:
        if name not in found:
            raise ValueError(
                f"line lacks {name}: fit it with the default stats, or pass alpha=None for no "
                "stipples"
            )
    fits = found[[*dict.fromkeys([*names, *(name for name in WITNESSES if name in found)])]]
    fits = fits.squeeze() if len(fits.sizes) > 2 else fits
    if fits["slope"].ndim != 2:
        raise ValueError(
            f"plot_map needs two dimensions, but the slope has {fits['slope'].dims}: select with "
            "`.sel` or `.isel`"
        )
    fits = fits.compute()
    if "p_value" in names:
        check_inference({str(name): own.values for name, own in fits.items()}, line.record.options)
    return fits


def _plate_carree() -> Any:
    from cartopy import crs

    return crs.PlateCarree()
