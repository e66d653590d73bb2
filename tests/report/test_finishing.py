"""What a user needs to finish a figure: titles, scales, hatching and equations."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

from .test_maps import STEPS, line_on, noisy, painted

ROWS = pd.DataFrame({"x": np.arange(1.0, 9), "y": [1.0, 3, 2, 5, 4, 8, 7, 12], "g": list("ab") * 4})


@pytest.fixture
def data():
    """The western cells fall, the middle ones do nothing, and the eastern ones rise."""
    lon = xr.DataArray(STEPS, {"lon": STEPS})
    return noisy(STEPS, STEPS, slope=lon)


def titles(ax):
    return [text for loc in ("left", "center", "right") if (text := ax.get_title(loc))]


def pixels(ax):
    ax.figure.canvas.draw()
    return np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3].astype(int)


def test_a_users_title_takes_the_place_of_ours(plt, data):
    line = data.linreg.fit("year")
    for draw in (line.linreg.plot_map, lambda **given: ROWS.linreg.plot(x="x", y="y", **given)):
        for loc in ("left", "center"):
            ax = draw()
            ax.set_title("(a)", loc=loc)
            assert titles(ax) == ["(a)"]
        ax = plt.subplots()[1]
        ax.set_title("(b)")
        assert titles(draw(ax=ax)) == ["(b)"]
    assert titles(line.linreg.plot_map(title="$1 to $2")) == [r"\$1 to \$2"]
    assert titles(line.linreg.plot_map(title="")) == []


def test_the_colour_bar(plt, data):
    line = data.linreg.fit("year")
    assert len(line.linreg.plot_map(add_colorbar=False).figure.axes) == 1
    ax = line.linreg.plot_map(cbar_kwargs={"label": "mine", "orientation": "horizontal"})
    assert ax.collections[0].colorbar.ax.get_xlabel() == "mine"
    _, (ax, beside) = plt.subplots(1, 2)
    line.linreg.plot_map(ax=ax, cbar_kwargs={"cax": beside})
    assert ax.collections[0].colorbar.ax is beside


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("levels", [None, 6])
def test_the_bar_shows_the_part_in_use(plt, sign, levels):
    line = noisy(STEPS, STEPS, slope=sign).linreg.fit("year")
    ends = sign * np.array(line.linreg.plot_map(levels=levels).figure.axes[1].get_ylim())
    assert ends.min() == 0 and 1 < ends.max() < 1.3


def test_the_middle_colour(plt, data):
    def is_white(line, value, **options):
        return min(line.linreg.plot_map(**options).collections[0].to_rgba(value)[:3]) > 0.95

    assert is_white(data.linreg.fit("year"), 0.5, center=0.5)
    assert is_white(data.linreg.fit("year"), 0.5, center=0.5, vmin=0, vmax=3)
    assert is_white(data.linreg.fit("year", null_slope=2), 2.0)
    assert is_white(np.exp(data).linreg.fit("year", log_y=True, null_slope=np.log(2)), 100.0)
    assert is_white((data + 2 * data.year).linreg.passing_bablok("year"), 1.0)


@pytest.mark.parametrize("options", [{"cmap": "viridis"}, {"center": False}], ids=str)
def test_a_scale_that_spans_the_slopes(plt, options):
    norm = line_on({"lat": STEPS, "lon": STEPS}).linreg.plot_map(**options).collections[0].norm
    assert_allclose([norm.vmin, norm.vmax], [1, 9], atol=0.05)


@pytest.mark.parametrize("kind", ["symlog", "centered"])
def test_panels_share_a_norm_that_has_no_ends(plt, data, kind):
    norm = "symlog" if kind == "symlog" else plt.matplotlib.colors.CenteredNorm()
    line = (data * xr.DataArray([1, 30], dims="run")).linreg.fit("year")
    small, large = (ax.collections[0] for ax in line.linreg.plot_map(col="run", norm=norm))
    assert small.to_rgba(1.0) == large.to_rgba(1.0) and min(small.to_rgba(0.0)[:3]) > 0.95
    assert small.norm.vmax == pytest.approx(float(abs(line.slope).max()))
    assert kind == "symlog" or not norm.scaled()


@pytest.mark.parametrize("projected", [False, True])
def test_hatching_covers_the_significant_cells_and_no_others(plt, data, projected):
    projection = pytest.importorskip("cartopy.crs").PlateCarree() if projected else None
    line = data.linreg.fit("year")
    bare, hatched = (
        line.linreg.plot_map(ax=plt.figure().add_subplot(projection=projection), title="", **marks)
        for marks in ({"alpha": None}, {"alpha": 1e-4, "hatch": "//"})
    )
    rows, columns = np.nonzero((pixels(bare) != pixels(hatched)).any(2))
    lon, lat = hatched.transData.inverted().transform(np.c_[columns, rows] + 0.5).T
    assert abs(lon).min() > 0.48
    assert len(np.unique(np.c_[lon, lat].clip(-1, 1).round(), axis=0)) == 6
    assert "hatching: p < 0.05" in line.linreg.plot_map(hatch="//").get_title("left")


def test_constant_cells_have_no_mark(plt, data):
    ax = data.where(data.lon != 0, 0).linreg.fit("year").linreg.plot_map()
    _, dots = ax.collections
    assert len(dots.get_offsets()) == 6 and "crosses" not in ax.get_title("left")


def test_the_title_says_if_no_cell_passes(plt):
    title = noisy(STEPS, STEPS, slope=0).linreg.fit("year").linreg.plot_map(1e-6).get_title("left")
    assert "no cell has p < 1e-06" in title and "dots" not in title


def test_the_title_names_an_index(plt, data):
    index = np.sin(data.year).rename("nino34")
    assert "v ~ nino34" in data.linreg.fit(index).linreg.plot_map().get_title("left")


def test_odd_attributes(plt, data):
    data = data.assign_attrs(units=" ", long_name=("red", "green"))
    bar = data.linreg.fit("year", per="decade").linreg.plot_map().figure.axes[1]
    assert bar.get_ylabel() == "slope (decade⁻¹)"
    assert data.isel(lat=0, lon=0).linreg.plot().get_ylabel() == "v"


@pytest.mark.parametrize("name", ["plev", "depth", "height"])
def test_a_section_can_be_made_logarithmic(plt, name):
    ax = line_on({name: [1000.0, 850, 500, 200, 10], "lat": STEPS}).linreg.plot_map()
    ax.set_yscale("log")
    ax.figure.canvas.draw()
    assert min(ax.get_ylim()) == 5


@pytest.mark.parametrize("kind", ["degrees", "metres", "curved"])
def test_a_single_row_can_be_seen(plt, kind):
    along = np.arange(30.0)
    coords = {
        "degrees": {"level": [1], "lat": [5.0], "lon": along / 100},
        "metres": {"y": [0.0], "x": 1000 * along},
        "curved": {"lat": (("j", "i"), [along / 2]), "lon": (("j", "i"), [along])},
    }[kind]
    line = line_on(coords)
    ax = line.linreg.plot_map(alpha=None, add_colorbar=False)
    assert (np.ptp(pixels(ax), axis=2) > 40).mean() > 0.003
    assert kind == "curved" or len(painted(ax)) == 30


@pytest.mark.parametrize(
    "options",
    [{"robust": True}, {"hatch": "q"}, {"hatch": "/", "alpha": None}, {"center": "0"}]
    + [{"title": 1}, {"add_colorbar": False, "cbar_kwargs": {"label": "a"}}],
    ids=str,
)
def test_refusals_name_the_keyword(plt, data, options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        data.linreg.fit("year").linreg.plot_map(**options)
    assert not plt.get_fignums()


def test_plot_refuses_the_line_of_another_cell(plt, data):
    lines, here = data.linreg.fit("year"), data.sel(lat=0, lon=1)
    assert here.linreg.plot(lines.sel(lat=0, lon=1)).lines
    with pytest.raises(ValueError, match=r"lon=-1.*lon=1.*drop_vars\('lon'\)"):
        here.linreg.plot(lines.sel(lat=0, lon=-1))
    assert here.linreg.plot(lines.sel(lat=0, lon=-1).drop_vars("lon")).lines


@pytest.mark.parametrize(
    "options",
    [{}, {"x": ROWS.x + 2000}, {"x": ROWS.x + 1e9}, {"origin": 4}, {"origin": -2}]
    + [{"intercept": False}, {"log_y": True}, {"log_x": True}, {"log_x": True, "log_y": True}]
    + [{"method": "theil_sen"}, {"season": "g"}, {"y": -1e-9 * ROWS.y}, {"y": 1e5 * ROWS.y}],
    ids=lambda options: "-".join(options),
)
def test_the_equation_gives_back_the_line_that_is_drawn(plt, options):
    ax = ROWS.linreg.plot(**{"x": "x", "y": "y"} | options)
    left, right = re.split("[,\n]", ax.get_title("left"))[0].replace("−", "-").split(" = ")
    right = re.sub(r"(?<=\d) ?(?=[x(l])", "*", right).replace("ln x", "log(x)").replace("^", "**")
    x, y = ax.lines[0].get_data()
    found = eval(right, {"x": x, "log": np.log})
    assert_allclose(np.exp(found) if left == "ln y" else found, y, atol=0.01 * np.ptp(y))


def test_equations_in_the_legend_and_over_dates(plt):
    ax = ROWS.linreg.plot(x="x", y="y", by="g")
    fit = stats.linregress(ROWS.x[::2], ROWS.y[::2])
    label = f"a: y = {fit.slope:g}x − {-fit.intercept:g}, r² = {fit.rvalue**2:.2f}"
    assert ax.get_legend().get_texts()[0].get_text() == label
    dated = pd.Series(ROWS.y.to_numpy(), pd.date_range("2020", periods=8))
    fit = stats.linregress(ROWS.x, ROWS.y)
    title = dated.linreg.plot().get_title("left")
    assert title.startswith(f"slope {fit.slope:.2f} per day") and "y =" not in title
    assert title.endswith(f"r² = {fit.rvalue**2:.2f}")
    assert titles(dated.linreg.plot(equation=False)) == []


def test_steps_hold_their_ends_and_leave_no_change_white(plt, data):
    mesh = data.linreg.fit("year").linreg.plot_map(levels=[-2, -1, 0, 1, 2]).collections[0]
    assert mesh.to_rgba(2.0) == mesh.to_rgba(1.5) != mesh.to_rgba(2.1)
    assert mesh.to_rgba(-2.0) == mesh.to_rgba(-1.5) != mesh.to_rgba(-2.1)
    assert min(mesh.to_rgba(0.0)[:3]) > 0.95 > min(mesh.to_rgba(0.1)[:3])
    assert mesh.to_rgba(np.ma.masked_invalid([np.nan]))[0, 3] == 0


def test_a_users_own_colours(plt, data):
    colors, line = plt.matplotlib.colors, data.linreg.fit("year")
    names = ["blue", "yellow", "orange", "red"]
    ax = line.linreg.plot_map(levels=[-2, 0, 1, 2, 4], cmap=colors.ListedColormap(names))
    assert_allclose(
        ax.collections[0].to_rgba(np.array([-1, 0.5, 1.5, 3])), colors.to_rgba_array(names)
    )
    cmap = plt.get_cmap("RdBu_r").with_extremes(over="lime")
    for scale in ({"vmin": -0.5, "vmax": 2}, {"levels": [-1, 0, 2]}):
        assert line.linreg.plot_map(cmap=cmap, **scale).collections[0].to_rgba(9.0) == (0, 1, 0, 1)
    with pytest.raises(ValueError, match="symlog"):
        line.linreg.plot_map(norm="log")


def test_stations_take_any_spelling_of_a_style(plt):
    line = line_on({"lon": ("site", [10.0, 20, 12]), "lat": ("site", [50.0, 55, 40])})
    assert line.linreg.plot_map(ec="k", lw=2).collections[0].get_linewidths() == [2]


def test_a_legend_stays_within_the_users_own_figure(plt):
    figure, ax = plt.subplots()
    ROWS.assign(g=list("aaabbbcc")).linreg.plot(x="x", y="y", by="g", ax=ax)
    figure.canvas.draw()
    assert ax.get_legend().get_window_extent().x1 < figure.bbox.x1


def test_a_second_line_joins_the_legend(plt):
    ax = ROWS.linreg.plot(x="x", y="y", method="theil_sen", ax=ROWS.linreg.plot(x="x", y="y"))
    texts = " ".join(text.get_text() for text in ax.get_legend().get_texts())
    assert all(words in texts for words in ("Least squares", "band", "Theil-Sen"))


def small_map(rng, **sizes):
    sizes = {"time": 12, **sizes, "lat": 6, "lon": 8}
    grid = xr.DataArray(rng.normal(size=tuple(sizes.values())), dims=list(sizes), name="v")
    return grid.linreg.fit("time", adjust=xr.DataArray(rng.normal(size=12), dims="time", name="z"))


@pytest.mark.parametrize("orientation", ["vertical", "horizontal"])
@pytest.mark.parametrize("panels", [1, 3])
@pytest.mark.parametrize("is_ours", [False, True])
def test_tight_layout_keeps_the_bar_off_the_map(plt, rng, is_ours, panels, orientation):
    line = small_map(rng, run=panels)
    ax = None if is_ours else plt.subplots(2, 2, squeeze=False)[1].flat[:panels]
    if ax is not None and panels > 1:
        plt.gcf().axes[-1].remove()
    col = "run" if panels > 1 else None
    axes = np.ravel(line.linreg.plot_map(ax=ax, col=col, cbar_kwargs={"orientation": orientation}))
    figure = axes[0].figure
    figure.tight_layout()
    figure.canvas.draw()
    bar = figure.axes[-1].get_position()
    assert not any(one.get_position().overlaps(bar) for one in figure.axes[:-1])


def test_the_dots_of_another_slope_are_refused(plt, rng):
    line = small_map(rng)
    for slope in (line.effect_z, 10 * line.slope):
        with pytest.raises(ValueError, match="alpha=None.*the x"):
            line.assign(slope=slope).linreg.plot_map()
        assert line.assign(slope=slope).linreg.plot_map(alpha=None).collections


def test_the_user_s_own_bar_has_arrows(plt, rng):
    ax = small_map(rng).linreg.plot_map(levels=[-0.01, 0, 0.01], add_colorbar=False)
    assert ax.figure.colorbar(ax.collections[0]).extend == "both"


def test_a_title_on_small_axes(plt, rng):
    axes = plt.subplots(3, 4)[1]
    small_map(rng).linreg.plot_map(ax=axes[0, 0], title="Trends with p < 0.05 and more")
    title = next(text for text in axes[0, 0].findobj(plt.Text) if "Trends" in text.get_text())
    assert "p < 0.05" in title.get_text() and "\n" in title.get_text()
    assert title.get_fontsize() == axes[0, 1].set_title("theirs").get_fontsize()


def test_the_colour_of_hatches(plt, rng):
    line = small_map(rng)
    ax = line.linreg.plot_map(alpha=0.9, hatch="//", hatchcolor="lime")
    inks = {tuple(art.get_edgecolor()[0]) for art in ax.collections if art.get_hatch()}
    assert inks == {(0, 1, 0, 1)}
    with pytest.raises(ValueError, match="needs a pattern"):
        line.linreg.plot_map(hatchcolor="lime")


@pytest.mark.parametrize("flaw", [{"earth_radius": 6371.229}, {"false_easting": "N/A"}], ids=str)
def test_a_grid_mapping_that_makes_no_sense(plt, rng, flaw):
    ccrs = pytest.importorskip("cartopy.crs")
    mapping = {"grid_mapping_name": "lambert_conformal_conic", "standard_parallel": 25.0}
    mapping |= {"longitude_of_central_meridian": 265.0, "latitude_of_projection_origin": 25.0}
    x, y = np.meshgrid(np.arange(8) * 1e5, np.arange(6) * 1e5)
    system = ccrs.LambertConformal(265, 25, standard_parallels=[25])
    lon, lat, _ = np.moveaxis(ccrs.PlateCarree().transform_points(system, x, y), -1, 0)
    line = small_map(rng).rename(lat="y", lon="x")
    line = line.assign_coords(x=x[0], y=y[:, 0], crs=((), 0, mapping | flaw))
    with pytest.raises(ValueError, match="no grid mapping that can be read"):
        line.linreg.plot_map(projection=ccrs.PlateCarree())
    line = line.assign_coords(lon=(("y", "x"), lon), lat=(("y", "x"), lat))
    ax = line.linreg.plot_map(projection=ccrs.PlateCarree())
    np.testing.assert_allclose(ax.get_ylim(), [lat.min(), lat.max()], atol=1)
