"""The calls into Windows that the standard library does not wrap."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import c_size_t, c_uint32, c_uint64, c_void_p
from typing import Any

_PROCESS_SET_QUOTA_AND_TERMINATE = 0x0101
_JOB_EXTENDED_LIMITS = 9
_JOB_KILL_ON_CLOSE = 0x2000


class _MemoryStatus(ctypes.Structure):
    """MEMORYSTATUSEX."""

    _fields_ = (
        ("length", c_uint32),
        ("load", c_uint32),
        ("total_physical", c_uint64),
        ("free_physical", c_uint64),
        ("total_commit", c_uint64),
        ("free_commit", c_uint64),
        ("total_virtual", c_uint64),
        ("free_virtual", c_uint64),
        ("reserved", c_uint64),
    )


class _JobLimits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which only the flags are set."""

    _fields_ = (
        ("time_limits", c_uint64 * 2),
        ("flags", c_uint32),
        ("working_set", c_size_t * 2),
        ("process_limit", c_uint32),
        ("affinity", c_size_t),
        ("classes", c_uint32 * 2),
        ("io_counters", c_uint64 * 6),
        ("memory", c_size_t * 4),
    )


def _kernel32() -> Any:
    # A handle of our own, so that the result types set here reach no other library.
    kernel32 = vars(ctypes)["WinDLL"]("kernel32")
    kernel32.CreateJobObjectW.restype = kernel32.OpenProcess.restype = c_void_p
    return kernel32


def free_memory() -> int | None:
    status = _MemoryStatus(length=ctypes.sizeof(_MemoryStatus))
    if not _kernel32().GlobalMemoryStatusEx(ctypes.pointer(status)):
        return None
    return int(min(status.free_physical, status.free_commit, status.free_virtual))


@contextmanager
def job(process_id: int) -> Iterator[None]:
    """Put a process in a job, which Windows ends when the block or this process does.

    Where Windows refuses, the child is still killed at the end of the call that started it.
    """
    kernel32, limits = _kernel32(), _JobLimits(flags=_JOB_KILL_ON_CLOSE)
    handle = c_void_p(kernel32.CreateJobObjectW(None, None))
    try:
        kernel32.SetInformationJobObject(
            handle, _JOB_EXTENDED_LIMITS, ctypes.pointer(limits), ctypes.sizeof(limits)
        )
        process = c_void_p(kernel32.OpenProcess(_PROCESS_SET_QUOTA_AND_TERMINATE, 0, process_id))
        kernel32.AssignProcessToJobObject(handle, process)
        kernel32.CloseHandle(process)
        yield
    finally:
        kernel32.CloseHandle(handle)
