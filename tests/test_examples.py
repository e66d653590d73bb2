"""The examples in the docstrings, the README and the docs run, and show what they say."""

import doctest
import inspect
import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pdlinreg
from pdlinreg.vocabulary.options import AnyOptions
from pdlinreg.vocabulary.statistics import STATISTICS
from pdlinreg.vocabulary.status import Status

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
VERBS = {"fdr": pdlinreg.fdr} | {
    verb.__qualname__: verb
    for accessor in (pdlinreg.DatasetAccessor, pdlinreg.SeriesAccessor)
    for name, verb in inspect.getmembers(accessor, inspect.isfunction)
    if not name.startswith("_")
}


def run_examples(text, name):
    names = {"np": np, "pd": pd, "xr": xr, "pdlinreg": pdlinreg}
    # A progress bar redraws itself after a carriage return; a terminal shows only the last.
    checker = doctest.OutputChecker()
    plain = checker.check_output
    checker.check_output = lambda want, got, flags: plain(want, got.split("\r")[-1], flags)
    examples = doctest.DocTestParser().get_doctest(text, names, name, name, 0)
    runner = doctest.DocTestRunner(
        checker, verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    return runner.run(examples, clear_globs=False), examples.globs


@pytest.mark.parametrize("name", VERBS)
def test_docstrings(name, request):
    if "plot" in name:
        request.getfixturevalue("plt")
    assert "See Also" in VERBS[name].__doc__
    outcome, _ = run_examples(inspect.getdoc(VERBS[name]), name)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_pages(page, request):
    text = page.read_text("utf-8")
    for module in re.findall(r">>> import ([\w.]+)", text):
        pytest.importorskip(module)
    if re.search(r">>> .*\.plot", text):
        request.getfixturevalue("plt")
    outcome, names = run_examples(text, page.name)
    assert not outcome.failed
    for call in re.findall(r"`(df\.linreg\.[^`]*)`", text):
        assert len(eval(call, names))


def test_the_tables_are_current():
    for name, page in runpy.run_path(ROOT / "docs" / "tables.py")["PAGES"].items():
        assert (ROOT / "docs" / name).read_text("utf-8") == page(), "run python docs/tables.py"


def test_the_manual_has_every_option_statistic_and_status():
    options, statistics, reference = (
        (ROOT / "docs" / f"{name}.md").read_text("utf-8")
        for name in ("options", "statistics", "reference")
    )
    assert [name for name in AnyOptions.__optional_keys__ if f"`{name}`" not in options] == []
    assert [name for name in STATISTICS if f"`{name}`" not in statistics] == []
    assert [s for s in Status if f"| {s.value} | `{s.name}` |" not in reference] == []
