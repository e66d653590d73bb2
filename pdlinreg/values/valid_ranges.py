"""Values outside the `valid_range` in their attrs, which are often flags and not measurements."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..engine.boxes import boxes
from ..vocabulary.aliases import Attrs, DuckArray
from ..vocabulary.wording import warn
from .numbers import is_lazy, is_real

AT_ONCE = 2**20  # values, so that the check makes no large temporaries
_FLOAT32_SLACK = 1e-6  # relative, as float32 holds a limit inexactly
Range = tuple[float, float]


def checked_for_range(values: DuckArray, attrs: Attrs, encoding: Attrs, what: str) -> DuckArray:
    """The values. Warns if a few are out of range, or lazy ones will when they are computed."""
    ranges = _readings(attrs, encoding)
    if not ranges:
        return values
    check = partial(_check, ranges=ranges, what=what)
    if not is_lazy(values):
        return check(values)
    from dask.array import map_blocks

    return map_blocks(
        check, values, dtype=values.dtype, meta=np.empty((0,) * values.ndim, values.dtype)
    )


def ends_of_range(attrs: Attrs) -> list[np.number]:
    """The least and the greatest valid value, as they are written, or nothing."""
    if not attrs.keys() & {"valid_range", "valid_min", "valid_max"}:
        return []
    if "valid_range" in attrs:
        ends = list(np.ravel(attrs["valid_range"]))
    else:
        ends = [attrs.get("valid_min", -np.inf), attrs.get("valid_max", np.inf)]
    ends = [end[0] for end in map(np.ravel, ends) if end.size == 1 and is_real(end[0])]
    return ends if len(ends) == 2 else []


def _readings(attrs: Attrs, encoding: Attrs) -> list[Range]:
    """What the range may mean, the likeliest first. xarray unpacks values, but not their range."""
    ends = ends_of_range(attrs)
    if not ends:
        return []
    are_integers = all(end.dtype.kind in "iu" for end in ends if np.isfinite(end))
    if str({**encoding, **attrs}.get("_Unsigned")).lower() == "true" and are_integers:
        ends = [end.astype(f"u{end.itemsize}") if np.isfinite(end) else end for end in ends]
    low, high = map(float, ends)
    as_written = low - _FLOAT32_SLACK * abs(low), high + _FLOAT32_SLACK * abs(high)
    if not encoding.keys() & {"scale_factor", "add_offset"}:
        return [as_written]
    scale = float(encoding.get("scale_factor", 1))
    offset = float(encoding.get("add_offset", 0))
    # Half a step either way allows for rounding in the unpacked values.
    first = (low - 0.5) * scale + offset
    last = (high + 0.5) * scale + offset
    unpacked = min(first, last), max(first, last)
    return [unpacked, as_written] if are_integers else [as_written, unpacked]


def _check(values: DuckArray, ranges: list[Range], what: str) -> DuckArray:
    for low, high in ranges:
        inside = outside = 0
        for box in boxes(values.shape, AT_ONCE):
            some = np.asarray(values[box.slices])
            inside += int(np.count_nonzero((some >= low) & (some <= high)))
            outside += int(np.count_nonzero((some < low) | (some > high)))
        # A range that most values miss has outlived a change of units.
        if outside > inside and not _are_signed_bytes(values, low, high):
            continue
        if outside:
            warn(
                f"{what} has values outside the valid range in its attrs, which are not taken as "
                "missing. If they are flags, mask them with `.where(lambda v: "
                f"{_condition(low, high)})`; if not, delete valid_range, valid_min and valid_max "
                "from its attrs"
            )
        break
    return values


def _are_signed_bytes(values: DuckArray, low: float, high: float) -> bool:
    """Whether these may be unsigned bytes that were read as signed, and then made floats."""
    if not (low > -1 and 128 <= high < 256):
        return False
    some = np.asarray(values[boxes(values.shape, AT_ONCE)[0].slices])
    some = some[some == some]
    return bool(((some % 1 == 0) & (some >= -128) & (some <= 127)).all())


def _condition(low: float, high: float) -> str:
    sides = [
        f"(v {sign} {end:.6g})" for sign, end in ((">=", low), ("<=", high)) if np.isfinite(end)
    ]
    return " & ".join(sides)
