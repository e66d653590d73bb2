"""Label statistics and per-point values as xarray objects."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import xarray as xr

from ..inputs.fields import Dim, Field, Fields
from ..inputs.gathering import Inputs
from ..inputs.record import Record
from ..inputs.source import Source
from ..inputs.xarray_source import XarraySource
from ..lines.binding import Binding, Target
from ..lines.xarray_line import ORIGIN, prefixed
from ..values.axis import is_start
from ..values.encodings import without_stale
from ..values.numbers import plain
from ..values.times import restore
from ..vocabulary.aliases import Label
from ..vocabulary.statistics import STATISTICS
from ..vocabulary.status import NAMES
from .units import bare, in_words, unit_attrs, units_of, x_units_of

XarrayData = xr.Dataset | xr.DataArray
_ORIGIN_ATTRS = {"long_name": "origin of x: a number, or nanoseconds for a time"}
_DIFFERENCES = ("residual", "x_shift", "y_shift", "x_se")


def label_fits(source: Source, inputs: Inputs, tables: Sequence[Fields]) -> xr.Dataset:
    assert isinstance(source, XarraySource)
    record, groups = inputs.record, inputs.groups
    grouped = groups is not None and record.verb != "rolling_fit"
    variables: dict[Hashable, xr.Variable] = {}
    for y, table in zip(inputs.ys, tables, strict=True):
        own = table["status"].dims
        placed = [
            Dim.GROUP if grouped and groups and dim == groups.dim else dim
            for dim in inputs.layout(y)
        ]
        order = tuple(dim for dim in placed if dim in own)
        dims = [groups.keys.name if groups and dim is Dim.GROUP else dim for dim in order]
        if len(set(dims)) < len(dims):
            raise ValueError(
                f"by is called {groups and groups.keys.name!r}, as one of the data's dimensions "
                "is: rename it"
            )
        for name, field in table.items():
            key = prefixed(y.name, name) if record.many_y else name
            if key in variables:
                raise ValueError(
                    f"two results would both be called {key!r}: rename {y.what}, or fit it on its "
                    "own"
                )
            variables[key] = xr.Variable(
                dims, field.arrange(order), statistic_attrs(name, record, y)
            )
    kept = {dim for variable in variables.values() for dim in variable.dims}
    frame = _frame(source, set() if record.verb == "rolling_fit" else set(inputs.along), inputs.ys)
    if grouped and groups:
        keys = plain(groups.keys)
        # Files take no extension types.
        keys = np.asarray(keys) if keys.dtype.kind != "M" else groups.keys
        frame = frame.drop_vars([groups.keys.name], errors="ignore").assign_coords(
            {groups.keys.name: keys}
        )
    if record.axis.origin or is_start(record.options.origin):
        frame = frame.assign_coords({ORIGIN: ((), float(record.axis.origin), _ORIGIN_ATTRS)})
    for name in map(str, variables):
        if name in frame.coords or name in kept:
            raise ValueError(
                f"the coordinate or dimension {name!r} has the name of a statistic. Rename it, as "
                f"in `.rename({{{name!r}: '{name}_'}})`, or leave that statistic out with stats="
            )
    return xr.Dataset(variables, frame.coords, record.to_attrs())


def statistic_attrs(name: str, record: Record, y: Field) -> dict[str, object]:
    subject = "y" if y.name is None else str(y.name)
    subject = f"ln({subject})" if record.options.log_y else subject
    if name == "status":
        flags = {
            "flag_values": np.arange(len(NAMES), dtype=np.int8),
            "flag_meanings": " ".join(NAMES),
        }
        return {
            "long_name": f"{subject}: status of the fit",
            "units": "1",
            **flags,
            **_grid_mapping(y),
        }
    statistic, axis = STATISTICS[name], record.axis
    meaning, units = statistic.meaning, units_of(name, record, y.attrs.get("units"))
    if axis.clock.timed and statistic.on_scale and statistic.x_power:
        meaning += f", counted from {axis.origin_text()}"
    elif axis.clock.timed and name == "intercept":
        meaning += f", {axis.origin_text()}"
    elif statistic.x_power < 0 and in_words(units) != units:
        meaning += f" per {axis.per}"
    described = unit_attrs(units, not statistic.on_scale, y.attrs)
    return {"long_name": f"{subject}: {meaning}", **described, **_grid_mapping(y)}


def _grid_mapping(y: Field | None) -> dict[str, str]:
    return {"grid_mapping": y.attrs["grid_mapping"]} if y and "grid_mapping" in y.attrs else {}


def _frame(source: XarraySource, gone: set[Hashable], ys: Sequence[Field | None]) -> xr.Dataset:
    """The coordinates that do not lie along a vanished dimension, and the grid mappings."""
    frame = source.frame.drop_dims(gone & set(source.frame.dims))
    # The attribute is a name, or "name: coordinates name: coordinates".
    words = {
        word.rstrip(":")
        for y in ys
        for word in str(_grid_mapping(y).get("grid_mapping", "")).split()
    }
    mappings = {name: source.variables[name] for name in sorted(words) if name in source.variables}
    return frame.assign_coords({name: v for name, v in mappings.items() if not gone & set(v.dims)})


def label_values(bound: Binding, tables: Sequence[Fields]) -> XarrayData:
    """One output labelled like y, or several as a Dataset."""
    return _like_y(
        bound, [_described(bound, *pair) for pair in zip(bound.targets, tables, strict=True)]
    )


def label_detrended(bound: Binding, tables: Sequence[Fields], keep_mean: bool) -> XarrayData:
    for target, table in zip(bound.targets, tables, strict=True):
        assert target.y is not None
        attrs = without_stale(target.y.attrs)
        if "units" in attrs:
            attrs.update(unit_attrs(str(attrs["units"]), not keep_mean, attrs).items())
        table["residual"].attrs = attrs
    detrended = _like_y(bound, tables)
    if isinstance(detrended, xr.Dataset):
        detrended.attrs = dict(bound.source.obj.attrs)
    return detrended


def label_points(bound: Binding, tables: Sequence[Fields]) -> xr.Dataset:
    outputs = {}
    for target, table in zip(bound.targets, tables, strict=True):
        for name, field in _described(bound, target, table).items():
            if name in ("x", "x_adjusted"):
                field.data = restore(field.data, bound.clock._replace(zone=None))
            outputs[prefixed(target.labels[0], name) if bound.record.many_y else name] = field
    return _assemble(bound, outputs, as_array=False)


def _described(bound: Binding, target: Target, table: Fields) -> Fields:
    """The outputs, each with a long name and units."""
    record, own = bound.record, target.y.attrs if target.y else {}
    y_units = record.notes.y_units or own.get("units")
    if y_units is None and not record.options.log_y and "intercept" in target.line:
        y_units = target.line["intercept"].attrs.get("units")
    subject = "y" if target.label is None or isinstance(target.label, list) else target.label
    for name, field in table.items():
        units = field.attrs.get("units") if name == "weight" else y_units
        if name.startswith("x") or bound.x is None:
            is_time = record.axis.clock.timed and name not in _DIFFERENCES
            units = None if is_time else x_units_of(record)
        attrs = {"long_name": f"{subject}: {name.replace('_', ' ')}", **_grid_mapping(target.y)}
        if units is not None:
            attrs |= unit_attrs(bare(units), name in _DIFFERENCES, own)
        field.attrs = dict(attrs.items())
    return table


def _like_y(bound: Binding, tables: Sequence[Fields]) -> XarrayData:
    labels, across = [k for target in bound.targets for k in target.labels], bound.record.paired
    if across:  # a variable for each column again
        tables = [
            {name: Field(f.data[k], f.dims[1:], attrs=f.attrs) for name, f in tables[0].items()}
            for k in range(len(labels))
        ]
    many, lone = across or bound.record.many_y, len(tables[0]) == 1
    outputs = {
        label if lone else prefixed(label, name) if many else name: field
        for label, table in zip(labels, tables, strict=True)
        for name, field in table.items()
    }
    as_array = lone and (not many or bound.source.single and len(outputs) == 1)
    return _assemble(bound, outputs, as_array)


def _assemble(bound: Binding, outputs: Mapping[Label, Field], as_array: bool) -> XarrayData:
    """Per-point values, each under its name and with its field's attrs.

    A coordinate that has an output's name gains a "_". The columns of `across` lie along "pair".
    """
    source = bound.source
    assert isinstance(source, XarraySource)
    dims = {dim for field in outputs.values() for dim in field.dims}
    frame = _frame(source, set(source.sizes) - dims, [target.y for target in bound.targets])
    taken = set() if as_array else set(outputs) | ({"pair"} if Dim.PAIR in dims else set())
    moved = {name: f"{name}_" for name in taken if name in frame.coords or name in dims}
    frame = frame.rename(
        {old: new for old, new in moved.items() if old in frame.coords or old in frame.dims}
    )
    if Dim.PAIR in dims:
        moved[Dim.PAIR] = "pair"
        frame = frame.assign_coords(pair=[str(label) for label in bound.targets[0].labels])
    variables = {
        name: xr.Variable(
            [moved.get(dim, dim) for dim in field.dims], field.data, dict(field.attrs)
        )
        for name, field in outputs.items()
    }
    if not as_array:
        return xr.Dataset(variables, frame.coords)
    ((name, variable),) = variables.items()
    return xr.DataArray(variable, frame.coords, name=name)
