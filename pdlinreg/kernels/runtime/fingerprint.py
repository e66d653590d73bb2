"""What a kernel's machine code is made from, so that only an edit to that discards it."""

from __future__ import annotations

import functools
import hashlib
import inspect
import sys
from types import ModuleType

_RUNTIME = __name__.rpartition(".")[0]
_KERNELS = _RUNTIME.rpartition(".")[0]  # a helper may lie in any folder of this package
_COMPILER = f"{_RUNTIME}.compiler"  # kernels import from it, but never call it in compiled code


@functools.cache
def fingerprint(module_name: str) -> str:
    """A hash of a module's text, of the constants that it imports, and of its helpers' modules."""
    module = sys.modules[module_name]
    parts = {_text_of(module)}
    is_package = hasattr(module, "__path__")  # whose names include modules that it does not use
    for name, value in [] if is_package else list(vars(module).items()):
        if isinstance(value, (int, float, tuple, slice)):
            parts.add(f"{name} = {value!r}")
            continue
        home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
        if str(home).startswith(_KERNELS) and home not in (module_name, _COMPILER):
            parts.add(fingerprint(home))
    return hashlib.sha256("\n".join(sorted(parts)).encode()).hexdigest()


def _text_of(module: ModuleType) -> str:
    try:
        return inspect.getsource(module)
    except OSError:  # a frozen program has no sources, and nobody edits it
        return module.__name__
