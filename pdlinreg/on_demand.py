"""Load a package's modules when they are first used, so that `import pdlinreg` stays quick."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from types import ModuleType


def loader(package: str, *modules: str) -> Callable[[str], ModuleType]:
    """A package's ``__getattr__``. Importing a module binds its name, so this runs once for it."""

    def load(name: str) -> ModuleType:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return import_module(f"{package}.{name}")

    return load
