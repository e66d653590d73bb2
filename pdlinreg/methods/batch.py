"""Whole series, as the estimators that cannot merge parts are handed them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Batch(NamedTuple):
    """Each array has a row of points for each fit, or one row that all fits share.

    Group g is the points ``bounds[g]:bounds[g + 1]``. The series are all the groups of the first
    fit, then those of the next. There are `size` of them, and each output has a value for each.

    The arrays are "x", "y", and whatever else the call gave. x is "x" plus "tail", if that is
    there. A point is missing if its x or its y is NaN. Nothing has been filtered, so a series may
    hold infinite values, or too few points, or none.
    """

    arrays: dict[str, np.ndarray]
    bounds: np.ndarray
    fits: int
    seasons: int = 1
    summaries: np.ndarray | None = None  # of least squares, for the estimators that ask

    @property
    def size(self) -> int:
        return self.fits * (len(self.bounds) - 1)

    @property
    def longest(self) -> int:
        return int(np.diff(self.bounds).max())

    def get(self, role: str, default: float = 0.0) -> np.ndarray:
        return self.arrays[role] if role in self.arrays else np.full((1, self.bounds[-1]), default)

    def points(self) -> tuple[np.ndarray, ...]:
        """The arrays as `kernels.whole` takes them."""
        x, y = self.arrays["x"], self.arrays["y"]
        time = self.arrays.get("time", x)
        return x, self.get("tail"), y, self.get("weights", 1.0), self.get("season"), time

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
