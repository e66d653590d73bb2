"""Each workload: our call and its peers', all returning slopes that must agree."""

from collections.abc import Callable
from typing import NamedTuple

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import xarray as xr
import xskillscore
import york
from scipy import stats
from statsmodels.regression.rolling import RollingOLS

import pdlinreg  # noqa: F401

LINE = ["slope", "intercept"]
SLOPE = pl.cov("x", "y") / pl.col("x").var()


class Race(NamedTuple):
    """A slow peer fits only the first `share` of the work, and its time is scaled up."""

    name: str
    ours: Callable
    peer_name: str
    peer: Callable
    bar: float | None = None
    share: float = 1.0
    compare: bool = True
    tolerance: float = 1e-8


def make_grid(steps, rows, columns, gaps=0.0):
    """Monthly temperatures in float32: noise of 1 K around trends of 0.2 ± 0.2 K a decade."""
    rng = np.random.default_rng(1)
    time = np.arange(steps) / 12
    values = rng.standard_normal((steps, rows, columns), dtype=np.float32)
    trend = rng.normal(0.02, 0.02, (rows, columns)).astype(np.float32)
    for layer, moment in zip(values, time, strict=True):
        layer += 288 + trend * moment
        layer[rng.random(layer.shape) < gaps] = np.nan
    return xr.DataArray(values, {"time": time}, ("time", "lat", "lon"))


def make_rows(size):
    rng = np.random.default_rng(2)
    x = rng.uniform(0, 100, size)
    return pd.DataFrame({"x": x, "y": 3 + 0.5 * x + rng.normal(0, 10, size)})


def grids(toy):
    shape = (24, 4, 8) if toy else (480, 180, 360)
    for label, gaps, bar in (("grid", 0.0, 5), ("grid, 5% gaps", 0.05, 20)):
        yield from _grid(label, make_grid(*shape, gaps), bool(gaps), bar)
    first = make_grid(*shape)
    last = first.transpose("lat", "lon", "time").copy()
    last.data = np.ascontiguousarray(last.data)
    yield Race(
        "grid, time last",
        lambda: last.linreg.fit("time").slope,
        "xskillscore.linslope",
        lambda: xskillscore.linslope(last.time, last, "time"),
        tolerance=1e-4,
    )
    weights = 1 + first.time / first.time.max()
    yield Race(
        "grid, weighted",
        lambda: first.linreg.fit("time", weights=weights).slope,
        "xarray polyfit",
        lambda: first.polyfit("time", 1, w=np.sqrt(weights.values)).polyfit_coefficients[0],
        tolerance=1e-4,
    )


def _grid(label, grid, gaps, bar):
    def ours(**options):
        return grid.linreg.fit("time", **options).slope

    # The peers do part of their arithmetic in float32.
    yield Race(
        label,
        ours,
        "xskillscore.linslope",
        lambda: xskillscore.linslope(grid.time, grid, "time", skipna=gaps),
        bar,
        tolerance=1e-4,
    )
    yield Race(
        label + ", line only",
        lambda: ours(stats=LINE),
        "numpy max()",
        grid.values.max,
        0.25,
        compare=False,
    )
    yield Race(
        label,
        ours,
        "xarray polyfit",
        lambda: grid.polyfit("time", 1).polyfit_coefficients[0],
        tolerance=1e-4,
    )


def one_fit(toy):
    frame = make_rows(1000 if toy else 10**7)
    polar, small = pl.from_pandas(frame), make_rows(40)
    x, y = small.x.to_numpy(), small.y.to_numpy()

    def ours():
        return frame.linreg.fit("x", "y")["slope"]

    name = "one fit, 1e7 rows"
    yield Race(name, ours, "polars cov/var", lambda: polar.select(SLOPE).item(), 1.5)
    yield Race(name, ours, "scipy linregress", lambda: stats.linregress(frame.x, frame.y).slope)
    yield Race(
        "one fit, 40 rows",
        lambda: small.linreg.fit("x", "y")["slope"],
        "scipy linregress",
        lambda: stats.linregress(x, y).slope,
        1,
    )


def groups(toy):
    size, count = (2000, 100) if toy else (10**7, 10**5)
    frame = make_rows(size).assign(g=np.random.default_rng(3).integers(0, count, size))
    polar, some = pl.from_pandas(frame), frame[frame.g < count // 100]
    database = duckdb.connect()
    database.register("frame", frame)
    database.execute("create table points as select * from frame")
    query = "select regr_slope(y, x) as slope from points group by g order by g"

    def ours():
        return frame.linreg.fit("x", "y", by="g").slope

    def loop():
        return some.groupby("g")[["x", "y"]].apply(lambda d: stats.linregress(d.x, d.y).slope)

    name = "1e7 rows in 1e5 groups"
    yield Race(
        name, ours, "polars group_by", lambda: polar.group_by("g").agg(SLOPE).sort("g")["x"], 2.5
    )
    yield Race(
        name, ours, "DuckDB regr_slope", lambda: database.execute(query).fetchnumpy()["slope"]
    )
    yield Race(name, ours, "groupby-apply linregress", loop, share=0.01)


def across(toy):
    rng, size = np.random.default_rng(4), 200 if toy else 10**6
    x = np.arange(8) * 10 + rng.uniform(0, 10, (size, 8))
    y = 5 + 0.3 * x + rng.normal(0, 2, x.shape)
    y[rng.random(y.shape) < 0.05] = np.nan
    xs, ys = [f"x{k}" for k in range(8)], [f"y{k}" for k in range(8)]
    frame = pd.DataFrame(np.hstack([x, y]), columns=xs + ys)

    def by_hand():
        paired = np.where(np.isnan(y), np.nan, x)
        dx = paired - np.nanmean(paired, axis=1, keepdims=True)
        dy = y - np.nanmean(y, axis=1, keepdims=True)
        return np.nansum(dx * dy, axis=1) / np.nansum(dx * dx, axis=1)

    name, peer = "across, 1e6 rows x 8", "numpy nanmean, nansum"
    yield Race(
        name + ", line only",
        lambda: frame.linreg.across(xs, ys, stats=LINE).slope,
        peer,
        by_hand,
        8,
    )
    yield Race(name, lambda: frame.linreg.across(xs, ys).slope, peer, by_hand, 1.5)


def rolling(toy):
    frame = make_rows(10_000 if toy else 10**6)
    polar, some = pl.from_pandas(frame), frame[: len(frame) // 50].assign(one=1.0)

    def ours(window=60):
        return frame.linreg.rolling_fit("x", "y", window=window, stats=LINE).slope

    def polars(window=60):
        slope = pl.rolling_cov("x", "y", window_size=window) / pl.col("x").rolling_var(window)
        return polar.select(slope).to_series()

    def statsmodels():
        return RollingOLS(some.y, some[["x", "one"]], 60).fit(params_only=True).params["x"]

    name = "rolling, 1e6 rows, window {}, line only"
    yield Race(name.format(60), ours, "polars rolling_cov/var", polars, 1)
    yield Race(
        name.format(6000), lambda: ours(6000), "polars rolling_cov/var", lambda: polars(6000)
    )
    yield Race(name.format(60), ours, "statsmodels RollingOLS", statsmodels, share=0.02)


def short_series(toy):
    rng, count = np.random.default_rng(5), 100 if toy else 20_000
    sx, sy = rng.uniform(0.1, 0.5, (2, count, 40))
    truth = rng.uniform(0, 10, (count, 40))
    x, y = rng.normal(truth, sx), rng.normal(1 + 2 * truth, sy)
    columns = {"x": x, "y": y, "sx": sx, "sy": sy}
    data = xr.Dataset({name: (("fit", "point"), values) for name, values in columns.items()})
    some = range(count // 100)
    yield Race(
        "errors_in_both, 20,000 x 40",
        lambda: data.linreg.errors_in_both("x", "y", x_sd="sx", y_sd="sy", dim="point").slope,
        "york.fit, in a loop",
        lambda: [
            york.fit(x[k], y[k], sx[k], sy[k], check_autocorrelation=False).slope for k in some
        ],
        50,
        share=0.01,
    )
    yield Race(
        "theil_sen, 20,000 x 40",
        lambda: data.linreg.theil_sen("x", "y", dim="point").slope,
        "scipy theilslopes, in a loop",
        lambda: [stats.theilslopes(y[k], x[k]).slope for k in some],
        30,
        share=0.01,
    )


ALL = {f.__name__: f for f in (grids, one_fit, groups, across, rolling, short_series)}
