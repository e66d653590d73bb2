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
