"""The census: how many of all automata of one size have each shortest length.

A careful word begins with a *merging* letter, which is defined everywhere and is no permutation. So
we search only the tables whose first letter is merging. If m of a table's k letters are, it stands
for k/m tables. Renaming states keeps the length too, so one first letter of each shape is enough.
"""

from __future__ import annotations

import os
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from fractions import Fraction
from functools import partial
from itertools import pairwise, product
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

import attrs

from ..arguments import whole_number
from ..automaton import from_rows
from ..core.limits import Limits, raising_limit_reached
from ..kernels.loading import LOADER
from ..labels import alphabet_of
from ..pfa import PFA
from ..questions.kinds.careful import shortest_csw
from ..questions.many import shortest_lengths
from ..runtime.progress import progress_bar
from .pool import DEFAULT_IN_FLIGHT, solved_in_order
from .samples import Row
from .shapes import Map, merging_shapes
from .store import RecordFile, appending

_MOST_STATES, _MOST_TABLES = 12, 10**12
# The tables of one part, which is a row of the file, and of one array. Stored files depend on both.
_PART_TABLES, _ARRAY_TABLES = 1 << 22, 1 << 16
_BYTES_PER_CELL = 12


@attrs.frozen
class Census:
    """What `census` gives: the `counts` of each shortest length, and a `slowest` automaton.

    >>> census(2).counts
    {None: 49, 1: 32}
    """

    #: For each shortest length, and for None, the number of tables that have it.
    counts: Mapping[int | None, int]
    #: An automaton with the greatest length.
    slowest: PFA[int, str]


class _Part(NamedTuple):
    """All tables that begin with some cells, of which the first n are the first letter."""

    n: int
    letters: int
    number: int
    weight: int
    beginning: Map


def census(
    n: int,
    letters: int = 2,
    *,
    path: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
) -> Census:
    """Count all automata of one size by their shortest length. It needs the ``fast`` extra.

    There are (n+1)^(n·letters) tables, since each transition has a target or is undefined.

    Args:
        n: The number of states, from 2 to 12.
        letters: The number of letters. The letters after the first may have at most 10¹² tables.
        path: A JSON Lines file for the parts that are done. A rerun goes on from it.
        workers: The number of threads, by default one for each core. With an executor, it is the
            number of its workers to keep busy.
        executor: Any `concurrent.futures.Executor`, which is left running.
        progress: Whether to show a bar.
        timeout: The most seconds to take.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.

    Returns:
        The `Census`, whose counts are exact.

    Raises:
        LimitReached: A limit came first.
        FormatError: The file belongs to another census, or is damaged.

    >>> max(filter(None, census(4).counts))
    9
    """
    n, letters = whole_number("n", n, 2), whole_number("letters", letters, 1)
    if n > _MOST_STATES or (n + 1) ** min(n * (letters - 1), 99) > _MOST_TABLES:
        raise ValueError(f"a census of {n} states and {letters} letters is out of reach; use hunt")
    workers = None if workers is None else whole_number("workers", workers, 1)
    limits, tally = Limits(None, timeout, max_memory, workers, cancel), _Tally(n, letters)
    with raising_limit_reached(), ExitStack() as stack:
        bar = stack.enter_context(progress_bar("parts", progress))
        shapes = merging_shapes(n, limits.check)
        fixed = n * (letters - 1) - _free_cells(n, n * (letters - 1), _PART_TABLES)
        parts, file = _parts(n, letters, shapes, fixed), None
        if path is not None:
            settings = {"census": {"n": n, "letters": letters}}
            file = stack.enter_context(appending(Path(path), settings, False))
            for line, row in limits.each(file.records()):
                tally.add_stored(row, next(parts, None), line, file)
        solve, in_flight = _solve, 2 * workers if workers else DEFAULT_IN_FLIGHT
        if executor is None:
            LOADER.require(limits, "census", bar.show_compiling if bar else None)
            tables = (n + 1) ** _free_cells(n, n * (letters - 1), _ARRAY_TABLES)
            threads = limits.threads_for(_BYTES_PER_CELL * n * (letters + 2) * tables, "the tables")
            executor, ended = stack.enter_context(ThreadPoolExecutor(threads)), Event()
            stack.callback(ended.set)
            solve, in_flight = partial(_solve, cancel=ended), 2 * threads
        batches = solved_in_order(parts, solve, executor, in_flight, limits.check)
        for rows in stack.enter_context(closing(batches)):
            if file is not None:
                file.append(rows)
            for row in rows:
                tally.add(row)
            if bar is not None:
                bar.show(tally.parts, len(shapes) * (n + 1) ** fixed)
    return tally.census()


def _free_cells(n: int, cells: int, most_tables: int) -> int:
    return max(count for count in range(cells + 1) if (n + 1) ** count <= most_tables)


def _parts(n: int, letters: int, shapes: Sequence[tuple[Map, int]], fixed: int) -> Iterator[_Part]:
    every = ((*shape, more) for shape in shapes for more in product(range(-1, n), repeat=fixed))
    for number, (first, weight, more) in enumerate(every):
        yield _Part(n, letters, number, weight, first + more)


def _solve(parts: Sequence[_Part], cancel: Event | None = None) -> list[Row]:
    return [_row_of(part, cancel) for part in parts]


def _row_of(part: _Part, cancel: Event | None) -> Row:
    import numpy as np

    started, n, cells = time.perf_counter(), part.n, part.n * part.letters
    free = _free_cells(n, cells - len(part.beginning), _ARRAY_TABLES)
    flat = np.empty(((n + 1) ** free, cells), np.int8)
    flat[:, cells - free :] = np.indices([n + 1] * free, np.int8).reshape(free, len(flat)).T - 1
    tables, counts = flat.reshape(-1, part.letters, n), Counter[tuple[int, int]]()
    longest, slowest = 0, None
    for middle in product(range(-1, n), repeat=cells - len(part.beginning) - free):
        flat[:, : cells - free] = part.beginning + middle
        lengths = shortest_lengths(tables, threads=1, cancel=cancel)
        if lengths.max() > longest:
            longest, slowest = lengths.max(), tables[lengths.argmax()].tolist()
        solved = np.flatnonzero(lengths > 0)
        keys = lengths[solved] * part.letters + _merging_letters(tables[solved, 1:])
        for key, count in enumerate(np.bincount(keys).tolist()):
            counts[divmod(key, part.letters)] += count * part.weight
    listed = [[length, more + 1, count] for (length, more), count in sorted((+counts).items())]
    seconds = round(time.perf_counter() - started, 4)
    return {"n": n, "part": part.number, "counts": listed, "slowest": slowest, "seconds": seconds}


def _merging_letters(tables: Any) -> Any:
    """How many letters of each table are merging."""
    import numpy as np

    n = tables.shape[2]
    # An undefined transition takes the last of these bits, which is above those of all states.
    bits, images = 1 << np.arange(n + 1, dtype=np.int16), np.zeros(tables.shape[:2], np.int16)
    for state in range(n):
        images |= bits[tables[:, :, state]]
    return (images < (1 << n) - 1).sum(axis=1)


def _may_be_row_of(part: _Part, row: Row) -> bool:
    """The lines of release 0.4.0 have no checksum, so all that can be checked at once is."""
    counts, n = row["counts"], part.n
    if row["part"] != part.number or not counts:
        return bool(row["part"] == part.number and row["slowest"] is None)
    cells = [q for own in row["slowest"] for q in own]
    return (
        all(type(x) is int and x > 0 for own in counts for x in own)
        and all(own[:2] < following[:2] for own, following in pairwise(counts))
        and all(merging <= part.letters and not x % part.weight for _, merging, x in counts)
        and [len(own) for own in row["slowest"]] == [n] * part.letters
        and all(type(q) is int and -1 <= q < n for q in cells)
        and tuple(cells[: len(part.beginning)]) == part.beginning
        and _length_of(row["slowest"]) == counts[-1][0]
    )


def _length_of(rows: list[list[int]]) -> int | None:
    found = shortest_csw(from_rows(PFA, range(len(rows[0])), range(len(rows)), rows), threads=1)
    return None if found is None else found.length


class _Tally:
    def __init__(self, n: int, letters: int) -> None:
        self._n, self._letters, self.parts = n, letters, 0
        self._counts, self._slowest = dict[int, Fraction](), list[list[int]]()

    def add(self, row: Row) -> None:
        self.parts += 1
        for length, merging, count in row["counts"]:
            if length > max(self._counts, default=0):
                self._slowest = row["slowest"]
            share = Fraction(count * self._letters, merging)
            self._counts[length] = self._counts.get(length, 0) + share

    def add_stored(self, row: Row, part: _Part | None, line: int, file: RecordFile) -> None:
        with suppress(KeyError, TypeError, ValueError):
            if part is not None and _may_be_row_of(part, row):
                return self.add(row)
        raise file.refusal("the line is not the next part of this census", line)

    def census(self) -> Census:
        n, counts = self._n, {length: int(self._counts[length]) for length in sorted(self._counts)}
        no_word = (n + 1) ** (n * self._letters) - sum(counts.values())
        slowest: PFA[int, str] = from_rows(PFA, range(n), alphabet_of(self._letters), self._slowest)
        return Census(dict([(None, no_word), *counts.items()]), slowest)
