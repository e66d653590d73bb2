"""Calls whose cost could grow faster than the job, at one and at ten times the size."""

import pickle
import statistics
from functools import partial

import dask.array
import dask.dataframe as dd
import numpy as np
import pandas as pd
import xarray as xr

from .measure import header, in_turn, ms, peak_mb, row

RNG = np.random.default_rng(8)


def _wide(columns):
    return pd.DataFrame(RNG.normal(size=(20, columns))).add_prefix("v")


def _monthly(years, cells):
    time = pd.date_range("1800", periods=12 * years, freq="MS")
    values = dask.array.random.default_rng(9).random((12 * years, cells), chunks=(12, cells))
    return xr.DataArray(values, {"time": time}, ("time", "cell"))


def _with_line(data, verb, **options):
    line = data.linreg.fit("index" if isinstance(data, xr.Dataset) else None, **options)
    return lambda: getattr(data.linreg, verb)(line)


def _across(data):
    return lambda: data.linreg.residuals(data.linreg.across(), y=list(data))


def _groups(count):
    rows = _wide(2).loc[np.tile(range(20), count)].assign(g=np.repeat(range(count), 20).astype(str))
    return lambda: rows.linreg.predict(rows.linreg.fit("v0", "v1", by="g"))


def _adjusted(points, covariates):
    rows = pd.DataFrame(RNG.normal(size=(points, covariates + 2))).add_prefix("v")
    return lambda: rows.linreg.fit("v0", "v1", adjust=list(rows)[2:])


def _dummies(points, values, **options):
    rows = pd.DataFrame(RNG.normal(size=(points, 2)), columns=["x", "y"])
    rows["kind"] = pd.Categorical(np.arange(points) % values)
    return partial(
        rows.linreg.fit, "x", "y", adjust="kind", stats=["default", "effects"], **options
    )


def _by_year(years, cells, verb):
    grid = _monthly(years, cells)
    return lambda: getattr(grid.linreg, verb)("time", by="time.year").sum().compute()


def _partitions(count, **options):
    rows = pd.DataFrame(
        {"t": pd.date_range("2000", periods=10 * count), "y": RNG.random(10 * count)}
    )
    lazy = dd.from_pandas(rows.assign(g=np.arange(len(rows)) // 5), count)

    def call():
        line = lazy.linreg.fit("t", "y", **options)
        pickle.dumps(dict(line.optimize().dask))  # as a cluster would be sent it
        return line.compute()

    return call


def _detrend(years, cells):
    grid = _monthly(years, cells)
    return lambda: grid.linreg.detrend("time").std().compute()


def cases(cells):
    """Each case's name, its smaller size, and what makes its call for a size."""
    return [
        ("residuals, columns", 500, lambda n: _with_line(_wide(n), "residuals")),
        ("predict, columns", 500, lambda n: _with_line(_wide(n), "predict")),
        ("residuals, variables", 100, lambda n: _with_line(_wide(n).to_xarray(), "residuals")),
        ("predict, variables", 100, lambda n: _with_line(_wide(n).to_xarray(), "predict")),
        ("points, variables", 100, lambda n: _with_line(_wide(n).to_xarray(), "points")),
        (
            "summary, variables",
            30,
            lambda n: _wide(n).to_xarray().linreg.fit().linreg.summary,
        ),
        ("rolling_fit, columns", 100, lambda n: partial(_wide(n).linreg.rolling_fit, window=5)),
        ("across and residuals, columns", 500, lambda n: _across(_wide(n))),
        ("across and residuals, variables", 100, lambda n: _across(_wide(n).to_xarray())),
        ("fit and predict, text groups", 5000, _groups),
        ("fit with 3 covariates, points", 100_000, lambda n: _adjusted(n + 4, 3)),
        ("fit of 50,000 points, covariates", 5, lambda n: _adjusted(50_000, n)),
        ("effects of 100 categories, points", 10_000, lambda n: _dummies(n + 200, 100)),
        ("the same with hc3, points", 10_000, lambda n: _dummies(n + 200, 100, se="hc3")),
        ("effects on 100,000 points, categories", 10, lambda n: _dummies(100_000, n)),
        ("fit by year on dask, years", 20, lambda n: _by_year(n, cells, "fit")),
        ("detrend by year on dask, years", 20, lambda n: _by_year(n, cells, "detrend")),
        ('origin="start", partitions', 300, lambda n: _partitions(n, origin="start")),
        ("groups, partitions", 100, lambda n: _partitions(n, by="g")),
        ("lazy detrend of 80 and 800 MB, years", 20, lambda n: _detrend(n, 21 * cells)),
    ]


def main(toy):
    header("call, and what grows", "size", "ms", "at 10x", "ratio", "peak MB", "at 10x")
    for name, size, make in cases(5 if toy else 2000):
        calls = [make(2), make(3)] if toy else [make(size), make(10 * size)]
        small, large = map(statistics.median, in_turn(calls, 1 if toy else 3, budget=0))
        peaks = (f"{peak_mb(call):.1f}" for call in calls)
        row(name, size, ms(small), ms(large), f"{large / small:.1f}", *peaks)
