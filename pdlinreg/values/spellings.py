"""The ordinary spellings of days, months, quarters, fiscal years and elapsed times.

Labels and columns share them. They are read as a set, since "2008-09" is a month among months and
a fiscal year among fiscal years.
"""

from __future__ import annotations

import datetime as dt
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..vocabulary.wording import listing
from . import doubts, text
from .time_units import DAY_NS, FIRST_FULL_YEAR, FIXED_NS, UNIT_WORDS

_HALF_CENTURY = 50  # two-digit years that lie further apart seem to cross a century
_FIRST_OF_1900S = 69  # as strptime has it, 69 is 1969 and 68 is 2068
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
MONTH_NAME = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t(?:ember)?)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
_UNIT = "|".join(sorted(UNIT_WORDS, key=len, reverse=True))
_AMOUNT = r"\d+(?:\.\d+)?"
_PIECES = {
    "YEAR": r"(?P<year>[12]\d{3})",
    "YY": r"(?P<year>\d\d)",
    "FY": r"fy[ _]?'?(?P<year>[12]\d{3}|\d\d)",
    "MM": r"(?P<month>1[0-2]|0?[1-9])",
    "MON": rf"(?P<name>{MONTH_NAME})\.?",
    "DD": r"(?P<day>3[01]|[12]\d|0?[1-9])(?:st|nd|rd|th)?",
    "QQ": r"q(?:tr|uarter)? ?(?P<quarter>[1-4])",
    "HALF": r"[hs](?P<half>[12])",
    "~": r"(?:, | - |[ _/.:-])?",  # a separator, or none
    "ALONE": r"(?<![a-z.])",  # not the end of a name such as co2
}
# Each kind's spellings. A longer one stands before any that could match a part of it.
_SPELLINGS = {
    "day": ["YEAR[/_.]MM[/_.]DD", "ALONEDD~MON~YEAR", "MON~DD,? YEAR", "YEAR~MON[ _-]DD"],
    "fiscal quarter": ["FY~QQ", "QQ~FY"],
    "fiscal year": [
        r"(?:fy[ _]?)?YEAR[-/_\u2013](?P<next>[12]\d{3}|\d\d)",
        r"fy[ _]?YY[-/_\u2013](?P<next>\d\d)",
    ],
    "month": [
        "YEAR~mMM", "YEAR[-/_]MM", "ALONEMM[-/]YEAR", "MON~YEAR", "YEAR~MON",
        "YEAR~QQ", "QQ~YEAR", "ALONE(?P<quarter>[1-4])q~YEAR",
        "QQ ?['-]YY", "ALONE(?P<quarter>[1-4])q'?YY", "YEAR~HALF", "HALF[ /-]YEAR",
    ],
    "short month": ["MON(?: ?'|-)?YY"],
    "week": [r"YEAR[ _-]?w(?P<week>5[0-3]|[1-4]\d|0?[1-9])"],
    "year": ["FY"],
    "clock": [
        r"(?:(?P<days>\d+) days?,? )?(?P<hours>\d+):(?P<minutes>[0-5]\d)"
        r":(?P<seconds>[0-5]\d(?:\.\d+)?)",
    ],
    "sum": [rf"(?:\d+ ?(?:d|days?|h|hrs?|hours?|m|mins?) ?)+{_AMOUNT} ?(?:{_UNIT}|m)"],
    "amount": [
        rf"(?![12]\d\d0s)(?P<amount>(?:(?<![^\s_=(\[])-)?{_AMOUNT})[ _]?(?P<unit>{_UNIT})"
        r"(?![ _]-?\d\d?\d?\b)",  # "co2_day 7" is not 2 days
        r"(?P<unit>minute|hour|day|week|wk|month|year|yr)[ _]?"
        rf"(?P<amount>(?:(?<=[ _])-)?{_AMOUNT})",
    ],
    "month name": ["(?<![a-z])(?P<name>" + MONTH_NAME + ")"],
}  # fmt: skip


def _expand(spelling: str) -> str:
    return re.sub("|".join(_PIECES), lambda piece: _PIECES[piece[0]], spelling)


_PATTERNS = {
    kind: [re.compile(_expand(spelling), re.I) for spelling in spellings]
    for kind, spellings in _SPELLINGS.items()
}
# Finds any of them within a label, but never a part of a word or of a longer number.
ANY_SPELLING = r"(?:(?<![a-z])|(?=[-\d]))(?:{})(?!\d|[.,:/]\d|(?<=[a-z])[a-z])".format(
    "|".join(
        re.sub(r"\(\?P<\w+>", "(?:", pattern.pattern)
        for pattern in [text.ISO_DATE_WITH_DAY, *itertools.chain(*_PATTERNS.values())]
    )
)

Parts = dict[str, str]


class Reading(NamedTuple):
    """Numbers, dates or durations. `unit` is what the numbers count."""

    values: np.ndarray
    unit: str | None = None
    spelling: str | None = None  # a key of IN_WORDS


class Precedent(NamedTuple):
    """How a line's own x was read, which settles how its queries are."""

    spelling: str | None = None
    kind: str | None = None  # of its clock
    year: float = np.nan  # one of its x, if those are dates or count years


NO_PRECEDENT = Precedent()
# The spellings, by the names under which lines save them.
IN_WORDS = {
    "fiscal year": "spans of years, each as its first year",
    "date": "dates, each period as its first day",
    "short month": "months with two-digit years, each as its first day",
    "week": "ISO weeks, each as its Monday",
    "fiscal quarter": "fiscal quarters, as years with a fraction",
    "year": "fiscal years",
    "short year": "years, as their two digits",
    "month name": "months, with January as 1",
    "amount": "amounts of time",
}


class AmbiguousTimes(TypeError, ValueError):
    """Text that has two readings, with nothing to decide between them."""


def read_times(texts: Sequence[str], what: str, like: Precedent = NO_PRECEDENT) -> Reading | None:
    """Distinct texts in the order met, or None unless they share a kind of spelling."""
    for kinds, read in _READERS:
        found = list(itertools.takewhile(bool, (_parts(item, kinds) for item in texts)))
        try:
            if len(found) == len(texts) and (reading := read(found, like)) is not None:
                return reading
        except _Doubt as doubt:
            raise AmbiguousTimes(f"{what} holds {listing(texts)}, {doubt}") from None
    if all(re.fullmatch(r"\d+:[0-5]\d", item) for item in texts):
        raise AmbiguousTimes(
            f"{what} holds {texts[0]!r}, which could be hours and minutes, or minutes and "
            "seconds. Write all three: add ':00' at the end of each, or '0:' at the start"
        )
    return None


def is_spelled(item: str) -> bool:
    return bool(_parts(item, _PATTERNS))


class _Doubt(Exception):
    pass


def _parts(item: str, kinds: Iterable[str]) -> Parts:
    for kind in kinds:
        for pattern in _PATTERNS[kind]:
            if found := pattern.fullmatch(item):
                named = {key: value.lower() for key, value in found.groupdict().items() if value}
                return named | {"kind": kind, "text": item.lower()}
    return {}


def _years(found: Sequence[Parts], like: Precedent) -> np.ndarray:
    """Two digits get a century: the line's, one that keeps the set together, or 1969 to 2068."""
    years = np.array([int(parts["year"]) for parts in found])
    if like.year >= FIRST_FULL_YEAR:
        nearest = years + 100 * np.rint((like.year - years) / 100).astype(np.int64)
        return np.where(years < 100, nearest, years)
    short = years[years < 100]
    if short.size and np.ptp(short) <= _HALF_CENTURY:
        in_1900s = np.full(years.shape, short.max() >= _FIRST_OF_1900S)
    else:
        in_1900s = years >= _HALF_CENTURY
    return np.where(years < 100, years + np.where(in_1900s, 1900, 2000), years)


def _month(parts: Parts) -> int:
    """Counted from 0."""
    if "name" in parts:
        return _MONTHS.index(parts["name"][:3])
    key = next(key for key in ("month", "quarter", "half") if key in parts)
    return (int(parts[key]) - 1) * {"month": 1, "quarter": 3, "half": 6}[key]


def _fiscal_years(found: Sequence[Parts], like: Precedent) -> Reading | None:
    if any((int(p["next"]) - int(p["year"]) - 1) % 10 ** len(p["next"]) for p in found):
        return None
    # "2011-12" is also ISO's December: alone, or for a line over dates.
    could_be_months = all(_parts(parts["text"], ["month"]) for parts in found)
    is_alone = len(found) == 1 and like.spelling != "fiscal year"
    if could_be_months and (is_alone or like.kind == "date"):
        return None
    return Reading(_years(found, like), "year", "fiscal year")


def _dates(found: Sequence[Parts], like: Precedent) -> Reading | None:
    since_1970 = (_years(found, like) - 1970) * 12 + [_month(parts) for parts in found]
    months = since_1970.astype("M8[M]")
    days = months.astype("M8[D]") + np.array([int(parts.get("day", 1)) - 1 for parts in found])
    if (days.astype("M8[M]") != months).any():
        return None
    if len({frozenset(parts) & {"quarter", "half"} for parts in found}) > 1:
        return None
    return Reading(days.astype("M8[s]"), spelling="date")


def _short_months(found: Sequence[Parts], like: Precedent) -> Reading | None:
    """The number in "Jan-20" is a year if no day could be it, or if the months then run evenly."""
    reading = _dates(found, like)
    assert reading is not None
    steps = set(np.diff(np.sort(reading.values).astype("M8[M]").astype(np.int64)).tolist())
    no_day = any(not 1 <= int(parts["year"]) <= 31 or "'" in parts["text"] for parts in found)
    if no_day or steps in ({1}, {2}, {3}, {4}, {6}) or like.spelling == "short month":
        return reading._replace(spelling="short month")
    raise _Doubt("whose numbers could be days or years. Write each year in full")


def _weeks(found: Sequence[Parts], like: Precedent) -> Reading | None:
    try:
        mondays = [dt.date.fromisocalendar(int(p["year"]), int(p["week"]), 1) for p in found]
    except ValueError:
        return None
    return Reading(np.array(mondays, "M8[s]"), spelling="week")


def _fiscal_quarters(found: Sequence[Parts], like: Precedent) -> Reading:
    fractions = np.array([_month(parts) for parts in found]) / 12
    return Reading(_years(found, like) + fractions, "year", "fiscal quarter")


def _plain_years(found: Sequence[Parts], like: Precedent) -> Reading:
    years = np.array([int(parts["year"]) for parts in found])
    if like.year >= FIRST_FULL_YEAR or like.spelling in ("year", "fiscal year"):
        return Reading(_years(found, like), "year", "year")
    if years.min() < 100 and np.ptp(years) > _HALF_CENTURY:
        raise _Doubt("which seem to cross a century. Write each year in full")
    if years.max() >= 100 and (like.year < 100 or like.spelling == "short year"):
        raise _Doubt("but the line's years have two digits. Write these with two as well")
    return Reading(years, "year", "year" if years.max() >= 100 else "short year")


def _month_names(found: Sequence[Parts], like: Precedent) -> Reading:
    months = np.array([_month(parts) + 1 for parts in found])
    if doubts.wraps(months, [12]):
        raise _Doubt("which seem to run into a new year. Add the year to each")
    return Reading(months, "month", "month name")


def _elapsed(found: Sequence[Parts], like: Precedent) -> Reading | None:
    """Amounts of one unit stay numbers. Several units make durations."""
    units = {UNIT_WORDS.get(parts.get("unit", "")) for parts in found}
    if len(units) == 1 and None not in units and like.kind != "duration":
        amounts = text.numbers_from([parts["amount"] for parts in found])
        unit = units.pop()
        if like.kind is None and _starts_again([parts["text"] for parts in found], amounts, unit):
            raise _Doubt(
                "whose count seems to start again. Count on past the turn, or use dates; if they "
                "are only out of order, sort them"
            )
        return Reading(amounts, unit, "amount")
    # "Day 1" may be the first day or the one after it, and a month has no fixed length.
    if any(parts["text"][0].isalpha() for parts in found) or units - {None, *FIXED_NS}:
        raise _Doubt("in units that do not convert exactly. Write them all in one unit")
    lengths = [_length_ns(parts) for parts in found]
    if None in lengths:
        return None
    ticks = np.array(lengths, np.int64)
    if "hours" in found[0] and doubts.wraps(ticks, [DAY_NS]):
        raise _Doubt("which seem to run past midnight. Add the date, or count hours on past 24")
    return Reading(ticks.view("m8[ns]"), spelling="amount")


def _starts_again(texts: list[str], amounts: np.ndarray, unit: str | None) -> bool:
    """Whether a count comes round, as "Week 50" may. An amount such as "50 weeks" is a length."""
    cycles = {"minute": [60], "hour": [24], "day": [365, 366], "week": [52, 53], "month": [12]}
    if unit not in cycles or not texts[0][0].isalpha() or not doubts.wraps(amounts, cycles[unit]):
        return False
    # They gather about the turn, as "Week 24", "Week 48", "Week 4" do not.
    steps = np.sort(abs(np.diff(amounts)))
    cycle = cycles[unit][0]
    near = cycle / 7  # about seven weeks of a year, or three hours of a day
    return bool(cycle - steps[-1] <= near and steps[-2] <= near)


def _length_ns(parts: Parts) -> int | None:
    if parts["kind"] == "clock":
        terms = [(parts.get(word, "0"), word) for word in ("days", "hours", "minutes", "seconds")]
    else:
        terms = re.findall(r"(-?[\d.]+)[ _]?([^\W\d_]+)", parts["text"])
    units = [FIXED_NS.get(UNIT_WORDS.get(word, "minute"), 0) for _, word in terms]  # as in 1h30m
    if not all(units):
        return None
    return round(sum(Fraction(n) * unit for (n, _), unit in zip(terms, units, strict=True)))


_READERS: list[tuple[list[str], Callable[[Sequence[Parts], Precedent], Reading | None]]] = [
    (["fiscal year"], _fiscal_years),
    (["day", "month"], _dates),
    (["short month"], _short_months),
    (["week"], _weeks),
    (["fiscal quarter"], _fiscal_quarters),
    (["year"], _plain_years),
    (["month name"], _month_names),
    (["clock", "sum", "amount"], _elapsed),
]
