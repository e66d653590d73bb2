"""Dask arrays and DataFrames: lazy, never rechunked for least squares, and equal to memory."""

import os
import signal
import time
import weakref

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal as scipy_signal

import pdlinreg

from ...layouts import VERBS, stay_lazy

dask = pytest.importorskip("dask")
dd = pytest.importorskip("dask.dataframe")


def make_data():
    rng, dims, shape = np.random.default_rng(1), ("time", "lat", "lon"), (12, 4, 4)
    y = np.where(rng.random(shape) < 0.1, np.nan, rng.uniform(1, 9, shape))
    fields = {"y": y, "x": rng.normal(size=shape), "w": rng.uniform(1, 2, shape)}
    coords = {"time": pd.date_range("2000", periods=12, freq="6MS"), "lat": [1, 2, 3, 4]}
    return xr.Dataset({name: (dims, values) for name, values in fields.items()}, coords)


DATA = make_data()
MERGED = {
    "plain": lambda d: d.linreg.fit("time", "y", stats="all", origin="start"),
    "by": lambda d: d.linreg.fit("time", ["y", "w"], by="time.month"),
    "fields": lambda d: d.linreg.fit("x", "y", weights="w", where=d.x < 1, dim="time"),
    "two dims": lambda d: d.linreg.fit("x", "y", dim=["time", "lon"], by="time.month", log_y=True),
    "detrend": lambda d: d.linreg.detrend("time", "y", by="time.month", keep_mean=True),
    "predict": lambda d: d.linreg.predict(d.linreg.fit("time", "y", weights="w"), "prediction"),
    "residuals": lambda d: d.linreg.residuals(d.linreg.fit("x", "y", dim="time")),
    "points": lambda d: d.linreg.points(d.linreg.fit("time", "y", weights="w")),
}
CALLS = MERGED | {
    "ar1": lambda d: d.linreg.fit("time", "y", se="ar1"),
    "hc3": lambda d: d.linreg.fit("x", "y", se="hc3", dim="time", by="time.month"),
    "theil_sen": lambda d: d.linreg.theil_sen("time", "y"),
    "shifts": lambda d: d.linreg.points(
        d.linreg.errors_in_both("x", "y", x_sd=0.1, y_var="w", dim="time")
    ),
    "rows": lambda d: d.linreg.rolling_fit("time", "y", window=4, center=True, min_points=2),
    "duration": lambda d: d.linreg.rolling_fit("time", "y", window="1200D", by="time.month"),
    "across": lambda d: d.linreg.across(x_values=[1, 2, 4], where=d.x < 1),
    "by row": lambda d: d.linreg.residuals(d.linreg.across(x_values=[1, 2, 4])),
    "fdr": lambda d: pdlinreg.fdr(d.linreg.fit("time", "y").p_value),
}


def assert_same(lazy, eager):
    found = lazy.compute()
    xr.testing.assert_allclose(found, eager, rtol=1e-10, atol=1e-10)
    assert found.attrs == eager.attrs
    if isinstance(eager, xr.Dataset):
        assert dict(found.dtypes) == dict(lazy.dtypes) == dict(eager.dtypes)


@pytest.mark.parametrize("call", CALLS)
def test_every_verb_is_lazy_and_right(call):
    with stay_lazy():
        lazy = CALLS[call](DATA.chunk(time=5, lat=2, lon=3))
    assert dask.is_dask_collection(lazy)
    assert_same(lazy, CALLS[call](DATA))


@st.composite
def chunkings(draw):
    cuts = {dim: draw(st.sets(st.integers(1, n - 1), max_size=3)) for dim, n in DATA.sizes.items()}
    return {
        dim: tuple(np.diff([0, *sorted(cuts[dim]), n]).tolist()) for dim, n in DATA.sizes.items()
    }


@given(
    call=st.sampled_from(list(CALLS)), chunks=st.dictionaries(st.sampled_from("xyw"), chunkings())
)
def test_any_chunking_equals_memory(call, chunks):
    mixed = DATA.assign({name: DATA[name].chunk(sizes) for name, sizes in chunks.items()})
    assert_same(CALLS[call](mixed), CALLS[call](DATA))


@pytest.mark.parametrize("call", MERGED)
def test_least_squares_does_not_rechunk(call):
    lazy = MERGED[call](DATA.chunk(2))
    assert not [layer for layer in lazy.__dask_graph__().layers if "rechunk" in layer]
    assert lazy.chunksizes["lat"] == (2, 2)


def test_small_chunks_come_out_as_they_went_in():
    line = DATA.y[:6].chunk(2).linreg.fit("time")
    assert line.slope.chunks == ((2, 2), (2, 2))
    assert_same(line, DATA.y[:6].linreg.fit("time"))


def test_whole_series_stay_within_the_chunk_limit():
    lazy = xr.DataArray(dask.array.ones((1000, 300, 300), chunks=(10, 300, 300)), dims=list("tab"))
    with dask.config.set({"array.chunk-size": "8MiB"}), stay_lazy():
        slope = lazy.linreg.theil_sen("t").slope
    assert 1000 * 8 * np.prod(slope.data.chunksize) <= 2**23


def test_float32_stays_float32():
    detrended = DATA.y.astype("f4").chunk(5).linreg.detrend("time")
    assert detrended.dtype == detrended.compute().dtype == np.float32


def test_a_chunked_time_x():
    data = DATA.assign(when=DATA.time.variable.to_base_variable().chunk(5), y=DATA.y.chunk(4))
    with stay_lazy():
        line = data.linreg.fit("when", "y", per="year")
    assert_allclose(line.slope, DATA.linreg.fit("time", "y", per="year").slope)


def test_values_are_checked_inside_the_graph():
    data = DATA.chunk(5)
    with stay_lazy():
        line = data.linreg.fit("time", "y", weights=-data.w)
    with pytest.raises(ValueError, match="cannot be negative"):
        line.compute()


def test_different_calls_do_not_share_keys():
    data = DATA.chunk(5)
    options = [{}, {"per": "year"}, {"log_y": True, "per": "day"}, {"intercept": False}]
    options.append({"origin": "2001"})
    together = dask.compute(*(data.linreg.fit("time", "y", **o) for o in options))
    for line, own in zip(together, options, strict=True):
        xr.testing.assert_allclose(line, DATA.linreg.fit("time", "y", **own))


ROWS = DATA.to_dataframe().reset_index().assign(site=lambda d: d.lat.map("site {}".format))


@pytest.mark.parametrize("partitions", [1, 19])
@pytest.mark.parametrize(
    "options",
    [
        {"y": "y"},
        {"y": ["y", "w"], "origin": "start", "stats": "all"},
        {"y": "y", "by": "site", "weights": "w", "per": "year"},
        {"y": None, "by": ["lon", "site"], "intercept": False},
        {"y": "y", "by": pd.Grouper(key="time", freq="YS"), "log_y": True, "per": "day"},
    ],
)
def test_dataframes(options, partitions):
    with stay_lazy():
        lazy = dd.from_pandas(ROWS, partitions).linreg.fit("time", **options)
    assert not any("shuffle" in str(key) for key in lazy.optimize().dask)
    found, expected = lazy.compute(), ROWS.linreg.fit("time", **options)
    assert list(found.index) == list(expected.index)
    numbers = [line.drop(columns="status", errors="ignore") for line in (found, expected)]
    assert_allclose(*numbers, rtol=1e-9, atol=1e-11)
    assert found.attrs == expected.attrs
    assert_allclose(ROWS.linreg.predict(found), ROWS.linreg.predict(expected))


def test_dataframes_with_empty_partitions_and_an_index():
    rows = ROWS.set_index("time")
    lazy = dd.from_pandas(rows, 12)
    found = lazy[lazy.x > 1.5].linreg.fit(y="y", by="site").compute()
    assert_allclose(found.slope, rows[rows.x > 1.5].linreg.fit(y="y", by="site").slope)


@pytest.mark.parametrize("method", ["least_squares", "errors_in_both", "theil_sen"])
def test_across_dataframes(method):
    options = {"method": method, "origin": "start", **VERBS.get(method, {})}
    pairs = ["x", "lat", "lon"], ["y", "w", "x"]
    with stay_lazy():
        lazy = dd.from_pandas(ROWS, 4).linreg.across(*pairs, **options)
    found, expected = lazy.compute(), ROWS.linreg.across(*pairs, **options)
    pd.testing.assert_frame_equal(found, expected)
    assert_allclose(ROWS.linreg.predict(found), ROWS.linreg.predict(expected))


def test_dask_series_as_options():
    def fit(rows):
        return rows.linreg.fit("x", by=rows.site, where=rows.x > 0, weights=1 / rows.w)

    rows = dd.from_pandas(ROWS, 4)
    with stay_lazy():
        lazy = fit(rows)
    pd.testing.assert_frame_equal(lazy.compute(), fit(rows.compute()))


def test_what_dask_cannot_do_is_said():
    lazy = dd.from_pandas(ROWS, 4)
    with pytest.raises(ValueError, match="would shuffle"):
        lazy.linreg.fit("x", "y", se="ar1")
    with pytest.raises(ValueError, match="ProgressBar"):
        DATA.chunk().linreg.fit("time", progress=True)


def test_a_year_to_a_chunk():
    time = pd.date_range("2000", periods=240, freq="MS")
    grid = xr.DataArray(
        np.random.default_rng(3).normal(size=(240, 3)), {"time": time}, ["time", "c"]
    )
    for chunks in (12, 7):
        lazy = grid.chunk(time=chunks)
        assert_same(
            lazy.linreg.fit("time", by="time.year"), grid.linreg.fit("time", by="time.year")
        )
        assert_same(*(own.linreg.detrend("time", by="time.year") for own in (lazy, grid)))


def test_detrend_reads_its_input_again_rather_than_hold_it():
    alive, most = weakref.WeakValueDictionary(), []

    def read(block_id=None):
        chunk = np.full((5, 3), block_id[0] ** 2.0)
        alive[id(chunk)] = chunk
        most.append(len(alive))
        return chunk

    values = dask.array.map_blocks(read, chunks=((5,) * 100, (3,)), meta=np.empty((0, 0)))
    detrended = xr.DataArray(values, dims=["t", "cell"]).linreg.detrend("t")
    found = (detrended**2).sum().compute(scheduler="synchronous")
    assert max(most) < 20
    squares = np.polyfit(np.arange(500), np.repeat(np.arange(100) ** 2.0, 5), 1, full=True)[1]
    assert_allclose(found, 3 * squares)


@pytest.mark.parametrize("source", ["files", "anomalies", "rechunked"])
def test_reading_again_gives_the_same_values(source, tmp_path):
    pytest.importorskip("netCDF4")
    grid = xr.DataArray(np.random.default_rng(4).normal(size=(60, 3)), dims=["t", "c"], name="y")
    grid = grid.assign_coords(t=np.arange(60))
    for k in range(3):
        grid[20 * k : 20 * k + 20].to_netcdf(tmp_path / f"{k}.nc")
    with xr.open_mfdataset(f"{tmp_path}/*.nc", chunks={"t": 5}) as files:
        lazy = {
            "files": files.y,
            "anomalies": files.y - files.y.mean("t"),
            "rechunked": files.y.chunk(t=7),
        }
        assert_allclose(lazy[source].linreg.detrend("t"), scipy_signal.detrend(grid, 0), atol=1e-12)


def slowly(block):
    time.sleep(0.02)
    return block


@pytest.mark.slow
@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_cluster_that_loses_a_worker():
    distributed = pytest.importorskip("distributed")
    grid = xr.DataArray(np.random.default_rng(2).normal(size=(600, 6)), dims=["time", "cell"])
    lazy = grid.copy(data=grid.chunk(time=3).data.map_blocks(slowly, dtype=float))
    slope = np.polyfit(np.arange(600), grid, 1)[0]
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(
            host="127.0.0.1", scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **settings
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        future = client.compute(lazy.linreg.fit("time").slope.data)
        victim = next(iter(cluster.workers.values()))
        address = victim.worker_address
        while not any("linreg" in str(key) for key in client.has_what().get(address, [])):
            assert not future.done()
            time.sleep(0.01)
        os.kill(victim.pid, signal.SIGKILL)
        assert not future.done()
        assert_allclose(future.result(timeout=300), slope)
        assert address not in client.nthreads()
        detrended = grid.chunk(time=20).persist().linreg.detrend("time")
        assert_allclose(detrended, grid.linreg.detrend("time"), atol=1e-12)
        line = dd.from_pandas(ROWS, 5).linreg.fit("x", "y", by="site").compute()
        assert_allclose(line.slope, ROWS.linreg.fit("x", "y", by="site").slope)


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
def test_detrending_twice_after_a_shuffle_on_a_cluster():
    distributed = pytest.importorskip("distributed")
    values = np.random.default_rng(2).normal(size=(120, 6))
    settings = {"n_workers": 1, "processes": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(host="127.0.0.1", protocol="tcp://", **settings) as cluster,
        distributed.Client(cluster),
    ):
        shuffled = dask.array.from_array(values, (120, 1)).rechunk((6, 6), method="p2p")
        grid = xr.DataArray(shuffled, dims=["time", "cell"])
        found = grid.linreg.detrend("time").linreg.detrend("time").compute()
    assert_allclose(found, scipy_signal.detrend(values, 0), atol=1e-12)
