"""Reduce the partitions of a dask DataFrame to one Python value, lazily."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import dask.dataframe as dd
import numpy as np
import pandas as pd

from ...kernels.runtime import threads

FAN_IN = 8  # values that one task joins
Value = TypeVar("Value")


def box(value: object) -> pd.Series:
    """One Python value as a partition."""
    boxed = np.empty(1, object)
    boxed[0] = value
    return pd.Series(boxed, dtype=object)


def reduce(
    frame: dd.DataFrame,
    read: Callable[..., Value],
    join: Callable[[list[Value]], Value],
    *more: object,
) -> dd.Series:
    """Read each partition into one value, and join those in a tree."""
    meta = pd.Series(dtype=object)
    values = frame.map_partitions(partial(_boxed, read), *more, meta=meta, enforce_metadata=False)
    values = values.clear_divisions()  # the input's say nothing of what is made from it
    while values.npartitions > 1:
        values = values.repartition(npartitions=math.ceil(values.npartitions / FAN_IN))
        values = values.map_partitions(partial(_boxed, join), meta=meta, enforce_metadata=False)
    return values


def _boxed(function: Callable[..., object], *args: object) -> pd.Series:
    with threads.serial():
        return box(function(*args))
