"""Windows of a fixed number of rows along one series, all the way to their statistics.

This is the two-stack sliding aggregation of `rolling`, without its arrays of edges.
"""

from __future__ import annotations

import numpy as np

from .. import Operands
from ..runtime.compiler import helper, kernel
from ..runtime.intrinsics import Scratch, stack_space
from .default_statistics import Outputs, Settings, Tile, derive_tile
from .rolling import add_point, get_sums, put_sums
from .summary_fields import SLOPE, SQUARES, SXX
from .sums import (
    NO_SUMS,
    TRIAL_TAIL,
    Trial,
    horizontal_through,
    is_used,
    join,
    point,
    to_summary,
)
from .tiles import LANES, SPACE, SUMMARY, SUMS, D, put_summary


@helper
def _trial_for_run(
    data: Operands, begin: int, middle: int, end: int, slope: float
) -> tuple[Trial, int]:
    """A trial line with this slope, and the point that it passes through.

    That is the last point that is used from `begin` to `middle`, or else the first up to `end`.
    """
    for k in range(end - begin):
        p = middle - 1 - k if k < middle - begin else begin + k
        x, tail, y, w = point(data, 0, p)
        if is_used(x, y, w):
            return (x, horizontal_through(x, tail, y)[TRIAL_TAIL], y, slope), p
    return (0.0, 0.0, 0.0, 0.0), end


@helper
def _steep_slope(space: Scratch, place: int) -> float:
    """A window's slope, if its points lie so near its line that sums about a flat one cancel."""
    slope, sxx, e = space[place + SLOPE * D], space[place + SXX * D], space[place + SQUARES * D]
    return slope if np.inf > slope * slope * sxx > 4.0 * e else 0.0


@kernel(writes=2)
def fit(
    data: Operands,
    starts: np.ndarray,
    rows: int,
    ahead: int,
    first: int,
    errors: bool,
    settings: Settings,
    suffixes: np.ndarray,
    out: Outputs,
) -> None:
    """Fit the windows of the points from `first` on, as many as the outputs hold.

    A window ends `ahead` rows after its point, and is cut short by the `starts` of the groups. One
    whose sums have cancelled is left undecided.
    """
    space, step, w, stop = stack_space(SPACE), suffixes.size // 8, data.w, first + out.status.size
    k, group, lane, slope = first, 0, int(np.int64(0)), 0.0
    while k < stop:
        while starts[group + 1] <= k:
            group += 1
        low, high = starts[group], starts[group + 1]
        middle = k + 1 + ahead
        begin, count = middle - rows, min(rows, min(high, stop) - k)
        end = min(middle + count - 1, high)
        trial, p = _trial_for_run(data, max(begin, low), min(middle, high), end, slope)
        count = min(count, p + 1 - begin)  # each window must hold that point, or be empty

        # The suffixes of the run's first window, which ends at `middle`.
        sums = NO_SUMS
        for p in range(min(middle, high) - 1, max(begin + count, low) - 1, -1):
            sums = add_point(sums, trial, data, 0, p)
        for j in range(count - 1, -1, -1):
            if begin + j >= low:
                sums = add_point(sums, trial, data, 0, begin + j)
            put_sums(suffixes, j, step, sums, w)

        # Join each with the prefix of what follows, a tile of windows at a time.
        sums, done = NO_SUMS, 0
        while done < count:
            some = min(count - done, LANES - lane)
            for j in range(some):
                put_sums(space, SUMS + j, D, sums, w)
                if middle + done + j < end:
                    sums = add_point(sums, trial, data, 0, middle + done + j)
            for j in range(some):
                both = join(get_sums(suffixes, done + j, step, w), get_sums(space, SUMS + j, D, w))
                summary, has_cancelled = to_summary(both, trial, errors)
                put_summary(space, lane + j, summary)
                space[SUMMARY + SQUARES * D + lane + j] = (
                    -1.0 if has_cancelled else summary[SQUARES]
                )
            done, lane = done + some, lane + some
            slope = _steep_slope(space, SUMMARY + lane - 1) if errors else 0.0
            if lane == LANES or k + done == stop:
                derive_tile(Tile(space, SUMMARY, D), lane, settings, k + done - lane - first, out)
                lane = 0
        k += count
