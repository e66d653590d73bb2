"""Fill values, masks, packing and pint quantities."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from pdlinreg import InputWarning

from ..layouts import VERBS, cell, check, every_verb, stay_lazy

RAW = np.array([5000, 5100, 5200, 5300, -9999, 5500], "int16")


def raster(cells=1, attrs=None, values=RAW):
    attrs = (
        {"_FillValue": -9999, "scale_factor": 1.0, "add_offset": 0.0} if attrs is None else attrs
    )
    return xr.DataArray(np.repeat(values[:, None], cells, 1), dims=["band", "x"], attrs=attrs)


def lazily(data):
    pytest.importorskip("dask")
    return data.chunk(band=2)


LAYOUTS = {"small": raster, "deferred": lambda: raster(20_000), "dask": lambda: lazily(raster())}
every_raster = pytest.mark.parametrize("make", LAYOUTS.values(), ids=LAYOUTS)


@every_raster
@every_verb
def test_nodata_is_missing(make, verb):
    line = getattr(make().linreg, verb)("band", **VERBS[verb])
    check(cell(line.isel(x=0)), slope=100, n=5)


@every_raster
def test_nodata_in_the_other_verbs(make):
    data, gap = make(), [0, 0, 0, 0, np.nan, 0]
    line = data.linreg.fit("band")
    assert_allclose(data.linreg.residuals(line)[:, 0], gap, atol=1e-9)
    assert_allclose(data.linreg.detrend("band")[:, 0], gap, atol=1e-9)
    assert_allclose(data.linreg.points(line).y[:, 0], RAW + gap)
    assert_allclose(data.linreg.rolling_fit("band", window=3, min_points=2).slope[1:, 0], 100)
    bands = xr.Dataset({f"b{k}": data[k] for k in range(6)})
    assert_allclose(bands.linreg.across().slope, 100)


@pytest.mark.parametrize(
    ("dtype", "attrs", "stored"),
    [
        ("f4", {"missing_value": 1e20}, 1e20),
        (">f4", {"nodata": "-3.4028235e38"}, -3.4028235e38),
        ("f8", {"missing_value": np.array([-1.0, -2.0]), "_FillValue": np.nan}, -2),
        ("u2", {"_FillValue": 65535, "nodata": -9999}, 65535),
    ],
)
def test_forms_of_mark(dtype, attrs, stored):
    data = raster(1, attrs, np.where(RAW < 0, stored, RAW.astype(float)).astype(dtype))
    check(cell(data.linreg.fit("band").isel(x=0)), slope=100, n=5)
    series = pd.Series(data.values[:, 0].astype(data.dtype.newbyteorder("=")))
    series.attrs = attrs
    check(series.linreg.fit(), slope=100, n=5)


@every_raster
def test_nodata_in_x_weights_errors_and_keys(make):
    marked = make()
    y = marked.copy(data=np.abs(marked.data) * 2.0).drop_attrs()
    lines = [
        y.linreg.fit(marked, dim="band"),
        y.linreg.fit(marked, dim="band", origin="start").pipe(
            lambda a: a.assign(slope=a.intercept / 5e3)
        ),
        y.linreg.fit(y / 2, dim="band", weights=marked),
        y.linreg.errors_in_both(y / 2, dim="band", x_sd=1, y_var=marked),
    ]
    for line in lines:
        check(cell(line.isel(x=0)), slope=2, n=5)
    keys = marked[:, 0].compute().rename("region")
    assert -9999 not in y.linreg.fit("band", by=keys).region


def test_nodata_costs_no_copy():
    data = raster(20_000, values=np.tile(RAW, 200))
    data.linreg.fit("band")
    tracemalloc.start()
    data.linreg.fit("band")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < data.nbytes / 2


def test_packed_integers_get_a_warning():
    with pytest.warns(InputWarning, match="scale_factor=0.01.*mask_and_scale=True"):
        line = raster(1, {"_FillValue": -9999, "scale_factor": 0.01}).linreg.fit("band")
    assert_allclose(line.slope, 100)


@pytest.mark.sampled
@every_verb
@pytest.mark.parametrize("dtype", ["i2", "f4"])
@pytest.mark.parametrize("declared", [True, False])
def test_masks_on_dask_chunks(verb, dtype, declared):
    da = pytest.importorskip("dask.array")
    plain = da.from_array(RAW.astype(dtype), 2)
    meta = np.ma.empty(0, dtype) if declared else np.empty(0, dtype)
    masked = xr.DataArray(plain.map_blocks(np.ma.masked_less, 0, meta=meta), dims="band")
    y = xr.DataArray(2.0 * abs(RAW), dims="band")
    check(cell(getattr(masked.linreg, verb)(**VERBS[verb])), slope=100, n=5)
    line = getattr(y.linreg, verb)(masked, origin="start", **VERBS[verb])
    check(cell(line), slope=2, intercept=10_000, n=5)
    check(cell(y.linreg.fit(weights=masked)), slope=200, n=5)
    check(cell(y.linreg.fit(where=masked > -1e6)), slope=200, n=5)
    assert np.isnan(masked.linreg.detrend()[4])


@pytest.mark.sampled
@every_verb
@pytest.mark.parametrize("lazy", [False, True])
def test_pint_quantities(verb, lazy):
    units = pytest.importorskip("pint").UnitRegistry()
    values = np.array([1.0, 3, 5, 7])
    values = pytest.importorskip("dask.array").from_array(values, 2) if lazy else values
    data = xr.Dataset({"v": ("k", units.Quantity(values, "m/s**2"))})
    data["t"] = "k", units.Quantity(np.arange(4.0), "s")
    with stay_lazy():
        line = getattr(data.linreg, verb)("t", "v", per="minute", **VERBS[verb])
        residuals = data.linreg.residuals(line)
    assert (line.slope.units, residuals.units) == ("m s-2 minute-1", "m s-2")
    assert_allclose(line.slope, 120)


def test_errors_in_other_units_get_a_warning():
    y = xr.DataArray([1.0, 3, 5], dims="t", attrs={"units": "m"})
    with pytest.warns(InputWarning, match="'cm', but is taken to be in 'm'"):
        y.linreg.errors_in_both(x_sd=0, y_sd=y.assign_attrs(units="cm"))


FLAGGED = np.array([10, 20, 250, 40, 50, 60])


@pytest.mark.parametrize("attrs", [{"valid_range": [0, 100]}, {"valid_max": 100}], ids=str)
@pytest.mark.parametrize("kind", ["small", "large", "dask", "unpacked"])
def test_values_out_of_range_get_a_warning(attrs, kind):
    data = raster(200_000 if kind == "large" else 1, attrs | {"_FillValue": -1}, FLAGGED)
    if kind == "unpacked":
        data = xr.decode_cf(data.assign_attrs(scale_factor=0.01).to_dataset(name="y")).y
    data = lazily(data) if kind == "dask" else data
    with pytest.warns(InputWarning, match="outside the valid range") as caught:
        data.linreg.fit("band").compute()
    mended = eval("data" + str(caught[0].message).split("`")[1])
    assert_allclose(mended.linreg.fit("band").slope, 0.1 if kind == "unpacked" else 10)


def test_a_range_that_most_values_miss_is_stale():
    assert_allclose(
        raster(1, {"valid_range": [0, 15]}, 10 + 10 * np.arange(6)).linreg.fit("band").slope, 10
    )


@pytest.mark.sampled
@pytest.mark.parametrize("cells", [1, 100_000])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(
    ("verb", "options"),
    [*VERBS.items(), ("fit", {"log_y": True}), ("fit", {"se": "hc3"}), ("detrend", {})]
    + [("rolling_fit", {"window": 3})],
)
def test_the_default_fill_of_netcdf(verb, options, dtype, cells):
    data = raster(cells, {}, np.arange(1, 7, dtype=dtype))
    data[2, -1] = 9.969209968386869e36
    with pytest.warns(InputWarning, match="9.97e.36"):
        getattr(data.linreg, verb)("band", **options)
    getattr(data.linreg, verb)("band", where=data < 1e36, **options)


def test_the_default_fill_in_one_series_and_on_dask():
    y = xr.DataArray([1, 2, 9.969209968386869e36, 4], dims="band")
    for data in (y, lazily(y)):
        with pytest.warns(InputWarning, match="9.97e.36"):
            data.linreg.fit().compute()


@pytest.mark.parametrize("lazy", [False, True])
def test_unsigned_bytes(lazy):
    stored = np.array([120, 125, 130, 135, 255], "u1").view("i1")
    data = raster(1, {"_Unsigned": "true", "_FillValue": -1}, stored)
    check(cell((lazily(data) if lazy else data).linreg.fit("band").isel(x=0)), slope=5, n=4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("unit", "si"),
    [("mph", "m/s"), ("knot", "m/s"), ("kiloyear", "s"), ("ft", "m"), ("hPa", "Pa"), ("psi", "Pa")]
    + [("micromole/liter", "mol/m^3"), ("tonne/hectare", "kg/m^2"), ("nautical_mile", "m")],
)
def test_pint_and_udunits_mean_the_same(unit, si):
    registry, udunits = pytest.importorskip("pint").UnitRegistry(), pytest.importorskip("cf_units")
    y = xr.DataArray(registry.Quantity(np.array([1.0, 2, 4]), unit), dims="t")
    written = udunits.Unit(y.linreg.fit().intercept.units)
    # The years of the two differ in the fifth digit.
    assert_allclose(written.convert(1, udunits.Unit(si)), registry(unit).to(si).magnitude, 3e-5)


def test_unsigned_bytes_that_became_floats():
    with pytest.warns(InputWarning, match="_Unsigned.*mask_and_scale"):
        raster(1, {"_Unsigned": "true"}, np.array([120.0, 125, -126])).linreg.fit("band")


def test_each_end_of_a_valid_range_has_its_own_slack():
    data = raster(1, {"valid_range": [0, 1e30]}, np.array([0.0, 1, 2, -9998, 4, 5]))
    with pytest.warns(InputWarning, match="outside the valid range"):
        data.linreg.fit("band")


BYTES = np.array([120, 125, 130, 135, 140], "u1").view("i1")
UNSIGNED = [{"valid_range": np.array([0, 255], "i2")}, {"_Unsigned": "True"}]


@pytest.mark.filterwarnings("ignore::xarray.SerializationWarning")
@pytest.mark.parametrize("attrs", UNSIGNED, ids=str)
@pytest.mark.parametrize("decode", [False, True])
def test_other_marks_of_unsigned_bytes(attrs, decode):
    data = raster(1, attrs, BYTES).to_dataset(name="v")
    data = xr.decode_cf(data) if decode else data
    check(cell(data.v.linreg.fit("band").isel(x=0)), slope=5, n=5)


@pytest.mark.filterwarnings("ignore::xarray.SerializationWarning")
@pytest.mark.parametrize("attrs", UNSIGNED, ids=str)
def test_such_bytes_once_they_are_floats(attrs):
    data = raster(1, attrs | {"_FillValue": np.int8(-1)}, BYTES).to_dataset(name="v")
    with pytest.warns(InputWarning, match="unsigned.*mask_and_scale=False"):
        xr.decode_cf(data).v.linreg.fit("band")
    data.v.attrs["_Unsigned"] = "true"
    check(cell(xr.decode_cf(data).v.linreg.fit("band").isel(x=0)), slope=5, n=5)


def test_a_mark_that_no_byte_can_hold_drops_nothing():
    values = np.array([239, 240, 241, 242], "u1").view("i1")
    data = raster(1, {"_Unsigned": "true", "missing_value": -9999}, values)
    check(cell(data.linreg.fit("band").isel(x=0)), slope=1, n=4)


def test_unsigned_bytes_that_have_lost_their_marks():
    data = raster(1, {"valid_range": np.array([0, -6], "i1")}, BYTES)
    check(cell(data.linreg.fit("band").isel(x=0)), slope=5)
    with pytest.warns(InputWarning, match="outside the valid range"):
        raster(1, {"valid_range": [0, 250]}, BYTES.astype("f4")).linreg.fit("band")
