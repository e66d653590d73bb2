"""What text plainly is, and which `read_csv` option mends text that is not plain."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from ..vocabulary.wording import UnreadableText, listing
from .time_units import MOMENTS, words_in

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
_TWELVE_HOURS = re.compile(r"\d\d?:\d\d(:\d\d)?( ?)[AP]M", re.I)
_SEPARATORS = {
    r"[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?": 'thousands=","',
    r"\d*,\d+([eE][+-]?\d+)?": 'decimal=","',
    r"\d{1,3}(\.\d{3})+(,\d*)?": 'thousands=".", decimal=","',
}
# A number however it is written, with a sign such as "<" before it, or a flag or unit after it.
_WRITTEN = re.compile(
    r"[<>~≤≥(]?\s*[+-]?[$£€¥]?\s*[.,]?\d[\d.,\s'\u2019]*([eE][+-]?\d+)?\(?[^\d\s/:-]{0,5}"
)
_MISSING_WORDS = {"", "na", "nd", "nan", "null", "none", "missing", "x"}
_MARKS_SHOWN = 8  # of the marks for missing values, so that the advice stays short

# How much of a column is numbers. In "mostly numbers" they may be written oddly, as 1,5 or 3% is.
Holding = Literal["numbers", "mostly numbers", "some numbers", "no numbers"]


def tidy(text: str | bytes) -> str:
    """Text without its padding, and with a plain minus sign."""
    text = text.decode("utf-8", "replace") if isinstance(text, bytes) else text
    return text.strip().replace("\N{MINUS SIGN}", "-")


def numbers_from(items: Sequence[str | float]) -> np.ndarray:
    """Numbers, or plain text of them, as an array. Whole numbers keep all their digits."""
    floats = np.array([float(item) for item in items])
    whole = all(
        isinstance(i, (int, np.integer)) or (isinstance(i, str) and i.lstrip("+-").isdigit())
        for i in items
    )
    if items and whole and abs(floats).max() < 2.0**63:
        return np.array([int(item) for item in items], np.int64)
    return floats


def refusal(what: str, unread: Sequence[str], others: int) -> UnreadableText:
    """The error for texts that are neither numbers nor dates, beside some `others` that are.

    Its advice never changes a value: it drops only marks for what is missing, and removes only
    text that is the same in every cell.
    """
    marks = [item for item in unread if is_missing_mark(item)]
    if others and not marks and all(map(_holds_no_value, unread)):
        marks = list(unread)
    rest = [item for item in unread if item not in marks]
    if marks:  # one of these keeps a whole column as text, so they are named first
        opening = "If it marks a missing value,"
        shown = marks[:_MARKS_SHOWN]
        for_tables = f"{opening} give read_csv na_values={shown}."
        if not all(map(is_missing_mark, shown)):
            for_tables += " For a heading or footnote, use skiprows=, skipfooter= or comment=."
        for_arrays = f"{opening} mask it with `.where(lambda cells: ~cells.isin({shown}))`."
    elif not others and (shared := _shared_text(rest)):
        calls = "".join(f".str.replace({text!r}, '', regex=False)" for text in shared)
        for_tables = for_arrays = f"If its unit changes no value, remove that with `{calls}`."
    else:
        for_tables, for_arrays = _reread(rest)
    problem = f"{what} holds the text {(marks or rest)[0]!r}, which is not plainly a number or date"
    return UnreadableText(f"{problem}. {for_tables}", f"{problem}. {for_arrays}")


def is_missing_mark(item: str) -> bool:
    return re.sub(r"[\W_]", "", item).lower() in _MISSING_WORDS


def is_like_a_date(item: str) -> bool:
    return bool(_OTHER_DATE.fullmatch(item) or ISO_DATE.fullmatch(item))


def _holds_no_value(item: str) -> bool:
    """A spreadsheet's error, or words such as "Suppressed" that name no moment of a series."""
    if item.lstrip().startswith("#") and item.rstrip().endswith(("!", "?")):
        return True
    return not re.search(r"\d", item) and MOMENTS.isdisjoint(words_in(item))


def _shared_text(items: Sequence[str]) -> list[str]:
    """What stands before and after one plain number, if that is the same in every cell."""
    found = [re.fullmatch(r"([^\d(-]*)-?\d+(?:\.\d+)?([^\d-]*)", item.strip()) for item in items]
    around = {match.groups() if match else () for match in found}
    if len(around) != 1:
        return []
    return [text for text in around.pop() if text and "." not in text]


def _reread(unread: Sequence[str]) -> tuple[str, str]:
    """Advice for a table, and for an array."""
    digits = [tidy(item).lstrip("+-") for item in unread]
    by_hand = f"Replace {listing(unread, 3)} by the numbers that are meant."
    if all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", item) for item in digits):
        return 'Give read_csv thousands="," or decimal=",", whichever the comma is.', by_hand
    both = "|".join(list(_SEPARATORS)[1:])
    for pattern, option in [*_SEPARATORS.items(), (both, list(_SEPARATORS.values())[-1])]:
        if all(re.fullmatch(pattern, item) for item in digits):
            return f"Give read_csv {option}.", by_hand
    for item in digits:
        if spaced := re.fullmatch(r"\d{1,3}(([\s'\u2019])\d{3})+([.,]\d*)?", item):
            decimal = ', decimal=","' if any("," in other for other in digits) else ""
            engine = "" if spaced[2].isascii() else ', engine="python"'
            return f"Give read_csv thousands={spaced[2]!r}{decimal}{engine}.", by_hand
    if is_like_a_date(digits[0]):
        return (
            "If these are dates, give read_csv parse_dates=[the column] and say their order, "
            'with dayfirst=True or date_format="%d/%m/%Y" or the like.',
            'If these are dates, convert them with `pd.to_datetime(x.values, format="%d/%m/%Y")`, '
            "in their own format.",
        )
    if clock := _TWELVE_HOURS.fullmatch(digits[0]):
        form = f"%I:%M{':%S' if clock[1] else ''}{clock[2]}%p"
        advice = f"If these are times of day, use `pd.to_datetime(x.values, format={form!r})`."
        return advice, advice
    return f"{by_hand} For a heading or footnote, use skiprows=, skipfooter= or comment=.", by_hand


def holding(texts: Sequence[str]) -> Holding:
    """How much is numbers, of distinct texts that are not all plainly so. Gaps do not count."""
    cells = [cell for cell in map(tidy, texts) if not is_missing_mark(cell)]
    written = sum(_WRITTEN.fullmatch(cell) is not None for cell in cells)
    if 2 * written > len(cells):
        return "mostly numbers"
    if written and 3 * written >= len(cells):
        return "some numbers"
    return "no numbers"
