"""Run the benchmarks, and print their tables as Markdown."""

import argparse
import platform
from importlib.metadata import version

from pdlinreg.kernels.runtime.threads import thread_count

from . import (
    accuracy,
    growth,
    larger_than_memory,
    panels,
    real_series,
    scripts,
    size_and_power,
    speed,
    two_series,
    workloads,
)

PARTS = {
    "speed": speed,
    "growth": growth,
    "scripts": scripts,
    "accuracy": accuracy,
    "inference": size_and_power,
    "real": real_series,
    "panels": panels,
    "two_series": two_series,
    "dask": larger_than_memory,
}
PACKAGES = [
    "numpy",
    "pandas",
    "xarray",
    "numba",
    "scipy",
    "dask",
    "polars",
    "duckdb",
    "statsmodels",
    "xskillscore",
    "york",
    "numbagg",
    "TA-Lib",
    "skyborn",
]


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    choices = [*PARTS, *workloads.ALL]
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(choices)}; by default all")
    parser.add_argument("--toy", action="store_true", help="tiny sizes, to check that they run")
    chosen = parser.parse_args(arguments)
    if unknown := set(chosen.parts) - set(choices):
        parser.error(f"no such part: {', '.join(unknown)}")
    print(f"Python {platform.python_version()}, {platform.machine()}, {thread_count()} threads")
    print(", ".join(f"{name} {version(name)}" for name in PACKAGES))
    for name in chosen.parts or PARTS:
        if name in PARTS:
            PARTS[name].main(chosen.toy)
        else:
            speed.main(chosen.toy, [name])


if __name__ == "__main__":
    main()
