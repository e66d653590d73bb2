"""Write statistics.md from the package's own tables: `python docs/tables.py`."""

from pathlib import Path

from pdlinreg.methods.catalogue import METHODS
from pdlinreg.vocabulary.statistics import STATISTICS

PAGE = Path(__file__).with_name("statistics.md")
HEAD = """\
# Statistics

<!-- Written by tables.py. -->

This table lists every name that the option `stats` takes. There is a column for each method. A
result holds the statistics that are marked "default". `stats="all"` adds those marked "yes", and a
list such as `stats=["slope", "n"]` picks any of them, in that order. The column "needs" names the
option without which a fit does not have that statistic.

The verbs `fit` and `rolling_fit` are least squares, and `across` follows its `method`. Units are
given in terms of the units of y and x. If x is a time, its unit is the one that `per` names. Counts
are integers, except in a Series, which holds only floats. [Methods](methods.md) has the formulas.

With `adjust`, `vif` is followed by two more default statistics for each covariate. `effect_<name>`
is the change in y for each unit of that covariate, and `mean_<name>` is its mean.

"""


def unit(statistic):
    powers = {"y": statistic.y_power, "x": statistic.x_power}
    marks = {1: "", 2: "²", -1: "⁻¹"}
    return " ".join(name + marks[power] for name, power in powers.items() if power)


def how_held(name, method):
    if name in method.default:
        return "default"
    return "yes" if name in method.further else ""


def page():
    titles = [method.title for method in METHODS.values()]
    rows = [f"| name | meaning | unit | {' | '.join(titles)} | needs |\n"]
    rows.append("|---" * (len(titles) + 4) + "|\n")
    for name, statistic in STATISTICS.items():
        held = [how_held(name, method) for method in METHODS.values()]
        cells = [f"`{name}`", statistic.meaning, unit(statistic), *held, statistic.needs or ""]
        rows.append(f"| {' | '.join(cells)} |\n")
    return HEAD + "".join(rows)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
