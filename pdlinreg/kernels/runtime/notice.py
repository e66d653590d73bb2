"""Tell a person who waits for the compiler what is happening, once."""

from __future__ import annotations

import contextlib
import multiprocessing
import sys
import threading
import time
from collections.abc import Iterator

PATIENCE = 2.0  # seconds of compiling, in all

has_cache = True
is_due = True
_spent = 0.0


@contextlib.contextmanager
def while_compiling() -> Iterator[None]:
    global _spent
    start, timer = time.perf_counter(), threading.Timer(max(PATIENCE - _spent, 0.0), _tell)
    if is_due and _is_watched():
        with contextlib.suppress(RuntimeError):  # no thread may start once the main one has ended
            timer.start()
    try:
        yield
    finally:
        timer.cancel()
        if timer.is_alive():
            timer.join()
        _spent += time.perf_counter() - start


def _tell() -> None:
    global is_due
    is_due = False
    how_often = "This is done only once, and later runs load it from a cache."
    if not has_cache:
        how_often = (
            "To have this done only once, set NUMBA_CACHE_DIR to a folder that it can write."
        )
    with contextlib.suppress(OSError, ValueError):  # the terminal may have gone
        print(
            f"pdlinreg is compiling code for this kind of fit. {how_often}",
            file=sys.stderr,
            flush=True,
        )


def _is_watched() -> bool:
    """Whether stderr goes to a terminal or a notebook, from the user's own process."""
    if multiprocessing.parent_process() is not None or _is_dask_worker():
        return False
    if type(sys.stderr).__module__.startswith("ipykernel"):
        return True
    with contextlib.suppress(AttributeError, ValueError):  # there is none, or it is closed
        return sys.stderr.isatty()
    return False


def _is_dask_worker() -> bool:
    try:
        return sys.modules["distributed"].get_worker() is not None
    except (KeyError, AttributeError, ValueError):
        return False
