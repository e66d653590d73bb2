"""Summaries and plots of fitted lines."""

from ..on_demand import loader

__getattr__ = loader(__name__, "maps", "plot", "summary")
