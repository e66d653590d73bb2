"""Run a verb that fits on each node of a DataTree that has the data."""

from __future__ import annotations

from collections.abc import Callable
from typing import cast

import xarray as xr

from ..vocabulary.wording import NoSuchData


def on_each_node(tree: xr.DataTree, verb: Callable[..., object], *args: object) -> xr.DataTree:
    """A node that lacks x or y stays empty. Any other trouble is an error that names the node."""
    found, absences = {}, []
    for node in tree.subtree:
        path, result = node.relative_to(tree), None
        try:
            result = verb(node.to_dataset(), *args) if node.data_vars else None
        except NoSuchData as error:
            absences.append(error)
        except Exception as error:
            error.add_note(f"In the node {node.path!r}.")
            raise
        if isinstance(result, xr.DataArray):
            result = result.to_dataset()
        found["/" if path == "." else path] = cast(xr.Dataset | None, result)
    if all(result is None for result in found.values()):
        raise absences[0] if absences else ValueError("the tree holds no data: pass one that does")
    return xr.DataTree.from_dict(found, name=tree.name)
