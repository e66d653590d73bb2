"""Words that tell which part of the data a line is for: a selection, and a period."""

from __future__ import annotations

import calendar
import json
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from ..vocabulary.aliases import Attrs, Label
from ..vocabulary.validation import is_number

_SIDES = {"lat": "SN", "latitude": "SN", "lon": "WE", "longitude": "WE"}
# How far fits may stray from a period and still be said to cover it.
_LEAST_COVERAGE = 0.85  # of its steps, in the fullest fit, where the data have gaps
_CENTER_SLACK = 0.51  # in steps: losing one step at an end moves the center by half of one
_GAP_SLACK = 0.02  # of its span, as gaps move the center too


def value_in_words(name: object, value: object, units: object = None, named: bool = True) -> str:
    """One value of a coordinate or key, with its name unless it speaks for itself."""
    if str(name).lower() == "month" and is_number(value) and value in range(1, 13):
        return calendar.month_name[int(value)]
    sides = _SIDES.get(str(name).lower())
    if named and sides and is_number(value) and str(units or "deg").startswith("deg"):
        degrees = (value + 180) % 360 - 180
        side = ""
        if degrees:
            side = sides[1] if degrees > 0 else sides[0]
        return f"{round(abs(degrees), 2):g}°{side}"
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    words = f"{value:.5g}" if isinstance(value, (float, np.floating)) else str(value)
    words = words.removesuffix(" 00:00:00")
    if units not in (None, "", "1"):
        words += f" {units}"
    return f"{name} {words}" if named and not isinstance(value, str) else words


def selection(fits: xr.Dataset, names: Iterable[Label]) -> list[str]:
    """The values of these scalar coordinates."""
    found = []
    for name in names:
        if name in fits.coords:
            coordinate = fits[name]
            value = coordinate.values[()] if coordinate.dtype.kind == "M" else coordinate.item()
            found.append(value_in_words(name, value, coordinate.attrs.get("units")))
    return found


def selected_names(fits: xr.Dataset) -> list[Label]:
    """The scalar coordinates that say which part of the data this is."""
    return [
        name
        for name, coordinate in fits.coords.items()
        if not coordinate.ndim and not str(name).startswith(("forecast", "linreg_"))
        if not coordinate.attrs.keys() & {"grid_mapping_name", "crs_wkt", "spatial_ref"}
    ]


def true_period(notes: Attrs, panels: Iterable[tuple[np.ndarray, np.ndarray]]) -> str | None:
    """The period in a status's attrs, if the counts and centers of each panel's fits bear it out.

    Joined lines keep the first one's attrs, and a cell's gaps may cut its own period short.
    """
    if "period_check" not in notes:
        return None
    check = json.loads(notes["period_check"])
    for counts, centers in panels:
        fitted = np.isfinite(centers)
        if fitted.any() and not any(
            _bears_out(counts[fitted], centers[fitted], group, check["trimmed"])
            for group in check["groups"]
        ):
            return None
    return notes["period"]


def _bears_out(
    counts: np.ndarray, centers: np.ndarray, group: Mapping[str, float], trimmed: bool
) -> bool:
    """Only if the period was `trimmed` to the times that have data can gaps be told from a cut."""
    steps, span = group["steps"], group["span"]
    counts_differ = counts.min() < counts.max()
    fewest = _LEAST_COVERAGE * steps if trimmed and counts_differ else steps
    if not fewest <= counts.max() <= steps:
        return False
    slack = _CENTER_SLACK * span / max(steps - 1, 1)
    if counts_differ:
        slack += _GAP_SLACK * span
    return bool((abs(np.quantile(centers, [0.25, 0.75]) - group["center"]) <= slack).all())
