"""What the covariates of `adjust` are called: as columns, as operands and in statistics."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

CategoryValue = str | float  # what JSON keeps; a value of any other type is known by its text


class Term(NamedTuple):
    """One covariate as the user gave it: a number, or a category with these values."""

    name: str
    values: tuple[CategoryValue, ...] = ()

    @property
    def dummies(self) -> tuple[CategoryValue, ...]:
        """The values that get a column. A lone value gets one too, to carry the gaps."""
        return self.values[1:] or self.values

    @property
    def columns(self) -> list[str]:
        return [f"{self.name}_{value}" for value in self.dummies] or [self.name]


def covariate_role(column: str) -> str:
    """What the array of a covariate is called among the other operands."""
    return f"covariate {column}"


def is_covariate(role: str) -> bool:
    return role.startswith("covariate ")


def is_dummy(role: str, array: np.ndarray) -> bool:
    """Dummies stay bool for as long as they can, as there may be hundreds."""
    return array.dtype == np.bool_ and is_covariate(role)


def column_of(role: str) -> str:
    return role.removeprefix("covariate ")
