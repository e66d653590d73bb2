"""Compile kernels on demand, cache them safely, and check every array that they are given."""

from __future__ import annotations

import functools
import hashlib
import inspect
import json
import os
import threading
import time
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import overload, register_jitable

from .fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting is off: it blocks vectorisation.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
# What each decorator below adds to those. They are kept here, as the cache's key must hold them.
_FLAGS: dict[str, dict[str, object]] = {
    "helper": {"fastmath": False, "forceinline": True},
    "fused": {"fastmath": {"contract"}, "forceinline": True},
    "routine": {"fastmath": False},
    "summing": {"fastmath": {"reassoc", "contract"}, "forceinline": True},
    "kernel": {"fastmath": False, "nogil": True},
}

if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
    raise RuntimeError(
        "NUMBA_DISABLE_JIT is set, but pdlinreg's kernels run only when compiled: unset it, or "
        "set it to 0"
    )

MOST_IN_PYTHON = 0.3  # seconds

_lock = threading.Lock()
if hasattr(os, "register_at_fork"):  # a child forked in mid-compile would inherit held locks
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


def helper(function: Function) -> Function:
    """Let kernels inline a small function, whose arithmetic runs exactly as written."""
    return register_jitable(**_FLAGS["helper"], **OPTIONS)(function)


def typed_helper(stub: Callable[..., object]) -> Callable[[Function], Function]:
    """Like `helper`, for a function that picks the code of `stub` by its arguments' types."""
    flags: Any = _FLAGS["helper"] | OPTIONS
    return overload(stub, jit_options=flags, strict=False)


def fused(function: Function) -> Function:
    """Like `helper`, but a product and a sum may share one rounding. Nothing is reordered."""
    return register_jitable(**_FLAGS["fused"], **OPTIONS)(function)


def routine(function: Function) -> Function:
    """Let kernels call a function that is too large to inline everywhere."""
    return register_jitable(**_FLAGS["routine"], **OPTIONS)(function)


def summing(function: Function) -> Function:
    """Like `helper`, for plain sums only: they may be reordered, so that they vectorise."""
    return register_jitable(**_FLAGS["summing"], **OPTIONS)(function)


def kernel(*, writes: int) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make an entry point whose last `writes` arguments are its output and scratch arrays."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        compiled: dict[tuple[Any, ...], Callable[..., Any]] = {}

        @functools.wraps(function)
        def call(*args: Any) -> Any:
            reads = len(args) - writes
            kinds: list[object] = []
            args = (*_admit(args[:reads], kinds), *args[reads:])
            key = (
                *kinds,
                *[
                    (a.dtype, a.ndim) if isinstance(a, np.ndarray) else a is None
                    for a in args[reads:]
                ],
            )
            if key not in compiled:
                with _lock:
                    if key not in compiled:
                        signature = tuple(_type_of(a, i < reads) for i, a in enumerate(args))
                        compiled[key] = _compile(function, signature)
            return compiled[key](*args)

        vars(call)["is_ready"] = lambda: bool(compiled)
        return call

    return decorate


def _admit(values: tuple[object, ...], kinds: list[object]) -> tuple[object, ...]:
    """Make inputs native, contiguous and read-only. numba reads big-endian ones as garbage.

    Notes in `kinds` whatever decides which build of a kernel these values need.
    """
    admitted = []
    for value in values:
        if isinstance(value, np.ndarray):
            flags = value.flags
            if not (value.dtype.isnative and flags.c_contiguous and flags.aligned):
                value = np.array(value, dtype=value.dtype.newbyteorder("="), order="C")
            if value.flags.writeable:  # so that one build serves both kinds
                value = value.view()
                value.setflags(write=False)
            kinds += value.dtype, value.ndim
        elif isinstance(value, tuple):
            kinds.append(len(value))
            value = getattr(value, "_make", tuple)(_admit(value, kinds))  # a NamedTuple stays one
        else:
            kinds.append(type(value).__name__)
        admitted.append(value)
    return tuple(admitted)


def _type_of(value: Any, readonly: bool) -> Any:
    if isinstance(value, np.ndarray):
        return types.Array(numba.from_dtype(value.dtype), value.ndim, "C", readonly=readonly)
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_type_of(item, readonly) for item in value], type(value))
    return numba.typeof(value)


@functools.cache
def _processor() -> tuple[object, ...]:
    """The machine that numba compiles for."""
    settings = [
        getattr(numba.config, key, None) for key in ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")
    ]
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on some platforms
        features = ""
    return binding.get_process_triple(), binding.get_host_cpu_name(), features, *settings


def _renamed_copy(function: Callable[..., Any], signature: object) -> Callable[..., Any]:
    # numba names cache files after the function. With the fingerprint in the name, an edit to a
    # helper elsewhere is noticed. With the signature and the CPU in it, each index has one entry,
    # so processes that compile at once cannot file one's code under the other's key.
    settings = json.dumps([OPTIONS, _FLAGS], default=sorted)
    key = repr((fingerprint(function.__module__), settings, repr(signature), _processor()))
    tag = hashlib.sha256(key.encode()).hexdigest()[:16]
    copy = FunctionType(function.__code__, function.__globals__)
    copy.__qualname__ = f"{function.__name__}_{tag}"
    return copy


def _compile(function: Callable[..., Any], signature: tuple[Any, ...]) -> Callable[..., Any]:
    copy = _renamed_copy(function, signature)
    jit: Any = functools.partial(numba.njit, copy, **_FLAGS["kernel"], **OPTIONS)
    try:
        dispatcher = jit(cache=True)
        try:
            dispatcher.compile(signature)
        except Exception:  # a damaged cache file can raise anything
            dispatcher.recompile()  # empties the cache's index
            dispatcher.compile(signature)
    except Exception:  # nowhere to write; a real fault raises again below
        dispatcher = jit(cache=False)
        dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher


def in_python_at_first(compiled: Callable[..., None]) -> Callable[..., None]:
    """Let Python itself run a kernel on tiny inputs, until that has taken long enough to matter.

    Only for a kernel that gives the same bits either way, so that nobody can tell how it ran. The
    new function first takes whether the input is tiny.
    """
    spent = 0.0

    def call(is_tiny: bool, *args: object) -> None:
        nonlocal spent
        if not is_tiny or spent > MOST_IN_PYTHON or vars(compiled)["is_ready"]():
            compiled(*args)
            return
        start = time.perf_counter()
        with np.errstate(all="ignore"):
            inspect.unwrap(compiled)(*args)
        spent += time.perf_counter() - start

    return call
