"""Turn what users hold into numpy numbers or masks, or say why not."""

from __future__ import annotations

import numbers
import sys
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from . import text


def is_lazy(values: Any) -> bool:
    """Whether this is a dask array. There is none before dask.array is imported."""
    return isinstance(values, getattr(sys.modules.get("dask.array"), "Array", ()))


def plain(values: Any) -> Any:
    """A numpy array, pandas extension array or dask array of these values."""
    if isinstance(values, (pd.Series, pd.Index)):
        return np.asarray(values.values) if isinstance(values.dtype, np.dtype) else values.array
    if isinstance(values, pd.api.extensions.ExtensionArray):
        wraps_numpy = type(values) is pd.arrays.NumpyExtensionArray
        return np.asarray(values) if wraps_numpy or isinstance(values.dtype, np.dtype) else values
    if isinstance(values, np.ma.MaskedArray):
        filled: Any = values.astype(float) if values.dtype.kind in "iub" else values
        return filled.filled("NaT" if values.dtype.kind in "mM" else np.nan)
    if isinstance(values, np.ndarray) or is_lazy(values):
        return values
    array = np.asarray(values)
    return np.asarray(values, dtype=object) if array.dtype.kind in "US" else array


def distinct(values: Any, what: str) -> tuple[np.ndarray, list[Any]]:
    """Each value's place in a list of the distinct ones, or −1 if it is missing or blank."""
    flat = values.reshape(-1) if isinstance(values, np.ndarray) else values
    try:
        codes, uniques = pd.factorize(flat)
    except (TypeError, NotImplementedError) as error:
        raise TypeError(f"{what} must hold one number in each cell ({error})") from error
    items = [text.tidy(item) if isinstance(item, (str, bytes)) else item for item in uniques]
    kept = np.array([not (isinstance(item, str) and not item) for item in items], bool)
    if not kept.all():
        codes = np.append(np.where(kept, kept.cumsum() - 1, -1), -1)[codes]
        items = [item for item, keep in zip(items, kept, strict=True) if keep]
    return codes.reshape(values.shape), items


def spread(items: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """Undo `distinct`, with NaN or NaT for what is missing."""
    if (codes < 0).any():
        timed = items.dtype.kind in "mM"
        items = np.append(items, np.array("NaT", items.dtype) if timed else np.nan)
    return np.asarray(items[codes])


def is_real(item: Any) -> bool:
    return isinstance(item, (numbers.Real, Decimal, np.bool_)) and not isinstance(
        item, np.timedelta64
    )


def to_numbers(values: Any, what: str) -> Any:
    """A real array with NaN for what is missing. Real numpy and dask arrays pass untouched."""
    dtype = values.dtype
    if dtype.kind in "mMc":
        advice = {
            "m": 'divide it by a unit, such as pd.Timedelta("1h")',
            "M": "only x can be a time",
            "c": "take its real part or its modulus",
        }
        raise TypeError(
            f"{what} has dtype {dtype}, but must hold real numbers: {advice[dtype.kind]}"
        )
    if dtype.kind in "biuf":
        if isinstance(dtype, np.dtype):
            return values
        if dtype.kind in "iu" and not values.isna().any():
            return np.asarray(values, dtype=np.int64 if dtype.kind == "i" else np.uint64)
        return values.to_numpy(dtype=np.float64, na_value=np.nan)
    if is_lazy(values):
        return values.map_blocks(_to_floats, what, meta=np.empty((0,) * values.ndim))
    codes, items = distinct(values, what)
    return spread(from_items(items, what), codes)


def _to_floats(values: Any, what: str) -> np.ndarray:
    return to_numbers(values, what).astype(np.float64)


def from_items(items: list[Any], what: str) -> np.ndarray:
    """Numbers from Python objects and tidy text. Whole numbers keep all their digits."""
    for item in items:
        if isinstance(item, str):
            if not text.NUMBER.fullmatch(item):
                raise text.refusal(what, item)
        elif not is_real(item):
            raise TypeError(
                f"{what} holds {item!r}, a {type(item).__name__}: convert it to a number"
            )
    floats = np.array([float(item) for item in items])
    whole = all(
        isinstance(i, (int, np.integer)) or isinstance(i, str) and i.lstrip("+-").isdigit()
        for i in items
    )
    if items and whole and abs(floats).max() < 2.0**63:
        return np.array([int(item) for item in items], np.int64)
    return floats


def holds_numbers(values: Any) -> bool:
    """Whether `y=None` should take this column, be it only to report the text in it."""
    if values.dtype.kind in "biuf":
        return True
    if (
        values.dtype.kind in "mMc"
        or isinstance(values.dtype, pd.CategoricalDtype)
        or is_lazy(values)
    ):
        return False
    flat = np.asarray(values.reshape(-1) if values.ndim > 1 else values)[:10_000].astype(object)
    flat = flat[~pd.isna(flat)]
    if not len(flat) or is_real(flat[0]):
        return len(flat) > 0
    return isinstance(flat[0], str) and text.looks_numeric(flat)


def to_mask(values: Any, what: str) -> Any:
    """A boolean array, in which a missing value selects nothing."""
    if values.dtype == np.bool_:
        return values
    if values.dtype.kind == "b":
        return values.to_numpy(dtype=bool, na_value=False)
    if values.dtype.kind == "O" and not is_lazy(values):
        codes, items = distinct(values, what)
        if all(isinstance(item, (bool, np.bool_)) for item in items):
            return np.array([*items, False], bool)[codes]
    raise TypeError(
        f"{what} has dtype {values.dtype}, but must be boolean: pass a comparison, such as `== 1`"
    )
