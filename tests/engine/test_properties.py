"""What must hold for any data."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import assume, given
from hypothesis import strategies as st

from ..layouts import IN_MEMORY, VERBS, check, every_verb, frame, run
from ..oracles import exact_fit

eighths = st.integers(-400, 400).map(lambda k: k / 8)
point_sets = st.lists(st.tuples(eighths, eighths), min_size=1, max_size=12).map(np.array)
STEADY = ["slope", "intercept", "n", "status"]


def scattered(points):
    """Whether the points vary in both x and y, and lie on no line."""
    return np.linalg.matrix_rank(points - points[0]) == 2


@every_verb
@given(points=point_sets, data=st.data())
def test_nan_equals_a_dropped_row(verb, points, data):
    assume(scattered(points))
    holed = list(map(tuple, points))
    for hole in data.draw(st.lists(st.sampled_from([(np.nan, 5), (5, np.nan)]), max_size=5)):
        holed.insert(data.draw(st.integers(0, len(holed))), hole)
    layout = data.draw(st.sampled_from(IN_MEMORY))
    clean = run(layout, *points.T, verb, stats="all")
    check(run(layout, *np.array(holed).T, verb, stats="all"), rel=1e-9, abs=1e-7, **clean)


@every_verb
@given(points=point_sets, layout=st.sampled_from(IN_MEMORY[1:]))
def test_layouts_agree(verb, points, layout):
    expected = run(frame, *points.T, verb)
    names = expected if scattered(points) else STEADY
    check(run(layout, *points.T, verb), rel=1e-9, abs=1e-7, **{k: expected[k] for k in names})


@given(
    points=point_sets,
    shifts=st.tuples(*[st.sampled_from([0, 1e3, -1e9, 1e13])] * 2),
    layout=st.sampled_from(IN_MEMORY),
)
def test_any_offset_matches_exact_arithmetic(points, shifts, layout):
    assume(scattered(points))
    x, y = (points + shifts).T
    exact = exact_fit(x, y)
    check(run(layout, x, y), rel=1e-11, abs=1e-13, slope=exact["slope"], slope_se=exact["slope_se"])


@pytest.mark.parametrize("se", ["classic", "hc3", "newey_west", "ar1"])
@given(y=st.lists(eighths, min_size=5, max_size=20).map(np.array), data=st.data())
def test_row_order_changes_nothing(se, y, data):
    x = np.arange(len(y))
    assume(scattered(np.c_[x, y]))
    order = data.draw(st.permutations(x))
    expected = run(frame, x, y, se=se)
    check(run(frame, x[order], y[order], se=se), rel=1e-8, abs=1e-9, **expected)


@given(seed=st.integers(0, 9), threads=st.integers(2, 5), job=st.integers(0, 6))
def test_thread_count_changes_nothing(seed, threads, job):
    rng = np.random.default_rng(seed)
    grid = xr.DataArray(rng.normal(size=(30, 40_000)), dims=["t", "cell"])
    rows = pd.DataFrame({"x": grid.values.ravel(), "y": grid.values.T.ravel()})
    few = grid[:10, :8000]
    call = [
        lambda: grid.linreg.fit("t"),
        lambda: rows.linreg.fit("x", "y"),
        lambda: rows.linreg.fit("x", "y", by=rows.index % 1000),
        lambda: rows[:100_000].linreg.rolling_fit("x", "y", window=9),
        lambda: few.linreg.fit("t", se="ar1"),
        lambda: few.linreg.theil_sen("t"),
        lambda: few.linreg.errors_in_both("t", **VERBS["errors_in_both"]),
    ][job]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PDLINREG_NUM_THREADS", "1")
        alone = call()
        patch.setenv("PDLINREG_NUM_THREADS", str(threads))
        assert call().equals(alone)
