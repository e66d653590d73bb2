"""Insist that a setting is of the kind that it must be."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from typing import TypeGuard

import numpy as np

from .wording import brief


def is_number(value: object) -> TypeGuard[float]:
    """Whether this is one real number. numpy counts its durations among the integers."""
    return isinstance(value, numbers.Real) and not isinstance(value, (bool, np.timedelta64))


def check_flag(name: str, value: object) -> None:
    if not isinstance(value, (bool, np.bool_)):
        raise ValueError(f"{name}={brief(value)} must be True or False")


def check_count(name: str, value: object, least: int) -> None:
    if not (is_number(value) and isinstance(value, numbers.Integral) and int(value) >= least):
        raise ValueError(f"{name}={brief(value)} must be a whole number, {least} or more")


def check_fraction(name: str, value: object) -> None:
    if not (is_number(value) and 0 < value < 1):
        raise ValueError(
            f"{name}={brief(value)} must be a number between 0 and 1, not a percentage"
        )


def choose(name: str, value: object, choices: Iterable[str | None]) -> None:
    """Insist that an option is one of its choices."""
    if not (isinstance(value, (str, type(None))) and value in choices):
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name}={brief(value)} is not valid. Choose from {listed}")
