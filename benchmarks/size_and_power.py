"""How often each `se` finds a trend that is not there, and one that is."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from .measure import header, row

FIT = ("classic", "hc3", "newey_west", "ar1", "red_noise")
TESTS = [("fit", se) for se in FIT] + [("theil_sen", se) for se in ("classic", "red_noise")]
TREND = 2.8  # true standard errors; a test that knew the noise would find 80% of these


class Case(NamedTuple):
    n: int
    rho: float
    twist: str = ""


CASES = [
    *(Case(n, rho) for n in (20, 30, 50, 100) for rho in (0, 0.3, 0.6, 0.8)),
    *(Case(60, rho, "Poisson times") for rho in (0, 0.6, 0.8)),
    *(Case(n, 0.8, "white noise added") for n in (30, 50, 100, 240)),
    Case(120, 0.6, "12 seasons"),
    Case(100, 0.6, "30% gaps"),
    Case(100, 0.6, "weights"),
    Case(100, 0, "unequal scatter"),
    Case(100, 0.6, "unequal scatter"),
    Case(300, 0.8, "an index as x"),
    Case(100, 0.6, "skewed"),
    Case(100, 0.999, "near a random walk"),
]


def simulate(case, runs, seed=0):
    """Trendless series, the same with a trend, and the options that describe them."""
    rng, (n, rho, twist) = np.random.default_rng(seed), case
    time = rng.exponential(size=n).cumsum() if twist == "Poisson times" else np.arange(float(n))
    time = np.sort(rng.choice(time, 7 * n // 10, replace=False)) if twist == "30% gaps" else time
    steps = time / np.median(np.diff(time))
    red = rho ** abs(steps[:, None] - steps)
    noise = red + np.eye(len(time)) * (twist == "white noise added")
    x, options, design = time, {}, np.ones((len(time), 1))
    scale = (
        np.linspace(1, 4, len(time)) if twist in ("weights", "unequal scatter") else 1 + 0 * time
    )
    if twist == "weights":
        options["weights"] = scale**-2
    if twist == "12 seasons":
        options["season"] = time % 12
        design = 1.0 * (options["season"][:, None] == np.arange(12))
    if twist == "an index as x":
        x, options["time"] = np.linalg.cholesky(red) @ rng.normal(size=n), time
    root = np.sqrt(options.get("weights", 1 + 0 * time))
    pull = np.linalg.pinv(np.c_[x, design] * root[:, None])[0] * root * scale
    values = scale[:, None] * (np.linalg.cholesky(noise) @ rng.normal(size=(len(time), runs)))
    if twist == "skewed":
        values = (np.exp(values) - np.exp(0.5)) / np.sqrt(np.e * (np.e - 1))
        noise = np.expm1(red) / (np.e - 1)
    values += 5 * np.sin(time * np.pi / 6)[:, None] * (twist == "12 seasons")
    trend = TREND * np.sqrt(pull @ noise @ pull) * x[:, None]
    coords = {"x": ("step", x)}
    return *(xr.DataArray(v, coords, ("step", "run")) for v in (values, values + trend)), options


def rejected(data, verb, se, options):
    """The per cent of series with p under 0.05."""
    if verb == "theil_sen" and "weights" in options:
        return np.nan
    line = getattr(data.linreg, verb)("x", se=se, stats=["p_value"], **options)
    return 100 * float((line.p_value < 0.05).mean())


def main(toy):
    header("n", "ρ", "noise", *(se if verb == "fit" else f"theil_sen, {se}" for verb, se in TESTS))
    for case in CASES[::9] if toy else CASES:
        null, trending, options = simulate(case, 20 if toy else 10_000)
        rates = [[rejected(d, *test, options) for d in (null, trending)] for test in TESTS]
        row(*case, *(f"{size:.1f} / {power:.0f}" if size == size else "" for size, power in rates))
