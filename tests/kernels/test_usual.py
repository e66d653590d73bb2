"""The compiled statistics of many fits are those of the formulas, to the bit."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy import stats

RNG = np.random.default_rng(0)
ROWS = pd.DataFrame(RNG.normal(5, 1, (3000, 4)), columns=["x", "y", "z", "w"]).assign(
    t=pd.date_range("2020", periods=3000, freq="h"), g=RNG.integers(0, 300, 3000)
)
ROWS.loc[::200, "y"], ROWS.loc[500:520, "y"], ROWS.loc[900, "y"] = np.nan, 1.0, np.inf
OPTIONS = [
    {},
    {"stats": "all", "weights": "w", "origin": 3, "null_slope": 0.1},
    {"stats": ["p_value"], "alternative": "less", "x_unit": "year", "per": "decade"},
    {"stats": ["slope", "slope_se", "slope_t"], "x_unit": "year", "per": "month", "null_slope": 1},
    {"x": "t", "min_points": 5},
    {"y": ["y", "z"], "log_y": True},
]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize(
    "verb, more",
    [
        ("rolling_fit", {"window": 6}),
        ("rolling_fit", {"window": 5, "by": ROWS.g % 2}),
        ("fit", {"by": "g"}),
    ],
    ids=["windows", "windows by group", "groups"],
)
def test_to_the_bit(verb, more, options, monkeypatch):
    monkeypatch.setattr("pdlinreg.engine.rolling.STEP", 0)  # which would cut the runs elsewhere
    arguments = {"x": "x", "y": "y"} | more | options
    if "x_unit" in options:
        arguments["time"] = "t"
    plain = getattr(ROWS.linreg, verb)(**arguments)
    with mock.patch("pdlinreg.engine.collector.MANY_FITS", 0):
        compiled = getattr(ROWS.linreg, verb)(**arguments)
    pd.testing.assert_frame_equal(compiled, plain, check_exact=True)


@pytest.mark.parametrize("window", [7, "5h"])
@pytest.mark.parametrize("gaps", [[], [2500], range(3000, 9000, 40)], ids=["none", "one", "many"])
def test_windows_that_the_kernel_finishes_itself(window, gaps):
    rng, times = np.random.default_rng(1), pd.date_range("2020", periods=12_000, freq="h")
    rows = pd.DataFrame(rng.normal(size=(12_000, 2)), times, ["x", "y"])
    rows.iloc[list(gaps), 1] = np.nan
    wanted = ["slope", "intercept", "p_value"]
    with mock.patch("pdlinreg.engine.collector.MANY_FITS", 0):
        lines = rows.linreg.rolling_fit("x", "y", window=window, stats=wanted)
    rolled = rows.assign(x=rows.x.where(rows.y.notna())).rolling(window)
    slope = rolled["x"].cov(rows.y) / rolled["x"].var()
    intercept = rolled["y"].mean() - slope * rolled["x"].mean()
    np.testing.assert_allclose(lines[wanted[:2]], np.c_[slope, intercept], rtol=1e-7, atol=1e-9)
    n = rolled["x"].count()
    r = (slope * rolled["x"].std() / rolled["y"].std()).where(n > 2)
    p = 2 * stats.t.sf(abs(r) * np.sqrt((n - 2) / (1 - r * r)), n - 2)
    np.testing.assert_allclose(lines.p_value, p, atol=1e-7)
    assert ((lines.status == "too_few_points") == slope.isna()).all()
