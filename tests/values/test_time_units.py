"""x_unit: `per` on numbers that count time."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

from pdlinreg import InputWarning

from ..layouts import VERBS, check, containers, every_layout, every_verb, run

YEARS, Y = np.arange(2019, 2024), np.array([1.0, 2, 4, 4, 5])
PEER = stats.linregress(YEARS, Y)


@every_layout
@every_verb
def test_per_on_integer_years(layout, verb):
    line = run(layout, [2019, 2020, 2021], [1, 2, 3], verb, x_unit="year", per="decade")
    check(line, slope=10, intercept=-2018)


@every_layout
def test_only_what_is_per_x_changes(layout):
    line = run(layout, YEARS, Y, x_unit="year", per="decade", origin=2020, stats="all")
    check(line, slope=10 * PEER.slope, slope_se=10 * PEER.stderr, p_value=PEER.pvalue)
    check(line, x_mean=2021, x_var=2.5, intercept=PEER.intercept + 2020 * PEER.slope)
    line = run(layout, YEARS, 1.02**YEARS, x_unit="year", per="decade", log_y=True)
    check(line, growth_rate=1.02**10 - 1)


@containers
@pytest.mark.parametrize("name", ["year", "Year", "yr", "fiscal_year", "Time (years)"])
def test_the_name_tells(wrap, name):
    data = wrap(pd.DataFrame({name: YEARS, "y": Y}))
    line = data.linreg.fit(name, "y", per="decade")
    assert_allclose(line["slope"], 10 * PEER.slope)
    assert line.attrs["linreg_format"] == 2
    plain = data.linreg.predict(data.linreg.fit(name, "y"), "prediction")
    assert_allclose(data.linreg.predict(line, "prediction")["low"], plain["low"])
    assert_allclose(data.linreg.detrend(name, "y", per="decade"), Y - plain["fitted"])
    windows = data.linreg.rolling_fit(name, "y", window=2, per="century")
    assert_allclose(windows["slope"][1:], 100 * np.diff(Y))


@pytest.mark.parametrize("name", ["x", "y0", "sales_per_year", "h", "min"])
def test_other_names_need_x_unit(name):
    rows = pd.DataFrame({name: YEARS, "v": Y})
    with pytest.raises(ValueError, match="x_unit='year'"):
        rows.linreg.fit(name, "v", per="decade")
    check(rows.linreg.fit(name, "v", per="decade", x_unit="year"), slope=10 * PEER.slope)


def test_a_computed_x_does_not_inherit_its_name():
    rows = pd.DataFrame({"year": YEARS, "v": Y})
    with pytest.raises(ValueError, match="x_unit"):
        rows.linreg.fit(np.log(rows.year), "v", per="decade")


def test_labels_that_are_years():
    check(pd.Series(Y, YEARS).linreg.fit(per="decade"), slope=10 * PEER.slope)
    table = pd.DataFrame([Y], columns=YEARS)
    check(table.linreg.across(per="decade").iloc[0], slope=10 * PEER.slope)
    with pytest.raises(ValueError, match="x_unit"):
        table.add_suffix(" rpm").linreg.across(per="decade")


@every_verb
@pytest.mark.parametrize(
    ("attrs", "in_a_year"),
    [
        ({"units": "months since 1960-01-01"}, 12),
        ({"units": "s"}, 31_557_600),
        ({"units": "days since 1850-01-01", "calendar": "360_day"}, 360),
    ],
)
def test_the_units_attribute_tells(verb, attrs, in_a_year):
    data = xr.DataArray(np.arange(5.0), {"t": ("t", np.arange(5.0), attrs)}, attrs={"units": "K"})
    line = getattr(data.linreg, verb)(per="year", **VERBS[verb])
    assert_allclose(line.slope, in_a_year)
    assert line.slope.units == "K year-1"
    assert_allclose(data.linreg.predict(line), data, atol=1e-12)


def test_x_unit_must_not_contradict_x():
    with pytest.raises(ValueError, match="x_unit='year' says what numbers count"):
        pd.Series(Y, pd.date_range("2020", periods=5)).linreg.fit(x_unit="year")
    weeks = pd.DataFrame({"t": ["Week 1", "Week 2", "Week 3"], "y": [1, 2, 4]})
    with pytest.raises(ValueError, match="counts days, but the line's x counts weeks"):
        weeks.assign(t="Day 7").linreg.predict(weeks.linreg.fit("t", "y"))


def undecoded(units="days since 2000-01-01", values=(0, 365.25, 730.5, 1095.75)):
    return xr.DataArray(np.arange(4.0), {"time": ("time", list(values), {"units": units})})


@every_verb
def test_units_that_outlived_arithmetic(verb):
    data = undecoded().assign_attrs(units="K")
    fit = getattr(data.linreg, verb)
    years = (data.time / 365.25).assign_attrs(data.time.attrs)
    with pytest.warns(InputWarning, match="taken to count days.*x_unit="):
        fit(years, per="decade", **VERBS[verb])
    line = fit(years, per="decade", x_unit="year", **VERBS[verb])
    assert_allclose(line.slope, 10)
    assert line.slope.units == "K (10 year)-1"
    shifted = (data.time - 100).assign_attrs(data.time.attrs)
    assert_allclose(fit(shifted, per="decade", **VERBS[verb]).slope, 10)
    with pytest.warns(InputWarning, match="a multiple of those of 'time'"):
        data.assign_coords(elapsed=years).linreg.fit("elapsed", per="decade")
    with pytest.warns(InputWarning, match="its name says years"):
        data.assign_coords(years=years).drop_vars("time").linreg.fit("years", per="decade")


@pytest.mark.parametrize("units", ["Days Since 2000-01-01", "DAYS  SINCE 2000-1-1 00:00"])
def test_the_case_of_units_does_not_matter(units):
    assert_allclose(undecoded(units).linreg.fit(per="year").slope, 1)


def test_dates_that_cdo_wrote_as_digits():
    data = undecoded("day as %Y%m%d.%f", [20000130.5, 20000131.5, 20000201.5, 20000202.5])
    with pytest.raises(ValueError, match="its digits spell dates") as caught:
        data.linreg.fit()
    dates = eval(str(caught.value).split("`")[1], {"pd": pd, "x": data.time})
    assert_allclose(data.linreg.fit(dates).slope, 1)


def test_the_times_of_wrf():
    times = np.array([f"2000-01-{day}_12:00:00" for day in (24, 25, 27)], "S19")
    data = xr.Dataset({"Times": ("Time", times), "T2": ("Time", [1.0, 2, 4])})
    assert_allclose(data.linreg.fit("Times", "T2").slope, 1)
