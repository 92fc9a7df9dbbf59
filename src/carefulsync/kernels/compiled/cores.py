"""A depth-first search that learns cores. See `Cores`."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from ...core.bitsets import lowest, mask_of, members
from ...core.limits import Limits
from ...core.problem import Word
from .bits import get, has, put
from .core_index import (
    DEPTH,
    INDEXED,
    LAST_PLACE,
    LOGGED,
    add,
    clear,
    core_in,
    fill_hardest,
    first_with_a_core,
    has_room,
    index_cores,
    list_states,
)
from .jit import Bytes, Halves, Ints, Sets, Shorts, entry_point, inlined

# The steps in the time of one image of a small set.
_STEPS_PER_WORK = 40
# The memory of an entry of the log, with room for two edges.
_ENTRY_BYTES = 18


class ArrayCores:
    def __init__(
        self, table: Shorts, pairs: Shorts, triples: Bytes, longest: int, limits: Limits
    ) -> None:
        self._size = size = table.shape[1] - 1
        self._words, self._limits, self._account = size // 64 + 1, limits, limits.scope()
        # A letter that does nothing goes first. A set fails under it if it lies in no goal.
        self._table = np.vstack([np.arange(size + 1, dtype=np.int32), table])
        slots = (longest + 3) * (len(table) + 2)
        limits.hold(2 * size * size + 8 * slots * self._words, "the search for cores")
        self._sets, self._tried = (
            np.zeros(slots * self._words, np.uint64),
            np.zeros(longest + 3, np.int64),
        )
        self._tables = np.empty(size * size, np.int16), pairs, triples
        fill_hardest(*self._tables, size)
        # Cores are made of the states that are farthest from others, so those are kept longest.
        self._ranks = np.argsort(np.argsort(-pairs.reshape(size, size).max(1), kind="stable"))
        self._cursor, self._scratch = np.zeros(4, np.int64), np.zeros(size + 2, np.int64)
        self.restore(b"")

    def saved(self, most_bytes: int) -> bytes:
        log = self._log[: self._cursor[LOGGED]]
        if 2 * len(log) <= most_bytes:
            return bytes(log.astype("<i2"))
        # The greatest bounds sum up the most work. Among equal ones, the newest are kept.
        ends = np.flatnonzero(log < 0)
        sizes, order = (
            np.diff(ends, prepend=-1),
            len(ends) - 1 - log[ends[::-1]].argsort(0, "stable"),
        )
        stays = np.zeros(len(ends), np.bool_)
        stays[order[2 * sizes[order].cumsum() <= most_bytes]] = True
        return bytes(log[stays.repeat(sizes)].astype("<i2"))

    def restore(self, saved: bytes) -> None:
        self._log = np.frombuffer(saved, "<i2").astype(np.int16)
        self._trie, self._cursor[LOGGED:] = np.zeros(2, np.int64), (len(self._log), 0, 2)
        while self._cursor[INDEXED] < self._cursor[LOGGED] or len(self._trie) == 2:
            self._make_room()
            index_cores(self._trie, self._log, self._size, self._cursor)

    def _make_room(self) -> None:
        """Grow the log and the trie, or else forget half of the cores."""
        self._limits.check()
        _, logged, _, edges = self._cursor.tolist()
        if has_room(self._trie, self._log, self._size, self._cursor):
            return
        entries = 3 * max(logged, edges // 2) // 2 + 4 * self._size + 8
        fits = entries < LAST_PLACE // 2 and self._limits.fits(2 * _ENTRY_BYTES * entries)
        if logged and (not fits or logged > self._limits.tuning.most_core_states):
            self.restore(self.saved(logged))
            return
        self._account.resize(_ENTRY_BYTES * entries, "the cores")
        log, trie = np.empty(entries, np.int16), np.zeros(2 * entries, np.int64)
        log[:logged], trie[:edges] = self._log[:logged], self._trie[:edges]
        self._log, self._trie = log, trie

    def hardest(self, states: int) -> tuple[int, int]:
        bound, one = 0, np.array([lowest(states)])
        while more := self._first_with_a_core(states, one, bound + 1)[1]:
            bound = more
        return bound, int.from_bytes(self._sets[self._words : 2 * self._words].data, "little")

    def search(self, states: int, length: int) -> Generator[float, None, Word | None]:
        self._load(states)
        cursor, tried = self._cursor, self._tried
        cursor[DEPTH] = tried[0] = 0
        while cursor[DEPTH] >= 0:
            self._make_room()
            memory = *self._tables, self._trie, self._scratch, self._log, self._sets, tried, cursor
            rules = self._table.ravel(), self._ranks, length, self._limits.tuning.core_steps
            has_arrived = _descend(*memory, *rules)
            yield self._scratch[-1] / _STEPS_PER_WORK
            if has_arrived:
                return tuple((tried[: cursor[DEPTH]] - 1).tolist())
        return None

    def first_lost(self, states: int, start: int, word: Word, length: int) -> int | None:
        places = others = np.array(sorted(members(start), key=self._ranks.__getitem__))
        for done, letter in enumerate(self._limits.each(word)):
            if (first := self._first_with_a_core(states, places, length - done + 1)[0]) >= 0:
                return int(others[first])
            row = self._table[letter + 1]
            places, states = row[places].astype(np.int64), mask_of(row[members(states)].tolist())
        first = self._first_with_a_core(states, places, 1)[0]
        return None if first < 0 else int(others[first])

    def _first_with_a_core(self, states: int, extras: Ints, need: int) -> tuple[int, int]:
        self._load(states)
        known = *self._tables, self._trie, self._scratch
        return first_with_a_core(*known, self._sets, self._size, extras, need)

    def _load(self, states: int) -> None:
        self._sets[: self._words] = np.frombuffer(states.to_bytes(8 * self._words, "little"), "<u8")


@inlined
def _move(states: Ints, skipped: int, table: Shorts, row: int, sets: Sets, to: int) -> None:
    """Add the image of the states in a list that ends in -1, but for one place."""
    i = 0
    while get(states, i) >= 0:
        if i != skipped:
            add(sets, to, get(table, row + get(states, i)))
        i += 1


@entry_point
def _descend(
    hardest: Halves,
    pairs: Shorts,
    triples: Bytes,
    trie: Ints,
    scratch: Ints,
    log: Halves,
    sets: Sets,
    tried: Ints,
    cursor: Ints,
    table: Shorts,
    ranks: Ints,
    length: int,
    most_steps: int,
) -> bool:
    """Search for a while, and say whether the set at the cursor's depth lies in a goal.

    For each depth, `sets` has a set and then a core of its image under each letter. `tried` has the
    letter that is being tried.
    """
    known, size = (hardest, pairs, triples, trie, scratch), len(ranks)
    words, letters, states = size // 64 + 1, len(table) // (size + 1), np.empty(size + 2, np.int64)
    scratch[-1] = 0
    while scratch[-1] < most_steps and cursor[DEPTH] >= 0 and has_room(trie, log, size, cursor):
        depth = cursor[DEPTH]
        here, left, letter = depth * (letters + 1), length - depth, tried[depth]
        child = (here + letters + 1) * words
        count = list_states(sets, here * words, size, states, 0)
        put(states, count, -1)
        if letter < letters:
            clear(sets, child, size)
            _move(states, -1, table, letter * (size + 1), sets, child)
            if core_in(
                known, sets, child, size, left if letter else 1, (here + 1 + letter) * words
            ):
                tried[depth] += 1
            elif letter:
                cursor[DEPTH], tried[depth + 1] = depth + 1, 0
            else:
                return True
            continue
        # Every letter fails. States are dropped for as long as each image still holds a core.
        for i in range(1, count):
            while i and get(ranks, get(states, i - 1)) > get(ranks, get(states, i)):
                states[i - 1], states[i], i = states[i], states[i - 1], i - 1
        for i in range(count - 1, -1, -1):
            for letter in range(letters):
                slot, target = here + 1 + letter, get(table, letter * (size + 1) + get(states, i))
                if has(sets, slot * words, target):
                    clear(sets, child, size)
                    _move(states, i, table, letter * (size + 1), sets, child)
                    if not has(sets, child, target):
                        need = left if letter else 1
                        if not core_in(known, sets, child, size, need, slot * words):
                            break
            else:
                for k in range(i, count):
                    put(states, k, get(states, k + 1))
                count -= 1
        for i in range(count + 1):
            put(log, cursor[LOGGED] + i, get(states, i) if i < count else -left - 1)
        cursor[LOGGED], cursor[DEPTH] = cursor[LOGGED] + count + 1, depth - 1
        index_cores(trie, log, size, cursor)
        if depth:
            slot, tried[depth - 1] = here - letters + tried[depth - 1], tried[depth - 1] + 1
            clear(sets, slot * words, size)
            _move(states, -1, table, 0, sets, slot * words)
    return False
