"""Statistics of the line through points with errors in both x and y."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..kernels.runtime import threads
from ..vocabulary.options import ErrorsInBothOptions, Options
from ..vocabulary.statistics import Statistic
from ..vocabulary.status import Status
from .base import distributions
from .base.estimate import Parametric, lazy
from .base.method import Caution, Inference, Method
from .base.whole_series import WholeSeries

MOST_STEPS = 100  # toward the scatter; four are usual
CLOSE_ENOUGH = 1e-10


def variances(arrays: Mapping[str, np.ndarray]) -> list[np.ndarray]:
    """The variances of x and y, from whichever form they were given in."""
    return [
        arrays[f"{axis}_var"] if f"{axis}_var" in arrays else arrays[f"{axis}_sd"] ** 2
        for axis in "xy"
    ]


class ErrorsInBoth(Parametric, WholeSeries):
    points_at_once = 2**15
    needs_summaries = False
    fewest_points = 3

    def fit(self) -> None:
        found = self._search(np.empty(0))
        self.take(found, found["chi2"])

    def take(self, found: np.ndarray, stated_chi2: np.ndarray) -> None:
        """Read the kernel's records. `stated_chi2` goes by the stated errors alone."""
        self.found = found
        self.n, self.iterations = found["n"], found["iterations"]
        self.x_head, self.x_rest = found["x_head"], found["x_rest"]
        self.center = self.y_mean = found["y_mean"]
        self.slope = self.unless(found["slope"], Status.constant_x)
        self.chi2 = self.unless(stated_chi2, Status.constant_x)
        self.x_rmse = self.unless(found["x_rmse"], Status.constant_x)
        self.y_rmse = self.unless(found["y_rmse"], Status.constant_x)
        self.mswd = self.chi2 / self.dof
        self.scaling = self.unless(found["chi2"] / self.dof, Status.constant_x)
        factor = self.scaling if self.options.scaled else np.ones_like(self.n)
        factor = self.unless(factor, Status.constant_x)
        self.slope_var = found["slope_var"] * factor
        self.center_var = found["center_var"] * factor
        self.center_cov = found["center_cov"] * factor

    def _search(self, scatter: np.ndarray) -> np.ndarray:
        from ..kernels import errors_in_both

        batch, options, arrays = self.batch, self.options, self.batch.arrays
        x, y, (u, v) = arrays["x"], arrays["y"], variances(arrays)
        found = np.zeros(batch.size, errors_in_both.OUTPUT)
        errors_in_both.fit(
            errors_in_both.Measurements(
                x, batch.get("tail"), y, u, v, batch.get("corr"), batch.bounds
            ),
            scatter,
            np.nan if options.start is None else options.start / self.x_scale.stretch,
            int(min(options.max_iter, 2**31)),
            float(options.tol),
            errors_in_both.CONVENTIONS[options.se or "williamson"],
            threads.stop_flag(),
            np.empty((errors_in_both.ROWS, batch.longest)),
            *np.empty((2, errors_in_both.NODES)),
            found,
        )
        return found

    def troubles(self) -> dict[Status, np.ndarray]:
        found = self.found
        overflow = (found["flat_x"] == 0) & ~np.isfinite(found["slope"] + found["chi2"])
        return {
            Status.zero_weight: found["weightless"] == self.n,
            Status.invalid_value: (found["invalid"] > 0) | overflow,
            Status.constant_x: found["flat_x"] > 0,
            Status.constant_y: found["flat_y"] > 0,
            Status.not_converged: found["converged"] == 0,
        }

    @lazy
    def slope_se_scaled(self) -> np.ndarray:
        return self.slope_se if self.options.scaled else self.slope_se * np.sqrt(self.scaling)

    @lazy
    def intercept_se_scaled(self) -> np.ndarray:
        return (
            self.intercept_se if self.options.scaled else self.intercept_se * np.sqrt(self.scaling)
        )

    @lazy
    def chi2_p_value(self) -> np.ndarray:
        return distributions.chi2_p_value(self.chi2, self.dof)


class WithScatter(ErrorsInBoth):
    """True y departs from the line by a variance that brings mswd down to 1."""

    def fit(self) -> None:
        self.stated = self._search(np.zeros(self.batch.size))
        variance, found = self._variance_for(self.stated["n"] - 2)
        found["slope_var"] += found["scatter_cost"]
        found["center_var"], found["center_cov"] = 1 / found["weight"], 0.0
        self.take(found, self.stated["chi2"])
        self.scatter_sd = self.unless(np.sqrt(variance), Status.constant_x)

    @lazy
    def scatter_low(self) -> np.ndarray:
        return self._scatter_limit((1 - self.options.level) / 2)

    @lazy
    def scatter_high(self) -> np.ndarray:
        return self._scatter_limit((1 + self.options.level) / 2)

    def _scatter_limit(self, chance: float) -> np.ndarray:
        variance, _ = self._variance_for(distributions.chi2_exceeded(chance, self.dof))
        return self.unless(np.sqrt(variance), Status.constant_x)

    def _variance_for(self, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The variance that brings each least chi2 down to its target, and the fits with it."""
        found = self.stated.copy()
        variance, low = np.zeros((2, len(found)))
        high = found["y_squares"] / target  # a horizontal line is enough with this much
        is_open = (found["chi2"] > target) & (found["flat_x"] == 0) & np.isfinite(found["chi2"])
        for _ in range(MOST_STEPS):
            if not is_open.any():
                break
            chi2 = found["chi2"]
            low, high = np.where(chi2 > target, (variance, high), (low, variance))
            # Newton's step for 1/chi2, which is nearly straight in the variance.
            proposed = variance + chi2 * (chi2 / target - 1) / found["fall"]
            proposed = np.where((low < proposed) & (proposed <= high), proposed, (low + high) / 2)
            variance = np.where(is_open, proposed, variance)
            found[is_open] = self._search(np.where(is_open, variance, np.nan))[is_open]
            is_open &= abs(found["chi2"] / target - 1) > CLOSE_ENOUGH
            is_open &= high - low > CLOSE_ENOUGH * high
        found["converged"][is_open] = 0
        return variance, found


def _scatters_too_much(fits: Mapping[str, np.ndarray], options: Options) -> np.ndarray:
    dof = fits["n"] - 2
    return distributions.chi2_p_value(fits["mswd"] * dof, dof) < 0.01


_AUTHORS = {"williamson": "Williamson's", "york": "York's", "york1966": "York's 1966"}
_EXCESS_SCATTER = Caution(
    ("mswd", "n"),
    _scatters_too_much,
    "the points scatter more than their stated errors can explain (chi2_p_value is under 0.01), "
    "which biases the slope. Fit with scatter=True",
)
_EXCESS_IF_STATED = _EXCESS_SCATTER._replace(
    words="the points scatter more than their stated errors can explain (chi2_p_value is under "
    "0.01). If those errors are right in size, and not only in ratio, fit with scatter=True"
)


def _inference(options: Options) -> Inference:
    title = f"{_AUTHORS[options.se or 'williamson']} errors"
    if options.scatter:
        assumes = (
            "the points are independent, their stated errors are right, and true y scatters "
            "equally about the line at every x"
        )
        return Inference(WithScatter, assumes, f"{title} and scatter", dof_from="n")
    if options.scaled:
        assumes = "the points are independent, and their stated errors are right in ratio"
        return Inference(ErrorsInBoth, assumes, title, [_EXCESS_IF_STATED], dof_from="n", format=1)
    assumes = "the points are independent, and their stated errors explain all of their scatter"
    return Inference(ErrorsInBoth, assumes, title, [_EXCESS_SCATTER], format=1)


def _check(options: Options) -> None:
    for axis in "xy":
        if (f"{axis}_var" in options.given) == (f"{axis}_sd" in options.given):
            raise ValueError(
                f"errors_in_both needs exactly one of {axis}_var and {axis}_sd. "
                f"If {axis} is exact, pass {axis}_sd=0"
            )


ERRORS_IN_BOTH = Method(
    name="errors_in_both",
    verb="errors_in_both",
    title="Errors in both",
    keywords=ErrorsInBothOptions,
    default="""slope intercept slope_se intercept_se p_value mswd scatter_sd n x_mean y_mean
        x_mean_tail center_se center_cov""".split(),
    further="""slope_low slope_high intercept_low intercept_high slope_se_scaled
        intercept_se_scaled slope_intercept_cov chi2 chi2_p_value dof x_rmse y_rmse
        iterations scatter_low scatter_high""".split(),
    center=lambda options: ("x_mean", "y_mean"),
    intervals=("confidence",),
    statistics={
        "mswd": Statistic("mean square weighted deviation, chi2 / dof"),
        "slope_se_scaled": Statistic("standard error of the slope, scaled by the scatter", 1, -1),
        "intercept_se_scaled": Statistic(
            "standard error of the intercept, scaled by the scatter", 1
        ),
        "chi2": Statistic("chi-squared at the minimum"),
        "chi2_p_value": Statistic("chance of a larger chi-squared"),
        "x_rmse": Statistic("root mean square of the shifts in x", 0, 1),
        "y_rmse": Statistic("root mean square of the shifts in y", 1),
        "iterations": Statistic("number of updates of the slope", integer=True),
        "scatter_sd": Statistic(
            "standard deviation of true y about the line", 1, needs="scatter=True"
        ),
        "scatter_low": Statistic("lower confidence limit of the scatter", 1, needs="scatter=True"),
        "scatter_high": Statistic("upper confidence limit of the scatter", 1, needs="scatter=True"),
    },
    inference=_inference,
    check=_check,
)
