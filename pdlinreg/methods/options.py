"""Every option of the verbs that fit: declared, checked and defaulted here, once."""

from __future__ import annotations

import difflib
import math
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

import numpy as np

LEAST_SQUARES, ERRORS_IN_BOTH, THEIL_SEN = METHODS = (
    "least_squares",
    "errors_in_both",
    "theil_sen",
)
ERRORS = ("x_var", "x_sd", "y_var", "y_sd", "corr")
PER_POINT = ("weights", *ERRORS)
STANDARD_ERRORS = {
    LEAST_SQUARES: ("classic", "hc3", "newey_west", "ar1"),
    ERRORS_IN_BOTH: ("williamson", "york", "york1966"),
}


class _Points(TypedDict, total=False):
    by: Any
    where: Any
    dim: Hashable | Sequence[Hashable] | None
    min_points: int | None
    per: str | None
    origin: Any
    progress: bool


class _Inference(_Points, total=False):
    level: float
    alternative: Literal["two-sided", "less", "greater"]
    stats: str | Sequence[str] | None


class _Logarithm(TypedDict, total=False):
    log_y: bool


class TheilSenOptions(_Inference, _Logarithm, total=False):
    pass


class DetrendOptions(_Points, _Logarithm, total=False):
    weights: Any
    zero_weights: Literal["drop", "count"]
    intercept: bool


class RollingOptions(DetrendOptions, _Inference, total=False):
    pass


class _StandardErrors(TypedDict, total=False):
    se: str | None


class FitOptions(RollingOptions, _StandardErrors, total=False):
    lags: int | None


class Errors(TypedDict, total=False):
    x_var: Any
    x_sd: Any
    y_var: Any
    y_sd: Any
    corr: Any


class ErrorsInBothOptions(_Inference, _StandardErrors, Errors, total=False):
    scaled: bool
    start: float | None
    max_iter: int
    tol: float


class AcrossOptions(FitOptions, ErrorsInBothOptions, total=False):
    pass


_TAKEN = {
    LEAST_SQUARES: FitOptions.__optional_keys__,
    ERRORS_IN_BOTH: ErrorsInBothOptions.__optional_keys__,
    THEIL_SEN: TheilSenOptions.__optional_keys__,
}
_DATA = (*PER_POINT, "where", "by", "dim")


@dataclass
class Options:
    """The settings of one call. `given` names the data arguments that came with them."""

    method: str = LEAST_SQUARES
    given: frozenset[str] = field(default_factory=frozenset)
    zero_weights: str = "drop"
    intercept: bool = True
    min_points: int | None = None
    per: str | None = None
    origin: Any = None
    log_y: bool = False
    se: str | None = None
    lags: int | None = None
    level: float = 0.95
    alternative: str = "two-sided"
    stats: Any = None
    scaled: bool = False
    start: float | None = None
    max_iter: int = 100
    tol: float = 1e-12
    progress: bool = False

    @property
    def mergeable(self) -> bool:
        """Whether summaries of parts of a series are all that the fit needs."""
        return self.se == "classic"


def parse(verb: str, method: str, keywords: Mapping[str, Any]) -> tuple[Options, dict[str, Any]]:
    """Check a verb's keywords, and split them into settings and arguments that name data."""
    choose("method", method, METHODS)
    taken = _TAKEN[method]
    if verb == "rolling_fit":
        taken = RollingOptions.__optional_keys__
    elif verb == "detrend":
        taken = DetrendOptions.__optional_keys__
    elif verb == "across":
        taken = taken - {"by", "dim"}
    settings: dict[str, Any] = {}
    data: dict[str, Any] = {}
    for name, value in keywords.items():
        if name not in AcrossOptions.__optional_keys__:
            raise TypeError(f"{verb}() has no option {name!r}.{suggest(name, sorted(taken))}")
        if value is None:
            continue
        if name in taken:
            (data if name in _DATA else settings)[name] = value
        elif not _changes_nothing(name, value, method):
            who = f"across(method={method!r})" if verb == "across" else verb
            raise ValueError(
                f"{who} does not support {name}={brief(value)}. Leave it out; "
                f"its options are {', '.join(sorted(taken))}"
            )
    options = Options(method, frozenset(data), **settings)
    if options.se is None and method in STANDARD_ERRORS:
        options.se = STANDARD_ERRORS[method][0]
    for name, value in settings.items():
        _check(name, value, method)
    if options.lags is not None and options.se != "newey_west":
        raise ValueError(f"lags={options.lags} needs se='newey_west', but se={options.se!r}")
    if method == ERRORS_IN_BOTH:
        for axis in "xy":
            if (f"{axis}_var" in data) == (f"{axis}_sd" in data):
                raise ValueError(
                    f"errors_in_both needs exactly one of {axis}_var and {axis}_sd. "
                    f"If {axis} is exact, pass {axis}_sd=0"
                )
    return options, data


def _changes_nothing(name: str, value: Any, method: str) -> bool:
    default = "classic" if (name, method) == ("se", LEAST_SQUARES) else getattr(Options, name, None)
    return isinstance(value, (str, bool)) and value == default


def _check(name: str, value: Any, method: str) -> None:
    if name in ("intercept", "log_y", "scaled", "progress"):
        check_flag(name, value)
    elif name == "zero_weights":
        choose(name, value, ("drop", "count"))
    elif name == "alternative":
        choose(name, value, ("two-sided", "less", "greater"))
    elif name == "se":
        choose(name, value, STANDARD_ERRORS[method])
    elif name in ("min_points", "lags", "max_iter"):
        check_count(name, value, least=int(name == "max_iter"))
    elif name == "level":
        check_fraction(name, value)
    elif name == "tol" and not (is_number(value) and value > 0):
        raise ValueError(f"tol={value!r} must be a positive angle in radians, such as 1e-8")
    elif name == "start" and not (is_number(value) and math.isfinite(value)):
        raise ValueError(f"start={brief(value)} must be one finite slope, or None to search")


def is_number(value: Any) -> bool:
    """Whether this is one real number. numpy counts its durations among the integers."""
    return isinstance(value, numbers.Real) and not isinstance(value, (bool, np.timedelta64))


def check_flag(name: str, value: Any) -> None:
    if not isinstance(value, (bool, np.bool_)):
        raise ValueError(f"{name}={brief(value)} must be True or False")


def check_count(name: str, value: Any, least: int) -> None:
    if not (is_number(value) and isinstance(value, numbers.Integral) and int(value) >= least):
        raise ValueError(f"{name}={brief(value)} must be a whole number, {least} or more")


def check_fraction(name: str, value: Any) -> None:
    if not (is_number(value) and 0 < value < 1):
        raise ValueError(
            f"{name}={brief(value)} must be a number between 0 and 1, not a percentage"
        )


def choose(name: str, value: Any, choices: Iterable[str | None]) -> None:
    """Insist that an option is one of its choices."""
    if not (isinstance(value, (str, type(None))) and value in choices):
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name}={brief(value)} is not valid. Choose from {listed}")


def suggest(name: Any, known: Iterable[Any]) -> str:
    """A sentence with the names that are near this one, or else the first few there are."""
    spelled = {str(label).casefold(): label for label in known}
    near = difflib.get_close_matches(str(name).casefold(), spelled, n=3)
    if near:
        return f" Did you mean {' or '.join(repr(spelled[key]) for key in near)}?"
    listed = ", ".join(repr(label) for label in list(spelled.values())[:20])
    return f" Choose from {listed}{', ...' if len(spelled) > 20 else ''}." if spelled else ""


def native(value: Any) -> Any:
    """A value or tuple with Python's numbers for numpy's, which print with their type."""
    if isinstance(value, tuple):
        return tuple(map(native, value))
    plain = isinstance(value, (np.number, np.str_, np.bool_)) and value.dtype.kind != "m"
    return value.item() if plain else value


def brief(value: Any) -> str:
    """A value as an error message shows it."""
    if getattr(value, "ndim", 0):
        return f"<{type(value).__name__}>"
    text = repr(native(value))
    return text if len(text) <= 60 else text[:57] + "..."
