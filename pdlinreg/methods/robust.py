"""Least squares with standard errors that allow for unequal or autocorrelated noise."""

from __future__ import annotations

import numpy as np

from ..kernels import threads
from . import summaries
from .estimate import Array, lazy
from .least_squares import LeastSquares
from .options import Options
from .ruler import Ruler
from .series import Batch


class _SecondPass(LeastSquares):
    """A fit that goes over its residuals, in order of x."""

    def __init__(self, batch: Batch, options: Options, ruler: Ruler) -> None:
        super().__init__(summaries.of_series(batch.arrays, batch.starts), options, ruler)
        self.batch = batch

    def operands(self) -> tuple[Array, ...]:
        """The points and their lines, as the residual kernels take them."""
        batch, lines = self.batch, np.zeros((7, self.batch.size))
        if self.options.intercept:
            lines[:4] = self.x_head, self.x_rest, self.y_head, self.y_rest
            lines[4], lines[5] = self.b, 1 / self.weight_sum
        else:
            lines[0], lines[1] = self.ruler.origin
            lines[4] = self.slope
        lines[6] = 1 / self.spread
        x, y = batch.arrays["x"], batch.arrays["y"]
        return x, batch.get("tail", 0.0), y, batch.get("weights", 1.0), batch.starts, lines


class Sandwich(_SecondPass):
    """HC3 and Newey-West."""

    @lazy
    def covariance(self) -> Array:
        from ..kernels.residuals import sandwich

        options, hc3 = self.options, self.options.se == "hc3"
        lags = 4 * (self.n / 100) ** (2 / 9) if options.lags is None else options.lags
        lags = np.broadcast_to(0 if hc3 else lags, self.n.shape).astype(np.int64)
        out, scores = np.empty((3, self.batch.size)), np.empty((2, self.batch.longest))
        count_zeros = options.zero_weights == "count"
        sandwich(*self.operands(), lags, hc3, count_zeros, threads.stop_flag(), scores, out)
        out *= np.where(self.dof > 0, 1.0 if hc3 else self.n / self.dof, np.nan)
        out[:2] = np.maximum(out[:2], 0.0)
        return out

    @lazy
    def test_dof(self) -> Array:
        return np.where(np.isnan(self.covariance[0]), 0, self.dof)

    @lazy
    def slope_var(self) -> Array:
        return self.covariance[0]

    @lazy
    def center_var(self) -> Array:
        return self.covariance[1]

    @lazy
    def center_cov(self) -> Array:
        return self.covariance[2]


class Autoregressive(_SecondPass):
    """The effective sample size of Santer et al. (2008)."""

    @lazy
    def lag1(self) -> Array:
        from ..kernels.residuals import lag_one

        out = np.empty(self.batch.size)
        lag_one(*self.operands(), out)
        return np.where(np.isnan(self.spread), np.nan, out.clip(0.0, 1.0))

    @lazy
    def n_eff(self) -> Array:
        return self.n * (1 - self.lag1) / (1 + self.lag1)

    @lazy
    def test_dof(self) -> Array:
        return self.n_eff - (1 + self.options.intercept)

    @lazy
    def noise(self) -> Array:
        return np.where(self.test_dof > 0, self.ss_residual / self.test_dof, np.nan)

    @lazy
    def center_cov(self) -> Array:
        return 0.0 * self.noise
