"""What text plainly is, and which `read_csv` option mends text that is not plain."""

from __future__ import annotations

import re
from typing import Any

import pandas as pd

NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.I | re.A)
ISO_DATE = re.compile(
    r"(?P<year>-?\d{4,})-(?P<month>\d\d)(-(?P<day>\d\d)"
    r"([T ](?P<hour>\d\d?)(:(?P<minute>\d\d)(:(?P<second>\d\d)(\.(?P<fraction>\d+))?)?)?"
    r" ?(?P<zone>Z|[+-]\d\d(:?\d\d)?)?)?)?",
    re.A,
)
_OTHER_DATE = re.compile(
    r"(\d{1,2}[-/.]\d{1,2}[-/.]\d{2}(\d\d)?|\d{4}[-/.]\d{1,2}([-/.]\d{1,2})?"
    r"|(\d{1,2}[- ])?[a-z]{3,9}\.?[- ](\d{1,2},? )?\d{2,4})([T ].*)?",
    re.I,
)
_SEPARATORS = {
    r"[1-9]\d{0,2},\d{3}": 'thousands="," or decimal=",", whichever the comma is',
    r"\d*,\d+([eE][+-]?\d+)?": 'decimal=","',
    r"\d{1,3}(,\d{2,3})+(\.\d*)?": 'thousands=","',
    r"\d{1,3}(\.\d{3})+(,\d*)?": 'thousands=".", decimal=","',
}


def tidy(text: str | bytes) -> str:
    """Text without its padding, and with a plain minus sign."""
    text = text.decode("utf-8", "replace") if isinstance(text, bytes) else text
    return text.strip().replace("\N{MINUS SIGN}", "-")


def refusal(what: str, value: str) -> TypeError:
    """The error for text that is neither plainly a number nor an ISO date."""
    return TypeError(
        f"{what} holds the text {value!r}, which is not plainly a number or date. {_remedy(value)}"
    )


def _remedy(value: str) -> str:
    digits = tidy(value).lstrip("+-")
    for pattern, option in _SEPARATORS.items():
        if re.fullmatch(pattern, digits):
            return f"Give read_csv {option}."
    if spaced := re.fullmatch(r"\d{1,3}(([\s'\u2019])\d{3})+([.,]\d*)?", digits):
        decimal = ', decimal=","' if "," in digits else ""
        engine = "" if spaced[2].isascii() else ', engine="python"'
        return f"Give read_csv thousands={spaced[2]!r}{decimal}{engine}."
    if _OTHER_DATE.fullmatch(digits) or ISO_DATE.fullmatch(digits):
        return (
            "If these are dates, give read_csv parse_dates=[the column] and say their order, "
            'with dayfirst=True or date_format="%d/%m/%Y" or the like.'
        )
    if re.search(r"\d", digits):
        return (
            "Strip units and symbols with read_csv's converters=, or, if it marks a missing "
            f"value, give read_csv na_values={[value]}."
        )
    return (
        f"If it marks a missing value, give read_csv na_values={[value]}; if it belongs to a "
        "heading or footnote, use skiprows=, skipfooter= or comment=."
    )


def looks_numeric(values: Any) -> bool:
    """Whether a text column is mostly numbers, however they are written."""
    distinct = [tidy(v) for v in pd.unique(values)[:200] if isinstance(v, str) and v.strip()]
    written = re.compile(r"[+-]?[$£€¥]?[.,]?\d[\d.,\s'\u2019]*([eE][+-]?\d+)?%?")
    numeric = [
        v
        for v in distinct
        if written.fullmatch(v) and not re.fullmatch(r"\d+\.\d+\.\d\d(\d\d)?", v)
    ]
    return 0 < len(distinct) <= 2 * len(numeric)


def header_hint(frame: pd.DataFrame, name: Any) -> str:
    """Why `read_csv` may have missed a column of this name."""
    labels = [str(label) for label in frame.columns[:1]]
    for mark in ";\t|":
        if labels and mark in labels[0] and str(name) in map(tidy, labels[0].split(mark)):
            return f" The columns were not split: give read_csv sep={mark!r}."
    if labels and labels[0].startswith("#"):
        return ' The header is a comment line: give read_csv comment="#".'
    for number, (index, *cells) in enumerate(frame.iloc[:100, :100].itertuples(name=None)):
        cells += index if isinstance(index, tuple) else [index]
        if any(isinstance(cell, str) and tidy(cell) == str(name) for cell in cells):
            return f" The header is lower down, in row {number}: give read_csv header={number + 1}."
    return ""
