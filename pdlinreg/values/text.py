"""What text plainly is, and which `read_csv` option mends text that is not plain."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from ..vocabulary.wording import listing

PLAIN_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.I | re.A)
_TIME_OF_DAY = (
    r"([T ](?P<hour>\d\d?)(:(?P<minute>\d\d)(:(?P<second>\d\d)(\.(?P<fraction>\d+))?)?)?"
    r" ?(?P<zone>Z|[+-]\d\d(:?\d\d)?)?)?"
)
ISO_DATE = re.compile(rf"(?P<year>-?\d{{4,}})-(?P<month>\d\d)(-(?P<day>\d\d){_TIME_OF_DAY})?", re.A)
ISO_DATE_WITH_DAY = re.compile(rf"\d{{4}}-\d\d-\d\d{_TIME_OF_DAY}(?<! )", re.A)
_OTHER_DATE = re.compile(
    r"(\d{1,2}[-/.]\d{1,2}[-/.]\d{2}(\d\d)?|\d{4}[-/.]\d{1,2}([-/.]\d{1,2})?"
    r"|(\d{1,2}[- ])?(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*\.?[- ]"
    r"(\d{1,2},? )?\d{2,4})([T ].*)?",
    re.I,
)
_SEPARATORS = {
    r"\d{1,3}(,\d{2,3})+(\.\d*)?": 'thousands=","',
    r"\d*,\d+([eE][+-]?\d+)?": 'decimal=","',
    r"\d{1,3}(\.\d{3})+(,\d*)?": 'thousands=".", decimal=","',
}
# A number however it is written, with a sign such as "<" before it, or a flag or unit after it.
_WRITTEN = re.compile(
    r"[<>~≤≥(]?\s*[+-]?[$£€¥]?\s*(?P<digits>[.,]?\d[\d.,\s'\u2019]*?([eE][+-]?\d+)?)"
    r"(?P<flag>\s*[^\w\s.,/:-]*|\s+\(?[^\d\s]{1,5}|(?P<glued>[^\W\d_]{1,3}))"
)
_MISSING_WORDS = {"", "na", "nd", "nan", "null", "none", "missing", "x"}

Holding = Literal["numbers", "some numbers", "no numbers"]


def tidy(text: str | bytes) -> str:
    """Text without its padding, and with a plain minus sign."""
    text = text.decode("utf-8", "replace") if isinstance(text, bytes) else text
    return text.strip().replace("\N{MINUS SIGN}", "-")


def numbers_from(items: Sequence[str | float]) -> np.ndarray:
    """Numbers, or plain text of them, as an array. Whole numbers keep all their digits."""
    floats = np.array([float(item) for item in items])
    whole = all(
        isinstance(i, (int, np.integer)) or isinstance(i, str) and i.lstrip("+-").isdigit()
        for i in items
    )
    if items and whole and abs(floats).max() < 2.0**63:
        return np.array([int(item) for item in items], np.int64)
    return floats


def refusal(what: str, odd: Sequence[str]) -> TypeError:
    """The error for these texts, as they were read, which are neither numbers nor dates.

    One mark for a missing value keeps a whole column as text, so marks are named first.
    """
    marks = [item for item in odd if not re.search(r"\d", item)]
    flagged = [item for item in odd if (found := _WRITTEN.fullmatch(tidy(item))) and _extra(found)]
    if marks:
        culprit = marks[0]
        remedy = (
            f"If it marks a missing value, give read_csv na_values={marks[:8]}; if it belongs to "
            "a heading or footnote, use skiprows=, skipfooter= or comment=."
        )
    elif flagged:
        culprit, remedy = flagged[0], _strip(flagged, odd)
    else:
        culprit, remedy = odd[0], _reread(odd)
    return TypeError(
        f"{what} holds the text {culprit!r}, which is not plainly a number or date. {remedy}"
    )


def _extra(written: re.Match[str]) -> str:
    """What stands around a number, other than its sign."""
    return written[0].replace(written["digits"], "", 1).strip("+- ")


def _strip(flagged: Sequence[str], odd: Sequence[str]) -> str:
    around = sorted({mark for item in flagged for mark in item} - set("0123456789.,+-") | {" "})
    call = f".astype(str).str.strip({''.join(around)!r})"
    commas = ""
    if any("," in item for item in odd):
        commas = " Then add `.str.replace(',', '')` for thousands, or `(',', '.')` for decimals."
    return f"If its units or flags change no value, strip them with `{call}`.{commas}"


def _reread(odd: Sequence[str]) -> str:
    digits = [tidy(item).lstrip("+-") for item in odd]
    if all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", item) for item in digits):
        return 'Give read_csv thousands="," or decimal=",", whichever the comma is.'
    both = "|".join(list(_SEPARATORS)[1:])
    for pattern, option in [*_SEPARATORS.items(), (both, list(_SEPARATORS.values())[-1])]:
        if all(re.fullmatch(pattern, item) for item in digits):
            return f"Give read_csv {option}."
    for item in digits:
        if spaced := re.fullmatch(r"\d{1,3}(([\s'\u2019])\d{3})+([.,]\d*)?", item):
            decimal = ', decimal=","' if any("," in other for other in digits) else ""
            engine = "" if spaced[2].isascii() else ', engine="python"'
            return f"Give read_csv thousands={spaced[2]!r}{decimal}{engine}."
    if _OTHER_DATE.fullmatch(digits[0]) or ISO_DATE.fullmatch(digits[0]):
        return (
            "If these are dates, give read_csv parse_dates=[the column] and say their order, "
            'with dayfirst=True or date_format="%d/%m/%Y" or the like.'
        )
    strays = [item for item in odd if not _WRITTEN.fullmatch(tidy(item))] or list(odd)
    return (
        f"Correct {listing(strays, 3)} with `.replace`, or, for a missing value, give read_csv "
        f"na_values={strays[:8]}."
    )


def holding(texts: Sequence[str]) -> Holding:
    """Whether distinct texts are mostly numbers, however written. Missing marks do not count."""
    sure = doubtful = rest = 0
    for item in map(tidy, texts):
        found = _WRITTEN.fullmatch(item)
        if found is None or _OTHER_DATE.fullmatch(item) and not PLAIN_NUMBER.fullmatch(item):
            rest += re.sub(r"[\W_]", "", item).lower() not in _MISSING_WORDS
        elif found["glued"] and found["digits"].isdigit():  # "12p", but also the plot "12b"
            doubtful += 1
        else:
            sure += 1
    if sure and sure + doubtful >= rest:
        return "numbers"
    return "some numbers" if sure or doubtful > rest else "no numbers"
