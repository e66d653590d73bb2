"""What a line makes of points: values, bands, residuals and adjusted points."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...vocabulary.options import Options
from ..base.x_scale import XScale
from ..errors_in_both import variances
from .geometry import Geometry

SHIFTS = ("x_adjusted", "y_adjusted", "x_shift", "y_shift")


@dataclass
class Request:
    """What to evaluate, and the options of the fit that made the line."""

    outputs: tuple[str, ...]
    options: Options
    x_scale: XScale
    interval: str | None = None
    level: float = 0.95
    readings: int = 1  # of which each new y is the mean
    keep_mean: bool = False
    dtype: type = np.float64


def _from_center(data: Mapping[str, np.ndarray], geometry: Geometry) -> np.ndarray:
    dx = data["x"] - geometry.x
    if "tail" in data or geometry.tail.ndim or geometry.tail:
        return dx - (geometry.tail - data["tail"] if "tail" in data else geometry.tail)
    return dx


def at_points(
    data: Mapping[str, np.ndarray], geometry: Geometry, request: Request
) -> dict[str, np.ndarray]:
    """The outputs, from arrays of floats that broadcast together."""
    if geometry.covariates:
        geometry = replace(geometry, y=geometry.y + geometry.effects_at(data, request.options))
    if "x" not in data:
        found = _inverse(data, geometry, request)
        return _from_logarithms(found) if request.options.log_x else found
    log_y = request.options.log_y
    undo = np.exp if log_y else np.positive
    dx, out = _from_center(data, geometry), {}
    if request.outputs != ("residual",) or log_y:
        rise = geometry.slope * dx
        out["fitted"] = undo(geometry.y + rise)
    if "y" in data:
        if log_y:
            out["residual"] = data["y"] - out["fitted"]
        else:
            out["residual"] = np.subtract(data["y"], geometry.y, dtype=float) - geometry.slope * dx
        if request.keep_mean:
            out["residual"] += undo(geometry.mean_height)
    if request.interval:
        variance = geometry.variance_at(dx) + _noise(data, geometry, request)
        reach = geometry.critical * np.sqrt(np.maximum(variance, 0.0))
        out["low"] = undo(geometry.y + (rise - reach))
        out["high"] = undo(geometry.y + (rise + reach))
    if "x_shift" in request.outputs:
        out |= _adjusted(data, geometry, out["residual"])
    return out


def _noise(
    data: Mapping[str, np.ndarray], geometry: Geometry, request: Request
) -> np.ndarray | float:
    """The variance of a new y."""
    if request.interval != "prediction":
        return 0.0
    return geometry.noise / (data.get("weights", 1.0) * request.readings)


def _inverse(
    data: Mapping[str, np.ndarray], geometry: Geometry, request: Request
) -> dict[str, np.ndarray]:
    """The x at which the line has each y. Its limits are the x whose band holds y (Fieller)."""
    b, dy = geometry.slope, (np.log(data["y"]) if request.options.log_y else data["y"]) - geometry.y
    dx = np.where(np.isfinite(dy / b), dy / b, np.nan)
    out = {"x": geometry.x + (geometry.tail + dx)}
    if not request.interval:
        return out
    noise, t2 = _noise(data, geometry, request), geometry.critical**2
    out["x_se"] = np.sqrt(np.maximum(noise + geometry.variance_at(dx), 0.0)) / abs(b)
    # Solve (dy − b·dx)² = t²·variance, with the terms that would cancel taken out by hand.
    lead, cov = b * b - t2 * geometry.slope_var, geometry.center_cov
    under_root = (noise + geometry.center_var) * lead + dy * (dy * geometry.slope_var + 2 * b * cov)
    reach = np.sqrt(t2 * np.maximum(under_root + t2 * cov * cov, 0.0))
    unbounded = (lead <= 0) & np.isfinite(dy) | (np.isinf(noise) & np.isfinite(dx))
    for name, side in (("low", -1), ("high", 1)):
        limit = geometry.x + (geometry.tail + (b * dy + t2 * cov + side * reach) / lead)
        out[name] = np.where(unbounded, side * np.inf, limit)
    return out


def _from_logarithms(found: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """x itself and its limits. Its error is that of ln x, times x."""
    out = {name: np.exp(values) for name, values in found.items() if name != "x_se"}
    return out | ({"x_se": out["x"] * found["x_se"]} if "x_se" in found else {})


def _adjusted(
    data: Mapping[str, np.ndarray], geometry: Geometry, residual: np.ndarray
) -> dict[str, np.ndarray]:
    u, v = variances(data)
    c = data.get("corr", 0.0) * np.sqrt(u * v)
    b, v = geometry.slope, v + geometry.scatter_var
    weighted = residual / (v + b * (b * u - 2 * c))
    weighted = np.where(residual == 0, 0.0, weighted)  # on a horizontal line, an exact y gives 0/0
    x_shift, y_shift = weighted * (b * u - c), weighted * (b * c - v)
    return dict(
        zip(SHIFTS, (data["x"] + x_shift, data["y"] + y_shift, x_shift, y_shift), strict=True)
    )
