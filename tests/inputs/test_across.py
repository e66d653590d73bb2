"""across: where x comes from, and what pairs with what."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy import nan
from numpy.testing import assert_allclose

from ..layouts import check

WIDE = pd.DataFrame([[1, 3, 21], [5, nan, 0]], ["p", "q"], list("abc"))


@pytest.mark.parametrize(
    "labels",
    [
        [1960, 1961, 1970],
        [0.5, 1.5, 10.5],
        ["1960", "1961", "1970"],
        ["1960 [YR1960]", "1961 [YR1961]", "1970 [YR1970]"],
        ["pop_1952", "pop_1953", "pop_1962"],
        ["X1960", "X1961", "X1970"],
        ["t=-5", "t=-4", "t=5"],
        ["week-1", "week-2", "week-11"],
        ["0.5 mg", "1.5 mg", "10.5 mg"],
        ["2020-03-01", "2020-03-02", "2020-03-11"],
        ["cases 2020-03-01", "cases 2020-03-02", "cases 2020-03-11"],
        pd.to_datetime(["2020-03-01", "2020-03-02", "2020-03-11"]),
        pd.PeriodIndex(["2020-03-01", "2020-03-02", "2020-03-11"], freq="D"),
        pd.MultiIndex.from_product([["pop"], [2000, 2001, 2010]]),
    ],
)
def test_x_from_labels(labels):
    wide = WIDE.set_axis(labels, axis=1)
    for lines in (wide.linreg.across(), wide.linreg.across(y_cols=wide.columns[::-1])):
        assert lines.index.equals(WIDE.index)
        assert_allclose(lines.slope, [2, -0.5])
        assert_allclose(
            wide.linreg.predict(lines)[wide.columns], [[1, 3, 21], [5, 4.5, 0]], 0, 1e-12
        )


def test_a_gap_does_not_renumber_x():
    check(pd.DataFrame([[1, nan, 3, 4]], columns=[1, 2, 3, 4]).linreg.across().iloc[0], slope=1)


def test_columns_that_name_the_rows_are_left_out():
    wide = WIDE.set_axis(["2000", "2001", "2010"], axis=1).assign(iso3="X")
    assert_allclose(wide.linreg.across().slope, [2, -0.5])


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["a", "b", "c"], "found no column"),
        (["1/22/20", "1/23/20", "1/24/20"], "cannot read x from the label '1/22/20'"),
        (["1990-1995", "1995-2000", "2000-2005"], "cannot read x"),
        (["gdp_1952", "gdp_1957", "pop_1952"], "whether 'gdp_1952' and 'pop_1952'"),
        (["1", "01", "2"], "same x"),
    ],
)
def test_labels_that_are_not_plain_are_refused(labels, message):
    with pytest.raises(ValueError, match=message):
        WIDE.set_axis(labels, axis=1).linreg.across()


@pytest.mark.parametrize(
    "x_values",
    [
        [0, 1, 10],
        (0, 1, 10),
        np.array([0, 1, 10]),
        ["2020-01-01", "2020-01-02", "2020-01-11"],
        pd.Series({"c": 10, "a": 0, "b": 1, "d": 99}),
        xr.DataArray([10, 0, 1], {"column": list("cab")}),
        {"c": 10, "a": 0, "b": 1},
    ],
)
def test_x_values(x_values):
    assert_allclose(WIDE.linreg.across(x_values=x_values).slope, [2, -0.5])
    assert_allclose(WIDE.to_xarray().linreg.across(x_values=x_values).slope, [2, -0.5])


def test_labelled_x_values_never_fall_back_to_position():
    for x_values in (pd.Series({"c": 4, "b": 2, "A": 1}), pd.Series([1, 2, 4])):
        with pytest.raises(ValueError, match="x_values has no label 'a'.*to_numpy"):
            WIDE.linreg.across(x_values=x_values)


def test_weights_pair_with_columns_or_rows():
    wide = pd.DataFrame([[1, 3, 2, 5, 1, 0.25]], columns=[0, 1, 2, 3, "high", "low"])
    for weights in ([1.0, 1.0, 0.25, 0.25], ["high", "high", "low", "low"], [1, 1, 0.25, 0.25]):
        named = wide.rename(columns=str)
        lines = named.linreg.across(y_cols=list("0123"), weights=weights)
        check(lines.iloc[0], abs=5e-7, slope=1.157303)
    check(wide.drop(columns="high").linreg.across(weights="low").iloc[0], slope=1.1, weight_sum=1)


def test_where_excludes_rows():
    wide = WIDE.assign(keep=[False, True])
    lines = wide.linreg.across(x_values=[0, 1, 10], where="keep")
    assert lines.status.tolist() == ["excluded", "no_dof"]
    assert_allclose(lines.slope, [nan, -0.5])
    lines = wide.to_xarray().linreg.across(x_values=[0, 1, 10], where="keep")
    assert lines.status.values.tolist() == [1, 8] and lines.status.dtype == np.int8


def test_variables_broadcast_and_keep_their_units(rng):
    grid = xr.DataArray(rng.normal(size=(2, 3)), {"lat": [1, 2]}, ("lat", "lon"))
    data = xr.Dataset({f"y{k}": (grid * k * grid.lat).assign_attrs(units="kg") for k in range(3)})
    data = data.assign({f"x{k}": (grid.lat * k).assign_attrs(units="m") for k in range(3)})
    line = data.linreg.across(["x0", "x1", "x2"], ["y0", "y1", "y2"])
    assert_allclose(line.slope, grid)
    assert line.slope.units == "kg m-1"
    assert_allclose(data.linreg.predict(line).y2, data.y2)
    assert data.linreg.points(line).residual.dims == ("pair", "lat", "lon")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x_cols": ["a", "b"], "y_cols": ["c"]}, "x_cols has 2 items but y_cols has 1"),
        ({"x_values": [1, 2]}, "x_values has 2 items"),
        ({"x_values": [1, 2, 3], "weights": [1.0, 2.0]}, "weights has 2 items"),
        ({"x_values": [1, 2, 3], "weights": np.ones(3)}, "rows or columns"),
        ({"x_values": [1, 2], "y_cols": ["a", "a"]}, "names 'a' twice"),
        ({"x_values": [1], "x_cols": ["a"]}, "not both"),
        ({"x_values": [1, 2, 3], "by": "a"}, "does not support by="),
        (
            {"x_values": [1, 2, 3], "method": "theil_sen", "weights": 1.0},
            "does not support weights",
        ),
        ({"method": "ols"}, "Choose from 'least_squares'"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(ValueError, match=message):
        WIDE.linreg.across(**options)
