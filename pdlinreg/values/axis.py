"""The x axis of a result: its time unit and its origin."""

from __future__ import annotations

import datetime as dt
import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, cast

import numpy as np
import pandas as pd

from ..engine.deferred import Columns, unmarked
from ..methods.base.x_scale import XScale, split
from ..vocabulary.aliases import DuckArray
from ..vocabulary.options import Options
from ..vocabulary.validation import is_number
from ..vocabulary.wording import brief
from . import text
from .numbers import is_lazy, is_real
from .spellings import Precedent
from .time_units import DAY_NS, unit_ns
from .times import EPOCH, GREGORIAN, NUMBER, Clock, dates, is_cftime, tick_ns, to_x

_FLOAT_DIGITS = 15  # a float holds any integer of this many digits exactly
_MOST_TICKS = 9e18  # just under what int64 holds, with room for rounding


@dataclass(frozen=True)
class Axis:
    """For a time, `origin` is in nanoseconds since 1970, or since zero for a duration."""

    clock: Clock = NUMBER
    per: str | None = None
    origin: int | float = 0
    log: bool = False

    @property
    def x_unit(self) -> str | None:
        """The unit of x's own statistics, such as its mean."""
        return self.per if self.clock.timed else self.clock.unit

    @property
    def x_unit_ns(self) -> int | None:
        return None if self.x_unit is None else unit_ns(self.x_unit, self.clock.calendar)

    @property
    def stretch(self) -> float:
        """How many of x's own units make one `per`."""
        if self.per is None or self.x_unit_ns is None:
            return 1.0
        return unit_ns(self.per, self.clock.calendar) / self.x_unit_ns

    def x_scale(self, dtype: np.dtype) -> XScale:
        """How to read an array of this dtype."""
        if self.per is None or not self.clock.timed:
            return XScale(origin=split(self.origin), stretch=self.stretch, log=self.log)
        tick = tick_ns(dtype) if dtype.kind in "mM" else Fraction(1)
        return XScale(
            zero=split(Fraction(self.origin) / tick),
            scale=tick / unit_ns(self.per, self.clock.calendar),
        )

    def origin_text(self) -> str | float:
        """The origin in a form that any file keeps, and that `read_origin` reads back exactly."""
        if not self.clock.timed:
            return float(self.origin) if float(self.origin) == self.origin else str(self.origin)
        if self.clock.is_duration:
            return f"{self.origin} ns"
        seconds, rest = divmod(int(self.origin), 10**9)
        if self.clock.calendar == GREGORIAN:
            stamp = str(np.datetime64(seconds, "s"))
        else:
            import cftime

            stamp = cftime.num2date(seconds * 10**6, EPOCH, self.clock.calendar).isoformat()
        stamp = re.sub(r"^-(\d+)", lambda year: "-" + year[1].zfill(4), stamp)
        if rest:
            stamp += f".{rest:09d}".rstrip("0")
        return stamp + "Z" if self.clock.zone is not None else stamp.removesuffix("T00:00:00")


def is_start(origin: object) -> bool:
    return isinstance(origin, str) and origin == "start"


def make_axis(x: DuckArray, clock: Clock, options: Options, what: str) -> Axis:
    """Check `per`, `x_unit` and `origin` against x. An `Axis` as the origin is already settled."""
    per = options.per
    origin = options.origin
    if isinstance(origin, Axis):
        return origin
    if options.x_unit is not None:
        if clock.timed:
            raise ValueError(
                f"x_unit={options.x_unit!r} says what numbers count, but {what} holds {clock}: "
                "leave it out, and choose the slope's unit with per="
            )
        clock = clock._replace(unit=options.x_unit)
    if options.log_x:
        if clock.timed:
            raise ValueError(
                f"log_x=True needs positive numbers, but {what} holds {clock}: pass the time since "
                'some start as a number, as in `(x - start) / pd.Timedelta("1D")`'
            )
        return Axis(clock, log=True)
    from_start = is_start(origin)
    lacks_unit = per is not None and clock.unit is None
    origin_suits_numbers = origin is None or from_start or is_real(origin)
    if not clock.timed and (lacks_unit or not origin_suits_numbers):
        if not is_lazy(x) and smallest(x) is None:
            clock = dates()  # a column with no values has no kind
        elif lacks_unit:
            raise ValueError(
                f"per={per!r} needs x to be a time, but {what} holds numbers. Say what they "
                "count, as in x_unit='year' or x_unit='day', or leave per out"
            )
    per = per or ("day" if clock.timed else clock.unit)
    if from_start:
        least = smallest(x) or 0
        in_ticks = clock.timed and x.dtype.kind in "mM"
        return Axis(clock, per, int(least * tick_ns(x.dtype)) if in_ticks else least)
    return Axis(clock, per, 0 if origin is None else read_origin(origin, clock, per))


def smallest(x: DuckArray) -> int | float | None:
    """The least finite x, in ticks if it is a time."""
    if is_lazy(x):
        from ..engine.lazy.dask_arrays import of_each_chunk

        found = of_each_chunk(smallest, x)
    elif isinstance(x, Columns):
        found = [smallest(array) for array in x.arrays]
    else:
        x = unmarked(x) if isinstance(x, np.ma.MaskedArray) else np.asarray(x)
        valid = x[~np.isnat(x) if x.dtype.kind in "mM" else np.isfinite(x)]
        valid = valid.astype(np.int64) if x.dtype.kind in "mMb" else valid
        return valid.min().item() if valid.size else None
    return min((least for least in found if least is not None), default=None)


def read_origin(origin: Any, clock: Clock, per: str | None) -> int | float:
    """An origin as `Axis` holds it."""
    try:
        if not clock.timed:
            # `origin_text` writes an integer as text when it is too long for a float.
            saved = isinstance(origin, str) and len(origin) > _FLOAT_DIGITS
            if saved or (isinstance(origin, (int, np.integer)) and is_number(origin)):
                return int(origin)
            if is_real(origin) and math.isfinite(origin):
                return float(origin)
        elif clock.is_duration:
            if is_number(origin):
                return round(Fraction(float(origin)) * unit_ns(per or "day", None))
            if isinstance(origin, str) and re.fullmatch(r"-?\d+ ns", origin):
                return int(origin[:-3])
            return duration_ns(origin)
        elif (moment := _date_ns(origin, clock)) is not None:
            return moment
    except (ValueError, TypeError, OverflowError) as error:
        raise _bad_origin(origin, clock) from error
    raise _bad_origin(origin, clock)


def duration_ns(value: Any) -> int:
    """A duration, or text such as "30D", in nanoseconds."""
    if isinstance(value, str) and text.PLAIN_NUMBER.fullmatch(value):
        raise ValueError("a duration needs a unit")
    if isinstance(value, str) and re.search(r"(?<![a-zA-Z])(MS|m)\b", value):
        raise ValueError("this may mean months, but pandas would read milliseconds or minutes")
    if isinstance(value, str) and re.match(r"\s*[+-]?P[^T]*[MY]", value):
        raise ValueError("months and years have no fixed length, and pandas would read minutes")
    if isinstance(value, str) and value.isalpha():
        value = "1" + value
    if isinstance(value, pd.offsets.Day):
        return value.n * DAY_NS
    if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] == "generic":
        raise ValueError("a duration needs a unit")
    ticks = pd.Timedelta(value).to_timedelta64()
    if np.isnat(ticks):
        raise ValueError("a duration cannot be missing")
    return int(int(ticks.astype(np.int64)) * tick_ns(ticks.dtype))


def _bad_origin(origin: object, clock: Clock) -> ValueError:
    example = {"number": "a finite number", "duration": "a duration such as '1h'"}
    wanted = example.get(clock.kind, "one such date, as in '2000-01-01'")
    return ValueError(
        f"origin={brief(origin)} does not suit x, which holds {clock}: pass {wanted}, or 'start'"
    )


def _date_ns(origin: Any, clock: Clock) -> int | None:
    """Every form of date goes through ISO text, which any calendar can read."""
    if getattr(origin, "shape", None) == () and hasattr(origin, "values"):  # ds.time[0]
        origin = origin.values[()]
    if is_cftime(origin):
        if not clock.agrees_with(Clock("date", origin.calendar)):
            return None
        clock = clock._replace(calendar=origin.calendar)
    origin = origin.start_time if isinstance(origin, pd.Period) else origin
    if isinstance(origin, dt.date) or is_cftime(origin):
        origin = origin.isoformat()
    elif not isinstance(origin, (str, np.datetime64)):
        return None
    stamp = str(origin).strip()
    found = text.ISO_DATE.fullmatch(stamp + "-01" if re.fullmatch(r"\d{4}", stamp) else stamp)
    if found is None or (found["zone"] and clock.zone is None):
        return None
    year, month, day = (int(found[part] or 1) for part in ("year", "month", "day"))
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if clock.calendar == GREGORIAN:
        local = np.datetime64(
            f"{year:04d}-{month:02d}-{day:02d}T{hour:02d}:{minute:02d}:{second:02d}"
        )
        seconds = _utc_seconds(local, found["zone"], clock)
    else:
        import cftime

        moment = cftime.datetime(year, month, day, hour, minute, second, calendar=clock.calendar)
        seconds = int(cftime.date2num(moment, EPOCH, clock.calendar)) // 10**6
    return seconds * 10**9 + int((found["fraction"] or "").ljust(9, "0")[:9])


def _utc_seconds(local: np.datetime64, written_zone: str | None, clock: Clock) -> int:
    """Seconds since 1970 of a local time, in the zone written after it or else in the clock's."""
    seconds = int(local.astype(np.int64))
    if written_zone:
        offset = dt.datetime.fromisoformat("2000-01-01T00:00" + written_zone).utcoffset()
        return seconds - int((offset or dt.timedelta()).total_seconds())
    if clock.zone is None:
        return seconds
    # An hour that daylight saving skips or repeats becomes NaT, whose timestamp() raises.
    zoned = pd.Timestamp(local).tz_localize(clock.zone, ambiguous="NaT", nonexistent="NaT")
    return round(cast(pd.Timestamp, zoned).timestamp())


def read_moments(given: DuckArray, axis: Axis, like: Precedent) -> tuple[DuckArray, Clock]:
    """The x of `at`. For a line over dates, text such as "2050" is a date in its calendar."""
    clock = axis.clock
    try:
        ticks, given_clock = to_x(given, "x", like)
    except TypeError:
        if not clock.timed:
            raise
    else:
        if not clock.timed or given_clock.agrees_with(clock):
            return ticks, given_clock
    moments = []
    for item in given.tolist() if given.dtype.kind in "OUiuf" else given:
        try:
            if is_real(item) or clock.zone is not None:
                raise ValueError("a number has no unit, and a date no zone")
            moments.append(read_origin(item, clock, axis.per))
        except ValueError:
            examples = {"duration": "'36h'", "date": "'2050-01-01'"}
            example = examples.get(clock.kind, "'2050-01-01T00:00Z'")
            raise ValueError(
                f"x={brief(item)} does not suit a line that was fitted to {clock}: pass one such "
                f"as {example}"
            ) from None
    # Microseconds reach more years, so nanoseconds are used only where they are needed.
    tick = 1 if any(moment % 1000 for moment in moments) else 1000
    return np.array([m // tick for m in moments], np.int64).view(_dtype_of(clock, tick)), clock


def _dtype_of(clock: Clock, tick: int) -> str:
    kind = "m8" if clock.cftime or clock.is_duration else "M8"
    return f"{kind}[{'ns' if tick == 1 else 'us'}]"


def as_ticks(x: DuckArray, axis: Axis) -> DuckArray:
    """Undo the scale of a time axis. What no tick can hold, such as inf, becomes NaT."""
    tick = 1 if axis.per == "ns" else 1000
    first, rest = divmod(int(axis.origin), tick)
    offsets = np.rint((x * float(axis.x_unit_ns or 1) + rest) / tick)
    held = (abs(offsets + first) < _MOST_TICKS) & (abs(offsets) < _MOST_TICKS)
    ticks = np.where(
        held, np.where(held, offsets, 0).astype(np.int64) + first, np.iinfo(np.int64).min
    )
    return ticks.astype(_dtype_of(axis.clock, tick))
