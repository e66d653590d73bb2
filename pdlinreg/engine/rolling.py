"""Least squares in moving windows: where each window lies, and the sweep over them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..kernels import Operands
from ..kernels.least_squares.summary_fields import FIELDS
from ..kernels.runtime import threads
from .boxes import Box, boxes
from .collector import Collector
from .jobs import fits_at_once
from .problem import Reader, as_series
from .summaries import empty

FEW_WINDOWS = 2**14  # for these, merging alone is quick enough, and far quicker to compile
ROWS_AT_ONCE = 2**17  # for `rolling_rows`, whose input then stays in the cache


class Window(NamedTuple):
    """A number of rows, a duration in ticks of the time, or, with neither, all rows so far."""

    rows: int | None = None
    ticks: Fraction | None = None
    center: bool = False


# Each window's first and last-plus-one point, among the points in order of group.
Edges = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def sweep(reader: Reader, window: Window, results: Collector, errors: bool) -> None:
    """Fit every window, and hand it to `results`."""
    from ..kernels.least_squares import rolling, rolling_rows
    from ..kernels.least_squares.default_statistics import UNDECIDED

    codes, ticks = reader.codes, None
    if window.ticks is not None:
        x = reader.operands.get("time", reader.operands["x"]).reshape(-1)
        ticks = x.astype(x.dtype.newbyteorder("="), copy=False).view(np.int64)
        if np.isnat(x).any():
            codes = np.where(np.isnat(x), -1, 0 if codes is None else codes)
    order, starts = reader.by_group(codes)
    total, largest = int(starts[-1]), int(np.diff(starts).max(initial=0))
    rows = min(window.rows or largest, 2 * largest + 1)
    ahead = (rows - 1) // 2 if window.center else 0
    edges: Edges
    if ticks is None:
        edges, longest = functools.partial(_by_rows, rows, ahead, starts), min(rows, largest)
    else:
        edges, longest = _by_duration(window, ticks, order, starts)

    def read(start: int, stop: int, fits: Box) -> tuple[Operands, int, int]:
        """The points that these windows hold, and where those begin and end."""
        (begin, _), (_, end) = edges(np.array([start, stop - 1]))
        slab = reader.read(reader.stretch(order, int(begin), int(end)), fits)
        return as_series(slab), int(begin), int(end)

    def places(start: int, stop: int) -> slice | np.ndarray:
        return slice(start, stop) if order is None else order[start:stop]

    def summarise(
        data: Operands, offset: int, chosen: np.ndarray, fits: Box, merges: bool
    ) -> np.ndarray:
        """With `merges`, no plain sums are tried first."""
        begin, end = (np.subtract(edge, offset, out=edge) for edge in edges(chosen))
        stored = min(longest, int(begin[-1])) + 1
        windows = rolling.Windows(begin, end)
        table = np.empty((FIELDS, len(chosen) * fits.size))
        redo = np.full((fits.size, len(chosen)), merges)
        if not merges:
            rolling.summarise(data, windows, errors, np.empty(8 * stored), redo, table)
        if redo.any():
            rolling.redo_by_merges(data, windows, redo, empty(stored), table)
        return table

    def by_summaries(start: int, stop: int, fits: Box) -> None:
        data, offset, _ = read(start, stop, fits)
        are_few = reader.small and (stop - start) * fits.size <= FEW_WINDOWS
        table = summarise(data, offset, np.arange(start, stop), fits, merges=are_few)
        results.finish(table, places(start, stop), fits.flat)

    def by_rows(start: int, stop: int, fits: Box) -> None:
        data, offset, end = read(start, stop, fits)
        first, last = np.searchsorted(starts, [start, stop - 1], "right")
        groups = starts[first - 1 : last + 1].clip(offset, end) - offset
        given = data, groups, rows, ahead, start - offset, errors

        def kernel(settings: tuple[float, ...], outputs: tuple[np.ndarray, ...]) -> None:
            rolling_rows.fit(*given, settings, np.empty(8 * (longest + 9)), outputs)

        status = results.fill(kernel, places(start, stop), fits.flat)["status"]
        if (undecided := start + np.flatnonzero(status == UNDECIDED)).size:
            table = summarise(data, offset, undecided, fits, merges=True)
            results.finish(table, undecided if order is None else order[undecided], fits.flat)

    most, work = fits_at_once(total * reader.fits), by_summaries
    if window.rows and reader.fits == 1 and results.has_only_compiled:
        most, work = ROWS_AT_ONCE, by_rows
    # A task builds its first window from nothing, so it should cover several windows' worth.
    height = min(max(most, 4 * longest), max(total, 1))
    tasks = [
        (start, min(start + height, total), fits)
        for fits in boxes(reader.fit_shape, max(most // height, 1))
        for start in range(0, total, height)
    ]
    threads.run(lambda task: work(*task), tasks, progress=reader.problem.options.progress)
    if codes is not None and total < reader.points:
        homeless = np.flatnonzero(codes < 0)
        results.finish(empty(homeless.size * reader.fits), homeless, slice(0, reader.fits))


def _by_rows(
    rows: int, ahead: int, starts: np.ndarray, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    first, last = np.searchsorted(starts, chosen[[0, -1]], "right")
    groups = first if first == last else np.searchsorted(starts, chosen, "right")
    end = chosen + (1 + ahead)
    return np.maximum(end - rows, starts[groups - 1]), np.minimum(end, starts[groups])


def _by_duration(
    window: Window, ticks: np.ndarray, order: np.ndarray | None, starts: np.ndarray
) -> tuple[Edges, int]:
    from ..kernels.least_squares.rolling import duration_edges

    assert window.ticks is not None
    reach = min(window.ticks / 2 if window.center else window.ticks, Fraction(2**63 - 1))
    back = math.ceil(reach)
    ahead = math.floor(reach) if window.center else -1
    begin, end = np.empty((2, starts[-1]), np.int64)
    in_order = ticks if order is None else ticks[order]
    wrong = duration_edges(in_order, starts, back, ahead, begin, end)
    if wrong >= 0:
        raise ValueError(
            "a window that is a duration needs times sorted within each group, but row "
            f"{wrong if order is None else order[wrong]} is out of order: sort by x first, or by "
            "time if x is not one"
        )
    longest = int((end - begin).max(initial=0))
    return lambda chosen: (begin[chosen], end[chosen]), longest
