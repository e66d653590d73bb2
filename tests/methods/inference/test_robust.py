"""Robust standard errors, growth rates and the false discovery rate."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xarray as xr
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.stats.multitest import multipletests

import pdlinreg

from ...layouts import check, every_layout, frame, run


def red_noise(rng, shape, memory=0.7):
    burnt = rng.normal(size=(shape[0] + 50, *shape[1:]))
    return signal.lfilter([1], [1, -memory], burnt, axis=0)[50:]


@every_layout
@pytest.mark.parametrize(("se", "lags"), [("hc3", None), ("newey_west", None), ("newey_west", 7)])
@pytest.mark.parametrize(("intercept", "weighted"), [(True, False), (True, True), (False, True)])
def test_sandwich_errors(layout, se, lags, intercept, weighted, rng):
    x, w = np.sort(rng.uniform(0, 9, 44)), rng.uniform(1, 3, 44) if weighted else None
    y = 0.2 * x + red_noise(rng, (44,))
    y[[3, 4, 20, 43]] = np.nan
    ok = ~np.isnan(y)
    design = np.c_[x, np.ones(44)][ok, : 1 + intercept]
    model = sm.WLS(y[ok], design, w[ok] if weighted else 1)
    hac = {"maxlags": lags or 3, "use_correction": True}
    peer = model.fit(cov_type="HC3", use_t=True)
    if se == "newey_west":
        peer = model.fit(cov_type="HAC", cov_kwds=hac, use_t=True)
    line = run(layout, x, y, weights=w, se=se, lags=lags, intercept=intercept, stats="all")
    check(line, rel=1e-9, slope_se=peer.bse[0], p_value=peer.pvalues[0])
    check(line, rel=1e-9, slope_low=peer.conf_int()[0, 0])
    if intercept:
        check(line, intercept_se=peer.bse[1], slope_intercept_cov=peer.cov_params()[0, 1])


@every_layout
def test_ar1_pairs_only_neighbours_that_are_both_present(layout, rng):
    x, y = np.arange(60.0), red_noise(rng, (60,))
    y[[0, 7, 8, 30]] = np.nan
    peer = stats.linregress(x[y == y], y[y == y])
    residuals = pd.Series(y - peer.intercept - peer.slope * x)
    lag1 = residuals.corr(residuals.shift())
    n_eff = 56 * (1 - lag1) / (1 + lag1)
    factor = np.sqrt(54 / (n_eff - 2))
    line = run(layout, x, y, se="ar1", stats="all")
    check(line, lag1=lag1, n_eff=n_eff, slope_se=peer.stderr * factor)
    check(line, intercept_se=peer.intercept_stderr * factor)
    check(line, p_value=2 * stats.t.sf(abs(peer.slope) / peer.stderr / factor, n_eff - 2))
    reach = stats.t.ppf(0.975, n_eff - 2) * peer.stderr * factor
    check(line, rel=1e-9, slope_high=peer.slope + reach)


def test_ar1_never_narrows_the_errors():
    x, y = np.arange(8), np.array([1, -1, 2, -1, 1, -2, 1, -1])
    check(run(frame, x, y, se="ar1"), n_eff=8, slope_se=stats.linregress(x, y).stderr)


def test_ar1_with_no_independent_points_left():
    x = np.arange(21.0)
    line = run(frame, x, np.cos(x * np.pi / 10), se="ar1")
    check(line, status="no_dof", slope=0, slope_se=np.nan, p_value=np.nan)


def test_ar1_rejects_true_nulls_at_about_the_nominal_rate(rng):
    noise = xr.DataArray(red_noise(rng, (300, 10_000)), dims=["time", "run"])
    assert 0.04 <= (noise.linreg.fit("time", se="ar1").p_value < 0.05).mean() <= 0.08
    assert (noise.linreg.fit("time").p_value < 0.05).mean() > 0.35


@every_layout
@pytest.mark.parametrize("verb", ["fit", "theil_sen"])
def test_growth_rate(layout, verb):
    years = np.array([2000, 2001, 2003, 2010])
    line = run(layout, years, 50 * 1.03 ** (years - 2000), verb, log_y=True, origin=2000)
    check(line, growth_rate=0.03, slope=np.log(1.03), intercept=np.log(50))


@pytest.mark.parametrize(
    "wrap",
    [
        np.array,
        pd.DataFrame,
        lambda p: pd.Series(p.ravel(), list("abcdefghijkl"), name="p"),
        lambda p: pd.Series(p.ravel()).astype("Float64"),
        lambda p: xr.DataArray(p, {"lat": [5, 6, 7]}, ["lat", "lon"], "p"),
    ],
)
def test_fdr(wrap, rng):
    p = rng.random((3, 4)) ** 3
    p[1, 2] = np.nan
    expected = p.copy()
    expected[p == p] = multipletests(p[p == p], method="fdr_bh")[1]
    given = wrap(p)
    adjusted = pdlinreg.fdr(given)
    assert type(adjusted) is type(given)
    assert_allclose(np.ravel(adjusted), expected.ravel())
    assert getattr(adjusted, "name", None) == getattr(given, "name", None)
    for ours, theirs in zip(getattr(adjusted, "axes", []), getattr(given, "axes", []), strict=True):
        assert ours.equals(theirs)


def test_fdr_of_nothing_and_of_nonsense():
    assert np.isnan(pdlinreg.fdr([np.nan, np.nan])).all()
    with pytest.raises(ValueError, match="p holds 1.5"):
        pdlinreg.fdr([0.1, 1.5])
    with pytest.raises(TypeError, match="p_value"):
        pdlinreg.fdr(xr.Dataset())


@pytest.mark.parametrize("lags", [2**31, 2**63 - 1, 10**30])
def test_lags_that_would_overflow(lags):
    with pytest.raises(ValueError, match=f"lags={lags} would"):
        run(frame, range(5), [1, 3, 2, 5, 4], se="newey_west", lags=lags)
