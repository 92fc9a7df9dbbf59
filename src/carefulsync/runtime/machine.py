"""How much memory and how many cores this process may use."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# Estimates of a search's memory are rough, and other programs need room too.
_SAFE_SHARE = 0.5
# Assumed where the system does not say.
_UNKNOWN_MEMORY = 4 << 30
_CGROUPS = Path("/sys/fs/cgroup")


def default_memory() -> int:
    """A safe share of what the machine, the container and the process's limits leave free."""
    return max(0, int(_SAFE_SHARE * min(_free_memory(), *_cgroup_room(), *_rlimit_room(), 1 << 62)))


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    for folder in _cgroup_folders("cpu"):
        quota = _numbers(folder / "cpu.max") or [
            *_numbers(folder / "cpu.cfs_quota_us"),
            *_numbers(folder / "cpu.cfs_period_us"),
        ]
        if len(quota) == 2 and quota[0] > 0:
            cores = min(cores, math.ceil(quota[0] / quota[1]))
    return cores


def resident_bytes(process: int | str = "self") -> int:
    """A process's memory in use, or 0 where the system does not say."""
    pages = _numbers(Path(f"/proc/{process}/statm"))
    return pages[1] * os.sysconf("SC_PAGE_SIZE") if pages else 0


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text().splitlines()
    except OSError:
        return []


def _numbers(path: Path) -> list[int]:
    """The numbers in a kernel file; none if it is missing or says "max"."""
    try:
        return [int(field) for line in _lines(path) for field in line.split()]
    except ValueError:
        return []


def _named_number(path: Path, *names: str) -> int | None:
    rows = (line.split() for line in _lines(path))
    return next((int(row[1]) for row in rows if row and row[0] in names), None)


def _free_memory() -> int:
    kibibytes = _named_number(Path("/proc/meminfo"), "MemAvailable:")
    if kibibytes is not None:
        return kibibytes * 1024
    with suppress(AttributeError, OSError, ValueError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    return _UNKNOWN_MEMORY


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """This process's control group and those above it, in either version's layout."""
    for line in _lines(Path("/proc/self/cgroup")):
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            path = Path(group.lstrip("/"))
            yield from (_CGROUPS / controllers / part for part in (path, *path.parents))


def _cgroup_room() -> Iterator[int]:
    names = (("max", "current"), ("limit_in_bytes", "usage_in_bytes"))
    for folder in _cgroup_folders("memory"):
        for limit_name, usage_name in names:
            for limit in _numbers(folder / f"memory.{limit_name}"):
                cache = _named_number(folder / "memory.stat", "inactive_file") or 0
                yield limit - sum(_numbers(folder / f"memory.{usage_name}")) + cache


def _rlimit_room() -> Iterator[int]:
    if sys.platform == "win32":
        return
    import resource

    for kind, field in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            yield limit - 1024 * (_named_number(Path("/proc/self/status"), field) or 0)
