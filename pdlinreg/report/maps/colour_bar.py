"""The colour bar of a map, placed so that no later layout puts the map under it."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colorbar import Colorbar

from ...vocabulary.aliases import Keywords


def add_bar(
    painted: Collection, axes: Sequence[Axes], in_use: tuple[float, float] | None, given: Keywords
) -> None:
    figure = axes[0].figure
    is_beside = given.keys().isdisjoint({"orientation", "location"})
    settings: Keywords = {"aspect": 25, **({"pad": 0.02} if is_beside else {}), **given}
    engine = figure.figure.get_layout_engine()
    if "cax" in given or "ax" in given:
        bar = figure.colorbar(painted, **given)
    elif (engine is None or engine.colorbar_gridspec) and _fill_a_grid(axes):
        bar = _in_the_grid(painted, axes, settings)
    else:
        bar = figure.colorbar(painted, ax=axes, **settings)
    if in_use:
        (bar.ax.set_ylim if bar.orientation == "vertical" else bar.ax.set_xlim)(in_use)


def _fill_a_grid(axes: Sequence[Axes]) -> bool:
    """Whether the axes are cells of one grid, and have no others among them."""
    specs = [spec for ax in axes if (spec := ax.get_subplotspec())]
    if len(specs) < len(axes) or len({spec.get_gridspec() for spec in specs}) > 1:
        return False
    rows, columns = _span(axes)
    others = [ax.get_subplotspec() for ax in axes[0].figure.axes if ax not in axes]
    return len(axes) == 1 or not any(
        spec.rowspan.start in rows and spec.colspan.start in columns
        for spec in others
        if spec and spec.get_gridspec() is specs[0].get_gridspec()
    )


def _span(axes: Sequence[Axes]) -> tuple[range, range]:
    """The rows and the columns of their grid that the axes cover."""
    specs = [spec for ax in axes if (spec := ax.get_subplotspec())]
    rows, columns = [s.rowspan for s in specs], [s.colspan for s in specs]
    return (
        range(min(span.start for span in rows), max(span.stop for span in rows)),
        range(min(span.start for span in columns), max(span.stop for span in columns)),
    )


def _in_the_grid(painted: Collection, axes: Sequence[Axes], settings: Keywords) -> Colorbar:
    """`tight_layout` moves a bar only if it has a cell, and only a single parent gives it one."""
    figure, first = axes[0].figure, axes[0].get_subplotspec()
    if len(axes) == 1 or first is None:
        return figure.colorbar(painted, ax=axes[0], **settings)
    (rows, columns), grid = _span(axes), first.get_gridspec()
    parent = figure.add_subplot(grid[rows.start : rows.stop, columns.start : columns.stop])
    bar = figure.colorbar(painted, ax=parent, **settings)
    left = parent.get_subplotspec()
    assert left is not None
    inner = left.subgridspec(
        len(rows),
        len(columns),
        height_ratios=grid.get_height_ratios()[rows.start : rows.stop],  # type: ignore[index]
        width_ratios=grid.get_width_ratios()[columns.start : columns.stop],  # type: ignore[index]
        hspace=0.4,
        wspace=0.5,
    )
    parent.remove()
    for ax in axes:
        own_rows, own_columns = _span([ax])
        down = slice(own_rows.start - rows.start, own_rows.stop - rows.start)
        across = slice(own_columns.start - columns.start, own_columns.stop - columns.start)
        ax.set_subplotspec(inner[down, across])
    return bar
