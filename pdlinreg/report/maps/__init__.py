"""Maps of slopes. This imports without matplotlib, so that `plot_map` can say how to get it."""

from .figure import Panels, plot_map

__all__ = ["Panels", "plot_map"]
