"""summary, plot and plot_map."""

import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.multitest import multipletests

from ..layouts import VERBS, every_verb

A = pd.DataFrame({"x": [0, 1, 2, 3], "y": [1, 3, 2, 5]})


def numbers_in(text):
    words = [word for word in text.split() if word.lstrip("-")[:1].isdigit()]
    return np.array([float(word) for word in words if word[-1].isdigit()])


def assert_shows(report, values, rtol):
    shown = numbers_in(report)
    assert [value for value in values if not np.isclose(shown, value, rtol).any()] == []


@pytest.mark.parametrize("wrap", [lambda s: s, pd.Series.to_xarray])
def test_summary_shows_all_that_vc04_prints(wrap):
    x, y = [1.1, 1.9, 3.05], [0.9, 1.95, 2.99]
    data = wrap(pd.Series(y, x))
    first = [-0.1912099, 1.060104, 0.2447746, 0.1128161, 0.1563905, 0.994385, 1, -0.02566709]
    second = [0.2009325, 0.9327402, 0.2109765, 0.0992621, -0.01918043, 0.1466954]
    assert_shows(data.linreg.fit().linreg.summary(), first, 1e-6)
    full = data.linreg.fit(stats="all").linreg.summary()
    assert_shows(full, [*first, *second, np.mean(x), np.mean(y), *np.cov(x, y).ravel()], 1e-6)


def test_summary_shows_the_analysis_of_variance():
    y = pd.Series([20, 15.5, 28.3, 45, 24.5, 10, 99, 31.2], [1, 0, 4, 7.5, 2.5, 0, 10, 5])
    report = y.linreg.fit(intercept=False, stats="all").linreg.summary()
    assert "through the origin" in report
    table = report.partition("Analysis of variance")[2]
    assert_shows(table, [13767.8054, 1173.0246, 167.5749, 82.1591, 14940.83, 1, 7, 8], 1e-5)


@every_verb
def test_summary_states_the_time_unit_and_shortens_many_fits(verb, rng):
    grid = xr.DataArray(
        rng.normal(size=(9, 500)), {"t": pd.date_range("2020", periods=9)}, ["t", "c"]
    )
    grid[:, 0] = np.nan
    for data, x in ((grid, "t"), (grid.to_pandas(), None)):
        report = getattr(data.linreg, verb)(x, per="week", **VERBS[verb]).linreg.summary()
        assert "per week" in report and "500 fits (499 ok, 1 no_data)" in report
        assert len(report.splitlines()) < 35


def test_summary_escapes_names():
    rows = A.set_axis(["<b>", "<script>"], axis=1).assign(**{"<i>": "<img src=x>"})
    for line in (rows.linreg.fit("<b>", "<script>"), rows.linreg.fit("<b>", by="<i>")):
        page = line.linreg.summary()._repr_html_()
        assert "&lt;script&gt;" in page
        assert not any(tag in page for tag in ("<b>", "<script>", "<i>", "<img"))


def test_summary_of_windows():
    report = A.linreg.rolling_fit("x", ["y"], window=3).linreg.summary()
    assert "window of 3" in report
    assert_shows(report, [0.5, 1], 1e-9)


def test_plot_draws_points_line_and_band(plt):
    ax = plt.subplots(1, 2)[1][1]
    assert A.linreg.plot(A.linreg.fit("x", "y"), ax=ax) is ax
    x, y = ax.lines[0].get_data()
    assert_allclose(y, 1.1 + 1.1 * x)
    band, points = ax.collections
    assert_allclose(points.get_offsets(), A)
    peer = stats.linregress(A.x, A.y)
    lowest = 1.1 - stats.t.ppf(0.975, 2) * peer.intercept_stderr
    assert_allclose(band.get_paths()[0].vertices[:, 1].min(), lowest)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x", "y")
    assert ax.get_legend().get_texts()[1].get_text() == "95% confidence band"
    title = ax.get_title("left").replace("\n", " ")
    assert title.endswith("slope 1.1 (95% limits \N{MINUS SIGN}1.1 to 3.3)")


def test_plot_draws_error_bars(plt):
    ax = A.linreg.plot(A.linreg.errors_in_both("x", "y", x_sd=0.1, y_var=0.04))
    sideways, upright = (bars.get_segments()[0] for bars in ax.containers[0].lines[2])
    assert_allclose([sideways, upright], [[[-0.1, 1], [0.1, 1]], [[0, 0.8], [0, 1.2]]])


@every_verb
@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_plot_has_dates_and_a_legend(plt, verb, zone):
    from matplotlib import dates

    days = pd.date_range("2020-01-01", periods=8, tz=zone)
    rows = pd.DataFrame({"t": days, "$y$": [1, 3, 2, 5] * 2, "g": ["_a", r"$\bad$"] * 4})
    ax = rows.linreg.plot(getattr(rows.linreg, verb)("t", "$y$", by="g", **VERBS[verb]))
    ax.figure.canvas.draw()
    assert len(ax.get_legend().get_texts()) == 2
    assert_allclose(ax.lines[1].get_xydata()[0, 0], dates.date2num(days[0]), rtol=1e-12)


def test_plot_of_many_groups_rows_and_cells(plt):
    rows = pd.concat([A.assign(g=k) for k in range(13)])
    ax = rows.linreg.plot(rows.linreg.fit("x", "y", by="g", log_y=True))
    assert len(ax.lines) == 13 and ax.get_legend() is None
    wide = pd.DataFrame([[1, 2, 4], [3, 2, 2]], ["p", "q"], [2000, 2001, 2002])
    legend = wide.linreg.plot(wide.linreg.across(), equation=False).get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["p", "q"]
    grid = xr.DataArray(wide, dims=["site", "depth"], name="heat", attrs={"units": "W m-2"})
    grid.depth.attrs["units"] = "m"
    ax = grid.linreg.plot(grid.linreg.fit("depth"))
    assert (ax.get_xlabel(), ax.get_ylabel(), len(ax.lines)) == ("depth (m)", "heat (W m⁻²)", 2)


@pytest.fixture
def trends(rng):
    coords = {"time": pd.date_range("2000", periods=20, freq="YS"), "lon": np.arange(8.0)}
    grid = xr.DataArray(rng.normal(size=(20, 8, 6)), coords | {"lat": np.arange(6.0)[::-1]})
    grid = grid + 0.02 * grid.lon * xr.DataArray(np.arange(20), dims="time")
    return grid.assign_attrs(units="K").linreg.fit("time", per="decade")


@pytest.mark.parametrize("fdr", [False, True])
def test_plot_map(plt, trends, fdr):
    ax = trends.linreg.plot_map(fdr=fdr)
    mesh, dots = ax.collections
    assert mesh.norm.vmin == -mesh.norm.vmax
    assert_allclose(mesh.get_array().reshape(6, 8), trends.slope.T[::-1])
    assert "K decade⁻¹" in mesh.colorbar.ax.get_ylabel()
    p = trends.p_value.to_series()
    marked = multipletests(p, method="fdr_bh")[0] if fdr else p < 0.05
    assert set(map(tuple, dots.get_offsets().tolist())) == set(p.index[marked])


def test_plot_map_on_two_dimensional_coordinates(plt, trends):
    line = trends.rename(lon="i", lat="j")
    line = line.assign_coords(lon=100 + line.i + 0.3 * line.j, lat=line.j + 40 + 0 * line.i)
    ax = line.linreg.plot_map(ax=plt.gca())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("lon", "lat")
    assert 99 < ax.get_xlim()[0] < 100
    with pytest.raises(ValueError, match="needs two dimensions"):
        line.isel(i=0).drop_vars("lon").linreg.plot_map()


def test_without_matplotlib(monkeypatch, trends):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    for draw in (trends.linreg.plot_map, lambda: A.linreg.plot(A.linreg.fit("x", "y"))):
        with pytest.raises(ImportError, match="pip install matplotlib"):
            draw()


@pytest.mark.parametrize("curved", [False, True])
def test_plot_map_across_the_date_line(plt, trends, curved):
    lon = (trends.lon + 356) % 360 - 180
    line = trends.assign_coords(lon=lon)
    if curved:
        east, north = xr.broadcast(lon.drop_vars("lon"), trends.lat.drop_vars("lat"))
        line = trends.drop_vars(["lon", "lat"]).assign_coords(nav_lon=east, nav_lat=north)
    assert line.linreg.plot_map().get_xlim() == pytest.approx((175.5, 183.5))


def test_plot_map_of_named_groups(plt, rng):
    coords = {"time": pd.date_range("2000", periods=48, freq="MS"), "lat": [1, 2, 3]}
    line = xr.DataArray(rng.normal(size=(48, 3)), coords).linreg.fit("time", by="time.season")
    ax = line.linreg.plot_map()
    assert [label.get_text() for label in ax.get_xticklabels()] == ["DJF", "MAM", "JJA", "SON"]


@pytest.mark.parametrize("wrap", [lambda rows: rows, pd.DataFrame.to_xarray])
def test_plot_fits_by_itself(plt, wrap):
    ax = wrap(A).linreg.plot(x="x", y="y", weights=A.x.to_numpy() + 1, level=0.5)
    x, y = ax.lines[0].get_data()
    assert_allclose(y, np.polyval(np.polyfit(A.x, A.y, 1, w=np.sqrt(A.x + 1)), x))
    assert "50% limits" in ax.get_title("left")
    assert wrap(A).linreg.plot(x="x", y="y", x_sd=0.1, y_sd=0.1).containers
    title = wrap(A).linreg.plot(x="x", y="y", method="theil_sen", log_y=True).get_title("left")
    assert f"growth {100 * np.expm1(stats.theilslopes(np.log(A.y), A.x).slope):.0f}%" in title
    with pytest.raises(ValueError, match="per='year' has no use"):
        wrap(A).linreg.plot(wrap(A).linreg.fit("x", "y"), per="year")


def test_plot_tells_twelve_months_apart(plt, rng):
    series = xr.DataArray(
        rng.normal(size=48), {"time": pd.date_range("2000", periods=48, freq="MS")}
    )
    ax = series.linreg.plot(by="time.month", equation=False)
    assert len({line.get_color() for line in ax.lines}) == 12
    assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == ["January", "February"]
    legend = series.linreg.plot(by="time.season", equation=False).get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["DJF", "MAM", "JJA", "SON"]


@pytest.mark.parametrize("wrap", [lambda rows: rows, pd.DataFrame.to_xarray])
def test_points_that_were_left_out_look_it(plt, wrap):
    rows = wrap(
        pd.DataFrame({"x": range(8), "y": [1, 3, 2, 5, 4, 20, 30, 40]}).eval("early = x < 5")
    )
    mask = rows["early"].to_numpy()
    for ax in (
        rows.linreg.plot(x="x", y="y", where=mask),
        rows.linreg.plot(x="x", y="y", weights=mask * 1.0),
        rows.linreg.plot(rows.linreg.fit("x", "y", where="early")),
        rows.linreg.plot(rows.linreg.fit("x", "y", where=mask), where=mask),
    ):
        _, fitted, left_out = ax.collections
        assert (len(fitted.get_offsets()), len(left_out.get_offsets())) == (5, 3)
        assert not len(left_out.get_facecolors()) and ax.lines[0].get_xdata().max() == 4
        assert ax.get_legend().get_texts()[-1].get_text() == "left out of the fit"
    title = rows.linreg.plot(rows.linreg.fit("x", "y", where=mask)).get_title("left")
    assert "fitted to 5 points, and not to the 8 shown" in title
