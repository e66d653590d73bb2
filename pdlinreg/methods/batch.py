"""Whole series, as the estimators that cannot merge parts are handed them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Batch(NamedTuple):
    """Series s is the stretch ``starts[s]:starts[s + 1]`` of each array."""

    arrays: dict[str, np.ndarray]
    starts: np.ndarray
    summaries: np.ndarray | None = None  # of least squares, for the estimators that ask

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    @property
    def longest(self) -> int:
        return int(np.diff(self.starts).max())

    def get(self, role: str, default: float) -> np.ndarray:
        return self.arrays[role] if role in self.arrays else np.full(self.starts[-1], default)
