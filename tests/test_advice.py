"""Where two options clash, each way out that the error names must lead to a line."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest

from .methods.inference.test_red_noise import red

ROWS = pd.DataFrame({"t": np.arange(60.0), "x": red(1, 60), "y": red(2, 60), "z": red(3, 60)})
ROWS["key"] = np.arange(60) % 6
CHOICES = {
    "se": [None, "hc3", "newey_west", "ar1", "red_noise", "trend"],
    "cluster": [None, "key"],
    "season": [None, "key"],
    "adjust": [None, "z"],
    "intercept": [None, False],
    "lags": [None, 2],
}
# What an error may say, and the options that then change.
ADVICE = {
    r'[Uu]se se="(\w+)"': lambda se: {"se": se},
    r"[Ll]eave (\w+) out": lambda name: {name: None},
    r"leave out (intercept)=False": lambda name: {name: None},
    r"passing it as (time)= too": lambda name: {name: "x"},
}


def refusal(verb, x, options):
    try:
        line = getattr(ROWS.linreg, verb)(x, "y", **{"time": "t"} | options)
    except ValueError as error:
        return str(error)
    assert np.isfinite(line.p_value)
    return None


def ways_out(message, x):
    if x != "t":
        message = re.sub(r"If x is a time.*", "", message)
    return [change(word) for said, change in ADVICE.items() for word in re.findall(said, message)]


@pytest.mark.parametrize("x", ["t", "x"])
def test_advice_leads_to_a_line(x):
    followed = 0
    for values in itertools.product(*CHOICES.values()):
        options = {name: v for name, v in zip(CHOICES, values, strict=True) if v is not None}
        if not (message := refusal("fit", x, options)):
            continue
        changes = ways_out(message, x)
        assert changes, message
        for change in changes:
            # A call may hold a second clash of its own, but advice must never make one.
            if second := refusal("fit", x, options | change):
                unchanged = {k: v for k, v in options.items() if k not in change}
                was_there = [refusal("fit", x, unchanged)]
                was_there += [refusal("fit", x, options | {name: None}) for name in options]
                assert second[:20] in [text[:20] for text in was_there if text], (options, change)
            followed += not second
    assert followed > 100


@pytest.mark.parametrize(
    "verb, more", [("fit", {"adjust": "z"}), ("fit", {"cluster": "key"}), ("theil_sen", {})]
)
def test_the_ways_out_of_trend(verb, more):
    message = refusal(verb, "x", {"se": "trend", **more})
    assert "a step or a change of slope" in message and len(ways_out(message, "x")) == 2
    for change in ways_out(message, "x"):
        assert refusal(verb, "x", {"se": "trend", **more} | change) is None
    for fit_x in (1.0 * (ROWS.t > 30), (ROWS.t - 30).clip(0)):
        assert refusal(verb, fit_x, {"se": "trend", **more}) is None
