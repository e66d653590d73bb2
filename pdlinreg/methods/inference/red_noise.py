"""se="red_noise" on a batch, for least squares and for Theil-Sen's ranks."""

from __future__ import annotations

import numpy as np

from ...kernels.runtime import threads
from ..base.batch import Batch


def fit_red_noise(batch: Batch, lines: np.ndarray, intercept: bool) -> np.ndarray:
    """A record for each series, with at least the numbers in `kernels.least_squares.summary_fields.NOISE`."""
    from ...kernels.noise import red_noise

    out = np.full(batch.size, np.nan, red_noise.OUTPUT)
    t, seasons, _, held = batch.scratch(by_season=True)
    scratch = t, seasons, held, *red_noise.scratch(batch.longest, batch.seasons)
    stop = threads.stop_flag()
    red_noise.fit(batch.points(), batch.bounds, lines, bool(intercept), stop, *scratch, out)
    return out
