"""What a task of an executor runs: the search of one part, in a worker process.

A task holds the problem and the number of its part. A worker builds the two sides from that once,
and keeps them for as long as tasks keep coming.
"""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ...core.ledger import Ledger, Parts
from ...core.limits import Limits, Stop
from ...core.options import KernelName
from ...core.problem import Problem
from ...core.tuning import Tuning
from ...kernels.choice import lasting_kernel
from ...runtime import machine
from ...runtime.forks import after_fork
from ...runtime.threads import POLL_SECONDS
from .rank_split import Outcome, RankSplit
from .run_merging import RunMerging
from .search import ClosingSearch

# An idle worker keeps its sides for this long, and for as long as they took to build.
_IDLE_SECONDS = 2.0


class Task(NamedTuple):
    #: Tells this search from all others.
    search: bytes
    problem: Problem
    tuning: Tuning
    kernel: KernelName
    max_memory: float | None
    #: When the search times out, as `time.time` counts.
    deadline: float
    lower_bound: int
    parts: Parts


class Report(NamedTuple):
    #: What the part gave, or the limit that ended it. Dask would log an exception as an error.
    outcome: Outcome | Stop
    seconds: float


def search_part(task: Task, part: int, _tries: int) -> Report:
    started = time.monotonic()
    try:
        with _Sides.in_use():
            outcome: Outcome | Stop = _outcome_of(task, part)
    except Stop as stop:
        outcome = Stop(stop.limit, stop.detail)
    return Report(outcome, time.monotonic() - started)


def _outcome_of(task: Task, part: int) -> Outcome:
    with _Sides.lock:
        sides = _Sides.for_task(task)
        test, seats = sides.test_of(task)
    if isinstance(test, Outcome):
        return test
    while not seats.acquire(timeout=POLL_SECONDS):
        sides.limits.check()
    try:
        outcomes = list(test.outcomes(part, sides.limits.check))
        return outcomes[-1]._replace(work=sum(outcome.work for outcome in outcomes))
    finally:
        seats.release()


def end_search_here(search: bytes) -> None:
    """The threads of a thread pool keep their sides in the very process that searches."""
    _Sides.ended = search
    if (kept := _Sides.kept) is not None and kept.search == search:
        kept.limits.restart_clock(0)
        _Sides.kept = None
    with _Sides.counting:
        if _Sides.kept is None:
            _Sides.stop_timer()


class _Sides:
    """The sides of one search, which all the threads of a worker process share."""

    kept: _Sides | None
    #: The last search that has ended in this process.
    ended: bytes
    #: One lock is held while sides are built, and the other while tasks are counted.
    lock: threading.Lock
    counting: threading.Lock
    _tasks: int
    _timer: threading.Timer | None

    @classmethod
    def reset(cls) -> None:
        cls.lock, cls.counting = threading.Lock(), threading.Lock()
        cls.kept, cls.ended, cls._tasks, cls._timer = None, b"", 0, None

    @classmethod
    @contextmanager
    def in_use(cls) -> Iterator[None]:
        """An executor cannot tell each worker that a search has ended, so idle sides are freed."""
        with cls.counting:
            cls._tasks += 1
            cls.stop_timer()
        try:
            yield
        finally:
            with cls.counting:
                cls._tasks -= 1
                if not cls._tasks and (kept := cls.kept) is not None:
                    cls._timer = threading.Timer(max(_IDLE_SECONDS, kept._seconds), cls._free)
                    cls._timer.daemon = True
                    cls._timer.start()

    @classmethod
    def stop_timer(cls) -> None:
        if cls._timer is not None:
            cls._timer.cancel()
            cls._timer.join()
            cls._timer = None

    @classmethod
    def _free(cls) -> None:
        cls.kept = None

    @classmethod
    def for_task(cls, task: Task) -> _Sides:
        kept = cls.kept
        if time.time() < task.deadline and task.search != cls.ended:
            if kept is None or not kept._serves(task):
                # The old sides must go before the new ones are made.
                kept = cls.kept = None
                kept = cls.kept = _Sides(task)
            if task.search != cls.ended:
                return kept
            cls.kept = None
        raise Stop("timeout", "the search had ended before the task began")

    def __init__(self, task: Task) -> None:
        memory = machine.worker_memory() if task.max_memory is None else task.max_memory
        self.search, self.limits = task.search, Limits(max_memory=memory)
        self.limits.tuning = task.tuning
        self.limits.restart_clock(task.deadline - time.time())
        self._ledger = Ledger(task.problem, self.limits)
        self._ledger.lower_bound, self._ledger.parts = task.lower_bound, task.parts
        kernel = lasting_kernel(task.problem, self.limits, task.kernel)
        self.limits.keep_within(machine.dask_room())
        self._search = ClosingSearch(kernel, self._ledger)
        self._test: tuple[Parts, RankSplit | RunMerging, threading.Semaphore] | None = None
        self._seconds = 0.0

    def test_of(self, task: Task) -> tuple[RankSplit | RunMerging | Outcome, threading.Semaphore]:
        """The test of the task's parts, or a word that the two sides gave by themselves. Only as
        many threads may search as the memory has room for."""
        ledger, started = self._ledger, time.monotonic()
        if self._test is None or self._test[0] != task.parts:
            self._test = None
            ledger.lower_bound = max(ledger.lower_bound, task.lower_bound)
            deque(self._search.deepen_for(task.parts), 0)
            if not ledger.is_open(task.parts.length):
                return Outcome(word=ledger.best), threading.Semaphore()
            test = self._search.test(task.parts)
            seats = 1 + int(self.limits.room(1 << 50) / (test.plan.part_bytes + 1))
            self._test = task.parts, test, threading.Semaphore(seats)
            self._seconds += time.monotonic() - started
        return self._test[1:]

    def _serves(self, task: Task) -> bool:
        return self.search == task.search and self._search.leaves_room(task.parts)


_Sides.reset()
after_fork(_Sides.reset)
