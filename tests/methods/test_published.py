"""The published examples of the routines that pdlinreg replaces, and of the trend tests."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from ..layouts import check, every_layout, run

TREND = pd.Series([1, 2, 4, 4, 5, 5, 4, 5, 7, 9, 10, 10])
RWILL = pd.DataFrame(
    {
        "x": [0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4],
        "u": [0.001, 0.001, 0.002, 0.00125, 0.005, 0.0125, 0.01667, 0.05, 0.55556, 1],
        "y": [5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5],
        "v": [1, 0.55556, 0.25, 0.125, 0.05, 0.05, 0.01429, 0.01429, 0.01, 0.002],
    }
)


def test_vc04():
    line = pd.Series([0.9, 1.95, 2.99], [1.1, 1.9, 3.05]).linreg.fit(stats="all")
    check(line, abs=1e-14, intercept=-0.19120988725065002, slope=1.0601040763226364)
    check(
        line,
        abs=1e-7,
        intercept_se=0.2447746,
        slope_se=0.1128161,
        resid_sd=0.1563905,
        slope_intercept_cov=-0.02566709,
    )
    check(
        line,
        abs=1e-8,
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
    check(
        line, abs=1e-8, slope=0.995, intercept=0.016, slope_se=0.01680278, intercept_se=0.04115823
    )
    check(y.linreg.fit(stats="all"), abs=5e-5, r=0.9996, ss_residual=0.0085)
    assert y.linreg.points(line).fitted.tolist() == approx([0.016, 1.011, 2.006, 3.001, 3.996])


def test_g02cbf():
    y = pd.Series([20, 15.5, 28.3, 45, 24.5, 10, 99, 31.2], [1, 0, 4, 7.5, 2.5, 0, 10, 5])
    line = y.linreg.fit(intercept=False, stats="all")
    check(
        line,
        abs=5e-5,
        x_mean=3.75,
        y_mean=34.1875,
        x_sd=3.6253,
        y_sd=28.2604,
        r=0.9096,
        slope=8.2051,
        slope_se=0.9052,
        slope_t=9.0642,
        ss_regression=13767.8054,
        ss_residual=1173.0246,
        ms_residual=167.5749,
        f_value=82.1591,
        ss_total=14940.83,
        dof=7,
        dof_total=8,
    )


def test_vregress():
    table = np.array(
        [
            [0, 36, 49, 63, 4.5, 17, 20, 25, 0.322603, 4.688699],
            [0, 30, 43, 57, 5.9, 13, 17, 20, 0.250564, 5.831669],
            [0, 25, 38, 52, 5.4, 11, 14, 20, 0.271348, 4.798739],
            [0, 35, 48, 62, 4.5, 16, 20, 25, 0.328629, 4.462206],
            [0, 19, 32, 46, 7.3, 15, 20, 27, 0.423482, 7.055560],
            [0, 9, 22, 36, 5.2, np.nan, 12, 16, 0.300810, 5.251012],
            [0, 1, 14, 28, 4.5, np.nan, 9, 13, 0.303571, 4.583333],
        ]
    )
    lines = pd.DataFrame(table).linreg.across([0, 1, 2, 3], [4, 5, 6, 7])
    assert lines[["slope", "intercept"]].to_numpy() == approx(table[:, 8:], abs=5e-7)
    assert lines.n.tolist() == [4, 4, 4, 4, 4, 3, 3]


# NIST's certified slope, its error, the residual standard deviation, and F.
NIST = {
    "Norris": [1.00211681802045, 0.429796848199937e-03, 0.884796396144373, 5436385.54079785],
    "NoInt1": [2.07438016528926, 0.165289256198347e-01, 3.56753034006338, 15750.2500000000],
    "NoInt2": [0.727272727272727, 0.420827318078432e-01, 0.369274472937998, 298.666666666667],
}


@every_layout
@pytest.mark.parametrize("name", NIST)
def test_nist(public, name, layout):
    y, x = np.loadtxt(public / f"nist_{name}.dat", skiprows=60, unpack=True)
    stats = ["slope", "slope_se", "resid_sd", "f_value"]
    line = run(layout, x, y, intercept=name == "Norris", stats=stats)
    check(line, rel=10**-12.5, **dict(zip(stats, NIST[name], strict=True)))


def rwill(**options):
    return RWILL.linreg.errors_in_both("x", "y", x_var="u", y_var="v", stats="all", **options)


@pytest.mark.parametrize(
    ("options", "slope_se", "intercept_se"),
    [
        ({"scaled": True}, 0.0701680862, 0.3555281638),
        ({"se": "york1966", "scaled": True}, 0.0710050320, 0.3618599853),
        ({"se": "york"}, 0.0579854639, 0.2949707192),
    ],
)
def test_rwill_error_conventions(options, slope_se, intercept_se):
    check(rwill(**options), abs=1e-9, slope_se=slope_se, intercept_se=intercept_se)


def test_rwill_from_its_own_start():
    check(rwill(start=-0.546, tol=1e-4, max_iter=20), abs=5e-4, slope=-0.481, iterations=3)


def test_rwill_shifts():
    points = RWILL.linreg.points(rwill())
    x_res = [0, 0, 0.001, -0.002, 0.019, -0.038, 0.080, -0.234, -0.085, 0.874]
    y_res = [-0.420, -0.352, 0.214, -0.369, 0.385, -0.316, 0.143, -0.139, -0.003, 0.004]
    assert points.x_shift.tolist() == approx(x_res, abs=0.002)
    assert points.y_shift.tolist() == approx(y_res, abs=0.002)
    assert (points.x + points.x_shift).tolist() == approx(points.x_adjusted.tolist())
    assert points.y_adjusted.tolist() == approx(
        list(5.4799180424 - 0.4805335075 * points.x_adjusted)
    )


def test_reed_has_a_false_root(public):
    data = pd.read_csv(public / "reed_10pt.csv")
    line = data.linreg.errors_in_both("x", "y", x_sd="ex", y_sd="ey")
    check(line, abs=1e-9, slope=4.5436585250, intercept=-17.4835318344)


@pytest.mark.parametrize(
    ("number", "slope", "intercept", "error", "mswd"),
    [
        (1, -0.0775157620599649, 0.00368416060914567, 0.01027126669, 1.04431697859),
        (3, 0.210120696584018, 11.8698461307816, 0.000631801225, 9.27333469604),
    ],
)
def test_ceresfit_correlated_errors(public, number, slope, intercept, error, mswd):
    data = pd.read_csv(public / f"ceresfit_set{number}.csv")
    line = data.linreg.errors_in_both("x", "y", x_sd="sx", y_sd="sy", corr="rho")
    check(line, rel=1e-10, slope=slope, intercept=intercept, mswd=mswd)
    check(line, rel=1e-9, slope_se=error)


def test_iso_28037(public):
    data = pd.read_csv(public / "iso28037_xy.csv")
    line = data.linreg.errors_in_both("x", "y", x_sd="ux", y_sd="uy", se="york", stats="all")
    check(line, abs=5e-5, intercept=0.5788, slope=2.1597, intercept_se=0.4764, slope_se=0.1355)
    check(line, abs=5e-5, slope_intercept_cov=-0.0577)
    check(line, abs=5e-4, chi2=2.743)


@every_layout
def test_rwill(layout):
    x, u, y, v = RWILL.to_numpy().T
    line = run(layout, x, y, "errors_in_both", x_var=u, y_var=v, stats="all")
    check(
        line,
        abs=1e-9,
        slope=-0.4805335075,
        intercept=5.4799180424,
        slope_se=0.0576159433,
        intercept_se=0.2919288758,
        slope_se_scaled=0.0701680862,
        intercept_se_scaled=0.3555281638,
        x_mean=4.9108929048,
        y_mean=3.1200694498,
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
@every_layout
def test_robust_errors(layout, se, error, p):
    order = np.random.default_rng(0).permutation(12)
    line = run(layout, order, TREND.to_numpy()[order], se=se)
    check(line, rel=1e-6, slope_se=error, p_value=p)
    if se == "ar1":
        check(line, rel=1e-6, lag1=0.5324669, n_eff=3.661024)


@every_layout
def test_theil_sen(layout):
    line = run(layout, np.arange(12), TREND.to_numpy(), "theil_sen", stats="all")
    check(line, rel=1e-5, p_value=1.58302e-4)
    check(
        line,
        abs=1e-6,
        slope=0.8,
        slope_low=0.5,
        slope_high=1.0,
        intercept=1.2,
        s=55,
        z=3.777671,
    )
