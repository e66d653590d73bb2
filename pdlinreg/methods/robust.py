"""Least squares with standard errors that allow for unequal or autocorrelated noise."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..kernels import threads
from ..vocabulary.aliases import Array
from ..vocabulary.options import FitOptions, Options
from .batch import Batch
from .estimate import WholeSeries, lazy
from .least_squares import LeastSquares
from .method import Method
from .ruler import Ruler


class _SecondPass(LeastSquares, WholeSeries):
    """A fit that goes over its residuals, in order of x."""

    points_at_once, needs_summaries = 2**16, True

    def __init__(self, batch: Batch, options: Options, ruler: Ruler, names: Sequence[str]) -> None:
        assert batch.summaries is not None
        super().__init__(batch.summaries, options, ruler)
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
        lags = 4 * (self.n / 100) ** (2 / 9) if options.lags is None else min(options.lags, 1e300)
        lags = np.floor(np.broadcast_to(0.0 if hc3 else np.asarray(lags, float), self.n.shape))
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


LEAST_SQUARES = Method(
    name="least_squares",
    title="Least squares",
    keywords=FitOptions,
    default="""slope intercept growth_rate slope_se intercept_se r r2 p_value resid_sd n x_mean
        y_mean x_mean_tail weight_sum n_eff lag1 center_se center_cov""".split(),
    further="""slope_low slope_high intercept_low intercept_high slope_t intercept_t
        intercept_p_value slope_intercept_cov dof adj_r2 x_sd y_sd x_var y_var xy_cov
        ss_regression ss_residual ss_total dof_regression dof_total ms_regression ms_residual
        f_value reverse_slope reverse_intercept reverse_slope_se reverse_intercept_se reverse_cov
        reverse_resid_sd gm_slope gm_intercept""".split(),
    centre=("x_mean", "y_mean"),
    intervals=("confidence", "prediction"),
    estimator=lambda options: Autoregressive if options.se == "ar1" else Sandwich,
)
