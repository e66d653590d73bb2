"""Summaries of parts of a table, where each part knows only the keys that it holds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..methods.ruler import Ruler
from ..vocabulary.options import Options
from . import partials
from .partials import Partial
from .problem import Problem, pools_of


class Keyed(NamedTuple):
    """The codes of the summaries count through `keys`, and within each through `subgroups`."""

    keys: pd.Index | None
    subgroups: pd.Index | None
    summaries: Partial


def summarise(problem: Problem, keys: pd.Index | None, subgroups: pd.Index | None) -> Keyed:
    coded = problem if subgroups is None else problem.with_subgroup_codes()
    return Keyed(keys, subgroups, partials.summarise(coded))


def merge(parts: Sequence[Keyed]) -> Keyed:
    keys, key_places = _united([part.keys for part in parts])
    subgroups, subgroup_places = _united([part.subgroups for part in parts])
    moved = []
    for part, key_place, subgroup_place in zip(parts, key_places, subgroup_places, strict=True):
        group, subgroup = np.divmod(part.summaries.groups, max(len(subgroup_place), 1))
        codes = key_place[group] * _count(subgroups) + subgroup_place[subgroup]
        moved.append(Partial(codes, part.summaries.table))
    return Keyed(keys, subgroups, partials.merge(moved))


def finish(
    part: Keyed, options: Options, ruler: Ruler, names: Sequence[str]
) -> dict[str, np.ndarray]:
    """The statistics, shaped (groups, *fits)."""
    summaries = part.summaries
    problem = Problem({}, 1, options, ruler, groups=_count(part.keys))
    if part.subgroups is not None:
        problem.pools = pools_of(summaries.groups, problem.groups, len(part.subgroups))
        problem.groups = len(summaries.groups)
        summaries = Partial(np.arange(problem.groups), summaries.table)
    return partials.finish(summaries, problem, names)


def _united(indexes: Sequence[pd.Index | None]) -> tuple[pd.Index | None, list[np.ndarray]]:
    """All the keys of these parts, and where each part's keys stand among them."""
    found = [index for index in indexes if index is not None]
    if not found:
        return None, [np.zeros(1, np.int64)] * len(indexes)
    filled = [index for index in found if len(index)] or found[:1]
    keys = filled[0].append(filled[1:]).unique().sort_values()
    return keys, [keys.get_indexer(index).astype(np.int64) for index in found]


def _count(keys: pd.Index | None) -> int:
    return 1 if keys is None else len(keys)
