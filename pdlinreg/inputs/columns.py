"""Choose the columns to fit, where the user names none. None goes missing in silence."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from ..values.labels import WAY_OUT, is_filler, parse_label, read_labels
from ..values.numbers import is_lazy
from ..values.text import Holding
from ..values.time_units import are_years, words_in
from ..vocabulary.aliases import Dims, Label
from ..vocabulary.wording import NothingToFit, listing, warn
from .refs import Name, Ref, names_in
from .source import Source

# Words that name a moment of a series without giving its number.
_MOMENTS = set(
    """admission after base baseline before birth bl blank control current discharge end endpoint
    enrollment enrolment entry eos eot exit final first follow followup initial last latest now
    onset post pre predose pretest posttest randomisation randomization screening start today
    zero""".split()
)
_FILLING = {"at", "of", "up", "study", "treatment", "value", "visit", "dose", "test", "time"}


def unused(source: Source, along: Dims, taken: Iterable[Ref]) -> dict[Label, Holding]:
    """The columns that have no other job in the call, and what each holds."""
    used = names_in(taken)
    names = [name for name in source.data_names(along) if Name(name) not in used]
    return {name: source.holding(name) for name in names}


def other_numbers(source: Source, along: Dims, taken: Iterable[Ref], role: str) -> list[Label]:
    """What y=None means."""
    columns = unused(source, along, taken)
    names = [name for name, held in columns.items() if held == "numbers"]
    if not names:
        raise NothingToFit(
            f"{role}=None means every other numeric {source.noun.split()[0]}, but there is none."
            + (source.hint() or f" Name {role}, and any error will say what is amiss with it")
        )
    warn_of_left_out([name for name, held in columns.items() if held == "some numbers"], role)
    return names


def warn_of_left_out(labels: Sequence[Label], role: str) -> None:
    if labels:
        warn(
            f"{role}=None left out {listing(labels)}, which may hold numbers. To confirm or change "
            f"that, name the columns to fit in {role}"
        )


def series_in(source: Source, columns: Mapping[Label, Holding]) -> list[Label]:
    """The columns of one pattern whose labels hold an x, for `across`."""
    parsed = {label: parse_label(label) for label in columns}
    families: dict[str, list[Label]] = {}
    for label, own in parsed.items():
        if own.parts:
            families.setdefault(own.pattern, []).append(label)
    if not families:
        raise NothingToFit(f"across found no column whose label holds a number or time. {WAY_OUT}")

    def rank(family: list[Label]) -> tuple[int, int]:
        return sum(columns[label] == "numbers" for label in family), len(family)

    chosen = max(families.values(), key=rank)
    members, order = set(chosen), list(columns)
    among = set(order[order.index(chosen[0]) : order.index(chosen[-1])])
    others = [
        label
        for label, held in columns.items()
        if label not in members and held != "no numbers" and _has_values(source, label)
    ]
    x, clock = read_labels(chosen)
    stem = set.intersection(*({word for word in words_in(label) if word[1:]} for label in chosen))
    for label in others:
        own = parsed[label]
        # Beside years, "area_km2" and "may_rain" are names. Beside weeks, "t0" is a visit.
        only_a_name = len(families.get(own.pattern, ())) < 2 and (clock.timed or are_years(x))
        only_a_name &= all(part.ends_a_name or str(part.value).isalpha() for part in own.parts)
        if columns[label] != "numbers":
            continue
        if own.parts and not only_a_name:
            _refuse_rival(chosen[0], label)
        if label in among or _speaks_of_the_series(label, stem):
            raise ValueError(
                f"{label!r} seems to belong with {listing(chosen, 3)}, but its label gives no x. "
                f"{WAY_OUT}; or name only the others, to leave it out"
            )
    warn_of_left_out([k for k in others if source.named(k, "y").data.dtype.kind != "b"], "y_cols")
    return chosen


def _has_values(source: Source, label: Label) -> bool:
    """A trailing comma in a file makes an empty column."""
    values = source.named(label, "y").data
    if is_lazy(values) or not values.size:
        return not is_filler(label)
    return not pd.isna(np.asarray(values)).all()


def _speaks_of_the_series(label: Label, stem: set[str]) -> bool:
    words = words_in(label)
    shares_stem = bool(stem) and all(any(w.startswith(own) for w in words) for own in stem)
    rest = set(words) - _FILLING - {word for word in words if len(word) == 1}
    return shares_stem or "baseline" in words or (bool(rest) and rest <= _MOMENTS)


def _refuse_rival(chosen: Label, other: Label) -> None:
    read_labels([other])  # says so, if this one cannot be read at all
    raise ValueError(
        f"across cannot tell whether {chosen!r} and {other!r} belong to one series. Name the "
        "columns to fit in y_cols, and if they do, give their x in x_values=[...]"
    )


def partners_of(source: Source, x_cols: Sequence[Label], taken: Iterable[Ref]) -> list[Label]:
    """The y of `across`, where only `x_cols` is named: the other columns, if they pair up."""
    y_cols = other_numbers(source, (), taken, "y_cols")
    xs, ys = (_numbers_in(labels) for labels in (x_cols, y_cols))
    if xs is None or (ys is not None and np.array_equal(xs, ys)):
        return y_cols
    problem = f"across took {listing(x_cols, 3)} as x_cols, and the other columns, "
    problem += f"{listing(y_cols, 3)}, as their y in that order"
    way_out = "To fit the first ones against their labels, pass them as y_cols=; or name both"
    bare = parse_label(x_cols[0]).pattern in "#@"
    shuffled = ys is not None and np.array_equal(np.sort(xs), np.sort(ys))
    if shuffled or (ys is None and (bare or xs.dtype.kind in "mM" or are_years(xs))):
        raise ValueError(f"{problem}, but their labels do not pair up. {way_out}")
    if ys is None and len(x_cols) == len(y_cols):
        warn(f"{problem}. {way_out}")
    return y_cols


def _numbers_in(labels: Sequence[Label]) -> np.ndarray | None:
    if len(labels) < 2 or len({parse_label(label).pattern for label in labels}) > 1:
        return None
    try:
        return read_labels(labels)[0]
    except ValueError:
        return None
