"""Run the kernels that fit a model of the noise, for least squares and for Theil-Sen's ranks.

Each gives a record for each series, with at least the numbers in `kernels.whole.NOISE`.
"""

from __future__ import annotations

import numpy as np

from ..kernels import threads
from .batch import Batch
from .method import Doubt

FEW_TIMES = Doubt(
    ("n",),
    lambda fits, options: (fits["n"] > 3) & (fits["n"] < 20),
    'with under 20 times, strongly correlated noise can pass for a trend. se="red_noise" is more '
    "cautious",
)


def fit_red_noise(batch: Batch, lines: np.ndarray, intercept: bool) -> np.ndarray:
    from ..kernels import red_noise

    out = np.full(batch.size, np.nan, red_noise.OUTPUT)
    scratch = *_room_for_a_series(batch), *red_noise.scratch(batch.longest, batch.seasons)
    stop = threads.stop_flag()
    red_noise.fit(batch.points(), batch.bounds, lines, bool(intercept), stop, *scratch, out)
    return out


def fit_slow_noise(batch: Batch, lines: np.ndarray, by_season: bool) -> np.ndarray:
    from ..kernels import trend

    out = np.full(batch.size, np.nan, trend.OUTPUT)
    room, seasons = _room_for_a_series(batch)
    scratch = room, seasons if by_season else None, *trend.scratch()
    trend.fit(batch.points(), batch.bounds, lines, *scratch, out)
    if (out["x_turns"] > 0).any():
        raise ValueError(
            'se="trend" is for an x that is the time, or runs one way with it, but this x both '
            'rises and falls in time. Use se="red_noise". Or, if x itself is the time, say so by '
            "passing it as time= too"
        )
    return out


def _room_for_a_series(batch: Batch) -> tuple[np.ndarray, np.ndarray]:
    from ..kernels.whole import ROWS, SEASON_SUMS

    return np.empty((ROWS, batch.longest)), np.empty(batch.seasons, SEASON_SUMS)
