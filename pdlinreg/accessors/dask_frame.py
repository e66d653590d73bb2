"""`.linreg` on dask DataFrames, registered whenever dask.dataframe is imported."""

from __future__ import annotations

import sys
from importlib.util import find_spec
from typing import Any, Unpack

from .. import verbs
from ..vocabulary.options import AcrossOptions, FitOptions
from .base import Accessor

_MODULE = "dask.dataframe"


class DaskDataFrameAccessor(Accessor[Any]):
    """``linreg`` on a dask DataFrame. Arguments are names, numbers or dask Series, not arrays."""

    def fit(self, x: Any = None, y: Any = None, **options: Unpack[FitOptions]) -> Any:
        """As `DataFrameAccessor.fit`, lazily and with no shuffle. Standard errors are classic."""
        return verbs.dask_frames.fit(self._obj, x, y, options)

    def across(
        self,
        x_cols: Any = None,
        y_cols: Any = None,
        *,
        x_values: Any = None,
        method: str = "least_squares",
        **options: Unpack[AcrossOptions],
    ) -> Any:
        """As `DataFrameAccessor.across`, lazily, partition by partition."""
        return verbs.dask_frames.across(self._obj, x_cols, y_cols, x_values, method, options)


def register() -> None:
    """Register now, or as soon as dask.dataframe loads: importing it here would take a second."""
    if _MODULE in sys.modules:
        from dask.dataframe.extensions import register_dataframe_accessor

        register_dataframe_accessor("linreg")(DaskDataFrameAccessor)
    else:
        sys.meta_path.insert(0, _Watcher())


class _Watcher:
    """An import hook that leaves the finding to others, and calls `register` after the loading."""

    busy = False

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name != _MODULE or self.busy:
            return None
        self.busy = True
        try:
            spec = find_spec(name)
        finally:
            self.busy = False
        if spec is not None and spec.loader is not None:
            spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
        return spec


class _Loader:
    def __init__(self, loader: Any) -> None:
        self.loader = loader

    def create_module(self, spec: Any) -> Any:
        return self.loader.create_module(spec)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self.loader
        self.loader.exec_module(module)
        register()
