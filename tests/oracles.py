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


def chi_squared(slopes, x, y, u, v, corr=0.0):
    """The errors-in-both objective at each slope, with the best intercept for it."""
    b = np.asarray(slopes, float)[..., None]
    w = 1 / (v + b**2 * u - 2 * b * corr * np.sqrt(u * v))
    r = y - b * x
    r = r - (w * r).sum(-1, keepdims=True) / w.sum(-1, keepdims=True)
    return (w * r**2).sum(-1)


def mann_kendall(x, y):
    """S and its variance with ties in both variables, from the definitions in Kendall (1975)."""
    n = len(x)
    s = (np.sign(x[:, None] - x) * np.sign(y[:, None] - y)).sum() / 2
    t, u = (np.unique(values, return_counts=True)[1].astype(float) for values in (x, y))
    variance = (
        n * (n - 1) * (2 * n + 5) - sum((k * (k - 1) * (2 * k + 5)).sum() for k in (t, u))
    ) / 18
    variance += (
        (t * (t - 1) * (t - 2)).sum() * (u * (u - 1) * (u - 2)).sum() / (9 * n * (n - 1) * (n - 2))
    )
    return s, variance + (t * (t - 1)).sum() * (u * (u - 1)).sum() / (2 * n * (n - 1))
