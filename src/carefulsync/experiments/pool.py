"""Worker processes, and feeding samples to an executor in batches of which few are in flight.

`ProcessPoolExecutor` either forks, which is unsafe once threads exist, or runs the user's main
script again in each worker. These workers do neither, and end when their parent does.
"""

from __future__ import annotations

import pickle
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack, contextmanager
from queue import SimpleQueue
from typing import Any, Protocol, TypeVar

from ..errors import CarefulSyncError
from ..runtime.interpreter import ChildFailed, PythonChild, python_child
from ..runtime.threads import POLL_SECONDS, Workers
from .samples import Row

Result = TypeVar("Result")
# Long enough to hide the cost of sending a batch, and short enough to lose little in a crash.
_BATCH_SECONDS = 0.2
_MOST_IN_BATCH = 256
# Finished batches, for each one in flight, that may wait for a slow one ahead of them.
_BACKLOG = 32
#: Batches in flight on an executor whose size we are not told.
DEFAULT_IN_FLIGHT = 64


class _HasSize(Protocol):
    @property
    def n(self) -> int: ...


#: A sample, or a part of a census.
Job = TypeVar("Job", bound=_HasSize)
Outcome = list[Row] | ValueError


class InlineExecutor(Executor):
    """Makes each call at once, in this process."""

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        future: Future[Result] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


class _Pool(Executor):
    def __init__(self, messengers: Workers) -> None:
        self.idle: SimpleQueue[PythonChild] = SimpleQueue()
        self._messengers = messengers

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        future: Future[Result] = Future()
        # Pickled twice, so that the worker can report a call that it cannot unpickle.
        message = pickle.dumps((fn, args, kwargs))

        def deliver() -> None:
            if not future.set_running_or_notify_cancel():
                return
            child = self.idle.get()
            try:
                result, error, warned = child.ask(message)
                for warning in warned:
                    warnings.warn(warning, stacklevel=1)
            except ChildFailed as failure:
                error = CarefulSyncError(
                    f"a worker process died (with a path, a rerun resumes): it {failure}"
                )
            except Exception as failure:
                error = failure
            self.idle.put(child)
            if error is None:
                future.set_result(result)
            else:
                future.set_exception(error)

        self._messengers.submit(deliver)
        return future


@contextmanager
def local_pool(count: int) -> Iterator[Executor]:
    """Worker processes. `ChildFailed` on entry means that this machine cannot start them."""
    program = f"from {__name__} import answer"
    with ExitStack() as stack:
        children = [stack.enter_context(python_child(program)) for _ in range(count)]
        pool = _Pool(stack.enter_context(Workers(count, lambda: None)))
        for child in children:
            pool.idle.put(child)
            # Runs before the threads are joined, and is what releases them.
            stack.callback(child.kill)
        yield pool


def answer(message: bytes) -> tuple[object, Exception | None, list[Warning | str]]:
    """In a worker: make one call, and give its result or its error, and its warnings."""
    result = error = None
    with warnings.catch_warnings(record=True) as warned:
        try:
            function, args, kwargs = pickle.loads(message)
            result = function(*args, **kwargs)
        except Exception as failure:
            error = failure
    return result, error, [warning.message for warning in warned]


def _outcome(solve: Callable[[Sequence[Job]], list[Row]], batch: Sequence[Job]) -> Outcome:
    """A batch returns its own ValueError, to tell it from one that the executor raises."""
    try:
        return solve(batch)
    except ValueError as error:
        return error


def solved_in_order(
    samples: Iterator[Job],
    solve: Callable[[Sequence[Job]], list[Row]],
    executor: Executor,
    in_flight: int,
    check: Callable[[], None] = lambda: None,
) -> Generator[list[Row], None, None]:
    """Rows in the order of the samples, so that the file does not depend on the workers."""
    queue: deque[Future[Outcome]] = deque()
    #: The samples of each future that has not been tried twice.
    repeatable: dict[Future[Outcome], list[Job]] = {}
    #: The largest size timed lately, and how many such samples make a batch.
    timed_n, batch_size = 0, 1
    try:
        while True:
            check()
            while queue and queue[0].done():
                future = queue.popleft()
                again = repeatable.pop(future, None)
                # Dask's executor fails like this when a worker dies just after finishing a batch.
                if again and isinstance(future.exception(), ValueError):
                    queue.appendleft(executor.submit(_outcome, solve, again))
                    continue
                rows = future.result()
                if isinstance(rows, ValueError):
                    raise rows
                seconds = sum(row["seconds"] + 1e-4 for row in rows) / len(rows)
                timed_n = max(row["n"] for row in rows)
                batch_size = int(min(_BATCH_SECONDS / seconds + 1, 2 * batch_size, _MOST_IN_BATCH))
                yield rows
            running = [future for future in queue if not future.done()]
            if len(running) < in_flight and len(queue) < _BACKLOG * in_flight:
                batch = []
                for sample in samples:
                    batch.append(sample)
                    # Nothing is known of the time that a larger automaton takes.
                    if len(batch) >= batch_size or sample.n > timed_n:
                        break
                if batch:
                    queue.append(executor.submit(_outcome, solve, batch))
                    repeatable[queue[-1]] = batch
                    continue
            if not queue:
                return
            wait(running, timeout=POLL_SECONDS, return_when=FIRST_COMPLETED)
    finally:
        for future in queue:
            future.cancel()
