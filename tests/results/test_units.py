"""Other tools can read what we write."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from ..layouts import VERBS, every_verb

PER = "ns us ms second minute hour day week month year decade century".split()


def monthly(units="degC", **attrs):
    values = 15 + np.arange(48) / 12 + np.sin(np.arange(48.0))
    time = pd.date_range("2000", periods=48, freq="MS")
    return xr.DataArray(values, {"time": time}, name="sst", attrs={"units": units, **attrs})


@pytest.mark.sampled
@every_verb
@pytest.mark.parametrize("units", ["degC", "mm/day", "kg m-2 s-1", "%", "1e-3", "days"])
def test_every_unit_parses(verb, units):
    unit = pytest.importorskip("cf_units").Unit
    data = monthly(units)
    for per in PER:
        line = getattr(data.linreg, verb)(per=per, stats="all", **VERBS[verb])
        for variable in [*line.values(), *data.linreg.points(line).values()]:
            assert not unit(variable.attrs.get("units", "1")).is_unknown()
        per_day = unit(line.slope.units).convert(line.slope.item(), unit(units) / unit("day"))
        if verb in ("fit", "theil_sen"):  # the others weigh x against y in the unit of `per`
            # UDUNITS' year is the tropical one, 0.002% shorter than ours.
            assert_allclose(per_day, getattr(data.linreg, verb)().slope, rtol=3e-5)


def test_annual_means():
    annual = monthly("K").groupby("time.year").mean(keep_attrs=True)
    assert annual.linreg.fit("year").slope.units == "K year-1"
    line = annual.linreg.fit("year", per="decade")
    assert (line.slope.units, line.x_mean.units) == ("K (10 year)-1", "year")
    assert "per decade" in line.slope.long_name and "K decade-1" in line.linreg.summary()


@pytest.mark.parametrize("units", ["degC", "K", "degrees_Celsius", "degF"])
def test_differences_of_temperature_are_marked(units):
    data = monthly(units)
    line = data.linreg.fit(stats="all")
    differences = [line.slope, line.resid_sd, line.intercept_se, line.y_sd]
    differences += [data.linreg.residuals(line), data.linreg.detrend()]
    assert {own.units_metadata for own in differences} == {"temperature: difference"}
    levels = [line.intercept, line.y_mean, line.r, data.linreg.predict(line)]
    levels += [data.linreg.detrend(keep_mean=True), monthly("kg").linreg.fit().resid_sd]
    assert not any("units_metadata" in own.attrs for own in levels)
    anomalies = monthly(units, units_metadata="temperature: difference")
    assert anomalies.linreg.fit().intercept.units_metadata == "temperature: difference"


def test_no_stale_range_survives(tmp_path):
    netcdf = pytest.importorskip("netCDF4")
    stale = {"valid_range": [10.0, 40.0], "valid_min": 10.0, "actual_range": [14.0, 20.0]}
    detrended = monthly(**stale, missing_value=-99.0, comment="kept").linreg.detrend()
    assert set(detrended.attrs) == {"units", "units_metadata", "comment"}
    detrended.to_netcdf(tmp_path / "detrended.nc")
    with netcdf.Dataset(tmp_path / "detrended.nc") as file:
        assert not np.ma.is_masked(file["sst"][:])
