"""Which cells get a mark."""

from __future__ import annotations

from typing import NamedTuple

import xarray as xr

from ...verbs.fdr import fdr
from ...vocabulary.validation import check_flag, check_fraction
from ...vocabulary.wording import brief, warn

_STROKES = set("/\\|-+xoO.*")  # of which matplotlib makes its hatches


class Marks(NamedTuple):
    alpha: float | None
    fdr: bool
    hatch: str | None

    def check(self) -> None:
        check_flag("fdr", self.fdr)
        if self.alpha is not None:
            check_fraction("alpha", self.alpha)
        elif self.fdr or self.hatch is not None:
            given = "fdr=True" if self.fdr else f"hatch={brief(self.hatch)}"
            raise ValueError(f"{given} needs a significance level, but alpha=None: pass alpha=0.05")
        if self.hatch is not None and not (
            isinstance(self.hatch, str) and self.hatch and set(self.hatch) <= _STROKES
        ):
            raise ValueError(f'hatch={brief(self.hatch)} must be a pattern such as "//" or "xx"')

    def judge(self, panel: xr.Dataset) -> xr.Dataset:
        """With the cells that are `significant`, and those that are `untested`."""
        if self.alpha is None:
            return panel
        p, has_slope = panel["p_value"], panel["slope"].notnull()
        if self.fdr:
            if p.isnull().any() and p.count() >= 20 and 0.8 * self.alpha < p.max() <= self.alpha:
                warn(
                    f"the line's p-values stop just short of {self.alpha:g}, so it seems to have "
                    "been masked by significance, and then fdr=True corrects nothing: pass the "
                    "whole line"
                )
            p = fdr(p)
        is_constant = panel["slope"] == 0  # and so has nothing to test
        return panel.assign(
            significant=has_slope & (p < self.alpha), untested=has_slope & p.isnull() & ~is_constant
        )
