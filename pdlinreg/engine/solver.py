"""Solve a problem: pick its method, and gather the statistics of each block of fits."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..kernels import threads
from ..methods.batch import Batch
from ..methods.catalogue import inference_of
from ..methods.estimate import Estimate
from ..methods.from_summaries import LeastSquares
from ..methods.ruler import Ruler
from ..vocabulary.aliases import DuckArray
from ..vocabulary.options import Options
from ..vocabulary.statistics import LINE_ONLY, STATISTICS
from . import rolling, series, summaries
from .jobs import fits_at_once
from .problem import Problem, Reader
from .rolling import Window

MOST_APART = 0.25  # of a block's fits may be odd before doing those apart stops paying


@functools.cache
def dtype_of(name: str) -> type:
    if name == "status":
        return np.int8
    return np.int64 if STATISTICS[name].integer else np.float64


class Collector:
    """The statistics of all fits, shaped (groups or windows, fits) and filled block by block."""

    def __init__(
        self, names: Sequence[str], shape: tuple[int, int], options: Options, ruler: Ruler
    ) -> None:
        self.arrays: dict[str, np.ndarray] = {
            name: np.empty(shape, dtype_of(name)) for name in (*names, "status")
        }
        self.options, self.ruler = options, ruler
        self.from_summaries = inference_of(options).from_summaries or LeastSquares
        self.at_once = fits_at_once(shape[0] * shape[1])

    def write(
        self, estimate: Estimate, rows: slice | np.ndarray, fits: slice, fit_major: bool = False
    ) -> None:
        width = fits.stop - fits.start
        with np.errstate(all="ignore"):
            for name, array in self.arrays.items():
                value = estimate.get(name)
                if value.ndim:
                    value = value.reshape(width, -1).T if fit_major else value.reshape(-1, width)
                array[rows, fits] = value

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
            self._finish_block(table[:, start * width : stop * width], some, fits)

        threads.run(work, range(0, height, step))

    def _finish_block(self, table: np.ndarray, rows: slice | np.ndarray, fits: slice) -> None:
        """Minding every status costs more than the formulas, so the few odd fits are done apart."""
        estimate = self.from_summaries(table, self.options, self.ruler)
        odd = np.flatnonzero(~estimate.is_sound)
        if odd.size > MOST_APART * table.shape[1]:
            self.write(estimate, rows, fits)
            return
        estimate.status = np.zeros((), np.int8)
        self.write(estimate, rows, fits)
        if odd.size:
            row, fit = np.divmod(odd, fits.stop - fits.start)
            places = rows.start + row if isinstance(rows, slice) else rows[row], fits.start + fit
            estimate = self.from_summaries(table[:, odd], self.options, self.ruler)
            with np.errstate(all="ignore"):
                for name, array in self.arrays.items():
                    array[places] = estimate.get(name)


def solve(
    problem: Problem, names: Sequence[str], window: Window | None = None
) -> dict[str, DuckArray]:
    """The named statistics and the status, each shaped (groups, *fits), or (points, *fits)."""
    merging, options = problem.mergeable and window is None, problem.options
    reader = Reader(problem.by_subgroup() if merging else problem, seeks_fill=not merging)
    shape = (problem.results if window is None else reader.points, reader.fits)
    results = Collector(names, shape, options, problem.ruler)
    errors = not LINE_ONLY.issuperset(names)
    if window is not None:
        rolling.sweep(reader, window, results.finish, errors)
    elif merging:
        summaries.sweep(reader, results.finish, errors)
    else:
        estimator = inference_of(options).estimator
        assert estimator is not None

        def fit(batch: Batch) -> Estimate:
            if estimator.needs_summaries:
                batch = batch._replace(summaries=summaries.of_batch(batch, reader.small))
            with np.errstate(all="ignore"):
                return estimator(batch, options, problem.ruler, names)

        series.sweep(reader, fit, partial(results.write, fit_major=True), estimator.points_at_once)
    reader.report_fill()
    return {name: reader.restore(array) for name, array in results.arrays.items()}


def solve_one(problem: Problem, names: Sequence[str]) -> dict[str, DuckArray]:
    """The statistics of a lone series, as scalars, which cost a tenth of what tiny arrays do."""
    summary = (
        summaries.of_short_series(problem)
        if problem.mergeable and problem.subgroup_role is None
        else None
    )
    if summary is None:
        return {name: array[0] for name, array in solve(problem, names).items()}
    estimate = LeastSquares(summary, problem.options, problem.ruler)
    with np.errstate(all="ignore"):
        found = {name: estimate.get(name) for name in (*names, "status")}
    return {
        name: v if type(v) is dtype_of(name) else dtype_of(name)(v) for name, v in found.items()
    }
