"""Imports, threads, forks, and the cache of compiled code, each in a process of its own."""

import os
import shutil
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pdlinreg

FIT = """
import pandas as pd, pdlinreg
print(round(pd.Series([1.0, 3, 2, 5]).linreg.fit()["slope"], 9))
"""
pytestmark = pytest.mark.slow
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def python(script, cwd=None, **environment):
    command = [sys.executable, "-c", textwrap.dedent(script)]
    environment = os.environ | {name: str(value) for name, value in environment.items()}
    done = subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.fixture
def copy(tmp_path):
    """A folder that holds the package, with nothing compiled."""
    skip = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(pdlinreg.__file__).parent, tmp_path / "pdlinreg", ignore=skip)
    return tmp_path


def test_import_loads_nothing_heavy():
    script = """
    import sys, pdlinreg
    heavy = "numba", "dask.array", "dask.dataframe", "matplotlib", "scipy.special", "tqdm"
    print([name for name in heavy if name in sys.modules])
    """
    assert python(script) == "[]"


@pytest.mark.parametrize("imports", ["pdlinreg, dask.dataframe", "dask.dataframe, pdlinreg"])
def test_dask_frames_in_either_import_order(imports):
    pytest.importorskip("dask.dataframe")
    script = f"""
    import {imports}
    rows = dask.dataframe.from_dict(dict(x=[0.0, 1, 2, 3], y=[1.0, 3, 2, 5]), 2)
    print(round(rows.linreg.fit("x", "y").compute()["slope"], 9))
    """
    assert python(script) == "1.1"


def test_several_threads_at_once(rng):
    grids = xr.DataArray(rng.normal(size=(8, 20, 40_000)), dims=["job", "t", "cell"])
    with ThreadPoolExecutor(8) as pool:
        slopes = list(pool.map(lambda grid: grid.linreg.fit("t").slope, grids))
    expected = [np.polyfit(np.arange(20), grid, 1)[0] for grid in grids]
    np.testing.assert_allclose(slopes, expected, atol=1e-14)


@posix
def test_after_a_fork():
    script = """
    import multiprocessing, numpy as np, xarray as xr, pdlinreg
    grid = xr.DataArray(np.arange(20.0)[:, None] * np.ones(100_000), dims=["t", "cell"])
    def slope(k):
        return round(float((k * grid).linreg.fit("t").slope.values.mean()), 9)
    slope(1)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        print(pool.map(slope, [2, 3]))
    """
    assert python(script) == "[2.0, 3.0]"


@posix
def test_a_fork_while_another_thread_compiles(tmp_path):
    script = """
    import multiprocessing, threading, time, pandas as pd, pdlinreg, scipy.special
    from pdlinreg.kernels.runtime import compiler
    def slope(k):
        return round(float(pd.Series([1.0, 3, 2, 5]).linreg.fit()["slope"]), 9)
    thread = threading.Thread(target=slope, args=[0])
    thread.start()
    while thread.is_alive() and not compiler._lock.locked():
        time.sleep(0.001)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        print(pool.map_async(slope, [0]).get(60))
    """
    assert python(script, NUMBA_CACHE_DIR=tmp_path) == "[1.1]"


def test_with_nowhere_to_write(copy):
    # A file where a folder should be stops even root, whom permissions do not.
    blocked = copy / "pdlinreg" / "kernels" / "least_squares" / "__pycache__"
    blocked.touch()
    places = dict.fromkeys(["NUMBA_CACHE_DIR", "HOME", "XDG_CACHE_HOME"], blocked / "cache")
    assert python(FIT, copy, **places) == "1.1"
    assert not list(copy.rglob("*.nbi"))


def test_cold_processes_at_once_a_damaged_cache_and_another_cpu(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(lambda _: python(FIT, NUMBA_CACHE_DIR=tmp_path), range(2))) == {"1.1"}
    for pattern in ("*.nbc", "*.nbi"):
        (file,) = tmp_path.rglob(pattern)
        whole = file.read_bytes()
        file.write_bytes(whole[: len(whole) // 2])
        assert python(FIT, NUMBA_CACHE_DIR=tmp_path) == "1.1"
        assert file.stat().st_size > len(whole) // 2  # mended, for the next process
    assert python(FIT, NUMBA_CACHE_DIR=tmp_path, NUMBA_CPU_NAME="generic") == "1.1"
    assert len(list(tmp_path.rglob("*.nbi"))) == len(list(tmp_path.rglob("*.nbc"))) == 2


def test_only_an_edit_to_what_was_compiled_discards_it(copy):
    def after_edit(name, old, new):
        path = copy / "pdlinreg" / "kernels" / name
        assert old in path.read_text("utf-8")
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
        return python(FIT, copy, NUMBA_CACHE_DIR=copy), len(list(copy.rglob("*.nbc")))

    assert python(FIT, copy, NUMBA_CACHE_DIR=copy) == "1.1"
    for name in (
        "runtime/threads.py",
        "runtime/compiler.py",
        "least_squares/rolling.py",
    ):
        with (copy / "pdlinreg" / "kernels" / name).open("a") as file:
            file.write("# A remark.\n")
    assert after_edit("runtime/cpu_quota.py", "How many", "So many") == ("1.1", 1)
    assert after_edit("least_squares/sums.py", "b + change,", "b + change + 1,") == ("2.1", 2)


def test_an_edit_to_a_helper_in_another_folder_discards_what_was_compiled(copy):
    script = """
    import numpy as np, pandas as pd, pdlinreg
    from pdlinreg.methods.theil_sen import TINY
    print(round(pd.Series(np.arange(TINY + 1.0)).linreg.theil_sen()["slope"], 9))
    """
    assert python(script, copy, NUMBA_CACHE_DIR=copy) == "1.0"
    path = copy / "pdlinreg" / "kernels" / "series.py"
    text = path.read_text("utf-8")
    path.write_text(text.replace("bounds[g + 1]\n", "bounds[g] + 1\n"), "utf-8")
    assert python(script, copy, NUMBA_CACHE_DIR=copy) == "nan"


def test_an_imported_constant_is_part_of_the_fingerprint(monkeypatch):
    from pdlinreg.kernels.least_squares import along_series
    from pdlinreg.kernels.runtime import fingerprint

    before = fingerprint.fingerprint(along_series.__name__)
    monkeypatch.setattr(along_series, "PASSES", 2)
    assert fingerprint.fingerprint.__wrapped__(along_series.__name__) != before


COUNT_THREADS = """
import os, threading, numpy as np, xarray as xr, pdlinreg
{setup}
seen = set()
threading.setprofile(lambda *_: seen.add(threading.current_thread().name))
xr.DataArray(np.ones((20, 400_000)), dims=["t", "cell"]).linreg.fit("t")
print(sum(name.startswith("pdlinreg") for name in seen))
"""


def test_the_thread_setting(monkeypatch):
    assert int(python(COUNT_THREADS.format(setup=""), PDLINREG_NUM_THREADS=1)) <= 1
    assert 1 < int(python(COUNT_THREADS.format(setup=""), PDLINREG_NUM_THREADS=3)) <= 3
    monkeypatch.setenv("PDLINREG_NUM_THREADS", "many")
    with pytest.raises(ValueError, match="PDLINREG_NUM_THREADS='many'"):
        pd.Series(np.arange(3e6)).linreg.fit()


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_the_default_respects_affinity():
    setup = "os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])"
    assert int(python(COUNT_THREADS.format(setup=setup), PDLINREG_NUM_THREADS="")) <= 1


@pytest.mark.parametrize("verb", ["fit", "theil_sen"])
def test_progress(verb, capsys):
    pytest.importorskip("tqdm")
    getattr(pd.Series([1, 3, 2, 5]).linreg, verb)(progress=True)
    assert "100%" in capsys.readouterr().err


@posix
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_abandons_the_work(threads):
    script = """
    import os, signal, threading, numpy as np, xarray as xr, pdlinreg
    from pdlinreg.kernels.pairwise import theil_sen
    signal.signal(signal.SIGINT, signal.default_int_handler)
    kernel, calls = theil_sen.fit, []
    def interrupting(*args):
        calls.append(1)
        if len(calls) == 3:
            os.kill(os.getpid(), signal.SIGINT)
        return kernel(*args)
    theil_sen.fit = interrupting
    series = np.broadcast_to(np.random.default_rng(0).normal(size=200), (200_000, 200))
    try:
        xr.DataArray(series, dims=["cell", "t"]).linreg.theil_sen("t")
    except KeyboardInterrupt:
        print(len(calls) < 100, threading.active_count())  # of some 2,500 batches
    """
    assert python(script, PDLINREG_NUM_THREADS=threads) == "True 1"


def test_with_compiling_switched_off():
    script = """
    import pandas as pd, pdlinreg, pytest
    with pytest.raises(RuntimeError, match="NUMBA_DISABLE_JIT is set"):
        pd.Series([1.0, 3, 2, 5]).linreg.fit()
    print("refused")
    """
    assert python(script, NUMBA_DISABLE_JIT=1) == "refused"


def test_a_thread_that_outlives_the_main_one():
    script = """
    import threading, numpy as np, xarray as xr, pdlinreg
    grid = xr.DataArray(np.arange(20.0)[:, None] * np.ones(200_000), dims=["t", "cell"])
    def late():
        threading.main_thread().join()
        print(round(float(grid.linreg.fit("t").slope.values.mean()), 9))
    threading.Thread(target=late).start()
    """
    assert python(script) == "1.0"


def test_after_precompile_nothing_usual_compiles():
    script = """
    import numpy as np, pandas as pd, xarray as xr, pdlinreg
    from pdlinreg.kernels.runtime import compiler
    import warnings
    warnings.simplefilter("error", pdlinreg.InputWarning)
    pdlinreg.precompile()
    compiler._compile = None
    rows = pd.DataFrame({"t": pd.date_range("2020", periods=400), "y": np.arange(400.0) % 7})
    rows.linreg.fit("t", "y", by=rows.y, weights="y"), rows.linreg.theil_sen("t", "y")
    xr.DataArray(np.random.rand(100, 9000).astype("f4"), dims=["t", "c"]).linreg.fit("t")
    print("ready")
    """
    assert python(script) == "ready"


@posix
@pytest.mark.parametrize("verb", ["passing_bablok", "theil_sen"])
def test_ctrl_c_reaches_into_one_long_series(verb):
    script = f"""
    import os, signal, threading, time, numpy as np, pandas as pd, pdlinreg
    signal.signal(signal.SIGINT, signal.default_int_handler)
    rows = pd.DataFrame(np.random.default_rng(0).normal(size=(2_000_000, 2)), columns=["x", "y"])
    rows[:2000].linreg.{verb}("x", "y")
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    try:
        rows.linreg.{verb}("x", "y")
    except KeyboardInterrupt:
        work = time.process_time()
        time.sleep(1.5)
        print(time.process_time() - work < 0.75)  # a thread that ran on would use it all
    """
    assert python(script) == "True"


def test_a_numba_that_does_not_name_its_processor():
    script = "from numba.core import codegen\ndel codegen.CPUCodegen.magic_tuple\n"
    assert python(script + FIT) == "1.1"
