"""Values as files and other libraries leave them: with fill values, packed, or carrying units."""

from __future__ import annotations

import re
from collections.abc import Hashable
from functools import partial
from typing import Any, cast

import numpy as np

from ..engine.deferred import Marked, unmarked, unmarked_dtype
from ..vocabulary.aliases import Array, Attrs
from ..vocabulary.wording import brief, warn
from . import text
from .numbers import is_lazy, is_real
from .time_units import unit_in_attribute

FILL_VALUES = ("_FillValue", "missing_value", "nodata", "nodatavals")
_PACKING = {"scale_factor": 1, "add_offset": 0}
_RANGES = ("valid_range", "valid_min", "valid_max", "actual_range", "unpacked_valid_range")
DIFFERENCE = "temperature: difference"  # CF's mark for units that take no offset
_SMALL = 2**16  # values that are not worth deferring
# pint's symbols that UDUNITS lacks, or takes for something else.
_SYMBOLS = {"year": "year", "day": "day", "degree": "degree", "percent": "percent"}
_SYMBOLS |= {"degree_Celsius": "degC", "degree_Fahrenheit": "degF", "liter": "L"}


def with_gaps(values: Array, attrs: Attrs, what: str) -> Array:
    """The values, with NaN for those that attrs or a dask chunk's mask mark as missing."""
    if values.dtype.kind not in "iuf" or not (attrs or is_lazy(values)):
        return values
    if packing := [key for key, none in _PACKING.items() if np.any(attrs.get(key, none) != none)]:
        warn(
            f"{what} has {packing[0]}={brief(attrs[packing[0]])} in its attrs, so it seems to be "
            "packed still, and is taken as it is stored. Open it with mask_and_scale=True, or "
            f"delete attrs[{packing[0]!r}] if the values are right"
        )
    marks = _marks(attrs, values.dtype)
    if is_lazy(values):
        from dask.array import map_blocks
        from dask.array.utils import meta_from_array

        if not marks.size and not isinstance(meta_from_array(values), np.ma.MaskedArray):
            return values
        meta = np.empty((0,) * values.ndim, unmarked_dtype(values.dtype))
        return map_blocks(partial(unmarked, marks=marks), values, dtype=meta.dtype, meta=meta)
    if not marks.size:
        return values
    values = np.asarray(values, None if isinstance(values.dtype, np.dtype) else float)
    return unmarked(values, marks) if values.size <= _SMALL else cast(Array, Marked(values, marks))


def _marks(attrs: Attrs, dtype: np.dtype) -> np.ndarray:
    """The fill values as the data would hold them: float32 data hold 1e20 inexactly."""
    given = [mark for key in FILL_VALUES if key in attrs for mark in np.ravel(attrs[key]).tolist()]
    marks = [
        float(mark) if isinstance(mark, str) else mark
        for mark in given
        if is_real(mark) or isinstance(mark, str) and text.PLAIN_NUMBER.fullmatch(mark.strip())
    ]
    own = np.dtype(getattr(dtype, "numpy_dtype", dtype))
    if own.kind == "f":
        with np.errstate(over="ignore"):
            return np.unique(np.array([mark for mark in marks if mark == mark], float).astype(own))
    limits = np.iinfo(own)
    if str(attrs.get("_Unsigned")).lower() == "true" and own.kind == "u":
        marks = [mark % (limits.max + 1) for mark in marks]
    fitting = [int(m) for m in marks if limits.min <= m <= limits.max and m == int(m)]
    return np.unique(np.array(fitting, own))


def without_stale(attrs: Attrs) -> dict[Hashable, object]:
    """Attributes without those that describe values which a result no longer has."""
    stale = {*FILL_VALUES, *_PACKING, *_RANGES, "_Unsigned", "least_significant_digit"}
    return {
        key: value
        for key, value in attrs.items()
        if key not in stale and not str(key).startswith("STATISTICS_")
    }


def dequantified(data: Any) -> tuple[Any, dict[Hashable, object]]:
    """A pint quantity's magnitude, lazy or not, and its units as attributes."""
    if not hasattr(data, "unit_items"):
        return data, {}
    terms, attrs = [], dict[Hashable, object]()
    for name, power in sorted(data.unit_items(), key=lambda item: item[1] < 0):
        if name.startswith("delta_"):
            name, attrs["units_metadata"] = name.removeprefix("delta_"), DIFFERENCE
        symbol = _SYMBOLS.get(name) or format(type(data.units)(name), "~C")
        terms.append(symbol if power == 1 else f"{symbol}{power:g}")
    return data.magnitude, attrs | {"units": " ".join(terms) or "1"}


def same_scale(one: object, other: object) -> bool:
    """Whether a difference of 1 is plainly the same in two units."""
    first, second = (
        unit_in_attribute(units)
        or re.sub(r"(?i)^(°|deg(ree)?s?[_ ]?)?(c|celsius|k|kelvin)$", "K", str(units))
        for units in (one, other)
    )
    return first == second
