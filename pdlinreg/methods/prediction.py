"""What a line makes of points: values, bands, residuals and adjusted points."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..vocabulary.aliases import Array
from ..vocabulary.options import Options
from .errors_in_both import variances
from .geometry import Geometry
from .ruler import Ruler

SHIFTS = ("x_adjusted", "y_adjusted", "x_shift", "y_shift")


@dataclass
class Request:
    """What to evaluate, and the options of the fit that made the line."""

    outputs: tuple[str, ...]
    options: Options
    ruler: Ruler
    interval: str | None = None
    level: float = 0.95
    keep_mean: bool = False
    dtype: type = np.float64


def at_points(data: Mapping[str, Array], line: Geometry, request: Request) -> dict[str, Array]:
    """The outputs, from arrays of floats that broadcast together."""
    log_y = request.options.log_y
    undo = np.exp if log_y else np.positive
    dx = (data["x"] - line.x) - (line.tail - data["tail"] if "tail" in data else line.tail)
    rise = line.slope * dx
    out = {}
    if request.outputs != ("residual",) or log_y:
        out["fitted"] = undo(line.y + rise)
    if "y" in data:
        out["residual"] = data["y"] - out["fitted"] if log_y else (data["y"] - line.y) - rise
        if request.keep_mean:
            out["residual"] += undo(line.level)
    if request.interval:
        variance = line.variance_at(dx) + _noise(data, line, request)
        reach = line.critical * np.sqrt(np.maximum(variance, 0.0))
        out["low"], out["high"] = undo(line.y + (rise - reach)), undo(line.y + (rise + reach))
    if "x_shift" in request.outputs:
        out |= _adjusted(data, line.slope, out["residual"])
    return out


def _noise(data: Mapping[str, Array], line: Geometry, request: Request) -> Array | float:
    """The variance of a new y."""
    return line.noise / data.get("weights", 1.0) if request.interval == "prediction" else 0.0


def _adjusted(data: Mapping[str, Array], b: Array, residual: Array) -> dict[str, Array]:
    u, v = variances(data)
    c = data.get("corr", 0.0) * np.sqrt(u * v)
    pull = residual / (v + b * (b * u - 2 * c))
    pull = np.where(residual == 0, 0.0, pull)  # on a level line, an exact y gives 0/0
    x_shift, y_shift = pull * (b * u - c), pull * (b * c - v)
    return dict(
        zip(SHIFTS, (data["x"] + x_shift, data["y"] + y_shift, x_shift, y_shift), strict=True)
    )
