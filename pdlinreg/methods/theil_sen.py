"""Statistics of the Theil-Sen line and the Mann-Kendall test."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..kernels.runtime import threads
from ..vocabulary.options import Options, TheilSenOptions
from ..vocabulary.statistics import Statistic
from ..vocabulary.status import NO_SLOPE, Status
from .base import distributions
from .base.batch import Batch
from .base.distributions import critical_value
from .base.estimate import lazy
from .base.method import Caution, Inference, Method
from .base.whole_series import WholeSeries
from .inference.red_noise import red_noise_errors
from .inference.trend import FEW_TIMES, check_runs_one_way, trend_errors

TINY = 200  # points, which Python fits in less time than compiling takes
_LIMITS = {"slope_low", "slope_high", "growth_rate_low", "growth_rate_high"}


class FromPairs(WholeSeries):
    """A line from the slopes between pairs of points."""

    needs_summaries = False

    def take(self, found: np.ndarray) -> None:
        """The records of `kernels.pairwise.theil_sen`."""
        self.found, self.n = found, found["n"]
        self.x_head, self.x_rest, self.center = found["x_center"], np.zeros(()), found["y_center"]

    def troubles(self) -> dict[Status, np.ndarray]:
        return {
            Status.invalid_value: self.found["invalid"] > 0,
            Status.one_point: self.n == 1,
            Status.constant_x: self.found["pairs"] == 0,
            Status.no_dof: self.n == self.found["seasons"] + 1,
            Status.constant_y: self.found["flat_y"] > 0,
        }

    @lazy
    def slope(self) -> np.ndarray:
        return self.unless(self.found["slope"], *NO_SLOPE)


class TheilSen(FromPairs):
    def fit(self) -> None:
        from ..kernels.pairwise import theil_sen

        batch, z = self.batch, np.nan  # which skips the limits
        if _LIMITS.intersection(self.names):
            z = float(critical_value(np.inf, self.options.level, self.options.alternative))
        batch = batch.sorted_by("season") if "season" in batch.arrays else batch
        found, scratch = np.zeros(batch.size, theil_sen.OUTPUT), theil_sen.scratch(batch.longest)
        is_tiny = batch.fits * batch.bounds[-1] <= TINY
        theil_sen.fit(is_tiny, batch.points(), z, threads.stop_flag(), *scratch, found)
        self.take(found)

    @lazy
    def s(self) -> np.ndarray:
        return self.unless(self.found["s"], *NO_SLOPE)

    @lazy
    def slope_low(self) -> np.ndarray:
        return self._limit(self.widened(self.found["low"]), -1)

    @lazy
    def slope_high(self) -> np.ndarray:
        return self._limit(self.widened(self.found["high"]), 1)

    def widened(self, limit: np.ndarray) -> np.ndarray:
        """One of Sen's limits, with whatever allowance the noise needs."""
        return limit

    def _limit(self, value: np.ndarray, side: int) -> np.ndarray:
        value = self.unless(value, Status.constant_y, fill=0.0)
        return self.one_sided(
            self.unless(value, *NO_SLOPE, Status.no_dof, Status.repeated_time), side
        )

    @lazy
    def tau(self) -> np.ndarray:
        return self.s / self.found["all_pairs"]

    @lazy
    def z(self) -> np.ndarray:
        value = (self.s - np.sign(self.s)) / np.sqrt(self.found["s_var"])
        return self.unless(value, Status.no_dof, Status.constant_y, Status.repeated_time)

    @lazy
    def p_value(self) -> np.ndarray:
        return distributions.p_value(self.z, np.inf, self.options.alternative)


class SerialTheilSen(TheilSen):
    """With a test and limits that allow for autocorrelation, and are never bolder than without."""

    def model(self, ranks: Batch, lines: np.ndarray) -> np.ndarray:
        return red_noise_errors(ranks, lines).noise

    @lazy
    def repeated(self) -> np.ndarray:
        return self.noise["sharing"] > 0

    @lazy
    def kendall(self) -> np.ndarray:
        """The least that the p-value may be."""
        return distributions.p_value(self.z, np.inf, self.options.alternative)

    def fit(self) -> None:
        super().fit()
        self.noise = self._noise_in_ranks(np.zeros(self.batch.size))
        # A single residual tells nothing of red noise, but nor can so few points be significant.
        self.one_residual = self.n == self.found["seasons"] + 2

    def troubles(self) -> dict[Status, np.ndarray]:
        troubles = super().troubles()
        is_unknown = np.isnan(self.noise["dof"]) & ~self.one_residual
        troubles[Status.no_dof] |= is_unknown & ~(self.repeated | troubles[Status.constant_y])
        return troubles | {Status.repeated_time: self.repeated}

    @lazy
    def p_value(self) -> np.ndarray:
        t = self.noise["slope"] / np.sqrt(self.noise["slope_var"])
        of_ranks = distributions.p_value(t, self.noise["dof"], self.options.alternative)
        return np.where(of_ranks > self.kendall, of_ranks, self.kendall)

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
        from ..kernels.pairwise.sorting import Sorting, rank

        batch, lines = self.batch, self.batch.lines(self.n)
        lines["x"], lines["slope"] = self.x_head, slope
        ranks = np.full((batch.fits, batch.bounds[-1]), np.nan)
        rank(batch.points(), lines, threads.stop_flag(), Sorting.empty(batch.longest), ranks)
        lines["slope"] = 0.0
        return self.model(batch._replace(arrays=batch.arrays | {"y": ranks}), lines)


class TrendTheilSen(SerialTheilSen):
    def model(self, ranks: Batch, lines: np.ndarray) -> np.ndarray:
        noise = trend_errors(ranks, lines, by_season=True)
        check_runs_one_way(noise, self.options)
        return noise

    @lazy
    def repeated(self) -> np.ndarray:
        return np.zeros(self.n.shape, bool)

    @lazy
    def kendall(self) -> np.ndarray:
        """Points that share a time are worth no more than one point at each time could be."""
        times = self.noise["times"]
        pairs = times * (times - 1) / 2
        most = np.sign(self.s) * (pairs - 1) / np.sqrt(pairs * (2 * times + 5) / 9)
        return np.maximum(
            *(distributions.p_value(z, np.inf, self.options.alternative) for z in (self.z, most))
        )


def _limits_belie_the_test(fits: Mapping[str, np.ndarray], options: Options) -> np.ndarray:
    holds_zero = (fits["slope_low"] < 0) & (fits["slope_high"] > 0)
    is_significant = fits["p_value"] < 1 - options.level
    ends = fits["slope_low"] * fits["slope_high"]
    return (holds_zero == is_significant) & (ends != 0) & ~np.isnan(ends + fits["p_value"])


_DISAGREEMENT = Caution(
    ("slope_low", "slope_high", "p_value"),
    _limits_belie_the_test,
    "the test and the limits disagree on whether the slope could be 0. The test asks whether y "
    "moves one way; the limits, how well a straight line says by how much. Trust the more cautious",
)

_MOSTLY_TIES = Caution(
    ("slope", "p_value"),
    lambda fits, options: (fits["slope"] == 0) & (fits["p_value"] < 1 - options.level),
    "the test finds a trend, but the slope is exactly 0, because most pairs of points tie, as rare "
    "counts do. For the size of the change, use fit, or add the counts up over longer periods",
)

_INFERENCES = {
    "classic": Inference(
        TheilSen,
        title="the Mann-Kendall test",
        assumes="the points are independent",
        cautions=[_MOSTLY_TIES],
        needs_independence=True,
        format=1,
    ),
    "red_noise": Inference(
        SerialTheilSen,
        title="the red-noise rank test",
        assumes="the correlation of the ranks fades steadily with time, with white noise on top",
        cautions=[_DISAGREEMENT, _MOSTLY_TIES],
        serial=True,
        format=2,
    ),
    "trend": Inference(
        TrendTheilSen,
        title="the rank test for a trend",
        assumes=(
            "the ranks may be correlated from one time to the next, but whatever is slower than "
            "about a quarter of the record counts as trend"
        ),
        cautions=[_DISAGREEMENT, _MOSTLY_TIES, FEW_TIMES],
        serial=True,
    ),
}

THEIL_SEN = Method(
    name="theil_sen",
    verb="theil_sen",
    title="Theil-Sen",
    keywords=TheilSenOptions,
    default="""slope intercept growth_rate slope_low slope_high p_value tau n x_center
        y_center""".split(),
    further="s z growth_rate_low growth_rate_high doubling_time".split(),
    statistics={
        "tau": Statistic("Kendall's tau-a"),
        "s": Statistic("Mann-Kendall score"),
        "z": Statistic("Mann-Kendall normal deviate"),
    },
    inference=lambda options: _INFERENCES[options.se or "classic"],
)
