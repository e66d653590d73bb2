"""Draw a field of slopes: as a map, a section or stations, in one panel or several."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
import xarray as xr

from ..inputs.refs import Name
from ..inputs.timing import NAMED_SEASONS
from ..lines.xarray_line import ORIGIN, XarrayLine
from ..methods.catalogue import centre_of, errors_in_words
from ..methods.integrity import WITNESSES, check_inference
from ..values.time_units import unit_ns
from ..vocabulary.aliases import Keywords, Label
from ..vocabulary.validation import check_count, check_flag, check_fraction, is_number
from ..vocabulary.wording import brief, suggest
from .canvas import calendar_order, literal, pyplot, value_in_words, with_units
from .painter import Painter
from .placement import on_map_axes, on_plain_axes

if TYPE_CHECKING:
    from cartopy.crs import CRS, Projection
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Panels(NamedTuple):
    col: Label
    row: Label
    col_wrap: int | None
    ax: Axes | Sequence[Axes] | np.ndarray | None
    projection: Projection | None

    @property
    def dims(self) -> list[Label]:
        return [dim for dim in (self.row, self.col) if dim is not None]


def plot_map(
    obj: xr.Dataset,
    y: Label,
    alpha: float | None,
    fdr: bool,
    panels: Panels,
    transform: CRS | None,
    style: Keywords,
) -> Axes | np.ndarray:
    check_flag("fdr", fdr)
    if alpha is not None:
        check_fraction("alpha", alpha)
    elif fdr:
        raise ValueError("fdr=True needs a significance level, but alpha=None: pass alpha=0.05")
    line = XarrayLine(obj)
    name = _choose(line, y)
    fits = _fields(line, name, alpha is not None, panels)
    places = list(itertools.product(*(calendar_order(fits[dim].values) for dim in panels.dims)))
    parts = [fits.isel(dict(zip(panels.dims, place, strict=True))) for place in places]
    given = None if panels.ax is None else np.ravel(np.array(panels.ax, object))
    if given is not None and (len(given) != len(parts) or panels.projection is not None):
        raise ValueError(
            f"ax holds {len(given)} Axes for {len(parts)} panels: pass one for each and no "
            "projection, or leave ax out"
        )
    projection = panels.projection or transform
    on_map = projection is not None if given is None else hasattr(given[0], "projection")
    if transform is not None and not on_map:
        raise ValueError(
            "transform= needs cartopy's axes, but ax is plain: leave ax out, or pass those"
        )
    slope = parts[0]["slope"]
    place = on_map_axes(slope, transform) if on_map else on_plain_axes(slope)
    painter = Painter(slope, place, _scale(fits["slope"].values, style), alpha, fdr)
    shape = tuple(fits.sizes[dim] for dim in panels.dims)
    axes = given if given is not None else _new_axes(shape, panels, projection, painter)
    for ax, part in zip(axes, parts, strict=True):
        colours = painter.paint(ax, part, is_ours=given is None)
        if panels.dims:
            ax.set_title(literal(", ".join(_selection(part, panels.dims))), fontsize="medium")
    figure = cast("Figure", axes[0].figure)
    sizes = fits["slope"].values[np.isfinite(fits["slope"].values)]
    beyond = (sizes < colours.norm.vmin).any() or (sizes > colours.norm.vmax).any()
    what = "difference of slopes" if line.record.verb == "slope_difference" else "slope"
    bar = figure.colorbar(
        colours, ax=list(axes), extend="both" if beyond else "neither", pad=0.02, aspect=25
    )
    bar.set_label(
        with_units(
            f"{what} of ln(y)" if line.record.options.log_y else what, slope.attrs.get("units")
        )
    )
    title = _title(line, name, fits, alpha, fdr)
    if not panels.dims:
        axes[0].set_title(title, loc="left", fontsize="medium", wrap=True)
        return axes[0]
    figure.suptitle(title, x=0.01, ha="left", fontsize="medium", wrap=True)
    if given is None:
        _thin_labels(axes)
    return axes.reshape(shape)


def _choose(line: XarrayLine, y: Label) -> Name | None:
    if line.ys is None:
        if y is not None:
            raise ValueError(f"y={y!r} chooses among several y, but line holds one: leave it out")
        return None
    name = line.ys[0] if y is None and len(line.ys) == 1 else Name(y)
    if name not in line.ys:
        raise ValueError(f"line holds the fits of {line.ys}: choose one with y=")
    return name


def _fields(line: XarrayLine, y: Name | None, tested: bool, panels: Panels) -> xr.Dataset:
    found, names = line.statistics(y), ["slope", *["p_value"] * tested]
    for name in names:
        if name not in found:
            raise ValueError(
                f"line lacks {name}: fit it with the default stats, or pass alpha=None for no "
                "stipples"
            )
    if panels.col_wrap is not None:
        check_count("col_wrap", panels.col_wrap, least=1)
        if panels.col is None or panels.row is not None:
            raise ValueError(
                f"col_wrap={panels.col_wrap} wraps the panels of col: pass col, and no row"
            )
    for dim in panels.dims:
        if dim not in found.dims or panels.col == panels.row:
            raise ValueError(
                f"col and row must name two dimensions, not {dim!r}.{suggest(dim, found.dims)}"
            )
    fits = found[list(dict.fromkeys([*names, *(n for n in WITNESSES if tested and n in found)]))]
    rest = [dim for dim in fits["slope"].dims if dim not in panels.dims]
    lone = [dim for dim in rest if fits.sizes[dim] == 1]
    if len(rest) > 2 or line.one_group:
        fits = fits.squeeze(lone if len(rest) > 2 else [line.group_dim])
    rest = [dim for dim in fits["slope"].dims if dim not in panels.dims]
    if not 0 < len(rest) <= 2:
        raise ValueError(
            f"plot_map needs two dimensions, but the slope has {tuple(rest)}: select with `.sel`, "
            "or draw panels with col= and row="
        )
    fits = fits.compute()
    if tested:
        check_inference({str(name): own.values for name, own in fits.items()}, line.record.options)
    return fits


def _scale(slopes: np.ndarray, given: Keywords) -> Keywords:
    """The keywords for matplotlib, with one `norm` for all panels."""
    pyplot()
    from matplotlib.colors import Normalize

    style = dict(given)
    vmax, vmin = style.pop("vmax"), style.pop("vmin", None)
    if vmax is not None and not (is_number(vmax) and (vmax > 0 or vmin is not None)):
        raise ValueError(f"vmax={brief(vmax)} must be a positive number, in the slope's units")
    if vmax is None:
        sizes = np.abs(slopes[np.isfinite(slopes)])
        vmax = float(np.quantile(sizes, 0.99) or sizes.max() or 1.0) if sizes.size else 1.0
    return {"norm": Normalize(-vmax if vmin is None else vmin, vmax)} | style


def _new_axes(
    shape: tuple[int, ...], panels: Panels, projection: Projection | None, painter: Painter
) -> np.ndarray:
    count = math.prod(shape)
    columns = 1 if panels.col is None else min(panels.col_wrap or shape[-1], shape[-1])
    rows = -(-count // columns)
    aspect = float(np.clip(painter.aspect(projection), 0.05 if projection else 0.22, 1.6))
    width = min(
        6.0 if columns == 1 else 10.0 / columns,
        (5.0 if rows == 1 else max(9.0 / rows, 1.6)) / aspect,
    )
    size = max(columns * width + 1.7, 6.0), rows * (width * aspect + 0.3 * (count > 1)) + 1.2
    keywords = {"subplot_kw": {"projection": projection}, "squeeze": False, "layout": "compressed"}
    axes = pyplot().subplots(rows, columns, figsize=size, **keywords)[1].ravel()
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]


def _thin_labels(axes: np.ndarray) -> None:
    """Only the panels at the left and at the foot of each column keep their labels."""
    columns = axes[0].get_subplotspec().get_gridspec().ncols
    for k, ax in enumerate(axes):
        left, bottom = k % columns == 0, k + columns >= len(axes)
        for lines in (artist for artist in ax.artists if hasattr(artist, "left_labels")):
            lines.left_labels, lines.bottom_labels = left, bottom
        ax.tick_params(labelleft=left, labelbottom=bottom)
        ax.set(ylabel=ax.get_ylabel() * left, xlabel=ax.get_xlabel() * bottom)


def _selection(fits: xr.Dataset, names: Iterable[Label]) -> list[str]:
    return [
        value_in_words(n, _item(fits[n]), fits[n].attrs.get("units"))
        for n in names
        if n in fits.coords
    ]


def _item(coordinate: xr.DataArray) -> object:
    return coordinate.values[()] if coordinate.dtype.kind == "M" else coordinate.item()


def _title(
    line: XarrayLine, y: Name | None, fits: xr.Dataset, alpha: float | None, fdr: bool
) -> str:
    """What was fitted, which part of it this is, and when; then the method, and the dots."""
    record = line.record
    selected = [
        name
        for name, own in fits.coords.items()
        if not own.ndim and name != ORIGIN and not str(name).startswith("forecast")
        if not own.attrs.keys() & {"grid_mapping_name", "crs_wkt", "spatial_ref"}
    ]
    subject = (replace(record, refs=record.refs | {"y": y}) if y else record).title
    period = _period(line, y)
    first = ", ".join([subject, *_selection(fits, selected), *[period or ""] * bool(period)])
    second = errors_in_words(record.options) + " and seasons" * record.options.seasonal
    if record.options.null_slope:
        second += f", against a slope of {record.options.null_slope:g}"
    if alpha is not None:
        second += f"; dots: {'FDR-adjusted ' * fdr}p < {alpha:g}"
    return literal(f"{first}\n{second}")


def _period(line: XarrayLine, y: Name | None) -> str | None:
    """None where it may not hold: joined lines keep the first one's, and groups have their own."""
    variables, axis = line.variables(y), line.record.axis
    period = variables["status"].attrs.get("period") if "status" in variables else None
    if period is None or line.group_dim not in (None, *NAMED_SEASONS):
        return None
    centre = variables.get(centre_of(line.record.options)[0])
    if (
        centre is None
        or centre.chunks
        or centre.isnull().all()
        or not axis.x_unit_ns
        or "time" in line.record.refs
    ):
        return period
    middle = np.nanmedian(centre.values)
    if axis.clock.timed:
        middle = 1970 + (axis.origin + middle * float(axis.x_unit_ns)) / unit_ns(
            "year", axis.clock.calendar
        )
    years = [int(year) for year in re.findall(r"(?<![\d-])-?\d{4,}", period)]
    return period if years[0] - 1 <= middle <= years[-1] + 2 else None
