"""The one place where x, in whatever form, becomes numbers or numpy clock ticks."""

from __future__ import annotations

import datetime as dt
import re
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..vocabulary.aliases import DuckArray
from ..vocabulary.wording import listing
from . import text
from .numbers import computed, distinct, from_items, is_lazy, is_real, to_numbers, undo_distinct
from .spellings import NO_PRECEDENT, Precedent, is_spelled, read_times
from .time_units import DAY_NS, names_a_time

GREGORIAN = "proleptic_gregorian"
_WRF_TIME = re.compile(r"^(\d{4}-\d\d-\d\d)_(?=\d\d:\d\d)")  # ISO, but for its underscore
EPOCH = "microseconds since 1970-01-01"
_EXACT_IN_FLOAT = 2**53  # float64 rounds larger integers
_TICK_NS: dict[str, Fraction | int] = {
    "as": Fraction(1, 10**9), "fs": Fraction(1, 10**6), "ps": Fraction(1, 10**3), "ns": 1,
    "us": 10**3, "ms": 10**6, "s": 10**9, "m": 60 * 10**9, "h": 3600 * 10**9, "D": DAY_NS,
    "W": 7 * DAY_NS, "M": 1461 * DAY_NS // 48, "Y": 1461 * DAY_NS // 4, "generic": 1,
}  # fmt: skip


def tick_ns(dtype: np.dtype) -> Fraction:
    """The length of one tick of a numpy time, in nanoseconds."""
    unit, count = np.datetime_data(dtype)
    return Fraction(_TICK_NS[unit] * count)


class Clock(NamedTuple):
    """What kind of thing x is: a number, a duration, a date or a zoned date.

    `unit` is the time that a number counts, where that is known. `spelling` says how x was read,
    if it was text.
    """

    kind: str = "number"
    calendar: str | None = None
    zone: dt.tzinfo | str | None = None
    cftime: bool = False
    unit: str | None = None
    spelling: str | None = None

    @property
    def is_duration(self) -> bool:
        return self.kind == "duration"

    @property
    def timed(self) -> bool:
        """Whether x is held in ticks, and not as plain numbers."""
        return self.kind != "number"

    def agrees_with(self, other: Clock) -> bool:
        """Whether a tick of one is a tick of the other. These calendars meet in 1970."""
        calendars = {self.calendar, other.calendar}
        same = len(calendars) == 1 or calendars == {GREGORIAN, "standard"}
        return self.kind == other.kind and (same or not self.timed)

    def __str__(self) -> str:
        calendar = "" if self.calendar in (None, GREGORIAN) else f" in the {self.calendar} calendar"
        return {"date": "dates without a zone"}.get(self.kind, f"{self.kind}s") + calendar


NUMBER, DURATION = Clock(), Clock("duration")


def dates(zone: dt.tzinfo | str | None = None) -> Clock:
    return Clock("date" if zone is None else "zoned date", GREGORIAN, zone)


def to_x(values: Any, what: str, like: Precedent = NO_PRECEDENT) -> tuple[DuckArray, Clock]:
    """Real numbers, or datetime64 or timedelta64 ticks since 1970 in UTC, with their clock."""
    dtype = values.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in "mM":
        if dtype.kind == "M" and np.datetime_data(dtype)[0] in ("Y", "M", "generic"):
            values = values.astype("datetime64[D]")  # months are not of one length
        return values, dates() if dtype.kind == "M" else DURATION
    if isinstance(dtype, pd.DatetimeTZDtype):
        return pd.DatetimeIndex(values).tz_convert(None).to_numpy(), dates(dtype.tz)
    if isinstance(dtype, pd.PeriodDtype):
        unit = "ns" if dtype.name.endswith("ns]") else "us"
        ordinals = pd.PeriodIndex(values).asfreq(unit, how="S").astype("int64")
        return ordinals.to_numpy().view(f"datetime64[{unit}]"), dates()
    if isinstance(dtype, pd.ArrowDtype) and dtype.kind in "mM":
        import pyarrow

        ticks = pyarrow.array(values).to_numpy(zero_copy_only=False)
        zone = getattr(dtype.pyarrow_dtype, "tz", None)
        return ticks, dates(zone) if dtype.kind == "M" else DURATION
    if dtype.kind in "iu" and not isinstance(dtype, np.dtype) and values.isna().any():
        return _keep_digits(pd.factorize(values)[0], np.asarray(values.dropna().unique())), NUMBER
    if dtype.kind in "biufc":
        return to_numbers(values, what), NUMBER
    # Only the values of an object array can tell its clock, so a lazy one is read now.
    codes, items = distinct(computed(values), what)
    ticks, clock = _from_items(items, what, like)
    return _keep_digits(codes, ticks), clock


def _keep_digits(codes: np.ndarray, items: np.ndarray) -> np.ndarray:
    """As `undo_distinct`, but integers too long for a float become ticks, with NaT for gaps."""
    if (
        items.dtype.kind == "i"
        and items.size
        and abs(items.astype(float)).max() > _EXACT_IN_FLOAT
        and (codes < 0).any()
    ):
        items = items.astype(np.int64).view("timedelta64[ns]")
    return undo_distinct(items, codes)


def _family(item: Any) -> str | tuple[str, str]:
    """Values of one family convert together."""
    if isinstance(item, str):
        date = text.ISO_DATE.fullmatch(item)
        if date is None:
            return "numbers"
        return "zoned dates" if date["zone"] else "dates"
    if isinstance(item, (dt.date, np.datetime64)):
        return "dates" if getattr(item, "tzinfo", None) is None else "zoned dates"
    if isinstance(item, (dt.timedelta, np.timedelta64)):
        return "durations"
    if isinstance(item, pd.Period):
        return "periods"
    return ("cftime", item.calendar) if is_cftime(item) else "numbers"


def is_cftime(item: object) -> bool:
    return isinstance(item, getattr(sys.modules.get("cftime"), "datetime", ()))


def _from_items(raw: list[Any], what: str, like: Precedent) -> tuple[np.ndarray, Clock]:
    items = [_WRF_TIME.sub(r"\1T", text.tidy(i)) if isinstance(i, str) else i for i in raw]
    if spelled := _spelled(items, what, like):
        return spelled
    families = [_family(item) for item in items]
    unread = [
        original
        for original, item, family in zip(raw, items, families, strict=True)
        if isinstance(item, str) and family == "numbers" and not text.PLAIN_NUMBER.fullmatch(item)
    ]
    if unread:
        unread = [item for item in unread if not is_spelled(item.strip())] or unread
        raise text.refusal(what, unread, others=len(items) - len(unread))
    family = families[0] if items else "numbers"
    for item, item_family in zip(items, families, strict=True):
        if item_family != family:
            raise TypeError(
                f"{what} mixes {items[0]!r} with {item!r}. Convert it to one kind of time, "
                "in one calendar, and either all with a zone or all without"
            )
    if family == "numbers":
        return from_items(items, what), NUMBER
    if family == "durations":
        exact = [
            item.to_timedelta64() if isinstance(item, pd.Timedelta) else np.timedelta64(item)
            for item in items
        ]
        return np.array(exact), DURATION
    if family == "periods":
        starts = [item.asfreq("us", how="S").ordinal for item in raw]
        return np.array(starts, "datetime64[us]"), dates()
    if family == "dates":
        return _parse_dates(items, False, what), dates()
    if family == "zoned dates":
        zone = getattr(items[0], "tzinfo", None) or _common_offset(items)
        return _parse_dates(items, True, what), dates(zone)
    import cftime

    ticks = np.asarray(cftime.date2num(items, EPOCH, family[1]), np.int64)
    return ticks.view("timedelta64[us]"), Clock("date", family[1] or "standard", cftime=True)


def _spelled(items: list[Any], what: str, like: Precedent) -> tuple[np.ndarray, Clock] | None:
    if not items or not all(isinstance(item, str) for item in items):
        return None
    codes, texts = pd.factorize(np.array(items, object))  # padding may have told some apart
    reading = read_times(texts.tolist(), what, like)
    if reading is None:
        return None
    clock = {"M": dates(), "m": DURATION}.get(reading.values.dtype.kind, Clock(unit=reading.unit))
    return reading.values[codes], clock._replace(spelling=reading.spelling)


def _common_offset(items: list[Any]) -> dt.tzinfo | None:
    """The zone of ISO text: its offset, if it has only one."""
    offsets = {item[-6:] if isinstance(item, str) and item[-6] in "+-" else "" for item in items}
    return pd.Timestamp(items[0]).tzinfo if len(offsets) == 1 else dt.UTC


def _parse_dates(items: list[Any], zoned: bool, what: str) -> np.ndarray:
    try:
        parsed = pd.to_datetime(pd.Index(items, dtype=object), format="ISO8601", utc=zoned)
        return (parsed.tz_convert(None) if zoned else parsed).to_numpy()
    except ValueError:  # beyond the years that nanoseconds reach, or not a date at all
        return np.array([_wide_date(item, zoned, what) for item in items], "datetime64[us]")


def _wide_date(item: Any, zoned: bool, what: str) -> np.datetime64:
    try:
        if not zoned:
            return np.datetime64(item, "us")
        moment: Any = dt.datetime.fromisoformat(item) if isinstance(item, str) else item
        return np.datetime64(moment.replace(tzinfo=None) - moment.utcoffset(), "us")
    except ValueError as error:
        raise TypeError(
            f"{what} holds {item!r}, which is no Gregorian date. Correct it, or use cftime dates "
            "for a model calendar"
        ) from error


def to_error(values: DuckArray, what: str, unit_ns: int | None, role: str) -> DuckArray:
    """An error as numbers. One in a time x may be given as durations."""
    sample = None
    if values.dtype == object and not is_lazy(values):
        sample = next((item for item in values.flat if not (pd.isna(item) or is_real(item))), None)
    if values.dtype.kind != "m" and not isinstance(sample, (dt.timedelta, np.timedelta64)):
        return to_numbers(values, what)
    if unit_ns is None or role != "x_sd":
        raise TypeError(f"{what} holds durations, which only x_sd can, and only when x is a time")
    ticks = to_x(values, what)[0]
    return ticks / np.ones((), ticks.dtype) * float(tick_ns(ticks.dtype) / unit_ns)


def unite(
    columns: Sequence[tuple[DuckArray, Clock]], names: Sequence[str]
) -> tuple[list[DuckArray], Clock]:
    """Put the x columns of `across` on one clock, with one tick."""
    clock = next((clock for _, clock in columns if clock.timed), NUMBER)
    arrays = [array for array, _ in columns]
    timed = [
        array.dtype
        for array, column_clock in columns
        if array.dtype.kind in "mM" and column_clock.agrees_with(clock)
    ]
    if not timed:
        units = {column_clock.unit for _, column_clock in columns} - {None}
        if len(units) > 1:
            raise ValueError(f"x_cols count {listing(sorted(map(str, units)))}: use one unit")
        return arrays, Clock(unit=next(iter(units), None))
    dtype = np.result_type(*timed)
    for k, (array, column_clock) in enumerate(columns):
        if column_clock.agrees_with(clock):
            arrays[k] = array.astype(dtype, copy=False)
            lost = (
                array.dtype != dtype
                and not is_lazy(array)
                and (arrays[k].astype(array.dtype) != array)[array == array].any()
            )
            if lost:
                raise ValueError(
                    f"{names[k]} does not fit in {dtype}, as the other x columns do: give them one "
                    "resolution"
                )
        elif array.dtype.kind == "f" and np.isnan(array).all():  # an empty column has no kind
            arrays[k] = np.full(array.shape, "NaT", dtype)
        else:
            raise TypeError(
                f"{names[k]} holds {column_clock}, but other x columns hold {clock}: convert them "
                "to one kind"
            )
    return arrays, clock


def restore(ticks: Any, clock: Clock) -> DuckArray:
    """Ticks as the times that users know. Only a flat numpy array can carry a zone."""
    if clock.cftime:
        if is_lazy(ticks):
            return ticks.map_blocks(restore, clock, meta=np.empty((0,) * ticks.ndim, object))
        import cftime

        missing = np.isnat(ticks)
        whole = ticks.astype("timedelta64[us]").view(np.int64)
        stamps = cftime.num2date(np.where(missing, 0, whole), EPOCH, clock.calendar)
        return np.where(missing, np.array(None), stamps)
    if not clock.timed and ticks.dtype.kind == "m":
        return ticks / np.ones((), ticks.dtype)
    if clock.zone is not None and ticks.ndim == 1 and not is_lazy(ticks):
        return pd.DatetimeIndex(ticks).tz_localize("UTC").tz_convert(clock.zone).array  # type: ignore[return-value]
    return ticks


def is_a_time(clock: Clock, name: str) -> bool:
    return clock.timed or bool(clock.unit) or names_a_time(name)
