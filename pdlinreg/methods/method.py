"""What an estimator declares about itself, for the rest of the package to read."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..vocabulary.options import Options
from .estimate import WholeSeries


class Doubt(NamedTuple):
    """A sign in a fit's own statistics that it cannot be trusted. `summary` reports it."""

    reads: tuple[str, ...]  # the statistics that `shows` needs
    shows: Callable[[Mapping[str, np.ndarray], Options], np.ndarray]  # in which fits
    words: str


@dataclass(frozen=True)
class Inference:
    """One way in which a method gets its tests and limits: a value of the option `se`."""

    title: str  # completes "Least squares with ..."
    assumes: str  # completes "Assumed: ..."
    estimator: type[WholeSeries]
    doubts: Sequence[Doubt] = ()
    needs_independence: bool = False  # which points in time seldom have; se="trend" is the remedy


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    keywords: type  # the TypedDict of its options
    default: Sequence[str]  # statistics, in an order that never changes
    further: Sequence[str]  # what stats="all" adds; new ones go at the end
    center: Callable[[Options], tuple[str, str]]  # the statistics that give a point on the line
    intervals: tuple[str, ...]  # those that its lines' values can have
    inferences: Mapping[str, Inference]  # by the value of `se`
