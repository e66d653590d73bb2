"""Fit and evaluate lines on dask arrays, lazily."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from dask.array.core import normalize_chunks

from ..kernels import FIELDS, threads
from . import evaluation, solver
from .problem import Problem
from .rolling import Window

FAN_IN = 4  # summaries of a large chunk are megabytes each, so a merge holds few at once


def solve(
    problem: Problem, names: Sequence[str], window: Window | None = None
) -> solver.Statistics:
    """As `solver.solve`. Least squares merges the chunks of a series; the rest rejoin them."""
    k, options = problem.point_axes, problem.options
    if options.progress:
        raise ValueError(
            "progress=True has no effect on dask arrays, which are computed later: "
            "wrap the compute call in dask.diagnostics.ProgressBar() instead"
        )
    arrays = dict(problem.operands)
    if problem.codes is not None:
        rank = arrays["y"].ndim
        arrays["codes"] = problem.codes.reshape(problem.codes.shape + (1,) * (rank - k))
    merging = options.mergeable and window is None
    keep = len(names) + 1 if window is not None else 1
    arrays, chunks = _unify(arrays, whole=0 if merging else k, growth=keep)
    template = dataclasses.replace(problem, operands={}, codes=None)
    height = problem.groups if window is None else sum(chunks[0])
    stacked = ((len(names) + 1,), (height,), *chunks[k:])
    meta = np.empty((0,) * len(stacked))

    if all(len(sizes) == 1 for sizes in chunks[:k]):
        task = partial(_solve_block, template, list(arrays), tuple(names), window)
        result = _blockwise(task, arrays, stacked[:2], chunks, k, collapse=False)
    else:
        task = partial(_summarise_block, template, list(arrays))
        parts = _blockwise(task, arrays, ((FIELDS,), (height,)), chunks, k, collapse=True)
        merged = da.reduction(
            parts,
            _as_is,
            partial(_merge, k),
            combine=partial(_merge, k),
            axis=tuple(range(2, 2 + k)),
            dtype=np.float64,
            split_every=max(FAN_IN, 2**k),
            concatenate=False,
            name="linreg-merge",
            meta=meta,
        )
        task = partial(_finish_block, template, tuple(names))
        result = da.map_blocks(task, merged, chunks=stacked, dtype=np.float64, meta=meta)
    return {
        name: result[i].astype(solver.dtype_of(name)) for i, name in enumerate((*names, "status"))
    }


def evaluate(
    data: Mapping[str, Any],
    line: Mapping[str, Any],
    codes: np.ndarray | None,
    request: evaluation.Request,
) -> dict[str, Any]:
    """As `evaluation.evaluate`, chunk by chunk."""
    arrays = {f"data {role}": array for role, array in data.items()}
    grouped = {}
    if codes is None:
        arrays |= {f"line {name}": array for name, array in line.items()}
    else:
        arrays["codes"] = codes.reshape((-1,) + (1,) * (data["x"].ndim - 1))
        grouped = {f"line {name}": da.asarray(array) for name, array in line.items()}
    # A grouped line's first axis is not the data's, so one row of it stands in for the rest.
    arrays, chunks = _unify(arrays | {role: array[:1] for role, array in grouped.items()}, whole=0)
    for role, array in grouped.items():
        arrays[role] = array.rechunk((-1, *arrays[role].chunks[1:]))
    task = partial(_evaluate_block, request, list(arrays))
    lead = ((len(request.outputs),),)
    result = _blockwise(
        task, arrays, lead, chunks, 0, collapse=False, dtype=request.dtype, apart=grouped
    )
    return {name: result[i] for i, name in enumerate(request.outputs)}


def spread_like(array: Any, like: Any) -> Any:
    """An array broadcast to the shape and chunks of a lazy one."""
    chunked = _unify({"like": like, "own": array}, whole=0)[0]["own"]
    return da.broadcast_to(chunked, like.shape, like.chunks)


def _unify(
    arrays: Mapping[str, Any], whole: int, growth: int = 1
) -> tuple[dict[str, Any], tuple[Any, ...]]:
    """Chunk all arrays alike, as the largest is, with the first `whole` axes in one piece."""
    if any(math.isnan(size) for array in arrays.values() for size in array.shape):
        raise ValueError("a dask array has unknown chunk sizes: call compute_chunk_sizes() first")
    shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    lazy = sorted((a for a in arrays.values() if isinstance(a, da.Array)), key=lambda a: -a.size)
    chunks = tuple(
        next((a.chunks[axis] for a in lazy if a.shape[axis] == size), (size,))
        for axis, size in enumerate(shape)
    )
    if any(len(sizes) > 1 for sizes in chunks[:whole]):
        chunks = _whole_series(shape, chunks, whole, growth)

    def conform(array: Any) -> Any:
        wanted = tuple(
            c if n == size else (1,) for c, n, size in zip(chunks, array.shape, shape, strict=True)
        )
        return (
            array.rechunk(wanted)
            if isinstance(array, da.Array)
            else da.from_array(np.asarray(array), wanted)
        )

    return {role: conform(array) for role, array in arrays.items()}, chunks


def _whole_series(
    shape: tuple[int, ...], chunks: tuple[Any, ...], whole: int, growth: int
) -> tuple[Any, ...]:
    """Join each series. Other axes keep their chunks, or split to stay in dask's size limit."""
    joined = tuple((size,) for size in shape[:whole])
    if 0 in shape or whole == len(shape):
        return joined + chunks[whole:]
    width = np.dtype((np.void, 8 * growth))
    auto = normalize_chunks((-1,) * whole + ("auto",) * (len(shape) - whole), shape, dtype=width)
    if math.prod(map(max, chunks[whole:])) <= math.prod(map(max, auto[whole:])):
        return joined + chunks[whole:]
    return auto


def _blockwise(
    task: Callable[..., np.ndarray],
    arrays: Mapping[str, Any],
    lead: tuple[tuple[int], ...],
    chunks: tuple[Any, ...],
    k: int,
    *,
    collapse: bool,
    dtype: Any = np.float64,
    apart: Any = (),
) -> Any:
    """Run a task on matching chunks; its result has new `lead` axes in front.

    The first k axes either vanish, or `collapse` to length 1 in each chunk. The arrays named in
    `apart` have a first axis of their own, which each task gets whole.
    """
    new, axes = [f"new{i}" for i in range(len(lead))], [f"axis{i}" for i in range(len(chunks))]
    pairs: list[Any] = []
    for role, array in arrays.items():
        pairs += [array, ["groups", *axes[1:]] if role in apart else axes]
    out = new + (axes if collapse else axes[k:])
    sizes = dict(zip(axes, chunks, strict=True))
    sizes |= {axis: (1,) * len(sizes[axis]) for axis in axes[:k]}
    return da.blockwise(
        task,
        out,
        *pairs,
        new_axes=dict(zip(new, lead, strict=True)),
        adjust_chunks={axis: sizes[axis] for axis in out[len(new) :]},
        align_arrays=False,
        concatenate=True,
        token="linreg",
        dtype=dtype,
        meta=np.empty((0,) * len(out), dtype),
    )


def _problem(template: Problem, roles: Sequence[str], blocks: Sequence[np.ndarray]) -> Problem:
    operands = {role: np.asarray(block) for role, block in zip(roles, blocks, strict=True)}
    codes = operands.pop("codes", None)
    codes = None if codes is None else codes.reshape(codes.shape[: template.point_axes])
    return dataclasses.replace(template, operands=operands, codes=codes)


def _stack(statistics: solver.Statistics) -> np.ndarray:
    return np.array(list(statistics.values()), dtype=np.float64)


def _solve_block(
    template: Problem,
    roles: Sequence[str],
    names: Sequence[str],
    window: Window | None,
    *blocks: Any,
) -> np.ndarray:
    with threads.serial():
        return _stack(solver.solve(_problem(template, roles, blocks), names, window))


def _summarise_block(template: Problem, roles: Sequence[str], *blocks: Any) -> np.ndarray:
    with threads.serial():
        table = solver.summarise(_problem(template, roles, blocks))
    return np.expand_dims(table, tuple(range(2, 2 + template.point_axes)))


def _as_is(block: np.ndarray, axis: Any = None, keepdims: bool = True) -> np.ndarray:
    return block


def _merge(k: int, parts: Any, axis: Any = None, keepdims: bool = True) -> np.ndarray:
    def leaves(nest: Any) -> list[np.ndarray]:
        return (
            [leaf for item in nest for leaf in leaves(item)] if isinstance(nest, list) else [nest]
        )

    merged = solver.merge(leaves(parts))
    return merged if keepdims else merged.squeeze(tuple(range(2, 2 + k)))


def _finish_block(template: Problem, names: Sequence[str], table: np.ndarray) -> np.ndarray:
    with threads.serial():
        return _stack(solver.finish(table, names, template.options, template.ruler))


def _evaluate_block(request: evaluation.Request, roles: Sequence[str], *blocks: Any) -> np.ndarray:
    found = {role: np.asarray(block) for role, block in zip(roles, blocks, strict=True)}
    data, line = (
        {role[5:]: a for role, a in found.items() if role.startswith(kind)}
        for kind in ("data ", "line ")
    )
    codes = found["codes"].reshape(-1) if "codes" in found else None
    with threads.serial():
        outputs = list(evaluation.evaluate(data, line, codes, request).values())
    return outputs[0][None] if len(outputs) == 1 else np.array(outputs)
