"""How many CPUs' worth of time a Linux container may use."""

from __future__ import annotations

import contextlib
import functools
import math
from pathlib import Path


@functools.cache
def cpu_quota(root: Path = Path("/")) -> float:
    """The least quota of this process's control groups and those above them; inf without one."""
    mounted, quotas = root / "sys/fs/cgroup", [math.inf]
    with contextlib.suppress(OSError, ValueError):
        for entry in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = entry.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                # A container may see its own group at the top, whatever the path says.
                path = Path(group.lstrip("/"))
                # Version 1 may list its controllers in another order than it mounts them.
                for name in {controllers, ",".join(sorted(controllers.split(",")))}:
                    quotas += [_quota_in(mounted / name / p) for p in (path, *path.parents)]
    return min(quotas)


def _quota_in(folder: Path) -> float:
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
        with contextlib.suppress(OSError, ValueError):  # which "max" gives
            quota, period = map(
                int, " ".join((folder / name).read_text() for name in names).split()
            )
            if quota > 0:
                return quota / period
    return math.inf
