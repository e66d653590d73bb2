"""se="red_noise" on a batch, for least squares and for Theil-Sen's ranks."""

from __future__ import annotations

import numpy as np

from ...kernels.runtime import threads
from ..base.batch import Batch


def red_noise_errors(batch: Batch, lines: np.ndarray, intercept: bool) -> np.ndarray:
    """A record for each series, with at least the numbers in `kernels.noise.NOISE`."""
    from ...kernels.noise import red_noise

    out = np.full(batch.size, np.nan, red_noise.OUTPUT)
    series, seasons, _ = batch.workspace(by_season=True)
    scratch = series, seasons, *red_noise.scratch(batch.longest, batch.seasons)
    stop = threads.stop_flag()
    red_noise.fit(batch.points(), lines, bool(intercept), stop, *scratch, out)
    return out
