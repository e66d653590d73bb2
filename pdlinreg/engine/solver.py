"""Solve a problem: pick its method, and gather the statistics of each block of fits."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..kernels import threads
from ..methods.batch import Batch
from ..methods.catalogue import METHODS
from ..methods.estimate import Estimate
from ..methods.least_squares import LeastSquares
from ..methods.ruler import Ruler
from ..vocabulary.aliases import Array
from ..vocabulary.options import Options
from ..vocabulary.statistics import LINE_ONLY, STATISTICS
from . import rolling, series, summaries
from .problem import Problem, Reader
from .rolling import Window


def dtype_of(name: str) -> type:
    return np.int8 if name == "status" else np.int64 if STATISTICS[name].integer else np.float64


class Collector:
    """The statistics of all fits, shaped (groups or windows, fits) and filled block by block."""

    def __init__(
        self, names: Sequence[str], shape: tuple[int, int], options: Options, ruler: Ruler
    ) -> None:
        self.arrays: dict[str, Array] = {
            name: np.empty(shape, dtype_of(name)) for name in (*names, "status")
        }
        self.options, self.ruler = options, ruler
        self.at_once = summaries.fits_at_once(shape[0] * shape[1])

    def write(
        self, estimate: Estimate, rows: slice | np.ndarray, fits: slice, fit_major: bool = False
    ) -> None:
        width = fits.stop - fits.start
        with np.errstate(all="ignore"):
            for name, array in self.arrays.items():
                value = estimate.get(name)
                array[rows, fits] = (
                    value.reshape(width, -1).T if fit_major else value.reshape(-1, width)
                )

    def finish(self, table: np.ndarray, rows: slice | np.ndarray, fits: slice) -> None:
        """Turn summaries into statistics, a block at a time."""
        width = fits.stop - fits.start
        if table.shape[1] == 0:
            return
        height, step = table.shape[1] // width, max(self.at_once // width, 1)

        def work(start: int) -> None:
            stop = min(start + step, height)
            some = (
                slice(rows.start + start, rows.start + stop)
                if isinstance(rows, slice)
                else rows[start:stop]
            )
            self.write(
                LeastSquares(table[:, start * width : stop * width], self.options, self.ruler),
                some,
                fits,
            )

        threads.run(work, range(0, height, step))


def solve(problem: Problem, names: Sequence[str], window: Window | None = None) -> dict[str, Array]:
    """The named statistics and the status, each shaped (groups, *fits), or (points, *fits)."""
    merging, options = problem.mergeable and window is None, problem.options
    reader = Reader(problem.by_season() if merging else problem)
    shape = (problem.results if window is None else reader.points, reader.fits)
    results = Collector(names, shape, options, problem.ruler)
    errors = not LINE_ONLY.issuperset(names)
    if window is not None:
        rolling.sweep(reader, window, results.finish, errors)
    elif merging:
        summaries.sweep(reader, results.finish, errors)
    else:
        estimator = METHODS[options.method].estimator(options)

        def fit(batch: Batch) -> Estimate:
            if estimator.needs_summaries:
                batch = batch._replace(summaries=summaries.of_batch(batch))
            with np.errstate(all="ignore"):
                return estimator(batch, options, problem.ruler, names)

        series.sweep(reader, fit, partial(results.write, fit_major=True), estimator.points_at_once)
    return {name: reader.restore(array) for name, array in results.arrays.items()}


def solve_one(problem: Problem, names: Sequence[str]) -> dict[str, Array]:
    """The statistics of a lone series, as scalars, which cost a tenth of what tiny arrays do."""
    summary = (
        summaries.of_short_series(problem)
        if problem.mergeable and "season" not in problem.operands
        else None
    )
    if summary is None:
        return {name: array[0] for name, array in solve(problem, names).items()}
    estimate = LeastSquares(summary, problem.options, problem.ruler)
    with np.errstate(all="ignore"):
        return {name: dtype_of(name)(estimate.get(name)) for name in (*names, "status")}
