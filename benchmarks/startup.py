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
    "red_noise": 'df.linreg.fit("x", "y", se="red_noise")',
}


TWELVE = """
rows = df.assign(w=2.0, g=list("ab") * 20, t=pd.date_range("2020", periods=40))
rows.linreg.fit("x", "y")
rows.linreg.fit("x", "y", weights="w")
rows.linreg.fit("t", "y")
rows.linreg.fit("x", "y", by="g")
rows.linreg.fit("t", "y", by="g")
pd.DataFrame(np.arange(400.0).reshape(50, 8) % 7, columns=range(2000, 2008)).linreg.across()
grid.linreg.fit("time")
grid.astype(float).linreg.fit("time")
rows.linreg.fit("x", "y", se="ar1")
rows.linreg.theil_sen("x", "y")
rows.linreg.errors_in_both("x", "y", x_sd=1, y_sd=1)
rows.linreg.rolling_fit("x", "y", window=9)
"""
RELEASE = "143d81f"


def _twelve_calls():
    """Our time with an empty cache, beside that of an earlier commit if git has it."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE, "pdlinreg"], capture_output=True)
        if archive.returncode:
            print(f"\nThe twelve calls need commit {RELEASE}: run the benchmarks in a clone.")
            return
        subprocess.run(["tar", "x", "-C", folder], input=archive.stdout, check=True)
        times = []
        for place in (None, folder) * 3:
            with tempfile.TemporaryDirectory() as cache:
                times.append(_run(TWELVE, cache, place)[2])
    ours, theirs = statistics.median(times[::2]), statistics.median(times[1::2])
    header("empty cache", "ours, s", f"commit {RELEASE}, s", "ratio", "bar")
    verdict = "met" if theirs >= 2 * ours else "missed"
    row(
        "twelve everyday calls",
        f"{ours:.1f}",
        f"{theirs:.1f}",
        f"{theirs / ours:.2f}x",
        f"2, {verdict}",
    )


def _run(call, cache, folder=None):
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    command = [sys.executable, "-c", SCRIPT.format(call=call)]
    return [
        float(word)
        for word in subprocess.check_output(command, env=environment, cwd=folder).split()
    ]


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

    if not toy:
        _twelve_calls()
