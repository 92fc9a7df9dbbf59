"""Helper threads that never outlive a call, whenever Ctrl-C comes."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from queue import SimpleQueue
from typing import Any, Generic, TypeVar

from typing_extensions import Self

from .interrupts import interrupts_deferred

Item = TypeVar("Item")
Result = TypeVar("Result")

#: Seconds between two looks at the limits while something else does the work.
POLL_SECONDS = 0.02


class Task(Generic[Result]):
    """A call that a helper thread makes."""

    def __init__(self, call: Callable[[], Result]) -> None:
        self._call = call
        self._error: BaseException | None = None
        self._done = threading.Lock()
        self._done.acquire()

    def run(self) -> None:
        try:
            self._result = self._call()
        except BaseException as error:
            self._error = error
        del self._call
        self._done.release()

    def result(self, check: Callable[[], None]) -> Result:
        while not self._done.acquire(timeout=POLL_SECONDS):
            check()
        if self._error is not None:
            raise self._error
        return self._result


class Cancelled(Exception):
    """Ends a task whose result is no longer wanted."""


class Workers:
    """A pool whose threads start when first needed.

    It rests on bare locks and a SimpleQueue because a KeyboardInterrupt can leave the locks inside
    `concurrent.futures` held, and the call would then never end.
    """

    def __init__(self, count: int, check: Callable[[], None]) -> None:
        self.count = count
        self._check = check
        self._inbox: SimpleQueue[Task[Any] | None] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._closing = False

    def check(self) -> None:
        """Tasks call this between short steps."""
        if self._closing:
            raise Cancelled
        self._check()

    def submit(self, call: Callable[[], Result]) -> Task[Result]:
        if len(self._threads) < self.count:
            with interrupts_deferred():
                thread = threading.Thread(target=self._serve, name="carefulsync", daemon=True)
                thread.start()
                self._threads.append(thread)
        task = Task(call)
        self._inbox.put(task)
        return task

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Results in the order of the items, so that they do not depend on the threads."""
        pending: deque[Task[Result]] = deque()

        def checked(item: Item) -> Callable[[], Result]:
            def call() -> Result:
                self.check()
                return function(item)

            return call

        for item in items:
            if self.count == 1:
                yield checked(item)()
                continue
            pending.append(self.submit(checked(item)))
            if len(pending) > 4 * self.count:
                yield pending.popleft().result(self._check)
        while pending:
            yield pending.popleft().result(self._check)

    def close(self) -> None:
        self._closing = True
        if self._threads:
            with interrupts_deferred():
                for _ in self._threads:
                    self._inbox.put(None)
                while self._threads:
                    self._threads.pop().join()

    def _serve(self) -> None:
        while (task := self._inbox.get()) is not None:
            task.run()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
