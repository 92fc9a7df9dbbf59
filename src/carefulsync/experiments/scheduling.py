"""Feeding samples to an executor in batches, with only a bounded number in flight."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait

from ..runtime.interrupts import raise_dropped
from .samples import Row, Sample

# Long enough to hide the cost of sending a batch, and short enough to lose little in a crash.
_BATCH_SECONDS = 0.2
_MOST_IN_BATCH = 256
# Finished batches, for each one in flight, that may wait for a slow one ahead of them.
_BACKLOG = 32


Outcome = list[Row] | ValueError


def _outcome(solve: Callable[[Sequence[Sample]], list[Row]], batch: Sequence[Sample]) -> Outcome:
    """A batch returns its own ValueError, to tell it from one that the executor raises."""
    try:
        return solve(batch)
    except ValueError as error:
        return error


def solved_in_order(
    samples: Iterator[Sample],
    solve: Callable[[Sequence[Sample]], list[Row]],
    executor: Executor,
    in_flight: int,
) -> Generator[list[Row], None, None]:
    """Rows in the order of the samples, so that the file does not depend on the workers."""
    queue: deque[Future[Outcome]] = deque()
    #: The samples of each future that has not been tried twice.
    repeatable: dict[Future[Outcome], list[Sample]] = {}
    #: The largest size timed lately, and how many such samples make a batch.
    timed_n, batch_size = 0, 1
    try:
        while True:
            raise_dropped()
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
            wait(running, timeout=0.2, return_when=FIRST_COMPLETED)
    finally:
        for future in queue:
            future.cancel()
