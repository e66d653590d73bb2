"""What a numeric x counts, from its attrs, its name or its values."""

from __future__ import annotations

import numpy as np

from ..values import doubts
from ..values.axis import Axis, make_axis
from ..values.time_units import are_years, names_a_time, unit_in_attribute, unit_in_name
from ..values.times import Clock
from ..vocabulary.aliases import Array
from ..vocabulary.options import Options
from ..vocabulary.wording import warn
from .fields import Field
from .refs import Unnamed


def axis_of(x: Field, clock: Clock, options: Options, is_index: bool = False) -> Axis:
    """The axis of an x that has been read, with whatever says what its numbers count."""
    if not clock.timed:
        clock = counting(x, clock, is_index)
        stated = unit_in_attribute(x.attrs.get("units"))
        if options.x_unit is not None and stated not in (None, options.x_unit):
            raise ValueError(
                f"x_unit={options.x_unit!r}, but {x.what} has the units {x.attrs['units']!r}: "
                f"for a slope in another unit, pass per={options.x_unit!r} instead"
            )
        if options.x_unit is None and x.ref is not Unnamed.LABELS:
            warn_of_packed_dates(x.data, x.what)
    return make_axis(x.data, clock, options, x.what)


def counting(x: Field, clock: Clock, is_index: bool) -> Clock:
    """The clock of a numeric x, with the unit that its attrs, its name or its years give."""
    if clock.unit is not None:
        return clock
    if str(x.attrs.get("units", "1")) not in ("1", ""):
        unit = unit_in_attribute(x.attrs["units"])
        calendar = x.attrs.get("calendar") if unit else None
        return Clock(calendar=calendar and str(calendar).lower(), unit=unit)
    # np.log(df.year) is still called "year", so only a name that is its own counts.
    unit = None if x.name is None or x.ref is Unnamed.ARRAY else unit_in_name(str(x.name))
    may_be_years = is_index and (x.name in (None, "index") or names_a_time(x.name))
    if unit is None and may_be_years and isinstance(x.data, np.ndarray) and are_years(x.data):
        unit = "year"
    return Clock(unit=unit) if unit else clock


def warn_of_packed_dates(x: Array, what: str) -> None:
    if isinstance(x, np.ndarray) and (conversion := doubts.packed_dates(x)):
        warn(
            f"{what} is taken as plain numbers, but they look like dates, such as "
            f"{np.nanmin(x):.15g}. If so, use {conversion}. If they count one unit of time, say "
            "which in x_unit="
        )
