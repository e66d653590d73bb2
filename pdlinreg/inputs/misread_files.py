"""Signs that `read_csv` was given the wrong separator or header row."""

from __future__ import annotations

import pandas as pd

from ..values import text
from ..values.labels import is_filler
from ..vocabulary.aliases import Label


def reading_hint(frame: pd.DataFrame, name: Label = None) -> str:
    """Why `read_csv` may have missed a column of this name or, with no name, all the columns."""
    labels = [str(label) for label in frame.columns]
    if not labels:
        return ""
    unlabelled = 2 * sum(map(is_filler, labels[1:])) >= len(labels) - 1
    for mark in ";\t|":
        pieces = [text.tidy(piece) for piece in ",".join(labels).split(mark)]
        if len(pieces) > 1 and (str(name) in pieces if name is not None else mark in labels[0]):
            return f" The columns were not split: give read_csv sep={mark!r}."
    if labels[0].startswith("#"):
        return ' The header is a comment line: give read_csv comment="#".'
    top = frame.iloc[:100, :100]
    # Under a title, read_csv takes all but the last field for an index.
    top = top if isinstance(top.index, pd.RangeIndex) else top.reset_index(allow_duplicates=True)
    rows = [
        [_as_text(cell) for cell in row if pd.notna(cell) is True] for row in top.to_numpy(object)
    ]
    widest = max(map(len, rows), default=0)
    for number, cells in enumerate(rows):
        split = next((m for m in ";\t|" if len(labels) == 1 and cells and m in cells[0]), None)
        is_header = unlabelled and (split or len(cells) >= max(widest - 1, 2))
        if split:
            cells = [text.tidy(piece) for piece in cells[0].split(split)]
        if (
            is_header
            if name is None
            else str(name) in cells and (unlabelled or not str(name).isdigit())
        ):
            options = f"header={number + 1}" + (f", sep={split!r}" if split else "")
            return f" The header is lower down, in row {number}: give read_csv {options}."
    return ""


def _as_text(cell: object) -> str:
    return f"{cell:g}" if isinstance(cell, float) else text.tidy(str(cell))
