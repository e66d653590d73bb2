"""Units of statistics, written as UDUNITS and the CF conventions have them."""

from __future__ import annotations

import re
from typing import Any

from ..inputs.record import Record
from ..vocabulary.statistics import STATISTICS

_PLURAL_TIME = re.compile(r"((?:nano|micro|milli)?second|minute|hour|day|month|year)s")


def bare(units: Any) -> str:
    """Units that no reader will mistake for a time to decode: "days since 1850" is "day"."""
    units = str(units or "1").split(" since ")[0].strip()
    plural = _PLURAL_TIME.fullmatch(units)
    return plural[1] if plural else units


def units_of(name: str, record: Record, y_units: Any) -> str:
    statistic = STATISTICS[name]
    y_units = None if record.options.log_y else y_units
    x_units = record.axis.per or record.notes.get("x_units")
    terms = sorted(
        [(bare(y_units), statistic.y_power), (bare(x_units), statistic.x_power)],
        key=lambda term: term[1] < 0,
    )
    return " ".join(_raise(units, power) for units, power in terms if power and units != "1") or "1"


def _raise(units: str, power: int) -> str:
    if power == 1:
        return units
    return f"{units}{power}" if re.fullmatch(r"[^\W\d]+", units) else f"({units})^{power}"
