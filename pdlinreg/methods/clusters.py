"""Least squares with errors that allow for any correlation within clusters."""

from __future__ import annotations

import numpy as np

from ..kernels import rows
from .estimate import lazy
from .from_summaries import LeastSquares
from .method import Doubt, Inference


class Clustered(LeastSquares):
    def read(self, table: np.ndarray) -> None:
        super().read(table)
        self.clusters = table[rows.CLUSTERS]
        has_dof = (table[rows.DOF] > 0) & (self.dof > 0)
        errors = table[[rows.DOF, rows.SLOPE_VAR, rows.CENTER_VAR, rows.CENTER_COV]]
        self.dof_eff, self.slope_var, self.center_var, self.center_cov = np.where(
            has_dof, errors, np.nan
        )
        self.test_dof = self.dof_eff

    @lazy
    def is_sound(self) -> np.ndarray:
        return super().is_sound & (self.dof_eff > 0)


CLUSTERED = Inference(
    estimator=None,
    from_summaries=Clustered,
    title="cluster-robust errors",
    assumes="the clusters are independent of each other; the points within one need not be",
    dof_from="dof_eff",
    doubts=[
        Doubt(
            ("dof_eff",),
            lambda fits, options: fits["dof_eff"] < 4,
            "there are few clusters, or one of them has most of the say in the slope (dof_eff is "
            "under 4), so p and the limits are rough",
        )
    ],
)
