"""When a search must stop."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from ..errors import Limit, LimitReached
from ..options import amount, whole_number
from ..runtime import interrupts, machine

# Below this many bytes the machine is not asked for its limit, which keeps small calls quick.
_ALWAYS_FITS = 16 << 20
# Freeing millions of Python ints takes a while, so a large search stops this much sooner.
_SECONDS_TO_FREE_A_BYTE = 2e-10


class Stop(Exception):
    """A limit was hit. The entry point turns this into `LimitReached`, with the bounds."""

    def __init__(self, limit: Limit, detail: str) -> None:
        super().__init__(limit, detail)
        self.limit: Limit = limit
        self.detail = detail


class OutOfMemory(Stop):
    def __init__(self, detail: str) -> None:
        super().__init__("max_memory", detail)


class Limits:
    """The user's limits for one call, and the account of the memory that it holds."""

    def __init__(
        self,
        max_length: int | None = None,
        timeout: float | None = None,
        max_memory: float | None = None,
        threads: int | None = None,
    ) -> None:
        self.started = time.perf_counter()
        self.max_length = (
            sys.maxsize if max_length is None else whole_number("max_length", max_length, 0)
        )
        self._timeout = math.inf if timeout is None else amount("timeout", timeout, "seconds")
        self._deadline = self.started + self._timeout
        self._max_memory = None if max_memory is None else amount("max_memory", max_memory, "bytes")
        self._threads = None if threads is None else whole_number("threads", threads, 1)
        self.held = 0

    @cached_property
    def max_memory(self) -> float:
        if self._max_memory is None:
            return machine.default_memory() + self.held
        return self._max_memory

    @cached_property
    def threads(self) -> int:
        return self._threads or machine.usable_cores()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def remaining(self) -> float:
        return self._deadline - time.perf_counter()

    def check(self) -> None:
        if interrupts.dropped:
            interrupts.raise_dropped()
        if time.perf_counter() + self.held * _SECONDS_TO_FREE_A_BYTE > self._deadline:
            raise Stop("timeout", f"{self._timeout:g} s")

    def restart_clock(self, seconds: float) -> None:
        self._deadline = time.perf_counter() + seconds

    def fits(self, extra: float) -> bool:
        total = self.held + extra
        return (total < _ALWAYS_FITS and self._max_memory is None) or total <= self.max_memory

    def require(self, extra: float, purpose: str) -> None:
        """Stop unless `extra` more bytes would fit."""
        if not self.fits(extra):
            raise OutOfMemory(
                f"{purpose} would take the search to about {(self.held + extra) / 2**20:,.1f} MiB,"
                f" of {self.max_memory / 2**20:,.1f} MiB allowed"
            )

    def hold(self, size: int, purpose: str) -> None:
        """Count bytes as in use until the enclosing `scope` ends. A negative size frees them."""
        if size > 0:
            self.require(size, purpose)
        self.held += size

    @contextmanager
    def scope(self) -> Iterator[None]:
        held = self.held
        try:
            yield
        finally:
            self.held = held


@contextmanager
def raising_limit_reached() -> Iterator[None]:
    """For work that has no bounds to report."""
    try:
        with interrupts.interrupts_kept():
            yield
    except Stop as stop:
        raise LimitReached(stop.limit, detail=stop.detail) from None
