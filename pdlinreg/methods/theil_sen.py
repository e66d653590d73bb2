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
from .distributions import critical_value
from .estimate import WholeSeries, lazy
from .method import Method
from .robust import fit_noise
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
        repeated = np.zeros(batch.size, bool)
        if options.serial:
            self.noise = noise = _noise_in_ranks(batch)
            widened = critical_value(noise["dof"], options.level, options.alternative)
            z = np.maximum(
                z, np.fmax(z, widened * np.sqrt(noise["slope_var"] / noise["classic_var"]))
            )
            repeated = noise["sharing"] > 0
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
        self.x_head, self.x_rest, self.center = raw["x_centre"], np.zeros(()), raw["y_centre"]
        self.status = classify(
            {
                Status.no_data: self.n == 0,
                Status.too_few_points: self.n < (options.min_points or 0),
                Status.invalid_value: raw["invalid"] > 0,
                Status.one_point: self.n == 1,
                Status.constant_x: raw["pairs"] == 0,
                Status.no_dof: self.n == raw["seasons"] + 1,
                Status.constant_y: raw["flat_y"] > 0,
                Status.repeated_time: repeated,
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
        return self.one_sided(
            self.unless(value, *_NO_SLOPE, Status.no_dof, Status.repeated_time), side
        )

    @lazy
    def tau(self) -> Array:
        return self.s / self.raw["all_pairs"]

    @lazy
    def z(self) -> Array:
        value = (self.s - np.sign(self.s)) / np.sqrt(self.raw["s_var"])
        return self.unless(value, Status.no_dof, Status.constant_y, Status.repeated_time)

    @lazy
    def p_value(self) -> Array:
        p = distributions.p_value(self.z, np.inf, self.options.alternative)
        if not self.options.serial:
            return p
        t = self.noise["slope"] / np.sqrt(self.noise["slope_var"])
        red = distributions.p_value(t, self.noise["dof"], self.options.alternative)
        # Ranks that lie on a line leave no noise to model.
        exact = self.noise["classic_var"] <= 1e-24 * self.noise["slope"] ** 2
        return np.where(exact | np.isnan(p), p, red)


def _noise_in_ranks(batch: Batch) -> dict[str, Array]:
    from ..kernels.ranks import rank

    x, _, y, _, season, _ = batch.points()
    ranks, longest = np.full((batch.fits, x.shape[1]), np.nan), batch.longest
    scratch = np.empty((longest, 2)), np.empty((2, longest), np.int64), np.empty(0)
    rank(x, y, season, batch.bounds, *scratch, ranks)
    lines = np.zeros((10, batch.fits, len(batch.bounds) - 1))
    lines[0] = np.fmin.reduce(np.where(np.isfinite(x), x, np.nan), 1, initial=np.nan)[:, None]
    return fit_noise(
        batch._replace(arrays=batch.arrays | {"y": ranks}), lines.reshape(10, -1), True
    )


THEIL_SEN = Method(
    name="theil_sen",
    title="Theil-Sen",
    keywords=TheilSenOptions,
    default="""slope intercept growth_rate slope_low slope_high p_value tau n x_center
        y_center""".split(),
    further="s z growth_rate_low growth_rate_high doubling_time".split(),
    centre=lambda options: ("x_center", "y_center"),
    intervals=(),
    estimator=lambda options: TheilSen,
)
