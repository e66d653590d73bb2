"""The colour scale of a map, on which zero is always the middle colour."""

from __future__ import annotations

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap, Normalize
from matplotlib.ticker import MaxNLocator

from ...vocabulary.aliases import Keywords
from ...vocabulary.validation import check_count, is_number
from ...vocabulary.wording import brief


def scale(values: np.ndarray, given: Keywords, least: float) -> Keywords:
    """The keywords for matplotlib, with one `norm` and one `cmap` for all panels."""
    style = dict(given)
    vmin, vmax, levels = (style.pop(name, None) for name in ("vmin", "vmax", "levels"))
    cmap = colormaps.get_cmap(style.pop("cmap"))
    if "norm" in style:
        if any(setting is not None for setting in (vmin, vmax, levels)):
            raise ValueError("norm sets the whole scale: leave out vmin, vmax and levels, or norm")
        return style | {"cmap": cmap}
    low, high = _ends(values, vmin, vmax)
    low = max(low, least) if vmin is None else low
    if levels is not None:
        edges = _edges(levels, low, high, is_exact=vmin is not None and vmax is not None)
        return style | {"norm": BoundaryNorm(edges, len(edges) - 1), "cmap": _steps(cmap, edges)}
    if low != -high and _diverges(cmap):
        cmap = _part(cmap, low, high)
    return style | {"norm": Normalize(low, high), "cmap": cmap}


def brightness(colours: np.ndarray) -> np.ndarray:
    return colours[..., :3] @ [0.3, 0.59, 0.11]


def _ends(values: np.ndarray, vmin: float | None, vmax: float | None) -> tuple[float, float]:
    for name, end in (("vmin", vmin), ("vmax", vmax)):
        if end is not None and not (is_number(end) and np.isfinite(end)):
            raise ValueError(f"{name}={brief(end)} must be a number, in the colour bar's units")
    if vmax is not None and vmin is None and vmax <= 0:
        raise ValueError(f"vmax={brief(vmax)} must be a positive number, or come with a vmin")
    if vmax is None:
        sizes = np.abs(values[np.isfinite(values)])
        vmax = float(np.quantile(sizes, 0.99) or sizes.max() or 1.0) if sizes.size else 1.0
    if vmin is not None and vmin >= vmax:
        raise ValueError(f"vmin={vmin:g} must be less than vmax, which is {vmax:g}")
    return -vmax if vmin is None else vmin, vmax


def _edges(levels: object, low: float, high: float, is_exact: bool) -> np.ndarray:
    """As in xarray: a list gives the edges, and a number says about how many there are."""
    if is_number(levels):
        check_count("levels", levels, least=2)
        if is_exact:
            return np.linspace(low, high, int(levels))
        return np.asarray(
            MaxNLocator(int(levels) - 1, symmetric=low == -high).tick_values(low, high)
        )
    edges = np.array(levels if np.iterable(levels) and not isinstance(levels, str) else [])
    if (
        edges.ndim != 1
        or edges.size < 2
        or edges.dtype.kind not in "iuf"
        or not (np.diff(edges) > 0).all()
    ):
        raise ValueError(f"levels={brief(levels)} must be a count, or a rising list of numbers")
    return edges.astype(float)


def _diverges(cmap: Colormap) -> bool:
    first, middle, last = brightness(cmap(np.array([0.0, 0.5, 1.0])))
    return bool((middle - first) * (middle - last) > 0)


def _part(cmap: Colormap, low: float, high: float) -> Colormap:
    """The stretch of a diverging map in which equal sizes of either sign look equally strong."""
    places = 0.5 + np.linspace(low, high, 1024) / (2 * max(abs(low), abs(high)))
    # What lies past an end that is short of zero could have either sign.
    under, over = 0.5 if low >= 0 else places[0], 0.5 if high <= 0 else places[-1]
    part = ListedColormap(cmap(places), cmap.name)
    return part.with_extremes(under=cmap(under), over=cmap(over), bad=tuple(cmap.get_bad()))


def _steps(cmap: Colormap, edges: np.ndarray) -> Colormap:
    """A colour for each interval, and for what lies past each end."""
    lows, highs = np.r_[-np.inf, edges], np.r_[edges, np.inf]
    places = np.linspace(0, 1, len(lows))
    if _diverges(cmap):
        slack = 1e-9 * np.ptp(edges)  # an edge that was computed may just miss zero
        above, below = lows >= -slack, highs <= slack
        ranks = above * above.cumsum() - below * below[::-1].cumsum()[::-1]
        if (above | below).all():  # zero is an edge, so the palest colours lie on its two sides
            ranks = ranks - 0.5 * np.sign(ranks)
        places = 0.5 + ranks / (2 * abs(ranks).max())
    under, *inside, over = cmap(places)
    return ListedColormap(inside, cmap.name).with_extremes(
        under=under, over=over, bad=tuple(cmap.get_bad())
    )
