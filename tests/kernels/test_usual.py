"""The compiled statistics of many fits are those of the formulas, to the bit."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest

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
def test_to_the_bit(verb, more, options):
    arguments = {"x": "x", "y": "y"} | more | options
    if "x_unit" in options:
        arguments["time"] = "t"
    plain = getattr(ROWS.linreg, verb)(**arguments)
    with mock.patch("pdlinreg.engine.collector.MANY_FITS", 0):
        compiled = getattr(ROWS.linreg, verb)(**arguments)
    pd.testing.assert_frame_equal(compiled, plain, check_exact=True)
