"""The summaries of least squares in plain numpy. Read this first: the kernels do the same, faster.

Small problems are solved here, as that takes less time than importing numba, and the tests hold the
kernels to it. `summary_fields` names the rows of a table of summaries.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..numerics.double_double import halves, two_product, two_sum
from . import summary_fields as fields
from .summary_fields import MAX_CANCELLATION

ZERO: np.ndarray = np.zeros(())[()]  # a scalar of numpy's, which may be divided by


class Runs:
    """Stretches of an array's first axis, none of them empty, that are each summed apart."""

    def __init__(self, lengths: np.ndarray) -> None:
        self.lengths, self.starts = lengths, lengths.cumsum() - lengths

    def sum(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.starts, dtype=float)  # pairwise, so errors do not grow

    def count(self, flags: np.ndarray | None) -> np.ndarray:
        """How many members are flagged. None flags all."""
        return self.lengths[:, None] * 1.0 if flags is None else self.sum(flags)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """From a value for each run to one for each of its members."""
        return values if len(values) == 1 else values.repeat(self.lengths, 0)

    def at_greatest(self, sizes: np.ndarray | None, *arrays: np.ndarray) -> list[np.ndarray]:
        """Each array's value at the first member of each run that has its greatest size."""
        if sizes is None:
            return [array[self.starts] for array in arrays]
        is_greatest = sizes == self.spread(np.maximum.reduceat(sizes, self.starts))
        places = np.where(is_greatest, np.arange(len(sizes))[:, None], len(sizes) - 1)
        places = np.minimum.reduceat(places, self.starts)
        return [np.take_along_axis(array, places, 0) for array in arrays]


class OneRun(Runs):
    """All of the first axis. A 1-D array gives scalars, which cost a tenth of what arrays do."""

    def __init__(self, length: int) -> None:
        self.length = ZERO + length

    def count(self, flags: np.ndarray | None) -> np.ndarray:
        return self.length if flags is None else self.sum(flags)

    def sum(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduce(np.asfortranarray(values), 0, float)  # pairwise only along memory

    def spread(self, values: np.ndarray) -> np.ndarray:
        return values

    def at_greatest(self, sizes: np.ndarray | None, *arrays: np.ndarray) -> list[np.ndarray]:
        if sizes is None or sizes.ndim == 1:
            place = 0 if sizes is None else sizes.argmax()
            return [array[place] for array in arrays]
        places = sizes.argmax(0)[None]
        return [np.take_along_axis(array, places, 0)[0] for array in arrays]


class ShortRun(OneRun):
    """All of a first axis that is the shorter one, where it is quicker to add row upon row."""

    def sum(self, values: np.ndarray) -> np.ndarray:
        if values.shape[1] == 1:  # in the same order, so that a gap in one fit changes no other
            return values.cumsum(0, float)[-1]
        return np.add.reduce(np.ascontiguousarray(values), 0, float)


class Points(NamedTuple):
    """Arrays that broadcast together, with a first axis of points."""

    x: np.ndarray
    tail: np.ndarray | None  # what float64 rounds off x
    y: np.ndarray
    w: np.ndarray | None


class Sums:
    """Weighted sums over each run's points that are used: not missing, and of some weight."""

    def __init__(self, points: Points, runs: Runs) -> None:
        x, _, y, w = points
        self.runs, self.w, self.zeros = runs, w, ZERO
        is_used = (x == x) & (y == y)
        if w is not None:
            is_used, self.zeros = is_used & (w > 0), runs.sum(is_used & (w == 0))
        self.is_used = None if is_used.all() else is_used
        self.n = self.weight = runs.count(self.is_used)
        if w is not None:
            self.w = self.without_gaps(w)
            self.weight = runs.sum(self.w)

    def without_gaps(self, values: np.ndarray) -> np.ndarray:
        return values if self.is_used is None else np.where(self.is_used, values, 0.0)

    def of(self, values: np.ndarray) -> np.ndarray:
        return self.runs.sum(values if self.w is None else self.w * values)

    def of_product(self, one: np.ndarray, two: np.ndarray) -> np.ndarray:
        return self.runs.sum((one if self.w is None else self.w * one) * two)

    def at_heaviest(self, *arrays: np.ndarray) -> list[np.ndarray]:
        return self.runs.at_greatest(self.is_used if self.w is None else self.w, *arrays)

    def centered(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values less their mean, and that mean. Equal values give exact zeros."""
        (first,), spread = self.at_heaviest(values), self.runs.spread
        values = self.without_gaps(values - spread(first))
        mean = _ratio(self.of(values), self.weight)
        return self.without_gaps(values - spread(mean)), first + mean


class Fit(NamedTuple):
    """The fields of a summary from `X_HEAD` on."""

    x_head: np.ndarray
    x_rest: np.ndarray
    y_head: np.ndarray
    y_rest: np.ndarray
    sxx: np.ndarray
    slope: np.ndarray
    squares: np.ndarray


def summarise(points: Points, runs: Runs) -> list[np.ndarray]:
    """The fields of each run's summary, by the algorithms of Chan, Golub and LeVeque (1983).

    The sums are taken about one of the points, so constant data give exact zeros. Where they turn
    out to have cancelled, they are taken again about the line just found.
    """
    (x, tail, y, _), sums, spread = points, Sums(points, runs), runs.spread
    x0, y0, tail0 = sums.at_heaviest(x, y, x if tail is None else tail)
    dx = x - spread(x0) if tail is None else (x - spread(x0)) + (tail - spread(tail0))
    dx, dy = sums.without_gaps(dx), sums.without_gaps(y - spread(y0))
    sx, sy = sums.of(dx), sums.of(dy)
    xx, xy, yy = sums.of_product(dx, dx), sums.of_product(dx, dy), sums.of_product(dy, dy)

    mx, my = _ratio(sx, sums.weight), _ratio(sy, sums.weight)
    sxx, sxy, syy = xx - sx * mx, xy - sx * my, yy - sy * my
    slope = _ratio(sxy, sxx)
    fit = Fit(x0, mx if tail is None else tail0 + mx, y0, my, sxx, slope, syy - slope * sxy)

    needed = _where((sums.n == 2) & (sxx > 0), syy, fit.squares)
    has_cancelled = (xx > MAX_CANCELLATION * sxx) | (yy > MAX_CANCELLATION * needed)
    if np.count_nonzero(has_cancelled):
        better = _refined(fit, points, sums)
        fit = Fit._make(_where(has_cancelled, *pair) for pair in zip(better, fit, strict=True))
    # Two points lie on their line, unless one is infinite.
    squares = _where((sums.n == 2) & (fit.sxx > 0), 0 * abs(fit.squares), fit.squares)
    return [sums.n, sums.zeros, sums.weight, *fit._replace(squares=squares)]


def _refined(fit: Fit, points: Points, sums: Sums) -> Fit:
    """Fit a line to the residuals, taken in double-double, and add it to the trial line."""
    x0, y0, spread = fit.x_head + fit.x_rest, fit.y_head + fit.y_rest, sums.runs.spread
    trial, _ = halves(fit.slope)  # rounded, so that a slope such as 3 is hit exactly
    dx, dx_tail = two_sum(points.x, -spread(x0))
    dy, dy_tail = two_sum(points.y, -spread(y0))
    if points.tail is not None:
        dx_tail = dx_tail + points.tail
    rise, rise_tail = two_product(spread(trial), dx)
    residuals = (dy - rise) + ((dy_tail - rise_tail) - spread(trial) * dx_tail)

    (dx, mx), (residuals, mean_residual) = sums.centered(dx + dx_tail), sums.centered(residuals)
    sxx = sums.of_product(dx, dx)
    change = _ratio(sums.of_product(dx, residuals), sxx)
    residuals = residuals - spread(change) * dx
    squares = sums.of_product(residuals, residuals)
    return Fit(x0, mx, y0, mean_residual + trial * mx, sxx, trial + change, squares)


def join(table: np.ndarray, runs: Runs, fixed_effects: bool) -> list[np.ndarray]:
    """One summary for each run of summaries. `table` is shaped (fields, parts, fits).

    No term of a sum of squares is negative, so nothing cancels. With `fixed_effects` each part
    keeps a level of its own, and the fields that seasons have follow the others.
    """
    n, zeros, w, x_head, x_rest, y_head, y_rest, sxx, slope, squares = table[: fields.FIELDS]
    weight, is_there = runs.sum(w), w != 0
    x0, y0 = runs.at_greatest(w, x_head, y_head)
    dx = np.where(is_there, (x_head - runs.spread(x0)) + x_rest, 0.0)
    dy = np.where(is_there, (y_head - runs.spread(y0)) + y_rest, 0.0)
    mx, my = _ratio(runs.sum(w * dx), weight), _ratio(runs.sum(w * dy), weight)
    dx, dy = (dx - runs.spread(mx)) * is_there, (dy - runs.spread(my)) * is_there

    between = 0.0 if fixed_effects else w  # how much the parts' means count
    whole_sxx = runs.sum(sxx + between * dx * dx)
    whole_slope = _ratio(runs.sum(sxx * slope + between * dx * dy), whole_sxx)
    change, residual = slope - runs.spread(whole_slope), dy - runs.spread(whole_slope) * dx
    whole_squares = runs.sum(squares + sxx * change * change + between * residual * residual)
    counts = runs.sum(n), runs.sum(zeros), weight
    summary = [*counts, x0, mx, y0, my, whole_sxx, whole_slope, whole_squares]
    if not fixed_effects:
        return summary
    seasons = runs.sum(is_there)
    level_var = runs.sum(_ratio(is_there, w)) / seasons**2
    total = runs.sum(squares + sxx * slope * slope + w * dy * dy)
    return [*summary, seasons, level_var, runs.sum(dx) / seasons, runs.sum(dy) / seasons, total]


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """0 unless `below` is positive."""
    return _where(below > 0, above / below, ZERO)


def _where(condition: np.ndarray, one: np.ndarray, two: np.ndarray) -> np.ndarray:
    """As numpy's, but scalars stay so."""
    return np.where(condition, one, two) if condition.ndim else one if condition else two
