"""Gather the arguments of `across`, whose points are pairs of columns."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..values import labels
from ..values.axis import make_axis
from ..values.numbers import plain, to_numbers
from ..values.times import Clock, to_x, unite
from ..vocabulary.options import Options
from ..vocabulary.wording import brief
from .fields import Dim, Field, Name, Unnamed, stack
from .gathering import Inputs, all_per_point, other_numbers, unit_notes, unused_names
from .record import Record
from .source import Source, as_list, check_distinct, is_label


def gather_across(
    source: Source,
    x_cols: Any,
    y_cols: Any,
    x_values: Any,
    options: Options,
    args: Mapping[str, Any],
) -> Inputs:
    """The inputs of `across`."""
    if x_cols is not None and x_values is not None:
        raise ValueError("across takes x_cols or x_values, not both")
    from_labels = x_cols is None and x_values is None
    if y_cols is None:
        given = [item for arg in (x_cols, *args.values()) for item in as_list(arg, source) or [arg]]
        taken = {"all": [Name(item) for item in given if is_label(item) and source.has(item)]}
        if from_labels:
            y_cols = labels.choose_labels(unused_names(source, (), taken), source.is_numeric)
        else:
            y_cols = other_numbers(source, (), taken)
    y = read_columns(source, y_cols, drop_filler=from_labels)
    x, clock = read_pairs_x(source, x_cols, x_values, y.label)
    axis = make_axis(x.data, clock, options.per, options.origin, x.what)
    others = all_per_point(source, args, axis, (Dim.PAIR,))
    check_pairs(y, [x, *others.values()])
    refs = {role: field.ref for role, field in {"x": x, "y": y, **others}.items()}
    notes = unit_notes(x, [y], axis)
    if x_cols is None:
        ticks = x.data.astype(np.int64) if x.data.dtype.kind in "mM" else x.data
        notes["x_values"] = json.dumps({"dtype": x.data.dtype.name, "values": ticks.tolist()})
    return Inputs(Record("across", options, axis, refs, notes), x, [y], others, (Dim.PAIR,))


def _listed(source: Source, arg: Any, role: str) -> list[Field]:
    items = as_list(arg, source)
    if items is None:
        raise TypeError(f"{role}={brief(arg)} must be a list of names, one for each pair")
    check_distinct(items if role == "y_cols" else items[:1], role)  # one x may serve several y
    return [source.field(item, role) for item in items]


def read_columns(source: Source, y_cols: Any, drop_filler: bool = False) -> Field:
    fields = [field.convert(to_numbers) for field in _listed(source, y_cols, "y_cols")]
    if drop_filler:  # a trailing comma in a file makes an empty, unnamed column
        fields = [
            f for f in fields if not (labels.is_filler(f.label) and np.isnan(f.data).all())
        ] or fields
    return stack(fields, "y_cols")


def read_pairs_x(
    source: Source, x_cols: Any, x_values: Any, y_labels: list[Any]
) -> tuple[Field, Clock]:
    """The x of `across`, from columns, from values, or from the labels of y."""
    if x_cols is not None:
        fields = _listed(source, x_cols, "x_cols")
        arrays, clock = unite([to_x(f.data, f.what) for f in fields], [f.what for f in fields])
        return stack([f.holding(a) for f, a in zip(fields, arrays, strict=True)], "x_cols"), clock
    if x_values is None:
        ticks, clock = labels.x_from_labels(y_labels)
        return Field(ticks, (Dim.PAIR,), "x (the labels)", ref=Unnamed.LABELS), clock
    values = plain(by_column(x_values, y_labels))
    if values.ndim != 1:
        raise ValueError(f"x_values={brief(x_values)} must be a list, with one x for each column")
    ticks, clock = to_x(values, "x_values")
    return Field(ticks, (Dim.PAIR,), "x_values", ref=Unnamed.VALUES), clock


def by_column(x_values: Any, y_labels: list[Any]) -> Any:
    """Values that carry labels of their own, in the order of the columns."""
    if isinstance(x_values, xr.DataArray) and x_values.ndim == 1:
        x_values = x_values.to_series() if x_values.dims[0] in x_values.indexes else x_values
    elif isinstance(x_values, Mapping):
        x_values = pd.Series(x_values)
    if not isinstance(x_values, pd.Series):
        return x_values
    places = {label: place for place, label in enumerate(x_values.index)}
    way_out = (
        "Give it one value under each label of y_cols, or pass `.to_numpy()` to go by position"
    )
    for label in y_labels:
        if label not in places:
            raise ValueError(f"x_values has no label {label!r}. {way_out}")
    if len(places) < len(x_values):
        raise ValueError(f"x_values repeats a label. {way_out}")
    return x_values.iloc[[places[label] for label in y_labels]]


def check_pairs(y: Field, others: list[Field]) -> None:
    for field in others:
        if Dim.PAIR in field.dims and field.data.shape[0] != y.data.shape[0]:
            raise ValueError(
                f"{field.what} has {field.data.shape[0]} items but {y.what} has {y.data.shape[0]}: "
                "they pair up in order, so give each the same length"
            )
