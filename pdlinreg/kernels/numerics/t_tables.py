"""Tail areas of Student's t, by piecewise polynomials for each number of degrees of freedom ν.

With w² = ν·ln(1 + t²/ν), the tail area times exp(w²/2) is smooth in w, however far out. This is the
plain way to read the tables. `student_t` is the compiled one, which pays only for very many fits.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

WIDTH, PIECES, TERMS = 0.25, 149, 9  # of the polynomials in w
NODES, REACH = 40, 38.0  # of the quadrature, which goes on until the density has fallen by e³⁸


class Tables(NamedTuple):
    """The table of ν is ``coefficients[slots[ν − first]]``, if that slot is not −1."""

    first: int
    slots: np.ndarray
    coefficients: np.ndarray  # shaped (tables, pieces, terms), for u from −1 to 1 over a piece


@functools.lru_cache(maxsize=512)
def table(nu: int) -> np.ndarray:
    """Polynomials through the values at Chebyshev's points, shaped (pieces, terms).

    The density of w is in proportion to exp(−w²/2)·w/√(1 − exp(−w²/ν)). That is integrated
    here, as importing scipy would add half to a script that fits a small grid.
    """
    powers, v, weights = _quadrature()
    smooth = (weights * v / np.sqrt(-np.expm1(v * v / -nu))).sum(1)
    smooth = smooth[1:] * (0.5 / smooth[0])  # the first is at w = 0, where the area is a half
    return np.linalg.solve(powers, smooth.reshape(TERMS, PIECES)).T.copy()


@functools.cache
def _quadrature() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Gauss-Legendre from each w onward: the points v, and weights that hold exp((w² − v²)/2)."""
    u = np.polynomial.chebyshev.chebpts1(TERMS)
    w = np.append(0.0, WIDTH * (np.arange(PIECES) + (u[:, None] + 1) / 2))[:, None]
    nodes, weights = np.polynomial.legendre.leggauss(NODES)
    length = np.sqrt(w * w + 2 * REACH) - w
    beyond = length * (nodes + 1) / 2
    weights = weights * length * np.exp(-beyond * (w + beyond / 2))
    return np.vander(u, increasing=True), w + beyond, weights


def tail_areas(t: np.ndarray, dof: np.ndarray, tables: Tables, out: np.ndarray) -> int:
    """The area beyond each |t|, or −1 where the tables do not tell. Returns how many those are."""
    with np.errstate(all="ignore"):
        square = dof * np.log1p(t * t / dof)
        place = np.sqrt(square) * (1 / WIDTH)
        piece, which = np.floor(place), dof.astype(np.intp)
        slot = tables.slots.take(which - tables.first, mode="clip")
        is_told = (place > 0) & (place < PIECES) & (slot >= 0) & (dof == which)
        is_told &= (which >= tables.first) & (which < tables.first + len(tables.slots))
        pieces = slot * PIECES + piece.astype(np.intp)
        terms = tables.coefficients.reshape(-1, TERMS).take(pieces, 0, mode="clip").T
        u, smooth = 2 * (place - piece) - 1, terms[-1].copy()
        for term in terms[-2::-1]:
            smooth *= u
            smooth += term
        np.minimum(smooth * np.exp(-0.5 * square), 0.5, out=out)
    untold = np.flatnonzero(~is_told & (t == t))
    out[untold] = -1.0
    return len(untold)
