import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import pdlinreg  # noqa: F401

pytest.register_assert_rewrite("tests.layouts")
os.environ["MPLBACKEND"] = "Agg"

# No deadline: the first example of each kind compiles a kernel.
settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture
def rng():
    return np.random.default_rng(20)


@pytest.fixture(scope="session")
def public():
    """The folder of public data files, which the project does not carry."""
    folder = Path(os.environ.get("PDLINREG_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public data files are absent: set PDLINREG_DATA to their folder")
    return folder


@pytest.fixture
def plt():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    yield pyplot
    pyplot.close("all")
