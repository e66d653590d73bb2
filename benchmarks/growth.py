"""How time and memory grow with the input."""

import statistics

import numpy as np
import pandas as pd

from . import scaling
from .measure import header, in_turn, ms, peak_mb, row
from .workloads import make_grid


def main(toy):
    header("call", "ms", "input MB", "result MB", "peak MB", "beyond the result")
    steps, rows, columns = (12, 2, 8) if toy else (480, 180, 360)
    grid = make_grid(steps, rows, columns)
    _report("grid fit", grid, lambda d: d.linreg.fit("time"))
    _report(
        "grid fit, ten times the cells",
        make_grid(steps, 10 * rows, columns),
        lambda d: d.linreg.fit("time"),
    )
    _report(
        "grid fit, ten times the steps",
        make_grid(10 * steps, rows, columns),
        lambda d: d.linreg.fit("time"),
    )
    _report("grid fit, big-endian", grid.astype(">f4"), lambda d: d.linreg.fit("time"))
    _report('grid fit, se="ar1"', grid, lambda d: d.linreg.fit("time", se="ar1"))
    _report("grid detrend", grid, lambda d: d.linreg.detrend("time"))
    for size in (400,) if toy else (10_000, 100_000):
        series = pd.Series(np.random.default_rng(6).normal(size=size).cumsum())
        _report(f"theil_sen, {size:,} points", series, lambda d: d.linreg.theil_sen())
    scaling.main(toy)


def _report(name, data, verb):
    result = verb(data).nbytes / 1e6
    (times,) = in_turn([lambda: verb(data)], 5, budget=3)
    size, peak = data.nbytes / 1e6, peak_mb(lambda: verb(data))
    beyond = (
        f"{(peak - result) / size:.1%}"
        if peak - result < size
        else f"{(peak - result) / size:.0f}x"
    )
    row(
        name,
        ms(statistics.median(times)),
        f"{size:.4g}",
        f"{result:.1f}",
        f"{peak:.1f}",
        f"{beyond} of the input",
    )
