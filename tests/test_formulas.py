"""Constants and guards that a small slip would change, and that no broader test pins down."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pdlinreg

from .layouts import check, frame, run, time_first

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
        ({"adjust": X % 3}, 4),
        ({"log_x": True, "where": X > 0}, 4),
    ],
    ids=str,
)
def test_each_option_that_needs_a_later_format(options, expected):
    assert ROWS.linreg.fit("x", "y", **options).attrs["linreg_format"] == expected


@pytest.mark.parametrize("options", [{"log_y": True}, {"se": "hc3"}], ids=str)
def test_per_is_only_a_change_of_unit(options):
    """x in years, per decade, is the same as x in decades."""
    one = ROWS.linreg.fit(
        "x", "y", x_unit="year", per="decade", null_slope=1, stats="all", **options
    )
    two = ROWS.assign(x=X / 10).linreg.fit("x", "y", null_slope=1, stats="all", **options)
    names = [name for name in one.index if re.match("slope|growth|doubling|p_value|center", name)]
    check(one, rel=1e-11, abs=1e-14, **two[names])
    assert_allclose(one.linreg.at(20, "confidence"), two.linreg.at(2, "confidence"))


def test_per_in_a_comparison_of_slopes():
    options = {"by": X // 6, "x_unit": "year", "per": "decade", "stats": ["default", "x_var"]}
    found = ROWS.linreg.fit("x", "y", **options).linreg.compare_slopes()
    check(found, rel=1e-6, f_value=5.4, common_slope=10.857143, common_slope_se=1.350233)


def test_a_start_is_per_the_same_unit_as_the_slope():
    options = {"x_sd": 0.1, "y_sd": 0.2, "x_unit": "year", "per": "century", "max_iter": 1}
    best = ROWS.linreg.errors_in_both("x", "y", **options | {"max_iter": 100}).slope
    again = ROWS.linreg.errors_in_both("x", "y", start=best, tol=1e-8, **options)
    assert again.attrs["status"] == "ok"


def test_a_flat_line_can_be_tested_against_another_slope():
    check(run(frame, X, Y * 0, null_slope=1), status="constant_y", p_value=0)


def test_a_one_sided_test_opens_the_intercept_too():
    line = run(frame, X, Y, alternative="less", stats="all")
    fit = stats.linregress(X, Y)
    high = fit.intercept + stats.t.ppf(0.95, 10) * fit.intercept_stderr
    check(line, rel=1e-9, intercept_low=-np.inf, intercept_high=high)


def test_variances_are_within_seasons():
    within = ROWS - ROWS.groupby(X % 4).transform("mean")
    line = run(frame, X, Y, season=X % 4, stats="all")
    check(line, x_var=(within.x**2).sum() / 8, y_var=(within.y**2).sum() / 8)


def test_one_point_at_the_origin_fixes_no_line_through_it():
    check(run(frame, [0.0], [1.0], intercept=False), status="constant_x", slope=np.nan)


@pytest.mark.parametrize("n, status", [(20, "repeated_time"), (21, "ok")])
def test_a_tenth_of_the_points_may_not_share_a_time(n, status):
    t = np.r_[0, np.arange(n - 1.0)]
    y = np.random.default_rng(0).normal(size=n)
    check(run(frame, t, y, se="newey_west", time=t), status=status)


def test_ar1_scales_the_whole_covariance_of_a_line_with_seasons():
    season = np.array([0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 1])
    line = run(frame, X, np.sin(X / 9) + 0.1 * (X % 2), season=season, se="ar1")
    lever = X.mean() - (X[season == 0].mean() + X[season == 1].mean()) / 2
    assert line["status"] == "ok"
    check(line, center_cov=lever * line["slope_se"] ** 2)


def test_allowing_for_autocorrelation_never_narrows_the_limits_of_theil_sen():
    x = np.arange(60.0)
    y = x + (-1) ** x + np.random.default_rng(0).normal(0, 0.3, 60)
    sen = stats.theilslopes(y, x)
    line = run(frame, x, y, "theil_sen", se="red_noise")
    check(line, slope_low=sen.low_slope, slope_high=sen.high_slope)


@pytest.mark.parametrize("chance, is_doubted", [(0.009, True), (0.011, False)])
def test_when_scatter_earns_a_caution(chance, is_doubted):
    squares = np.polyfit(X, Y, 1, full=True)[1][0]
    line = ROWS.linreg.errors_in_both("x", "y", x_sd=0, y_var=squares / stats.chi2.isf(chance, 10))
    assert ("Caution" in line.linreg.summary()) == is_doubted


def test_x_from_a_falling_line_whose_slope_and_center_covary():
    line = ROWS.assign(y=-Y * (1 + X / 4)).linreg.fit("x", "y", se="hc3")
    found = pd.Series([-20.0]).linreg.predict_x(line, "confidence").iloc[0]
    assert found.x_se > 0
    assert line.linreg.at(found.low, "confidence").low == pytest.approx(-20)
    assert line.linreg.at(found.high, "confidence").high == pytest.approx(-20)


def test_a_negative_standard_error_is_refused():
    line = ROWS.linreg.fit("x", "y")
    line["slope_se"] *= -1
    with pytest.raises(ValueError, match="slope_se is not what a fit gives"):
        line.linreg.summary()


def test_a_duration_that_is_no_whole_number_of_ticks():
    series = pd.Series(Y, pd.to_datetime(X, unit="s").as_unit("s"))
    assert series.linreg.rolling_fit(window="2500ms").n.tolist() == [1, 2] + [3] * 10


def test_a_negative_p_value_is_refused():
    with pytest.raises(ValueError, match="p holds -0.1"):
        pdlinreg.fdr([0.5, -0.1])


def test_the_second_half_of_a_year_starts_in_july():
    days = [(pd.Timestamp(day) - pd.Timestamp("2019")).days for day in ("2019", "2019-07", "2020")]
    line = pd.DataFrame([days], columns=["2019H1", "2019H2", "2020H1"]).linreg.across()
    check(line.iloc[0], slope=1, resid_sd=0)


def test_a_weight_of_zero_that_all_cells_share(monkeypatch):
    monkeypatch.setattr("pdlinreg.engine.problem.SMALL", 0)
    line = run(time_first, X, Y, weights=X != 5)
    check(line, n=11, slope_se=stats.linregress(X[X != 5], Y[X != 5]).stderr)
