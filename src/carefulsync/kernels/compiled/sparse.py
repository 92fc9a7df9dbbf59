"""A beam of sets that are lists of states, end to end in one array."""

from __future__ import annotations

from collections.abc import Collection
from itertools import chain
from typing import Any, cast

import numpy as np

from ...core.replay import Rows
from .bits import bit, get, has, prefetch, put
from .jit import Ints, Sets, Shorts, entry_point, inlined

# Slots for fingerprints, for each child that a level may have.
_SLOTS_PER_CHILD = 8
# A target is fetched this many states ahead of its use, to hide the cache miss.
_LOOKAHEAD = 24


class ArraySparseBeam:
    """See `SparseBeam`. Set i is ``states[starts[i]:starts[i + 1]]``."""

    def __init__(
        self, table: Shorts, allowed: Shorts, letters: int, sets: Rows, most_sets: int
    ) -> None:
        self._rules, self._letters = (table.ravel(), table.shape[1], allowed), letters
        self._states = np.fromiter(chain.from_iterable(sets), np.int32)
        self._starts = np.cumsum([0, *map(len, sets)], dtype=np.int64)
        self._most_sets, self._marks = most_sets, np.zeros(table.shape[1] // 64 + 1, np.uint64)
        children = max(most_sets, len(sets)) * self._letters
        self._slots = np.zeros(1 << (_SLOTS_PER_CHILD * children).bit_length(), np.int64)
        self._remembered = 0

    def __len__(self) -> int:
        return len(self._starts) - 1

    def size(self, index: int) -> int:
        return int(self._starts[index + 1] - self._starts[index])

    def states(self, index: int) -> Collection[int]:
        found: Any = self._states[self._starts[index] : self._starts[index + 1]].data
        return cast(Collection[int], found)

    def advance(self, most_states: int) -> Ints:
        children = len(self) * self._letters
        if 2 * (self._remembered + children) > len(self._slots):
            self._slots[:] = self._remembered = 0
        states = np.empty(len(self._states) * self._letters + 1, np.int32)
        starts, origins = np.zeros(children + 1, np.int64), np.empty(children, np.int64)
        ranks = np.empty(children, np.int64)
        parents = *self._rules, self._states, self._starts
        count = _expand(*parents, self._marks, self._slots, states, starts, origins, ranks)
        self._remembered += count
        sizes = np.diff(starts[: count + 1])
        kept = np.argsort(ranks[:count])[: self._most_sets]
        ends = np.cumsum(sizes[kept])
        kept = kept[: max(int(np.searchsorted(ends, most_states, "right")), 1)]
        self._starts = np.concatenate([[0], ends[: len(kept)]])
        self._states = np.empty(self._starts[-1], np.int32)
        _gather(states, starts, kept, self._states)
        return origins[kept].astype(np.int32)


@inlined
def _is_new(slots: Ints, fingerprint: int) -> bool:
    """Remember a fingerprint. Two sets may share one, which only costs the beam a candidate."""
    slot = fingerprint >> 20 & len(slots) - 1
    while get(slots, slot):
        if get(slots, slot) == fingerprint:
            return False
        slot = slot + 1 & len(slots) - 1
    put(slots, slot, fingerprint)
    return True


@entry_point
def _expand(
    targets: Shorts,
    size: int,
    allowed: Shorts,
    parents: Shorts,
    parent_starts: Ints,
    marks: Sets,
    slots: Ints,
    states: Shorts,
    starts: Ints,
    origins: Ints,
    ranks: Ints,
) -> int:
    """Write the new careful images, and count them. `marks` has a bit for each state, all clear.

    A set's rank is its size, with ties broken by its fingerprint. Breaking them by position would
    favour the first letter, and fill the beam with its powers.
    """
    width, count = len(parent_starts) - 1, 0
    for attempt in range(len(origins)):
        parent = attempt % width
        span = 2 * get(parents, get(parent_starts, parent))
        if get(allowed, span) + attempt // width >= get(allowed, span + 1):
            continue
        letter = get(allowed, get(allowed, span) + attempt // width)
        row, origin = letter * size, letter * width + parent
        first = end = get(starts, count)
        is_defined = True
        for i in range(get(parent_starts, parent), get(parent_starts, parent + 1)):
            prefetch(targets, row + get(parents, min(i + _LOOKAHEAD, len(parents) - 1)))
            target = get(targets, row + get(parents, i))
            if target == size - 1:
                is_defined = False
                break
            put(states, end, target)
            end += 1 - has(marks, 0, target)
            put(marks, target >> 6, get(marks, target >> 6) | np.int64(bit(target)))
        # A sum, since the order of the states differs between equal sets.
        fingerprint = 0
        for i in range(first, end):
            put(marks, get(states, i) >> 6, 0)
            mixed = (get(states, i) + 1) * 0x2545F4914F6CDD1D
            fingerprint += (mixed ^ mixed >> 29) * 0x5851F42D4C957F2D
        if is_defined and _is_new(slots, fingerprint | 1):
            put(origins, count, origin)
            # The count makes all ranks differ, so that every sorting method gives the same order.
            put(ranks, count, (end - first) << 38 | (fingerprint >> 50 & 1023) << 28 | count)
            count += 1
            put(starts, count, end)
    return count


@entry_point
def _gather(states: Shorts, starts: Ints, kept: Ints, out: Shorts) -> None:
    written = 0
    for index in kept:
        for i in range(get(starts, index), get(starts, index + 1)):
            put(out, written, get(states, i))
            written += 1
