"""Statistics of the Theil-Sen line and the Mann-Kendall test."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..kernels import threads
from ..vocabulary.options import Options, TheilSenOptions
from ..vocabulary.status import Status, classify
from . import distributions
from .batch import Batch
from .distributions import critical_value
from .estimate import WholeSeries, lazy
from .method import Doubt, Inference, Method
from .noise import FEW_TIMES, fit_red_noise, fit_slow_noise
from .ruler import Ruler

_NO_SLOPE = Status.one_point, Status.constant_x
_LIMITS = {"slope_low", "slope_high", "growth_rate_low", "growth_rate_high"}


class TheilSen(WholeSeries):
    points_at_once = 2**16

    def __init__(self, batch: Batch, options: Options, ruler: Ruler, names: Sequence[str]) -> None:
        from ..kernels import pairwise

        self.options, self.ruler = options, ruler
        z = np.full(batch.size, np.nan)  # skips the limits
        if _LIMITS.intersection(names):
            z[:] = critical_value(np.inf, options.level, options.alternative)
        batch = batch.sorted_by("season") if options.seasonal else batch
        out = np.zeros((len(pairwise.OUTPUTS), batch.size))
        x, tail, y, _, season, _ = batch.points()
        stop = threads.stop_flag()
        pairwise.fit(
            batch.fits * x.shape[1],
            x,
            tail,
            y,
            season,
            batch.bounds,
            z,
            stop,
            *pairwise.scratch(batch.longest),
            out,
        )
        raw = self.raw = dict(zip(pairwise.OUTPUTS, out, strict=True))
        self.n = raw["n"]
        self.x_head, self.x_rest, self.center = raw["x_center"], np.zeros(()), raw["y_center"]
        self.status = classify(
            {
                Status.no_data: self.n == 0,
                Status.too_few_points: self.n < (options.min_points or 0),
                Status.invalid_value: raw["invalid"] > 0,
                Status.one_point: self.n == 1,
                Status.constant_x: raw["pairs"] == 0,
                Status.no_dof: self.n == raw["seasons"] + 1,
                Status.constant_y: raw["flat_y"] > 0,
            }
        )
        self.slope, self.s, self.x_center, self.y_center = (
            self.unless(raw[name], *_NO_SLOPE) for name in ("slope", "s", "x_center", "y_center")
        )

    @lazy
    def slope_low(self) -> np.ndarray:
        return self._limit(self.widened(self.raw["low"]), -1)

    @lazy
    def slope_high(self) -> np.ndarray:
        return self._limit(self.widened(self.raw["high"]), 1)

    def widened(self, limit: np.ndarray) -> np.ndarray:
        """One of Sen's limits, with whatever allowance the noise needs."""
        return limit

    def _limit(self, value: np.ndarray, side: int) -> np.ndarray:
        value = self.unless(value, Status.constant_y, fill=0.0)
        return self.one_sided(
            self.unless(value, *_NO_SLOPE, Status.no_dof, Status.repeated_time), side
        )

    @lazy
    def tau(self) -> np.ndarray:
        return self.s / self.raw["all_pairs"]

    @lazy
    def z(self) -> np.ndarray:
        value = (self.s - np.sign(self.s)) / np.sqrt(self.raw["s_var"])
        return self.unless(value, Status.no_dof, Status.constant_y, Status.repeated_time)

    @lazy
    def p_value(self) -> np.ndarray:
        return distributions.p_value(self.z, np.inf, self.options.alternative)


class SerialTheilSen(TheilSen):
    """With a test and limits that allow for autocorrelation, and are never bolder than without."""

    def __init__(self, batch: Batch, options: Options, ruler: Ruler, names: Sequence[str]) -> None:
        super().__init__(batch, options, ruler, names)
        self.batch = batch
        self.noise = self._noise_in_ranks(np.zeros(batch.size))
        # A single residual tells nothing of red noise, but nor can so few points be significant.
        self.one_residual = self.n == self.raw["seasons"] + 2
        trouble = {Status.no_dof: np.isnan(self.noise["dof"]) & ~self.one_residual}
        if options.se == "red_noise":
            trouble[Status.repeated_time] = self.noise["sharing"] > 0
            trouble[Status.no_dof] &= ~trouble[Status.repeated_time]
        self.status = np.where(self.status == Status.ok, classify(trouble), self.status)
        self.troubled = bool(self.status.any())

    @lazy
    def p_value(self) -> np.ndarray:
        alternative = self.options.alternative
        kendall = distributions.p_value(self.z, np.inf, alternative)
        if self.options.se == "trend":
            # Points that share a time are worth no more than one point at each time could be.
            times = self.noise["times"]
            pairs = times * (times - 1) / 2
            most = np.sign(self.s) * (pairs - 1) / np.sqrt(pairs * (2 * times + 5) / 9)
            kendall = np.maximum(kendall, distributions.p_value(most, np.inf, alternative))
        t = self.noise["slope"] / np.sqrt(self.noise["slope_var"])
        of_ranks = distributions.p_value(t, self.noise["dof"], alternative)
        return np.where(of_ranks > kendall, of_ranks, kendall)

    def widened(self, limit: np.ndarray) -> np.ndarray:
        return np.where(self.widening > 1, self.slope + self.widening * (limit - self.slope), limit)

    @lazy
    def widening(self) -> np.ndarray:
        """A strong trend hides the noise in the ranks of y, so this goes by those of y − bx."""
        level, alternative = self.options.level, self.options.alternative
        noise = self._noise_in_ranks(np.nan_to_num(self.slope, posinf=0, neginf=0))
        unknown = self.one_residual & np.isnan(noise["dof"])
        ratio = np.where(unknown, 1.0, np.sqrt(noise["slope_var"] / noise["classic_var"]))
        t = critical_value(np.where(unknown, 1.0, noise["dof"]), level, alternative)
        return ratio * t / critical_value(np.inf, level, alternative)

    def _noise_in_ranks(self, slope: np.ndarray) -> np.ndarray:
        """Fit the model of the noise to the ranks of y − bx, taken within seasons."""
        from ..kernels.ranks import rank
        from ..kernels.whole import LINE

        batch, lines = self.batch, np.zeros(self.batch.size, LINE)
        lines["x"], lines["slope"] = self.x_head, slope
        ranks = np.full((batch.fits, batch.bounds[-1]), np.nan)
        scratch = np.empty((batch.longest, 2)), np.empty((2, batch.longest), np.int64), np.empty(0)
        rank(batch.points(), batch.bounds, lines, *scratch, ranks)
        batch = batch._replace(arrays=batch.arrays | {"y": ranks})
        lines["slope"] = 0.0
        if self.options.se == "trend":
            return fit_slow_noise(batch, lines, by_season=True)
        return fit_red_noise(batch, lines, intercept=True)


def _limits_belie_the_test(fits: Mapping[str, np.ndarray], options: Options) -> np.ndarray:
    holds_zero = (fits["slope_low"] < 0) & (fits["slope_high"] > 0)
    is_significant = fits["p_value"] < 1 - options.level
    ends = fits["slope_low"] * fits["slope_high"]
    return (holds_zero == is_significant) & (ends != 0) & ~np.isnan(ends + fits["p_value"])


_DISAGREEMENT = Doubt(
    ("slope_low", "slope_high", "p_value"),
    _limits_belie_the_test,
    "the test and the limits disagree on whether the slope could be 0. The test asks whether y "
    "moves one way; the limits, how well a straight line says by how much. Trust the more cautious",
)

THEIL_SEN = Method(
    name="theil_sen",
    title="Theil-Sen",
    keywords=TheilSenOptions,
    default="""slope intercept growth_rate slope_low slope_high p_value tau n x_center
        y_center""".split(),
    further="s z growth_rate_low growth_rate_high doubling_time".split(),
    center=lambda options: ("x_center", "y_center"),
    intervals=(),
    inferences={
        "classic": Inference(
            "the Mann-Kendall test",
            "the points are independent",
            TheilSen,
            needs_independence=True,
        ),
        "red_noise": Inference(
            "the red-noise rank test",
            "the correlation of the ranks fades steadily with time, with white noise on top",
            SerialTheilSen,
            [_DISAGREEMENT],
        ),
        "trend": Inference(
            "the rank test for a trend",
            "the ranks may be correlated from one time to the next, but whatever is slower than "
            "about a quarter of the record counts as trend",
            SerialTheilSen,
            [_DISAGREEMENT, FEW_TIMES],
        ),
    },
)
