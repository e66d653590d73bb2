"""Values that are a caller's mistake. A point that is missing or unselected is not judged."""

from __future__ import annotations

import numpy as np

from ..vocabulary.options import ERRORS, PER_POINT


def check_points(arrays: dict[str, np.ndarray]) -> None:
    """Raise for a negative weight or error, an impossible correlation, or two exact coordinates."""
    if arrays.keys().isdisjoint(PER_POINT):
        return

    def reject(bad: np.ndarray, values: np.ndarray, message: str) -> None:
        if bad.any():
            bad = bad & ~np.isnan(arrays.get("x", 0.0)) & ~np.isnan(arrays.get("y", 0.0))
            if bad.any():
                raise ValueError(message.format(np.broadcast_to(values, bad.shape)[bad][0]))

    for role in PER_POINT:
        if role not in arrays:
            continue
        values = arrays[role]
        if role == "corr":
            reject(abs(values) > 1, values, "corr holds {:g}, but must lie between -1 and 1")
        else:
            advice = "correct it, or set it to NaN to drop the point"
            reject(values < 0, values, f"{role} holds {{:g}}, but cannot be negative: {advice}")
    errors = [role for role in ERRORS if role in arrays and role != "corr"]
    if errors:
        x_error, y_error = (arrays[role] for role in errors)
        message = " and ".join(errors) + " are both {:g} at one point: make one of them positive"
        reject((x_error == 0) & (y_error == 0), x_error, message)
