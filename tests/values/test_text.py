"""Real tables and spreadsheet exports, read as a newcomer would: the message gives the fix."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pdlinreg import InputWarning

from ..layouts import check, containers


def slope_of(x, y):
    x, y = np.array([x, y], float)
    return stats.linregress(x[y == y], y[y == y]).slope


def test_gistemp(public):
    path = public / "gistemp_global.csv"
    with pytest.raises(KeyError, match="give read_csv header=1"):
        pd.read_csv(path).linreg.fit("Year", "J-D")
    with pytest.raises(TypeError, match=r"na_values=\['\*\*\*'\]"):
        pd.read_csv(path, header=1).linreg.fit("Year", "DJF")
    with pytest.warns(InputWarning, match=r"left out 'Nov'.*na_values=\['\*\*\*'\]"):
        pd.read_csv(path, header=1).linreg.fit("Year")
    table = pd.read_csv(path, header=1, na_values=["***"])
    lines = table.linreg.fit("Year")
    assert len(lines) == 18
    check(lines.loc["DJF"], slope=slope_of(table.Year, table.DJF))


def test_noaa_co2(public):
    path = public / "noaa_co2_annmean_mlo.csv"
    with pytest.raises(KeyError, match='give read_csv comment="#"'):
        pd.read_csv(path).linreg.fit("year", "mean")
    table = pd.read_csv(path, comment="#")
    check(table.linreg.fit("year", "mean"), slope=slope_of(table.year, table["mean"]))


def test_world_bank(public):
    table = pd.read_csv(public / "worldbank_population.csv", skiprows=4)
    lines = table.linreg.across(log_y=True)
    years = [label for label in table if label.isdigit()]
    check(lines.loc[1], growth_rate=np.expm1(slope_of(years, np.log(table[years].loc[1]))))
    assert (lines.n == table[years].count(axis=1)).all()
    assert set(lines.status) <= {"ok", "no_data"}


def test_gapminder(public):
    table = pd.read_csv(public / "gapminder_life_expectancy_years.csv")
    lines, values = table.linreg.across(), table.set_index("country")
    expected = [slope_of(values.columns, row) for row in values.to_numpy()]
    np.testing.assert_allclose(lines.slope, expected, rtol=1e-11)


def sheet(x, y, sep=","):
    return "\n".join(f"{a}{sep}{b}" for a, b in zip(["x", *x], ["y", *y], strict=True))


DAY_FIRST = ["01/02/2020", "02/02/2020", "04/02/2020"]


@pytest.mark.parametrize(
    ("text", "first", "message", "fix", "slope"),
    [
        (
            sheet("013", ["1,5", "2,0", "3,0"], ";"),
            {"sep": ";"},
            'decimal=","',
            {"decimal": ","},
            0.5,
        ),
        (sheet("013", "124", ";"), {}, "sep=';'", {"sep": ";"}, 1),
        (
            sheet("013", ['"1,000,000"', '"2,000,000"', '"4,000,000"']),
            {},
            'thousands=","',
            {"thousands": ","},
            1e6,
        ),
        (sheet("013", ["900", '"1,900"', '"3,900"']), {}, 'thousands=","', {"thousands": ","}, 1e3),
        (
            sheet("013", ["1.000,5", "2.000,5", "4.000,5"], ";"),
            {"sep": ";"},
            'thousands=".", decimal=","',
            {"thousands": ".", "decimal": ","},
            1e3,
        ),
        (sheet("013", ["1 000", "2 000", "4 000"]), {}, "thousands=' '", {"thousands": " "}, 1e3),
        (sheet("0123", ["1", "2", "..", "4"]), {}, r"na_values=\['..'\]", {"na_values": [".."]}, 1),
        (sheet(DAY_FIRST, "124"), {}, "dayfirst=True", {"parse_dates": ["x"], "dayfirst": True}, 1),
        (
            sheet([*"013", "Total"], "1247"),
            {},
            "skipfooter=",
            {"skipfooter": 1, "engine": "python"},
            1,
        ),
    ],
)
def test_the_message_leads_to_the_fix(text, first, message, fix, slope):
    table = pd.read_csv(io.StringIO(text), **first)
    for y in ("y", None):
        with pytest.raises((TypeError, KeyError), match=message):
            table.linreg.fit("x", y)
    check(pd.read_csv(io.StringIO(text), **first, **fix).linreg.fit("x", "y"), slope=slope)


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n 0 , 1 \n1,\N{NO-BREAK SPACE}2\n2,   \n3,4\n",
        "x,y\n0,1\n\n1,2\n,\n3,4\n,\n",
        "x,y\n2020-01-01 ,1\n 2020-01-02,2\n ,\n2020-01-04,4\n",
        "x,y\n0,\N{MINUS SIGN}2\n1,\N{MINUS SIGN}1\n3,+1e0\n",
    ],
)
def test_padding_and_blank_rows(text):
    check(pd.read_csv(io.StringIO(text)).linreg.fit("x", "y"), slope=1, n=3)


def test_a_padded_header_is_suggested():
    with pytest.raises(KeyError, match="Did you mean ' y'"):
        pd.read_csv(io.StringIO("x, y\n0, 1\n")).linreg.fit("x", "y")


def test_text_in_a_wide_table_is_never_skipped():
    table = pd.read_csv(io.StringIO("name,2000,2001,2002\na,1,..,3\nb,2,..,4\n"))
    with pytest.raises(TypeError, match=r"'2001' holds the text '\.\.'"):
        table.linreg.across()


@containers
@pytest.mark.parametrize(
    "cells",
    [["(2)", "1", "4"], ["800k", "1.2M", "2M"], ["10%", "0.2", "0.3"], ["(2)", "(3)", "(5)"]]
    + [["Baseline", "Week 4", "Week 8"], ["Baseline", "4", "8"], ["1.0 p", "2.0", "3.0 e"]],
    ids=str,
)
def test_advice_never_changes_or_drops_a_value(wrap, cells):
    rows = wrap(pd.DataFrame({"a": cells, "b": [1, 2, 4]}))
    for x, y in ("ab", "ba"):
        with pytest.raises(TypeError, match="not plainly a number") as caught:
            rows.linreg.fit(x, y)
        assert not re.search(r"strip|str\.replace|na_values|isin", str(caught.value))


@containers
@pytest.mark.parametrize("form", ["${}", "{}%", "{} kg", "£{}k"])
def test_text_that_every_cell_shares_may_go(wrap, form):
    rows = wrap(pd.DataFrame({"x": [0, 1, 3], "y": [form.format(k) for k in (1, 2.5, 5.5)]}))
    with pytest.raises(TypeError) as caught:
        rows.linreg.fit("x", "y")
    mended = eval("rows.y" + str(caught.value).split("`")[1])
    assert rows.assign(y=mended).linreg.fit("x", "y")["slope"] == pytest.approx(1.5)


def test_advice_on_an_array_runs_on_it():
    y = pd.Series(["1", "..", "3", "4"]).to_xarray()
    with pytest.raises(TypeError) as caught:
        y.linreg.fit()
    assert "read_csv" not in str(caught.value)
    assert eval("y" + str(caught.value).split("`")[1]).linreg.fit().slope == pytest.approx(1)


def test_decimal_commas_are_not_taken_for_thousands():
    with pytest.raises(TypeError, match='Give read_csv decimal=","'):
        pd.Series(["1,50", "2,25", "0,125"]).linreg.fit()


@pytest.mark.parametrize("mark", ["#DIV/0!", "Suppressed", "(D)", "#NAME?"])
def test_words_among_numbers_may_mark_gaps(mark):
    with pytest.raises(TypeError, match=re.escape(f"na_values={[mark]}")):
        pd.Series(["1", mark, "3"]).linreg.fit()


@pytest.mark.parametrize("times", [["11:00:00 AM", "1:00:00 PM"], ["11:00am", "1:00pm"]])
def test_times_of_day_on_a_twelve_hour_clock(times):
    x, y = pd.Series(times), pd.Series([1, 5])
    with pytest.raises(TypeError, match="to_datetime") as caught:
        y.linreg.fit(x)
    with pytest.warns(UserWarning, match="no_dof"):
        assert y.linreg.fit(
            eval(str(caught.value).split("`")[1]), per="hour"
        ).slope == pytest.approx(2)
