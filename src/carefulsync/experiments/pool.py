"""Local worker processes.

`ProcessPoolExecutor` either forks, which is unsafe once threads exist, or runs the user's main
script again in each worker. These workers do neither, and end when their parent does.
"""

from __future__ import annotations

import pickle
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager
from queue import SimpleQueue
from typing import Any, TypeVar

from ..errors import CarefulSyncError
from ..runtime.interpreter import ChildFailed, PythonChild, python_child
from ..runtime.threads import Workers

Result = TypeVar("Result")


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
