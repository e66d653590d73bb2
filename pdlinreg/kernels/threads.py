"""Run tasks on threads that live for one call, so that a fork never inherits a pool."""

from __future__ import annotations

import contextlib
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

Task = TypeVar("Task")
Result = TypeVar("Result")

SETTING = "PDLINREG_NUM_THREADS"
_local = threading.local()
_NEVER = np.zeros(1, np.uint8)


def thread_count() -> int:
    """The most threads that one call may use."""
    text = os.environ.get(SETTING, "").strip()
    if not text:
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1
    if not text.isdecimal() or int(text) < 1:
        raise ValueError(f"{SETTING}={text!r} is no thread count: set it to 1 or more, or unset it")
    return int(text)


@contextlib.contextmanager
def serial(stop: np.ndarray = _NEVER) -> Iterator[None]:
    """Keep work on this thread, which is already one of several."""
    outer = getattr(_local, "stop", None)
    _local.stop = stop
    try:
        yield
    finally:
        _local.stop = outer


def stop_flag() -> np.ndarray:
    """One byte that turns non-zero when the call is abandoned. Long kernels poll it."""
    stop = getattr(_local, "stop", None)
    return _NEVER if stop is None else stop


def run(
    work: Callable[[Task], Result],
    tasks: Sequence[Task],
    *,
    progress: bool = False,
    long: bool = False,
) -> list[Result]:
    """Apply `work` to each task and return the results in order.

    A `long` task leaves the calling thread even when it is alone, since only a waiting
    thread can take a Ctrl-C.
    """
    nested = getattr(_local, "stop", None) is not None
    if nested or (len(tasks) <= 1 and not long and not progress):
        return [work(task) for task in tasks]
    stop = np.zeros(1, np.uint8)

    def guarded(task: Task) -> Result:
        with serial(stop):
            return work(task)

    pool = ThreadPoolExecutor(thread_count(), thread_name_prefix="pdlinreg")
    try:
        results = pool.map(guarded, tasks)
        return list(_with_bar(results, len(tasks)) if progress else results)
    finally:
        stop[0] = 1
        pool.shutdown(cancel_futures=True)


def _with_bar(results: Iterator[Result], total: int) -> Any:
    try:
        from tqdm.auto import tqdm
    except ImportError as error:
        raise ImportError("progress=True needs tqdm: run `pip install tqdm`") from error
    return tqdm(results, total=total, desc="linreg", unit="block")
