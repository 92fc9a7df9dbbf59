"""The closing search on other machines: each task of an executor searches one part.

A task holds the problem and the number of its part. A worker builds the two sides from that once,
and keeps them for the tasks that follow.
"""

from __future__ import annotations

import os
import threading
import time
import warnings
from collections import deque
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from typing import NamedTuple

import attrs

from ...core.ledger import Ledger
from ...core.limits import Limits, Stop
from ...core.parts import Parts
from ...core.problem import Problem
from ...core.tuning import Tuning
from ...kernels.choice import lasting_kernel
from ...runtime.native.glibc import freed_memory_reused
from ...runtime.threads import POLL_SECONDS, Workers
from .closing_search import ClosingSearch
from .length_test import LengthTest, Outcome, TooManyFalseHits

# Tasks that wait in the executor at one time. It should be more than a cluster has workers.
_IN_FLIGHT = 2048
# A part that fails this often is left to the calling process, and so are all that remain.
_TRIES = 3


class _Task(NamedTuple):
    #: Tells this search from all others.
    search: bytes
    problem: Problem
    tuning: Tuning
    max_memory: float | None
    #: When the search times out, as `time.time` counts.
    deadline: float
    lower_bound: int
    parts: Parts


class Cluster:
    """Sends parts to an executor. A part counts as done only if its task returns an outcome."""

    def __init__(self, executor: Executor, problem: Problem, ledger: Ledger) -> None:
        self._name = os.urandom(16)
        self._executor, self._problem, self._ledger = executor, problem, ledger
        self._is_broken = False

    def outcomes(self, parts: Parts) -> Generator[Outcome, None, None]:
        ledger, limits = self._ledger, self._ledger.limits
        within = limits.tuning, limits.given_memory, time.time() + limits.remaining
        task = _Task(
            self._name, self._problem, *within, ledger.lower_bound, attrs.evolve(parts, done=0)
        )
        waiting = deque((part, 1) for part in parts.remaining)
        running: dict[Future[Outcome], tuple[int, int]] = {}
        try:
            while (waiting or running) and not self._is_broken:
                limits.check()
                if waiting and len(running) < _IN_FLIGHT:
                    part, tries = waiting.popleft()
                    running[self._submitted(task, part, tries)] = part, tries
                    continue
                for future in wait(running, 5 * POLL_SECONDS, FIRST_COMPLETED).done:
                    part, tries = running.pop(future)
                    error = CancelledError() if future.cancelled() else future.exception()
                    if error is None:
                        yield future.result()
                    elif tries < _TRIES:
                        waiting.append((part, tries + 1))
                    elif not self._is_broken:
                        self._give_up(error)
        finally:
            for future in running:
                future.cancel()

    def close(self) -> None:
        """The threads of a thread pool keep their sides in this very process."""
        if (kept := _Worker.kept) is not None and kept.search == self._name:
            _Worker.kept = None
            kept.limits.restart_clock(0)

    def _submitted(self, task: _Task, part: int, tries: int) -> Future[Outcome]:
        try:
            # Dask takes calls with equal arguments for one task, so each try names its number.
            return self._executor.submit(_search_part, task, part, tries)
        except Exception as error:
            refused: Future[Outcome] = Future()
            refused.set_exception(error)
            return refused

    def _give_up(self, error: BaseException) -> None:
        self._ledger.check()
        self._is_broken = True
        message = f"the search goes on without its executor, whose tasks fail with {error!r}"
        warnings.warn(message, RuntimeWarning, stacklevel=1)


@freed_memory_reused()
def _search_part(task: _Task, part: int, _tries: int) -> Outcome:
    """What a worker runs."""
    try:
        while True:
            with _Worker.lock:
                worker = _Worker.for_task(task)
                test = worker.test_of(task)
            if isinstance(test, Outcome):
                return test
            try:
                work = 0.0
                for outcome in test.outcomes([part], Workers(1, worker.limits.check)):
                    if outcome.word is not None:
                        return outcome
                    work += outcome.work
                return Outcome(work, finished=part)
            except TooManyFalseHits:
                with _Worker.lock:
                    worker.merge_less(test)
    except Stop as stop:
        raise RuntimeError(f"a worker reached its {stop.limit}: {stop.detail}") from None


class _Worker:
    """The sides of one search, which all the threads of a worker process share."""

    lock = threading.Lock()
    kept: _Worker | None = None

    @classmethod
    def for_task(cls, task: _Task) -> _Worker:
        if time.time() > task.deadline:
            raise Stop("timeout", "it had passed before the task began")
        if cls.kept is None or not cls.kept._serves(task):
            # The old sides must go before the new ones are made.
            cls.kept = None
            cls.kept = _Worker(task)
        return cls.kept

    def __init__(self, task: _Task) -> None:
        self.search, self.limits = task.search, Limits(max_memory=task.max_memory)
        self.limits.tuning = task.tuning
        self.limits.restart_clock(task.deadline - time.time())
        self._ledger = Ledger(task.problem, self.limits)
        self._ledger.lower_bound, self._ledger.parts = task.lower_bound, task.parts
        self._sides = ClosingSearch(lasting_kernel(task.problem, self.limits), self._ledger)
        self._test: tuple[Parts, LengthTest] | None = None

    def test_of(self, task: _Task) -> LengthTest | Outcome:
        """The test of the task's parts, or a word that the two sides gave by themselves."""
        ledger = self._ledger
        if self._test is None or self._test[0] != task.parts:
            self._test = None
            ledger.lower_bound = max(ledger.lower_bound, task.lower_bound)
            deque(self._sides.deepen_for(task.parts), 0)
            if not ledger.is_open(task.parts.length):
                return Outcome(word=ledger.best)
            self._test = task.parts, self._sides.test(task.parts)
        return self._test[1]

    def merge_less(self, failed: LengthTest) -> None:
        if self._test is not None and self._test[1] is failed:
            self._test = None
            self._sides.costs.merge_less()

    def _serves(self, task: _Task) -> bool:
        return self.search == task.search and self._sides.leaves_room(task.parts)
