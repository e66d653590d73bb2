"""A fitted line as its statistics give it: a point on it, its slope, and their covariance."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ..vocabulary.options import Options
from .catalogue import center_of
from .distributions import critical_value
from .integrity import WITNESSES, check_inference
from .ruler import Ruler

Statistics = Mapping[str, np.ndarray]


@dataclass
class Geometry:
    """The line passes through (x + tail, y). Its slope is per unit of x, and not per `per`."""

    slope: np.ndarray
    x: np.ndarray
    tail: np.ndarray
    y: np.ndarray
    level: np.ndarray  # what `keep_mean` adds back
    # For bands: the variances of the slope, of the line at x, and of a point of weight 1.
    slope_var: np.ndarray
    center_var: np.ndarray
    center_cov: np.ndarray
    noise: np.ndarray
    critical: np.ndarray

    def map(self, function: Callable[[np.ndarray], np.ndarray]) -> Geometry:
        return Geometry(*(function(a) if a.ndim else a for a in vars(self).values()))

    def variance_at(self, dx: np.ndarray) -> np.ndarray:
        return self.center_var + dx * (2 * self.center_cov + dx * self.slope_var)


def dof_statistics(options: Options) -> list[str]:
    """What `test_dof` reads."""
    if options.has_dof_eff:
        return ["dof_eff"]
    return ["n_eff" if options.se == "ar1" else "n", *["seasons"] * options.seasonal]


def test_dof(line: Statistics, options: Options) -> np.ndarray | float:
    """The degrees of freedom of a line's tests: infinite, if its errors are known in size."""
    if options.errors_known:
        return np.inf
    count = line[dof_statistics(options)[0]]
    return count if options.has_dof_eff else count - (1.0 + levels_of(line, options))


def levels_of(line: Statistics, options: Options) -> np.ndarray | bool:
    return line["seasons"] if options.seasonal else options.intercept


def statistics_needed(
    options: Options, held: Collection[str], interval: str | None, keep_mean: bool = False
) -> list[str]:
    """What `geometry_of` reads from a line that holds these."""
    needed, center = ["slope"], list(center_of(options))
    if keep_mean or (options.intercept and (interval or set(center) <= set(held))):
        needed += [*center, *(name for name in ("x_mean_tail", "intercept") if name in held)]
    elif options.intercept:
        needed.append("intercept")
    if interval:
        needed += ["slope_se", *dof_statistics(options), *(n for n in WITNESSES if n in held)]
        if options.intercept and options.mergeable and not options.seasonal:
            needed += ["resid_sd", *["weight_sum"] * ("weights" in options.given)]
        elif options.intercept:
            needed += ["center_se", "center_cov"]
        needed += ["resid_sd"] * (interval == "prediction")
    return list(dict.fromkeys(needed))


def geometry_of(line: Statistics, options: Options, ruler: Ruler, level: float | None) -> Geometry:
    """With a confidence `level`, the geometry has what bands need."""
    zero, (head, tail) = np.zeros(()), map(np.asarray, ruler.origin)
    slope = line["slope"] / ruler.stretch
    shape = Geometry(slope, head, tail, line.get("intercept", zero), *[zero] * 6)
    x_name, y_name = center_of(options)
    if options.intercept and x_name in line:
        shape.x, shape.tail, shape.y = line[x_name], line.get("x_mean_tail", zero), line[y_name]
    if options.intercept and "intercept" in line:
        # The center keeps more digits, but where the user has rounded or edited the line, the
        # line is what its slope and intercept say.
        rise = slope * ((shape.x - head) + (shape.tail - tail))
        edited = abs(line["intercept"] + rise - shape.y) > 1e-14 * (abs(rise) + abs(shape.y))
        shape.y = np.where(edited, line["intercept"] + rise, shape.y)
    if x_name in line:
        shape.level = shape.y + slope * (line[x_name] - shape.x)
    if level is not None:
        check_inference(line, options)
        shape.critical = np.asarray(critical_value(test_dof(line, options), level))
        shape.slope_var = (line["slope_se"] / ruler.stretch) ** 2
        shape.noise = line.get("resid_sd", zero) ** 2
        if "center_se" in line:
            shape.center_var = line["center_se"] ** 2
            shape.center_cov = line["center_cov"] / ruler.stretch
        elif options.intercept:
            shape.center_var = shape.noise / line["weight_sum" if "weight_sum" in line else "n"]
    return shape.map(np.asarray)
