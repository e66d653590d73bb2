"""A column may be called by any word of our own."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pdlinreg import InputWarning
from pdlinreg.methods.catalogue import METHODS
from pdlinreg.vocabulary.options import AnyOptions
from pdlinreg.vocabulary.statistics import STATISTICS
from pdlinreg.vocabulary.status import NAMES

OTHERS = "x y y_ status fitted low high residual weight pair group index level_0 month start all"
WORDS = sorted({*STATISTICS, *AnyOptions.__optional_keys__, *NAMES, *METHODS, *OTHERS.split()})
RNG = np.random.default_rng(3)
LONG = pd.DataFrame(RNG.uniform(1, 9, (12, 3)), columns=["A", "B", "W"])
WIDE = pd.DataFrame(RNG.normal(size=(4, 4)), columns=["2001", "2002", "2003", "2005"])
KEYS = {"text": list("dbca"), "integers": [7, 3, 5, 1], "floats": [0.5, 2.5, 1.5, 4.0]}


def by_group(names, keys, method):
    a, b, w, g = names
    rows = LONG.set_axis([a, b, w], axis=1).assign(**{g: keys * 3})
    options = {"weights": w} if method == "fit" else {}
    line = getattr(rows.linreg, method)(a, b, by=g, **options)
    assert "4 fits" in line.linreg.summary()
    return [
        line["slope"],
        rows[::-1].linreg.predict(line),
        rows.linreg.residuals(line.reset_index()),
    ]


def on_a_grid(names, keys, method):
    a, b, w, g = names
    data = LONG.set_axis([a, b, w], axis=1).assign(**{g: keys * 3}).rename_axis("K").to_xarray()
    line = getattr(data.linreg, method)(a, [b, w], by=g)
    return [line[f"{b}_slope"], data.linreg.predict(line)[w], line.linreg.at(2)[b]]


def across(names, keys, method):
    key = names[0]
    table = WIDE.assign(**{key: keys})
    options = {"y_cols": list(WIDE), "method": "least_squares" if method == "fit" else method}
    moved = table[::-1].reset_index(drop=True)
    indexed = table.set_index(key).linreg.across(**options)
    found = [moved.linreg.predict(indexed.reset_index())]
    line = table.linreg.across(**options)
    if key not in line:  # or else the user has overwritten a statistic
        found.append(moved.linreg.predict(line.assign(**{key: keys})))
    return found


@pytest.mark.parametrize("use", [by_group, on_a_grid, across])
@settings(max_examples=60)
@given(
    names=st.lists(st.sampled_from(WORDS), min_size=4, max_size=4, unique=True),
    keys=st.sampled_from(list(KEYS.values())),
    method=st.sampled_from(["fit", "theil_sen"]),
)
def test_renaming_changes_no_result_or_raises(use, names, keys, method):
    expected = use(["A", "B", "W", "G"], keys, method)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            found = use(names, keys, method)
    except ValueError:
        return
    for ours, theirs in zip(found, expected, strict=False):
        assert_allclose(ours, theirs)


@pytest.mark.parametrize("method", ["fit", "theil_sen"])
@pytest.mark.parametrize("keys", KEYS.values(), ids=KEYS)
@pytest.mark.parametrize("name", ["z", "s", "center", "clusters", "rho", "dof"])
def test_only_a_line_s_own_statistics_are_reserved(name, keys, method):
    for use, names in ((across, [name]), (by_group, ["A", "B", "W", name])):
        expected = use(["A", "B", "W", "G"], keys, method)
        for ours, theirs in zip(use(names, keys, method), expected, strict=True):
            assert_allclose(ours, theirs)
