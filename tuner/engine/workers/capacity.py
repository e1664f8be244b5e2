"""What this machine can do: whether it has worker processes, and how many it can keep busy."""

import contextlib
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from tuner.errors import InputError


def has_workers() -> bool:
    """Workers need fork, process groups and signals, which native Windows lacks."""
    return sys.platform != "win32" and hasattr(os, "fork")


def require_workers(purpose: str) -> None:
    if not has_workers():
        raise InputError(f"{purpose} needs Linux or macOS, so on Windows run racetune in WSL.")


def usable_cores(proc: Path = Path("/proc/self")) -> int:
    """The cores that this process may run on, or its cgroups' CPU quota if less, rounded up.

    joblib and Dask count likewise, but miss a quota that is set on a parent cgroup, as systemd's
    slices and Kubernetes' pods have it.
    """
    allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    cores = len(allowed) or os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):  # only Linux has cgroups
        for cgroup in _cgroups(proc):
            if quota := _quota(cgroup):
                cores = min(cores, math.ceil(quota))
    return cores


def _cgroups(proc: Path) -> Iterator[Path]:
    """The folders of the cgroups that limit this process's CPU time: its own, and all above."""
    paths = {}  # by the type of the file system
    for line in os.fsdecode((proc / "cgroup").read_bytes()).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in os.fsdecode((proc / "mountinfo").read_bytes()).splitlines():
        mount, _, source = line.partition(" - ")
        root, top = mount.split()[3:5]
        if own := paths.get(source.partition(" ")[0]):
            # A container sees only a branch of the tree, and may be told a path outside it.
            below = own.relative_to(root) if own.is_relative_to(root) else PurePosixPath()
            yield from (Path(top, part) for part in (below, *below.parents))


def _quota(cgroup: Path) -> float | None:
    """A cgroup's own quota, in cores."""
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
        with contextlib.suppress(OSError, ValueError):  # no quota is "max" in version 2
            quota, period = map(int, " ".join((cgroup / f).read_text() for f in files).split())
            return quota / period if quota > 0 else None
    return None
