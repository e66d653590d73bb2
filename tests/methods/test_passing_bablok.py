"""Passing-Bablok, against the original procedure on exact fractions, and by simulation."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pdlinreg.kernels.pairwise.all_pairs import SHORT
from pdlinreg.kernels.pairwise.passing_bablok import FEW

from .. import oracles
from ..layouts import across, check, every_layout, frame, run, time_first

X = np.array([1.0, 2, 2, 3, 4, 5, 5, 7, 8, 10, 11, 13])
Y = np.array([2.0, 1, 3, 4, 6, 4, 4, 9, 8, 13, 11, 15])


def fit(layout, x, y, **options):
    return run(layout, x, y, "passing_bablok", **options)


def decimals(seed, n):
    rng = np.random.default_rng(seed)
    truth = rng.uniform(0.6, 3, n)
    slope = rng.choice([1, 1, 1.3, -0.8])
    return np.round(truth + rng.normal(0, 0.1, n), 1), np.round(rng.normal(slope * truth, 0.2), 1)


@every_layout
def test_check_values(layout):
    line = fit(layout, X, Y)
    check(line, abs=1e-8, slope=7 / 6, slope_low=1, slope_high=1.387425887, n=12, status="ok")
    check(line, abs=1e-8, intercept=1 / 6, intercept_low=-1.32455532, intercept_high=1)


@pytest.mark.parametrize(
    "seed, n", [*((seed, 5 + 2 * seed) for seed in range(30)), (1, FEW + 50), (2, SHORT + 5)]
)
def test_against_the_original_procedure(seed, n):
    x, y = decimals(seed, n)
    line = fit(frame, np.append(x, 1), np.append(y, np.nan), level=0.9)
    check(line, abs=1e-9, **oracles.passing_bablok(x, y, 0.9))


@pytest.mark.parametrize("layout", [frame, across, time_first])
@pytest.mark.parametrize("seed", range(8))
def test_ties_are_judged_in_the_precision_of_the_input(layout, seed):
    x, y = decimals(seed, 30)
    line = fit(layout, x.astype(np.float32), y.astype(np.float32))
    check(line, abs=2e-5, **oracles.passing_bablok(x, y))


def test_swapping_x_and_y_inverts_the_slope():
    check(fit(frame, Y, X), abs=1e-8, slope=6 / 7, slope_low=1 / 1.387425887, slope_high=1)


def test_the_intercept_is_at_the_origin():
    line = fit(frame, X + 100, Y, origin=100)
    check(line, abs=1e-8, intercept=1 / 6, intercept_low=-1.32455532, intercept_high=1)


@every_layout
def test_the_usual_statuses(layout):
    check(fit(layout, X * 0, Y), status="constant_x", slope=np.nan)
    check(fit(layout, np.where(X < 11, 0.1, 0.3), Y / 10), status="constant_x", slope=np.nan)
    check(fit(layout, X, Y * 0 + 0.1), status="constant_y", slope=0, intercept=0.1)
    check(fit(layout, X[:2], Y[:2]), status="no_dof", slope=-1, slope_low=np.nan)
    check(fit(layout, X[3:7], Y[3:7] + X[3:7]), slope_low=-np.inf, intercept_high=np.inf)


def test_coverage():
    rng = np.random.default_rng(0)
    truth = rng.uniform(1, 10, (4000, 40))
    data = xr.Dataset({name: (("trial", "k"), rng.normal(truth, 0.4)) for name in "xy"})
    lines = data.linreg.passing_bablok("x", "y", dim="k")
    assert 0.935 < ((lines.slope_low <= 1) & (lines.slope_high >= 1)).mean() < 0.965
    assert 0.89 < ((lines.intercept_low <= 0) & (lines.intercept_high >= 0)).mean() < 0.96


def test_the_summary_and_the_plot_hold_the_line_against_identity(plt):
    rows = pd.DataFrame({"x": X / 10, "y": Y / 10, "high": 2 * Y / 10 + 3})
    line = rows.linreg.passing_bablok("x", "y")
    words = line.linreg.summary()
    assert "slope hold 1, so no" in words and "intercept hold 0, so no" in words
    assert "test" not in words and line.attrs["linreg_format"] == 3
    assert "slope do not hold 1" in rows.linreg.passing_bablok("x", "high").linreg.summary()
    assert "hold 0 in 1 of 2 fits" in rows.linreg.passing_bablok("x").linreg.summary()
    ax = rows.linreg.plot(line)
    assert ax.lines[-1].get_xydata().tolist() == [[0.1, 0.1], [1.3, 1.3]]
    assert "y = x" in [text.get_text() for text in ax.get_legend().get_texts()]
    assert line.linreg.at(0.6) == pytest.approx(0.7 + 1 / 60)


@pytest.mark.parametrize("dtype", ["Float32", float])
def test_float32_is_known_after_it_has_been_widened(dtype):
    x, y = [2.8, 3.7, 1.1, 0.6, 1.6, 3.5, 0.5], [3, 3.7, 1.2, 0.6, 1.5, 3.6, 0.7]
    line = (
        pd.DataFrame({"x": x, "y": y}, dtype=np.float32)
        .astype(dtype)
        .linreg.passing_bablok("x", "y")
    )
    check(line, abs=1e-6, slope=oracles.passing_bablok(x, y)["slope"])


def test_very_unequal_scales():
    x, y = np.arange(1.0, 9), np.array([1.1, 2.3, 2.8, 4.4, 4.9, 6.2, 7.3, 7.9])
    line = fit(frame, x.astype(np.float32), (y * 4.1e4 + 0.3).astype(np.float32))
    check(line, rel=1e-5, slope=oracles.passing_bablok(x, y * 4.1e4)["slope"])
    check(fit(frame, x, y * 1e-18), status="invalid_value", slope=np.nan)


@every_layout
@pytest.mark.parametrize("origin", [0, 100])
def test_the_intercept_where_x_lies_on_both_sides_of_the_origin(layout, origin):
    x = np.array([-5, -4, -4, -3, -2, -1, -1, 1, 2, 4, 5, 7]) + origin
    line = fit(layout, x, [-4, -5, -3, -2, 0, -2, -2, 3, 2, 7, 5, 9], origin=origin)
    check(line, abs=1e-8, intercept=7 / 6, intercept_low=-0.84026576, intercept_high=1.83333333)


@pytest.mark.parametrize("n, low, high", [(15, -5, 5), (40, -5, 5), (40, -2, 8), (100, -9, 1)])
def test_the_coverage_of_such_an_intercept(n, low, high):
    rng = np.random.default_rng(n)
    truth = rng.uniform(low, high, (3000, n))
    data = xr.Dataset({name: (("trial", "k"), rng.normal(truth, 0.4)) for name in "xy"})
    lines = data.linreg.passing_bablok("x", "y", dim="k")
    assert 0.93 < ((lines.intercept_low <= 0) & (lines.intercept_high >= 0)).mean() < 0.975
    assert (
        (lines.intercept_low <= lines.intercept) & (lines.intercept <= lines.intercept_high)
    ).all()
