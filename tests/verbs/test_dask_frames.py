"""A dask DataFrame gives what pandas would, though each partition is read alone."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from pdlinreg import InputWarning

from ..layouts import stay_lazy

dask = pytest.importorskip("dask")
dd = pytest.importorskip("dask.dataframe")


def rows_at(times):
    return pd.DataFrame({"t": times, "y": np.arange(len(times)) ** 1.5})


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize(
    "rule",
    [
        {"freq": "6h"},
        {"freq": "7h"},
        {"freq": "3D"},
        {"freq": "W"},
        {"freq": "5h", "origin": "end"},
    ],
    ids=str,
)
def test_bins_are_those_of_pandas(zone, rule):
    rows = rows_at(pd.date_range("2021-03-25 03:00", periods=400, freq="30min", tz=zone))
    by = pd.Grouper(key="t", **rule)
    with stay_lazy():
        lazy = dd.from_pandas(rows, 11).linreg.fit("t", "y", by=by)
    line, means = lazy.compute(), rows.groupby(by).y.mean().dropna()
    assert list(line.index) == list(means.index)
    assert_allclose(line.y_mean, means)


def test_the_missing_key():
    rows = rows_at(range(12)).assign(g=["a", None, "b"] * 4)
    line = dd.from_pandas(rows, 5).linreg.fit("t", "y", by=pd.Grouper(key="g", dropna=False))
    assert_allclose(line.compute().y_mean, rows.groupby("g", dropna=False).y.mean())


@pytest.mark.parametrize(
    ("calendar", "freq"), [("360_day", "MS"), ("360_day", "D"), ("360_day", "YS"), ("noleap", "D")]
)
def test_a_model_calendar_that_dask_made_into_text(calendar, freq):
    pytest.importorskip("cftime")
    times = xr.date_range("2000", periods=80, freq=freq, calendar=calendar, use_cftime=True)
    rows = rows_at(np.array(times))
    with pytest.raises(TypeError, match="model calendar"):
        dd.from_pandas(rows, 4).linreg.fit("t", "y").compute()
    with dask.config.set({"dataframe.convert-string": False}):
        line = dd.from_pandas(rows, 4).linreg.fit("t", "y").compute()
    days = [(time - times[0]).days for time in times]
    assert_allclose(line["slope"], np.polyfit(days, rows.y, 1)[0])


@pytest.mark.parametrize("freq", ["MS", "7h", "3001min"])
def test_ordinary_dates_as_text(freq):
    times = pd.date_range("2021", periods=80, freq=freq)
    line = dd.from_pandas(rows_at(times.astype(str)), 4).linreg.fit("t", "y").compute()
    days = (times - times[0]) / pd.Timedelta(days=1)
    assert_allclose(line["slope"], np.polyfit(days, np.arange(80) ** 1.5, 1)[0])


def test_what_only_the_whole_column_shows():
    fiscal = dd.from_pandas(rows_at(["2008-09", "2009-10", "2010-11"]), 3)
    with pytest.raises(TypeError, match="one partition alone"):
        fiscal.linreg.fit("t", "y").compute()
    packed = dd.from_pandas(rows_at([20200130, 20200131, 20200201, 20200202]), 2)
    with pytest.warns(InputWarning, match="look like dates"):
        packed.linreg.fit("t", "y").compute()


def test_numbers_among_text_get_a_warning():
    lazy = dd.from_pandas(rows_at(range(4)).assign(z=["1", "..", "3", ".."], note="text"), 2)
    with pytest.warns(InputWarning, match="left out 'z'"):
        lazy.linreg.fit("t").compute()


def test_functions_and_expressions_see_the_whole_frame():
    rows = rows_at(range(20))
    masks = [lambda d: d["t"] > d["t"].mean()]
    masks += [pd.col("t") > pd.col("t").mean()] if hasattr(pd, "col") else []
    for where in masks:
        line = dd.from_pandas(rows, 4).linreg.fit("t", "y", where=where).compute()
        assert_allclose(line["slope"], np.polyfit(rows.t[10:], rows.y[10:], 1)[0])


def test_where_masks_cells():
    wide = dd.from_pandas(pd.DataFrame([[1, 2, 99, 4]] * 4, columns=list("1234")), 2)
    assert_allclose(wide.linreg.across(where=wide < 50).compute().slope, 1)


def test_the_graph_grows_as_the_partitions_do():
    def size(partitions):
        lazy = dd.from_pandas(rows_at(range(2 * partitions)), partitions)
        line = lazy.linreg.fit("t", "y", origin="start")
        return len(pickle.dumps(dict(line.optimize().dask)))

    assert size(200) < 12 * size(20)


@pytest.mark.parametrize(
    "fit",
    [
        lambda table: table.linreg.fit("t", "2000", by="g", origin="start", per="year"),
        lambda table: table.linreg.fit("t", ["2000", "2001"], by="g", origin="start"),
        lambda table: table.linreg.across(y_cols=["2000", "2001", "2002", "2005"]),
    ],
    ids=["groups", "several_y", "across"],
)
def test_questions_of_a_lazy_line(fit, rng):
    rows = pd.DataFrame(rng.normal(size=(24, 4)), columns=["2000", "2001", "2002", "2005"])
    rows = rows.assign(t=pd.date_range("2001", periods=24, freq="YS"), g=list("abc") * 8)
    later = rows[5:].assign(**{"2000": rows["2002"] ** 2})
    line, other = fit(rows), fit(later)
    with stay_lazy():
        lazy, lazy_other = fit(dd.from_pandas(rows, 3)), fit(dd.from_pandas(later, 2))
        pairs = [
            (lazy.linreg.at("2050"), line.linreg.at("2050")),
            (lazy.linreg.at(["2050"], "confidence"), line.linreg.at(["2050"], "confidence")),
            (lazy.linreg.compare_slopes(), line.linreg.compare_slopes()),
            (lazy.linreg.slope_difference(lazy_other), line.linreg.slope_difference(other)),
            (lazy.linreg.slope_difference(other), line.linreg.slope_difference(other)),
        ]
    for found, expected in pairs:
        found = found.compute()
        assert list(found.index) == list(expected.index)
        assert_allclose(*(pd.DataFrame(t).select_dtypes("number") for t in (found, expected)))
    with pytest.raises(ValueError, match="no attrs"):
        dd.from_pandas(rows, 3).linreg.at(1)


def test_a_lazy_table_of_lines_keeps_every_group():
    rows = pd.DataFrame({"x": np.arange(12.0), "y": np.arange(12.0) ** 2, "g": [5, 50, 500] * 4})
    for partitions in (1, 3):
        lines = dd.from_pandas(rows, partitions).linreg.fit("x", "y", by="g")
        assert lines.repartition(npartitions=2).compute().index.tolist() == [5, 50, 500]
        assert lines.loc[500].compute().slope.tolist() == pytest.approx([13])


def test_a_count_that_starts_again_between_partitions():
    lazy = dd.from_pandas(rows_at(["Wk 51", "Wk 52", "Wk 1", "Wk 2"]), 2)
    with pytest.raises(ValueError, match="start again"):
        lazy.linreg.fit("t", "y").compute()
