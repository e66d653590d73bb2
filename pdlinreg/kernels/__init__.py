"""Compiled loops on plain arrays, the gate they pass through, and our threads.

The modules that hold compiled code import numba, so callers import them on first use.
"""

import numpy as np

# x, its tail, y or the weights: absent, one value for each row, or flat memory and a row's step.
Operand = np.ndarray | tuple[np.ndarray, int] | None


Operands = tuple[Operand, Operand, Operand, Operand]


def record_of(*names: str) -> np.dtype:
    """A dtype of named floats, by which a kernel and its caller both know each number."""
    return np.dtype([(name, np.float64) for name in names])


def strided(array: np.ndarray, columns: int) -> tuple[np.ndarray, int]:
    """A 2-D array as kernels take it: flat memory and the step between rows, copied if need be."""
    size = array.itemsize
    if array.shape[1] != columns:
        array = np.broadcast_to(array, (array.shape[0], columns))
    rows = array.shape[0]
    step, gap = array.strides
    if rows == 1 or array.flags.c_contiguous or gap != size or step < 0 or step % size:
        return np.ascontiguousarray(array).reshape(-1), columns if rows > 1 else 0
    span = (rows - 1) * (step // size) + columns
    return np.lib.stride_tricks.as_strided(array, (span,), (size,), writeable=False), step // size
