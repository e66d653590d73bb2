"""What all methods share: statistics made on demand, and inference from a line's covariance."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from ..vocabulary.options import Options
from ..vocabulary.statistics import STATISTICS
from ..vocabulary.status import Status, is_blank
from . import distributions
from .batch import Batch
from .ruler import Ruler

Value = TypeVar("Value")


class lazy(Generic[Value]):
    """A cached property. Python 3.11's own takes one lock for all instances, on all threads."""

    def __init__(self, formula: Callable[[Any], Value]) -> None:
        self.formula, self.name = formula, formula.__name__

    def __get__(self, instance: object, owner: type) -> Value:
        value = self.formula(instance)
        setattr(instance, self.name, value)
        return value


class Estimate:
    """A block of fits. Each statistic is an attribute, computed when it is first read."""

    options: Options
    ruler: Ruler
    n: np.ndarray
    status: np.ndarray
    slope: np.ndarray
    slope_low: np.ndarray
    slope_high: np.ndarray
    x_head: np.ndarray  # x_head + x_rest is the x of the line's center
    x_rest: np.ndarray
    center: np.ndarray  # the line's height there

    def get(self, name: str) -> np.ndarray:
        """A statistic as users see it: blank where the fit failed."""
        value = getattr(self, name)
        if self.ruler.stretch != 1 and name != "status" and STATISTICS[name].stretches:
            value = value * self.ruler.stretch
        if not self.troubled or name in ("n", "status"):
            return value
        return np.where(self.blank, 0 if STATISTICS[name].integer else np.nan, value)

    @lazy
    def troubled(self) -> bool:
        return bool(self.status.any() if self.status.ndim else self.status)

    @lazy
    def blank(self) -> np.ndarray:
        return is_blank(self.status)

    def unless(
        self, value: np.ndarray, *statuses: Status, fill: np.ndarray | float = np.nan
    ) -> np.ndarray:
        """The value, with `fill` for the fits that ended in one of these ways."""
        if not self.troubled:
            return value
        hit = np.logical_or.reduce([self.status == status.value for status in statuses])
        return np.where(hit, fill, value)

    @lazy
    def x_mean(self) -> np.ndarray:
        return self.x_head + self.x_rest

    @lazy
    def lever(self) -> np.ndarray:
        """From the origin to the line's center."""
        head, tail = self.ruler.origin
        return self.x_mean if head == 0 else (self.x_head - head) + (self.x_rest - tail)

    @lazy
    def intercept(self) -> np.ndarray:
        if not self.options.intercept:
            return np.where(np.isnan(self.slope), np.nan, 0.0)
        value = self.center - self.slope * self.lever
        return self.unless(value, Status.one_point, Status.constant_x, fill=self.center)

    @lazy
    def growth_rate(self) -> np.ndarray:
        return np.expm1(self.slope * self.ruler.stretch)

    @lazy
    def growth_rate_low(self) -> np.ndarray:
        return np.expm1(self.slope_low * self.ruler.stretch)

    @lazy
    def growth_rate_high(self) -> np.ndarray:
        return np.expm1(self.slope_high * self.ruler.stretch)

    @lazy
    def doubling_time(self) -> np.ndarray:
        return np.log(2) / (self.slope * self.ruler.stretch)

    def one_sided(self, limit: np.ndarray, side: int) -> np.ndarray:
        """Open the interval on the side that a one-sided alternative leaves unbounded."""
        if self.options.alternative == ("less" if side < 0 else "greater"):
            return np.where(np.isnan(limit), np.nan, side * np.inf)
        return limit


class Parametric(Estimate):
    """A line with a covariance: of its slope, and of its height at the mean of x."""

    slope_var: np.ndarray
    center_var: np.ndarray
    center_cov: np.ndarray | float
    test_dof: np.ndarray | float

    @lazy
    def x_mean_tail(self) -> np.ndarray:
        return (self.x_head - self.x_mean) + self.x_rest

    @lazy
    def dof(self) -> np.ndarray:
        return np.maximum(self.n - (1 + self.levels), 0)

    @lazy
    def levels(self) -> np.ndarray | float:
        """How many heights the model fits: one, or none, or one for each season."""
        return float(self.options.intercept)

    @lazy
    def slope_se(self) -> np.ndarray:
        return np.sqrt(self.slope_var)

    @lazy
    def center_se(self) -> np.ndarray:
        return np.sqrt(self.center_var)

    @lazy
    def intercept_se(self) -> np.ndarray:
        if not self.options.intercept:
            return self.slope_se * 0.0
        variance = self.center_var - self.lever * (self.center_cov + self.slope_intercept_cov)
        return np.sqrt(np.maximum(variance, 0.0))

    @lazy
    def slope_intercept_cov(self) -> np.ndarray:
        if not self.options.intercept:
            return self.intercept_se
        return self.center_cov - self.lever * self.slope_var

    @lazy
    def slope_t(self) -> np.ndarray:
        null = self.options.null_slope / self.ruler.stretch
        return (self.slope - null if null else self.slope) / self.slope_se

    @lazy
    def intercept_t(self) -> np.ndarray:
        if not self.options.intercept:
            return self.intercept_se
        return self.unless(self.intercept / self.intercept_se, Status.constant_y)

    @lazy
    def p_value(self) -> np.ndarray:
        p = distributions.p_value(self.slope_t, self.test_dof, self.options.alternative)
        is_undefined = self.options.intercept and not self.options.null_slope
        return self.unless(p, Status.constant_y) if is_undefined else p

    @lazy
    def intercept_p_value(self) -> np.ndarray:
        t = self.intercept_t if self.options.intercept else self.slope * np.nan
        return distributions.p_value(t, self.test_dof, self.options.alternative)

    @lazy
    def critical(self) -> np.ndarray:
        return distributions.critical_value(
            self.test_dof, self.options.level, self.options.alternative
        )

    @lazy
    def slope_low(self) -> np.ndarray:
        return self.one_sided(self.slope - self.critical * self.slope_se, -1)

    @lazy
    def slope_high(self) -> np.ndarray:
        return self.one_sided(self.slope + self.critical * self.slope_se, 1)

    @lazy
    def intercept_low(self) -> np.ndarray:
        return self._intercept_limit(-1)

    @lazy
    def intercept_high(self) -> np.ndarray:
        return self._intercept_limit(1)

    def _intercept_limit(self, side: int) -> np.ndarray:
        limit = self.intercept + side * self.critical * self.intercept_se
        return self.one_sided(limit, side) if self.options.intercept else limit


class WholeSeries(Estimate):
    """An estimate that is made from a `Batch`, and says what it needs of one."""

    points_at_once: ClassVar[int]  # enough that a batch lasts some tens of milliseconds
    needs_summaries: ClassVar[bool] = False

    @abstractmethod
    def __init__(self, batch: Batch, options: Options, ruler: Ruler, names: Sequence[str]) -> None:
        """`names` are the statistics that will be read."""
