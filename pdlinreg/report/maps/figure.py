"""Draw a field of slopes: as a map, a section or stations, in one panel or several."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
import xarray as xr

from ...inputs.record import Record
from ...inputs.refs import Name
from ...lines.naming import selected_names, selection
from ...lines.xarray_line import XarrayLine
from ...methods.catalogue import METHODS, center_of, errors_in_words
from ...methods.integrity import WITNESSES, check_inference
from ...verbs.fdr import fdr as adjust
from ...vocabulary.aliases import Keywords, Label
from ...vocabulary.validation import check_count, check_flag, check_fraction, is_number
from ...vocabulary.wording import brief, suggest, warn
from ..canvas import calendar_order, literal, pyplot, set_title, with_units
from .placement import on_map_axes, on_plain_axes

if TYPE_CHECKING:
    from cartopy.crs import CRS, Projection
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .painter import Painter


class Panels(NamedTuple):
    col: Label
    row: Label
    col_wrap: int | None
    ax: Axes | Sequence[Axes] | np.ndarray | None
    projection: Projection | None
    figsize: tuple[float, float] | None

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
    pyplot()  # says how to install what the next two need
    from .colours import scale
    from .painter import Painter

    line = XarrayLine(obj)
    name = _choose(line, y)
    if not METHODS[line.record.options.method].offers("p_value") and not fdr:
        alpha = None
    line.compute(name, ["slope", "p_value", *WITNESSES, center_of(line.record.options)[0]])
    fits = _fields(line, name, alpha is not None, panels)
    places = list(itertools.product(*(calendar_order(fits[dim].values) for dim in panels.dims)))
    parts = [fits.isel(dict(zip(panels.dims, place, strict=True))) for place in places]
    given = None if panels.ax is None else np.ravel(np.array(panels.ax, object))
    if given is not None and (len(given) != len(parts) or panels.projection or panels.figsize):
        raise ValueError(
            f"ax holds {len(given)} Axes for {len(parts)} panels: pass one for each, and no "
            "projection or figsize; or leave ax out"
        )
    projection = panels.projection or transform
    on_map = projection is not None if given is None else hasattr(given[0], "projection")
    if transform is not None and not on_map:
        raise ValueError(
            "transform= needs cartopy's axes, but ax is plain: leave ax out, or pass those"
        )
    slope = parts[0]["slope"]
    place = on_map_axes(slope, transform) if on_map else on_plain_axes(slope)
    fitted = slope.copy(data=np.any([part["slope"].notnull() for part in parts], axis=0))
    least = -100 if line.record.options.grows else -np.inf  # nothing falls by more per cent
    painter = Painter(fitted, place, scale(fits["slope"].values, style, least))
    shape = tuple(fits.sizes[dim] for dim in panels.dims)
    axes = given if given is not None else _new_axes(shape, panels, projection, painter)
    for ax, part in zip(axes, parts, strict=True):
        colours = painter.paint(ax, part["slope"], is_ours=given is None)
        if alpha is not None:
            p = _adjusted(part["p_value"], alpha) if fdr else part["p_value"]
            painter.mark(ax, colours, part["slope"], p, alpha)
        if panels.dims:
            ax.set_title(literal(", ".join(selection(part, panels.dims))), fontsize="medium")
    figure = cast("Figure", axes[0].figure)
    values = fits["slope"].values
    under, over = (values < colours.norm.vmin).any(), (values > colours.norm.vmax).any()
    ends = {(True, True): "both", (True, False): "min", (False, True): "max"}
    extend = ends.get((bool(under), bool(over)), "neither")
    bar = figure.colorbar(colours, ax=list(axes), extend=extend, pad=0.02, aspect=25)
    bar.set_label(_bar_label(line.record, slope))
    title = f"{_subject(line, name, fits, panels)}\n{_method(line.record, fits, alpha, fdr)}"
    if not panels.dims:
        set_title(axes[0], title, is_ours=given is None)
        return axes[0]
    figure.suptitle(literal(title), x=0.01, ha="left", fontsize="medium", wrap=True)
    if given is None:
        _thin_labels(axes)
    return axes.reshape(shape)


def _adjusted(p: xr.DataArray, alpha: float) -> xr.DataArray:
    if p.isnull().any() and p.count() >= 20 and 0.8 * alpha < p.max() <= alpha:
        warn(
            f"the line's p-values stop just short of {alpha:g}, so it seems to have been masked by "
            "significance, and then fdr=True corrects nothing: pass the whole line"
        )
    return adjust(p)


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
    found = line.statistics(y)
    names = ["slope", "p_value"] if tested else ["slope"]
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
        check_inference(
            {str(name): held.values for name, held in fits.items()}, line.record.options
        )
    if line.record.options.grows:
        fits["slope"] = fits["slope"].copy(data=100 * np.expm1(fits["slope"].values))
    return fits


def _new_axes(
    shape: tuple[int, ...], panels: Panels, projection: Projection | None, painter: Painter
) -> np.ndarray:
    count = math.prod(shape)
    if panels.figsize is not None and not (
        np.shape(panels.figsize) == (2,) and all(is_number(n) and n > 0 for n in panels.figsize)
    ):
        raise ValueError(f"figsize={brief(panels.figsize)} must be a width and a height in inches")
    columns = 1 if panels.col is None else min(panels.col_wrap or shape[-1], shape[-1])
    rows = math.ceil(count / columns)
    aspect = float(np.clip(painter.aspect(projection), 0.05 if projection else 0.22, 1.6))
    width = min(
        6.0 if columns == 1 else 10.0 / columns,
        (5.0 if rows == 1 else max(9.0 / rows, 1.6)) / aspect,
    )
    size = max(columns * width + 1.7, 6.0), rows * (width * aspect + 0.3 * (count > 1)) + 1.2
    keywords = {"subplot_kw": {"projection": projection}, "squeeze": False, "layout": "compressed"}
    axes = pyplot().subplots(rows, columns, figsize=panels.figsize or size, **keywords)[1].ravel()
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


def _bar_label(record: Record, slope: xr.DataArray) -> str:
    is_difference = record.verb == "slope_difference"
    if not record.options.grows:
        what = "difference of slopes" if is_difference else "slope"
        return with_units(what, slope.attrs.get("units"))
    unit = record.axis.per or record.notes.x_units or "unit of x"
    return literal(f"{'difference in growth' if is_difference else 'growth'} (% per {unit})")


def _subject(line: XarrayLine, y: Name | None, fits: xr.Dataset, panels: Panels) -> str:
    """What was fitted, which part of it this is, and when."""
    record = line.record
    parts = [(replace(record, refs=record.refs | {"y": y}) if y else record).title]
    parts += selection(fits, selected_names(fits))
    if period := line.period(y, panels.dims):
        parts.append(period)
    words = ", ".join(parts)
    return f"{words}: {record.notes.subtracted}" if record.notes.subtracted else words


def _method(record: Record, fits: xr.Dataset, alpha: float | None, fdr: bool) -> str:
    """How it was fitted and tested, and what the marks mean."""
    options = record.options
    if alpha is None:
        return METHODS[options.method].title + (" with seasons" if options.seasonal else "")
    words = "Welch's test" if record.verb == "slope_difference" else errors_in_words(options)
    if options.null_slope:
        words += f", against a slope of {options.null_slope:g}"
    if options.alternative != "two-sided":
        words += f", one-sided ({options.alternative})"
    words += f"; dots: {'FDR-adjusted ' if fdr else ''}p < {alpha:g}"
    if (fits["slope"].notnull() & fits["p_value"].isnull()).any():
        words += "; crosses: not tested"
    return words
