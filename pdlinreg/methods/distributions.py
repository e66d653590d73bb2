"""Tail areas and quantiles. Infinite degrees of freedom mean the normal distribution."""

from __future__ import annotations

import numpy as np

from ..vocabulary.aliases import Array


def p_value(t: np.ndarray, dof: Array | float, alternative: str) -> np.ndarray:
    from scipy import special  # on first use: it would add a quarter to the import time

    edge = {"less": t, "greater": -t}.get(alternative)
    edge = -np.abs(t) if edge is None else edge
    area = special.ndtr(edge) if _is_normal(dof) else special.stdtr(dof, edge)
    return 2 * area if alternative == "two-sided" else area


def critical_value(dof: Array | float, level: float, alternative: str = "two-sided") -> Array:
    """How many standard errors a confidence limit lies from the estimate."""
    from scipy import special

    tail = (1 - level) / 2 if alternative == "two-sided" else 1 - level
    if _is_normal(dof):
        return -special.ndtri(tail)
    distinct, inverse = np.unique(dof, return_inverse=True)  # each costs microseconds
    return -special.stdtrit(distinct, tail)[inverse].reshape(np.shape(dof))


def chi2_p_value(chi2: np.ndarray, dof: np.ndarray) -> np.ndarray:
    from scipy import special

    return special.chdtrc(dof, chi2)


def f_p_value(f: np.ndarray, above: np.ndarray, below: np.ndarray) -> np.ndarray:
    from scipy import special

    return special.fdtrc(above, below, f)


def _is_normal(dof: Array | float) -> bool:
    return isinstance(dof, float) and dof == np.inf
