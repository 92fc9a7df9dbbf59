"""The closing search on other machines: each task of an executor searches one part."""

from __future__ import annotations

import math
import os
import time
import warnings
from collections import Counter
from collections.abc import Generator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue

import attrs

from ...core.ledger import Ledger, Parts
from ...core.problem import Problem
from ...runtime.machine import pool_size
from ...runtime.threads import POLL_SECONDS
from .rank_split import Outcome
from .workers import Report, Task, end_search_here, search_part

# The tasks that an executor is given at first. Each takes time to cancel, so there are more only
# once workers turn out to be waiting for them.
_FIRST_IN_FLIGHT = 32
# A part that fails this often is left to the calling process, and so are all that remain.
_TRIES = 3
# With no news for this long, and for twice as long as any task has taken, the caller helps.
_PATIENCE_SECONDS = 60.0
# After a timeout, tasks are cancelled for this long. The others end as soon as they start.
_CANCELLING_SECONDS = 0.5
# A task that came back within this many times its own seconds found a worker idle, so this many
# more are then kept in flight.
_PROMPT, _MORE_IN_FLIGHT = 1.25, 4


class Cluster:
    """Sends parts to an executor. A part counts as done only if its task returns an outcome."""

    def __init__(self, executor: Executor, problem: Problem, ledger: Ledger) -> None:
        self._name = os.urandom(16)
        self._executor, self._problem, self._ledger = executor, problem, ledger
        self._task: Task | None = None
        #: The part of each task that is out, and when it was sent.
        self._running: dict[Future[Report], tuple[int, float]] = {}
        # `concurrent.futures.wait` would never report a task that is cancelled in the queue.
        self._ended: SimpleQueue[Future[Report]] = SimpleQueue()
        self._tries = Counter[int]()
        self._in_flight, self._is_broken = _FIRST_IN_FLIGHT, False
        self._heard_at, self._patience = 0.0, _PATIENCE_SECONDS

    def outcomes(self, parts: Parts) -> Generator[Outcome, None, list[int]]:
        """Give what the tasks return, and then the parts that the caller must search itself."""
        task, limits = self._task_for(parts), self._ledger.limits
        sent = {part for part, _ in self._running.values()}
        waiting = [part for part in reversed(parts.remaining) if part not in sent]
        while (waiting or self._running) and not self._is_broken:
            limits.check()
            if waiting and len(self._running) < self._in_flight:
                self._send(task, waiting.pop())
                continue
            try:
                future = self._ended.get(timeout=POLL_SECONDS)
            except Empty:
                if limits.elapsed > self._heard_at + self._patience:
                    # The executor may have no worker left, or none that is free.
                    return parts.remaining[-1:] if self._ledger.parts == parts else []
                continue
            if future in self._running:
                part, sent_at = self._running.pop(future)
                if (outcome := self._outcome(future, part, sent_at)) is not None:
                    yield outcome
                else:
                    waiting.append(part)
        return (self._ledger.parts or parts).remaining

    def close(self) -> None:
        self._cancel()
        end_search_here(self._name)

    def _task_for(self, parts: Parts) -> Task:
        ledger, limits, whole = self._ledger, self._ledger.limits, attrs.evolve(parts, done=0)
        if self._task is None or self._task.parts != whole:
            self._cancel()
            self._tries.clear()
            self._heard_at = limits.elapsed
            deadline = time.time() + limits.remaining
            within = ledger.options.kernel, self._memory_of_a_worker(), deadline
            self._task = Task(
                self._name, self._problem, limits.tuning, *within, ledger.lower_bound, whole
            )
        return self._task

    def _memory_of_a_worker(self) -> float | None:
        """By default a pool on this machine shares what the caller has left of its own budget.
        None leaves it to each worker."""
        limits, size = self._ledger.limits, pool_size(self._executor)
        if limits.given_memory is not None or size is None:
            return limits.given_memory
        # The threads of one process share their sides, and so their budget.
        processes = 1 if isinstance(self._executor, ThreadPoolExecutor) else size
        return max(limits.max_memory - limits.held, 0) / processes

    def _send(self, task: Task, part: int) -> None:
        self._tries[part] += 1
        try:
            # Dask takes calls with equal arguments for one task, so each try names its number.
            future = self._executor.submit(search_part, task, part, self._tries[part])
        except Exception as error:
            future = Future()
            future.set_exception(error)
        self._running[future] = part, self._ledger.limits.elapsed
        future.add_done_callback(self._ended.put)

    def _outcome(self, future: Future[Report], part: int, sent_at: float) -> Outcome | None:
        self._heard_at = self._ledger.limits.elapsed
        error: BaseException | None = CancelledError() if future.cancelled() else future.exception()
        if error is None:
            outcome, seconds = future.result()
            self._patience = max(self._patience, 2 * seconds)
            if self._heard_at - sent_at < _PROMPT * seconds:
                self._in_flight += _MORE_IN_FLIGHT
            if isinstance(outcome, Outcome):
                return outcome
            error = RuntimeError(f"a worker reached its {outcome.limit}: {outcome.detail}")
        if self._tries[part] >= _TRIES:
            self._ledger.check()
            self._is_broken = True
            self._cancel()
            message = f"the search goes on without its executor, whose tasks fail with {error!r}"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        return None

    def _cancel(self) -> None:
        is_late = self._task is not None and time.time() > self._task.deadline
        end = time.monotonic() + (_CANCELLING_SECONDS if is_late else math.inf)
        # The newest go first, so that no worker takes up a task that is about to be cancelled.
        while self._running and time.monotonic() < end:
            with suppress(Exception):
                self._running.popitem()[0].cancel()
        self._running.clear()
