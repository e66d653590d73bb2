"""The kernels that stand in for a library's function are as exact as it is."""

import inspect
from fractions import Fraction
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pdlinreg.engine.problem import strided
from pdlinreg.kernels.numerics import log_exp
from pdlinreg.kernels.pairwise import theil_sen
from pdlinreg.kernels.runtime import compiler
from pdlinreg.methods.base.distributions import MANY, critical_value, p_value
from pdlinreg.methods.base.x_scale import FEW_TICKS, XScale, split

AWKWARD = [0, 1, 2, 2.5, 1e9, -7 / 3, 0.1, 1e-200, np.inf, np.nan]


@pytest.mark.parametrize("dof", [1, 2, 3, 6, 22, 58, 478, 20_000, 7.3])
@pytest.mark.parametrize("fits, compiled", [(1, False), (MANY, False), (MANY, True)])
def test_p_values_agree_with_mpmath(dof, fits, compiled, rng):
    mpmath = pytest.importorskip("mpmath")
    # w is the normal deviate that is about as rare, so these reach 1e-290.
    w = np.r_[0, 1e-9, 1e-3, rng.uniform(0, 36.5 if dof > 1 else 26, 40)]
    t = np.r_[np.sqrt(dof * np.expm1(w**2 / dof)), [1e200] * (dof == 1)]
    with mpmath.workdps(40):
        shares = [dof / (dof + mpmath.mpf(own) ** 2) for own in t]
        exact = [float(mpmath.betainc(dof / 2, 0.5, 0, x, regularized=True)) for x in shares]
    many = np.tile(-t, fits)
    found = p_value(many, np.full(many.size, float(dof)), "two-sided", compiled)
    assert_allclose(found[: len(t)], exact, rtol=1e-11)
    assert_allclose(
        p_value(many, np.full(many.size, float(dof)), "less", compiled), found / 2, rtol=1e-15
    )


@pytest.mark.parametrize("compiled", [False, True])
def test_p_values_of_odd_fits(compiled):
    t, dof = np.tile([np.nan, np.inf, 0, 1e5, 2], MANY), np.tile([9.0, 9, 9, 400, np.nan], MANY)
    assert_allclose(
        p_value(t, dof, "two-sided", compiled)[:5], [np.nan, 0, 1, 0, np.nan], rtol=1e-13
    )


@pytest.mark.parametrize("dof", range(1, 40))
@pytest.mark.parametrize("compiled", [False, True])
def test_no_p_value_exceeds_one(dof, compiled):
    t = np.r_[0, np.geomspace(1e-300, 1e-10, MANY)]
    found = p_value(t, np.full(t.size, float(dof)), "two-sided", compiled)
    assert found[0] == 1 == found.max()


@pytest.mark.parametrize("level", [0.2, 0.5, 0.9, 0.975, 1 - 2**-30])
def test_quantiles_agree_with_their_closed_forms(level):
    tail = 1 - level
    exact = [1 / np.tan(np.pi * tail), (1 - 2 * tail) / np.sqrt(2 * tail * level), np.nan]
    found = critical_value(np.array([1.0, 2, np.nan]), level, "less")
    assert_allclose(found, exact, rtol=1e-14, atol=1e-15)


@given(
    points=st.lists(
        st.tuples(*[st.sampled_from([0, 1, 2, 2.5, 1e9, -7 / 3, np.nan])] * 3), max_size=14
    ),
    level=st.sampled_from([0.01, 0.95]),
)
def test_theil_sen_is_the_same_before_it_is_compiled(points, level):
    data = pd.DataFrame(points, columns=["x", "y", "s"], dtype=float).to_xarray()
    compiled = inspect.getclosurevars(theil_sen.fit).nonlocals["compiled"]
    lines = []
    for kernel in (compiled, inspect.unwrap(compiled)):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(theil_sen, "fit", lambda points, *args, kernel=kernel: kernel(*args))
            fit = data.linreg.theil_sen
            lines.append([fit("x", "y", stats="all", level=level, season=s) for s in (None, "s")])
    for one, two in zip(*lines, strict=True):
        xr.testing.assert_identical(one, two)


def test_logarithms(rng):
    values = np.r_[np.exp(rng.uniform(-744, 709, 5000)), rng.uniform(0.5, 2, 5000)]
    values = np.r_[values, 1, 0, -1, np.inf, np.nan][None]
    found = np.empty(values.shape)
    log_exp.logarithms(strided(values, values.size), found)
    exact = np.log(values[0, :-5].astype(np.longdouble))
    assert (abs(found[0, :-5] - exact) <= np.spacing(abs(found[0, :-5]))).all()
    assert_array_equal(found[0, -5:], [0, -np.inf, -np.inf, np.inf, np.nan])


@given(
    ticks=st.lists(st.integers(-(2**62), 2**62), min_size=1, max_size=5),
    scale=st.sampled_from([Fraction(1), Fraction(1, 86_400 * 10**9), Fraction(4, 1461)]),
)
def test_ticks_become_the_same_floats_in_numpy_and_in_the_kernel(ticks, scale):
    x_scale = XScale(zero=split(ticks[0] + 7), scale=scale)
    many = np.resize(ticks, FEW_TICKS + 1).astype("m8[ns]")
    plain, compiled = (x_scale.read(many, small) for small in (True, False))
    assert_array_equal(plain, compiled)
    for tick, head, tail in zip(ticks, *plain, strict=False):
        exact = (tick - ticks[0] - 7) * scale
        assert abs(Fraction(head) + Fraction(tail) - exact) <= abs(exact) * Fraction(1, 10**29)


@pytest.mark.parametrize(
    "options",
    [{"se": se} for se in ("classic", "hc3", "newey_west", "ar1", "red_noise", "trend")]
    + [{"cluster": "s"}],
    ids=str,
)
@given(
    points=st.lists(st.tuples(*[st.sampled_from(AWKWARD)] * 3), max_size=14),
    more=st.sampled_from([{}, {"adjust": "z"}, {"adjust": "z", "season": "s", "weights": "w"}]),
)
def test_a_tiny_fit_is_the_same_before_it_is_compiled(options, points, more):
    rows = pd.DataFrame(points, columns=["x", "y", "z"], dtype=float)
    rows = rows.assign(s=rows.index % 2, w=rows.index % 5 / 3, g=rows.index // 10)
    lines = []
    for in_python in (True, False):
        with mock.patch.object(compiler, "_runs_in_python", return_value=in_python):
            time = {"time": "x"} if options.get("se") else {}
            lines.append(rows.linreg.fit("x", "y", by="g", stats="all", **options, **more, **time))
    pd.testing.assert_frame_equal(*lines, check_exact=True)
