"""Numbers such as −9999, which files use for a missing value, and which were fitted as numbers."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..vocabulary.options import is_covariate

_LOW = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999, -32767, -32768)
_HIGH = (999, 999.9, 9999, 9999.9, 99999, 999999, 1e20)
CODES = np.unique([*_LOW, *_HIGH, *np.array(_LOW + _HIGH, np.float32)])
_AS_SET = frozenset(CODES.tolist())
# How far a code must lie from the other values, in lengths of their range. 999 is a common price.
FAR_BELOW, FAR_ABOVE = 0.5, 5.0
MOST_JUDGED = 8  # series


def far_code(arrays: Mapping[str, np.ndarray]) -> str | None:
    """A warning, if some array holds a code far from its other values. A column is a fit."""
    for role in judged(arrays):
        if not arrays[role].size or not _ending_in_a_code(arrays[role]).size:
            continue
        is_used = np.asarray(arrays.get("weights", 1) > 0)
        for operand in arrays.values():
            is_used = is_used & ~np.isnan(operand)
        values = np.where(is_used, arrays[role], np.nan)
        for column in _ending_in_a_code(values)[:MOST_JUDGED]:
            if code := _far_in(values[:, column], values):
                name = "adjust" if is_covariate(role) else role
                return (
                    f"{name} holds {code:g}, far from its other values, and it was fitted as a "
                    "number. If it marks a missing value, mask it with "
                    f"`.where(lambda v: v != {code:g})`, or give read_csv na_values=[{code:g}]"
                )
    return None


def judged(arrays: Mapping[str, np.ndarray]) -> list[str]:
    """The roles that may hold a code. An x with a tail is a time, or a long integer."""
    return ["y", *["x"] * ("tail" not in arrays), *filter(is_covariate, arrays)]


def may_hold_a_code(values: np.ndarray) -> bool:
    """Whether some column may hold a code, or netCDF's fill value. This is the quick first look."""
    if not values.size:
        return False
    lowest, highest = np.fmin.reduce(values, None), np.fmax.reduce(values, None)
    if values.shape[1] == 1:
        return lowest in _AS_SET or highest in _AS_SET or highest > CODES[-1]
    return lowest <= _LOW[0] or highest >= _HIGH[0]


def _is_code(values: np.ndarray) -> np.ndarray:
    return CODES.take(np.searchsorted(CODES, values), mode="clip") == values


def _ending_in_a_code(values: np.ndarray) -> np.ndarray:
    """The columns whose least or greatest value is a code."""
    ends = np.array([np.fmin.reduce(values), np.fmax.reduce(values)], float)
    return np.flatnonzero(_is_code(ends).any(0))


def _far_in(series: np.ndarray, all_series: np.ndarray) -> float | None:
    for among in (series, all_series):  # a cell may hold nothing but the code, as land does
        others = among[~np.isnan(among) & ~_is_code(among)]
        if others.size:
            break
    else:
        return None
    lowest, highest = float(np.nanmin(series)), float(np.nanmax(series))
    least, most = float(others.min()), float(others.max())
    is_far_below = least >= 0 or least - lowest > FAR_BELOW * (most - least)
    if lowest < 0 and lowest in CODES and is_far_below:
        return lowest
    is_far_above = highest - most > FAR_ABOVE * (most - least) > 0
    return highest if highest > 0 and highest in CODES and is_far_above else None
