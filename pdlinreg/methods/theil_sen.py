"""Statistics of the Theil-Sen line and the Mann-Kendall test."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..kernels import threads
from ..vocabulary.aliases import Array
from ..vocabulary.options import Options, TheilSenOptions
from ..vocabulary.status import Status, classify
from . import distributions
from .batch import Batch
from .estimate import WholeSeries, lazy
from .method import Method
from .ruler import Ruler

_NO_SLOPE = Status.one_point, Status.constant_x


class TheilSen(WholeSeries):
    points_at_once = 2**14

    def __init__(self, batch: Batch, options: Options, ruler: Ruler, names: Sequence[str]) -> None:
        from ..kernels import pairwise

        self.options, self.ruler = options, ruler
        longest, out = batch.longest, np.zeros((len(pairwise.OUTPUTS), batch.size))
        z = np.nan  # skips the limits, which take as long as the slope
        if {"slope_low", "slope_high"} & set(names):
            z = float(distributions.critical_value(np.inf, options.level, options.alternative))
        pairwise.fit(
            batch.arrays["x"],
            batch.get("tail", 0.0),
            batch.arrays["y"],
            batch.starts,
            z,
            threads.stop_flag(),
            np.empty((2, longest)),
            np.empty((longest, 2)),
            np.empty((2, longest), np.int64),
            np.empty(pairwise.slope_space(longest)),
            out,
        )
        raw = self.raw = dict(zip(pairwise.OUTPUTS, out, strict=True))
        self.n = raw["n"]
        self.x_head, self.x_rest, self.y_mean = raw["x_centre"], 0.0, raw["y_centre"]
        self.status = classify(
            {
                Status.no_data: self.n == 0,
                Status.too_few_points: self.n < (options.min_points or 0),
                Status.invalid_value: raw["invalid"] > 0,
                Status.one_point: self.n == 1,
                Status.constant_x: raw["flat_x"] > 0,
                Status.no_dof: self.n == 2,
                Status.constant_y: raw["flat_y"] > 0,
            }
        )
        self.slope, self.s, self.x_center, self.y_center = (
            self.unless(raw[name], *_NO_SLOPE) for name in ("slope", "s", "x_centre", "y_centre")
        )

    @lazy
    def slope_low(self) -> Array:
        return self._limit(self.raw["low"], -1)

    @lazy
    def slope_high(self) -> Array:
        return self._limit(self.raw["high"], 1)

    def _limit(self, value: Array, side: int) -> Array:
        value = self.unless(value, Status.constant_y, fill=0.0)
        return self.one_sided(self.unless(value, *_NO_SLOPE, Status.no_dof), side)

    @lazy
    def tau(self) -> Array:
        return self.s / (self.n * (self.n - 1) / 2)

    @lazy
    def z(self) -> Array:
        value = (self.s - np.sign(self.s)) / np.sqrt(self.raw["s_var"])
        return self.unless(value, Status.no_dof, Status.constant_y)

    @lazy
    def p_value(self) -> Array:
        return distributions.p_value(self.z, np.inf, self.options.alternative)


THEIL_SEN = Method(
    name="theil_sen",
    title="Theil-Sen",
    keywords=TheilSenOptions,
    default="""slope intercept growth_rate slope_low slope_high p_value tau n x_center
        y_center""".split(),
    further=["s", "z"],
    centre=("x_center", "y_center"),
    intervals=(),
    estimator=lambda options: TheilSen,
)
