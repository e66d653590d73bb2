"""The published examples of the routines that pdlinreg replaces, and of the trend tests."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pdlinreg  # noqa: F401

from .oracles import exact_fit, hard_cases

TREND = pd.Series([1, 2, 4, 4, 5, 5, 4, 5, 7, 9, 10, 10])
RWILL = pd.DataFrame(
    {
        "x": [0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4],
        "u": [0.001, 0.001, 0.002, 0.00125, 0.005, 0.0125, 0.01667, 0.05, 0.55556, 1],
        "y": [5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5],
        "v": [1, 0.55556, 0.25, 0.125, 0.05, 0.05, 0.01429, 0.01429, 0.01, 0.002],
    }
)


def check(line, tolerance, **expected):
    assert line[list(expected)].to_dict() == approx(expected, abs=tolerance)


def test_vc04():
    line = pd.Series([0.9, 1.95, 2.99], [1.1, 1.9, 3.05]).linreg.fit(stats="all")
    check(line, 1e-14, intercept=-0.19120988725065002, slope=1.0601040763226364)
    check(
        line,
        1e-7,
        intercept_se=0.2447746,
        slope_se=0.1128161,
        resid_sd=0.1563905,
        slope_intercept_cov=-0.02566709,
    )
    check(
        line,
        1e-8,
        reverse_intercept=0.20093251,
        reverse_slope=0.93274015,
        reverse_intercept_se=0.21097651,
        reverse_slope_se=0.09926209,
        reverse_cov=-0.01918043,
        reverse_resid_sd=0.14669536,
    )


def test_grfit():
    y = pd.Series([0, 1, 2.08, 2.95, 4])
    line = y.linreg.fit()
    check(line, 1e-8, slope=0.995, intercept=0.016, slope_se=0.01680278, intercept_se=0.04115823)
    assert y.linreg.points(line).fitted.tolist() == approx([0.016, 1.011, 2.006, 3.001, 3.996])


def test_g02cbf():
    y = pd.Series([20, 15.5, 28.3, 45, 24.5, 10, 99, 31.2], [1, 0, 4, 7.5, 2.5, 0, 10, 5])
    line = y.linreg.fit(intercept=False, stats="all")
    check(
        line,
        5e-5,
        x_mean=3.75,
        y_mean=34.1875,
        x_sd=3.6253,
        y_sd=28.2604,
        r=0.9096,
        slope=8.2051,
        slope_se=0.9052,
        slope_t=9.0642,
    )
    check(
        line,
        5e-5,
        ss_regression=13767.8054,
        ss_residual=1173.0246,
        ms_residual=167.5749,
        f_value=82.1591,
        ss_total=14940.83,
        dof=7,
        dof_total=8,
    )


def test_vregress():
    lambs = pd.DataFrame([[0, 36, 49, 63, 4.5, 17, 20, 25], [0, 1, 14, 28, 4.5, np.nan, 9, 13]])
    lines = lambs.linreg.across([0, 1, 2, 3], [4, 5, 6, 7])
    assert lines.slope.tolist() == approx([0.322603, 0.303571], abs=5e-7)
    assert lines.intercept.tolist() == approx([4.688699, 4.583333], abs=5e-7)


def test_rwill():
    line = RWILL.linreg.errors_in_both("x", "y", x_var="u", y_var="v", stats="all")
    check(
        line,
        1e-9,
        slope=-0.4805335075,
        intercept=5.4799180424,
        slope_se=0.0576159433,
        intercept_se=0.2919288758,
        chi2=11.8654413528,
        x_rmse=0.2889663787,
        y_rmse=0.2775981617,
    )


@pytest.mark.parametrize(
    ("se", "error", "p"),
    [
        ("hc3", 0.06808072, 5.135626e-07),
        ("newey_west", 0.07360556, 1.059651e-06),
        ("ar1", 0.2090929, 0.0875415),
    ],
)
def test_robust_errors(se, error, p):
    assert TREND.linreg.fit(se=se)[["slope_se", "p_value"]].tolist() == approx([error, p], rel=1e-6)


def test_theil_sen():
    check(
        TREND.linreg.theil_sen(stats="all"),
        1e-6,
        slope=0.8,
        slope_low=0.5,
        slope_high=1.0,
        intercept=1.2,
        s=55,
        z=3.777671,
    )


@pytest.mark.parametrize("case", hard_cases())
def test_hard_cases_match_exact_arithmetic(case):
    x, y = hard_cases()[case]
    line, exact = pd.Series(y, x).linreg.fit(), exact_fit(x, y)
    for name in ("slope", "slope_se"):
        assert line[name] == approx(exact[name], rel=1e-8 if "noise" in case else 1e-13, abs=0)
