"""plot_map: where cells land, and what the figure says."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from statsmodels.stats.multitest import multipletests

YEARS = xr.DataArray(np.arange(2001, 2021), dims="year")


@pytest.fixture
def ccrs(plt):
    return pytest.importorskip("cartopy.crs")


def line_on(coords, dims=None, mapping=None):
    """A line whose slope counts its cells."""
    frame = xr.Dataset(coords=coords)
    dims = dims or list(frame.sizes)
    shape = [frame.sizes[dim] for dim in dims]
    slopes = xr.DataArray(np.arange(1.0, np.prod(shape) + 1).reshape(shape), frame.coords, dims)
    data = (slopes * YEARS + np.sin(YEARS)).assign_coords(year=YEARS).rename("v")
    if mapping:
        data = data.assign_coords(crs=((), 0, mapping)).assign_attrs(grid_mapping="crs")
    return data.linreg.fit("year")


def painted(ax):
    """The four corners of each cell that has a colour, in the axes' own coordinates."""
    mesh = ax.collections[0]
    corners = np.asarray(mesh.get_coordinates())
    placed = (mesh.get_transform() - ax.transData).transform(corners.reshape(-1, 2))
    placed = placed.reshape(corners.shape)
    cells = np.stack([placed[:-1, :-1], placed[1:, :-1], placed[:-1, 1:], placed[1:, 1:]], 2)
    return cells[~np.ma.getmaskarray(mesh.get_array()).reshape(cells.shape[:2])]


ROTATED = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 39.25,
    "grid_north_pole_longitude": -162.0,
}
UTM_33 = {
    "grid_mapping_name": "transverse_mercator",
    "longitude_of_central_meridian": 15.0,
    "latitude_of_projection_origin": 0.0,
    "scale_factor_at_central_meridian": 0.9996,
    "false_easting": 500_000.0,
}
STEPS = np.array([-1.0, 0, 1])


@pytest.mark.parametrize(
    ("coords", "mapping", "middle"),
    [
        ({"rlat": STEPS, "rlon": STEPS}, ROTATED, (18, 50.75)),
        ({"lat": STEPS, "lon": STEPS + 360}, ROTATED, (18, 50.75)),
        ({"y": 5_538_631 - 30 * STEPS, "x": 5e5 + 30 * STEPS}, UTM_33, (15, 50)),
        ({"y": 5_538_631 - 30 * STEPS, "x": 5e5 + 30 * STEPS}, {"crs_wkt": "EPSG:32633"}, (15, 50)),
        (
            {
                "y": ("y", 5538.631 + STEPS, {"units": "km"}),
                "x": ("x", 500 + STEPS, {"units": "km"}),
            },
            UTM_33,
            (15, 50),
        ),
    ],
    ids=["rotated", "rotated, called lon", "UTM", "CRS", "kilometres"],
)
def test_a_grid_is_placed_by_its_mapping(ccrs, plt, coords, mapping, middle):
    line = line_on(coords, mapping=mapping)
    own = plt.axes(projection=ccrs.PlateCarree())
    for ax in (line.linreg.plot_map(ax=own), line.linreg.plot_map(projection=ccrs.PlateCarree())):
        assert_allclose(painted(ax)[4].mean(0), middle, atol=0.01)
        assert_allclose([np.mean(ax.get_xlim()), np.mean(ax.get_ylim())], middle, atol=0.1)
        ax.figure.canvas.draw()


def test_a_grid_that_does_not_say_where_it_is(ccrs):
    line = line_on({"y": 5_538_631 - 30 * STEPS, "x": 5e5 + 30 * STEPS})
    with pytest.raises(ValueError, match="cannot tell where.*transform="):
        line.linreg.plot_map(projection=ccrs.PlateCarree())
    ax = line.linreg.plot_map(projection=ccrs.PlateCarree(), transform=ccrs.UTM(33))
    assert_allclose(painted(ax)[4].mean(0), (15, 50), atol=0.01)
    assert line.linreg.plot_map().get_aspect() == 1


def test_a_basin_across_the_seam_is_joined(plt):
    lon = np.r_[np.arange(0.0, 15), np.arange(311.0, 360)]
    ax = line_on({"lat": STEPS, "lon": lon}).linreg.plot_map()
    assert ax.get_xlim() == (-49.5, 14.5)
    assert_allclose(np.ptp(painted(ax), axis=1), 1)


@pytest.mark.parametrize("curved", [False, True])
def test_no_cell_covers_a_gap(plt, curved):
    lon = np.r_[np.arange(0.0, 30), np.arange(100.0, 130)]
    coords = {"lat": np.arange(5.0), "lon": lon}
    if curved:
        east, north = np.meshgrid(lon, coords["lat"])
        coords = {"lat": (("j", "i"), north), "lon": (("j", "i"), east)}
    cells = painted(line_on(coords).linreg.plot_map())
    assert_allclose(np.ptp(cells, axis=1), 1, atol=0.01)
    assert len(cells) >= 290


def test_cells_end_at_the_poles(plt):
    ax = line_on(
        {"lat": np.arange(-90.0, 91, 30), "lon": np.arange(0.0, 360, 30)}
    ).linreg.plot_map()
    assert (ax.get_xlim(), ax.get_ylim()) == ((-15, 345), (-90, 90))


@pytest.mark.parametrize("dims", [["plev", "lat"], ["lat", "plev"]])
def test_a_section_stands_upright(plt, dims):
    coords = {"plev": ("plev", [1000.0, 850, 500, 100], {"units": "hPa"}), "lat": STEPS}
    ax = line_on(coords, dims).linreg.plot_map()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("lat", "plev (hPa)")
    assert ax.get_ylim() == (1075, 0) and len(painted(ax)) == 12


def test_stations(plt):
    line = line_on({"lon": ("site", [10.0, 20, 12]), "lat": ("site", [50.0, 55, 40])})
    places, dots = line.linreg.plot_map(s=30).collections
    assert_allclose(places.get_offsets(), [[10, 50], [20, 55], [12, 40]])
    assert_allclose(places.get_array(), line.slope)
    assert len(dots.get_offsets()) == 3 and places.get_sizes() == [30]


@pytest.fixture
def seasons(rng):
    coords = {"time": pd.date_range("1991", periods=240, freq="MS"), "run": ["a", "b"]}
    grid = xr.DataArray(
        rng.normal(size=(240, 2, 5, 6)), coords | {"lat": range(5), "lon": range(6)}
    )
    trend = xr.DataArray(np.arange(240) / 240, dims="time") * grid.time.dt.month * grid.lon / 30
    return (grid + trend).rename("tas").linreg.fit("time", by="time.season", se="ar1", per="decade")


def test_panels(plt, seasons):
    axes = seasons.sel(run="b").linreg.plot_map(
        col="season", col_wrap=2, vmax=2, cmap="BrBG", fdr=True
    )
    assert [ax.get_title() for ax in axes] == ["DJF", "MAM", "JJA", "SON"]
    assert len(axes[0].figure.axes) == 5  # and one colour bar
    for ax in axes:
        mesh, dots = ax.collections
        own = seasons.sel(run="b", season=ax.get_title())
        assert (mesh.norm.vmin, mesh.norm.vmax, mesh.cmap.name) == (-2, 2, "BrBG")
        assert_allclose(mesh.get_array().reshape(5, 6), own.slope)
        assert (
            len(dots.get_offsets())
            == multipletests(own.p_value.values.ravel(), method="fdr_bh")[0].sum()
        )
    assert "b, 1991\N{EN DASH}2010" in axes[0].figure.get_suptitle()
    assert seasons.linreg.plot_map(row="run", col="season").shape == (2, 4)
    with pytest.raises(ValueError, match="panels with col="):
        seasons.linreg.plot_map()


def test_the_title_of_one_season(plt, seasons):
    title = seasons.sel(run="a", season="JJA").linreg.plot_map().get_title("left")
    assert all(part in title for part in ("tas", "JJA", "AR1", "1991\N{EN DASH}2010", "p < 0.05"))


def test_a_difference(plt, seasons):
    one, two = (seasons.sel(run=run, season="JJA") for run in "ab")
    mesh = one.linreg.slope_difference(two).linreg.plot_map().collections[0]
    assert_allclose(mesh.get_array().reshape(5, 6), one.slope - two.slope)
    assert mesh.colorbar.ax.get_ylabel() == "difference of slopes (decade⁻¹)"


def test_the_gallery_is_current(ccrs, tmp_path):
    pytest.importorskip("iris_sample_data")
    docs = Path(__file__).parents[2] / "docs"
    runpy.run_path(docs / "gallery.py")["main"](tmp_path)
    assert (tmp_path / "gallery.md").read_text("utf-8") == (docs / "gallery.md").read_text("utf-8")
    assert {path.name for path in tmp_path.glob("*/*")} == {p.name for p in docs.glob("gallery/*")}
