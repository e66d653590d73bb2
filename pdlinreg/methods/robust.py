"""Least squares on whole series: errors that allow for unequal or autocorrelated noise."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..kernels import threads
from ..vocabulary.aliases import Array
from ..vocabulary.options import FitOptions, Options
from .batch import Batch
from .estimate import WholeSeries, lazy
from .least_squares import LeastSquares
from .method import Method
from .ruler import Ruler


class FromBatch(LeastSquares, WholeSeries):
    """With classic errors, for fits whose seasons differ from one another's."""

    points_at_once, needs_summaries = 2**19, True

    def __init__(self, batch: Batch, options: Options, ruler: Ruler, names: Sequence[str]) -> None:
        assert batch.summaries is not None
        super().__init__(batch.summaries, options, ruler)
        self.batch = batch

    def lines(self, lags: Array | float = 0.0) -> Array:
        """The fits as the kernels that go over residuals take them."""
        lines = np.zeros((10, self.batch.size))
        if self.options.intercept:
            lines[:4] = self.x_head, self.x_rest, self.y_head, self.y_rest
            lines[4], lines[5] = self.b, 1 / self.weight_sum
        else:
            lines[0], lines[1] = self.ruler.origin
            lines[4] = self.slope
        lines[6], lines[7], lines[9] = 1 / self.spread, np.maximum(self.levels, 1), lags
        lines[8] = -self.x_apart if self.options.seasonal else 0.0
        return lines


class _SecondPass(FromBatch):
    sums: Array  # the kernel's output

    def run(self, kernel: Callable[..., None], lines: Array, *flags: bool) -> Array:
        from ..kernels.whole import ROWS

        batch, out = self.batch, np.empty((4, self.batch.size))
        seasons = np.empty((batch.seasons, 4)) if batch.seasons > 1 else None
        kernel(
            batch.points(),
            batch.bounds,
            lines,
            *flags,
            np.empty((ROWS, batch.longest)),
            seasons,
            out,
        )
        return out

    @lazy
    def repeated(self) -> Array:
        return self.sums[0] * 10 >= np.maximum(self.n, 1)


class Sandwich(_SecondPass):
    """HC3 and Newey-West."""

    @lazy
    def sums(self) -> Array:
        from ..kernels.residuals import sandwich

        options, hc3 = self.options, self.options.se == "hc3"
        lags = np.floor(4 * (self.n / 100) ** (2 / 9)) if options.lags is None else options.lags
        return self.run(
            sandwich, self.lines(0.0 if hc3 else lags), hc3, options.zero_weights == "count"
        )

    @lazy
    def covariance(self) -> Array:
        factor = 1.0 if self.options.se == "hc3" else self.n / self.dof
        return self.sums[1:] * np.where((self.dof > 0) & ~self.repeated, factor, np.nan)

    @lazy
    def test_dof(self) -> Array:
        return np.where(np.isnan(self.slope_var), 0, self.dof)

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
    def sums(self) -> Array:
        from ..kernels.residuals import lag_one

        return self.run(lag_one, self.lines(), "weights" in self.batch.arrays)

    @lazy
    def lag1(self) -> Array:
        return np.where(np.isnan(self.spread) | self.repeated, np.nan, self.sums[1].clip(0.0, 1.0))

    @lazy
    def n_eff(self) -> Array:
        return self.n * (1 - self.lag1) / (1 + self.lag1)

    @lazy
    def test_dof(self) -> Array:
        return self.n_eff - (1 + self.levels)

    @lazy
    def noise(self) -> Array:
        return np.where(self.test_dof > 0, self.ss_residual / self.test_dof, np.nan)

    @lazy
    def center_cov(self) -> Array:
        return (-self.x_apart if self.options.seasonal else 0.0) * self.slope_var


class RedNoise(FromBatch):
    """Errors from a model of red and white noise that is fitted to the residuals."""

    points_at_once = 2**16

    def __init__(self, batch: Batch, options: Options, ruler: Ruler, names: Sequence[str]) -> None:
        super().__init__(batch, options, ruler, names)
        found = fit_noise(batch, self.lines(), options.intercept)
        self.repeated, self.test_dof = found["sharing"] > 0, found["dof"]
        self.rho, self.white_share, self.dof_eff = found["rho"], found["white_share"], found["dof"]
        self.slope_var, self.center_var, self.center_cov = (
            found[name] for name in ("slope_var", "centre_var", "centre_cov")
        )


def fit_noise(batch: Batch, lines: Array, intercept: bool) -> dict[str, Array]:
    """The outputs of `kernels.red_noise`, by name."""
    from ..kernels import red_noise, whole

    out = np.full((len(red_noise.OUTPUTS), batch.size), np.nan)
    red_noise.fit(
        batch.points(),
        batch.bounds,
        lines,
        bool(intercept),
        threads.stop_flag(),
        np.empty((whole.ROWS, batch.longest)),
        np.empty((batch.seasons, 4)),
        *red_noise.scratch(batch.longest, batch.seasons),
        out,
    )
    return dict(zip(red_noise.OUTPUTS, out, strict=True))


_ESTIMATORS = {"classic": FromBatch, "ar1": Autoregressive, "red_noise": RedNoise}
LEAST_SQUARES = Method(
    name="least_squares",
    title="Least squares",
    keywords=FitOptions,
    default="""slope intercept growth_rate slope_se intercept_se r r2 p_value resid_sd n x_mean
        y_mean x_mean_tail weight_sum n_eff lag1 rho white_share dof_eff seasons center center_se
        center_cov""".split(),
    further="""slope_low slope_high intercept_low intercept_high slope_t intercept_t
        intercept_p_value slope_intercept_cov dof adj_r2 x_sd y_sd x_var y_var xy_cov
        ss_regression ss_residual ss_total dof_regression dof_total ms_regression ms_residual
        f_value reverse_slope reverse_intercept reverse_slope_se reverse_intercept_se reverse_cov
        reverse_resid_sd gm_slope gm_intercept growth_rate_low growth_rate_high
        doubling_time""".split(),
    centre=lambda options: ("x_mean", "center" if options.seasonal else "y_mean"),
    intervals=("confidence", "prediction"),
    estimator=lambda options: _ESTIMATORS.get(options.se or "", Sandwich),
)
