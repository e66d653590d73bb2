"""Summarise parts of the points apart, such as dask's chunks, and merge the summaries."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...kernels.least_squares.summary_fields import FIELDS
from ...vocabulary.aliases import DuckArray
from .. import small_problems, summaries
from ..collector import Collector
from ..problem import Problem, Reader, compact


@dataclass
class Partial:
    """Summaries shaped (fields, groups, *fits), of the groups in a part, in any order."""

    groups: np.ndarray
    table: np.ndarray
    small: bool  # whether the problem that it is of is

    def __sizeof__(self) -> int:  # dask's scheduler asks
        return self.table.nbytes


def summarise(problem: Problem) -> Partial:
    groups = np.zeros(1, np.int64)
    if problem.codes is not None:
        codes, groups = compact(problem.codes)
        problem = replace(problem, codes=codes, groups=len(groups), pools=None)
    reader = Reader(problem)
    table = reader.restore(summaries.tabulate(reader))
    reader.search.report()
    return Partial(groups, table, reader.small)


def merge(parts: Sequence[Partial]) -> Partial:
    groups = np.unique(np.concatenate([part.groups for part in parts]))
    whole = np.zeros((FIELDS, len(groups), *parts[0].table.shape[2:]))
    seen, small = np.zeros(len(groups), bool), all(part.small for part in parts)
    for part in parts:
        places = np.searchsorted(groups, part.groups)
        rows = slice(None) if np.array_equal(part.groups, groups) else places
        if seen[places].any():
            one, two = (table.reshape(FIELDS, -1) for table in (whole[:, rows], part.table))
            if small:
                merged = small_problems.merge(one, two)
            else:
                merged = summaries.combine([np.ascontiguousarray(one)[None], two[None]])
            whole[:, rows] = merged.reshape(part.table.shape)
        else:
            whole[:, rows] = part.table
        seen[places] = True
    return Partial(groups, whole, small)


def finish(part: Partial, problem: Problem, names: Sequence[str]) -> dict[str, DuckArray]:
    """What `solver.solve` would give. The problem lends its options, and needs no operands."""
    table, shape = part.table, (problem.groups, *part.table.shape[2:])
    if len(part.groups) < problem.groups:
        table = np.zeros((FIELDS, *shape))
        table[:, part.groups] = part.table
    fits = math.prod(shape[1:])
    table = table.reshape(FIELDS, problem.groups * fits)
    if problem.pools is not None:
        table = summaries.pooled(table, problem, problem.pools, fits, part.small)
    results = Collector(names, (table.shape[1], 1), problem.options, problem.x_scale, part.small)
    results.finish(table, slice(0, table.shape[1]), slice(0, 1))
    return {
        name: array.reshape(problem.results, *shape[1:]) for name, array in results.arrays.items()
    }
