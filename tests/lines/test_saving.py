"""A line read back from a file works as a fresh one does."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

ROWS = pd.DataFrame(
    {
        "t": pd.date_range("2020-03-01", periods=12, freq="20D"),
        "x": 1e9 + np.arange(12) / 7,
        "y": [1.0, 2, 4, 4, 5, 5, 4, 5, 7, 9, 10, 10],
        "z": np.arange(12.0) ** 2 + 1,
        "w": np.arange(12) % 3 + 1.0,
        "g": list("ab") * 6,
    }
)
CALLS = {
    "single": lambda d: d.linreg.fit("x", "y", stats="all"),
    "time": lambda d: d.linreg.fit("t", "y", per="month", origin="start", weights="w"),
    "groups": lambda d: d.linreg.fit("t", ["y", "z"], by="g", log_y=True, se="newey_west", lags=1),
    "origin": lambda d: d.linreg.fit("x", "y", by="g", intercept=False, origin=1e9),
    "errors": lambda d: d.linreg.errors_in_both("x", "y", x_sd=0.1, y_var="w", by="g", corr=0.2),
    "theil_sen": lambda d: d.linreg.theil_sen("t", ["y", "z"]),
    "across": lambda d: d.linreg.across(y_cols=["y", "z", "w"], x_values=ROWS.t[:3].to_numpy()),
}


def through_pickle(line, path):
    return pickle.loads(pickle.dumps(line))


def through_parquet(line, path):
    pytest.importorskip("pyarrow")
    (line.to_frame() if isinstance(line, pd.Series) else line).to_parquet(path)
    return pd.read_parquet(path)


def through_netcdf(line, path, engine="netcdf4"):
    pytest.importorskip("netCDF4" if engine == "netcdf4" else engine)
    line.to_netcdf(path, engine=engine)
    return xr.load_dataset(path, engine=engine)


def through_netcdf3(line, path):
    return through_netcdf(line, path, "scipy")


def through_zarr(line, path):
    pytest.importorskip("zarr")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*Zarr (format|V)")  # on its own specification
        line.to_zarr(path)
        return xr.load_dataset(path, engine="zarr")


def same_use(data, line, saved):
    assert data.linreg.points(saved).equals(data.linreg.points(line))
    assert saved.linreg.summary() == line.linreg.summary()
    if line.attrs["method"] != "theil_sen":
        band = data.linreg.predict(line, "confidence")
        assert data.linreg.predict(saved, "confidence").equals(band)


@pytest.mark.parametrize("save", [through_pickle, through_parquet])
@pytest.mark.parametrize("call", CALLS)
def test_pandas(call, save, tmp_path):
    line = CALLS[call](ROWS)
    saved = save(line, tmp_path / "line")
    assert saved.attrs == line.attrs
    same_use(ROWS, line, saved)


@pytest.mark.sampled
@pytest.mark.parametrize("save", [through_pickle, through_netcdf, through_netcdf3, through_zarr])
@pytest.mark.parametrize("call", CALLS)
def test_xarray(call, save, tmp_path):
    data = ROWS.to_xarray()
    data = data.assign(y=(data.y * xr.DataArray([1, 2], {"lat": [5, 6]})).assign_attrs(units="K"))
    line = CALLS[call](data)
    saved = save(line, tmp_path / "line")
    xr.testing.assert_equal(saved, line)
    assert saved.attrs == line.attrs
    same_use(data, line, saved)


@pytest.mark.parametrize(
    "by",
    [pd.Grouper(key="t", freq="QS"), ["g", "w"], "kind", 5],
    ids=["grouper", "two", "category", "integer"],
)
def test_groups_and_zones_through_parquet(by, tmp_path):
    rows = ROWS.assign(t=ROWS.t.dt.tz_localize("America/Lima"), kind=ROWS.g.astype("category"))
    rows[5] = ROWS.g
    line = rows.linreg.fit("t", "y", by=by, origin="2020-04-01")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*non-str index name")
        saved = through_parquet(line, tmp_path / "line")
    assert_allclose(rows.linreg.predict(saved), rows.linreg.predict(line), rtol=0)


@pytest.mark.parametrize("save", [through_netcdf, through_zarr])
def test_a_model_calendar_and_units_of_time(save, tmp_path):
    pytest.importorskip("cftime")
    time = xr.date_range("0001-01-01", periods=24, freq="MS", calendar="360_day", use_cftime=True)
    data = xr.DataArray(np.arange(24.0) ** 1.5, {"time": time}, name="dry", attrs={"units": "days"})
    line = data.linreg.fit(by="time.season", origin="start", stats="all")
    saved = save(line, tmp_path / "line")
    assert saved.x_mean.dtype == saved.y_mean.dtype == np.float64
    same_use(data, line, saved)


def test_windows_through_files(tmp_path):
    line = ROWS.linreg.rolling_fit("t", ["y", "z"], window="50D")
    pd.testing.assert_frame_equal(through_parquet(line, tmp_path / "line"), line)


@pytest.mark.slow
@pytest.mark.parametrize("save", [through_netcdf, through_zarr])
@pytest.mark.parametrize("coords", [True, "all"])
@pytest.mark.parametrize("name", ["A1B_north_america", "ostia_monthly"])
def test_results_from_real_files(name, coords, save, tmp_path):
    samples = pytest.importorskip("iris_sample_data")
    data = xr.load_dataset(f"{samples.path}/{name}.nc", decode_coords=coords)
    data = data.isel(latitude=slice(3), longitude=slice(4))
    line = data.linreg.fit("time", per="decade")
    assert "latitude_longitude" in line.coords
    same_use(data, line, save(line, tmp_path / "line"))
    for k, result in enumerate(
        [data.linreg.detrend("time"), data.linreg.rolling_fit("time", window=9)]
    ):
        saved = save(result, tmp_path / str(k))
        assert all(np.array_equal(saved[key], result[key], equal_nan=True) for key in result)
