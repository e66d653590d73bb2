"""Least squares in moving windows: where each window lies, and the sweep over them."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..kernels import Operand, threads
from ..kernels.rows import FIELDS
from .collector import Collector, in_order
from .jobs import fits_at_once
from .problem import Box, Reader, as_series, boxes
from .summaries import empty

FEW_WINDOWS = 2**14  # for these, merging alone is quick enough, and far quicker to compile
STEP = 2040  # windows whose table stays in the cache; a power of two would crowd its sets
DIRECT_TASK = 2**16  # windows


class Window(NamedTuple):
    """A number of rows, a duration in ticks of the time, or, with neither, all rows so far."""

    rows: int | None = None
    ticks: Fraction | None = None
    center: bool = False


def sweep(reader: Reader, window: Window, results: Collector, errors: bool) -> None:
    """Fit every window, and hand it to `results`."""
    from ..kernels.windows import finish, mend, summarise

    codes, ticks = reader.codes, None
    if window.ticks is not None:
        x = reader.operands.get("time", reader.operands["x"]).reshape(-1)
        ticks = x.astype(x.dtype.newbyteorder("="), copy=False).view(np.int64)
        if np.isnat(x).any():
            codes = np.where(np.isnat(x), -1, 0 if codes is None else codes)
    order, starts = reader.by_group(codes)
    total = int(starts[-1])
    if ticks is not None:
        edges, longest = _by_duration(window, ticks, order, starts)
    else:
        edges, longest = _by_rows(window, starts)

    # A task builds its first window from nothing, so it should cover several windows' worth.
    most = fits_at_once(total * reader.fits)
    height = min(max(most, 4 * longest), max(total, 1))

    def read(
        start: int, stop: int, fits: Box
    ) -> tuple[tuple[Operand, ...], np.ndarray, np.ndarray]:
        """The points that these windows hold, and each one's begin and end among them."""
        first, begin, end = edges(start, stop)
        slab = reader.read(reader.stretch(order, first, first + int(end[-1])), fits)
        return tuple(as_series(slab)), begin, end

    def by_table(start: int, stop: int, fits: Box) -> None:
        data, begin, end = read(start, stop, fits)
        stored = min(longest, int(begin[-1])) + 1
        table = np.empty((FIELDS, (stop - start) * fits.size))
        only_merges = reader.small and table.shape[1] <= FEW_WINDOWS
        redo = np.full((fits.size, stop - start), only_merges)
        if not only_merges:
            summarise(data, begin, end, errors, np.empty(8 * stored), redo, table)
        if redo.any():
            mend(data, begin, end, redo, empty(stored), table)
        results.finish(table, slice(start, stop) if order is None else order[start:stop], fits.flat)

    def directly(start: int, stop: int, fits: Box) -> None:
        """The kernel writes the result itself, and stretches with odd windows go by a table."""
        data, begin, end = read(start, stop, fits)
        scratch = np.empty(8 * (longest + 1)), np.empty((1, STEP), bool), np.empty((FIELDS, STEP))
        outputs, settings = results.outputs(slice(start, stop)), results.settings()
        out = *scratch, np.empty(STEP, bool), in_order(outputs)
        done, size = 0, STEP
        while done < len(end):
            odd = finish(data, begin, end, errors, settings, done, *out)
            results.complete(outputs, slice(done, odd))
            size = min(4 * size, height) if odd == done > 0 else STEP  # more are likely to follow
            done = min(odd + size, len(end))
            if odd < done:
                by_table(start + odd, start + done, fits)

    work, cuts = by_table, [*range(0, total, height), total]
    if reader.fits == 1 and order is None and 4 * longest <= STEP < total and results.all_usual():
        # The first windows are cut short, so they get a small task of their own.
        work, cuts = directly, [0, *range(STEP, total, DIRECT_TASK), total]
    tasks = [
        (start, stop, fits)
        for fits in boxes(reader.fit_shape, max(most // height, 1))
        for start, stop in itertools.pairwise(cuts)
    ]
    threads.run(lambda task: work(*task), tasks, progress=reader.problem.options.progress)
    if codes is not None and total < reader.points:
        homeless = np.flatnonzero(codes < 0)
        results.finish(empty(homeless.size * reader.fits), homeless, slice(0, reader.fits))


# For a range of windows: the first point of all, and each one's begin and end, counted from there.
Edges = Callable[[int, int], tuple[int, np.ndarray, np.ndarray]]


def _from_first(begin: np.ndarray, end: np.ndarray) -> tuple[int, np.ndarray, np.ndarray]:
    return int(begin[0]), begin - begin[0], end - begin[0]


def _by_rows(window: Window, starts: np.ndarray) -> tuple[Edges, int]:
    largest = int(np.diff(starts).max(initial=0))
    rows = min(window.rows or largest, 2 * largest + 1)
    ahead = (rows - 1) // 2 if window.center else 0

    @functools.cache
    def uncut(count: int) -> tuple[np.ndarray, np.ndarray]:
        begin = np.arange(count, dtype=np.int64)
        return begin, begin + rows

    def edges(start: int, stop: int) -> tuple[int, np.ndarray, np.ndarray]:
        first, group = start + 1 + ahead - rows, np.searchsorted(starts, start, "right")
        if first >= starts[group - 1] and stop + ahead <= starts[group]:
            return first, *uncut(stop - start)
        end = np.arange(start + 1 + ahead, stop + 1 + ahead, dtype=np.int64)
        groups = np.searchsorted(starts, end - 1 - ahead, "right")
        return _from_first(
            np.maximum(end - rows, starts[groups - 1]), np.minimum(end, starts[groups])
        )

    return edges, min(rows, largest)


def _by_duration(
    window: Window, ticks: np.ndarray, order: np.ndarray | None, starts: np.ndarray
) -> tuple[Edges, int]:
    from ..kernels.windows import duration_edges

    assert window.ticks is not None
    reach = min(window.ticks / 2 if window.center else window.ticks, Fraction(2**63 - 1))
    back = math.ceil(reach)
    ahead = math.floor(reach) if window.center else -1
    begin, end = np.empty((2, starts[-1]), np.int64)
    wrong = duration_edges(
        ticks if order is None else ticks[order], starts, back, ahead, begin, end
    )
    if wrong >= 0:
        raise ValueError(
            "a window that is a duration needs times sorted within each group, but row "
            f"{wrong if order is None else order[wrong]} is out of order: sort by x first, or by "
            "time if x is not one"
        )
    longest = int((end - begin).max(initial=0))
    return lambda start, stop: _from_first(begin[start:stop], end[start:stop]), longest
