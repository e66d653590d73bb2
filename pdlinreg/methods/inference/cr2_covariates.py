"""CR2 errors with covariates. docs/methods.md has the formulas, and names Q, M, a, h and d."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..base.batch import Batch
from .standard_errors import FromBatch

if TYPE_CHECKING:
    from ...kernels.residuals.covariates import Columns

PIECE = 2**19  # values of the columns, and of the matrices M, that are held at once
SINGULAR = 1e-9  # an eigenvalue of I − M under this is a direction that one cluster alone fixes
ONE, X, COVARIATES = 0, 1, slice(2, None)  # the columns of Q


class ByCluster(NamedTuple):
    """The valid points of a batch, in order of series and then of cluster."""

    columns: Columns
    owners: np.ndarray  # each cluster's series
    starts: np.ndarray  # of each cluster, and the end of the last
    order: np.ndarray  # each point's flat place in the batch


class AdjustedClusters(FromBatch):
    def fit(self) -> None:
        super().fit()
        found = np.empty((5, self.batch.size))
        lines = self.lines()
        for piece, series in self.batch.pieces(PIECE // (len(self.batch.covariates) + 3)):
            found[:, series] = self._errors(piece, series, lines.take(series))
        self.clusters, *errors = found
        self.take_errors(*errors)

    def _errors(self, batch: Batch, series: np.ndarray, lines: np.ndarray) -> np.ndarray:
        """Each series' number of clusters, degrees of freedom, and the line's covariance."""
        has_fixed_effects, size = self.options.seasonal, batch.size
        points = _by_cluster(batch, lines, has_fixed_effects)
        owners, starts, roots = points.owners, points.starts, points.columns.one
        root_weight, root_sxx = np.sqrt(self.weight_sum[series]), np.sqrt(self.sxx[series])
        of_point = np.repeat(owners, np.diff(starts))
        ones = roots * (0.0 if has_fixed_effects else 1 / root_weight[of_point])
        q = np.column_stack([ones, points.columns.dx / root_sxx[of_point], points.columns.basis])
        scores, a, h = _adjusted_scores(
            np.nan_to_num(q, posinf=0, neginf=0), points.columns.e, starts
        )

        def total(values: np.ndarray) -> np.ndarray:
            return np.bincount(owners, values, size)

        clusters = total(np.ones(len(owners)))
        on_slope, on_center = scores[:, X] / root_sxx[owners], scores[:, ONE] / root_weight[owners]
        if has_fixed_effects:  # the center is the mean of the fixed effects, which are a sample
            heights = self._heights(batch, series).ravel()[points.order]
            effects = _sums(roots**2 * heights, starts) / _sums(roots**2, starts)
            on_center = (effects - (total(effects) / clusters)[owners]) / np.sqrt(
                clusters * (clusters - 1)
            )[owners]
            on_center -= self.x_offset[series][owners] * on_slope
            on_center -= (self.adjusted.offsets.T[series][owners] * scores[:, COVARIATES]).sum(1)
        d, hh = (a * h).sum(1), (h * h).sum(1)
        squares = total(d * (d - 2 * hh)) + sum(total(i * j) ** 2 for i in h.T for j in h.T)
        dof = np.clip(total(d - hh) ** 2 / squares, 1, np.maximum(clusters, 1))
        variances = map(total, (on_slope**2, on_center**2, on_slope * on_center))
        return np.array([clusters, dof, *variances])

    def _heights(self, batch: Batch, series: np.ndarray) -> np.ndarray:
        """Each y less the effects of x and of the covariates, about their means."""

        def spread(values: np.ndarray) -> np.ndarray:
            return np.repeat(values[series].reshape(batch.fits, -1), np.diff(batch.bounds), 1)

        dx = (batch.arrays["x"] - spread(self.x_head)) + (batch.get("tail") - spread(self.x_rest))
        heights = (batch.arrays["y"] - spread(self.y_head)) - spread(self.b) * dx
        effects = np.nan_to_num(self.adjusted.effects)
        for z, effect, mean in zip(batch.covariates, effects, self.adjusted.means, strict=True):
            heights -= spread(effect) * (z - spread(mean))
        return heights


def _by_cluster(batch: Batch, lines: np.ndarray, by_season: bool) -> ByCluster:
    from ...kernels.residuals.covariates import Columns, copy_columns

    shape = batch.fits, batch.bounds[-1]
    columns = Columns._make([*np.zeros((3, *shape)), np.zeros((*shape, len(batch.covariates)))])
    copy_columns(batch.points(), lines, *batch.workspace(by_season), columns)
    series = np.repeat(np.arange(batch.size).reshape(batch.fits, -1), np.diff(batch.bounds), 1)
    keys = (series * batch.seasons + batch.arrays["cluster of"].astype(np.int64)).ravel()
    order = np.flatnonzero(columns.one > 0)
    order = order[np.argsort(keys[order], kind="stable")]
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    columns = Columns._make(a.reshape(len(keys), *a.shape[2:])[order] for a in columns)
    owners = keys[order[starts]] // batch.seasons
    return ByCluster(columns, owners, np.append(starts, len(order)), order)


def _adjusted_scores(
    basis: np.ndarray, residuals: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each cluster, (I − M)^(−1/2) times Qᵀe, and a and h."""
    width = basis.shape[1]
    scores, a, h = np.empty((3, len(starts) - 1, width))
    step = max(PIECE // width**2, 1)
    for first in range(0, len(scores), step):
        some, edges = slice(first, first + step), starts[first : first + step + 1]
        q, e, own = basis[edges[0] : edges[-1]], residuals[edges[0] : edges[-1]], edges - edges[0]
        shares = np.stack([_sums(q * column[:, None], own) for column in q.T], 1)
        eigenvalues, vectors = np.linalg.eigh(np.eye(width) - shares)
        is_fixed = eigenvalues < SINGULAR
        roots = np.where(is_fixed, np.inf, eigenvalues) ** -0.5
        inverse_root = np.einsum("cij,cj,ckj->cik", vectors, roots, vectors)
        scores[some] = np.einsum("cij,cj->ci", inverse_root, _sums(q * e[:, None], own))
        fixes_the_slope = (vectors[:, X] ** 2 * is_fixed).sum(1) > SINGULAR
        a[some] = np.where(fixes_the_slope[:, None], np.nan, inverse_root[:, X])
        h[some] = np.einsum("cij,cj->ci", shares, a[some])
    return scores, a, h


def _sums(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    return np.add.reduceat(values, starts[:-1]) if len(values) else values
