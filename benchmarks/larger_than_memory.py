"""Fit a generated dask array that is larger than memory, beside `sum` and `polyfit`.

Each job runs in a process of its own, so that the peak resident memory is that job's.
"""

import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import dask.array
import numpy as np
import xarray as xr

import pdlinreg  # noqa: F401

from .measure import header, row, seconds

JOBS = {
    "sum": lambda grid: grid.data.sum(axis=0),
    "linreg.fit": lambda grid: grid.linreg.fit("time"),
    "polyfit": lambda grid: grid.polyfit("time", 1),
}


def generate(steps, side):
    """Uniform noise: the cheapest random numbers, which hide the least of a fit's cost."""
    rng = dask.array.random.default_rng(7)
    values = rng.random((steps, side, side), dtype=np.float32, chunks=(100, side, side))
    return xr.DataArray(values, {"time": np.arange(steps, dtype=float)}, ("time", "lat", "lon"))


def _peak_gb():
    """Linux only. `getrusage` would report the parent's peak, which a new process inherits."""
    status = Path("/proc/self/status")
    found = status.exists() and re.search(r"VmHWM:\s*(\d+) kB", status.read_text())
    return int(found[1]) * 1024 / 1e9 if found else np.nan


def _job(name, steps, side):
    JOBS[name](generate(600, 8)).compute()  # warm up
    result = []
    elapsed = seconds(lambda: result.append(JOBS[name](generate(steps, side)).compute()))
    return elapsed, _peak_gb(), result[0]


def main(toy):
    header("array", "job", "s", "peak GB", "time over linreg.fit's")
    side, steps = (8, 3000) if toy else (500, 32_000)
    for length, names in (
        (steps, ("linreg.fit", "sum")),
        (steps // 10, ("linreg.fit", "sum", "polyfit")),
    ):
        found = {}
        for name in names:
            if toy:
                found[name] = _job(name, length, side)
            else:
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                    found[name] = pool.submit(_job, name, length, side).result()
            elapsed, peak, _ = found[name]
            row(
                f"{4 * length * side**2 / 1e9:g} GB",
                name,
                f"{elapsed:.1f}",
                f"{peak:.2f}",
                f"{elapsed / found['linreg.fit'][0]:.2f}",
            )
        ours = found["linreg.fit"][2]
        np.testing.assert_allclose(ours.y_mean * length, found["sum"][2], rtol=1e-4)
        if "polyfit" in found:
            np.testing.assert_allclose(
                ours.slope, found["polyfit"][2].polyfit_coefficients[0], atol=1e-9
            )
