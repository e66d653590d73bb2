"""`.linreg` on a DataTree."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from pdlinreg import InputWarning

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


def test_a_node_with_y_but_no_x_gets_a_warning(tree):
    tree["odd"] = xr.Dataset({"tas": ("step", [1.0, 2, 4])})
    with pytest.warns(InputWarning, match="'odd' have y but not x"):
        assert_allclose(tree.linreg.fit("time", "tas")["low"].slope, 1)


def test_a_child_with_other_groups_than_its_parent():
    def node(keys, slope):
        return xr.Dataset({"y": ("t", slope * np.arange(6.0)), "g": ("t", list(keys))})

    tree = xr.DataTree.from_dict({"/": node("aaabbb", 1), "/child": node("bbbccc", 2)})
    lines = tree.linreg.fit("t", "y", by="g")
    assert_allclose(lines.slope.sel(g=["a", "b"]), 1)
    assert_allclose(lines["child"].slope, [np.nan, 2, 2])
    assert lines["child"].status.values.tolist() == [2, 0, 0]
    assert_allclose(tree.linreg.predict(lines)["child"].y, tree["child"].y, atol=1e-12)


def test_verbs_that_use_a_tree_of_lines(tree):
    lines = tree.linreg.fit("time", "tas")
    assert_allclose(lines.linreg.at(10)["high/run"].tas, 30)
    assert_allclose(lines["low"].linreg.at(10).tas, 10)
    assert_allclose(tree.linreg.residuals(lines)["high/run"].tas, 0, atol=1e-12)
    assert_allclose(tree["low"].linreg.points(lines["low"]).fitted, range(5), atol=1e-12)
    assert_allclose(tree.linreg.predict_x(lines, y=6.0)["high/run"].x, 2)
    difference = lines.linreg.slope_difference(lines["low"].to_dataset())
    assert_allclose([difference["low"].slope, difference["high/run"].slope], [0, 2])
    assert "== high/run ==" in lines.linreg.summary()
    assert lines["low"].linreg.summary().startswith("Least squares: tas ~ time")


def test_plots_take_one_node(tree, plt):
    lines = tree.linreg.fit("time", "tas")
    assert "slope 3" in tree["high"].linreg.plot(lines["high"]).get_title("left")
    with pytest.raises(ValueError, match="takes one node.*'low'"):
        lines.linreg.plot_map()
