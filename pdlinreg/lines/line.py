"""A fitted line, fresh or back from a file, whatever holds it."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..inputs.fields import Fields
from ..inputs.record import Record
from ..inputs.refs import Name
from ..inputs.source import Source
from .binding import Target


class Line(ABC):
    """`ys` lists the y of a line that holds several; `keys` its groups, if it has them."""

    record: Record
    ys: list[Name] | None = None
    keys: pd.Index | None = None

    @abstractmethod
    def parameters(self, source: Source, ys: Sequence[Name] | None) -> list[Fields]:
        """The statistics of these y, with dimensions that match the source's fields."""

    @abstractmethod
    def own(self) -> list[Target]:
        """The statistics and the status, laid out as the line itself is."""

    @abstractmethod
    def grouped(self) -> list[Target]:
        """The statistics, with the fits that could share a slope along `Dim.GROUP`."""

    @abstractmethod
    def align(self, other: Line) -> None:
        """Give both lines the same fits, by label. Those that one of them lacks are NaN."""

    @abstractmethod
    def frames(self) -> list[tuple[str, pd.DataFrame]]:
        """The fits as named tables, with a column for each statistic and the status."""

    @abstractmethod
    def least_centre(self) -> float:
        """The least mean of x among the fits, or NaN if the line does not tell."""

    def check_origin(self) -> None:  # noqa: B027
        """Refuse a line whose fits count x from different origins, where that can happen."""

    def key_names(self) -> list[str | None]:
        if self.record.verb == "rolling_fit":
            return []
        return json.loads(self.record.notes.keys or "[]")


def wrong_container() -> TypeError:
    return TypeError(
        "line and data must both be pandas or both be xarray, unless the line is a single "
        "fit: convert the data with to_xarray() or to_dataframe(), or fit again"
    )


def no_shared_fits(what: str) -> ValueError:
    return ValueError(
        f"the two lines share no {what}, so no fit has a partner: give them the same labels, or "
        "select a single fit from one of them"
    )


def least_of(values: ArrayLike) -> float:
    return float(np.fmin.reduce(np.asarray(values, float), axis=None, initial=np.nan))
