"""Least squares on whole series: errors that allow for unequal or autocorrelated noise."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..vocabulary.options import Options
from .batch import Batch
from .estimate import WholeSeries, lazy
from .from_summaries import LeastSquares
from .noise import fit_red_noise, fit_slow_noise
from .ruler import Ruler


class FromBatch(LeastSquares, WholeSeries):
    """With classic errors, for fits whose seasons differ from one another's."""

    points_at_once, needs_summaries = 2**19, True

    def __init__(self, batch: Batch, options: Options, ruler: Ruler, names: Sequence[str]) -> None:
        assert batch.summaries is not None
        super().__init__(batch.summaries, options, ruler)
        self.batch = batch

    def lines(self) -> np.ndarray:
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
    sums: np.ndarray  # the kernel's output

    def run(self, kernel: Callable[..., None], output: np.dtype, *settings: object) -> np.ndarray:
        from ..kernels.whole import ROWS

        batch, out = self.batch, np.empty(self.batch.size, output)
        seasons = np.empty((batch.seasons, 4)) if batch.seasons > 1 else None
        scratch = np.empty((ROWS, batch.longest))
        kernel(batch.points(), batch.bounds, self.lines(), *settings, scratch, seasons, out)
        return out

    @lazy
    def repeated(self) -> np.ndarray:
        return self.sums["sharing"] * 10 >= np.maximum(self.n, 1)


class Sandwich(_SecondPass):
    """HC3 and Newey-West."""

    @lazy
    def sums(self) -> np.ndarray:
        from ..kernels.residuals import SANDWICH, sandwich

        options, hc3 = self.options, self.options.se == "hc3"
        if hc3 or options.lags is not None:
            lags = np.full(self.batch.size, options.lags or 0, float)
        else:
            lags = np.floor(4 * (self.n / 100) ** (2 / 9))
        return self.run(sandwich, SANDWICH, lags, hc3, options.zero_weights == "count")

    @lazy
    def factor(self) -> np.ndarray:
        factor = 1.0 if self.options.se == "hc3" else self.n / self.dof
        return np.where((self.dof > 0) & ~self.repeated, factor, np.nan)

    @lazy
    def test_dof(self) -> np.ndarray:
        return np.where(np.isnan(self.slope_var), 0, self.dof)

    @lazy
    def slope_var(self) -> np.ndarray:
        return self.sums["slope_var"] * self.factor

    @lazy
    def center_var(self) -> np.ndarray:
        return self.sums["center_var"] * self.factor

    @lazy
    def center_cov(self) -> np.ndarray:
        return self.sums["center_cov"] * self.factor


class Autoregressive(_SecondPass):
    """The effective sample size of Santer et al. (2008)."""

    @lazy
    def sums(self) -> np.ndarray:
        from ..kernels.residuals import LAG_ONE, lag_one

        return self.run(lag_one, LAG_ONE, "weights" in self.batch.arrays)

    @lazy
    def lag1(self) -> np.ndarray:
        lag1 = self.sums["lag1"].clip(0.0, 1.0)
        return np.where(np.isnan(self.spread) | self.repeated, np.nan, lag1)

    @lazy
    def n_eff(self) -> np.ndarray:
        return self.n * (1 - self.lag1) / (1 + self.lag1)

    @lazy
    def test_dof(self) -> np.ndarray:
        return self.n_eff - (1 + self.levels)

    @lazy
    def noise(self) -> np.ndarray:
        return np.where(self.test_dof > 0, self.ss_residual / self.test_dof, np.nan)

    @lazy
    def center_cov(self) -> np.ndarray:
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
