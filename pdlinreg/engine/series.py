"""Hand whole series, one after another in flat arrays, to the methods that cannot merge parts."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..kernels import threads
from ..methods.batch import Batch
from ..methods.estimate import Estimate
from .problem import Box, Reader, Slab, boxes


def sweep(
    reader: Reader,
    fit: Callable[[Batch], Estimate],
    deliver: Callable[[Estimate, slice, slice], None],
    *,
    limit: int,
    sort: bool = False,
) -> None:
    """Fit batches of about `limit` points, each series sorted by x if asked.

    A batch holds all of its first fit's groups, then the next fit's.
    """
    order, starts = reader.by_group(reader.codes)
    cuts = np.searchsorted(starts, np.arange(limit, starts[-1], limit))
    edges = np.unique([0, *cuts, len(starts) - 1]).tolist()
    fit_boxes = boxes(reader.fit_shape, max(limit // max(reader.points, 1), 1))
    tasks = [
        (slice(a, b), fits) for fits in fit_boxes for a, b in zip(edges, edges[1:], strict=False)
    ]

    def work(task: tuple[slice, Box]) -> None:
        groups, fits = task
        bounds = starts[groups.start : groups.stop + 1]
        slab = reader.read(reader.stretch(order, int(bounds[0]), int(bounds[-1])), fits)
        deliver(fit(_lay_out(slab, bounds - bounds[0], sort)), groups, fits.flat)

    threads.run(work, tasks, progress=reader.problem.options.progress, long=reader.points > limit)


def _lay_out(slab: Slab, bounds: np.ndarray, sort: bool) -> Batch:
    arrays = {role: array.T for role, array in slab.arrays.items()}
    if sort and slab.points:
        group = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
        keys = np.broadcast_arrays(arrays.get("tail", np.zeros(1)), arrays["x"], group)
        order = np.lexsort(keys)
        if (np.diff(order) != 1).any():
            for role, array in arrays.items():
                if array.shape[1] > 1:
                    arrays[role] = np.take_along_axis(array, order, 1)
    shape = (slab.fits, slab.points)
    flat = {
        role: np.ascontiguousarray(np.broadcast_to(array, shape), np.float64).reshape(-1)
        for role, array in arrays.items()
    }
    firsts = np.arange(slab.fits)[:, None] * slab.points + bounds[:-1]
    return Batch(flat, np.append(firsts, slab.fits * slab.points))
