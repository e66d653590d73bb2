"""Paint one panel of slopes, and stipple what is significant."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np
import xarray as xr

from ..verbs.fdr import fdr as adjust
from ..vocabulary.aliases import Keywords
from .axes_of import role_of
from .canvas import axis_label, literal
from .grid import Cells
from .placement import Placement

if TYPE_CHECKING:
    from cartopy.crs import Projection
    from cartopy.mpl.geoaxes import GeoAxes
    from matplotlib.axes import Axes
    from matplotlib.collections import Collection

MAX_DOTS = 70  # along the wider side; any denser, and stipples hide the colours


class Painter:
    def __init__(
        self, like: xr.DataArray, place: Placement, style: Keywords, alpha: float | None, fdr: bool
    ) -> None:
        self.place, self.style, self.alpha, self.fdr = place, style, alpha, fdr
        self.cells = Cells(like, place.east, place.north)
        self.where: Keywords = {} if place.crs is None else {"transform": place.crs}
        # Plain indices named x and y may be anything, so they claim no shape.
        self.is_square = all(
            role_of(own) in ("X", "Y") and own.name in like.coords for own in place[:2]
        )

    def aspect(self, projection: Projection | None) -> float:
        """The height of the data over their width."""
        xs, ys, roles = self.cells.xs, self.cells.ys, {role_of(own) for own in self.place[:2]}
        if projection is not None:
            xs, ys, _ = projection.transform_points(self.place.crs, xs.ravel(), ys.ravel()).T
        elif not (self.is_square or roles == {"lon", "lat"}) or self.cells.ticks:
            return 0.55
        seen = np.isfinite(xs + ys)
        width, height = (np.ptp(own[seen]) if seen.any() else 0 for own in (xs, ys))
        if projection is None and roles == {"lon", "lat"} and width < 180:
            width *= np.cos(np.radians(np.clip(np.nanmean(ys), -70, 70)))
        return height / width if width and height else 0.55

    def paint(self, ax: Axes, fits: xr.Dataset, is_ours: bool) -> Collection:
        """Returns what holds the colours."""
        slopes = self.cells.values(fits["slope"])
        may_zoom = ax.get_autoscale_on()  # the user has set no extent
        ax.set_facecolor("0.8")
        colours = (
            self._stations(ax, slopes) if self.cells.corners is None else self._mesh(ax, slopes)
        )
        if self.alpha is not None:
            p = fits["p_value"]
            self._stipple(
                ax, self.cells.values(adjust(p) if self.fdr else p) < self.alpha, slopes, colours
            )
        if self.place.crs is None:
            self._label(ax)
        else:
            self._frame(cast("GeoAxes", ax), may_zoom, is_ours)
        return colours

    def _mesh(self, ax: Axes, slopes: np.ndarray) -> Collection:
        from matplotlib.collections import PolyCollection

        cells, style = self.cells, {"rasterized": True, **self.style}
        assert cells.corners is not None
        if cells.order or not cells.wraps or self.place.crs is not None:
            return ax.pcolormesh(*cells.corners, slopes, **style, **self.where)
        straddles, outlines = cells.across_the_seam()
        mesh = ax.pcolormesh(*cells.corners, np.where(straddles, np.nan, slopes), **style)
        if straddles.any():
            shifted = np.concatenate([outlines + (turn, 0) for turn in (-360, 0, 360)])
            colours = np.tile(mesh.to_rgba(slopes[straddles]), (3, 1))
            patches = PolyCollection(
                list(shifted), facecolors=colours, antialiased=False, linewidths=0
            )
            ax.add_collection(patches, autolim=False)
        return mesh

    def _stations(self, ax: Axes, slopes: np.ndarray) -> Collection:
        many = slopes.size > 1500  # cells of a mesh, which rims would hide
        area = ax.bbox.width * ax.bbox.height * (72 / ax.figure.dpi) ** 2
        size = float(np.clip((1.3 if many else 0.25) * area / max(slopes.size, 1), 1, 60))
        style = {
            "s": size,
            "edgecolors": "0.25",
            "linewidths": 0 if many else 0.4,
            "rasterized": many,
        }
        ax.set_facecolor("0.8" if many else "0.94")
        return ax.scatter(
            self.cells.xs, self.cells.ys, c=slopes, **{**style, **self.style}, **self.where
        )

    def _stipple(
        self, ax: Axes, marked: np.ndarray, slopes: np.ndarray, colours: Collection
    ) -> None:
        marked, shown = marked & ~np.isnan(slopes), np.zeros(marked.shape, bool)
        inches = (
            np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size) / ax.figure.dpi
        )
        room = MAX_DOTS * inches / 4.5
        room = room[::-1] if marked.ndim == 2 else [max(room.prod(), 1500)]
        steps = [int(-(-n // max(most, 20))) for n, most in zip(marked.shape, room, strict=True)]
        shown[tuple(slice(step // 2, None, step) for step in steps)] = True
        marked &= shown
        brightness = colours.to_rgba(slopes[marked])[:, :3] @ [0.3, 0.59, 0.11]
        ink, limits = np.where(brightness < 0.4, "white", "black"), (ax.get_xlim(), ax.get_ylim())
        size = 2 if marked.ndim == 2 or marked.size > 1500 else 5
        ax.scatter(
            self.cells.xs[marked], self.cells.ys[marked], s=size, c=ink, linewidths=0, **self.where
        )
        ax.set(xlim=limits[0], ylim=limits[1])

    def _label(self, ax: Axes) -> None:
        east, north, _ = self.place
        ax.set(xlabel=axis_label(east.name, east.attrs), ylabel=axis_label(north.name, north.attrs))
        for name, labels in self.cells.ticks.items():
            places = np.arange(0, len(labels), -(-len(labels) // 12))
            getattr(ax, f"set_{name}ticks")(places, [literal(label) for label in labels[places]])
        if role_of(north) == "down" and not ax.yaxis_inverted():
            ax.invert_yaxis()
        if self.is_square:
            ax.set_aspect("equal")
            ax.ticklabel_format(useOffset=False, style="plain")
            ax.locator_params(nbins=5)

    def _frame(self, ax: GeoAxes, may_zoom: bool, is_ours: bool) -> None:
        """Show all the data: cartopy goes by a few corners, which cuts off what bulges."""
        if may_zoom:
            xs, ys = self.cells.corners or (self.cells.xs, self.cells.ys)
            xs, ys = np.meshgrid(xs, ys) if self.cells.order else (xs, ys)
            points = ax.projection.transform_points(self.place.crs, xs.ravel(), ys.ravel())
            points = points[np.isfinite(points).all(1)]
            whole = ax.projection.x_limits, ax.projection.y_limits
            for own, limits, set_limits in zip(
                points.T, whole, (ax.set_xlim, ax.set_ylim), strict=False
            ):
                if own.size and np.ptp(own):
                    margin = np.ptp(own) * (0.05 if self.cells.corners is None else 0)
                    is_whole = np.ptp(own) > 0.97 * np.ptp(limits)
                    set_limits(
                        limits
                        if is_whole
                        else np.clip([own.min() - margin, own.max() + margin], *limits)
                    )
        if is_ours:
            style = {"linewidth": 0.3, "color": "0.35", "alpha": 0.6, "rotate_labels": False}
            ax.gridlines(
                draw_labels={"bottom": "x", "left": "y"}, x_inline=False, y_inline=False, **style
            )
