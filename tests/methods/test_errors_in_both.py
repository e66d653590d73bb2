"""errors_in_both against scans, finite differences and closed forms."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xarray as xr
from scipy import optimize, stats

from ..layouts import check, every_layout, frame, run
from ..oracles import chi_squared


def fit(x, y, **options):
    return run(frame, x, y, "errors_in_both", stats="all", **options)


@pytest.fixture
def data(rng):
    truth, (sx, sy) = np.linspace(1, 9, 9), rng.uniform(0.2, 0.8, (2, 9))
    return rng.normal(truth, sx), rng.normal(3 + 0.8 * truth, sy), sx, sy


@pytest.mark.parametrize("corr", [0.0, 0.7, -0.95])
def test_errors_match_finite_differences(data, corr):
    x, y, sx, sy = data
    points, n = np.r_[x, y], len(x)

    def solve(points):
        line = fit(points[:n], points[n:], x_sd=sx, y_sd=sy, corr=corr)
        return np.array([line["slope"], line["intercept"]])

    steps = 1e-5 * np.eye(2 * n)
    jacobian = np.array([solve(points + h) - solve(points - h) for h in steps]).T / 2e-5
    mixed = np.diag(corr * sx * sy)
    cov = jacobian @ np.block([[np.diag(sx**2), mixed], [mixed, np.diag(sy**2)]]) @ jacobian.T
    errors = np.sqrt(np.diag(cov))
    line = fit(x, y, x_sd=sx, y_sd=sy, corr=corr)
    check(line, rel=1e-7, slope_se=errors[0], intercept_se=errors[1], slope_intercept_cov=cov[0, 1])


@pytest.mark.parametrize("corr", [0.0, 0.6])
def test_swapping_x_and_y_gives_the_reciprocal(data, corr):
    x, y, sx, sy = data
    line = fit(x, y, x_sd=sx, y_sd=sy, corr=corr)
    b = line["slope"]
    back = fit(y, x, x_var=sy**2, y_var=sx**2, corr=corr)
    check(back, rel=1e-11, slope=1 / b, chi2=line["chi2"], slope_se=line["slope_se"] / b**2)


def test_the_default_tolerance_gives_ten_digits(data):
    x, y, sx, sy = data

    def gradient(b):  # by a complex step, which rounds nothing away
        w = 1 / (sy**2 + (b + 1e-30j) ** 2 * sx**2)
        r = y - (b + 1e-30j) * x
        return (w * (r - (w * r).sum() / w.sum()) ** 2).sum().imag

    check(
        fit(x, y, x_sd=sx, y_sd=sy), rel=1e-12, slope=optimize.brentq(gradient, 0.3, 2, xtol=1e-15)
    )


@pytest.mark.slow
@pytest.mark.parametrize("correlated", [False, True])
def test_hard_sets_reach_the_global_minimum(correlated, rng):
    shape = (2000, 11)
    sx, sy = 10 ** rng.uniform(-1, 1, (2, *shape))
    corr = rng.uniform(-0.99, 0.99, shape) * correlated
    truth = rng.uniform(0, 10, shape)
    x = rng.normal(truth, sx)
    y = rng.normal(rng.normal(0, 2, (2000, 1)) * truth, sy) + rng.normal(0, 3, shape)
    sizes = rng.integers(4, 12, 2000)
    y[np.arange(11) >= sizes[:, None]] = np.nan
    columns = {"x": x, "y": y, "x_sd": sx, "y_sd": sy, "corr": corr}
    sets = xr.Dataset({name: (("set", "point"), values) for name, values in columns.items()})
    lines = sets.linreg.errors_in_both(dim="point", **{name: name for name in columns})
    scan, misses = np.tan(np.linspace(-np.pi / 2, np.pi / 2, 4001)[1:-1]), 0
    for k, (n, slope) in enumerate(zip(sizes, lines.slope.values, strict=True)):
        points = x[k, :n], y[k, :n], sx[k, :n] ** 2, sy[k, :n] ** 2, corr[k, :n]
        misses += not chi_squared(slope, *points) <= chi_squared(scan, *points).min() * (1 + 1e-9)
    assert misses <= 2
    assert (lines.status == 0).all()


@pytest.mark.parametrize(("kx", "ky"), [(1e-12, 1), (1, 1e-12), (1e15, 1e-9), (-1e-6, 1e9)])
def test_the_scales_of_x_and_y_do_not_matter(data, kx, ky):
    x, y, sx, sy = data
    line = fit(x, y, x_sd=sx, y_sd=sy)
    scaled = fit(x * kx, y * ky, x_sd=sx * abs(kx), y_sd=sy * ky)
    ratio = ky / kx
    check(scaled, rel=1e-10, slope=line["slope"] * ratio, slope_se=line["slope_se"] * abs(ratio))


@every_layout
def test_deming_regression(layout, data):
    x, y, *_ = data
    (sxx, sxy), (_, syy), ratio = *np.cov(x, y), 4.0
    slope = (syy - ratio * sxx + np.sqrt((syy - ratio * sxx) ** 2 + 4 * ratio * sxy**2)) / (2 * sxy)
    line = run(layout, x, y, "errors_in_both", x_sd=1, y_var=ratio, scaled=True)
    check(line, slope=slope, intercept=y.mean() - slope * x.mean())
    # Only the ratio of the errors is known, so their size must not matter.
    other = run(layout, x, y, "errors_in_both", x_sd=10, y_sd=20, scaled=True)
    check(other, rel=1e-10, slope_se=line["slope_se"], p_value=line["p_value"])


@pytest.mark.parametrize("se", ["williamson", "york", "york1966"])
@pytest.mark.parametrize("scaled", [False, True])
def test_an_exact_x_gives_weighted_least_squares(data, se, scaled):
    x, y, _, sy = data
    model = sm.WLS(y, sm.add_constant(x), sy**-2)
    peer = model.fit() if scaled else model.fit(cov_type="fixed scale", use_t=False)
    line = fit(x, y, x_sd=0, y_sd=sy, se=se, scaled=scaled, level=0.9)
    for k, name in enumerate(["intercept", "slope"]):
        low, high = peer.conf_int(0.1)[k]
        expected = {"": peer.params[k], "_se": peer.bse[k], "_low": low, "_high": high}
        check(line, rel=1e-9, **{name + suffix: value for suffix, value in expected.items()})
    check(line, rel=1e-8, p_value=peer.pvalues[1], chi2=peer.ssr, mswd=peer.ssr / 7, dof=7)
    check(line, chi2_p_value=stats.chi2.sf(peer.ssr, 7), x_rmse=0)


def test_an_exact_y_gives_the_reverse_fit(data):
    x, y, sx, _ = data
    check(fit(x, y, x_sd=sx, y_sd=0), slope=1 / np.polyfit(y, x, 1, w=1 / sx)[0])


def test_some_points_exact_in_x_and_others_in_y(data):
    x, y, sx, sy = data
    sx[::3], sy[1::3] = 0, 0
    best = optimize.minimize_scalar(chi_squared, (0.4, 1.2), args=(x, y, sx**2, sy**2), tol=1e-12)
    check(fit(x, y, x_sd=sx, y_sd=sy), rel=1e-7, slope=best.x, chi2=best.fun)


def test_a_slope_of_exactly_zero_has_errors():
    x, y = np.array([-2.0, -1, 1, 2]), np.array([1.0, 0, 0, 1])
    line = fit(x, y, x_sd=0.5, y_sd=0.5)
    # The principal axis turns by δSxy / (Sxx − Syy).
    check(line, status="ok", slope=0, intercept=0.5, slope_se=0.5 * np.sqrt(11) / 9)


@pytest.mark.parametrize("lean", [1e-3, -1e-7, 1e-10])
def test_near_vertical_lines(lean):
    y = np.arange(6.0) - 2.5
    x = lean * y + 0.125 * np.array([1, -1, 0, 0, -1, 1])
    (sxx, sxy), (_, syy) = np.cov(x, y)
    slope = (syy - sxx + np.hypot(syy - sxx, 2 * sxy)) / (2 * sxy)
    check(fit(x, y, x_sd=1, y_sd=1), rel=1e-16 / abs(lean) * 100, status="ok", slope=slope)


def test_a_start_finds_its_own_minimum():
    # Three points are sure of y and lie level; three are sure of x and stand upright.
    x, y = np.array([-3, 0.2, 3, 0.1, -0.2, 0.4]), np.array([-0.2, 0.1, 0.3, -4, 0.5, 4])
    u, v = np.repeat([[1, 0.01], [0.01, 1]], 3, axis=1)
    dips = [
        optimize.minimize_scalar(chi_squared, bracket, args=(x, y, u, v), tol=1e-12)
        for bracket in ((-0.1, 0.1, 0.5), (5, 20, 200))
    ]
    assert dips[0].x < 1 < dips[1].x
    for start, dip in zip((0.3, 8), dips, strict=True):
        check(fit(x, y, x_var=u, y_var=v, start=start), rel=1e-6, status="ok", slope=dip.x)
    check(fit(x, y, x_var=u, y_var=v), chi2=min(dip.fun for dip in dips))


@every_layout
@pytest.mark.parametrize("start", [None, 5.0])
def test_an_unfinished_iteration_says_so(layout, data, start):
    x, y, sx, sy = data
    options = {"x_sd": sx, "y_sd": sy, "max_iter": 1, "start": start, "stats": "all"}
    line = run(layout, x, y, "errors_in_both", **options)
    assert (line.pop("status"), line["iterations"]) == ("not_converged", 1)
    assert np.isfinite(list(line.values())).all()
    check(line, chi2=chi_squared(line["slope"], x, y, sx**2, sy**2))


@every_layout
def test_errors_in_a_time_x(layout, data):
    _, y, _, sy = data
    days, hours = np.array([0, 1, 2, 4, 5, 7, 8, 9, 12]), np.arange(1, 10)
    x = np.datetime64("2020-01-01", "ns") + days.astype("timedelta64[D]")
    plain = fit(days / 7, y, x_sd=hours / 168, y_sd=sy)
    for error in (hours / 168, hours.astype("timedelta64[h]").astype("timedelta64[ns]")):
        line = run(layout, x, y, "errors_in_both", x_sd=error, y_sd=sy, per="week", origin="start")
        check(line, rel=1e-10, **{k: plain[k] for k in ("slope", "intercept", "slope_se", "mswd")})
    line = run(layout, x, y, "errors_in_both", x_sd=pd.Timedelta("12h"), y_sd=sy)
    check(line, rel=1e-10, slope=fit(days, y, x_sd=0.5, y_sd=sy)["slope"])


@pytest.mark.parametrize("tol", [1e-12, 1e-4])
def test_a_start_at_the_maximum_or_the_vertical_still_goes_downhill(data, tol):
    x, y, *_ = data
    major, minor = (axis[1] / axis[0] for axis in np.linalg.eigh(np.cov(x, y))[1].T[::-1])
    for start in (minor, 0, 1e8, -1e17, 1e300):
        line = fit(x, y, x_sd=1, y_sd=1, start=start, tol=tol)
        check(line, rel=10 * tol, status="ok", slope=major)


@every_layout
def test_points_on_a_circle_fix_no_slope(layout):
    line = run(layout, [1, 0, -1, 0], [0, 1, 0, -1], "errors_in_both", x_sd=1.0, y_sd=1.0)
    check(line, status="constant_x", slope=np.nan, n=4)
