"""Errors in both, with a scatter beyond the stated errors."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from .. import oracles
from ..layouts import check, every_layout, frame, run

X, Y = np.arange(12.0), np.array([1.0, 2, 4, 4, 5, 5, 4, 5, 7, 9, 10, 10])
ERRORS = {"x_sd": np.tile([0.2, 0.5, 0.8], 4), "y_sd": np.tile([0.2, 0.4], 6)}
ROWS = pd.DataFrame({"x": X, "y": Y, **ERRORS})


def fit(layout, x=X, y=Y, **options):
    return run(layout, x, y, "errors_in_both", **{"scatter": True, "stats": "all"} | options)


@every_layout
def test_check_values(layout):
    line, stated = fit(layout, **ERRORS), fit(frame, scatter=False, **ERRORS)
    check(line, abs=1e-8, slope=0.78684946, slope_se=0.09141841, intercept=1.14717194)
    check(line, abs=1e-6, scatter_sd=0.91424107, scatter_low=0.563044, scatter_high=1.728482)
    check(line, rel=1e-5, p_value=2 * stats.t.sf(0.78684946 / 0.09141841, 10), status="ok")
    chi2 = oracles.chi_squared(stated["slope"], X, Y, ERRORS["x_sd"] ** 2, ERRORS["y_sd"] ** 2)
    check(line, chi2=chi2, mswd=chi2 / 10)


def test_no_scatter_where_the_errors_explain_it_all():
    errors = ERRORS | {"y_sd": 1.5}
    stated = fit(frame, scatter=False, **errors)
    check(fit(frame, **errors), slope=stated["slope"], scatter_sd=0, scatter_low=0)


def test_scaling_goes_by_the_fitted_scatter():
    check(fit(frame, scaled=True, **ERRORS), abs=1e-8, slope_se=0.09141841)
    check(fit(frame, **ERRORS), abs=1e-8, slope_se_scaled=0.09141841)


def test_exact_x_and_equal_errors_give_least_squares():
    plain = stats.linregress(X, Y)
    line = fit(frame, x_sd=0.0, y_sd=0.1)
    check(line, rel=1e-9, slope=plain.slope, slope_se=plain.stderr, p_value=plain.pvalue)
    check(line, rel=1e-9, intercept_se=plain.intercept_stderr)


@pytest.mark.parametrize("seed", range(10))
def test_against_a_scan(seed):
    rng = np.random.default_rng(seed)
    x, corr = rng.integers(0, 9, 14).astype(float), rng.uniform(-0.6, 0.6, 14)
    y = np.round(rng.normal() * x + rng.normal(0, 2, 14))
    u, v = rng.uniform(0.05, 1, (2, 14)) ** 2
    y[3] = np.nan
    line = fit(frame, x, y, x_var=u, y_var=v, corr=corr)
    points = [np.delete(values, 3) for values in (x, y, u, v, corr)]
    check(line, rel=1e-6, abs=1e-7, **oracles.with_scatter(*points))
    upper = oracles.with_scatter(*points, target=stats.chi2.ppf(0.025, 11))
    check(line, rel=1e-6, scatter_high=upper["scatter_sd"])


@every_layout
def test_the_usual_statuses(layout):
    check(fit(layout, X * 0, **ERRORS), status="constant_x", scatter_sd=np.nan)
    check(fit(layout, X, Y * 0, **ERRORS), status="constant_y", scatter_sd=0)
    check(fit(layout, X, np.where(X < 2, Y, np.nan), **ERRORS), status="too_few_points")


@pytest.mark.slow
@pytest.mark.parametrize("n", [10, 50])
def test_bias_and_coverage(n):
    rng, shape = np.random.default_rng(n), (3000, n)
    truth, (sx, sy) = rng.uniform(0, 10, shape), rng.uniform(0.2, 1, (2, *shape))
    y = rng.normal(1 + 2 * truth, np.hypot(sy, 3))
    columns = {"x": rng.normal(truth, sx), "y": y, "sx": sx, "sy": sy}
    data = xr.Dataset({name: (("trial", "k"), values) for name, values in columns.items()})
    lines = data.linreg.errors_in_both(
        "x", "y", x_sd="sx", y_sd="sy", dim="k", scatter=True, stats="all"
    )
    assert lines.slope.median() == pytest.approx(2, rel=0.02)
    for name, value in (("slope", 2), ("intercept", 1), ("scatter", 3)):
        assert (
            0.93 < ((lines[f"{name}_low"] < value) & (value < lines[f"{name}_high"])).mean() < 0.97
        )


def test_adjusted_points_allow_for_the_scatter():
    line = ROWS.linreg.errors_in_both("x", "y", x_sd="x_sd", y_sd="y_sd", scatter=True)
    b, u, v = 0.78684946, ROWS.x_sd**2, ROWS.y_sd**2 + 0.91424107**2
    shift = (Y - 1.14717194 - b * X) * b * u / (v + b * b * u)
    assert ROWS.linreg.points(line).x_shift.tolist() == pytest.approx(shift.tolist(), abs=1e-7)
    assert line.attrs["linreg_format"] == 3
    assert "Caution" not in line.linreg.summary()


def test_the_summary_points_to_it():
    line = ROWS.linreg.errors_in_both("x", "y", x_sd="x_sd", y_sd="y_sd")
    assert "Fit with scatter=True" in line.linreg.summary()
