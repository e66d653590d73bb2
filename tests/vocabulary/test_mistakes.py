"""A caller's mistake raises, and names the argument, the value and the way out."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from ..layouts import VERBS, every_layout, every_verb, run

ROWS = pd.DataFrame(
    {"age": [0, 1, 2, 3], "mass": [1, 3, 2, 5], "day": pd.date_range("2020", periods=4)}
)
both = pytest.mark.parametrize("data", [ROWS, ROWS.to_xarray()], ids=["pandas", "xarray"])


@both
@every_verb
@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"x": "Age"}, KeyError, "x='Age' is no .* Did you mean 'age'"),
        ({"y": ["mas"]}, KeyError, "y='mas' is no .* Did you mean 'mass'"),
        ({"by": "zzz"}, KeyError, "by='zzz' is no .* Choose from 'age'"),
        ({"y": ["mass", "mass"]}, ValueError, "y names 'mass' twice"),
        ({"x": ["age", "day"]}, ValueError, "a line has one x"),
        ({"y": []}, ValueError, "names nothing"),
        ({"y": "day"}, TypeError, "y='day' has dtype datetime64.*only x can be a time"),
        ({"where": "age"}, TypeError, "where='age' has dtype int64, but must be boolean"),
        ({"per": "year"}, ValueError, "per='year' needs x to be a time"),
        ({"x": "day", "per": "years"}, ValueError, "per='years' is not valid. Choose from"),
        ({"origin": "2020-01-01"}, ValueError, "origin='2020-01-01' does not suit x"),
        ({"origin": np.nan}, ValueError, "origin=nan does not suit x"),
        ({"x": "day", "origin": 2020}, ValueError, "origin=2020 does not suit x"),
        ({"x": "day", "origin": "03/04/2020"}, ValueError, "as in '2000-01-01'"),
        ({"x": "day", "origin": "2020-01-01T00:00Z"}, ValueError, "without a zone"),
        ({"level": 95}, ValueError, "level=95 must be a number between 0 and 1"),
        ({"alternative": "two_sided"}, ValueError, "Choose from 'two-sided'"),
        ({"min_points": 2.5}, ValueError, "min_points=2.5 must be a whole number"),
        ({"stats": ["slop"]}, KeyError, "no statistic 'slop'. Did you mean 'slope'"),
        ({"stats": ["n", "n"]}, ValueError, "names 'n' twice"),
        ({"min_point": 3}, TypeError, "no option 'min_point'. Did you mean 'min_points'"),
    ],
)
def test_shared_options(data, verb, options, error, message):
    if verb == "passing_bablok" and "alternative" in options:
        message = "passing_bablok does not support alternative"
    with pytest.raises(error, match=message):
        getattr(data.linreg, verb)(**{"x": "age", "y": "mass"} | VERBS[verb] | options)


@both
@pytest.mark.parametrize(
    ("verb", "options", "message"),
    [
        ("fit", {"lags": 2}, "lags=2 needs.*newey_west"),
        ("fit", {"se": "york"}, "se='york' is not valid"),
        ("fit", {"intercept": "no"}, "must be True or False"),
        ("fit", {"zero_weights": "keep"}, "Choose from 'drop', 'count'"),
        ("fit", {"x_sd": 1}, "fit does not support x_sd=1"),
        ("fit", {"stats": ["growth_rate"]}, "needs log_y=True"),
        ("fit", {"stats": ["n_eff"]}, 'needs se="ar1"'),
        ("theil_sen", {"weights": "age"}, "theil_sen does not support weights='age'"),
        ("theil_sen", {"intercept": False}, "does not support intercept=False"),
        ("theil_sen", {"se": "ar1"}, "does not support se='ar1'"),
        ("errors_in_both", {"y_sd": 1}, "exactly one of x_var and x_sd"),
        ("errors_in_both", {"x_sd": 1, "y_sd": 1, "y_var": 1}, "exactly one of y_var and y_sd"),
        ("errors_in_both", {"x_sd": 1, "y_sd": 1, "log_y": True}, "does not support log_y"),
        ("errors_in_both", {"x_sd": 1, "y_sd": 1, "tol": 0}, "tol=0 must be a positive"),
        ("errors_in_both", {"x_sd": 1, "y_sd": 1, "max_iter": 0}, "max_iter=0 must be"),
        ("errors_in_both", {"x_sd": 1, "y_sd": 1, "start": np.inf}, "start=inf must be"),
        ("rolling_fit", {"window": 3, "se": "hc3"}, "rolling_fit does not support se='hc3'"),
        ("rolling_fit", {"window": 0}, "window=0 must be a whole number"),
        ("rolling_fit", {"window": "2D"}, "must hold times"),
        ("rolling_fit", {"window": "3MS"}, "window='3MS' must be"),
        ("rolling_fit", {"window": "3m"}, "window='3m' must be"),
        ("rolling_fit", {"window": "soon"}, "window='soon' must be"),
        ("rolling_fit", {"window": 2, "min_points": 3}, "can never be met"),
        ("rolling_fit", {"window": "expanding", "center": True}, "center=True has no meaning"),
        ("detrend", {"stats": "all"}, "detrend does not support stats='all'"),
    ],
)
def test_options_of_one_verb(data, verb, options, message):
    with pytest.raises(ValueError, match=message):
        getattr(data.linreg, verb)("age", "mass", **options)


@every_layout
@pytest.mark.parametrize(
    ("verb", "options", "message"),
    [
        ("fit", {"weights": [1, -2, 1]}, "weights holds -2, but cannot be negative"),
        ("errors_in_both", {"x_var": [1, -2, 1], "y_sd": 1}, "x_var holds -2"),
        ("errors_in_both", {"x_sd": 1, "y_sd": -3}, "y_sd holds -3"),
        ("errors_in_both", {"x_sd": [1, 0, 1], "y_sd": [0, 0, 1]}, "x_sd and y_sd are both 0"),
        ("errors_in_both", {"x_sd": 1, "y_sd": 1, "corr": [0, 1.5, 0]}, "corr holds 1.5"),
    ],
)
def test_impossible_values(layout, verb, options, message):
    with pytest.raises(ValueError, match=message):
        run(layout, [0, 1, 2], [1, 3, 2], verb, **options)


@every_layout
@pytest.mark.parametrize("y", [["1", "***", "2"], [1j, 2, 3]])
def test_values_that_are_not_numbers(layout, y):
    with pytest.raises(TypeError, match=r"y.*(\*\*\*|complex)"):
        run(layout, [0, 1, 2], y)


def test_mixed_kinds_of_x():
    with pytest.raises(TypeError, match="mixes '2020-01-01' with '2020-01-02T00:00Z'"):
        pd.Series([1, 2], ["2020-01-01", "2020-01-02T00:00Z"]).linreg.fit()
    with pytest.raises(
        TypeError, match="x_cols='age' holds numbers, but other x columns hold dates"
    ):
        ROWS.linreg.across(["day", "age"], ["age", "mass"])


def test_ambiguous_labels():
    with pytest.raises(ValueError, match="2 columns are labelled 'age'"):
        ROWS.set_axis(["age", "age", "day"], axis=1).linreg.fit("day", "age")
    with pytest.raises(ValueError, match="has the levels .* name one as x"):
        ROWS.set_index(["age", "day"]).mass.linreg.fit()
    with pytest.raises(ValueError, match="dim='age' is for xarray"):
        ROWS.linreg.fit("age", "mass", dim="age")


def test_dimensions():
    grid = xr.DataArray(np.ones((3, 4)), dims=["time", "lat"])
    with pytest.raises(ValueError, match="pass x or dim"):
        grid.linreg.fit()
    with pytest.raises(KeyError, match="dim='tme' is no dimension. Did you mean 'time'"):
        grid.linreg.fit(dim="tme")
    with pytest.raises(ValueError, match="say in dim= which"):
        grid.linreg.fit(grid)
    with pytest.raises(ValueError, match="does not vary along"):
        grid.linreg.fit("time", dim="lat")
    with pytest.raises(ValueError, match="must be 1-D along"):
        grid.linreg.fit("time", by="lat")


HABIT_ROWS = pd.DataFrame({"x": [1.0, 2, 3, 4, 5], "y": [1.0, 3, 2, 5, 4]})


@pytest.mark.parametrize(
    ("options", "words"),
    [({"closed": "left"}, "predict.*shift"), ({"on": "x"}, "time="), ({"log_x": 10}, "ln 10")],
    ids=str,
)
def test_habits_from_pandas(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        HABIT_ROWS.linreg.rolling_fit("x", "y", window=3, **options)


def test_at_of_a_rolling_line_names_the_way_to_forecast():
    with pytest.raises(ValueError, match=r"predict\(line.shift\(\)\)"):
        HABIT_ROWS.linreg.rolling_fit("x", "y", window=3).linreg.at(3)


@pytest.mark.parametrize("body", ["a;1;2\nb;3;5", "a;1,5;2\nb;3,5;5"])
def test_semicolons_that_became_the_index(body):
    table = pd.read_csv(io.StringIO(f"name;2000;2001\n{body}"), index_col=0)
    with pytest.raises((TypeError, ValueError), match="sep=';'"):
        table.linreg.across()


def test_a_mask_in_the_summary():
    words = HABIT_ROWS.linreg.fit("x", "y", where=HABIT_ROWS.x > 1).linreg.summary()
    assert "Fitted to the points that a mask selected" in words


def test_two_covariates_with_one_name():
    data = HABIT_ROWS.to_xarray()
    with pytest.raises(ValueError, match="dict"):
        data.linreg.fit("x", "y", adjust=[np.sin(data.x), np.cos(data.x)])


@pytest.mark.skipif(not hasattr(xr, "DataTree"), reason="needs DataTree")
def test_trees_in_the_wrong_place():
    data = HABIT_ROWS.to_xarray()
    tree = xr.DataTree.from_dict({"a": data.assign(z=data.x**2), "b": data})
    for options in ({"x": tree}, {"x": "x", "adjust": tree}, {"x": "x", "adjust": [tree]}):
        with pytest.raises(TypeError, match="is a DataTree: pass the name"):
            tree.linreg.fit(y="y", **options)
    with pytest.raises(KeyError) as caught:
        tree.linreg.fit("x", "y", adjust="z")
    assert "In the node 'b'" in str(caught.value)
