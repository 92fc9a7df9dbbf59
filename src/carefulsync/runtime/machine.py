"""How much memory and how many cores this process may use."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from . import system

# Estimates of a search's memory are rough, and other programs need room too.
_SAFE_SHARE = 0.5
# Assumed where the system does not say.
_UNKNOWN_MEMORY = 4 << 30
_CGROUPS = Path("/sys/fs/cgroup")
_PROC = Path("/proc")
# A control group's limit, its usage, and the prefix of the counts of its cached files. Usage covers
# the groups below too, and so in version 1 only the "total" counts match it. Above memory.high a
# process is not killed, but it is slowed to a crawl.
_MEMORY_FILES = (
    ("max", "current", ""),
    ("high", "current", ""),
    ("limit_in_bytes", "usage_in_bytes", "total_"),
)
# Linux gives up both kinds of cached file when a process needs the memory.
_FILE_CACHES = ("active_file", "inactive_file")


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
    pages = _numbers(_PROC / f"{process}/statm")
    return pages[1] * os.sysconf("SC_PAGE_SIZE") if pages else 0


def family_bytes(process: int) -> int:
    """The memory in use by a process and its descendants, such as the solver behind a script."""
    children = _numbers(_PROC / f"{process}/task/{process}/children")
    return resident_bytes(process) + sum(map(family_bytes, children))


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []


def _numbers(path: Path) -> list[int]:
    """The numbers in a kernel file; none if it is missing or says "max"."""
    try:
        return [int(field) for line in _lines(path) for field in line.split()]
    except ValueError:
        return []


def _named_number(path: Path, name: str) -> int | None:
    rows = (line.split() for line in _lines(path))
    return next((int(row[1]) for row in rows if row and row[0] == name), None)


def _reported_free_memory() -> int | None:
    if system.IS_WINDOWS:
        from .native import windows

        return windows.free_memory()
    if system.IS_MACOS:
        from .native import macos

        return macos.free_memory()
    kibibytes = _named_number(_PROC / "meminfo", "MemAvailable:")
    return None if kibibytes is None else kibibytes * 1024


def _free_memory() -> int:
    # A Python that was built without ctypes cannot ask Windows or macOS.
    with suppress(ImportError):
        if (free := _reported_free_memory()) is not None:
            return free
    with suppress(AttributeError, OSError, ValueError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    return _UNKNOWN_MEMORY


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """This process's control group and those above it, in either version's layout."""
    for line in _lines(_PROC / "self/cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            path = Path(group.lstrip("/"))
            yield from (_CGROUPS / controllers / part for part in (path, *path.parents))


def _cgroup_room() -> Iterator[int]:
    """What each limit on this process's control groups leaves free."""
    for folder in _cgroup_folders("memory"):
        for limit_name, usage_name, prefix in _MEMORY_FILES:
            for limit in _numbers(folder / f"memory.{limit_name}"):
                stat = folder / "memory.stat"
                cache = sum(_named_number(stat, prefix + name) or 0 for name in _FILE_CACHES)
                used = sum(_numbers(folder / f"memory.{usage_name}"))
                yield limit - max(used - cache, 0)


def _rlimit_room() -> Iterator[int]:
    if system.IS_WINDOWS:
        return
    import resource

    for kind, field in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            yield limit - 1024 * (_named_number(_PROC / "self/status", field) or 0)
