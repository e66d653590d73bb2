"""season=: a level for each season, and one slope."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xarray as xr
from numpy import nan
from numpy.testing import assert_allclose
from scipy import stats

from pdlinreg.engine.problem import SMALL
from pdlinreg.kernels.pairwise.all_pairs import SHORT

from ..layouts import cell, check, containers, every_layout, frame, run

X, Y = np.arange(12), np.array([1, 2, 4, 4, 5, 5, 4, 5, 7, 9, 10, 10])


def dummies(x, season):
    return np.c_[x, pd.get_dummies(season).to_numpy(float)]


@every_layout
def test_published_values(layout):
    line = run(layout, X, Y, season=X % 4, stats="all")
    check(line, rel=1e-7, slope=0.78125, slope_se=0.10498193, intercept=1.203125, dof=7)
    check(line, rel=1e-7, intercept_se=0.67152884, p_value=1.4422138e-4)
    line = run(layout, X, Y, "theil_sen", season=X % 4, stats="all")
    check(line, rel=1e-6, slope=0.75, s=11, p_value=0.00683026)


@every_layout
@pytest.mark.parametrize("se", ["classic", "hc3", "newey_west"])
def test_against_dummies(layout, se, rng):
    x, season, w = np.arange(50.0), rng.integers(0, 4, 50), rng.uniform(1, 3, 50)
    y = np.exp(0.02 * x + season + rng.normal(0, 0.3, 50))
    y[[2, 17]] = nan
    ok = y == y
    kind = {
        "hc3": {"cov_type": "HC3"},
        "newey_west": {"cov_type": "HAC", "cov_kwds": {"maxlags": 3, "use_correction": True}},
    }
    model = sm.WLS(np.log(y[ok]), dummies(x[ok], season[ok]), w[ok])
    peer, mean = model.fit(use_t=True, **kind.get(se, {})), np.r_[0, [0.25] * 4]
    line = run(layout, x, y, season=season, weights=w, log_y=True, se=se, stats="all")
    check(line, rel=1e-9, slope=peer.params[0], slope_se=peer.bse[0], p_value=peer.pvalues[0])
    check(line, rel=1e-9, intercept=peer.params @ mean, resid_sd=peer.scale**0.5, dof=43)
    cov = peer.cov_params()
    check(
        line, rel=1e-9, intercept_se=(mean @ cov @ mean) ** 0.5, slope_intercept_cov=cov[0] @ mean
    )
    within = sm.WLS(model.endog, model.exog[:, 1:], w[ok]).fit().ssr
    check(line, rel=1e-9, r2=1 - peer.ssr / within, x_mean=np.average(x[ok], weights=w[ok]))


def test_ar1_takes_the_residuals_within_seasons(rng):
    x = np.arange(96.0)
    y = 3 * np.sin(x * np.pi / 6) + 0.3 * rng.normal(size=96).cumsum() % 2
    peer = sm.OLS(y, dummies(x, x % 12)).fit()
    lag1 = np.corrcoef(peer.resid[1:], peer.resid[:-1])[0, 1]
    n_eff = 96 * (1 - lag1) / (1 + lag1)
    line = run(frame, x, y, season=x % 12, se="ar1")
    check(line, lag1=lag1, slope_se=peer.bse[0] * np.sqrt(83 / (n_eff - 13)))


@pytest.mark.parametrize("n", [72, 12 * (SHORT // 3)])
def test_the_seasonal_kendall_test(n, rng):
    kendall = pytest.importorskip("pymannkendall")
    x = np.arange(n)
    y = np.round(3 * np.sin(x * np.pi / 6) + x / n + rng.normal(size=n), 1)
    peer, line = (
        kendall.seasonal_test(y, 12),
        run(frame, x, y, "theil_sen", season=x % 12, stats="all"),
    )
    check(
        line,
        rel=1e-7,
        abs=1e-15,
        slope=peer.slope / 12,
        s=peer.s,
        z=peer.z,
        p_value=peer.p,
        tau=peer.Tau,
    )
    i, j = np.triu_indices(n // 12, 1)
    slopes = np.sort(((y.reshape(-1, 12)[j] - y.reshape(-1, 12)[i]).T / (12 * (j - i))).ravel())
    reach = stats.norm.ppf(0.975) * np.sqrt(peer.var_s)
    low, high = round((len(slopes) - reach) / 2) - 1, round((len(slopes) + reach) / 2)
    levels = np.median((y - line["slope"] * x).reshape(-1, 12), 0)
    check(line, slope_low=slopes[low], slope_high=slopes[high], intercept=levels.mean())


@pytest.mark.parametrize("verb", ["fit", "theil_sen"])
@pytest.mark.parametrize("calendar", ["standard", "360_day", "noleap"])
def test_a_cycle_does_not_bias_the_slope(verb, calendar):
    if calendar != "standard":
        pytest.importorskip("cftime")
    time, t = xr.date_range("2001", periods=36, freq="MS", calendar=calendar), np.arange(36) / 12
    data = xr.DataArray(t + 5 * np.sin(2 * np.pi * t), {"time": time, "t": ("time", t)}, "time")
    check(cell(getattr(data.linreg, verb)("t", season="month")), slope=1)
    check(cell(getattr(data.linreg, verb)(season="month", per="year")), rel=1e-3, slope=1)


@pytest.mark.parametrize("name", ["month", "quarter", "season", "dayofweek", "hour"])
def test_named_seasons(name, rng):
    time = pd.date_range("2020", periods=400, freq="37h", tz="Asia/Kolkata")
    y = pd.Series(rng.normal(size=400), time)
    keys = getattr(xr.DataArray(time.tz_localize(None)).dt, name).values
    slope = np.linalg.lstsq(dummies(np.arange(400) * 37 / 24, keys), y, rcond=None)[0][0]
    check(y.linreg.fit(season=name), rel=1e-9, slope=slope)
    wide = y.to_frame().T
    check(wide.linreg.across(season=name).iloc[0], rel=1e-9, slope=slope)
    with pytest.raises(ValueError, match="needs dates"):
        y.reset_index(drop=True).linreg.fit(season=name)


def test_a_column_wins_over_a_named_season():
    rows = pd.DataFrame({"x": X, "y": Y, "month": X % 4}, pd.date_range("2020", periods=12))
    check(rows.linreg.fit("x", season="month").loc["y"], slope=0.78125)
    with pytest.raises(KeyError, match="Did you mean 'month'"):
        rows.linreg.fit("x", season="months")


def test_rows_with_dates_of_their_own(rng):
    days = np.datetime64("2020-01-01") + np.sort(rng.choice(900, (3, 14)), 1)
    y = rng.normal(size=(3, 14))
    wide = pd.DataFrame(days).add_prefix("t").join(pd.DataFrame(y).add_prefix("y"))
    lines = wide.linreg.across(list(wide)[:14], list(wide)[14:], season="quarter")
    for k in range(3):
        peer = sm.OLS(y[k], dummies(days[k].astype(int), pd.DatetimeIndex(days[k]).quarter)).fit()
        check(lines.iloc[k], rel=1e-9, slope=peer.params[0], slope_se=peer.bse[0])


@pytest.mark.parametrize("lazy", [False, True])
def test_a_large_grid_by_group(lazy, rng):
    time = pd.date_range("2000", periods=96, freq="MS")
    grid = xr.DataArray(rng.normal(size=(96, SMALL // 44)), {"time": time}, ("time", "cell"))
    grid = grid.assign_coords(k=("time", np.arange(96)), half=("time", np.arange(96) // 48))
    if lazy:
        pytest.importorskip("dask")
    line = (grid.chunk(time=10) if lazy else grid).linreg.fit("k", by="half", season="month")
    assert not lazy or not [k for k in line.__dask_graph__().layers if "rechunk" in k]
    design = dummies(np.arange(48), np.arange(48) % 12)
    assert_allclose(
        line.slope[1], np.linalg.lstsq(design, grid.values[48:], rcond=None)[0][0], atol=1e-14
    )


@pytest.mark.filterwarnings("ignore:the line was fitted with season")
@containers
def test_using_the_line(wrap):
    rows = pd.DataFrame({"x": 1e9 + X, "y": Y, "s": list("aaaaabbbbbcc")})
    data, peer = wrap(rows), sm.OLS(Y, dummies(X, rows.s)).fit()
    line = data.linreg.fit("x", "y", season="s")
    trend = peer.get_prediction(np.c_[X, np.full((12, 3), 1 / 3)])
    band = data.linreg.predict(line, "confidence")
    assert_allclose(np.c_[band["low"], band["high"]], trend.conf_int(), rtol=1e-11)
    assert_allclose(data.linreg.residuals(line), Y - trend.predicted_mean, atol=1e-12)
    assert_allclose(data.linreg.detrend("x", "y", season="s"), Y - trend.predicted_mean, atol=1e-12)
    assert_allclose(data.linreg.detrend("x", "y", True, season="s").mean(), Y.mean())
    with pytest.raises(ValueError, match="no prediction interval"):
        data.linreg.predict(line, "prediction")
    with pytest.raises(ValueError, match="intercept=False"):
        data.linreg.fit("x", "y", season="s", intercept=False)


@every_layout
@pytest.mark.parametrize("verb", ["fit", "theil_sen"])
def test_statuses(layout, verb):
    check(run(layout, X, Y, verb, season=X), status="constant_x", slope=nan, intercept=Y.mean())
    check(run(layout, X, Y, verb, season=np.maximum(X, 1)), status="no_dof", slope=1, p_value=nan)
    check(run(layout, X, X % 3, verb, season=X % 3), status="constant_y", slope=0)
    check(run(layout, X, Y, verb, season=np.where(X < 4, nan, 1)), n=8)
    check(run(layout, X, Y, verb, season=X * nan), status="no_data")
