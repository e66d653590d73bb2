"""Slow, plain and independent ways to get the right answers."""

import math
from fractions import Fraction

import numpy as np


def exact_fit(x, y, w=None):
    """Least squares in rational arithmetic, rounded once at the end."""
    x, y = ([Fraction(v) for v in np.asarray(values).tolist()] for values in (x, y))
    w = [Fraction(1)] * len(x) if w is None else [Fraction(v) for v in np.asarray(w).tolist()]
    points = list(zip(x, y, w, strict=True))
    x_mean = sum(k * a for a, _, k in points) / sum(w)
    y_mean = sum(k * b for _, b, k in points) / sum(w)
    sxx = sum(k * (a - x_mean) ** 2 for a, _, k in points)
    slope = sum(k * (a - x_mean) * (b - y_mean) for a, b, k in points) / sxx
    fitted = [y_mean + slope * (a - x_mean) for a in x]
    noise = sum(k * (b - f) ** 2 for (_, b, k), f in zip(points, fitted, strict=True)) / (
        len(x) - 2
    )
    return {
        "slope": float(slope),
        "intercept": float(y_mean - slope * x_mean),
        "slope_se": math.sqrt(noise / sxx),
        "fitted": np.array([float(f) for f in fitted]),
        "band": np.array([math.sqrt(noise * (1 / sum(w) + (a - x_mean) ** 2 / sxx)) for a in x]),
    }


def hard_cases(n=601):
    """Data on which textbook formulas lose digits."""
    steps, noise = np.arange(float(n)), np.random.default_rng(0).normal(size=n)
    return {
        "x near 1.7e9": (1.7e9 + 0.37 * steps, 0.5 * steps + 30 * noise),
        "y near 1e9": (0.37 * steps, 1e9 + 0.5 * steps + 30 * noise),
        "noise 1e-5 on a range of 600": (steps * 600 / n, 1.002 * steps * 600 / n + 1e-5 * noise),
    }
