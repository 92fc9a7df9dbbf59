"""How much memory and how many cores this process may use."""

from __future__ import annotations

import math
import mmap
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from . import system

# Estimates of a search's memory are rough, and other programs need room too.
_SAFE_SHARE = 0.5
# Dask pauses a worker at 0.8 of its limit.
_DASK_SHARE = 0.7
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
    room = min(_free_memory(), *_cgroup_room(), *_rlimit_room(), _slurm_room(), 1 << 62)
    return max(0, int(min(_SAFE_SHARE * room, dask_room())))


def worker_memory() -> int:
    """The default for a worker process of an executor whose size is not known.

    Dask gives each worker a limit of its own. Other executors have about a worker for each core.
    """
    return default_memory() // (usable_cores() if dask_room() == math.inf else 1)


def pool_size(executor: object) -> int | None:
    """How many workers share this machine, for the pools of `concurrent.futures` and their like."""
    return getattr(executor, "_max_workers", None)


def dask_room() -> float:
    """What a search may take inside a Dask worker, which takes no more tasks near its limit."""
    if (worker := _dask_worker()) and (limit := worker.memory_manager.memory_limit):
        return max(_DASK_SHARE * float(limit) - float(worker.monitor.get_process_memory()), 0)
    return math.inf


def dask_threads() -> int:
    """How many tasks this process may run at once, if it is a Dask worker."""
    return int(worker.state.nthreads) if (worker := _dask_worker()) else 1


def _dask_worker() -> Any:
    with suppress(KeyError, AttributeError, ValueError):
        return sys.modules["distributed"].get_worker()


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    cores = min(cores, _slurm_cores() or cores)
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
    return pages[1] * mmap.PAGESIZE if pages else 0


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


def _slurm(name: str) -> int:
    """The number that a variable of the job begins with, or 0."""
    return int(re.split(r"\D", os.environ.get(f"SLURM_{name}", ""), maxsplit=1)[0] or 0)


def _slurm_cores() -> int:
    """SLURM does not confine a job unless it is set up to, so we keep to the share by ourselves."""
    tasks = _slurm("STEP_TASKS_PER_NODE") or 1
    return _slurm("CPUS_PER_TASK") or -(-_slurm("CPUS_ON_NODE") // tasks)


def _slurm_room() -> float:
    on_node = _slurm("MEM_PER_CPU") * (_slurm("CPUS_ON_NODE") or _slurm_cores() or 1)
    mebibytes = (_slurm("MEM_PER_NODE") or on_node) / (_slurm("STEP_TASKS_PER_NODE") or 1)
    return mebibytes * 2**20 - resident_bytes() if mebibytes else math.inf


def _rlimit_room() -> Iterator[int]:
    if system.IS_WINDOWS:
        return
    import resource

    for kind, field in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            yield limit - 1024 * (_named_number(_PROC / "self/status", field) or 0)
