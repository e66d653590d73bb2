"""The methods, and a call's keywords read against the one that it asks for."""

from __future__ import annotations

import functools

from ..vocabulary.aliases import Argument, Keywords
from ..vocabulary.options import (
    DATA,
    AcrossOptions,
    AnyOptions,
    DetrendOptions,
    FitOptions,
    Options,
    RollingOptions,
    check_setting,
    choices,
    default_of,
)
from ..vocabulary.statistics import STATISTICS, applicable
from ..vocabulary.validation import choose
from ..vocabulary.wording import brief, listing, suggest
from .errors_in_both import ERRORS_IN_BOTH
from .least_squares import LEAST_SQUARES
from .method import Inference
from .theil_sen import THEIL_SEN

METHODS = {method.name: method for method in (LEAST_SQUARES, ERRORS_IN_BOTH, THEIL_SEN)}
# Verbs that take only some of their method's options.
_NARROWER = {"rolling_fit": RollingOptions, "detrend": DetrendOptions, "across": AcrossOptions}


class UnknownStatistic(KeyError, ValueError):
    """Both an unknown name and a bad option, so a handler for either catches it."""


@functools.cache
def _taken(verb: str, method: str) -> frozenset[str]:
    keywords = METHODS[method].keywords
    return frozenset(
        keywords.__annotations__.keys() & _NARROWER.get(verb, keywords).__annotations__
    )


def parse(verb: str, method: str, given: Keywords) -> tuple[Options, dict[str, Argument]]:
    """Check a verb's keywords, and split them into settings and arguments that name data."""
    choose("method", method, METHODS)
    keywords = METHODS[method].keywords
    taken = _taken(verb, method)
    who = f"across(method={method!r})" if verb == "across" else verb
    options, data = Options(method, se=next(iter(choices(keywords, "se")), None)), {}
    for name, value in given.items():
        if name not in AnyOptions.__annotations__:
            raise TypeError(f"{verb}() has no option {name!r}.{suggest(name, sorted(taken))}")
        if value is None:
            continue
        if name not in taken:
            if not (isinstance(value, (str, int, float)) and value == default_of(keywords, name)):
                raise ValueError(
                    f"{who} does not support {name}={brief(value)}. Leave it out; "
                    f"its options are {', '.join(sorted(taken))}"
                )
        elif name in DATA:
            data[name] = value
        else:
            if (
                name == "se"
                and value not in choices(keywords, name)
                and value in choices(FitOptions, name)
            ):
                raise ValueError(
                    f"{who} does not support se={value!r}: choose from "
                    + listing(choices(keywords, name))
                )
            check_setting(keywords, name, value)
            setattr(options, name, value)
    options.given = frozenset(data)
    if options.lags is not None and options.se != "newey_west":
        raise ValueError(f"lags={options.lags} needs se='newey_west', but se={options.se!r}")
    if options.seasonal and not options.intercept:
        raise ValueError("season gives each season a level, so it cannot go with intercept=False")
    if options.se == "trend" and not options.intercept:
        raise ValueError(
            'se="trend" needs an intercept: leave out intercept=False, or use se="red_noise"'
        )
    for axis in "xy" if "x_sd" in taken else "":
        if (f"{axis}_var" in data) == (f"{axis}_sd" in data):
            raise ValueError(
                f"{method} needs exactly one of {axis}_var and {axis}_sd. "
                f"If {axis} is exact, pass {axis}_sd=0"
            )
    return options, data


def select(options: Options) -> tuple[str, ...]:
    """The names of the statistics that a call asks for, in order."""
    method, stats = METHODS[options.method], options.stats
    if stats is None:
        return applicable(method.default, options)
    known = [*method.default, *method.further]
    if isinstance(stats, str) and stats == "all":
        return applicable(known, options)
    if not hasattr(stats, "__iter__") or isinstance(stats, (set, frozenset)):
        raise ValueError(f"stats={brief(stats)} must be None, 'all' or a list of names")
    asked = [stats] if isinstance(stats, str) else list(stats)
    if not asked:
        raise ValueError("stats=[] asks for nothing: name a statistic, or pass None")
    if "default" in asked:
        place, default = asked.index("default"), applicable(method.default, options)
        before, after = asked[:place], [name for name in asked[place + 1 :] if name not in default]
        asked = [*before, *(name for name in default if name not in before), *after]
    names = [name for name in asked if name != "status"]
    for name in names:
        if name not in known:
            raise UnknownStatistic(
                f"stats: {method.name} has no statistic {name!r}.{suggest(name, known)}"
            )
        if not applicable([name], options):
            raise ValueError(f"stats: {name!r} needs {STATISTICS[name].needs}")
        if names.count(name) > 1:
            raise ValueError(f"stats names {name!r} twice: list each statistic once")
    return tuple(map(str, names))


def center_of(options: Options) -> tuple[str, str]:
    """The statistics that give a point on a line."""
    return METHODS[options.method].center(options)


def inference_of(options: Options) -> Inference:
    return METHODS[options.method].inferences[options.se or "classic"]


def errors_in_words(options: Options) -> str:
    """The method and its errors, as a caption names them."""
    words = f"{METHODS[options.method].title} with {inference_of(options).title}"
    return f"{words} and seasons" if options.seasonal else words
