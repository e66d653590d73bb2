"""Sweep a problem into least-squares summaries, by the kernel that suits its layout.

How the work is cut depends on the problem alone, so the thread count cannot change a result.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..kernels import FIELDS, POOLED, threads
from ..methods.batch import Batch
from ..methods.ruler import Ruler
from ..vocabulary.options import Options
from .problem import Box, Problem, Reader, Slab, as_lanes, as_series, boxes, memory_order

VIEW_SLAB, COPY_SLAB = 2**21, 2**18  # elements read at once, in place or converted
MIN_SLAB = 2**14  # elements that pay for a task of their own
ENOUGH_TASKS = 32
_ONE_FIT = Box((), (), slice(0, 1))

Summarise = Callable[[Slab, Box | np.ndarray | None], np.ndarray]
Deliver = Callable[[np.ndarray, slice, slice], None]


class Job(NamedTuple):
    """Fits that are summarised together.

    Each strip gives the summaries of an equal share of the groups, from these stretches of points.
    """

    groups: slice
    fits: Box
    strips: Sequence[Sequence[Box | np.ndarray]]


def fits_at_once(total: int) -> int:
    """A small share of the memory, yet enough work that threads seldom wait for the GIL."""
    return min(max(-(-total // 8), 4000), 32_000)


def empty(size: int) -> np.ndarray:
    """A table of summaries of no points."""
    return np.zeros((FIELDS, size))


def combine(given: Iterable[np.ndarray]) -> np.ndarray:
    """Merge stacks of tables, in order, into one table. The first may be overwritten."""
    from ..kernels.summary import merge_into

    stacks = iter(given)
    first = next(stacks)
    table = first[0]
    if len(first) > 1:
        table = table.copy()  # lets the stack go
        merge_into(first[1:], table)
    for stack in stacks:
        merge_into(stack, table)
    return table


def of_short_series(problem: Problem) -> np.ndarray | None:
    """The summary of a lone series, if it is too short to be worth sharing out."""
    reader = Reader(problem)
    if not 0 < reader.points <= COPY_SLAB or problem.options.progress:
        return None
    (points,) = boxes(reader.point_shape, COPY_SLAB)
    table = combine([_runs(reader.read(points, _ONE_FIT), points)])
    reader.suspect(table)
    reader.report_fill()
    return table[:, 0]


def of_batch(batch: Batch, small: bool) -> np.ndarray:
    """The table for the series of a batch, pooled if they have seasons."""
    arrays = {role: array.T for role, array in batch.arrays.items()}
    lengths, points = np.diff(batch.bounds), int(batch.bounds[-1])
    if len(lengths) == 1 and "season" not in arrays:
        return (
            combine([_runs(Slab(arrays, points, batch.fits, small), None)])
            if points
            else empty(batch.size)
        )
    shape = (batch.fits, points)
    flat = {
        role: np.broadcast_to(array, shape).reshape(-1, 1) for role, array in batch.arrays.items()
    }
    codes = np.repeat(np.arange(batch.size, dtype=np.int64), np.tile(lengths, batch.fits))
    problem = Problem(flat, 1, Options(""), Ruler(), codes, batch.size, batch.seasons)
    if "season" in flat:
        flat["season"] = flat["season"].astype(np.int64)
        problem = problem.by_season()
    table = empty(problem.groups)
    if points and problem.groups and problem.codes is not None:
        table = combine([_scatter(Slab(flat, codes.size, 1, small), problem.codes, problem.groups)])
    return table if problem.pools is None else pooled(table, problem.pools, 1)


def pooled(table: np.ndarray, pools: np.ndarray, fits: int) -> np.ndarray:
    """The table for groups with one slope over their seasons, from that for the seasons."""
    from ..kernels.summary import pool

    found = np.empty((POOLED, (len(pools) - 1) * fits))
    if found.size:
        pool(table, pools.astype(np.int64), found)
    return found


def tabulate(reader: Reader) -> np.ndarray:
    """All the summaries, shaped (fields, groups, fits)."""
    whole = np.empty((FIELDS, reader.problem.groups, reader.fits))

    def deliver(table: np.ndarray, groups: slice, fits: slice) -> None:
        whole[:, groups, fits] = table.reshape(
            FIELDS, groups.stop - groups.start, fits.stop - fits.start
        )

    sweep(reader, deliver)
    reader.report_fill()
    return whole


def sweep(reader: Reader, deliver: Deliver, errors: bool = True) -> None:
    """Call `deliver` with each finished table, and the groups and fits that it holds.

    Without `errors`, a pass that would refine only the residual sum of squares may be skipped.
    """
    summarise, jobs = _plan(reader, errors)
    progress, pools = reader.problem.options.progress, reader.problem.pools

    def tabulate(job: Job) -> np.ndarray:
        if not job.strips:
            return empty(0)
        first, last = (
            k if pools is None else pools[k] for k in (job.groups.start, job.groups.stop)
        )
        tables = [
            combine(summarise(reader.read(rows, job.fits), rows) for rows in strip)
            if strip
            else empty((last - first) // len(job.strips) * job.fits.size)
            for strip in job.strips
        ]
        return tables[0] if len(tables) == 1 else np.concatenate(tables, 1)

    def finish(job: Job, table: np.ndarray) -> None:
        reader.suspect(table)
        if pools is not None:
            own = pools[job.groups.start : job.groups.stop + 1]
            table = pooled(table, own - own[0], job.fits.size)
        deliver(table, job.groups, job.fits.flat)

    lengths = [max(map(len, job.strips), default=0) for job in jobs]
    if len(jobs) >= 8 or (len(jobs) > 1 and max(lengths) <= 1):
        threads.run(lambda job: finish(job, tabulate(job)), jobs, progress=progress)
        return
    # Too few fits to keep the threads busy: share out the points instead.
    shares = []
    for number, (job, count) in enumerate(zip(jobs, lengths, strict=True)):
        step = max(-(-count * len(jobs) // ENOUGH_TASKS), 1)
        for start in range(0, max(count, 1), step):
            strips = [strip[start : start + step] for strip in job.strips]
            shares.append((number, job._replace(strips=strips)))
    tables = threads.run(lambda share: tabulate(share[1]), shares, progress=progress)
    for number, job in enumerate(jobs):
        mine = (table[None] for (k, _), table in zip(shares, tables, strict=True) if k == number)
        finish(job, combine(mine))


def _plan(reader: Reader, errors: bool) -> tuple[Summarise, list[Job]]:
    problem, points, codes = reader.problem, max(reader.points, 1), reader.codes
    groups, everything = problem.groups, slice(0, problem.results)
    if groups == 0:
        return _runs, [Job(everything, fits, []) for fits in boxes(reader.fit_shape, COPY_SLAB)]
    limit = VIEW_SLAB if reader.fits * points > COPY_SLAB and _in_place(reader) else COPY_SLAB
    y, most = reader.operands["y"], fits_at_once(reader.fits * groups)
    across = not reader.small and reader.fits >= 16
    across = across and memory_order(y, range(y.ndim))[-1] >= problem.point_axes
    summarise: Summarise = _runs
    if across and (codes is None or reader.fits * points // groups >= MIN_SLAB):
        from ..kernels.lanes import BLOCK

        limit = limit if codes is None else 2 * COPY_SLAB  # a group's rows are gathered
        most = max(most * problem.results // groups, 256)
        # A view may be any size. A copy is kept small by being low, and not narrow.
        block = BLOCK if limit == VIEW_SLAB else 64
        width = min(most, reader.fits, limit // min(max(points // groups, 1), 64))
        summarise, height = partial(_lanes, errors=errors), max(limit // width // block, 1) * block
        if codes is not None:
            return summarise, _by_group(reader, width, height)
    elif codes is None:
        width, height = min(max(limit // points, 1), most), limit
    else:
        width = max(min(limit // points, most // groups), 1)
        height = max(limit, _scatter_block(groups))
        height = -(-points // 2 ** ((points - 1) // height).bit_length())  # even shares

        def summarise(slab: Slab, rows: Box | np.ndarray | None) -> np.ndarray:
            assert isinstance(rows, Box)
            return _scatter(slab, codes[rows.flat], groups)

    stretches = boxes(reader.point_shape, height)
    return summarise, [
        Job(everything, fits, [stretches]) for fits in boxes(reader.fit_shape, width)
    ]


def _by_group(reader: Reader, width: int, height: int) -> list[Job]:
    """A job for each group and block of fits, with a strip for each of the group's seasons."""
    order, starts = reader.by_group(reader.codes)
    strips = [
        [
            reader.stretch(order, start, min(start + height, end))
            for start in range(first, end, height)
        ]
        for first, end in itertools.pairwise(starts)
    ]
    pools = reader.problem.pools
    return [
        Job(slice(g, g + 1), fits, strips[first:end])
        for g, (first, end) in enumerate(
            itertools.pairwise(range(len(starts)) if pools is None else pools)
        )
        for fits in boxes(reader.fit_shape, width)
    ]


def _in_place(reader: Reader) -> bool:
    """Whether slabs are views of the input, so that their size costs no memory."""
    operands, k = reader.operands, reader.problem.point_axes
    if "where" in operands or reader.problem.options.log_y:
        return False
    fields = [a for a in operands.values() if reader.fits == 1 or max(a.shape[k:]) > 1]
    return all(
        isinstance(a, np.ndarray)
        and a.dtype in (np.float32, np.float64)
        and a.shape == reader.point_shape + reader.fit_shape
        and (a.flags.c_contiguous or np.moveaxis(a, range(k), range(-k, 0)).flags.c_contiguous)
        for a in fields
    )


def _parts(points: int, block: int, size: int) -> np.ndarray:
    return np.empty((-(-points // block), FIELDS, size))


def _runs(slab: Slab, rows: Box | np.ndarray | None) -> np.ndarray:
    from ..kernels import runs

    parts = _parts(slab.points, runs.BLOCK, slab.fits)
    runs.summarise(*as_series(slab), slab.points, parts)
    return parts


def _lanes(slab: Slab, rows: Box | np.ndarray | None, errors: bool) -> np.ndarray:
    from ..kernels import lanes

    parts = _parts(slab.points, lanes.BLOCK, slab.fits)
    lanes.summarise(*as_lanes(slab), slab.points, errors, parts)
    return parts


def _scatter_block(groups: int) -> int:
    """Points per summary: few enough to bound rounding, enough to pay for closing each group."""
    return max(4096, 32 * groups)


def _scatter(slab: Slab, codes: np.ndarray, groups: int) -> np.ndarray:
    """A stack of tables for a slab whose points belong to groups."""
    from ..kernels.scatter import STATE, summarise

    block = _scatter_block(groups)
    parts = _parts(slab.points, block, groups * slab.fits)
    state, pending = np.empty((groups, STATE)), np.empty(groups, bool)
    summarise(*as_series(slab), codes, block, state, pending, parts)
    return parts
