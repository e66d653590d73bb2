"""Statistics of the Passing-Bablok line, which compares two ways of measuring one thing."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..kernels import threads
from ..vocabulary.options import CommonOptions, Options
from ..vocabulary.status import NO_SLOPE, Status
from .distributions import critical_value
from .method import Doubt, Inference, Method
from .whole_series import WholeSeries


class PassingBablok(WholeSeries):
    needs_summaries = False

    def fit(self) -> None:
        from ..kernels import passing_bablok

        batch, z = self.batch, float(critical_value(np.inf, self.options.level))
        self.found = found = np.zeros(batch.size, passing_bablok.OUTPUT)
        settings = z, float(self.ruler.origin[0]), threads.stop_flag()
        scratch = passing_bablok.scratch(batch.longest)
        passing_bablok.fit(batch.points(), batch.bounds, *settings, *scratch, found)

        self.n, self.intercept = found["n"], found["intercept"]
        self.x_head, self.x_rest, self.center = found["x_center"], np.zeros(()), found["y_center"]
        self.slope = found["slope"]
        self.slope_low, self.slope_high = self._limit(found["low"]), self._limit(found["high"])
        ends = found["intercept_at_low"], found["intercept_at_high"]
        is_unbounded = np.isnan(ends).any(0)  # an infinite slope about the origin itself
        low = np.where(is_unbounded, -np.inf, np.minimum(*ends))
        high = np.where(is_unbounded, np.inf, np.maximum(*ends))
        self.intercept_low = self._limit(self._widened(low, found["spread_below"], -1))
        self.intercept_high = self._limit(self._widened(high, found["spread_above"], 1))

    def _widened(self, limit: np.ndarray, spread: np.ndarray, side: int) -> np.ndarray:
        """Amid the data, turning the line hardly moves it, so its height has its own doubt too."""
        from_slope = np.maximum(side * (limit - self.intercept), 0)
        widened = self.intercept + side * np.hypot(spread, from_slope)
        return np.where(np.isnan(spread), limit, widened)

    def _limit(self, value: np.ndarray) -> np.ndarray:
        return self.unless(value, *NO_SLOPE, Status.no_dof)

    def troubles(self) -> dict[Status, np.ndarray]:
        return {
            Status.invalid_value: self.found["invalid"] > 0,
            Status.one_point: self.n == 1,
            Status.constant_x: self.found["pairs"] == 0,
            Status.no_dof: self.n == 2,
            Status.constant_y: self.found["flat_y"] > 0,
        }


def _holds_zero(fits: Mapping[str, np.ndarray], options: Options) -> np.ndarray:
    return fits["slope_low"] * fits["slope_high"] < 0


_INFERENCE = Inference(
    PassingBablok,
    assumes=(
        "the points are independent, x and y are strongly related, and their errors are in the "
        "ratio of the slope"
    ),
    doubts=[
        Doubt(
            ("slope_low", "slope_high"),
            _holds_zero,
            "the limits of the slope hold 0, so there are too few points, or x and y are too "
            "weakly related, for this method",
        ),
    ],
)

PASSING_BABLOK = Method(
    name="passing_bablok",
    verb="passing_bablok",
    title="Passing-Bablok",
    keywords=CommonOptions,
    default="""slope intercept slope_low slope_high intercept_low intercept_high n x_center
        y_center""".split(),
    inference=lambda options: _INFERENCE,
    compares=True,
)
