"""What an estimator declares about itself, for the rest of the package to read."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..vocabulary.options import Options
from .estimate import WholeSeries


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    keywords: type  # the TypedDict of its options
    default: Sequence[str]  # statistics, in an order that never changes
    further: Sequence[str]  # what stats="all" adds; new ones go at the end
    centre: Callable[[Options], tuple[str, str]]  # the statistics that give a point on the line
    intervals: tuple[str, ...]  # those that its lines' values can have
    # What fits whole series under these options, unless they are mergeable.
    estimator: Callable[[Options], type[WholeSeries]]
