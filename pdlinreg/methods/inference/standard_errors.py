"""Least squares on whole series: errors that allow for unequal or autocorrelated noise."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...kernels.least_squares.summary_fields import ROUNDING
from ...vocabulary.statistics import of_covariates
from ..base.dof import left_over
from ..base.estimate import lazy
from ..base.least_squares_statistics import LeastSquares
from ..base.whole_series import WholeSeries
from .covariates import adjust
from .red_noise import fit_red_noise
from .trend import fit_slow_noise

PIECE = 2**17  # points that are copied at once, and stay in the cache
MOST_SHARED = 0.1  # of the points may share a time before lags lose their meaning


class FromBatch(WholeSeries, LeastSquares):
    """With classic errors, for fits with covariates, or whose seasons differ from one another's."""

    points_at_once, takes_views = 2**19, True
    troubles = LeastSquares.troubles

    def fit(self) -> None:
        assert self.batch.summaries is not None
        self.read(self.batch.summaries)
        if self.options.adjusted:
            self.adjusted = found = adjust(self.batch, self.lines(), self.options.seasonal)
            self.read(found.table)
            self.vif = found.vif
            self.level_count = self.level_count + np.isfinite(found.effects).sum(0)
            values = np.stack([found.effects, found.means], 1).reshape(-1, self.batch.size)
            vars(self).update(zip(of_covariates(self.options), values, strict=True))

    def lines(self) -> np.ndarray:
        """The fits as the kernels that go over residuals take them."""
        lines = self.batch.lines(self.weighted_n)
        if self.options.intercept:
            lines["x"], lines["x_tail"] = self.x_head, self.x_rest
            lines["y"], lines["y_tail"] = self.y_head, self.y_rest
            lines["slope"] = self.b
            lines["inverse_weight"], lines["inverse_sxx"] = 1 / self.weight_sum, 1 / self.sxx
        else:
            lines["x"], lines["x_tail"] = self.ruler.origin
            lines["slope"], lines["inverse_sxx"] = self.slope, 1 / self.model_sxx
        lines["seasons"] = 1
        if self.options.seasonal:
            lines["seasons"], lines["lever"] = np.maximum(self.seasons, 1), -self.x_apart
        return lines


class _SecondPass(FromBatch):
    sums: np.ndarray  # the kernel's output

    def run(self, kernel: Callable[..., None], output: np.dtype, *settings: object) -> np.ndarray:
        batch, out = self.batch, np.empty(self.batch.size, output)
        lines = self.lines()
        for piece, series in batch.pieces(PIECE):
            some = slice(series[0], series[-1] + 1)
            own = [s[some] if isinstance(s, np.ndarray) else s for s in settings]
            scratch = piece.scratch(self.options.seasonal)
            kernel(piece.points(), piece.bounds, lines[some], *own, *scratch, out[some])
        return out

    @lazy
    def repeated(self) -> np.ndarray:
        return self.sums["sharing"] / np.maximum(self.n, 1) >= MOST_SHARED


class NeweyWest(_SecondPass):
    by_leverage = False  # HC3 corrects each residual for that, and not all by one factor

    @lazy
    def sums(self) -> np.ndarray:
        from ...kernels.residuals.robust_errors import SANDWICH, sandwich

        lags = np.floor(4 * (self.n / 100) ** (2 / 9))
        if self.by_leverage or self.options.lags is not None:
            lags = np.full(self.batch.size, self.options.lags or 0, float)
        counts_zeros = self.options.zero_weights == "count"
        return self.run(sandwich, SANDWICH, lags, self.by_leverage, counts_zeros)

    @lazy
    def factor(self) -> np.ndarray:
        factor = 1.0 if self.by_leverage else self.n / self.dof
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


class HC3(NeweyWest):
    by_leverage = True


class Autoregressive(_SecondPass):
    """The effective sample size of Santer et al. (2008)."""

    @lazy
    def sums(self) -> np.ndarray:
        from ...kernels.residuals.robust_errors import LAG_ONE, lag_one

        return self.run(lag_one, LAG_ONE, "weights" in self.batch.arrays)

    @lazy
    def lag1(self) -> np.ndarray:
        lag1 = self.sums["lag1"].clip(0.0, 1.0)
        return np.where(np.isnan(self.model_sxx) | self.repeated, np.nan, lag1)

    @lazy
    def n_eff(self) -> np.ndarray:
        return self.n * (1 - self.lag1) / (1 + self.lag1)

    @lazy
    def test_dof(self) -> np.ndarray:
        return left_over(self.n_eff, self.level_count)

    @lazy
    def noise(self) -> np.ndarray:
        return np.where(self.test_dof > 0, self.ss_residual / self.test_dof, np.nan)

    @lazy
    def center_cov(self) -> np.ndarray:
        lever = -self.x_apart if self.options.seasonal else 0.0
        return lever * self.slope_var


class _NoiseModel(FromBatch):
    """Errors from a model of the noise that is fitted to the residuals."""

    def take(self, noise: np.ndarray) -> None:
        self.test_dof = self.dof_eff = noise["dof"]
        self.slope_var = noise["slope_var"]
        self.center_var, self.center_cov = noise["center_var"], noise["center_cov"]


class RedNoise(_NoiseModel):
    points_at_once, takes_views = 2**16, False

    def fit(self) -> None:
        super().fit()
        noise = fit_red_noise(self.batch, self.lines(), self.options.intercept)
        self.take(noise)
        self.repeated = noise["sharing"] > 0
        self.rho, self.white_share = noise["rho"], noise["white_share"]


class Trend(_NoiseModel):
    def fit(self) -> None:
        super().fit()
        noise = fit_slow_noise(self.batch, self.lines(), by_season=self.options.seasonal)
        # Points that scatter while their blocks' means do not, as a pure cycle's may, show no
        # noise to learn from. That is not the same as having none.
        unknown = (noise["slope_var"] == 0) & (self.e > ROUNDING * self.syy)
        noise[unknown] = np.nan
        self.take(noise)
        self.slow_share = noise["slow_share"]
