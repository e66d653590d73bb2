"""Read x from column labels such as 1960, "1960 [YR1960]", "pop_1952" or "2020-03-01"."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from . import text
from .numbers import is_real
from .times import Clock, is_cftime, to_x

_DATE = re.compile(r"(?<!\d)\d{4}-(0\d|1[0-2])(-\d\d)?(?!\d)")
_NUMBER = re.compile(r"(?:(?<![^\s_=(\[])-)?(?:\d+(?:\.\d+)?|(?<!\w)\.\d+)", re.A)
_WAY_OUT = "Name the columns to fit in y_cols, and give their x in x_values=[...]"


def is_filler(label: Any) -> bool:
    """Whether `read_csv` made this label up for a column that had none."""
    return isinstance(label, str) and re.fullmatch(r"Unnamed: \d+", label) is not None


def read_label(label: Any) -> tuple[Any, Any] | None:
    """The x in a label and the pattern around it, or None unless it holds exactly one."""
    if isinstance(label, tuple):
        found = [(k, read) for k, part in enumerate(label) if (read := read_label(part))]
        if len(found) != 1:
            return None
        k, (value, pattern) = found[0]
        return value, (*label[:k], pattern, *label[k + 1 :])
    if not isinstance(label, str):
        timed = isinstance(label, (dt.date, dt.timedelta, np.datetime64, np.timedelta64, pd.Period))
        usable = (timed or is_cftime(label) or is_real(label)) and not pd.isna(label)
        return (label, "#") if usable and not isinstance(label, bool) else None
    label = text.tidy(label)
    if is_filler(label) or not re.search(r"\d", label):
        return None
    if text.NUMBER.fullmatch(label) or text.ISO_DATE.fullmatch(label):
        return label, "#"
    if re.fullmatch(r"\d{4}-?Q[1-4]", label):
        return pd.Period(label), "#"
    for pattern in (_DATE, _NUMBER):
        values = {match[0] for match in pattern.finditer(label)}
        rest = pattern.sub("#", label)
        if len(values) == 1 and not re.search(r"\d|#[-/.,]#", rest):
            return values.pop(), rest
    return None


def choose_labels(labels: Sequence[Any], is_numeric: Any) -> list[Any]:
    """The columns that `across` takes when none are named: those of one pattern that hold an x."""
    families: dict[Any, list[Any]] = {}
    for label in labels:
        if read := read_label(label):
            families.setdefault(read[1], []).append(label)
        elif isinstance(label, str) and re.search(r"\d{4}|\d/\d", label) and is_numeric(label):
            raise _unreadable(label)
    # A lone text column such as "iso3" identifies the rows.
    rivals = [found for found in families.values() if len(found) > 1 or is_numeric(found[0])]
    if not rivals:
        raise ValueError(
            f"across found no column whose label is a date or holds one number. {_WAY_OUT}"
        )
    if len(rivals) > 1:
        raise ValueError(
            f"across cannot tell whether {rivals[0][0]!r} and {rivals[1][0]!r} belong to one "
            "series. Name the columns to fit in y_cols"
        )
    return rivals[0]


def x_from_labels(labels: Sequence[Any]) -> tuple[np.ndarray, Clock]:
    values = np.empty(len(labels), object)
    for k, label in enumerate(labels):
        read = read_label(label)
        if read is None:
            raise _unreadable(label)
        values[k] = read[0]
    x, clock = to_x(values, "the labels of y_cols")
    repeated = pd.Index(x).duplicated()
    if repeated.any():
        raise ValueError(
            f"the label {labels[repeated.argmax()]!r} gives the same x as an earlier one. "
            f"{_WAY_OUT}"
        )
    return x, clock


def _unreadable(label: Any) -> ValueError:
    return ValueError(
        f"across cannot read x from the label {label!r}: it must be an ISO date or hold one "
        f"number. {_WAY_OUT}"
    )
