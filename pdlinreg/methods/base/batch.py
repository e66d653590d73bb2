"""Whole series, as the estimators that cannot merge parts are handed them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...kernels import strided
from ...vocabulary.covariates import column_of, is_covariate

if TYPE_CHECKING:
    from ...kernels.residuals.partial_out import Workspace
    from ...kernels.series import Points

TINY = 2000  # values of y and of the covariates


class Batch(NamedTuple):
    """Each array has a row of points for each fit, or one row that all fits share.

    Group g is the points ``bounds[g]:bounds[g + 1]``. The series are all the groups of the first
    fit, then those of the next. There are `size` of them, and each output has a value for each.

    The arrays are "x", "y", and whatever else the call gave. x is "x" plus "tail", if that is
    there. A point is missing if its x or its y is NaN. Nothing has been filtered, so a series may
    hold infinite values, or too few points, or none.

    For an estimator with `takes_views`, y may be a view of a grid, whose points do not lie side by
    side. Kernels then get it in `pieces`.
    """

    arrays: dict[str, np.ndarray]
    bounds: np.ndarray
    fits: int
    seasons: int = 1
    summaries: np.ndarray | None = None  # of least squares, for the estimators that ask
    small: bool = False  # whether its whole problem is
    held_at: Mapping[str, float] = {}  # see `Options`

    @property
    def size(self) -> int:
        return self.fits * (len(self.bounds) - 1)

    @property
    def longest(self) -> int:
        return int(np.diff(self.bounds).max())

    @property
    def is_tiny(self) -> bool:
        """Whether Python goes through its points in milliseconds, where compiling takes seconds."""
        return self.small and self.fits * self.bounds[-1] * (1 + len(self.covariates)) <= TINY

    def get(self, role: str, default: float = 0.0) -> np.ndarray:
        return self.arrays[role] if role in self.arrays else np.full((1, self.bounds[-1]), default)

    def points(self) -> Points:
        from ...kernels.series import Points

        x, y = self.arrays["x"], self.arrays["y"]
        weights, time = self.get("weights", 1.0), self.arrays.get("time", x)
        return Points(x, self.get("tail"), y, weights, self.get("season"), time, self.bounds)

    def pieces(
        self, size: int, fits: np.ndarray | None = None
    ) -> Iterator[tuple[Batch, np.ndarray]]:
        """Batches of about `size` points, and the numbers of their series. By default, all fits."""
        is_whole, groups = fits is None or len(fits) == self.fits, len(self.bounds) - 1
        if is_whole and self.arrays["y"].flags.c_contiguous:
            yield self, np.arange(self.size)
            return
        fits = np.arange(self.fits) if fits is None else fits
        step = max(size // max(self.bounds[-1], 1), 1)
        for start in range(0, len(fits), step):
            some = fits[start : start + step]
            arrays = {k: _rows(a, some) if len(a) > 1 else a for k, a in self.arrays.items()}
            series = (some[:, None] * groups + np.arange(groups)).ravel()
            yield self._replace(arrays=arrays, fits=len(some), summaries=None), series

    @property
    def covariates(self) -> dict[str, np.ndarray]:
        """By column, in the order in which kernels take them."""
        return {column_of(role): a for role, a in self.arrays.items() if is_covariate(role)}

    def workspace(self, by_season: bool) -> Workspace:
        from ...kernels.residuals.partial_out import workspace

        z = self.covariates
        held_at = [self.held_at.get(column, np.nan) for column in z]
        return workspace(
            self.longest, self.seasons * by_season, [*z.values()], held_at, self.is_tiny
        )

    def lines(self, counts: np.ndarray) -> np.ndarray:
        """A blank `partial_out.LINE` for each series, given how many of its points are used."""
        from ...kernels.residuals.partial_out import LINE

        lines = np.zeros(self.size, LINE)
        is_shared = all(len(array) == 1 for role, array in self.arrays.items() if role != "y")
        lines["points"] = counts if is_shared else np.nan
        return lines

    def sorted_by(self, role: str) -> Batch:
        """With each series in order of one of the arrays. Ties keep their order."""
        key = self.arrays[role]
        falls = ~(key[:, 1:] >= key[:, :-1]) & ~np.isnan(key[:, 1:])
        falls[:, self.bounds[(self.bounds > 0) & (self.bounds < key.shape[1])] - 1] = False
        if not falls.any():
            return self
        group = np.repeat(np.arange(len(self.bounds) - 1), np.diff(self.bounds))
        order = np.lexsort(np.broadcast_arrays(key, group))
        if len(order) == 1:
            arrays = {name: array.take(order[0], 1) for name, array in self.arrays.items()}
        else:
            arrays = {name: np.take_along_axis(a, order, 1) for name, a in self.arrays.items()}
        return self._replace(arrays=arrays)


def _rows(array: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    from ...kernels.numerics.transpose import ROWS, transpose

    if array.flags.c_contiguous or array.shape[1] < ROWS:
        return np.ascontiguousarray(array[chosen], np.float64)
    rows = np.empty((len(chosen), array.shape[1]))
    transpose(strided(array.T, len(array)), chosen, rows)
    return rows
