"""Cluster-robust errors (CR2) and the degrees of freedom of Bell and McCaffrey (2002).

They follow from each cluster's summary; docs/methods.md has the formulas, and names M, s, a, h and
d. The two columns of the design are scaled to unit length, so a cluster's share of their products
is a symmetric 2 × 2 matrix M, and all the M add up to the identity.
"""

from __future__ import annotations

import math

import numpy as np

from ..runtime.compiler import helper, kernel
from . import summary_fields as fields
from .summary import EMPTY, load, merge, store

SINGULAR = 1e-12  # with det(1 − M) under this, the other clusters say nothing of the slope


@helper
def _inverse_root(m11: float, m12: float, m22: float) -> tuple[float, float, float]:
    """(1 − M)^(−1/2), or NaN if there is none."""
    b11, b22 = 1.0 - m11, 1.0 - m22
    determinant = b11 * b22 - m12 * m12
    if not determinant > SINGULAR * (b11 + b22) or min(b11, b22) < SINGULAR:
        return np.nan, np.nan, np.nan
    root = math.sqrt(determinant)
    scale = 1.0 / (root * math.sqrt(b11 + b22 + 2.0 * root))
    return (b22 + root) * scale, m12 * scale, (b11 + root) * scale


@kernel(writes=1)
def sandwich(
    table: np.ndarray,
    starts: np.ndarray,
    fixed_effects: bool,
    intercept: bool,
    origin: tuple[float, float],
    pooled: np.ndarray,
) -> None:
    """Fill in the errors of each group, whose clusters are ``starts[g]:starts[g + 1]``.

    With `fixed_effects`, one for each cluster, `pooled` arrives holding the fits.
    """
    fits, (origin_head, origin_tail) = pooled.shape[1] // (starts.size - 1), origin
    for k in range(pooled.shape[1]):
        g, i = k // fits, k % fits
        if not fixed_effects:
            whole = EMPTY
            for c in range(starts[g], starts[g + 1]):
                whole = merge(whole, load(table, c * fits + i))
            store(pooled, k, whole)
        _, _, weight, x_head, x_rest, y_head, y_rest, sxx, b, _ = load(pooled, k)
        if not intercept:
            lever = (x_head - origin_head) + (x_rest - origin_tail)
            sxy = b * sxx + weight * lever * (y_head + y_rest)
            sxx += weight * lever * lever
            x_head, x_rest, y_head, y_rest, b = origin_head, origin_tail, 0.0, 0.0, sxy / sxx
        root_weight, root_sxx = math.sqrt(weight), math.sqrt(sxx)

        clusters = slope_var = center_var = center_cov = 0.0
        trace = squares = hh11 = hh12 = hh22 = 0.0
        for c in range(starts[g], starts[g + 1]):
            cluster = load(table, c * fits + i)
            w = cluster[fields.WEIGHT]
            if w == 0.0:
                continue
            clusters += 1.0
            dx = (cluster[fields.X_HEAD] - x_head) + (cluster[fields.X_REST] - x_rest)
            dy = (cluster[fields.Y_HEAD] - y_head) + (cluster[fields.Y_REST] - y_rest)
            residual = dy - b * dx  # the cluster's mean, if it has no fixed effect
            m11 = m12 = s1 = 0.0
            m22 = cluster[fields.SXX] / sxx
            s2 = cluster[fields.SXX] * (cluster[fields.SLOPE] - b) / root_sxx
            if not fixed_effects:
                m22 += w * dx * dx / sxx
                s2 += w * dx * residual / root_sxx
            if intercept and not fixed_effects:
                m11, m12 = w / weight, w * dx / (root_weight * root_sxx)
                s1 = w * residual / root_weight
            a11, a12, a22 = _inverse_root(m11, m12, m22)

            on_slope = (a12 * s1 + a22 * s2) / root_sxx
            on_center = (a11 * s1 + a12 * s2) / root_weight
            if fixed_effects:  # the center is the mean of the fixed effects, which are a sample
                count, x_offset = (
                    pooled[fields.SEASONS, k],
                    pooled[fields.X_OFFSET, k],
                )
                effect = residual - (pooled[fields.Y_OFFSET, k] - b * x_offset)
                on_center = effect / math.sqrt(count * (count - 1.0)) - x_offset * on_slope
            slope_var += on_slope * on_slope
            center_var += on_center * on_center
            center_cov += on_center * on_slope

            h1, h2 = m11 * a12 + m12 * a22, m12 * a12 + m22 * a22
            d, hh = a12 * h1 + a22 * h2, h1 * h1 + h2 * h2
            trace += d - hh
            squares += d * (d - 2.0 * hh)
            hh11, hh12, hh22 = hh11 + h1 * h1, hh12 + h1 * h2, hh22 + h2 * h2
        dof = trace * trace / (squares + hh11 * hh11 + 2.0 * hh12 * hh12 + hh22 * hh22)
        pooled[fields.CLUSTERS, k] = clusters
        # Rounding can spoil it where one cluster has nearly all of the influence.
        pooled[fields.DOF, k] = min(max(dof, 1.0), clusters) if slope_var == slope_var else np.nan
        pooled[fields.SLOPE_VAR, k] = slope_var
        pooled[fields.CENTER_VAR, k], pooled[fields.CENTER_COV, k] = (
            center_var,
            center_cov,
        )
