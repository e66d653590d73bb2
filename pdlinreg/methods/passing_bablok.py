"""Statistics of the Passing-Bablok line, which compares two ways of measuring one thing."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..kernels.runtime import threads
from ..vocabulary.options import CommonOptions, Options
from ..vocabulary.status import NO_SLOPE, Status
from .base.distributions import critical_value
from .base.method import Caution, Inference, Method
from .theil_sen import FromPairs


class PassingBablok(FromPairs):
    def fit(self) -> None:
        from ..kernels.pairwise import passing_bablok

        batch, z = self.batch, float(critical_value(np.inf, self.options.level))
        found = np.zeros(batch.size, passing_bablok.OUTPUT)
        settings = z, float(self.x_scale.origin[0]), threads.stop_flag()
        scratch = passing_bablok.scratch(batch.longest)
        passing_bablok.fit(batch.points(), *settings, *scratch, found)

        self.take(found)
        self.intercept = found["intercept"]
        self.slope_low, self.slope_high = self._limit(found["low"]), self._limit(found["high"])
        ends = found["intercept_at_low"], found["intercept_at_high"]
        is_unbounded = np.isnan(ends).any(0)  # an infinite slope about the origin itself
        low = np.where(is_unbounded, -np.inf, np.minimum(*ends))
        high = np.where(is_unbounded, np.inf, np.maximum(*ends))
        self.intercept_low = self._limit(self._widened(low, found["spread_below"], -1))
        self.intercept_high = self._limit(self._widened(high, found["spread_above"], 1))

    def _widened(self, limit: np.ndarray, spread: np.ndarray, side: int) -> np.ndarray:
        """Amid the data, turning the line hardly moves it, so its height has its own error too."""
        from_slope = np.maximum(side * (limit - self.intercept), 0)
        widened = self.intercept + side * np.hypot(spread, from_slope)
        return np.where(np.isnan(spread), limit, widened)

    def _limit(self, value: np.ndarray) -> np.ndarray:
        return self.unless(value, *NO_SLOPE, Status.no_dof)


def _holds_zero(fits: Mapping[str, np.ndarray], options: Options) -> np.ndarray:
    return fits["slope_low"] * fits["slope_high"] < 0


_INFERENCE = Inference(
    PassingBablok,
    assumes=(
        "the points are independent, x and y are strongly related, and their errors are in the "
        "ratio of the slope"
    ),
    cautions=[
        Caution(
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
