"""Numbers that may be something else: dates packed into digits, or a count that started again."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

# What the digits may stand for, and the format that reads them.
_PACKED = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_STEPS = {6: "M8[M]", 8: "M8[D]", 10: "M8[h]", 12: "M8[m]", 14: "M8[s]"}
# Years followed by a count within them: its name, its digits, and its last values.
_COUNTS = [("quarter", 1, (4,)), ("month", 2, (12,)), ("week", 2, (52, 53)), ("day", 3, (365, 366))]
SAMPLE = 2000  # values to look at, so that the check costs little however long x is
CYCLES = (12, 24, 52, 53, 60, 100, 365, 366)  # after which common counts of time start again
# Only numbers that start with a year from 1800 to 2199 are suspected of being dates.
_LEAST_PACKED = 1800
_MOST_PACKED = 2.2e13  # the year 2200, followed by ten digits down to the second


def sample_of(values: np.ndarray) -> np.ndarray:
    """Sorted distinct values from all along an array, and a run of them from its start."""
    step = max(values.size // SAMPLE, 1)
    found = np.unique(np.concatenate([values.flat[:SAMPLE], values.flat[::step]]))
    return found[found == found]


def packed_dates(values: np.ndarray) -> str | None:
    """How to convert numbers such as 20200131, if they spell dates and do not run as those do."""
    if values.dtype.kind not in "iuf" or values.size < 2:
        return None
    first = values.item(0)
    if first < _LEAST_PACKED or (first == first and not "18" <= str(first)[:2] <= "21"):
        return None
    found = sample_of(values)
    if found.size < 2 or not (found[0] >= _LEAST_PACKED and found[-1] < _MOST_PACKED):
        return None
    digits = len(str(int(found[0])))
    if digits in (6, 8) and _are_spans_of_years(found, 10 ** (digits - 4)):
        return f"x // {10 ** (digits - 4)}, for the first year of each span"
    if digits in _PACKED and (found % 1 == 0).all():
        whole = found.astype(np.int64)
        stamps = pd.to_datetime(whole.astype(str), format=_PACKED[digits], errors="coerce")
        if stamps.notna().all() and (stamps.strftime(_PACKED[digits]) == whole.astype(str)).all():
            steps = np.diff(stamps.to_numpy().astype(_STEPS[digits]).astype(np.int64))
            if (steps == np.diff(whole)).all():
                return None
            as_text = "pd.Series(x).astype('Int64').astype(str)"
            return f"pd.to_datetime({as_text}, format={_PACKED[digits]!r}).to_numpy()"
    return _year_and_count(found, digits)


def _are_spans_of_years(found: np.ndarray, shift: int) -> bool:
    """201819 or 20182019, as school years and seasons are written."""
    first, second = np.divmod(found, shift)
    return bool(((first + 1) % shift == second).all())


def _year_and_count(found: np.ndarray, digits: int) -> str | None:
    """20194 or 2019.4, then 20201 or 2020.1. Only the turn of a year tells these from numbers."""
    for name, places, lasts in _COUNTS:
        scaled = found * 10.0**places if digits == 4 else found
        if digits not in (4, 4 + places) or (abs(scaled - np.rint(scaled)) > 1e-6).any():
            continue
        years, counts = np.divmod(np.rint(scaled), 10**places)
        turns = np.isin(counts[:-1], lasts) & (counts[1:] == 1) & (np.diff(years) == 1)
        if found.size > 2 and turns.any() and counts.min() >= 1 and counts.max() <= lasts[-1]:
            x = f"(x * {10**places}).round()" if digits == 4 else "x"
            years_of = f"{x} // {10**places} + ({x} % {10**places} - 1) / {lasts[0]}"
            return f"{years_of}, for years and {name}s"
    return None


def wraps(values: np.ndarray, cycles: Sequence[int] = ()) -> bool:
    """Whether values run one way, jump back by about one of these cycles, and run on.

    Where the cycle is not known, the jump must make a step like the others in a common one.
    """
    for run in (values.astype(float), values[::-1].astype(float)):
        steps = np.diff(run)
        back = steps[steps <= 0]
        if back.size != 1 or steps.size < 2 or run[-1] >= run[0] or run.min() < 0:
            continue
        onward = [back[0] + length for length in cycles or CYCLES if run.max() <= length]
        if any(0 < step < -back[0] and (cycles or step == 1 or step in steps) for step in onward):
            return True
    return False


def starts_again(values: np.ndarray) -> bool:
    """Whether values run up, jump back and run on, by whatever amount."""
    (back,) = np.nonzero(np.diff(values.astype(float)) < 0)
    return back.size == 1 and 0 < back[0] < values.size - 2
