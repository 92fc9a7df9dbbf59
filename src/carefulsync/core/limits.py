"""When a search must stop."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from typing import Any, Literal, TypeVar

from ..errors import Limit, LimitReached
from ..options import amount, whole_number
from ..result import SyncWord
from ..runtime import interrupts, machine
from ..runtime.forks import cached_property
from .tuning import Tuning

Item = TypeVar("Item")

# Below this many bytes the machine is not asked for its limit, which keeps small calls quick.
_ALWAYS_FITS = 16 << 20


class Stop(Exception):
    """A limit was hit. The entry point turns this into `LimitReached`, with the bounds."""

    def __init__(self, limit: Limit, detail: str) -> None:
        super().__init__(limit, detail)
        self.limit: Limit = limit
        self.detail = detail


class OutOfMemory(Stop):
    def __init__(self, detail: str) -> None:
        super().__init__("max_memory", detail)


class EndedEarly(Exception):
    """Leaves the block of `Limits.ended_when`."""


class Limits:
    """The user's limits for one call, and the account of the memory that it holds."""

    tuning = Tuning()

    def __init__(
        self,
        max_length: int | None = None,
        timeout: float | None = None,
        max_memory: float | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
    ) -> None:
        self.started = time.perf_counter()
        self.max_length = (
            sys.maxsize if max_length is None else whole_number("max_length", max_length, 0)
        )
        self.timeout = math.inf if timeout is None else amount("timeout", timeout, "seconds")
        self._deadline = self.started + self.timeout
        #: When `check` next has more to do than to look at the clock, and what it does then.
        self._alarm = self._deadline
        self._review: Callable[[], None] | None = None
        self._max_memory = None if max_memory is None else amount("max_memory", max_memory, "bytes")
        if executor is not None and not isinstance(executor, Executor):
            raise ValueError(
                "executor must be a concurrent.futures.Executor, such as the get_executor() of a"
                f" Dask client, not {type(executor).__name__}"
            )
        self.executor = executor
        self._threads = None if threads is None else whole_number("threads", threads, 1)
        self.held = 0
        #: The kernel that the user has chosen, which holds for every stage of the call.
        self.kernel: Literal["auto", "python", "numba"] = "auto"
        #: Freeing millions of Python ints takes a while, so a large search stops this much sooner.
        self.seconds_to_free_a_byte = 2e-10
        #: If the call has a checkpoint: for each large level that was pruned, by a digest of its
        #: parents, a bit for each set that stayed. With these the level is quick to make again.
        self.survivors: dict[str, bytes] | None = None
        #: If the call has a progress bar: shows how many of the kernel's parts are compiled.
        self.show_compiling: Callable[[int, int], None] | None = None

    @cached_property
    def max_memory(self) -> float:
        if self._max_memory is None:
            return machine.default_memory() + self.held
        return self._max_memory

    @property
    def given_memory(self) -> float | None:
        """The user's own `max_memory`, which is None if the machine decides."""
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
        if (now := time.perf_counter() + self.held * self.seconds_to_free_a_byte) > self._alarm:
            if self._review is None or now > self._deadline:
                raise Stop("timeout", f"{self.timeout:g} s")
            self._review()

    @contextmanager
    def ended_when(self, is_due: Callable[[], bool], first: float, every: float) -> Iterator[None]:
        """End the block early, without an error, once something is due.

        That is asked after `first` seconds, and from then on at intervals of `every`.
        """

        def review() -> None:
            if is_due():
                raise EndedEarly
            self._alarm = min(time.perf_counter() + every, self._deadline)

        self._alarm, self._review = min(time.perf_counter() + first, self._deadline), review
        try:
            with suppress(EndedEarly), self.scope():
                yield
        finally:
            self._alarm, self._review = self._deadline, None

    def each(self, items: Iterable[Item]) -> Iterator[Item]:
        """The items, with a look at the clock before each. It suits items that are costly."""
        for item in items:
            self.check()
            yield item

    def keep_within(self, size: float) -> None:
        if size < self.max_memory:
            self.max_memory = self._max_memory = size

    def restart_clock(self, seconds: float) -> None:
        self._alarm = self._deadline = time.perf_counter() + seconds

    def fits(self, extra: float) -> bool:
        total = self.held + extra
        return (total < _ALWAYS_FITS and self._max_memory is None) or total <= self.max_memory

    def room(self, wanted: int) -> int:
        """So many more bytes if they fit, and otherwise as many as do."""
        return wanted if self.fits(wanted) else max(int(self.max_memory - self.held), 0)

    def require(self, extra: float, purpose: str) -> None:
        """Stop unless `extra` more bytes would fit."""
        if not self.fits(extra):
            raise OutOfMemory(
                f"{purpose} would take the search to about {_in_units(self.held + extra)},"
                f" of {_in_units(self.max_memory)} allowed"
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


def _in_units(size: float) -> str:
    for unit, shift in (("MiB", 20), ("KiB", 10)):
        if size >= 1 << shift:
            return f"{size / (1 << shift):,.1f} {unit}"
    return f"{size:,.0f} bytes"


@contextmanager
def stopping() -> Iterator[None]:
    """Every public function works inside this block, so that it ends in one of two ways when it is
    cut short: with `Stop` for a limit, or with `KeyboardInterrupt` for Ctrl-C."""
    try:
        with interrupts.interrupts_kept():
            yield
    except MemoryError:
        raise OutOfMemory("the system refused more memory") from None


@contextmanager
def raising_limit_reached(best: SyncWord[Any, Any] | None = None) -> Iterator[None]:
    """For work that proves no bound. `best` is the word that it was given, if any."""
    try:
        with stopping():
            yield
    except Stop as stop:
        raise LimitReached(stop.limit, 0, best, stop.detail) from None
