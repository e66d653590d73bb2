"""Make a dask array's chunks a second time, once something else has been computed.

dask's own `graph_manipulation.bind` does not follow the tasks that dask now makes, and so neither
delays nor separates them.
"""

from __future__ import annotations

import sys
from collections.abc import Hashable, Sequence
from functools import partial
from typing import cast

import dask.array as da
import dask.core
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph


class _Replay:
    """A task as a function of its dependencies. dask cannot see into it, nor merge it back."""

    def __init__(self, key: Hashable, task: object, dependencies: Sequence[Hashable]) -> None:
        self.key, self.task, self.dependencies = key, task, dependencies

    def __call__(self, ready: None, *values: object) -> object:
        known = dict(zip(self.dependencies, values, strict=True))
        graph = {self.key: self.task}
        # The dependencies' values stand in as tasks, lest one be mistaken for a key.
        graph |= {key: (partial(_as_is, value),) for key, value in known.items()}
        return dask.core.get(graph, [self.key])[0]


def _as_is(value: object) -> object:
    return value


def _nothing(*values: object) -> None:
    return None


def after(array: da.Array, first: Sequence[da.Array]) -> da.Array:
    """The same array, none of whose tasks starts until those `first` are done."""
    if "distributed" in sys.modules and sys.modules["distributed"].futures_of(array):
        return array  # a cluster holds it anyway
    keys = list(dask.core.flatten(array.__dask_keys__()))
    graph = dict(array.__dask_optimize__(array.__dask_graph__(), keys))
    if any(type(task).__name__ == "P2PBarrierTask" for task in graph.values()):
        return array  # a cluster's shuffle runs once, under the names that its scheduler knows
    name = f"linreg-reread-{tokenize(array.name, *(other.name for other in first))}"
    renamed: dict[Hashable, Hashable] = {key: (f"{name}-step", k) for k, key in enumerate(graph)}
    renamed |= {key: (name, *key[1:]) for key in keys}
    ready = f"{name}-ready"
    layer: dict = {
        ready: (_nothing, *dask.core.flatten([other.__dask_keys__() for other in first]))
    }
    for key, task in graph.items():
        needs = list(dask.core.get_dependencies(graph, key))
        if needs or dask.core.istask(task):
            layer[renamed[key]] = (_Replay(key, task, needs), ready, *map(renamed.get, needs))
        elif key in array.dask:  # data that are held anyway
            layer[renamed[key]] = key
        else:
            return array
    merged = HighLevelGraph.from_collections(name, layer, dependencies=cast(list, [*first, array]))
    return da.Array(merged, name, array.chunks, meta=np.empty((0,) * array.ndim, array.dtype))
