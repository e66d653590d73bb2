"""Numbers such as −9999, which files use for a missing value, and which were fitted as numbers."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from ..kernels.least_squares.summary_fields import MEANS, SQUARES, SXX, X_HEAD, Y_HEAD
from ..vocabulary.covariates import column_of, is_covariate
from ..vocabulary.wording import warn
from .boxes import cut

_LOW = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999, -32767, -32768)
_HIGH = (999, 999.9, 9999, 9999.9, 99999, 999999, 1e20)
CODES = np.unique([*_LOW, *_HIGH, *np.array(_LOW + _HIGH, np.float32)])
_AS_SET = frozenset(CODES.tolist())
# How far a code must lie from the other values, in lengths of their range. 999 is a common price.
FAR_BELOW, FAR_ABOVE = 0.5, 5.0
MOST_JUDGED = 8  # series
DEFAULT_FILL = 9.969209968386869e36  # netCDF's; the same number in float32 and in float64
HUGE_MEAN = 1e25  # one default fill among a hundred billion values gives more
FAR_MORE = 1.5  # times the greatest sum of squares so far

Arrays = Mapping[str, np.ndarray]  # by role, each shaped (points, fits), or 1 where it is shared


class CodeSearch:
    """Looks for codes in what one problem reads, and warns of them once.

    A look at every x and y would add a third to the time of a large least-squares fit. So unless it
    is `exhaustive`, the search goes only where the summaries point: a code makes a fit scatter, or
    else it is all that the fit holds. The other roles are always looked at.
    """

    def __init__(self, roles: list[str], exhaustive: bool) -> None:
        """`roles` are those that hold plain numbers."""
        self.roles, self.exhaustive = roles, exhaustive
        self.most_scatter = {SQUARES: 0.0, SXX: 0.0}
        self.found_fill = False
        self.warning: str | None = None

    def look_at_slab(self, arrays: Arrays) -> None:
        """For each slab, as it is read."""
        roles = [role for role in self.roles if self.exhaustive or role not in ("x", "y")]
        if suspects := [role for role in roles if _may_hold_a_code(arrays[role])]:
            self._look_for_codes(arrays, suspects)
            self._look_for_fill(arrays)

    def follow(
        self,
        arrays: Arrays,
        parts: np.ndarray,
        points_of: Callable[[int, int], tuple[slice | np.ndarray, int]],
    ) -> None:
        """Look where a slab's stack of tables points.

        `points_of` gives the points and the fit that a table's column stands for.
        """
        if self.exhaustive or not parts.size:
            return
        heads = parts[:, [X_HEAD, Y_HEAD]]
        if _ending_in_a_code(heads.swapaxes(0, 1).reshape(2, -1).T).size:
            self._look_for_codes(arrays, self.roles)
        if np.fmax.reduce(parts[:, MEANS], None) > HUGE_MEAN:
            self._look_for_fill(arrays)
        for row, record in self.most_scatter.items():
            table, column = divmod(int(parts[:, row].argmax()), parts.shape[2])
            if np.inf > parts[table, row, column] > FAR_MORE * record:
                self.most_scatter[row] = parts[table, row, column]
                rows, fit = points_of(table, column)
                index = rows, slice(fit, fit + 1)
                self._look_for_codes(
                    {role: cut(array, index) for role, array in arrays.items()}, self.roles
                )

    def report(self) -> None:
        if self.found_fill:
            warn(
                f"the data hold {DEFAULT_FILL:.3g}, which netCDF writes where a value was never "
                "set, and it was fitted as a number. Mask it with `.where(lambda v: v < 1e36)`"
            )
        if self.warning:
            warn(self.warning)

    def _look_for_codes(self, arrays: Arrays, roles: list[str]) -> None:
        if self.warning is None and (warning := far_code(arrays, roles)):
            self.warning = warning

    def _look_for_fill(self, arrays: Arrays) -> None:
        if not self.found_fill and any(_is_fill(array).any() for array in arrays.values()):
            used = ~np.isnan(arrays["x"] + arrays["y"]) & (arrays.get("weights", 1.0) != 0)
            if any((_is_fill(array) & used).any() for array in arrays.values()):
                self.found_fill = True


def _is_fill(values: np.ndarray) -> np.ndarray:
    """Text files hold it to as few as three digits."""
    return (values > 0.999 * DEFAULT_FILL) & (values < 1.001 * DEFAULT_FILL)


def far_code(arrays: Arrays, roles: list[str]) -> str | None:
    """A warning, if some array holds a code far from its other values. A column is a fit."""
    for role in roles:
        if not arrays[role].size or not _ending_in_a_code(arrays[role]).size:
            continue
        is_used = np.asarray(arrays.get("weights", 1) > 0)
        for operand in arrays.values():
            is_used = is_used & ~np.isnan(operand)
        values = np.where(is_used, arrays[role], np.nan)
        for column in _ending_in_a_code(values)[:MOST_JUDGED]:
            if code := _far_in(values[:, column], values):
                return _words(role, code)
    return None


def _words(role: str, code: float) -> str:
    name = f"{column_of(role)!r} in adjust" if is_covariate(role) else role
    # Data that were float32 hold a code with a fraction only to seven digits.
    is_exact = code == round(code) and abs(code) < 2**24
    mask = f"v != {code:g}" if is_exact else f"abs(v / {code:g} - 1) > 1e-6"
    return (
        f"{name} holds {code:g}, far from its other values, and it was fitted as a number. If it "
        f"marks a missing value, mask it with `.where(lambda v: {mask})`, or give read_csv "
        f"na_values=[{code:g}]"
    )


def _may_hold_a_code(values: np.ndarray) -> bool:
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
