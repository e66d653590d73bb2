"""When the points were taken, and in which season."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.deferred import unmarked
from ..values.axis import smallest
from ..values.numbers import computed, is_lazy
from ..values.time_units import are_years, names_a_time
from ..values.times import DURATION, NUMBER, Clock, restore, to_x
from ..vocabulary.aliases import Argument, Array, Dims
from ..vocabulary.options import Options
from ..vocabulary.wording import listing, suggest, warn
from .fields import Field, Fields, Groups
from .grouping import factorize, is_sorted
from .refs import Name
from .source import Source
from .x_axis import counting, warn_of_packed_dates

NAMED_SEASONS = ("month", "quarter", "season", "dayofweek", "hour")


class Time(NamedTuple):
    """`field` holds ticks or numbers."""

    field: Field
    clock: Clock


class Seasons(NamedTuple):
    """`field` holds each point's place among the keys, or −1."""

    field: Field
    keys: pd.Index


def find_time(source: Source, arg: Argument, x: Time, along: Dims) -> Time | None:
    """The time that was given; else x, the index or a coordinate, if that is a time."""
    if arg is not None:
        field = source.field(arg, "time", along)
        if not set(field.dims) & set(along):
            raise ValueError(
                f"{field.what} has the dimensions {field.dims}, but must vary along {along}"
            )
        ticks, clock = to_x(field.data, field.what)
        if not clock.timed:
            warn_of_packed_dates(ticks, field.what)
        return Time(field.holding(ticks), clock)
    if x.clock.timed or x.clock.unit:
        return x
    found = [time for field in source.indexes(along) if (time := _as_time(field))]
    if len(found) != 1:
        return None
    return x if _refines(x.field, found[0]) else found[0]


def _refines(x: Field, time: Time) -> bool:
    """Whether x runs steadily on within years that repeat, and so tells the time better."""
    if time.clock.timed or x.dims != time.field.dims or is_lazy(x.data):
        return False
    steps = np.diff(np.asarray(x.data)[np.argsort(time.field.data, kind="stable")])
    return bool((steps > 0).all()) and not pd.Index(time.field.data).is_unique


def _as_time(index: Field) -> Time | None:
    first = index.data[:1] if index.data.dtype.kind in "OU" else index.data
    try:
        if first is not index.data and to_x(first, index.what)[1] == NUMBER:
            return None  # names, or numbers as text: not worth reading through
        ticks, clock = to_x(index.data, index.what)
    except (TypeError, ValueError):
        return None
    clock = clock if clock.timed else counting(index, clock, is_index=True)
    # Hours and months come round again, so a name alone makes a time of neither.
    is_time = clock.timed or clock.unit == "year" or (clock.unit and "units" in index.attrs)
    is_time = is_time or str(index.name).lower() in ("t", "time")
    return Time(index.holding(ticks), clock) if is_time else None


def checked_for_order(x: Field, along: Dims, groups: Groups | None, se: str | None) -> Field:
    """With no time known, lags follow x: plainly right only if x is sorted, or like a time.

    Otherwise this warns, or a lazy x will when it is computed.
    """
    if names_a_time(x.name):
        return x
    lead = tuple(dim for dim in along if dim in x.dims)
    dims = (*lead, *(dim for dim in x.dims if dim not in lead))
    codes = groups.codes if groups and lead == (groups.dim,) else None
    message = (
        f"se={se!r} took the points in order of {x.what}, as no time is known. Pass time=: when "
        "they were taken, np.arange(n) if the rows are in order, or x itself to confirm"
    )
    check = partial(_check_order, axes=len(lead), codes=codes, message=message)
    if not is_lazy(x.data):
        check(x.arrange(dims))
        return x
    from ..engine.dask_arrays import on_whole_series

    return x.holding(
        Field(on_whole_series(check, x.arrange(dims), len(lead)), dims).arrange(x.dims)
    )


def _check_order(x: Array, axes: int, codes: np.ndarray | None, message: str) -> Array:
    """Judge x by its first few series, and hand it on."""
    some = x[(slice(None),) * axes + (slice(4),) * (x.ndim - axes)]
    columns = unmarked(some).reshape(math.prod(some.shape[:axes]), -1).T if some.size else some[:0]
    if not all(_could_be_time(series, codes) for series in columns):
        warn(message)
    return x


def _could_be_time(series: np.ndarray, codes: np.ndarray | None) -> bool:
    if is_sorted(series, codes) or is_sorted(series, codes, falling=True):
        return True
    valid = series[np.isfinite(series)]
    steps = np.diff(np.unique(valid))
    # Shuffled steps of a clock are mostly even, and few of a fit's points share one.
    is_even = steps.size > 1 and np.median(steps) < 1.2 * steps.min()
    shared = valid.size / (steps.size + 1) / (1 if codes is None else max(codes.max() + 1, 1))
    return are_years(valid) or bool(is_even and shared < 1.1)


def find_seasons(source: Source, arg: Argument, time: Time | None, along: Dims) -> Seasons:
    if is_named_season(source, arg):
        return named_seasons(str(arg), time)
    if isinstance(arg, str) and not source.has(arg):
        raise KeyError(
            f"season={arg!r} is no {source.noun}, nor one of {listing(NAMED_SEASONS)}."
            + suggest(arg, [*NAMED_SEASONS, *source.names()])
        )
    groups = source.groups(arg, along, role="season")
    return Seasons(Field(groups.codes, (groups.dim,), "season", ref=groups.ref), groups.keys)


def is_named_season(source: Source, arg: Argument) -> bool:
    return isinstance(arg, str) and arg in NAMED_SEASONS and not source.has(arg)


def named_seasons(name: str, time: Time | None) -> Seasons:
    if time is not None and smallest(computed(time.field.data)) is None:
        field = time.field  # no values, and so no kind
        return Seasons(
            Field(np.full(field.data.shape, -1), field.dims, ref=Name(name)), pd.Index([], int)
        )
    if time is None or time.clock.kind not in ("date", "zoned date"):
        raise ValueError(
            f"season={name!r} needs dates, but x, the index and time= hold none: pass the dates as "
            f"time=, or pass each point's {name} as season="
        )
    ticks = np.asarray(computed(time.field.data))
    places, distinct_ticks = pd.factorize(ticks.reshape(-1).astype(ticks.dtype.newbyteorder("=")))
    stamps = restore(distinct_ticks, time.clock)
    part = {"dayofweek": "dayofwk" if time.clock.cftime else "day_of_week", "hour": "hour"}.get(
        name, "month"
    )
    if time.clock.cftime:
        values = np.array([getattr(stamp, part) for stamp in stamps])
    else:
        values = np.asarray(getattr(pd.DatetimeIndex(stamps), part))
    values = {"quarter": (values - 1) // 3, "season": values % 12 // 3}.get(name, values)
    codes, keys = factorize(values.astype(np.int64))
    codes = np.append(codes, -1)[places].reshape(ticks.shape)
    return Seasons(Field(codes, time.field.dims, "season", ref=Name(name)), keys)


def timing_fields(time: Time | None, x: Field, seasons: Seasons | None, options: Options) -> Fields:
    """The operands that a fit needs of these. A point with no time is dropped."""
    found = {"season": seasons.field} if seasons else {}
    if time is not None and time.field is not x:
        ticks = time.field.data
        has_gaps = "time" in options.given and (is_lazy(ticks) or pd.isna(np.asarray(ticks)).any())
        found |= {"time": time.field} if options.serial or has_gaps else {}
    return found


def period_of(time: Time, where: Field | None) -> str | None:
    """The first and last time in words, if those are dates or years that are at hand."""
    values, clock = time.field.data, time.clock
    if not isinstance(values, np.ndarray) or values.ndim != 1 or clock == DURATION:
        return None
    if where is not None and time.field.dims[0] in where.dims:
        if where.dims != time.field.dims or is_lazy(where.data):
            return None
        values = values[where.data]
    values = values[values == values]
    if not values.size:
        return None
    ends = np.array([values.min(), values.max()])
    if not clock.timed:
        counts_years = clock.unit == "year" and "since" not in str(time.field.attrs.get("units"))
        return (
            "{:.0f}\N{EN DASH}{:.0f}".format(*ends // 1)
            if counts_years and are_years(ends // 1)
            else None
        )
    first, last = (str(end).replace("T", " ") for end in restore(ends, clock._replace(zone=None)))
    years = [end[: end.index("-", 1)] for end in (first, last)]
    if int(years[1]) - int(years[0]) >= 3:
        return "\N{EN DASH}".join(years)
    return " to ".join(end.partition(" ")[0] for end in (first, last))
