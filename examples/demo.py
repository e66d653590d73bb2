"""Print a growth-rate table and a gridded trend, and save a figure of each.

Usage: python examples/demo.py [folder for the figures]
"""

import sys
from pathlib import Path

import iris_sample_data
import pandas as pd
import xarray as xr

import pdlinreg  # noqa: F401

AGES = ["age1", "age2", "age3", "age4"]
WEIGHTS = ["weight1", "weight2", "weight3", "weight4"]


def lambs(folder):
    """Seven lambs, each weighed at four ages. Data: John Laws, IGAP, North Wyke."""
    table = pd.DataFrame(
        [
            [0, 36, 49, 63, 4.5, 17, 20, 25],
            [0, 30, 43, 57, 5.9, 13, 17, 20],
            [0, 25, 38, 52, 5.4, 11, 14, 20],
            [0, 35, 48, 62, 4.5, 16, 20, 25],
            [0, 19, 32, 46, 7.3, 15, 20, 27],
            [0, 9, 22, 36, 5.2, None, 12, 16],
            [0, 1, 14, 28, 4.5, None, 9, 13],
        ],
        index=pd.RangeIndex(1, 8, name="lamb"),
        columns=AGES + WEIGHTS,
    )
    growth = table.linreg.across(AGES, WEIGHTS)
    print("Growth of seven lambs: weight against age\n")
    print(growth[["slope", "intercept", "slope_se", "r2", "n", "status"]].round(4))
    save(table.linreg.plot(growth), folder / "lambs.png")


def warming(folder):
    """Yearly air temperature over North America. Data: a Met Office model, under scenario A1B."""
    model = xr.load_dataset(Path(iris_sample_data.path) / "A1B_north_america.nc")
    years = model.sel(time=slice("1970", "2019"))
    trend = years.linreg.fit("time", "air_temperature", per="decade", se="trend")
    print("\nTrend of air temperature in a climate model, 1970 to 2019\n")
    print(trend.linreg.summary())
    save(trend.linreg.plot_map(fdr=True), folder / "trend_map.png")


def save(ax, path):
    ax.figure.savefig(path, dpi=150)
    print(f"\nSaved {path}")


if __name__ == "__main__":
    figures = Path(sys.argv[1] if len(sys.argv) > 1 else "build/demo")
    figures.mkdir(parents=True, exist_ok=True)
    lambs(figures)
    warming(figures)
