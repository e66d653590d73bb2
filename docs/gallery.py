"""Write gallery.md and its pictures: `python docs/gallery.py [folder]`."""

import inspect
import sys
from pathlib import Path

import cartopy.crs as ccrs
import iris_sample_data
import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import pdlinreg  # noqa: F401

HEAD = """\
# Gallery

<!-- Written by gallery.py. -->

The data are from `iris-sample-data`, and `ccrs` is `cartopy.crs`. `model` is a Met Office climate
run, `sst` is OSTIA's sea surface temperature, and `nemo` is three months of the NEMO ocean model.
`europe`, `section` and `stations` put made-up trends on the coordinates of its files.
"""


def load(name):
    coords = True if "NEMO" in str(name) else "all"  # those files name a variable that they lack
    return xr.load_dataset(Path(iris_sample_data.path) / name, decode_coords=coords)


def with_trend(pattern, units):
    """Thirty years of noise about a trend that is shaped like this field."""
    years = xr.DataArray(np.arange(1991, 2021), dims="year")
    trend = (pattern - pattern.mean()) / pattern.std() * 0.02 * (years - 2005)
    series = trend + np.random.default_rng(0).normal(0, 0.4, trend.shape)
    series.attrs, series.encoding = {"units": units}, pattern.encoding
    return series.assign_coords(year=years).rename("anomaly").drop_vars("time", errors="ignore")


def samples():
    model = load("A1B_north_america.nc").air_temperature.sel(time=slice("1950", "1999"))
    months = [load(path).tos for path in sorted(Path(iris_sample_data.path).glob("NEMO/*.nc"))]
    places = np.random.default_rng(1).integers(0, 37, (2, 60))
    points = {
        dim: xr.DataArray(k, dims="station") for dim, k in zip(model.dims[1:], places, strict=True)
    }
    return {
        "ccrs": ccrs,
        "model": model,
        "sst": load("ostia_monthly.nc").surface_temperature,
        "nemo": xr.concat(months, "time_counter", coords="different", compat="equals"),
        "europe": with_trend(load("rotated_pole.nc").air_pressure_at_sea_level, "K"),
        "section": with_trend(load("atlantic_profiles.nc").theta.isel(lat=0), "K"),
        "stations": with_trend(model[0].isel(points), "K"),
    }


PICTURES = {
    "trend_map": (
        "A trend map",
        """trend = model.linreg.fit("time", per="decade", se="trend")
        trend.linreg.plot_map(fdr=True)""",
    ),
    "seasons": (
        "Seasons on one scale",
        """trend = sst.linreg.fit("time", by="time.season", per="year")
        trend.linreg.plot_map(row="season")""",
    ),
    "rotated": (
        "A rotated-pole grid, placed by its grid mapping",
        """trend = europe.linreg.fit("year", per="decade")
        trend.linreg.plot_map(projection=ccrs.LambertConformal(10, 50))""",
    ),
    "ocean": (
        "A curved ocean grid",
        """trend = nemo.linreg.fit("time_centered", per="month")
        trend.linreg.plot_map(alpha=None, projection=ccrs.Robinson())""",
    ),
    "section": (
        "A section",
        """trend = section.linreg.fit("year", per="decade")
        trend.linreg.plot_map(cmap="PuOr_r")""",
    ),
    "stations": (
        "Stations",
        """trend = stations.linreg.theil_sen("year", per="decade")
        trend.linreg.plot_map(vmax=0.5)""",
    ),
    "line": (
        "One line",
        """cell = model.sel(latitude=30, longitude=255)
        cell.linreg.plot(per="decade", se="trend")""",
    ),
    "months": (
        "Twelve months",
        """cell = sst.sel(latitude=0, longitude=260, method="nearest")
        cell.linreg.plot(by="time.month", per="year")""",
    ),
}


def main(folder):
    names, rows = samples(), []
    (folder / "gallery").mkdir(parents=True, exist_ok=True)
    for name, (title, source) in PICTURES.items():
        code = inspect.cleandoc(source)
        exec(code, names)
        plt.savefig(folder / "gallery" / f"{name}.png", dpi=90)
        plt.close()
        rows.append(f"\n## {title}\n\n```python\n{code}\n```\n\n![{title}](gallery/{name}.png)\n")
    (folder / "gallery.md").write_text(HEAD + "".join(rows), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
