"""Label statistics and per-point values as xarray objects."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..methods.statistics import TABLE
from ..methods.status import NAMES
from .fields import Dim, Field
from .inputs import Inputs
from .numbers import plain
from .record import Record
from .units import units_of
from .xarray_source import XarraySource


def label_fits(
    source: XarraySource, inputs: Inputs, tables: Sequence[Mapping[str, Field]]
) -> xr.Dataset:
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
            key = f"{y.label}_{name}" if record.many_y else name
            if key in variables:
                raise ValueError(
                    f"two results would both be called {key!r}: rename {y.what}, or fit it on its "
                    "own"
                )
            variables[key] = xr.Variable(dims, field.arrange(order), _attrs(name, record, y))
    kept = {dim for variable in variables.values() for dim in variable.dims}
    frame = _frame(source, set() if record.verb == "rolling_fit" else set(inputs.along), inputs.ys)
    if grouped and groups:
        keys = plain(groups.keys)
        keys = (
            np.asarray(keys) if keys.dtype.kind != "M" else groups.keys
        )  # files take no extension types
        frame = frame.drop_vars([groups.keys.name], errors="ignore").assign_coords(
            {groups.keys.name: keys}
        )
    for name in map(str, variables):
        if name in frame.coords or name in kept:
            raise ValueError(
                f"the coordinate or dimension {name!r} has the name of a statistic. Rename it, as "
                "in "
                f"`.rename({{{name!r}: '{name}_'}})`, or leave that statistic out with stats="
            )
    return xr.Dataset(variables, frame.coords, record.to_attrs())


def _attrs(name: str, record: Record, y: Field) -> dict[str, Any]:
    subject = "y" if y.label is None or record.verb == "across" else str(y.label)
    subject = f"ln({subject})" if record.options.log_y else subject
    attrs: dict[str, Any]
    if name == "status":
        attrs = {"long_name": f"{subject}: status of the fit", "units": "1"}
        attrs |= {
            "flag_values": np.arange(len(NAMES), dtype=np.int8),
            "flag_meanings": " ".join(NAMES),
        }
    else:
        attrs = {
            "long_name": f"{subject}: {TABLE[name].meaning}",
            "units": units_of(name, record, y.attrs.get("units")),
        }
        if record.axis.per and name in ("x_mean", "x_center", "reverse_intercept"):
            attrs["long_name"] += f", counted from {record.axis.origin_text()}"
    return attrs | grid_mapping(y)


def grid_mapping(y: Field | None) -> dict[str, Any]:
    return {"grid_mapping": y.attrs["grid_mapping"]} if y and "grid_mapping" in y.attrs else {}


def _frame(source: XarraySource, gone: set[Hashable], ys: Sequence[Field | None]) -> xr.Dataset:
    """The coordinates that do not lie along a vanished dimension, and the grid mappings."""
    frame = source.frame.drop_dims(gone & set(source.frame.dims))
    # The attribute is a name, or "name: coordinates name: coordinates".
    words = {
        word.rstrip(":")
        for y in ys
        for word in str(grid_mapping(y).get("grid_mapping", "")).split()
    }
    found = words & set(source.obj.data_vars) if not source.single else set()
    mappings = {name: source.obj[name].variable for name in sorted(found)}
    return frame.assign_coords({name: v for name, v in mappings.items() if not gone & set(v.dims)})


def label_values(
    source: XarraySource,
    outputs: Mapping[Any, Field],
    ys: Sequence[Field | None],
    *,
    as_array: bool,
    pairs: Sequence[Any] = (),
) -> Any:
    """Per-point values, each under its name and with its field's attrs.

    A coordinate that has an output's name gains a "_". The columns of `across` lie along "pair".
    """
    dims = {dim for field in outputs.values() for dim in field.dims}
    frame = _frame(source, set(source.sizes) - dims, ys)
    taken = set() if as_array else set(outputs) | ({"pair"} if Dim.PAIR in dims else set())
    moved = {name: f"{name}_" for name in taken if name in frame.coords or name in dims}
    frame = frame.rename(
        {old: new for old, new in moved.items() if old in frame.coords or old in frame.dims}
    )
    if Dim.PAIR in dims:
        moved[Dim.PAIR] = "pair"
        frame = frame.assign_coords(pair=[str(label) for label in pairs])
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
