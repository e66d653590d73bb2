"""Summaries and plots of fitted lines."""

from typing import TYPE_CHECKING

from ..on_demand import loader

if TYPE_CHECKING:
    from . import maps, plot, summary  # noqa: F401

__getattr__ = loader(__name__, "maps", "plot", "summary")
