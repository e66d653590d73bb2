"""Statistics of the line through points with errors in both x and y."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..kernels import threads
from ..vocabulary.options import ErrorsInBothOptions, Options, choices
from ..vocabulary.status import Status, classify
from . import distributions
from .batch import Batch
from .estimate import Parametric, WholeSeries, lazy
from .method import Doubt, Inference, Method
from .ruler import Ruler


def variances(arrays: Mapping[str, np.ndarray]) -> list[np.ndarray]:
    """The variances of x and y, from whichever form they were given in."""
    return [
        arrays[f"{axis}_var"] if f"{axis}_var" in arrays else arrays[f"{axis}_sd"] ** 2
        for axis in "xy"
    ]


class ErrorsInBoth(Parametric, WholeSeries):
    points_at_once = 2**15

    def __init__(self, batch: Batch, options: Options, ruler: Ruler, names: Sequence[str]) -> None:
        from ..kernels import williamson

        self.options, self.ruler = options, ruler
        arrays, out = batch.arrays, np.zeros((len(williamson.OUTPUTS), batch.size))
        williamson.fit(
            (arrays["x"], batch.get("tail"), arrays["y"], *variances(arrays), batch.get("corr")),
            batch.bounds,
            np.nan if options.start is None else options.start / ruler.stretch,
            int(min(options.max_iter, 2**31)),
            float(options.tol),
            choices(ErrorsInBothOptions, "se").index(options.se),
            threads.stop_flag(),
            np.empty((williamson.ROWS, batch.longest)),
            np.empty((2, williamson.NODES)),
            out,
        )
        raw = dict(zip(williamson.OUTPUTS, out, strict=True))
        self.n, self.iterations = raw["n"], raw["iterations"]
        self.x_head, self.x_rest, self.y_mean = raw["x_ref"], raw["x_off"], raw["y_mean"]
        self.center = self.y_mean
        overflow = (raw["flat_x"] == 0) & ~np.isfinite(raw["slope"] + raw["chi2"])
        self.status = classify(
            {
                Status.no_data: self.n == 0,
                Status.zero_weight: raw["weightless"] == self.n,
                Status.too_few_points: self.n < max(options.min_points or 0, 3),
                Status.invalid_value: (raw["invalid"] > 0) | overflow,
                Status.constant_x: raw["flat_x"] > 0,
                Status.constant_y: raw["flat_y"] > 0,
                Status.not_converged: raw["converged"] == 0,
            }
        )
        self.slope, self.chi2, self.x_rmse, self.y_rmse = (
            self.unless(raw[name], Status.constant_x)
            for name in ("slope", "chi2", "x_rmse", "y_rmse")
        )
        self.mswd = self.chi2 / self.dof
        factor = self.unless(
            self.mswd if options.scaled else np.ones_like(self.n), Status.constant_x
        )
        self.slope_var, self.center_var, self.center_cov = (
            raw[name] * factor for name in ("slope_var", "center_var", "center_cov")
        )

    @lazy
    def test_dof(self) -> np.ndarray | float:
        return self.dof if self.options.scaled else np.inf

    @lazy
    def slope_se_scaled(self) -> np.ndarray:
        return self.slope_se if self.options.scaled else self.slope_se * np.sqrt(self.mswd)

    @lazy
    def intercept_se_scaled(self) -> np.ndarray:
        return self.intercept_se if self.options.scaled else self.intercept_se * np.sqrt(self.mswd)

    @lazy
    def chi2_p_value(self) -> np.ndarray:
        return distributions.chi2_p_value(self.chi2, self.dof)


def _scatters_too_much(fits: Mapping[str, np.ndarray], options: Options) -> np.ndarray:
    dof = fits["n"] - 2
    return distributions.chi2_p_value(fits["mswd"] * dof, dof) < 0.01


_AUTHORS = {"williamson": "Williamson's", "york": "York's", "york1966": "York's 1966"}
_EXCESS_SCATTER = Doubt(
    ("mswd", "n"),
    _scatters_too_much,
    "the points scatter more than their stated errors can explain (chi2_p_value is under 0.01), "
    "which biases the slope",
)

ERRORS_IN_BOTH = Method(
    name="errors_in_both",
    title="Errors in both",
    keywords=ErrorsInBothOptions,
    default="""slope intercept slope_se intercept_se p_value mswd n x_mean y_mean x_mean_tail
        center_se center_cov""".split(),
    further="""slope_low slope_high intercept_low intercept_high slope_se_scaled
        intercept_se_scaled slope_intercept_cov chi2 chi2_p_value dof x_rmse y_rmse
        iterations""".split(),
    center=lambda options: ("x_mean", "y_mean"),
    intervals=("confidence",),
    inferences={
        se: Inference(
            f"{author} errors",
            "the points are independent, and their stated errors explain all of their scatter",
            ErrorsInBoth,
            [_EXCESS_SCATTER],
        )
        for se, author in _AUTHORS.items()
    },
)
