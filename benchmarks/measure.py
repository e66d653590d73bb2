"""Time and weigh calls, and print tables."""

import contextlib
import os
import statistics
import time
import tracemalloc

from pdlinreg.kernels.runtime.threads import SETTING


def seconds(call, repeat=1):
    start = time.perf_counter()
    for _ in range(repeat):
        call()
    return (time.perf_counter() - start) / repeat


def in_turn(calls, rounds, budget):
    """Times of warm calls, taken in turn so that a busy machine slows all alike.

    Quick calls repeat within a round; slow ones stop the rounds early, after three.
    """
    repeats = [max(1, min(200, int(0.02 / seconds(call)))) for call in calls]
    times, start = [], time.perf_counter()
    while len(times) < rounds and (len(times) < 3 or time.perf_counter() - start < budget):
        times.append([seconds(call, repeat) for call, repeat in zip(calls, repeats, strict=True)])
    return list(zip(*times, strict=True))


def median_ratio(above, below):
    return statistics.median(a / b for a, b in zip(above, below, strict=True))


def peak_mb(call):
    """The most that Python and numpy hold at once during a call, its result included."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@contextlib.contextmanager
def one_thread():
    before = os.environ.get(SETTING)
    os.environ[SETTING] = "1"
    try:
        yield
    finally:
        os.environ.pop(SETTING)
        if before is not None:
            os.environ[SETTING] = before


def ms(value):
    return f"{value * 1e3:,.0f}" if value >= 0.1 else f"{value * 1e3:.3g}"


def header(*cells):
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
