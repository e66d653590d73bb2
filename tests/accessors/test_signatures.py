"""`help()` and completion show every option, with its default."""

import inspect
import pydoc

import pandas as pd
import pytest

ROWS = pd.DataFrame({"x": [0, 1, 2, 3], "y": [1, 3, 2, 5]})
NEEDED = {"errors_in_both": {"x_sd": 1, "y_sd": 1}, "rolling_fit": {"window": 3}}


@pytest.mark.parametrize("data", [ROWS, ROWS.y, ROWS.to_xarray(), ROWS.y.to_xarray()], ids=type)
@pytest.mark.parametrize(
    "name", ["fit", "theil_sen", "errors_in_both", "passing_bablok", "rolling_fit", "detrend"]
)
def test_the_defaults_that_are_shown_are_the_defaults(data, name):
    verb = getattr(data.linreg, name)
    parameters = inspect.signature(verb).parameters
    assert {"by", "where", "per", "x_unit", "progress"} <= set(parameters)
    assert all(option in verb.__doc__ for option in parameters)
    defaults = {key: parameter.default for key, parameter in parameters.items()}
    assert verb(**defaults | NEEDED.get(name, {})).equals(verb(**NEEDED.get(name, {})))


def test_help():
    text = pydoc.render_doc(ROWS.linreg.fit)
    assert "level=0.95" in text and "se='classic'" in text and "**options" not in text


def test_the_common_options_come_first():
    options = list(inspect.signature(ROWS.linreg.fit).parameters)
    assert options[:5] == ["x", "y", "by", "dim", "per"] and options[-1] == "progress"
    common, rare = ROWS.linreg.fit.__doc__.split("Other Parameters")
    assert "\nweights :" in common and "\nzero_weights :" in rare
