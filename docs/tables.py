"""Write statistics.md from the package's own tables: `python docs/tables.py`."""

from pathlib import Path

from pdlinreg.methods.catalogue import METHODS
from pdlinreg.vocabulary.statistics import STATISTICS

PAGE = Path(__file__).with_name("statistics.md")
HEAD = """\
# Statistics

<!-- Written by tables.py. -->

A result holds the statistics marked "default". `stats="all"` adds those marked "yes", and
`stats=[...]` picks any, in order. Least squares is `fit` and `rolling_fit`; `across` follows its
`method`. A unit is given in those of y and x; for a time, x's is `per`. Counts are integers, except
in a Series. [Methods](methods.md) has the formulas.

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
