"""Which values of a category a fit has seen, as the effects and means of its dummies tell."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ...vocabulary.aliases import Statistics
from ...vocabulary.covariates import Term

ALL_POINTS = 1 - 1e-6  # the means of the dummies add up to 1 to within this, even in float32


def lacks_baseline(term: Term, fits: Statistics) -> np.ndarray:
    """Whether the first value is absent. The first that does occur then has no effect."""
    share = np.sum([fits[f"mean_{column}"] for column in term.columns], 0)
    stands_in = [np.isnan(fits[f"effect_{z}"]) & (fits[f"mean_{z}"] > 0) for z in term.columns]
    return (share > ALL_POINTS) & np.any(stands_in, 0)


def is_unseen(term: Term, fits: Statistics, dummies: Mapping[str, ArrayLike]) -> np.ndarray:
    """Whether these dummies, by column, stand for a value that the fit never saw."""
    found, is_baseline = np.zeros((), bool), np.ones((), bool)
    for column in term.columns:
        is_set = np.not_equal(dummies[column], 0)
        is_absent = np.isnan(fits[f"effect_{column}"]) & (fits[f"mean_{column}"] == 0)
        found, is_baseline = found | (is_set & is_absent), is_baseline & ~is_set
    return found | (is_baseline & lacks_baseline(term, fits))
