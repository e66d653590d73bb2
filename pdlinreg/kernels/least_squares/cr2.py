"""Cluster-robust errors (CR2) and the degrees of freedom of Bell and McCaffrey (2002).

They follow from each cluster's summary; docs/methods.md has the formulas, and names M, s, a, h and
d. The two columns of the design are scaled to unit length, so a cluster's share of their products
is a symmetric 2 × 2 matrix M, and all the M add up to the identity.

The formulas branch on no value, so they serve both the kernel's floats and numpy's arrays.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import Floats
from ..runtime.compiler import helper, kernel
from . import summary_fields as fields
from .plain import Runs
from .summary import EMPTY, Summary, load, merge, store

SINGULAR = 1e-12  # with det(1 − M) under this, the other clusters say nothing of the slope
CANCELLED = 1e-13  # of its terms, under which a sum has three digits at most
TERMS = 9  # sums over the clusters


class Model(NamedTuple):
    fixed_effects: bool  # one for each cluster
    intercept: bool
    origin_head: float
    origin_tail: float


def plain_sandwich(table: np.ndarray, runs: Runs, model: Model, pooled: np.ndarray) -> np.ndarray:
    """The rows from `CLUSTERS` on, for fits whose summaries are `pooled`. See `plain.join`."""
    whole = np.array([runs.spread(field) for field in pooled])
    terms = _terms(table, whole, model)
    return np.array(
        _errors(np.array([runs.sum(np.where(table[fields.WEIGHT], t, 0.0)) for t in terms]))
    )


@kernel(writes=2)
def sandwich(
    table: np.ndarray, starts: np.ndarray, model: Model, sums: np.ndarray, pooled: np.ndarray
) -> None:
    """Fill in the errors of each group, whose clusters are ``starts[g]:starts[g + 1]``.

    With fixed effects, `pooled` arrives holding the fits.
    """
    fits = pooled.shape[1] // (starts.size - 1)
    for k in range(pooled.shape[1]):
        g, i = k // fits, k % fits
        if not model.fixed_effects:
            whole = EMPTY
            for c in range(starts[g], starts[g + 1]):
                whole = merge(whole, load(table, c * fits + i))
            store(pooled, k, whole)
        for j in range(TERMS):
            sums[j] = 0.0
        for c in range(starts[g], starts[g + 1]):
            cluster = load(table, c * fits + i)
            if cluster[fields.WEIGHT] != 0.0:
                for j, term in enumerate(_terms(cluster, pooled[:, k], model)):
                    sums[j] += term
        for j, value in enumerate(_errors(sums)):
            pooled[fields.CLUSTERS + j, k] = value


@helper
def _inverse_root(m11: Floats, m12: Floats, m22: Floats) -> tuple[Floats, Floats, Floats]:
    """(1 − M)^(−1/2), or NaN if there is none."""
    b11, b22 = 1.0 - m11, 1.0 - m22
    determinant = b11 * b22 - m12 * m12
    exists = (determinant > SINGULAR * (b11 + b22)) & (b11 >= SINGULAR) & (b22 >= SINGULAR)
    root = np.sqrt(determinant * exists)
    scale = 1.0 * exists / (root * np.sqrt(b11 + b22 + 2.0 * root))  # 0/0 where there is none
    return (b22 + root) * scale, m12 * scale, (b11 + root) * scale


@helper
def _terms(cluster: Summary | np.ndarray, whole: np.ndarray, model: Model) -> tuple[Floats, ...]:
    """What a cluster adds to the sums of `_errors`."""
    weight, sxx, b = whole[fields.WEIGHT], whole[fields.SXX], whole[fields.SLOPE]
    x_head, x_rest = whole[fields.X_HEAD], whole[fields.X_REST]
    y_head, y_rest = whole[fields.Y_HEAD], whole[fields.Y_REST]
    if not model.intercept:
        lever = (x_head - model.origin_head) + (x_rest - model.origin_tail)
        sxy = b * sxx + weight * lever * (y_head + y_rest)
        sxx = sxx + weight * lever * lever
        x_head, x_rest, y_head, y_rest, b = (
            model.origin_head,
            model.origin_tail,
            0.0,
            0.0,
            sxy / sxx,
        )
    root_weight, root_sxx, w = np.sqrt(weight), np.sqrt(sxx), cluster[fields.WEIGHT]

    dx = (cluster[fields.X_HEAD] - x_head) + (cluster[fields.X_REST] - x_rest)
    dy = (cluster[fields.Y_HEAD] - y_head) + (cluster[fields.Y_REST] - y_rest)
    residual = dy - b * dx  # the cluster's mean, if it has no fixed effect
    m11 = m12 = s1 = 0.0
    m22 = cluster[fields.SXX] / sxx
    s2 = cluster[fields.SXX] * (cluster[fields.SLOPE] - b) / root_sxx
    if not model.fixed_effects:
        m22, s2 = m22 + w * dx * dx / sxx, s2 + w * dx * residual / root_sxx
    if model.intercept and not model.fixed_effects:
        m11, m12, s1 = w / weight, w * dx / (root_weight * root_sxx), w * residual / root_weight
    a11, a12, a22 = _inverse_root(m11, m12, m22)

    on_b, on_a = (a12 * s1 + a22 * s2) / root_sxx, (a11 * s1 + a12 * s2) / root_weight
    if model.fixed_effects:  # the center is the mean of the fixed effects, which are a sample
        count, x_offset = whole[fields.SEASONS], whole[fields.X_OFFSET]
        effect = residual - (whole[fields.Y_OFFSET] - b * x_offset)
        on_a = effect / np.sqrt(count * (count - 1.0)) - x_offset * on_b
    h1, h2 = m11 * a12 + m12 * a22, m12 * a12 + m22 * a22
    d, hh = a12 * h1 + a22 * h2, h1 * h1 + h2 * h2
    variances = on_b * on_b, on_a * on_a, on_a * on_b
    return (1.0, *variances, d - hh, d * (d - 2.0 * hh), h1 * h1, h1 * h2, h2 * h2)


@helper
def satterthwaite(trace: Floats, own: Floats, products: Floats) -> Floats:
    """trace² / (own + products), or 0 where that sum has cancelled.

    It does where one cluster has nearly all of the influence, and the least dof is then safest.
    """
    has_digits = 1.0 * (own + products > CANCELLED * products)
    return has_digits * trace * trace / (has_digits * (own + products) + (1.0 - has_digits))


@helper
def _errors(sums: np.ndarray) -> tuple[Floats, ...]:
    """The rows from `CLUSTERS` on."""
    clusters, slope_var, center_var, center_cov, trace, squares, hh11, hh12, hh22 = sums
    dof = satterthwaite(trace, squares, hh11 * hh11 + 2.0 * hh12 * hh12 + hh22 * hh22)
    dof = np.minimum(np.maximum(dof, 1.0), clusters) + 0.0 * slope_var
    return clusters, slope_var, center_var, center_cov, dof
