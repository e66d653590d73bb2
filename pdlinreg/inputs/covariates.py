"""Read the covariates of `adjust`, and name them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..values.axis import Axis
from ..values.numbers import is_real
from ..values.time_units import unit_ns
from ..values.times import tick_ns, to_x
from ..vocabulary.aliases import Argument, Dims
from ..vocabulary.wording import UnreadableText, native
from .fields import Field
from .refs import Name, Ref, names_in
from .source import Source, is_label

MOST_COVARIATES = 50
SINCE = " since 1970-01-01"  # ends the units of a covariate that was dates


class Covariate(NamedTuple):
    name: str  # as its statistics have it
    field: Field
    is_time: bool

    @property
    def units(self) -> str | None:
        units = self.field.attrs.get("units")
        return None if units is None else str(units)


def read_covariates(source: Source, arg: Argument, axis: Axis, along: Dims) -> list[Covariate]:
    """Each as numbers. One with no name of its own is z1, z2 and so on, by its place."""
    items = _listed(source, arg)
    if not 0 < len(items) <= MOST_COVARIATES:
        many = "For a level in each of many categories, pass their key as season="
        raise ValueError(
            f"adjust holds {len(items)} covariates, but takes 1 to {MOST_COVARIATES}. "
            + (many if items else "For none, pass adjust=None")
        )
    found: list[Covariate] = []
    for place, item in enumerate(items, start=1):
        field, is_time = _as_numbers(source.field(item, "adjust", along), axis)
        name = f"z{place}" if field.name is None else str(native(field.name))
        if name in [covariate.name for covariate in found]:
            raise ValueError(
                f"adjust holds two covariates called {name!r}: list each once, or give one "
                f"another name, as in `.rename({name + '_2'!r})`"
            )
        found.append(Covariate(name, field, is_time))
    return found


def check_apart(covariates: Iterable[Covariate], x: Ref, y: Ref) -> None:
    for role, ref in (("x", x), ("y", y)):
        for covariate in covariates:
            if isinstance(covariate.field.ref, Name) and covariate.field.ref in names_in([ref]):
                raise ValueError(
                    f"adjust holds {covariate.name!r}, which is the {role} of the fit: leave it out"
                )


def _listed(source: Source, arg: Argument) -> list[Argument]:
    if isinstance(arg, pd.DataFrame):
        return [arg.iloc[:, k] for k in range(arg.shape[1])]
    if isinstance(arg, xr.Dataset):
        return list(arg.data_vars.values())
    if isinstance(arg, np.ndarray) and arg.ndim == 2 and source.stacks_y:
        return list(arg.T)
    items = source.as_list(arg)
    if items is None or any(is_label(item) and _is_a_value(source, item) for item in items):
        return [arg]
    tables = (pd.DataFrame, xr.Dataset)
    return [
        one
        for item in items
        for one in (_listed(source, item) if isinstance(item, tables) else [item])
    ]


def _is_a_value(source: Source, item: object) -> bool:
    is_scalar = is_real(item) or isinstance(item, (pd.Timestamp, pd.Timedelta))
    return is_scalar and not source.has(item)


def _as_numbers(field: Field, axis: Axis) -> tuple[Field, bool]:
    """And whether they were times, which count in the unit of the slope, or in days, from 1970."""
    way_out = (
        "For a level in each category, pass it as season=, or pass `pd.get_dummies(...)` of it"
    )
    if isinstance(field.data.dtype, pd.CategoricalDtype):
        raise TypeError(f"{field.what} is categorical, but a covariate is a number. {way_out}")
    try:
        ticks, clock = to_x(field.data, field.what)
    except UnreadableText as error:
        problem = f"{field.what} holds text, but a covariate is a number. {way_out}"
        raise TypeError(f"{problem}. If it should be numbers: {error}") from None
    if clock.spelling == "month name":
        raise TypeError(f"{field.what} holds text, but a covariate is a number. {way_out}")
    field = field.holding(ticks)
    if clock.timed:
        unit = axis.per or "day"
        since = ticks if ticks.dtype.kind == "m" else ticks - np.zeros((), ticks.dtype)
        scale = float(tick_ns(since.dtype) / unit_ns(unit, clock.calendar))
        field.data = since / np.ones((), since.dtype) * scale
        field.attrs = {"units": unit if clock.is_duration else unit + SINCE}
    elif ticks.dtype.kind == "m":  # long integers with gaps
        field.data = ticks / np.ones((), ticks.dtype)
    return field, clock.timed
