"""Turn group keys into integer codes: keys sorted, missing keys dropped, observed groups only."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..values.times import NUMBER, restore, to_x

Coded = tuple[np.ndarray, pd.Index]


def factorize(values: Any, name: Any = None) -> Coded:
    if isinstance(values, np.ndarray):
        values = values.astype(
            np.float32 if values.dtype == np.float16 else values.dtype.newbyteorder("="), copy=False
        )
        if values.dtype.kind in "iu" and values.size and (dense := _dense(values)):
            return dense[0], dense[1].rename(name)
    codes, uniques = pd.factorize(values, sort=True)
    keys = pd.Index(uniques, name=name, tupleize_cols=False)
    return codes.astype(np.int64, copy=False), keys


def _dense(values: np.ndarray) -> Coded | None:
    """Integers that lie close together need no hashing, which costs as much as the fit."""
    low, high = int(values.min()), int(values.max())
    if high - low > 4 * values.size or high >= 2**63:
        return None
    codes = (
        values.astype(np.int64, copy=False) - low if low else values.astype(np.int64, copy=False)
    )
    seen = np.zeros(high - low + 1, bool)
    seen[codes] = True
    keys = pd.Index((np.flatnonzero(seen) + low).astype(values.dtype))
    return (codes if seen.all() else (seen.cumsum() - 1)[codes]), keys


def cross(keys: Sequence[Coded]) -> Coded:
    """The observed combinations of several keys."""
    codes, first = keys[0]
    if len(keys) == 1:
        return codes, first
    kept = np.logical_and.reduce([own >= 0 for own, _ in keys])
    combined, columns = codes[kept], [np.arange(len(first))]
    for own, level in keys[1:]:
        combined, pairs = factorize(combined * len(level) + own[kept])
        earlier, latest = np.divmod(pairs.to_numpy(), max(len(level), 1))
        columns = [*(column[earlier] for column in columns), latest]
    codes = np.full(len(kept), -1)
    codes[kept] = combined
    levels = [level for _, level in keys]
    return codes, pd.MultiIndex(levels, columns, names=[level.name for level in levels])


def time_bins(values: Any, what: str, name: Any, rule: dict[str, Any], edge: Any = None) -> Coded:
    """Codes for a Grouper with a frequency. Given an `edge`, the bins keep in step with it."""
    ticks, clock = to_x(values, what)
    if clock == NUMBER and ticks.size == 0:
        return factorize(np.empty(0, "datetime64[ns]"), name)
    if clock == NUMBER or clock.cftime:
        raise TypeError(
            f"{what} holds {clock}, but a Grouper with a freq needs datetimes or timedeltas"
        )
    codes, stamps = factorize(restore(ticks, clock))
    if not len(stamps):
        return codes, stamps.rename(name)
    ones = pd.Series(1, stamps)
    if edge is not None:
        freq = pd.tseries.frequencies.to_offset(rule["freq"])
        if getattr(edge, "tzinfo", None) is not None:
            ones = ones.tz_convert(edge.tzinfo)
        if isinstance(freq, pd.offsets.Tick) and isinstance(edge, pd.Timestamp):
            rule = rule | {"origin": edge, "offset": None}
        else:  # these bins count from the earliest stamp, so supply one that is in step
            while edge >= ones.index[0]:
                edge -= freq
            ones = pd.concat([pd.Series(0, [edge]), ones])
    counts = ones.groupby(pd.Grouper(**rule)).sum()
    counts = counts[counts > 0]
    bins = np.repeat(np.arange(len(counts)), counts.to_numpy())
    return np.append(bins, -1)[codes], counts.index.rename(name)
