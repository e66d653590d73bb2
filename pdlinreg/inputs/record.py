"""What a result remembers of its fit, and the `attrs` that carry it through files.

The format is a promise to users: whatever a release has written must stay readable. Values are
text and numbers only, which netCDF, Zarr and Parquet all keep.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..methods.catalogue import METHODS
from ..values.axis import Axis, read_origin
from ..values.times import DURATION, GREGORIAN, NUMBER, Clock
from ..vocabulary.options import PER_POINT, UNITS, Options
from .fields import Name, Unnamed

FORMAT = 1
_FLAGS = ("intercept", "log_y", "scaled")
_ROLES = ("x", "y", "by", "dim", "where", *PER_POINT)
_NOTES = ("x_units", "y_units", "x_is_index", "x_values", "keys", "window", "center")


@dataclass
class Record:
    """`refs` maps a role to a Name, a number, an Unnamed, a grouper's dict, or a list of them."""

    verb: str
    options: Options
    axis: Axis
    refs: dict[str, Any]
    notes: dict[str, Any] = field(default_factory=dict)

    @property
    def many_y(self) -> bool:
        return self.verb != "across" and isinstance(self.refs["y"], list)

    def describe(self, role: str) -> str:
        """A role's name for people to read."""
        ref = self.refs[role]
        if isinstance(ref, list):
            names = [
                str(item.get("name") if isinstance(item, dict) else getattr(item, "value", item))
                for item in ref
            ]
            return ", ".join(names if len(names) <= 4 else [*names[:2], "...", names[-1]])
        return "index" if ref is Unnamed.INDEX else role if isinstance(ref, Unnamed) else str(ref)

    @property
    def title(self) -> str:
        y = f"ln({self.describe('y')})" if self.options.log_y else self.describe("y")
        return f"{y} ~ {self.describe('x')}" + (f" (per {self.axis.per})" if self.axis.per else "")

    def to_attrs(self) -> dict[Any, Any]:
        options, axis = self.options, self.axis
        entries = {
            "linreg_format": FORMAT,
            "verb": self.verb,
            "method": options.method,
            **{role: _encode(ref) for role, ref in self.refs.items()},
            "x_kind": axis.clock.kind,
            "calendar": axis.clock.calendar,
            "per": axis.per,
            "origin": axis.origin_text(),
            "se": options.se,
            "lags": options.lags and int(options.lags),
            "level": float(options.level),
            "alternative": options.alternative,
            **{flag: int(getattr(options, flag)) for flag in _FLAGS},
            "zero_weights": options.zero_weights if "weights" in self.refs else None,
            **self.notes,
        }
        attrs = {key: value for key, value in entries.items() if value is not None}
        # With no list of these, a line that had lost "weights" would pass for an unweighted one.
        attrs["linreg_attrs"] = " ".join(attrs)
        return attrs


def prefixed(y: Any, name: str) -> str:
    """A variable's name in a Dataset that holds several y."""
    return f"{y}_{name}"


def names_in(refs: Mapping[str, Any]) -> set[Any]:
    """What these refs name, with lists and groupers unpacked."""
    items = [item for ref in refs.values() for item in (ref if isinstance(ref, list) else [ref])]
    return {item["name"] if isinstance(item, dict) else item for item in items}


def from_attrs(attrs: Mapping[Any, Any]) -> Record:
    """The record in a result's attrs. Anything amiss is an error, never a default."""
    if "linreg_format" not in attrs:
        raise ValueError(
            "line has no attrs that say what was fitted, so it is no result of a linreg fit, or "
            "has lost them (CSV and some operations drop attrs). Fit again, copy `.attrs` from "
            "the original, or save lines as Parquet, netCDF or Zarr"
        )
    if attrs["linreg_format"] != FORMAT:
        raise ValueError(
            f"line has format {attrs['linreg_format']}, but this pdlinreg reads format {FORMAT}: "
            "upgrade pdlinreg"
        )
    try:
        attrs = {key: attrs[key] for key in attrs["linreg_attrs"].split()}
        method, kind = attrs["method"], attrs["x_kind"]
        refs = {role: _decode(attrs[role]) for role in _ROLES if role in attrs}
        options = Options(
            method, frozenset(refs), level=float(attrs["level"]), alternative=attrs["alternative"]
        )
        options.se = attrs.get("se")
        options.lags = attrs.get("lags")
        for flag in _FLAGS:
            setattr(options, flag, bool(attrs[flag]))
        clock = {"number": NUMBER, "duration": DURATION}.get(kind)
        zone = "UTC" if kind == "zoned date" else None
        clock = clock or Clock(kind, attrs["calendar"], zone, attrs["calendar"] != GREGORIAN)
        per = None if clock == NUMBER else attrs["per"]
        axis = Axis(
            clock, per, read_origin(attrs["origin"], clock, per) if per in (None, *UNITS) else 0
        )
        record = Record(
            attrs["verb"], options, axis, refs, {k: attrs[k] for k in _NOTES if k in attrs}
        )
    except KeyError as error:
        raise ValueError(
            f"line has lost attrs[{error}]: fit again, or copy `.attrs` from the original"
        ) from None
    if method not in METHODS or per not in (None, *UNITS):
        raise ValueError(f"line's attrs were changed (method={method!r}, per={per!r}): fit again")
    return record


def _encode(ref: Any) -> Any:
    """A plain name stands as itself. Anything else is marked by its first character."""
    if isinstance(ref, Unnamed):
        return ref.value
    if isinstance(ref, float):
        return ref
    if isinstance(ref, Name) and ref[:1] not in '[{"<':
        return str(ref)
    return json.dumps(ref, default=lambda unnamed: None, ensure_ascii=False)


def _decode(value: Any) -> Any:
    def revive(item: Any) -> Any:
        if isinstance(item, list):
            return [revive(part) for part in item]
        return Name(item) if isinstance(item, str) else Unnamed.ARRAY if item is None else item

    if not isinstance(value, str):
        return float(value)
    if value.startswith("<"):
        return Unnamed(value)
    return revive(json.loads(value) if value[:1] in '[{"' else value)
