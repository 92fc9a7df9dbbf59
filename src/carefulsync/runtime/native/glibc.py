"""Letting the C allocator reuse freed memory, in a process that was told not to.

Dask starts its workers with a setting under which glibc hands every freed block straight back to
the system. The join makes many short-lived blocks, and then spends half its time on page faults.
"""

from __future__ import annotations

import ctypes
import os
import platform
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..forks import after_fork

# The numbers by which glibc's `mallopt` knows two of its settings.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
# The size from which a block is mapped by itself: at first, and the most that glibc would reach.
_FIRST_MAPPED, _LAST_MAPPED = 128 << 10, 32 << 20
_lock, _users = threading.Lock(), 0


def _forget_other_threads() -> None:
    global _lock, _users
    _lock, _users = threading.Lock(), 0


after_fork(_forget_other_threads)


def return_freed_memory() -> None:
    """Dask counts what the allocator keeps as memory in use."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


@contextmanager
def freed_memory_reused() -> Iterator[None]:
    """The settings are put back when the last thread leaves this block."""
    given = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    if not given.isdecimal() or platform.libc_ver()[0] != "glibc":
        yield
        return

    def count_user(change: int) -> None:
        global _users
        with _lock:
            _users += change
            mapped = int(os.environ.get("MALLOC_MMAP_THRESHOLD_", _FIRST_MAPPED))
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_TRIM_THRESHOLD, 2 * _LAST_MAPPED if _users else int(given))
            mallopt(_MMAP_THRESHOLD, _LAST_MAPPED if _users else mapped)

    count_user(1)
    try:
        yield
    finally:
        count_user(-1)
