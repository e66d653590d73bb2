"""Least squares with errors that allow for any correlation within clusters."""

from __future__ import annotations

import numpy as np

from ...kernels.least_squares import summary_fields
from ..base.estimate import lazy
from ..base.least_squares_statistics import LeastSquares
from ..base.method import Doubt, Inference


class Clustered(LeastSquares):
    def read(self, table: np.ndarray) -> None:
        super().read(table)
        self.clusters = table[summary_fields.CLUSTERS]
        has_dof = (table[summary_fields.DOF] > 0) & (self.dof > 0)
        errors = table[
            [
                summary_fields.DOF,
                summary_fields.SLOPE_VAR,
                summary_fields.CENTER_VAR,
                summary_fields.CENTER_COV,
            ]
        ]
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
