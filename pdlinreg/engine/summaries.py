"""Sweep a problem into least-squares summaries, by the kernel that suits its layout.

How the work is cut depends on the problem alone, so the thread count cannot change a result.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..kernels import FIELDS, threads
from .problem import Box, Problem, Reader, Slab, as_lanes, as_series, boxes, memory_order

VIEW_SLAB, COPY_SLAB = 2**21, 2**18  # elements read at once, in place or converted
MIN_SLAB = 2**14  # elements that pay for a task of their own
ENOUGH_TASKS = 32
_ONE_FIT = Box((), (), slice(0, 1))

Deliver = Callable[[np.ndarray, slice, slice], None]


class Cell(NamedTuple):
    """Fits that are summarised together, and the stretches of points that they cover."""

    groups: slice
    fits: Box
    stretches: Sequence[Box | np.ndarray]


def fits_at_once(total: int) -> int:
    """A small share of the memory, yet enough work that threads seldom wait for the GIL."""
    return min(max(-(-total // 16), 4000), 64_000)


def empty(size: int) -> np.ndarray:
    """A table of summaries of no points."""
    return np.zeros((FIELDS, size))


def combine(stacks: Any) -> np.ndarray:
    """Merge stacks of tables, in order, into one table. The first may be overwritten."""
    from ..kernels.summary import merge_into

    stacks = iter(stacks)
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
    return combine([_runs(reader.read(points, _ONE_FIT), points)])[:, 0]


def of_series(arrays: dict[str, np.ndarray], starts: np.ndarray) -> np.ndarray:
    """The table for series that lie one after another in flat arrays."""
    lengths, size = np.diff(starts), int(starts[-1])
    count = len(lengths)
    if not size:
        return empty(count)
    if (lengths == lengths[0]).all():
        columns = {role: array.reshape(count, -1).T for role, array in arrays.items()}
        return combine([_runs(Slab(columns, size // count, count), None)])
    slab = Slab({role: array[:, None] for role, array in arrays.items()}, size, 1)
    return combine([_scatter(slab, np.repeat(np.arange(count), lengths), count)])


def tabulate(reader: Reader) -> np.ndarray:
    """All the summaries, shaped (fields, groups, fits)."""
    whole = np.empty((FIELDS, reader.problem.groups, reader.fits))

    def deliver(table: np.ndarray, groups: slice, fits: slice) -> None:
        whole[:, groups, fits] = table.reshape(len(table), -1, fits.stop - fits.start)

    sweep(reader, deliver)
    return whole


def sweep(reader: Reader, deliver: Deliver, errors: bool = True) -> None:
    """Call `deliver` with each finished table, and the groups and fits that it holds.

    Without `errors`, a pass that would refine only the residual sum of squares may be skipped.
    """
    summarise, cells = _plan(reader, errors)
    progress = reader.problem.options.progress

    def tabulate(cell: Cell) -> np.ndarray:
        if not cell.stretches:
            return empty((cell.groups.stop - cell.groups.start) * cell.fits.size)
        return combine(summarise(reader.read(rows, cell.fits), rows) for rows in cell.stretches)

    if len(cells) >= 8 or all(len(cell.stretches) <= 1 for cell in cells) and len(cells) > 1:
        threads.run(lambda c: deliver(tabulate(c), c.groups, c.fits.flat), cells, progress=progress)
        return
    # Too few fits to keep the threads busy: share out the points instead.
    shares = []
    for number, cell in enumerate(cells):
        count = len(cell.stretches)
        step = max(-(-count * len(cells) // ENOUGH_TASKS), 1)
        for start in range(0, max(count, 1), step):
            shares.append((number, cell._replace(stretches=cell.stretches[start : start + step])))
    tables = threads.run(lambda share: tabulate(share[1]), shares, progress=progress)
    for number, cell in enumerate(cells):
        mine = (table[None] for (k, _), table in zip(shares, tables, strict=True) if k == number)
        deliver(combine(mine), cell.groups, cell.fits.flat)


def _plan(reader: Reader, errors: bool) -> tuple[Callable[[Slab, Any], np.ndarray], list[Cell]]:
    problem, points, codes = reader.problem, max(reader.points, 1), reader.codes
    groups = problem.groups
    if groups == 0:
        return _runs, []
    limit = VIEW_SLAB if reader.fits * points > COPY_SLAB and _in_place(reader) else COPY_SLAB
    y, most = reader.operands["y"], fits_at_once(reader.fits * groups)
    across = reader.fits >= 16 and memory_order(y, range(y.ndim))[-1] >= problem.point_axes
    summarise: Callable[[Slab, Any], np.ndarray] = _runs
    if across and (codes is None or reader.fits * points // groups >= MIN_SLAB):
        from ..kernels.lanes import BLOCK

        limit = limit if codes is None else 2 * COPY_SLAB  # a group's rows are gathered
        width = min(limit // min(max(points // groups, 1), BLOCK), most, reader.fits)
        summarise, height = partial(_lanes, errors=errors), max(limit // width // BLOCK, 1) * BLOCK
        if codes is not None:
            order, starts = reader.by_group(codes)
            return summarise, [
                Cell(
                    slice(g, g + 1),
                    fits,
                    [
                        reader.stretch(order, start, min(start + height, starts[g + 1]))
                        for start in range(starts[g], starts[g + 1], height)
                    ],
                )
                for g in range(groups)
                for fits in boxes(reader.fit_shape, width)
            ]
    elif codes is None:
        width, height = min(max(limit // points, 1), most), limit
    else:
        width = max(min(limit // points, most // groups), 1)
        height = max(limit, _scatter_block(groups))
        height = -(-points // 2 ** ((points - 1) // height).bit_length())  # even shares

        def summarise(slab: Slab, rows: Box) -> np.ndarray:
            return _scatter(slab, codes[rows.flat], groups)

    stretches = boxes(reader.point_shape, height)
    return summarise, [
        Cell(slice(0, groups), fits, stretches) for fits in boxes(reader.fit_shape, width)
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


def _runs(slab: Slab, rows: Any) -> np.ndarray:
    from ..kernels import runs

    parts = _parts(slab.points, runs.BLOCK, slab.fits)
    runs.summarise(*as_series(slab), slab.points, parts)
    return parts


def _lanes(slab: Slab, rows: Any, errors: bool) -> np.ndarray:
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
