"""Evaluate fitted lines at points: values, bands, residuals and adjusted points."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..kernels import threads
from ..methods.catalogue import METHODS
from ..methods.distributions import critical_value
from ..methods.errors_in_both import ERRORS_IN_BOTH, variances
from ..methods.ruler import Ruler
from ..vocabulary.options import Options
from .checks import check_points
from .problem import Box, boxes, cut, memory_order

SLAB = 2**16
SHIFTS = ("x_adjusted", "y_adjusted", "x_shift", "y_shift")
Arrays = Mapping[str, np.ndarray]


@dataclass
class Request:
    """What to evaluate, and the options of the fit that made the line."""

    outputs: tuple[str, ...]
    options: Options
    ruler: Ruler
    interval: str | None = None
    level: float = 0.95
    keep_mean: bool = False
    dtype: Any = np.float64


def statistics_needed(request: Request, held: set[str]) -> list[str]:
    """The statistics that this request reads from a line that holds these."""
    options, needed = request.options, ["slope"]
    centre = list(METHODS[options.method].centre)
    if request.keep_mean or (options.intercept and (request.interval or held.issuperset(centre))):
        needed += centre + sorted(held & {"x_mean_tail", "intercept"})
    elif options.intercept:
        needed.append("intercept")
    if request.interval:
        classic, weighted = options.se == "classic", "weights" in options.given
        needed += ["slope_se", "n_eff" if options.se == "ar1" else "n"]
        if options.intercept:
            needed += (
                ["resid_sd", *["weight_sum"] * weighted] if classic else ["center_se", "center_cov"]
            )
        needed += ["resid_sd"] * (request.interval == "prediction")
    return list(dict.fromkeys(needed))


def _geometry(line: Arrays, request: Request) -> dict[str, Any]:
    """A point on each line, its slope, and the variances that its band needs."""
    options, (head, tail) = request.options, request.ruler.origin
    shape: dict[str, Any] = {
        "slope": line["slope"],
        "x": head,
        "tail": tail,
        "y": line.get("intercept", 0.0),
    }
    if "x_center" in line:
        shape.update(x=line["x_center"], tail=0.0, y=line["y_center"])
    elif options.intercept and "x_mean" in line:
        shape.update(x=line["x_mean"], tail=line.get("x_mean_tail", 0.0), y=line["y_mean"])
    if options.intercept and "intercept" in line:
        # The centre keeps more digits, but where the user has rounded or edited the line, the
        # line is what its slope and intercept say.
        rise = shape["slope"] * ((shape["x"] - head) + (shape["tail"] - tail))
        edited = abs(line["intercept"] + rise - shape["y"]) > 1e-14 * (abs(rise) + abs(shape["y"]))
        shape["y"] = np.where(edited, line["intercept"] + rise, shape["y"])
    if request.keep_mean:
        level = shape["y"] + shape["slope"] * (line["x_mean"] - shape["x"])
        shape["level"] = np.exp(level) if options.log_y else level
    if request.interval:
        dof: Any = line["n_eff" if options.se == "ar1" else "n"] - (1.0 + options.intercept)
        if options.method == ERRORS_IN_BOTH.name and not options.scaled:
            dof = np.inf
        shape.update(critical=critical_value(dof, request.level), slope_var=line["slope_se"] ** 2)
        shape.update(center_var=0.0, center_cov=0.0, noise=line.get("resid_sd", np.nan) ** 2)
        if "center_se" in line:
            shape.update(center_var=line["center_se"] ** 2, center_cov=line["center_cov"])
        elif options.intercept:
            shape["center_var"] = (
                shape["noise"] / line["weight_sum" if "weight_sum" in line else "n"]
            )
    return shape


def evaluate(
    data: Arrays, line: Arrays, codes: np.ndarray | None, request: Request
) -> dict[str, np.ndarray]:
    """The outputs at each point. All arrays have one rank, and broadcast together.

    With `codes`, the line's first axis runs over groups, and the data's over their points.
    An array ``data["like"]`` lends the outputs its shape and memory order, and is not read.
    """
    with np.errstate(all="ignore"):
        geometry = _geometry(line, request)
    varying = [name for name, value in geometry.items() if np.ndim(value)]
    shapes = [array.shape for array in data.values()]
    if codes is None:
        shapes += [geometry[name].shape for name in varying]
    else:
        shapes += [(len(codes), *geometry[name].shape[1:]) for name in varying]
        if (codes < 0).any():
            for name in varying:  # the code −1 finds a last group that has no line
                missing = np.full((1, *geometry[name].shape[1:]), np.nan)
                geometry[name] = np.concatenate([geometry[name], missing])
    shape = np.broadcast_shapes(*shapes)
    axes = memory_order(data.get("like", data.get("y", data["x"])), range(len(shape)))
    data = {role: array for role, array in data.items() if role != "like"}
    back, laid_out = np.argsort(axes), tuple(shape[axis] for axis in axes)
    out = {name: np.empty(laid_out, request.dtype).transpose(back) for name in request.outputs}

    def work(box: Box) -> None:
        index = tuple(box.slices[axis] for axis in back)
        rows = index if codes is None else (codes[index[0]], *index[1:])
        here = geometry | {name: cut(geometry[name], rows) for name in varying}
        with np.errstate(all="ignore"):
            values = _at_points({role: cut(a, index) for role, a in data.items()}, here, request)
            for name, array in out.items():
                array[index] = values[name]

    threads.run(work, boxes(laid_out, SLAB))
    return out


def _at_points(
    data: dict[str, np.ndarray], line: dict[str, Any], request: Request
) -> dict[str, Any]:
    data["x"], tail = request.ruler.read(data["x"])
    data = {role: array.astype(np.float64, copy=False) for role, array in data.items()}
    check_points(data)
    undo = np.exp if request.options.log_y else lambda value: value
    dx = data["x"] - line["x"]
    dx = dx - (line["tail"] if tail is None else line["tail"] - tail)
    rise = line["slope"] * dx
    out = {}
    if request.outputs != ("residual",) or request.options.log_y:
        out["fitted"] = undo(line["y"] + rise)
    if "y" in data:
        y = data["y"]
        out["residual"] = y - out["fitted"] if request.options.log_y else (y - line["y"]) - rise
        if request.keep_mean:
            out["residual"] += line["level"]
    if request.interval:
        variance = line["center_var"] + dx * (2 * line["center_cov"] + dx * line["slope_var"])
        if request.interval == "prediction":
            variance = variance + line["noise"] / data.get("weights", 1.0)
        reach = line["critical"] * np.sqrt(np.maximum(variance, 0.0))
        out["low"], out["high"] = undo(line["y"] + (rise - reach)), undo(line["y"] + (rise + reach))
    if "x_shift" in request.outputs:
        (u, v), b = variances(data), line["slope"]
        c = data.get("corr", 0.0) * np.sqrt(u * v)
        pull = out["residual"] / (v + b * (b * u - 2 * c))
        pull = np.where(out["residual"] == 0, 0.0, pull)  # on a level line, an exact y gives 0/0
        out["x_shift"], out["y_shift"] = pull * (b * u - c), pull * (b * c - v)
        out["x_adjusted"], out["y_adjusted"] = (
            data["x"] + out["x_shift"],
            data["y"] + out["y_shift"],
        )
    return out
