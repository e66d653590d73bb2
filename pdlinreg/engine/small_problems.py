"""Lay a small problem out for `kernels.least_squares.plain`, and make tables of its answers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..kernels.least_squares import cr2, plain
from ..kernels.least_squares.summary_fields import CLUSTERS, FIELDS
from .problem import Slab, plain_order


def summarise(slab: Slab, codes: np.ndarray | None = None, groups: int = 1) -> np.ndarray:
    """A table with a column for each fit of each group. A negative code is in no group."""
    table = np.zeros((FIELDS, groups, slab.fits))
    if not slab.points or not table.size:
        return table.reshape(FIELDS, groups * slab.fits)
    with np.errstate(all="ignore"):
        if codes is not None:
            lengths = np.bincount(codes + 1, minlength=groups + 1)[1:]
            if (filled := np.flatnonzero(lengths)).size:
                points = _points(slab, partial(np.take, indices=plain_order(codes, groups), axis=0))
                _write(table, filled, plain.summarise(points, plain.Runs(lengths[filled])))
        elif slab.fits == 1:
            table[:, 0, 0] = plain.summarise(_points(slab, np.ravel), plain.OneRun(slab.points))
        elif slab.points > slab.fits:
            points = _points(slab, np.asfortranarray)
            _write(table, 0, plain.summarise(points, plain.OneRun(slab.points)))
        else:
            points = _points(slab, np.ascontiguousarray)
            _write(table, 0, plain.summarise(points, plain.ShortRun(slab.points)))
    return table.reshape(FIELDS, groups * slab.fits)


def merge(one: np.ndarray, two: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        joined = plain.join(np.stack([one, two], 1), plain.Runs(np.array([2])), False)
    return np.concatenate(joined)


def pool(table: np.ndarray, pools: np.ndarray, model: cr2.Model, out: np.ndarray) -> None:
    """Join the parts ``pools[g]:pools[g + 1]``. If `out` has rows for them, add CR2 errors."""
    lengths = np.diff(pools)
    out, filled = out.reshape(len(out), len(lengths), -1), np.flatnonzero(lengths)
    if filled.size:
        table, runs = table.reshape(len(table), -1, out.shape[2]), plain.Runs(lengths[filled])
        with np.errstate(all="ignore"):
            _write(out, filled, plain.join(table, runs, model.fixed_effects))
            if len(out) > CLUSTERS:
                out[CLUSTERS:, filled] = cr2.plain_sandwich(table, runs, model, out[:, filled])


def _points(slab: Slab, arrange: Callable[[np.ndarray], np.ndarray]) -> plain.Points:
    def operand(role: str) -> np.ndarray | None:
        if (array := slab.arrays.get(role)) is None:
            return None
        return arrange(array if len(array) == slab.points else array.repeat(slab.points, 0))

    return plain.Points._make(map(operand, ("x", "tail", "y", "weights")))


def _write(table: np.ndarray, groups: np.ndarray | int, fields: Sequence[np.ndarray]) -> None:
    for row, values in zip(table, fields, strict=False):
        row[groups] = values
