"""Properties of every kind of line: a result means what a user takes it to mean."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose

from pdlinreg import InputWarning
from pdlinreg.engine.missing_codes import DEFAULT_FILL
from pdlinreg.engine.problem import SMALL

from .layouts import containers, stay_lazy
from .methods.inference.test_red_noise import red


def table(seed, n=40):
    rng, k = np.random.default_rng(seed), np.arange(n)
    rows = pd.DataFrame({"x": 1.0 + k, "z": rng.normal(size=n), "w": rng.uniform(1, 2, n)})
    rows["y"] = 20 + rows.x / 2 + rows.z + red(seed, n)
    return rows.assign(t=1.0 * k, s=1.0 * (k % 3), g=k // 20, c=np.array(list("ab"), object)[k % 2])


LINES = [
    ("fit", {}),
    ("fit", {"by": "g", "weights": "w"}),
    ("fit", {"log_x": True, "log_y": True, "adjust": "z"}),
    ("fit", {"intercept": False, "origin": -3}),
    ("fit", {"adjust": ["z", "c"], "by": "g"}),
    ("fit", {"adjust": ["z", "c"], "adjust_at": 0, "log_y": True}),
    ("fit", {"adjust": "z", "season": "month", "x_unit": "day", "per": "year"}),
    ("theil_sen", {"log_y": True}),
    ("passing_bablok", {}),
    ("errors_in_both", {"x_sd": 0.1, "y_sd": 1.0}),
]


@containers
@pytest.mark.parametrize(("verb", "options"), LINES, ids=str)
def test_predict_x_undoes_predict(wrap, verb, options):
    data = wrap(table(1).rename(columns={"s": "month"}))
    line = getattr(data.linreg, verb)("x", "y", **options)
    assert_allclose(data.assign(y=data.linreg.predict(line)).linreg.predict_x(line), data.x)


@containers
def test_predict_x_with_and_without_the_covariates(wrap):
    rows = pd.DataFrame({"c": [1.0, 2, 3, 4, 5], "rh": [0, 10, 0, 10, 5]}).eval("sig = 2 * c + rh")
    data = wrap(rows)
    line = data.linreg.fit("c", "sig", adjust="rh")
    assert_allclose(data.linreg.predict_x(line), rows.c)
    assert_allclose(data[["sig"]].linreg.predict_x(line, adjust=data.rh), rows.c)
    with pytest.raises(ValueError, match="adjust_at.*x_at"):
        data.linreg.predict_x(line, "confidence")
    with pytest.warns(InputWarning, match="'rh'.*at its mean"):
        assert_allclose(data[["sig"]].linreg.predict_x(line), [-1.5, 4.5, 0.5, 6.5, 5])


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["x", "z", "w", "t", "s"])
@pytest.mark.parametrize("se", ["classic", "hc3", "newey_west", "ar1", "red_noise", "trend"])
@pytest.mark.parametrize("step", [1, -1])
def test_a_gap_is_the_same_in_every_role(role, se, step):
    rows = table(2)[::step]
    options = {
        "z": {"adjust": "z"},
        "w": {"weights": "w"},
        "t": {"time": "t"},
        "s": {"season": "s"},
    }

    def fitted(gappy):
        data = rows.assign(**{gappy: rows[gappy].mask(rows.index % 4 == 2)})
        return data.linreg.fit("x", "y", se=se, by="g", **options.get(role, {}))

    pd.testing.assert_frame_equal(fitted(role), fitted("y"), rtol=1e-5, atol=1e-12)


def test_lags_across_a_gap_in_x():
    rows = table(3)
    rows.loc[::4, "x"] = nan
    used = rows.dropna()
    e = (used.y - np.polyval(np.polyfit(used.x, used.y, 1), used.x)).reindex(rows.index)
    assert rows.linreg.fit("x", "y", se="ar1")["lag1"] == pytest.approx(e.corr(e.shift()))


@pytest.mark.sampled
@pytest.mark.parametrize("cells", [1, 30, SMALL // 100 + 400])
@pytest.mark.parametrize("role", ["x", "y", "adjust", "weights", "time", "y_sd"])
@pytest.mark.parametrize("code", [-9999, 999999, DEFAULT_FILL])
@pytest.mark.parametrize("options", [{}, {"se": "hc3"}, {"log_x": True}], ids=str)
def test_a_code_warns_in_every_role_and_at_every_size(cells, role, code, options, rng):
    data = xr.Dataset({name: (("t", "cell"), rng.uniform(1, 2, (100, cells))) for name in "xyv"})
    data[role if role in "xy" else "v"][40, cells // 2] = code
    verb, options = "fit", options | ({} if role in "xy" else {role: "v"})
    if role == "y_sd":
        verb, options = "errors_in_both", {"y_sd": "v", "x_sd": 0.1}
    if role == "time":
        options = options | {"se": "ar1"}
    if code < 0 and role in ("weights", "y_sd"):
        expected = pytest.raises(ValueError, match="negative")
    else:
        expected = pytest.warns(InputWarning, match="fitted as a number")
    with expected:
        getattr(data.linreg, verb)("x", "y", dim="t", **options)


def test_a_large_grid_s_cell_that_holds_nothing_but_a_code(rng):
    grid = xr.DataArray(rng.normal(size=(100, SMALL // 50)), dims=["t", "cell"])
    grid[:, 77] = -9999
    with pytest.warns(InputWarning, match="y holds -9999"):
        grid.linreg.fit("t")


@pytest.mark.parametrize("role", ["season", "cluster"])
def test_a_code_among_keys(role):
    with pytest.warns(InputWarning, match=f"{role} holds -9999"):
        table(4).replace({"s": {2: -9999}}).linreg.fit("x", "y", **{role: "s"})


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("code", [-99.9, -9999, 1e20])
def test_the_advice_for_a_code_works(code, dtype):
    y = pd.Series(np.array([1, 2, 3, code, 5], np.float32).astype(dtype))
    with pytest.warns(InputWarning) as caught:
        y.linreg.fit()
    masked = eval("y" + str(caught[0].message).split("`")[1])
    assert masked.linreg.fit()["slope"] == 1


def reopens(result, folder):
    pytest.importorskip("netCDF4"), pytest.importorskip("zarr")
    result.to_netcdf(folder / "result.nc")
    result.to_zarr(folder / "result.zarr", mode="w", zarr_format=2)
    opened = (
        xr.load_dataset(folder / "result.nc"),
        xr.load_dataset(folder / "result.zarr", engine="zarr"),
    )
    return all(one.equals(result) for one in opened)


@pytest.mark.slow
@given(st.text("a /\\.(é\n_-%", min_size=1, max_size=3), st.sampled_from(["name", "value", "y"]))
def test_users_names_reopen_or_warn(tmp_path_factory, text, place):
    data = table(5).replace({"c": {"b": "b" + text}}).to_xarray()
    options = {"name": {"adjust": {text: "z"}}, "value": {"adjust": "c"}, "y": {"y": [text]}}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        line = data.assign({text: data.y}).linreg.fit("x", **{"y": "y"} | options[place])
    assert caught or reopens(line, tmp_path_factory.mktemp("names"))


def test_which_names_warn():
    data = table(5).to_xarray()
    for name in ("rain (mm/day)", "rain "):
        with pytest.warns(InputWarning, match="files cannot keep"):
            data.linreg.fit("x", "y", adjust=data.z.rename(name))
    assert "effect_rain (mm)" in data.linreg.fit("x", "y", adjust=data.z.rename("rain (mm)"))


def crossings(calendar="standard", zone=None):
    """Cells that reach 100 after 100 days, after 100,000 days, and never."""
    time = xr.date_range("2000-01-01", periods=9, freq="D", calendar=calendar, tz=zone)
    values = np.arange(9.0)[:, None] * [1, 1e-3, nan]
    return xr.DataArray(values, {"time": time}, ["time", "cell"], "y")


@pytest.mark.parametrize("lazy", [False, True])
def test_dates_reopen_or_warn(lazy, tmp_path):
    grid = crossings()
    line = (grid.chunk() if lazy and pytest.importorskip("dask") else grid).linreg.fit("time")
    assert reopens(line.linreg.x_at(1).compute().to_dataset(), tmp_path)
    with pytest.warns(InputWarning, match="years=True"):
        line.linreg.x_at(100).compute()
    with stay_lazy():
        years = line.linreg.x_at(100, years=True)
    # 100,000 days on is the 289th day of 2273.
    assert_allclose(years, [2000 + 100 / 366, 2273 + 288 / 365, nan], rtol=1e-12)
    assert years.units == "year" and reopens(years.compute().to_dataset(), tmp_path)


@pytest.mark.parametrize(("calendar", "days"), [("noleap", 365), ("360_day", 360)])
def test_years_in_a_model_s_calendar(calendar, days):
    pytest.importorskip("cftime")
    grid = crossings(calendar)
    found = grid.linreg.predict_x(grid.linreg.fit("time"), years=True)
    assert_allclose(found[:, 0], 2000 + np.arange(9) / days, rtol=1e-13)


def test_years_with_limits_and_on_other_x():
    rows = table(6).assign(day=pd.date_range("2001", periods=40), year=np.arange(40) / 365 + 2001)
    by_date, by_year = (rows.linreg.fit(x, "y").linreg for x in ("day", "year"))
    found = by_date.x_at(30, "confidence", years=True)
    assert_allclose(found, by_year.x_at(30, "confidence", years=True), rtol=1e-8, atol=2e-6)
    with pytest.raises(ValueError, match="years=True turns dates"):
        rows.linreg.fit("x", "y").linreg.x_at(3, years=True)


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "dateutil/Europe/Paris", "UTC-03:30"])
def test_dates_keep_their_zone(zone):
    if zone.startswith("dateutil") and pd.__version__.startswith("2.2"):
        pytest.skip("this pandas cannot read the zones of today's dateutil")
    y = pd.Series(np.arange(9.0), pd.date_range("2020-06-01", periods=9, tz=zone, name="time"))
    line = y.linreg.fit()
    assert line.linreg.x_at(10).isoformat() == pd.Timestamp("2020-06-11", tz=zone).isoformat()
    with pytest.warns(InputWarning, match="years=True"):
        assert "NaT" in repr(line.linreg.x_at([1, 1e7]))
    grid = xr.DataArray(y.to_numpy(), {"time": y.index}, ["time"]).expand_dims(cell=2)
    found = grid.linreg.fit("time").linreg.x_at(10)
    assert (found == np.datetime64("2020-06-11")).all() and "as the time in" in found.long_name


@containers
def test_covariates_that_are_passed_anew(wrap):
    data = wrap(table(7).assign(Z=lambda d: d.z, u=lambda d: d.z, v=lambda d: d.w))
    line = data.linreg.fit("x", "y", adjust=["z", "w"])
    right = data.linreg.predict(line)
    for adjust in (["w", "z"], {"w": "v", "z": "u"}, ["Z", "w"], [data.z.values, data.w.values]):
        assert_allclose(data.linreg.predict(line, adjust=adjust), right)
    with pytest.raises(ValueError, match="by their names"):
        data.linreg.predict(line, adjust=["u", "w"])
    with pytest.warns(InputWarning, match="matched in that order"):
        data.linreg.predict(line, adjust=["v", "u"])


@pytest.mark.parametrize("verb", ["fit", "detrend"])
def test_covariates_and_weights_along_other_dimensions(verb):
    data = table(8).rename_axis("time").to_xarray()
    call, elsewhere = getattr(data.y.linreg, verb), data.rename(time="valid_time")
    with pytest.raises(ValueError, match=r"adjust nothing.*rename\(.'valid_time': 'time'"):
        call("time", adjust=elsewhere.z)
    with pytest.warns(InputWarning, match=r"to_dataset\('mode'\)"):
        call("time", adjust=data[["z", "w"]].to_dataarray("mode"))
    with pytest.warns(InputWarning, match="the same value"):
        call("time", weights=elsewhere.w)


@containers
@pytest.mark.parametrize("verb", ["predict", "residuals", "points", "predict_x"])
def test_levels_that_are_left_out(wrap, verb):
    rows = pd.DataFrame({"g": list("aaabbb"), "x": [0, 1, 2] * 2, "y": [0, 1, 2, 10, 11, 12]})
    data = wrap(rows.assign(Month=rows.g))
    line = data.linreg.fit("x", "y", season="g")
    with pytest.warns(InputWarning, match="adjust="):
        getattr(data.linreg, verb)(line)
    getattr(data[["x", "y"]].linreg, verb)(line)
    getattr(data.linreg, verb)(data.linreg.fit("x", "y", season="Month"))
    assert_allclose(data.linreg.residuals(data.linreg.fit("x", "y", adjust="g")), 0, atol=1e-14)


@pytest.mark.parametrize(
    ("options", "name", "words"),
    [
        ({"adjust": "z"}, "r", "partial"),
        ({"adjust": "z"}, "r2", "partial"),
        ({"season": "s"}, "r2", "within seasons"),
        ({"intercept": False}, "r2", "about 0"),
        ({"weights": "w"}, "y_mean", "weighted"),
        ({"log_x": True}, "x_mean", "ln"),
    ],
    ids=str,
)
def test_a_statistic_says_what_sets_it_apart(options, name, words):
    data = table(9).to_xarray()
    assert words in data.linreg.fit("x", "y", **options)[name].long_name
    for by in (None, "g"):
        assert words in data.linreg.fit("x", "y", by=by, **options).linreg.summary()


@pytest.mark.parametrize("scale", [1e-140, 1e-155, 1e-162, 1e-200])
def test_a_tiny_covariate(scale):
    rows = table(10)
    line = rows.linreg.fit("x", "y", adjust=rows.z * scale, by=0 * rows.g).iloc[0]
    right = np.linalg.lstsq(rows[["x", "z"]].assign(one=1), rows.y, None)[0][0]
    assert line.status == "invalid_value" or line.slope == pytest.approx(right)


@containers
def test_a_rolling_line_on_rows_in_another_order(wrap):
    rows = table(11)
    data, resorted = wrap(rows), wrap(rows.sort_values("c", kind="stable", ignore_index=True))
    line = data.linreg.rolling_fit("x", "y", window=4, by="c")
    with pytest.raises(ValueError, match="c does not come in the order"):
        resorted.linreg.predict(line)
    shifted = line.shift() if isinstance(line, pd.DataFrame) else line.shift(index=1)
    assert_allclose(data.linreg.predict(shifted), shifted.intercept + shifted.slope * data.x)


def test_a_rolling_line_follows_its_labels_unless_they_repeat():
    rows = table(12)
    line = rows.linreg.rolling_fit("x", "y", window=4, by="c")
    right, moved = line.intercept + line.slope * rows.x, rows.sort_values("c")
    assert_allclose(moved.linreg.predict(line), right[moved.index])
    assert_allclose(rows.linreg.predict(line.dropna()), right)
    stacked = rows.set_axis(np.tile(range(20), 2))
    line = stacked.linreg.rolling_fit("x", "y", window=4, by="c")
    with pytest.raises(ValueError, match="order"):
        stacked.assign(c=sorted(rows.c)).linreg.predict(line)


def test_grouped_rolling_lines_join_and_forecast(tmp_path):
    rows = pd.DataFrame({"x": np.arange(40.0), "g": list("ab") * 20})
    rows["y"] = rows.x * rows.g.map({"a": 1, "b": -2})
    parts = [t.linreg.rolling_fit("x", "y", window=4, by="g") for t in (rows[:21], rows[21:])]
    assert_allclose(rows.linreg.predict(pd.concat(parts))[30:], rows.y[30:])
    line = rows.linreg.rolling_fit("x", "y", window=4, by="g")
    assert_allclose(rows.linreg.predict(line.groupby(rows.g).shift())[8:], rows.y[8:])
    recoded = rows.assign(g=pd.Categorical(rows.g, ["b", "a"]))
    assert_allclose(recoded.linreg.predict(line)[8:], rows.y[8:])
    line.to_pickle(tmp_path / "line")
    with pytest.raises(ValueError, match="order"):  # the groups alternate as before
        rows[::-1].reset_index(drop=True).linreg.predict(pd.read_pickle(tmp_path / "line"))


def test_a_covariate_along_another_name_when_the_line_is_used(rng):
    grid = xr.DataArray(rng.normal(size=(30, 4)), {"year": range(30)}, ("year", "k"))
    z = xr.DataArray(rng.normal(size=30), {"year": grid.year}, name="z")
    with pytest.warns(UserWarning, match="rename"):
        grid.linreg.residuals(grid.linreg.fit("year", adjust=z), adjust=z.rename(year="time"))


@pytest.mark.parametrize("fill", [9.96921e36, 9.97e36])
def test_a_fill_value_that_was_printed(fill):
    rows = table(13)
    with pytest.warns(UserWarning, match="netCDF"):
        rows.assign(y=rows.y.mask(rows.index == 3, fill)).linreg.fit("x", "y")


def test_cells_that_clipping_filled(plt, rng):
    grid = xr.DataArray(rng.normal(size=(9, 3, 4)), dims=["time", "lat", "lon"])
    line = grid.linreg.fit("time")
    clipped = line.where(line.lat > 0)
    clipped["n"] = line.n.where(line.lat > 0, np.iinfo(np.int64).min)
    clipped["status"] = line.status
    assert "4 no_data" in clipped.linreg.summary() and clipped.linreg.plot_map().collections
    assert_allclose(
        clipped.linreg.at(1, "confidence").low[1:], line.linreg.at(1, "confidence").low[1:]
    )
