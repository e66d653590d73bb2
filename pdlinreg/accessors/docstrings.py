"""What `help()` shows of a verb: every option in its signature, and each described once."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from typing import TypeVar

from ..vocabulary.options import default_of

Verb = TypeVar("Verb", bound=Callable[..., object])

_PIECES = {
    "x": """\
x : name, labelled object or array, optional
    Numbers or times. By default the index, or the coordinate of `dim`.""",
    "y": """\
y : name or list of names, optional
    By default every other numeric column, or data variable along the fitted dimension.""",
    "weights": """\
weights : name, labelled object, array or number, optional
    Multiplies the squared residual: 1/σ², not 1/σ.
zero_weights : {"drop", "count"}, default "drop"
    Whether a point of weight 0 is absent, or counts in `n` and `dof`.
intercept : bool, default True
    False fits y = b·x, a line through `origin`.""",
    "log_y": """\
log_y : bool, default False
    Fit ln y, and add `growth_rate`.""",
    "time": """\
time : name, labelled object or array, optional
    When the points were taken, if x is something else. Lags, named seasons and durations follow
    it. By default x, the index or the coordinate of `dim`: the first that is a time.""",
    "season": """\
season : {"month", "quarter", "season", "dayofweek", "hour"} or any key of `by`, optional
    Give each season a level of its own, and all of them one slope.""",
    "null_slope": """\
null_slope : float, default 0
    The slope that `p_value` and `slope_t` test against.""",
    "interval": """\
interval : {"confidence", "prediction"}, optional
    Add limits for the line itself, or for a new point.
level : float, default 0.95
    The confidence level of those limits.""",
    "groups": """\
by : name, list of names, labelled object or Grouper, optional
    One fit for each group. On xarray objects, a 1-D coordinate such as "time.month".
dim : name or list of names, optional
    The xarray dimensions to fit along. By default x's only dimension.""",
    "points": """\
where : name or boolean mask, optional
    The points to use.
min_points : int, optional
    A fit with fewer valid pairs is NaN.
per : str, optional
    The slope's unit when x is a time: "ns", "us", "ms", "second", "minute", "hour", "day",
    "week", "month", "year", "decade" or "century". By default "day", or `x_unit`.
x_unit : str, optional
    What a numeric x counts, in the same words. By default its units, its name or its years say.
origin : number, date or "start", optional
    The x at which the intercept is taken. By default 0, or 1970-01-01.
progress : bool, default False
    Show a tqdm bar.""",
    "alternative": """\
alternative : {"two-sided", "less", "greater"}, default "two-sided"
    For p-values and intervals.""",
    "limits": """\
level : float, default 0.95
    The confidence level of intervals.
stats : "all" or list of names, optional
    The statistics to compute, in order. "default" in a list stands for the default ones.""",
    "line": """\
line : Series, DataFrame or Dataset
    The result of a verb that fits, fresh or from a file.
x, y, by : optional
    Override the names that the line recorded.""",
    "errors": """\
x_var, x_sd, y_var, y_sd : name, labelled object, array or number
    A variance or a standard deviation for each of x and y. One of a point's two may be 0.
    For a time x, `x_sd` is in `per` units or a timedelta.
corr : name, labelled object, array or number, optional
    The correlation of a point's two errors.""",
    "returns": """\
Returns
-------
Series, DataFrame or Dataset
    One pandas fit is a Series, with its status in ``attrs["status"]``. Many are a DataFrame
    with a row for each. xarray fits are a Dataset with a variable for each statistic.""",
}


def documented(verb: Verb) -> Verb:
    """Fill in the shared pieces of a docstring, which stand on lines of their own in braces."""
    lines = inspect.cleandoc(verb.__doc__ or "").split("\n")
    verb.__doc__ = "\n".join(
        _PIECES[line[1:-1]] if re.fullmatch(r"{\w+}", line) else line for line in lines
    )
    return spelled_out(verb)


def without_y(twin: Callable[..., object], example: str) -> Callable[[Verb], Verb]:
    """Give a verb its twin's docstring, less the argument y and with its own example."""

    def decorate(verb: Verb) -> Verb:
        text = (twin.__doc__ or "").replace(_PIECES["y"] + "\n", "").partition(">>>")[0]
        verb.__doc__ = text + inspect.cleandoc(example)
        return spelled_out(verb)

    return decorate


def spelled_out(verb: Verb) -> Verb:
    """Show `**options: Unpack[...]` as the keywords that it stands for, with their defaults."""
    signature = inspect.signature(verb)
    *named, last = signature.parameters.values()
    if unpacked := re.fullmatch(r"Unpack\[(\w+)\]", str(last.annotation)):
        keywords = verb.__globals__[unpacked[1]]
        named += [
            inspect.Parameter(name, last.KEYWORD_ONLY, default=default_of(keywords, name))
            for name in keywords.__annotations__
        ]
        vars(verb)["__signature__"] = signature.replace(parameters=named)
    return verb
