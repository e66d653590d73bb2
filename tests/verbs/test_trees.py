"""`.linreg` on a DataTree."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from ..layouts import VERBS, every_verb

pytestmark = pytest.mark.skipif(not hasattr(xr, "DataTree"), reason="needs a later xarray")


@pytest.fixture
def tree():
    steps = np.arange(5.0)
    nodes = {
        "/": xr.Dataset({"area": ("cell", [1, 2])}, {"time": steps}),
        "/low": xr.Dataset({"tas": ("time", steps)}),
        "/high/run": xr.Dataset({"tas": ("time", 3 * steps), "pr": ("time", -steps)}),
    }
    return xr.DataTree.from_dict(nodes)


@every_verb
def test_a_tree_of_lines(tree, verb):
    lines = getattr(tree.linreg, verb)("time", "tas", **VERBS[verb])
    assert_allclose([lines["low"].slope, lines["high/run"].slope], [1, 3])
    assert not lines.data_vars and not lines["high"].data_vars
    assert_allclose(tree["low"].to_dataset().linreg.predict(lines["low"]), range(5), atol=1e-12)


def test_the_other_verbs(tree):
    assert_allclose(tree["high"].linreg.fit("time")["run"].pr_slope, -1)
    assert_allclose(tree.linreg.detrend("time", "tas")["low"].tas, 0, atol=1e-12)
    assert_allclose(tree.linreg.rolling_fit("time", "pr", window=2)["high/run"].slope[1:], -1)
    assert_allclose(
        tree.linreg.across(y_cols=["tas", "pr"], x_values=[0, 4])["high/run"].slope, -np.arange(5)
    )


def test_mistakes_are_not_taken_for_absent_data(tree):
    with pytest.raises(KeyError, match="y='tos' is no variable"):
        tree.linreg.fit("time", "tos")
    with pytest.raises(KeyError, match="weights='pr'"):
        tree.linreg.fit("time", "tas", weights="pr")
