"""Shortest lengths for a whole array of automata."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from queue import SimpleQueue
from threading import Event
from typing import TYPE_CHECKING, Any

from ..arguments import check_progress
from ..automaton import UNDEFINED, Automaton, Table, from_rows
from ..core.limits import Limits, raising_limit_reached
from ..errors import InvalidAutomaton
from ..kernels.loading import LOADER
from ..kernels.protocol import GAVE_UP
from ..nfa import require_pfa
from ..pfa import PFA
from ..runtime.progress import progress_bar
from ..runtime.threads import Workers
from .kinds.careful import shortest_csw

if TYPE_CHECKING:
    from numpy import int32
    from numpy.typing import ArrayLike, NDArray

# Each thread's table of bits takes 32 MiB at this many states. Larger ones get the usual search.
_MOST_STATES = 28
# So does an automaton whose search would make more images than this.
_MOST_IMAGES = 1 << 22
# Transitions that are read from the array at once.
_CHUNK_CELLS = 1 << 18
# A chunk may be copied as 64-bit and then as 32-bit integers.
_CELL_BYTES = 12
# The automata of a list that are sorted by their shapes at once.
_MOST_GROUPED = 1 << 15


def shortest_lengths(
    tables: ArrayLike | Sequence[PFA[Any, Any]],
    *,
    threads: int | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
    progress: bool | Callable[[int], object] | None = None,
) -> NDArray[int32]:
    """Find the length of a shortest careful word for each of many small automata.

    It needs the ``fast`` extra. The tables are read a piece at a time, and may be memory-mapped.

    Args:
        tables: ``tables[i][letter][state]`` is a target, or -1 for undefined, in any integer type.
            In a masked array, a masked cell is undefined too. It may also be a list of `PFA`
            objects, of any sizes.
        threads: How many threads to use. By default one for each core.
        timeout: The most seconds to take, for the whole array.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use, besides the array given and the one returned.
        progress: True for a bar, or a function that is given the number of automata done.

    Returns:
        An array of proven shortest lengths, with -1 where it is proven that there is no word.

    Raises:
        InvalidAutomaton: The shape or a target is wrong. The message names the automaton.
        BackendError: The ``fast`` extra is missing.
        LimitReached: A limit came first.

    >>> shortest_lengths([[[1, 1]], [[1, 0]]]).tolist()
    [1, -1]
    """
    limits = Limits(None, timeout, max_memory, threads, cancel)
    check_progress(progress)
    with raising_limit_reached(), progress_bar("automata", progress is True) as bar:
        LOADER.require(limits, "shortest_lengths", bar.show_compiling if bar else None)
        import numpy as np

        given: Any = tables if isinstance(tables, Sequence) else _checked_array(tables, 0)
        lengths, before = np.empty(len(given), np.int32), 0
        for places, group in _by_shape(given, limits):
            own = lengths if len(group) == len(lengths) else np.empty(len(group), np.int32)
            with limits.scope(), closing(_Batch(group, own, limits).solve()) as counts:
                for done in counts:
                    if bar is not None:
                        bar.show(before + done, len(lengths))
                    elif callable(progress):
                        progress(before + done)
            lengths[places], before = own, before + len(own)
    return lengths


def _by_shape(tables: Any, limits: Limits) -> Iterator[tuple[Any, Any]]:
    """Tables of one shape, with their places among those given."""
    if not isinstance(tables, Sequence):
        yield slice(None), tables
    elif tables and not isinstance(tables[0], Automaton):
        yield slice(None), _Listed(tables, _checked_array([tables[0]], 0).shape[1:])
    else:
        for start in range(0, len(tables), _MOST_GROUPED):
            groups: dict[tuple[int, int], dict[int, Any]] = {}
            for place in limits.each(range(start, min(start + _MOST_GROUPED, len(tables)))):
                automaton = tables[place]
                rows = Table(require_pfa(automaton)).rows
                groups.setdefault((len(rows), len(automaton.states)), {})[place] = automaton
            for shape, own in groups.items():
                yield list(own), _Listed(list(own.values()), shape)


class _Listed:
    """A list of tables or of automata that is sliced like an array, and copied only in slices."""

    def __init__(self, tables: Sequence[Any], shape: tuple[int, ...]) -> None:
        self._tables, self.shape = tables, (len(tables), *shape)

    def __len__(self) -> int:
        return len(self._tables)

    def __getitem__(self, some: slice) -> Any:
        import numpy as np

        tables = [self._tables[i] for i in range(len(self))[some]]
        if isinstance(self._tables[0], Automaton):
            rows = [Table(require_pfa(automaton)).rows for automaton in tables]
            return np.array(rows, np.int32).reshape(len(rows), *self.shape[1:])
        # With the first table in front, every other shape shows as a ragged array.
        return _checked_array([self._tables[0], *tables], some.start - 1)[1:]


def _checked_array(tables: Any, offset: int) -> Any:
    """`offset` is added to a place among these tables to give the number that the user knows."""
    import numpy as np

    shape = "tables[i][letter][state]"
    try:
        array = _stacked(tables) if _has_masks(tables) else np.asarray(tables)
    except ValueError:
        sizes = [[len(row) if hasattr(row, "__len__") else -1 for row in table] for table in tables]
        usual = sizes[0][:1] * len(sizes[0])
        odd = next((offset + i for i, own in enumerate(sizes) if own != usual), 0)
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


def _has_masks(value: Any, depth: int = 3) -> bool:
    """Whether this is a masked array, or a list with masked tables or rows in it."""
    if isinstance(value, list | tuple):
        return depth > 1 and any(_has_masks(part, depth - 1) for part in value)
    return hasattr(value, "mask") and hasattr(value, "filled")


def _stacked(value: Any) -> Any:
    """One masked array. NumPy's own conversion loses the masks that lie deep in lists."""
    import numpy as np

    is_list = isinstance(value, list | tuple) and _has_masks(value)
    return np.ma.stack(list(map(_stacked, value))) if is_list else np.ma.asarray(value)


class _Batch:
    def __init__(self, array: Any, lengths: Any, limits: Limits) -> None:
        self._array, self._lengths, self._limits = array, lengths, limits
        self._letters, self._size = letters, size = array.shape[1:]
        self._chunk = max(_CHUNK_CELLS // max(letters * size, 1), 1)
        #: The lengths of a thread's arrays of images, of bits for the sets seen, and of its queue.
        self._scratch_lengths = (0, 0, 0)
        threads, cells = 0, min(len(array), self._chunk) * letters * size
        if size <= _MOST_STATES:
            images, seen = 4 * letters << (size + 3) // 4, (1 << size) // 64 + 1
            queue = min((1 << size) * (letters + 1) + 1, _MOST_IMAGES)
            self._scratch_lengths = images, seen, queue
            each = 8 * (images + seen) + 4 * queue + _CELL_BYTES * cells
            # Half of the budget is left for the automata that need the usual search.
            threads = int(min(limits.threads, limits.max_memory / (2 * each)))
            limits.hold(threads * each, "the threads' tables")
        self._is_small = threads > 0
        self._workers = Workers(max(threads, 1), limits.check)
        #: The threads' arrays, which go from one chunk to the next.
        self._scratch: SimpleQueue[tuple[Any, ...] | None] = SimpleQueue()
        for _ in range(threads):
            self._scratch.put(None)

    def solve(self) -> Generator[int, None, None]:
        """Fill in the lengths, and yield how many are done now and then."""
        limits, starts = self._limits, range(0, len(self._array), self._chunk)
        with self._workers as workers:
            for start, left in zip(starts, workers.map(self._solve_small, starts), strict=True):
                for i in left:
                    rows = self._tables(i, i + 1)[0].tolist()
                    found = shortest_csw(
                        from_rows(PFA, range(self._size), range(self._letters), rows),
                        timeout=max(limits.remaining, 0),
                        max_memory=int(min(limits.max_memory, 2**62)) - limits.held,
                        threads=limits.threads,
                        cancel=limits.cancel,
                    )
                    self._lengths[i] = -1 if found is None else found.length
                    yield i + 1
                yield min(start + self._chunk, len(self._array))

    def _tables(self, start: int, stop: int) -> Any:
        """Some of the automata, checked, as 32-bit integers."""
        import numpy as np

        chunk = self._array[start:stop]
        self._check_targets(chunk.filled(0) if _has_masks(chunk) else chunk, start)
        tables = np.array(chunk, np.int32, order="C")
        if _has_masks(chunk):
            tables[np.ma.getmaskarray(chunk)] = UNDEFINED
        return tables

    def _solve_small(self, start: int) -> list[int]:
        """Solve one chunk, and give the automata that are left for the usual search."""
        import numpy as np

        from ..kernels.compiled.many import solve_many

        lengths, done = self._lengths[start : start + self._chunk], 0
        if not self._is_small:
            return list(range(start, start + len(lengths)))
        tables = self._tables(start, start + self._chunk).ravel()
        scratch = self._scratch.get() or tuple(
            map(np.zeros, self._scratch_lengths, (np.int64, np.uint64, np.int32))
        )
        try:
            while done < len(lengths):
                self._workers.check()
                images, seen, queue = scratch
                done = solve_many(
                    tables, self._letters, self._size, done, images, seen, queue, lengths
                )
        finally:
            self._scratch.put(scratch)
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
