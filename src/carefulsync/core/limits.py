"""When a search must stop."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from threading import Event
from typing import Any, TypeVar

from ..arguments import amount, whole_number
from ..errors import Limit, LimitReached
from ..labels import quote
from ..result import SyncWord
from ..runtime import machine
from ..runtime.forks import cached_property
from .tuning import Tuning

Item = TypeVar("Item")

#: Hears of each change of method and of bound.
LOGGER = logging.getLogger("carefulsync")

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


class Account:
    """The memory that one piece of work holds. It counts in the accounts that it lies in too.

    As a block, it takes what is held inside, and gives all that back at the end.
    """

    def __init__(self, limits: Limits, parent: Account | None) -> None:
        self.held, self._limits, self._parent = 0, limits, parent

    def hold(self, size: int, purpose: str) -> None:
        """Count bytes as in use until the account is closed. A negative size frees them."""
        if size > 0:
            self._limits.require(size, purpose)
        account: Account | None = self
        while account is not None:
            account.held, account = account.held + size, account._parent

    def resize(self, size: int, purpose: str) -> None:
        self.hold(size - self.held, purpose)

    def close(self) -> None:
        self.resize(0, "")
        self._parent = None

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """What is held inside this block outlasts the work that is under way."""
        outer, self._limits.account = self._limits.account, self
        try:
            yield
        finally:
            self._limits.account = outer

    def __enter__(self) -> None:
        self._outer, self._limits.account = self._limits.account, self

    def __exit__(self, *_: object) -> None:
        self._limits.account = self._outer
        self.close()


class Limits:
    """The user's limits for one call, and the memory that it holds."""

    tuning = Tuning()

    def __init__(
        self,
        max_length: int | None = None,
        timeout: float | None = None,
        max_memory: float | None = None,
        threads: int | None = None,
        cancel: Event | None = None,
    ) -> None:
        self.started = time.perf_counter()
        self.max_length = (
            math.inf if max_length is None else whole_number("max_length", max_length, 0)
        )
        self.timeout = math.inf if timeout is None else amount("timeout", timeout, "seconds")
        self._deadline = self.started + self.timeout
        self._max_memory = None if max_memory is None else amount("max_memory", max_memory, "bytes")
        self._threads = None if threads is None else whole_number("threads", threads, 1)
        if cancel is not None and not callable(getattr(cancel, "is_set", None)):
            raise ValueError(f"cancel must be a threading.Event, not {quote(cancel)}")
        self.cancel = cancel
        #: The account of the work that is under way, and that of the whole call.
        self.account = self._whole = Account(self, None)
        #: Freeing millions of Python ints takes a while, so a large search stops this much sooner.
        self.seconds_to_free_a_byte = 3e-10

    def capped(self, length: int) -> int:
        """This length, or `max_length` if that is less."""
        return int(min(length, self.max_length))

    def check_length(self, lower_bound: int) -> None:
        if lower_bound > self.max_length:
            raise Stop("max_length", str(self.max_length))

    @property
    def held(self) -> int:
        return self._whole.held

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
        if self.cancel is not None and self.cancel.is_set():
            raise Stop("cancelled", "")
        if time.perf_counter() + self._whole.held * self.seconds_to_free_a_byte > self._deadline:
            raise Stop("timeout", f"{self.timeout:g} s")

    def each(self, items: Iterable[Item]) -> Iterator[Item]:
        """The items, with a look at the clock before each. It suits items that are costly."""
        for item in items:
            self.check()
            yield item

    def keep_within(self, size: float) -> None:
        if size < self.max_memory:
            self.max_memory = self._max_memory = size

    def restart_clock(self, seconds: float) -> None:
        self._deadline, self.cancel = time.perf_counter() + seconds, None

    def fits(self, extra: float) -> bool:
        total = self._whole.held + extra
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

    def threads_for(self, each: int, purpose: str) -> int:
        """How many threads there is room for, if each needs so many bytes. One must fit."""
        self.require(each, purpose)
        return min(self.threads, self.room(self.threads * each) // each)

    def hold(self, size: int, purpose: str) -> None:
        self.account.hold(size, purpose)

    def scope(self) -> Account:
        """A new account inside the one that is in use."""
        return Account(self, self.account)


def _in_units(size: float) -> str:
    for unit, shift in (("MiB", 20), ("KiB", 10)):
        if size >= 1 << shift:
            return f"{size / (1 << shift):,.1f} {unit}"
    return f"{size:,.0f} bytes"


@contextmanager
def stopping() -> Iterator[None]:
    """Every public function works inside this block, so that a lack of memory is a limit too."""
    try:
        yield
    except MemoryError:
        raise OutOfMemory("the system refused more memory") from None


@contextmanager
def raising_limit_reached(
    best: SyncWord[Any, Any] | None = None, lower_bound: int = 0
) -> Iterator[None]:
    """For work that finds no word and proves no bound, but may have been given them."""
    try:
        with stopping():
            yield
    except Stop as stop:
        raise LimitReached(stop.limit, lower_bound, best, stop.detail) from None
