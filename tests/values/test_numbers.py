"""Every dtype and memory layout gives the clean answer, and is left as it was."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from ..layouts import IN_MEMORY, VERBS, check, every_layout, every_verb, frame, run, time_first

NUMPY = ["u1", "i1", "u2", "i4", "u8", "i8", "f2", "f4", "g", ">f4", ">f8", ">i2", ">i8", "O"]


@every_layout
@every_verb
def test_unsigned_values_that_fall(layout, verb):
    x, y = np.array([[0, 1, 2], [30, 20, 10]], np.uint8)
    check(run(layout, x, y, verb), slope=-10)


@every_layout
@every_verb
@pytest.mark.parametrize("start", [1e9, np.float32(1e6), np.int64(2**62), np.uint64(2**63)])
def test_large_x(layout, verb, start):
    check(run(layout, start + np.arange(4, dtype=type(start)), [1, 3, 5, 7], verb), slope=2)


@every_verb
@pytest.mark.parametrize("dtype", NUMPY)
@pytest.mark.parametrize("layout", [frame, time_first])
def test_numpy_dtypes(layout, dtype, verb):
    x, y = np.array([[0, 1, 2, 3], [1, 3, 2, 5]]).astype(dtype)
    check(run(layout, x, y, verb), **run(frame, [0.0, 1, 2, 3], [1.0, 3, 2, 5], verb))


@pytest.mark.parametrize("dtype", ["f4", "f8", "i8"])
def test_big_endian_after_native(dtype, rng):
    values = rng.integers(0, 99, (300, 40)).astype(dtype)
    expected = np.polyfit(np.arange(300), values.astype(float), 1)[0]
    for array in (values, values.astype(values.dtype.newbyteorder(">"))):
        array.flags.writeable = False
        grid = xr.DataArray(array, dims=["t", "cell"])
        assert_allclose(grid.linreg.fit("t").slope, expected, atol=1e-14)
        assert_allclose(pd.DataFrame(array, copy=False).linreg.fit().slope, expected, atol=1e-14)
        assert_allclose(grid.linreg.rolling_fit("t", window=300).slope[-1], expected, atol=1e-14)
        assert_allclose(grid.linreg.detrend("t").linreg.fit("t").slope, 0, atol=1e-7)


def test_big_endian_times_weights_and_keys():
    x = np.array([0, 1, 2, 3], ">m8[D]")
    y, w, g = np.array([[1, 3, 2, 5], [4, 4, 1, 1], [7, 7, 7, 7]], ">f8")
    check(pd.Series(y).linreg.fit(x, weights=w, by=g).loc[7], abs=5e-7, slope=1.157303)


def convert(values, kind):
    if "pyarrow" in kind:
        pytest.importorskip("pyarrow")
    makers = {"Decimal": Decimal, "Fraction": Fraction, "text": " {} ".format}
    if kind in makers:
        return pd.Series([v if v is None else makers[kind](v) for v in values], dtype=object)
    if kind == "arrow decimal":
        pa = pytest.importorskip("pyarrow")
        return convert(values, "Decimal").astype(pd.ArrowDtype(pa.decimal128(5, 2)))
    if kind.startswith("string"):
        return convert(values, "text").astype(kind)
    if kind == "sparse":
        return pd.Series(pd.arrays.SparseArray(np.array(values, float)))
    return pd.Series([pd.NA if v is None else v for v in values], dtype=object).astype(kind)


@every_verb
@pytest.mark.parametrize(
    "kind",
    [
        *["Int8", "UInt64", "Float32", "Float64", "object", "category", "sparse", "Decimal"],
        *["Fraction", "text", "string", "string[pyarrow]", "int16[pyarrow]", "double[pyarrow]"],
        "arrow decimal",
    ],
)
def test_pandas_dtypes(kind, verb):
    x, y = convert([0, 1, None, 2, 3, 4], kind), convert([1, 3, 9, 2, 5, None], kind)
    rows = pd.DataFrame({"x": x, "y": y, "g": 1})
    fit = getattr(rows.linreg, verb)
    expected = run(frame, [0.0, 1, 2, 3], [1.0, 3, 2, 5], verb)
    check(fit("x", ["y"], by="g", **VERBS[verb]).iloc[0], **expected)
    line = fit("x", "y", **VERBS[verb])
    assert line.dtype == np.float64
    assert rows.linreg.residuals(line).isna().tolist() == [False, False, True, False, False, True]
    ones = convert([1] * 6, kind)
    check(rows.linreg.rolling_fit("x", "y", window="expanding", weights=ones).iloc[-1], slope=1.1)


@pytest.mark.parametrize("dtype", [bool, "boolean"])
def test_booleans(dtype):
    rows = pd.DataFrame({"x": [False, False, True, True], "y": [False, True, True, True]})
    check(rows.astype(dtype).linreg.fit("x", "y"), slope=0.5, intercept=0.5)


def test_a_missing_value_in_where_selects_nothing():
    where = pd.Series([True, True, True, True, None], dtype="boolean")
    check(pd.Series([1, 3, 2, 5, 99]).linreg.fit(where=where), slope=1.1)


def test_long_nullable_integers_keep_their_digits():
    x = pd.array([2**60, None, 2**60 + 1, 2**60 + 2], "Int64")
    rows = pd.DataFrame({"x": x, "y": [1, 99, 3, 5]})
    line = rows.linreg.fit("x", "y")
    check(line, slope=2)
    assert_allclose(rows.linreg.predict(line), [1, np.nan, 3, 5])


def test_masked_values_are_gaps():
    x = np.ma.array([0, 1, 2, 3, -999], mask=[0, 0, 0, 0, 1])
    check(pd.Series([1, 3, 2, 5, 9]).linreg.fit(x), slope=1.1, n=4)


VIEWS = {
    "reversed": lambda a: a[::-1, ::-1, ::-1],
    "strided": lambda a: a[::2, 1::3, ::2],
    "window": lambda a: a[3:, 2:-1, 5:],
    "fortran": np.asfortranarray,
    "middle": lambda a: np.ascontiguousarray(a.transpose(1, 0, 2)).transpose(1, 0, 2),
    "broadcast": lambda a: np.broadcast_to(a[:, :1, :1], a.shape),
    "unaligned": lambda a: np.frombuffer(b"-" + a.tobytes(), a.dtype, offset=1).reshape(a.shape),
}


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_memory_layouts(view, dtype, rng):
    values = VIEWS[view](rng.normal(size=(40, 12, 50)).astype(dtype))
    grid = xr.DataArray(values, dims=["t", "lat", "lon"])
    x, flat = np.arange(len(values)), values.reshape(len(values), -1).astype(float)
    slope, intercept = np.polyfit(x, flat, 1)
    for options in ({}, {"se": "hc3"}, {"weights": xr.ones_like(grid)}):
        assert_allclose(grid.linreg.fit("t", **options).slope.values.ravel(), slope, atol=1e-14)
    residuals = grid.linreg.residuals(grid.linreg.fit("t")).values.reshape(flat.shape)
    assert_allclose(residuals, flat - intercept - slope * x[:, None], atol=1e-13)


@every_verb
@pytest.mark.parametrize("layout", IN_MEMORY)
def test_inputs_are_never_written(layout, verb):
    x, y, w = np.array([[3, 0, 2, 1, 4], [5, 1, 2, 3, np.nan], [1, 1, 0.25, 0.25, 0]])
    before = np.array([x, y, w])
    run(layout, x, y, verb, **({"weights": w, "se": "ar1"} if verb == "fit" else {}))
    assert_allclose([x, y, w], before, rtol=0)


def test_results_share_no_memory_with_inputs():
    rows = pd.DataFrame({"x": [0.0, 1, 2, 3], "y": [1.0, 3, 2, 5], "w": 1.0})
    data, before = rows.to_xarray(), rows.copy()
    for source in (rows, data):
        points = source.linreg.points(source.linreg.fit("x", "y", weights="w"))
        for name, own in (("x", "x"), ("y", "y"), ("weight", "w")):
            assert not np.shares_memory(points[name].values, source[own].values)
    pd.testing.assert_frame_equal(rows, before)


@every_verb
def test_empty_inputs(verb):
    rows = pd.DataFrame({"x": [], "y": [], "g": []})
    check(run(frame, [], [], verb), status="no_data", n=0)
    check(run(time_first, [], [], verb), status="no_data", n=0)
    lines = getattr(rows.linreg, verb)("x", "y", by="g", **VERBS[verb])
    assert len(lines) == 0 and lines.n.dtype == np.int64
    assert len(rows.linreg.predict(lines)) == 0
    assert "0 fits" in lines.linreg.summary()
    no_cells = xr.DataArray(np.empty((5, 0)), dims=["t", "cell"])
    assert getattr(no_cells.linreg, verb)("t", **VERBS[verb]).slope.shape == (0,)
    method = "least_squares" if verb == "fit" else verb
    assert len(rows.linreg.across(["x"], ["y"], method=method, **VERBS[verb])) == 0


def test_empty_windows_and_residuals():
    rows = pd.DataFrame({"t": pd.to_datetime([]), "y": np.empty(0), "g": np.empty(0)})
    for window in (3, "2D", "expanding"):
        for by in (None, "g"):
            assert len(rows.linreg.rolling_fit("t", "y", window=window, by=by)) == 0
    assert len(rows.linreg.detrend("t", "y", by="g")) == 0
