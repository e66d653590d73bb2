"""Fits with covariates: what is left of each series once `loading` has freed it of them."""

from __future__ import annotations

import math

import numpy as np

from .. import record_of
from ..runtime.compiler import kernel
from .partial_out import DX, PLACE, Covariates, E, Points, W, X, load_residuals, locate, product

# Σwx² about the mean; Σwx² and Σwxe, once both are freed; and what x then leaves of Σwe².
SUMS = record_of("centered", "sxx", "along_x", "squares")


@kernel(writes=6)
def solve(
    points: Points,
    bounds: np.ndarray,
    lines: np.ndarray,
    t: np.ndarray,
    seasons: np.ndarray | None,
    covariates: Covariates,
    held: np.ndarray,
    factors: np.ndarray,
    out: np.ndarray,
) -> None:
    """For each series, copy out the factors of `covariates`, and fill in its `SUMS`."""
    own, centered, sxx = covariates[2], 0.0, 0.0
    for s in range(out.size):
        is_new = load_residuals(points, bounds, s, lines, False, t, seasons, covariates, held)
        n, found = int(held[0]["points"]), out[s]
        if is_new:
            centered, sxx = product(t, t[X], t[X], n), product(t, t[DX], t[DX], n)
        found["centered"], found["sxx"] = centered, sxx
        found["along_x"] = along = product(t, t[DX], t[E], n)
        turn = along / sxx if sxx > 0.0 else 0.0
        for k in range(n):
            t[E, np.uint64(k)] -= turn * t[DX, np.uint64(k)]
        found["squares"] = product(t, t[E], t[E], n)
        for j in range(own.shape[0]):
            for c in range(own.shape[1]):
                factors[s, j, c] = own[j, c]


@kernel(writes=5)
def lay_columns(
    points: Points,
    bounds: np.ndarray,
    lines: np.ndarray,
    t: np.ndarray,
    seasons: np.ndarray | None,
    covariates: Covariates,
    held: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write √w times the freed residual, 1, the freed x and the basis, at each valid point.

    `out` is shaped (fits, points, columns), and arrives as 0.
    """
    basis = covariates[1]
    for s in range(lines.size):
        load_residuals(points, bounds, s, lines, False, t, seasons, covariates, held)
        i = locate(bounds, s)[0]
        for k in range(int(held[0]["points"])):
            columns, root = out[i, int(t[PLACE, k])], math.sqrt(t[W, k])
            columns[0], columns[1], columns[2] = root * t[E, k], root, root * t[DX, k]
            for c in range(len(basis)):
                columns[3 + c] = root * basis[c, k]
