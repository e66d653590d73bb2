"""What importing costs, and the first fit with a cold and a warm cache."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile

import pdlinreg

from .measure import header, row

SCRIPT = """
from time import perf_counter as now
start = now()
import numpy as np, pandas as pd, xarray as xr
middle = now()
import pdlinreg
imported = now()
df = pd.DataFrame({{"x": np.arange(40.0), "y": np.arange(40.0) % 7}})
grid = xr.DataArray(np.ones((480, 20, 20), "float32"), dims=["time", "lat", "lon"])
ready = now()
{call}
print(middle - start, imported - middle, now() - ready)
"""
CALLS = {
    "fit": 'df.linreg.fit("x", "y")',
    "fit of a grid": 'grid.linreg.fit("time")',
    "errors_in_both": 'df.linreg.errors_in_both("x", "y", x_sd=1, y_sd=1)',
    "theil_sen of a grid": 'grid[:40].linreg.theil_sen("time")',
    "fit of a large grid": 'grid.isel(lat=[0] * 200).linreg.fit("time")',
    "fit of a grid with trend": 'grid.linreg.fit("time", se="trend")',
    "passing_bablok": 'df.linreg.passing_bablok("x", "y")',
    "red_noise": 'df.linreg.fit("x", "y", se="red_noise")',
}


def _run(call, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    command = [sys.executable, "-c", SCRIPT.format(call=call)]
    return [float(word) for word in subprocess.check_output(command, env=environment).split()]


def main(toy):
    header("first call in a process", "first ever, s", "later processes, s")
    compileall.compile_dir(pdlinreg.__path__[0], quiet=1)  # as installing does
    imports = []
    for name, call in list(CALLS.items())[: 1 if toy else None]:
        cold, warm = [], []
        for _ in range(1 if toy else 3):
            with tempfile.TemporaryDirectory() as cache:
                cold.append(_run(call, cache)[2])
                peers, ours, later = _run(call, cache)
            warm.append(later)
            imports.append(ours / peers)
        row(name, f"{statistics.median(cold):.1f}", f"{statistics.median(warm):.2f}")
    print(
        f"\nImporting pdlinreg adds {statistics.median(imports):.1%} to importing pandas and "
        "xarray."
    )
