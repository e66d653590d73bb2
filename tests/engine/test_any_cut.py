"""However dask cuts the data up, the result is that of the whole."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

dask = pytest.importorskip("dask")
dd = pytest.importorskip("dask.dataframe")

SIZE = 36
RNG = np.random.default_rng(7)
CODES = {"g": np.arange(SIZE) % 3, "h": np.arange(SIZE) // 3 % 4}
POINTS = pd.DataFrame({"x": RNG.uniform(0, 9, SIZE), "w": RNG.uniform(1, 2, SIZE)})
POINTS["y"] = POINTS.x * 10.0 ** CODES["g"] + CODES["h"] + RNG.normal(size=SIZE)
KEYS = {
    "int64": [7, -2, 30, 4],
    "uint8": [200, 3, 9, 100],
    "Int32": [5, None, 1, 3],
    "float64": [0.5, np.nan, -1, 2],
    "bool": [True, False, True, False],
    "string": ["b", "a", None, "c"],
    "datetime64[ns]": pd.to_datetime(["2003", "2001", "2002", "2000"]),
    "category": ["m", "z", "a", "k"],
}
ROLES = [
    {"by": "g"},
    {"by": ["h", "g"]},
    {"season": "h"},
    {"cluster": "h"},
    {"by": "g", "season": "h", "weights": "w"},
    {"by": "g", "cluster": "h"},
    {"by": "g", "season": "h", "cluster": "h"},
]


def cuts(size):
    return st.lists(st.integers(0, size), max_size=4).map(lambda inner: [0, *sorted(inner), size])


def assert_same_lines(found, expected):
    if isinstance(expected, pd.Series):
        assert_allclose(found, expected, rtol=1e-8, atol=1e-10)
        return
    found, expected = (
        table.set_axis(map(str, table.index)).sort_index() for table in (found, expected)
    )
    pd.testing.assert_frame_equal(found, expected, rtol=1e-8, atol=1e-10)


@settings(max_examples=80)
@given(
    order=st.permutations(range(SIZE)) | st.just(np.argsort(CODES["g"]).tolist()),
    edges=cuts(SIZE),
    dtypes=st.tuples(*[st.sampled_from([*KEYS, *["category"] * 5])] * 2),
    roles=st.sampled_from(ROLES),
    data=st.data(),
)
def test_a_dask_frame_gives_what_pandas_gives(order, edges, dtypes, roles, data):
    keys = {
        name: pd.Series(KEYS[dtype], dtype=dtype).take(CODES[name]).reset_index(drop=True)
        for name, dtype in zip(CODES, dtypes, strict=True)
    }
    rows = POINTS.assign(**keys).take(order)
    pieces = [rows[start:stop].copy() for start, stop in zip(edges, edges[1:], strict=False)]
    meta = rows[:0].copy()
    for name in rows.select_dtypes("category"):
        meta[name] = dd.utils.clear_known_categories(meta[name])
        for piece in pieces:  # each file has its own categories, in its own order
            own = data.draw(st.permutations(piece[name].unique().tolist()))
            piece[name] = piece[name].cat.set_categories(own)
    lazy = dd.from_map(lambda k: pieces[k], range(len(pieces)), meta=meta, enforce_metadata=False)
    with dask.config.set(scheduler="sync"):
        found = lazy.linreg.fit("x", "y", **roles).compute()
    assert_same_lines(found, rows.linreg.fit("x", "y", **roles))


def test_parquet_files_whose_categories_come_in_different_orders(tmp_path):
    for k, categories in enumerate((["a", "b"], ["b", "a"])):
        x = np.arange(4.0) + 4 * k
        key = pd.Categorical(["a"] * 4 + ["b"] * 4, categories)
        rows = pd.DataFrame({"g": key, "x": [*x, *x], "y": [*x, *(10 * x)]})
        rows.to_parquet(tmp_path / f"{k}.parquet")
    line = dd.read_parquet(tmp_path).linreg.fit("x", "y", by="g").compute()
    assert line.slope.to_dict() == pytest.approx({"a": 1, "b": 10})


@given(
    order=st.permutations(range(SIZE)),
    edges=st.fixed_dictionaries({name: st.tuples(cuts(SIZE), cuts(3)) for name in "xyw"}),
    roles=st.sampled_from([roles for roles in ROLES if roles.get("by") != ["h", "g"]]),
)
def test_dask_arrays_give_what_numpy_gives(order, edges, roles):
    data = POINTS.assign(**CODES).take(order).reset_index(drop=True).to_xarray()
    data = data.assign({name: data[name] ** xr.DataArray([1, 1, 2], dims="cell") for name in "xyw"})
    data["y"][::7, 1] = np.nan
    lazy = data.copy()
    for name, along in edges.items():
        sizes = [tuple(np.diff(np.unique(each)).tolist()) for each in along]
        lazy[name] = data[name].chunk(dict(zip(data[name].dims, sizes, strict=True)))
    with dask.config.set(scheduler="sync"):
        found = lazy.linreg.fit("x", "y", dim="index", **roles).compute()
    expected = data.linreg.fit("x", "y", dim="index", **roles)
    xr.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-6)  # y reaches 1e6
