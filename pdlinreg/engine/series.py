"""Hand whole series, in batches, to the methods that cannot merge parts."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np

from ..kernels import threads
from ..methods.batch import Batch
from .problem import Box, Problem, Reader, Slab, boxes, elapsed

FEW_VALUES = 10  # an x with fewer is a setting, such as before and after, and not a clock


def sweep(reader: Reader, fit: Callable[[Batch, slice, slice], None], limit: int) -> None:
    """Call `fit` with each batch of about `limit` points, and the groups and fits that it holds."""
    order, starts = reader.by_group(reader.codes)
    cuts = np.searchsorted(starts, np.arange(limit, starts[-1], limit))
    edges = np.unique([0, *cuts, len(starts) - 1]).tolist()
    fit_boxes = boxes(reader.fit_shape, max(limit // max(reader.points, 1), 1))
    tasks = [(slice(a, b), fits) for fits in fit_boxes for a, b in itertools.pairwise(edges)]

    def work(task: tuple[slice, Box]) -> None:
        groups, fits = task
        bounds = starts[groups.start : groups.stop + 1]
        slab = reader.read(reader.stretch(order, int(bounds[0]), int(bounds[-1])), fits)
        fit(_lay_out(slab, bounds - bounds[0], reader.problem), groups, fits.flat)

    threads.run(work, tasks, progress=reader.problem.options.progress, long=reader.points > limit)


def _lay_out(slab: Slab, bounds: np.ndarray, problem: Problem) -> Batch:
    arrays = {
        role: np.ascontiguousarray(
            np.broadcast_to(array.T, (array.shape[1], slab.points)), np.float64
        )
        for role, array in slab.arrays.items()
    }
    batch = Batch(arrays, bounds, slab.fits, problem.subgroups)
    if not problem.options.serial:
        return batch
    if "time" not in arrays:
        arrays["time"] = elapsed(arrays["x"], arrays.get("tail"))
        if problem.rows_may_tell:
            arrays["time"] = _rows_where_sorted(arrays["time"], bounds)
    return batch.sorted_by("time")


def _rows_where_sorted(x: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """The row numbers in each series that is sorted by an x of few values, and otherwise x."""
    rows, lengths = np.arange(x.shape[1]), np.diff(bounds)
    last_known = np.maximum.accumulate(np.where(np.isnan(x), -1, rows), axis=1)
    before = np.pad(last_known[:, :-1], ((0, 0), (1, 0)), constant_values=-1)[:, : len(rows)]
    in_same_group = before >= np.repeat(bounds[:-1], lengths)
    steps = np.where(in_same_group, x - np.take_along_axis(x, before, 1), 0)

    def count_in_each_group(flags: np.ndarray) -> np.ndarray:
        running = np.pad(flags.cumsum(1), ((0, 0), (1, 0)))
        return np.diff(running[:, bounds])

    rises, falls = count_in_each_group(steps > 0), count_in_each_group(steps < 0)
    by_rows = ((rises == 0) | (falls == 0)) & (rises + falls + 1 < FEW_VALUES)
    return np.where(np.repeat(by_rows, lengths, 1) & ~np.isnan(x), rows, x)
