"""Constants and guards that a small slip would change, and that no broader test pins down."""

import numpy as np
import pandas as pd
import pytest

from .layouts import check, frame, run

X, Y = np.arange(12.0), np.array([1.0, 2, 4, 4, 5, 5, 4, 5, 7, 9, 10, 10])
ROWS = pd.DataFrame({"x": X, "y": Y})


@pytest.mark.parametrize("n, lags", [(27, 2), (28, 3), (272, 4), (273, 5), (10_000, 11)])
def test_the_default_lags_of_newey_west(n, lags):
    sm = pytest.importorskip("statsmodels.api")
    x, y = np.arange(float(n)), np.random.default_rng(n).normal(size=n).cumsum()
    settings = {"maxlags": lags, "use_correction": True}
    theirs = sm.OLS(y, sm.add_constant(x)).fit(cov_type="HAC", cov_kwds=settings)
    check(run(frame, x, y, se="newey_west"), rel=1e-9, slope_se=theirs.bse[1])


@pytest.mark.parametrize("corr", [-1.01, 1.01])
def test_a_correlation_beyond_either_end(corr):
    with pytest.raises(ValueError, match=f"corr holds {corr}"):
        run(frame, X, Y, "errors_in_both", corr=corr)


@pytest.mark.parametrize(
    "options, expected",
    [
        ({}, 1),
        ({"null_slope": 1}, 2),
        ({"null_slope": -1}, 2),
        ({"season": X % 2}, 2),
        ({"x_unit": "year", "per": "decade"}, 2),
        ({"se": "red_noise"}, 2),
        ({"se": "trend"}, 3),
    ],
    ids=str,
)
def test_each_option_that_needs_a_later_format(options, expected):
    assert ROWS.linreg.fit("x", "y", **options).attrs["linreg_format"] == expected
