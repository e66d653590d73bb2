"""What both plots need from matplotlib."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..results.units import for_people


def axes(ax: Any, size: tuple[float, float]) -> Any:
    """The user's Axes, or those of a new figure."""
    if ax is not None:
        return ax
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError("plots need matplotlib: run `pip install matplotlib`") from error
    return plt.subplots(figsize=size, layout="constrained")[1]


def literal(text: Any) -> str:
    """Users' text, which matplotlib would read as a formula between dollar signs."""
    return str(text).replace("$", r"\$")


def with_units(name: Any, units: Any) -> str:
    if units in (None, "", "1"):
        return literal(name)
    return literal(f"{name} ({for_people(units)})")


def axis_label(name: Any, attrs: Mapping[Any, Any]) -> str:
    units = attrs.get("units")
    return with_units(
        attrs.get("long_name", name), units and str(units).replace("degrees_", "degrees ")
    )
