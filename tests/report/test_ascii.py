"""Our own text prints on any console, such as one that Windows gives the code page 1252."""

import ast
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import pdlinreg

from ..layouts import VERBS, every_verb


@every_verb
def test_summaries(verb, rng):
    coords = {"time": pd.date_range("2000", periods=30, freq="YS"), "lat": [-10, 20], "lon": [5]}
    grid = xr.DataArray(rng.random((30, 2, 1)), coords, tuple(coords), attrs={"units": "degC m-2"})
    lines = getattr(grid.linreg, verb)("time", per="decade", stats="all", **VERBS[verb])
    wide = pd.DataFrame(
        rng.random((2, 4)), columns=["pop_2000", "pop_2001", "pop_2002", "pop_2003"]
    )
    tree = [xr.DataTree(lines)] if hasattr(xr, "DataTree") else []
    for line in (lines, lines.isel(lat=0, lon=0), wide.linreg.across(log_y=True), *tree):
        assert line.linreg.summary().isascii()


def test_messages():
    found = []
    for path in Path(pdlinreg.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            called = getattr(getattr(node, "func", None), "id", "")
            if isinstance(node, ast.Raise) or called in (
                "warn",
                "Caution",
                "Statistic",
                "Inference",
            ):
                found += [part.value for part in ast.walk(node) if isinstance(part, ast.Constant)]
    assert len(found) > 500 and not [text for text in np.array(found, str) if not text.isascii()]
