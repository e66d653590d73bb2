"""Every least-squares statistic, from the summary that all layouts produce."""

from __future__ import annotations

import numpy as np

from ...kernels.least_squares import summary_fields as fields
from ...kernels.least_squares.summary_fields import SMALLEST
from ...vocabulary.options import Options
from ...vocabulary.status import NO_SLOPE, Status
from .estimate import Parametric, lazy
from .x_scale import XScale


class LeastSquares(Parametric):
    """Fits from a table of summaries. `sxx`, `syy` and `b` are centered, within any seasons."""

    def __init__(self, table: np.ndarray, options: Options, x_scale: XScale) -> None:
        self.options, self.x_scale = options, x_scale
        self.read(table)

    def read(self, table: np.ndarray) -> None:
        self.n = self.weighted_n = table[fields.POINTS]
        self.zeros, self.weight_sum = table[fields.ZEROS], table[fields.WEIGHT]
        self.x_head, self.x_rest = table[fields.X_HEAD], table[fields.X_REST]
        self.y_head, self.y_rest = table[fields.Y_HEAD], table[fields.Y_REST]
        self.sxx, self.b, self.e = (
            table[fields.SXX],
            table[fields.SLOPE],
            table[fields.SQUARES],
        )
        if self.options.zero_weights == "count":
            self.n = self.weighted_n + self.zeros
        if self.options.seasonal:
            self.other_coefficients = self.seasons = table[fields.SEASONS]
        if len(table) > fields.TOTAL:
            self.level_var, self.total = table[fields.LEVEL_VAR], table[fields.TOTAL]
            self.x_offset, self.y_offset = (
                table[fields.X_OFFSET],
                table[fields.Y_OFFSET],
            )

    def take_errors(
        self, dof: np.ndarray, slope_var: np.ndarray, center_var: np.ndarray, center_cov: np.ndarray
    ) -> None:
        """Use these in place of the classic ones. Without degrees of freedom, a fit has none."""
        errors = np.where(
            (dof > 0) & (self.dof > 0), [dof, slope_var, center_var, center_cov], np.nan
        )
        self.dof_eff, self.slope_var, self.center_var, self.center_cov = errors
        self.test_dof = self.dof_eff

    @lazy
    def is_sound(self) -> np.ndarray:
        """A quick test of which fits are plainly ok with classic errors, as most are."""
        fewest = np.maximum(
            self.options.min_points or 0, np.maximum(self.other_coefficients, 1) + 2
        )
        sound = self.n >= fewest
        for squares in (self.sxx, self.e):
            sound &= (squares > SMALLEST) & (squares < np.inf)
        return sound

    @lazy
    def status(self) -> np.ndarray:
        if self.options.mergeable and self.is_sound.all():
            return np.zeros(self.n.shape, np.int8)[()]
        return self.classified()

    def troubles(self) -> dict[Status, np.ndarray]:
        n, sxx, e = self.n, self.sxx, self.e
        flat_y = (self.b == 0) & (e == 0)
        underflow = ((sxx > 0) & (sxx < SMALLEST)) | (~flat_y & (self.syy < SMALLEST))
        determined = (n == 1) & (self.lever != 0)  # through the origin, by its one point
        return {
            Status.no_data: self.weighted_n + self.zeros == 0,
            Status.zero_weight: self.weighted_n == 0,
            Status.invalid_value: ~(np.isfinite(sxx) & np.isfinite(self.syy)) | underflow,
            Status.one_point: (n == 1) & self.options.intercept,
            Status.constant_x: (sxx == 0) & ~determined,
            Status.no_dof: (self.dof == 0) | (~(self.test_dof > 0) & ~self.repeated),
            Status.constant_y: flat_y,
            Status.repeated_time: self.repeated,
        }

    @lazy
    def test_dof(self) -> np.ndarray:
        return self.dof

    @lazy
    def repeated(self) -> np.ndarray:
        """Whether points share a time, where the errors cannot allow for that."""
        return np.zeros(self.n.shape, bool)

    @lazy
    def center(self) -> np.ndarray:
        if not self.options.has_center:
            return self.y_mean
        return self.y_head + (self.y_rest + (self.y_offset - self.b * self.x_offset))

    @lazy
    def y_mean(self) -> np.ndarray:
        return self.y_head + self.y_rest

    @lazy
    def sxy(self) -> np.ndarray:
        return self.b * self.sxx

    @lazy
    def syy(self) -> np.ndarray:
        return self.e + self.b * self.sxy

    @lazy
    def model_sxx(self) -> np.ndarray:
        """The sum of squares of x that the model sees; NaN where it fixes no slope."""
        total = self.sxx if self.options.intercept else self.sxx + self.weight_sum * self.lever**2
        return total if total.min() > 0 else np.where(total == 0, np.nan, total)

    @lazy
    def slope(self) -> np.ndarray:
        if self.options.intercept:
            return self.unless(self.b, *NO_SLOPE)
        return (self.sxy + self.weight_sum * self.lever * self.y_mean) / self.model_sxx

    @lazy
    def ss_residual(self) -> np.ndarray:
        if self.options.intercept:
            return self.unless(self.e, *NO_SLOPE)
        head, tail = self.x_scale.origin
        height = (self.y_head - self.b * (self.x_head - head)) + (
            self.y_rest - self.b * (self.x_rest - tail)
        )
        return self.e + height**2 * self.weight_sum * (self.sxx / self.model_sxx)

    @lazy
    def ss_regression(self) -> np.ndarray:
        return self.slope * (self.slope * self.model_sxx)

    @lazy
    def ss_total(self) -> np.ndarray:
        return self.syy if self.options.intercept else self.syy + self.weight_sum * self.y_mean**2

    @lazy
    def dof_regression(self) -> np.ndarray:
        return np.ones_like(self.n)

    @lazy
    def dof_total(self) -> np.ndarray:
        return self.n - self.other_coefficients

    @lazy
    def ms_regression(self) -> np.ndarray:
        return self.ss_regression

    @lazy
    def ms_residual(self) -> np.ndarray:
        value = self.ss_residual / self.dof
        return np.where(self.dof > 0, value, np.nan) if self.troubled else value

    @lazy
    def f_value(self) -> np.ndarray:
        return self.ms_regression / self.ms_residual

    @lazy
    def resid_sd(self) -> np.ndarray:
        return np.sqrt(self.ms_residual)

    @lazy
    def noise(self) -> np.ndarray:
        """The variance of a point of weight 1, from which the errors follow."""
        return self.ms_residual

    @lazy
    def slope_var(self) -> np.ndarray:
        return self.noise / self.model_sxx

    @lazy
    def center_var(self) -> np.ndarray:
        if self.options.has_center:
            return self.noise * self.level_var - self.x_offset * self.center_cov
        return self.noise / self.weight_sum

    @lazy
    def center_cov(self) -> np.ndarray | float:
        return -self.x_offset * self.slope_var if self.options.has_center else 0.0

    @lazy
    def r(self) -> np.ndarray:
        value = np.copysign(np.sqrt(self.b * self.sxy / self.syy), self.b)
        return self.unless(value, Status.constant_x)

    @lazy
    def r2(self) -> np.ndarray:
        return self.ss_regression / (self.ss_regression + self.ss_residual)

    @lazy
    def model_r2(self) -> np.ndarray:
        return np.maximum(1 - self.ss_residual / self.total, 0)

    @lazy
    def adj_r2(self) -> np.ndarray:
        return 1 - self.ms_residual / (self.ss_total / self.dof_total)

    @lazy
    def moment(self) -> np.ndarray:
        """Turns a centered sum into a sample variance."""
        return self.n / ((self.n - np.maximum(self.other_coefficients, 1)) * self.weight_sum)

    @lazy
    def x_var(self) -> np.ndarray:
        return self.sxx * self.moment

    @lazy
    def y_var(self) -> np.ndarray:
        return self.syy * self.moment

    @lazy
    def xy_cov(self) -> np.ndarray:
        return self.sxy * self.moment

    @lazy
    def x_sd(self) -> np.ndarray:
        return np.sqrt(self.x_var)

    @lazy
    def y_sd(self) -> np.ndarray:
        return np.sqrt(self.y_var)

    @lazy
    def ratio(self) -> np.ndarray:
        """Exchanging x and y multiplies the slope and the residual sum of squares by this."""
        return np.where(self.ss_total > 0, self.model_sxx / self.ss_total, np.nan)

    @lazy
    def reverse_slope(self) -> np.ndarray:
        return self.slope * self.ratio

    @lazy
    def reverse_intercept(self) -> np.ndarray:
        if not self.options.intercept:
            return self.x_scale.origin[0] + 0.0 * self.reverse_slope
        return self.x_mean - self.reverse_slope * self.y_mean

    @lazy
    def reverse_resid_sd(self) -> np.ndarray:
        return np.sqrt(self.ms_residual * self.ratio)

    @lazy
    def reverse_slope_se(self) -> np.ndarray:
        return self.reverse_resid_sd / np.sqrt(self.ss_total)

    @lazy
    def reverse_intercept_se(self) -> np.ndarray:
        reach = np.sqrt(self.syy / self.weight_sum + self.y_mean**2)
        return self.reverse_slope_se * reach * self.options.intercept

    @lazy
    def reverse_cov(self) -> np.ndarray:
        return 0.0 - self.y_mean * self.reverse_slope_se**2 * self.options.intercept

    @lazy
    def gm_slope(self) -> np.ndarray:
        return np.sign(self.slope) * np.sqrt(self.ss_total / self.model_sxx)

    @lazy
    def gm_intercept(self) -> np.ndarray:
        if not self.options.intercept:
            return 0.0 * abs(self.gm_slope)
        return self.y_mean - self.gm_slope * self.lever
