"""Least squares on whole series: errors that allow for unequal or autocorrelated noise."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..vocabulary.aliases import Array
from ..vocabulary.options import FitOptions, Options
from .batch import Batch
from .estimate import WholeSeries, lazy
from .least_squares import LeastSquares
from .method import Doubt, Inference, Method
from .noise import FEW_TIMES, fit_red_noise, fit_slow_noise
from .ruler import Ruler


class FromBatch(LeastSquares, WholeSeries):
    """With classic errors, for fits whose seasons differ from one another's."""

    points_at_once, needs_summaries = 2**19, True

    def __init__(self, batch: Batch, options: Options, ruler: Ruler, names: Sequence[str]) -> None:
        assert batch.summaries is not None
        super().__init__(batch.summaries, options, ruler)
        self.batch = batch

    def lines(self) -> Array:
        """The fits as the kernels that go over residuals take them."""
        from ..kernels.whole import LINE

        lines = np.zeros(self.batch.size, LINE)
        if self.options.intercept:
            lines["x"], lines["x_tail"] = self.x_head, self.x_rest
            lines["y"], lines["y_tail"] = self.y_head, self.y_rest
            lines["slope"] = self.b
            lines["inverse_weight"] = 1 / self.weight_sum
        else:
            lines["x"], lines["x_tail"] = self.ruler.origin
            lines["slope"] = self.slope
        lines["inverse_sxx"] = 1 / self.spread
        lines["seasons"] = np.maximum(self.levels, 1)
        if self.options.seasonal:
            lines["lever"] = -self.x_apart
        return lines


class _SecondPass(FromBatch):
    sums: Array  # the kernel's output

    def run(self, kernel: Callable[..., None], output: np.dtype, *settings: object) -> Array:
        from ..kernels.whole import ROWS

        batch, out = self.batch, np.empty(self.batch.size, output)
        seasons = np.empty((batch.seasons, 4)) if batch.seasons > 1 else None
        scratch = np.empty((ROWS, batch.longest))
        kernel(batch.points(), batch.bounds, self.lines(), *settings, scratch, seasons, out)
        return out

    @lazy
    def repeated(self) -> Array:
        return self.sums["sharing"] * 10 >= np.maximum(self.n, 1)


class Sandwich(_SecondPass):
    """HC3 and Newey-West."""

    @lazy
    def sums(self) -> Array:
        from ..kernels.residuals import SANDWICH, sandwich

        options, hc3 = self.options, self.options.se == "hc3"
        if hc3 or options.lags is not None:
            lags = np.full(self.batch.size, options.lags or 0, float)
        else:
            lags = np.floor(4 * (self.n / 100) ** (2 / 9))
        return self.run(sandwich, SANDWICH, lags, hc3, options.zero_weights == "count")

    @lazy
    def factor(self) -> Array:
        factor = 1.0 if self.options.se == "hc3" else self.n / self.dof
        return np.where((self.dof > 0) & ~self.repeated, factor, np.nan)

    @lazy
    def test_dof(self) -> Array:
        return np.where(np.isnan(self.slope_var), 0, self.dof)

    @lazy
    def slope_var(self) -> Array:
        return self.sums["slope_var"] * self.factor

    @lazy
    def center_var(self) -> Array:
        return self.sums["center_var"] * self.factor

    @lazy
    def center_cov(self) -> Array:
        return self.sums["center_cov"] * self.factor


class Autoregressive(_SecondPass):
    """The effective sample size of Santer et al. (2008)."""

    @lazy
    def sums(self) -> Array:
        from ..kernels.residuals import LAG_ONE, lag_one

        return self.run(lag_one, LAG_ONE, "weights" in self.batch.arrays)

    @lazy
    def lag1(self) -> Array:
        lag1 = self.sums["lag1"].clip(0.0, 1.0)
        return np.where(np.isnan(self.spread) | self.repeated, np.nan, lag1)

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
        found = fit_red_noise(batch, self.lines(), options.intercept)
        self.repeated = found["sharing"] > 0
        self.rho, self.white_share = found["rho"], found["white_share"]
        self.test_dof = self.dof_eff = found["dof"]
        self.slope_var = found["slope_var"]
        self.center_var, self.center_cov = found["center_var"], found["center_cov"]


class Trend(FromBatch):
    """Errors from the slow swings of the residuals."""

    def __init__(self, batch: Batch, options: Options, ruler: Ruler, names: Sequence[str]) -> None:
        super().__init__(batch, options, ruler, names)
        found = fit_slow_noise(batch, self.lines(), by_season=options.seasonal)
        # Points that scatter while their blocks' means do not, as a pure cycle's may, show no
        # noise to learn from. That is not the same as having none.
        unknown = (found["slope_var"] == 0) & (self.e > 1e-24 * self.syy)
        found[unknown] = np.nan
        self.slow_share = found["slow_share"]
        self.test_dof = self.dof_eff = found["dof"]
        self.slope_var = found["slope_var"]
        self.center_var, self.center_cov = found["center_var"], found["center_cov"]


_INFERENCES = {
    "classic": Inference(
        "classic errors",
        "the points are independent, and scatter equally unless weights say otherwise",
        FromBatch,
        needs_independence=True,
    ),
    "hc3": Inference(
        "HC3 errors",
        "the points are independent, but their scatter may differ",
        Sandwich,
        needs_independence=True,
    ),
    "newey_west": Inference(
        "Newey-West errors",
        "the steps are even, and the noise is correlated over no more than `lags` of them",
        Sandwich,
        [
            Doubt(
                ("n",),
                lambda fits, options: fits["n"] < 100,
                "with under 100 points these errors are too small, even for independent noise. "
                'Fit with se="trend", or with se="red_noise" if x is not a time',
            )
        ],
    ),
    "ar1": Inference(
        "AR1 errors",
        "the steps are even, and the noise's correlation fades by the same factor at each",
        Autoregressive,
        [
            Doubt(
                ("n_eff", "n"),
                lambda fits, options: fits["n_eff"] < np.minimum(fits["n"], 15),
                "the series is worth under 15 independent points, too few to measure its "
                'correlation well, so p is likely too small. Fit with se="trend", or with '
                'se="red_noise" if x is not a time',
            )
        ],
    ),
    "red_noise": Inference(
        "red-noise errors",
        "the line is straight, and the noise's correlation fades steadily with time, with white "
        "noise on top",
        RedNoise,
        [
            Doubt(
                ("rho", "dof_eff"),
                lambda fits, options: (fits["rho"] > 0.95) & (fits["dof_eff"] < 3),
                "the noise was taken for a random walk, or nearly, which leaves little power to "
                "find a trend. A curved trend looks the same. If x is the time, and the data "
                'cannot wander without bound as prices do, fit with se="trend" and an intercept',
            )
        ],
    ),
    "trend": Inference(
        "trend errors",
        "the noise may be correlated from one time to the next, but whatever is slower than about "
        "a quarter of the record counts as trend",
        Trend,
        [
            Doubt(
                ("slow_share",),
                lambda fits, options: fits["slow_share"] > 0.5,
                "the residuals curve or wander over much of the record. Any change this slow "
                "counts as a trend that need not be straight, and the slope is its average rate. "
                "If the data may be a random walk, as prices are, p is too small: fit with "
                'se="red_noise"',
            ),
            FEW_TIMES,
        ],
    ),
}

LEAST_SQUARES = Method(
    name="least_squares",
    title="Least squares",
    keywords=FitOptions,
    default="""slope intercept growth_rate slope_se intercept_se r r2 p_value resid_sd n x_mean
        y_mean x_mean_tail weight_sum n_eff lag1 rho white_share dof_eff slow_share seasons center
        center_se center_cov""".split(),
    further="""slope_low slope_high intercept_low intercept_high slope_t intercept_t
        intercept_p_value slope_intercept_cov dof adj_r2 x_sd y_sd x_var y_var xy_cov
        ss_regression ss_residual ss_total dof_regression dof_total ms_regression ms_residual
        f_value reverse_slope reverse_intercept reverse_slope_se reverse_intercept_se reverse_cov
        reverse_resid_sd gm_slope gm_intercept growth_rate_low growth_rate_high
        doubling_time""".split(),
    centre=lambda options: ("x_mean", "center" if options.seasonal else "y_mean"),
    intervals=("confidence", "prediction"),
    inferences=_INFERENCES,
)
