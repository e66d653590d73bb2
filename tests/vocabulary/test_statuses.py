"""Gaps and degenerate data: each status, on every verb and layout."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy import inf, nan

from pdlinreg import FitWarning

from ..layouts import VERBS, check, every_layout, every_verb, frame, run


def is_blank(line):
    floats = [k for k in ("slope", "intercept", "slope_se", "p_value", "y_mean") if k in line]
    return np.isnan([line[name] for name in floats]).all()


@every_layout
@every_verb
def test_a_gap_is_a_dropped_pair(layout, verb):
    x, y = [nan, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9], [99, 1, 3, 2, 5, *[nan] * 6]
    line = run(layout, x, y, verb)
    clean = run(frame, [0, 1, 2, 3], [1, 3, 2, 5], verb)
    check(line, **clean)
    if verb == "fit":
        check(line, abs=5e-7, slope=1.1, intercept=1.1, slope_se=0.519615, n=4)
    check(run(layout, [0, 1, 2, 10], [0, 2, 4, nan], verb), slope=2, n=3)


@every_layout
def test_a_missing_weight_or_error_drops_its_point(layout):
    x, y, some = [0, 1, 2, 3, 4], [1, 3, 2, 5, 99], [1, 1, 1, 1, nan]
    check(run(layout, x, y, weights=some), slope=1.1, n=4)
    check(run(layout, x, y, "errors_in_both", x_sd=0, y_sd=some), slope=1.1, n=4)


@every_layout
@every_verb
@pytest.mark.parametrize(
    ("x", "y", "options", "status", "n"),
    [
        ([0, 1, nan], [nan, nan, 1], {}, "no_data", 0),
        ([0, 1, 2, 3], [1, 3, 2, nan], {"min_points": 4}, "too_few_points", 3),
        ([0, 1, 2, 3], [1, inf, 2, nan], {"min_points": 4}, "too_few_points", 3),
        ([0, 1, 2, 3], [1, inf, 3, 5], {}, "invalid_value", 4),
        ([0, 1, 2, 3], [-inf, 2, 3, 5], {}, "invalid_value", 4),
        ([0, 1, 2, inf], [1, 2, 3, 5], {}, "invalid_value", 4),
        ([0, 1, 2, 3], [inf, inf, inf, inf], {}, "invalid_value", 4),
    ],
)
def test_fits_with_no_result(layout, verb, x, y, options, status, n):
    line = run(layout, x, y, verb, **options)
    check(line, status=status, n=n)
    assert is_blank(line)


@every_layout
def test_all_weights_zero(layout):
    line = run(layout, [0, 1, 2], [1, 3, 2], weights=[0, 0, 0], min_points=5)
    assert line["status"] == "zero_weight" and is_blank(line)
    line = run(layout, [0, 1, 2], [1, 3, 2], "errors_in_both", x_sd=inf, y_sd=inf)
    assert line["status"] == "zero_weight" and is_blank(line)


@every_layout
@pytest.mark.parametrize("verb", ["fit", "theil_sen"])
def test_one_and_two_points(layout, verb):
    one = run(layout, [2, 3], [7, nan], verb)
    check(one, status="one_point", slope=nan, intercept=7, p_value=nan, n=1)
    two = run(layout, [2, 4], [7, 8], verb, stats="all")
    check(two, status="no_dof", slope=0.5, intercept=6, p_value=nan, slope_low=nan)
    assert np.isnan(two.get("slope_se", nan))
    check(run(layout, [2, 4], [7, 7], verb), status="no_dof", slope=0, intercept=7)


@every_layout
def test_errors_in_both_needs_three_points(layout):
    check(run(layout, [2, 4], [7, 8], "errors_in_both"), status="too_few_points", n=2, slope=nan)


@every_layout
@every_verb
def test_constant_x(layout, verb):
    line = run(layout, [0.1] * 3, [1, 2, 6], verb)
    check(line, status="constant_x", slope=nan, intercept=3)
    assert verb == "passing_bablok" or np.isnan(line["p_value"])


@every_layout
@every_verb
def test_constant_y(layout, verb):
    line = run(layout, [0, 1, 3], [0.1] * 3, verb)
    check(line, rel=0, status="constant_y", slope=0, intercept=0.1)
    assert verb == "passing_bablok" or np.isnan(line["p_value"])
    if verb == "fit":
        check(line, rel=0, slope_se=0, intercept_se=0, r=nan, r2=nan)
    elif verb == "errors_in_both":
        check(line, slope_se=0.2 / np.sqrt(14 / 3))


@every_layout
@pytest.mark.parametrize("se", ["hc3", "newey_west", "ar1"])
def test_robust_errors_keep_the_statuses(layout, se):
    x = [0, 1, 2, 3, 5]
    check(run(layout, x, [0.1] * 5, se=se), status="constant_y", slope=0, slope_se=0, p_value=nan)
    check(run(layout, [1] * 5, x, se=se), status="constant_x", slope=nan, slope_se=nan)
    check(run(layout, x, [1, 2, nan, nan, nan], se=se), status="no_dof", slope=1, slope_se=nan)
    check(run(layout, x, [1, inf, 2, 3, 4], se=se), status="invalid_value", slope=nan)
    check(run(layout, x, [nan] * 5, se=se), status="no_data", slope=nan)


@every_layout
def test_degenerate_data_through_the_origin(layout):
    def fit(x, y):
        return run(layout, x, y, intercept=False, stats="all")

    check(fit([2, 2, 2], [1, 2, 6]), status="constant_x", slope=1.5, r=nan)
    check(fit([0, 0, 0], [1, 2, 6]), status="constant_x", slope=nan)
    check(fit([2, 3], [7, nan]), status="no_dof", slope=3.5, slope_se=nan, p_value=nan)
    level = fit([1, 2, 3], [7, 7, 7])
    check(level, status="constant_y", slope=3, slope_se=np.sqrt(21 / 28), r=nan, r2=126 / 147)
    check(fit([1, 2, 4], [2, 4, 8]), status="ok", slope=2, f_value=inf, slope_t=inf, p_value=0)


@every_layout
@pytest.mark.parametrize("verb", ["fit", "theil_sen"])
@pytest.mark.parametrize("bad", [0, -1])
def test_log_y_needs_positive_values(layout, verb, bad):
    line = run(layout, [0, 1, 2, 3], [1, bad, 4, 8], verb, log_y=True)
    check(line, status="invalid_value", slope=nan, growth_rate=nan)


@every_layout
def test_values_too_large_or_small_to_square_are_flagged(layout):
    x, y = np.arange(4.0), np.array([1.0, 3, 2, 5])
    for scale in (1e-160, 1e160):
        assert run(layout, x * scale, y)["status"] == "invalid_value"
        assert run(layout, x, y * scale)["status"] == "invalid_value"
    for scale in (1e-200, 1e-300):
        assert run(layout, x * scale, y)["status"] != "ok"
    check(run(layout, x * 1e-60, y * 1e60), rel=1e-13, slope=1.1e120)


@every_verb
def test_trouble_stays_in_its_own_fit(verb):
    rows = pd.DataFrame(
        {
            "g": list("aaabbbcccddd"),
            "x": [0.1, 0.1, 0.1, 0, 1, 2, 0, 1, 2, 0, 1, 2],
            "y": [1, 2, 3, 1, 3, 5, 1, inf, 2, nan, nan, nan],
        }
    )
    lines = getattr(rows.linreg, verb)("x", "y", by="g", **VERBS[verb])
    assert lines.status.tolist() == ["constant_x", "ok", "invalid_value", "no_data"]
    check(lines.loc["b"], slope=2, intercept=1)


def test_a_single_pandas_fit_warns_at_the_caller():
    with pytest.warns(FitWarning, match="y ~ index: status constant_y: y does not vary") as caught:
        pd.Series([2, 2, 2], name="y").linreg.fit()
    assert caught[0].filename == __file__


def test_status_codes_are_fixed():
    status = pd.Series([1.0, 2, 4]).to_xarray().linreg.fit().status
    assert status.dtype == status.flag_values.dtype == np.int8
    assert status.flag_values.tolist() == list(range(12))
    assert status.flag_meanings == (
        "ok excluded no_data zero_weight too_few_points invalid_value one_point constant_x no_dof "
        "constant_y not_converged repeated_time"
    )


@pytest.mark.parametrize("weights", [None, 0.1 + np.arange(603) % 7])
@pytest.mark.parametrize("x", [np.arange(603) / 7, np.arange(603).astype("datetime64[s]")])
def test_trouble_changes_no_digit_of_the_next_cell(x, weights, rng):
    grid = xr.DataArray(rng.normal(size=(603, 40)), dims=["t", "cell"])
    clean = grid.linreg.fit(x, dim="t", weights=weights)
    for row, value in ((0, nan), (300, nan), (602, inf), (0, 1e30)):
        spoiled = grid.copy()
        spoiled[row, 0] = value
        line = spoiled.linreg.fit(x, dim="t", weights=weights)
        xr.testing.assert_equal(line.isel(cell=slice(1, None)), clean.isel(cell=slice(1, None)))
