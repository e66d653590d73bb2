"""Tell a line that was selected, masked or rounded from one that went through arithmetic.

The difference or mean of two lines keeps their attrs, but its errors and p-values mean nothing.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ...vocabulary.options import Options
from ..base.distributions import p_value

WITNESSES = ("n", "p_value", "r", "r2", "tau")


def check_inference(fits: Mapping[str, np.ndarray], options: Options) -> None:
    """Raise if the statistics contradict each other, as no fit's can."""
    with np.errstate(all="ignore"):
        found = next(
            (name for name, wrong in _contradictions(fits, options) if np.any(wrong)), None
        )
    if found:
        raise ValueError(
            f"line's {found} is not what a fit gives, so the line seems to have gone through "
            "arithmetic, which makes nonsense of errors and p-values. Use the line as it was "
            "fitted. To subtract two, use a.linreg.slope_difference(b). To map a mean of lines, "
            "pass alpha=None. To test an ensemble's trend, fit its members together, as with "
            "dim=['member', 'time'] and cluster='member'"
        )


def _contradictions(
    fits: Mapping[str, np.ndarray], options: Options
) -> Iterator[tuple[str, np.ndarray]]:
    for name in ("p_value", "r2"):
        if name in fits:
            yield name, (fits[name] < 0) | (fits[name] > 1 + 1e-12)
    if "slope_se" in fits:
        yield "slope_se", fits["slope_se"] < 0
    if "n" in fits:
        n = fits["n"]
        yield "n", (n % 1 > 0) | (n < 0)
        for name in {"p_value", "slope_se"} & set(fits):
            yield "n", (n < 2) & ~np.isnan(fits[name])
    if options.intercept and "r" in fits and "r2" in fits:
        r, r2 = fits["r"], fits["r2"]
        yield "r2", abs(r * r - r2) > 2 * _rounding(r) + _rounding(r2)
    if "tau" in fits and "n" in fits and not options.seasonal:
        pairs = fits["n"] * (fits["n"] - 1.0) / 2
        score = fits["tau"] * pairs
        yield "tau", abs(score - np.rint(score)) > _rounding(fits["tau"]) * pairs
        yield "tau", abs(fits["tau"]) > 1
        if "p_value" in fits and not options.serial and options.alternative == "two-sided":
            # Ties only make a score more significant.
            least = np.maximum(abs(score) - 1 - _rounding(fits["tau"]) * pairs, 0)
            most = p_value(least / np.sqrt(pairs * (2 * fits["n"] + 5) / 9), np.inf, "two-sided")
            yield "p_value", fits["p_value"] > most + _rounding(fits["p_value"])


def _rounding(values: np.ndarray) -> float:
    """The most that values may have lost, to `round` or to being stored as float32."""
    some = np.ravel(values)
    some = some[np.isfinite(some)][:100].astype(float)
    for places in range(7):
        if (abs(some - np.round(some, places)) < 1e-7).all():
            return max(10.0**-places, 1e-6)
    return 1e-6
