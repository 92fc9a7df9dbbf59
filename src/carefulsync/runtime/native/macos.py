"""The calls into macOS that the standard library does not wrap."""

from __future__ import annotations

import ctypes

# Pages that are unused, and pages of cached files, which the system gives up on demand.
_AVAILABLE_PAGES = ("vm.page_free_count", "vm.page_pageable_external_count")


def free_memory() -> int | None:
    page, counts = _sysctl("hw.pagesize"), [_sysctl(name) for name in _AVAILABLE_PAGES]
    return page * sum(counts) or None


def _sysctl(name: str) -> int:
    """A number that the kernel reports, or 0. Macs are little-endian, so 32-bit ones fit too."""
    value, size = ctypes.c_uint64(), ctypes.c_size_t(8)
    failed = ctypes.CDLL(None).sysctlbyname(
        name.encode(), ctypes.pointer(value), ctypes.pointer(size), None, ctypes.c_size_t(0)
    )
    return 0 if failed else value.value
