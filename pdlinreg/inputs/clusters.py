"""Which points belong together, for cluster-robust errors."""

from __future__ import annotations

import numpy as np

from ..vocabulary.aliases import Dims, Keywords
from ..vocabulary.wording import brief
from .fields import Field
from .source import Source
from .timing import Subgroups, warn_of_coded_key


def find_clusters(
    source: Source, args: Keywords, seasons: Subgroups | None, along: Dims
) -> Subgroups:
    groups = source.groups(args["cluster"], along, role="cluster")
    if seasons is None:
        warn_of_coded_key(groups.keys, "cluster")
    clusters = Subgroups(Field(groups.codes, (groups.dim,), "cluster", ref=groups.ref), groups.keys)
    if seasons is not None and not _is_same_key(source, clusters, seasons):
        raise ValueError(
            f"cluster={brief(args['cluster'])} cannot go with season={brief(args['season'])}. Give "
            "both the same key, for a level in each cluster, or leave season out"
        )
    return clusters


def _is_same_key(source: Source, one: Subgroups, two: Subgroups) -> bool:
    refs = one.field.ref, two.field.ref
    if all(map(source.holds, refs)) and refs[0] != refs[1] and not len(one.keys):
        return False  # a dask DataFrame shows its names long before its values
    return one.field.dims == two.field.dims and np.array_equal(one.field.data, two.field.data)
