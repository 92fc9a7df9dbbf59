"""Shortest lengths for a whole array of automata."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any

from ..automaton import from_rows
from ..core.limits import Limits, raising_limit_reached
from ..errors import InvalidAutomaton
from ..kernels.loading import LOADER
from ..kernels.protocol import GAVE_UP
from ..labels import quote
from ..pfa import PFA, UNDEFINED
from ..runtime.progress import ProgressBar
from ..runtime.threads import Workers
from .careful import shortest_csw

if TYPE_CHECKING:
    from numpy import int32
    from numpy.typing import ArrayLike, NDArray

# Each thread's table of bits takes 32 MiB at this many states. Larger ones get the usual search.
_MOST_STATES = 28
# So does an automaton whose search would make more images than this.
_MOST_IMAGES = 1 << 22
# Transitions that are read from the array at once.
_CHUNK_CELLS = 1 << 18


def shortest_lengths(
    tables: ArrayLike,
    *,
    threads: int | None = None,
    timeout: float | None = None,
    max_memory: int | None = None,
    progress: bool | Callable[[int], object] | None = None,
) -> NDArray[int32]:
    """Find the length of a shortest careful word for each of many small automata.

    It needs the ``fast`` extra. The array is read a piece at a time, so it may be memory-mapped.

    Args:
        tables: ``tables[i][letter][state]`` is a target, or -1 for undefined, in any integer type.
        threads: By default, the cores that this process may use.
        timeout: Seconds, for the whole array.
        max_memory: Bytes, for each automaton that goes to the search of `shortest_csw`.
        progress: True for a bar, or a callable that is given the number of automata done.

    Returns:
        An array of proven shortest lengths, with -1 where it is proven that there is no word.

    Raises:
        InvalidAutomaton: The shape or a target is wrong. The message names the automaton.
        BackendError: The ``fast`` extra is missing.
        LimitReached: A limit came first.
    """
    limits = Limits(None, timeout, max_memory, threads)
    if not (callable(progress) or progress is None or isinstance(progress, bool)):
        raise ValueError(f"progress must be True, False or a callable, not {quote(progress)}")
    with raising_limit_reached(), ExitStack() as stack:
        LOADER.require(limits.check, "shortest_lengths")
        import numpy as np

        array = _checked_array(tables)
        lengths = np.empty(len(array), np.int32)
        bar = stack.enter_context(closing(ProgressBar("automata"))) if progress is True else None
        workers = stack.enter_context(Workers(limits.threads, limits.check))
        for done in _Batch(array, lengths, workers).solve(limits, max_memory):
            if bar is not None:
                bar.show(done, len(array))
            elif callable(progress):
                progress(done)
    return lengths


def _checked_array(tables: Any) -> Any:
    import numpy as np

    shape = "tables[i][letter][state]"
    try:
        array = np.asarray(tables)
    except ValueError:
        sizes = [[len(row) if hasattr(row, "__len__") else -1 for row in table] for table in tables]
        odd = next((i for i, own in enumerate(sizes) if own != sizes[0][:1] * len(sizes[0])), 0)
        raise InvalidAutomaton(
            f"automaton {odd} is ragged, or not of the first one's shape"
        ) from None
    if array.ndim != 3 or not array.shape[2]:
        raise InvalidAutomaton(
            f"expected the shape of {shape}, with some states, not {array.shape}"
        )
    if array.dtype.kind not in "iu":
        raise InvalidAutomaton(
            f"{shape} must be integers, with -1 for undefined, not {array.dtype}"
        )
    return array


class _Batch:
    def __init__(self, array: Any, lengths: Any, workers: Workers) -> None:
        self._array, self._lengths, self._workers = array, lengths, workers
        _, self._letters, self._size = array.shape
        self._is_small = self._size <= _MOST_STATES
        self._chunk = max(_CHUNK_CELLS // max(self._letters * self._size, 1), 1)
        #: The threads' tables and queues, which go from one chunk to the next.
        self._scratch: SimpleQueue[tuple[Any, Any, Any] | None] = SimpleQueue()
        for _ in range(workers.count):
            self._scratch.put(None)

    def solve(self, limits: Limits, max_memory: int | None) -> Iterator[int]:
        """Fill in the lengths, and yield how many are done now and then."""
        starts = range(0, len(self._array), self._chunk)
        for start, left in zip(starts, self._workers.map(self._solve_small, starts), strict=True):
            for i in left:
                rows = self._array[i].tolist()
                pfa = from_rows(PFA, range(self._size), range(self._letters), rows)
                seconds = max(limits.remaining, 0)
                found = shortest_csw(
                    pfa, timeout=seconds, max_memory=max_memory, threads=limits.threads
                )
                self._lengths[i] = -1 if found is None else found.length
                yield i + 1
            yield min(start + self._chunk, len(self._array))

    def _solve_small(self, start: int) -> list[int]:
        """Solve one chunk, and give the automata that are left for the usual search."""
        import numpy as np

        from ..kernels.compiled.many import solve_many

        chunk, lengths = (
            whole[start : start + self._chunk] for whole in (self._array, self._lengths)
        )
        self._check_targets(chunk, start)
        if not self._is_small:
            return list(range(start, start + len(chunk)))
        tables, done = np.array(chunk, np.int32, order="C").ravel(), 0
        images, seen, queue = self._scratch.get() or (
            np.empty(4 * self._letters << (self._size + 3) // 4, np.int64),
            np.zeros((1 << self._size) // 64 + 1, np.uint64),
            np.empty(min((1 << self._size) * (self._letters + 1) + 1, _MOST_IMAGES), np.int32),
        )
        try:
            while done < len(lengths):
                self._workers.check()
                done = solve_many(
                    tables, self._letters, self._size, done, images, seen, queue, lengths
                )
        finally:
            self._scratch.put((images, seen, queue))
        left: list[int] = (start + np.flatnonzero(lengths == GAVE_UP)).tolist()
        return left

    def _check_targets(self, chunk: Any, start: int) -> None:
        if chunk.size and not UNDEFINED <= int(chunk.min()) <= int(chunk.max()) < self._size:
            for i, table in enumerate(chunk.tolist(), start):
                for letter, row in enumerate(table):
                    for state, target in enumerate(row):
                        if not UNDEFINED <= target < self._size:
                            raise InvalidAutomaton(
                                f"in automaton {i}, letter {letter} sends state {state} to"
                                f" {target}, but the states are 0..{self._size - 1} (use -1 for"
                                " undefined)"
                            )
