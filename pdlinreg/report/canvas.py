"""What both plots need: matplotlib, and words for their labels."""

from __future__ import annotations

import calendar
from collections.abc import Iterable
from types import ModuleType

import numpy as np
import pandas as pd

from ..results.units import for_people
from ..vocabulary.aliases import Attrs
from ..vocabulary.validation import is_number

_CALENDAR = [
    ["djf", "mam", "jja", "son"],
    ["winter", "spring", "summer", "autumn", "fall"],
    [name.lower() for name in calendar.month_abbr[1:]],
    [name.lower() for name in calendar.month_name[1:]],
]


def pyplot() -> ModuleType:
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError("plots need matplotlib: run `pip install matplotlib`") from error
    return plt


def literal(text: object) -> str:
    """Users' text, which matplotlib would read as a formula between dollar signs."""
    return str(text).replace("$", r"\$")


def with_units(name: object, units: object) -> str:
    return literal(name if units in (None, "", "1") else f"{name} ({for_people(units)})")


def axis_label(name: object, attrs: Attrs) -> str:
    return with_units(attrs.get("long_name", name), attrs.get("units"))


def calendar_order(labels: Iterable[object]) -> list[int]:
    """Places that put seasons or months by name in order. Other labels stay as they are."""
    words = [str(label).lower() for label in labels]
    known = next((order for order in _CALENDAR if set(words) <= set(order)), None)
    places = list(range(len(words)))
    return places if known is None else sorted(places, key=lambda k: known.index(words[k]))


def value_in_words(name: object, value: object, units: object = None, named: bool = True) -> str:
    """One value of a coordinate or key, with its name unless it speaks for itself."""
    if str(name).lower() == "month" and is_number(value) and value in range(1, 13):
        return calendar.month_name[int(value)]
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    words = f"{value:g}" if isinstance(value, (float, np.floating)) else str(value)
    words = words.removesuffix(" 00:00:00") + (
        "" if units in (None, "", "1") else f" {for_people(units)}"
    )
    return f"{name} {words}" if named and not isinstance(value, str) else words
