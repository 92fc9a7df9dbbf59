"""An exact hash set of state sets."""

from __future__ import annotations

import numpy as np

from ...batch import Check
from ..bits import get, prefetch, put
from ..jit import Ints, Sets, entry_point, inlined
from ..vectors import differ, either, is_empty, load4
from .columns import copy_set, counted

_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)
_LOW_HALF = (1 << 32) - 1
# Lookups that a slot is fetched ahead of its use, to hide the cache miss.
_LOOKAHEAD = 12
# Words moved between two looks at the limits.
_WORDS_PER_CHECK = 1 << 22


class Seen:
    """Sets in order of arrival. A slot holds 31 bits of a set's hash above its position plus 1."""

    def __init__(self, words: int, check: Check) -> None:
        self.count = 0
        self._words = words
        self._check = check
        self.sets: Sets = np.empty(0, np.uint64)
        self.slots: Ints = np.zeros(64, np.int64)

    def add(self, sets: Sets, origins: Ints) -> Ints:
        """Add the sets that are new, and give their origins. The array of origins is reused."""
        self.reserve(len(origins))
        added = insert(self.slots, self.sets, self.count, self._words, sets, origins)
        self.count += added
        return origins[:added]

    def since(self, count: int) -> Sets:
        return self.sets[count * self._words : self.count * self._words]

    def reserve(self, extra: int) -> None:
        total = self.count + extra
        if total * self._words > len(self.sets):
            sets, used = np.empty(2 * total * self._words, np.uint64), self.since(0)
            for start in range(0, len(used), _WORDS_PER_CHECK):
                self._check()
                piece = used[start : start + _WORDS_PER_CHECK]
                sets[start : start + len(piece)] = piece
            self.sets = sets
        if 2 * total > len(self.slots):
            slots = np.zeros(1 << (2 * total).bit_length(), np.int64)
            for start in range(0, len(self.slots), _WORDS_PER_CHECK):
                self._check()
                _move_slots(self.slots[start : start + _WORDS_PER_CHECK], slots)
            self.slots = slots


@inlined
def _home(tag: int, slots: int) -> int:
    """Slots follow the order of their tags, so a larger table is filled from left to right."""
    return tag * slots >> 31


@entry_point
def _move_slots(old: Ints, new: Ints) -> None:
    for entry in old:
        if entry:
            slot = _home(entry >> 32, len(new))
            while get(new, slot):
                slot = slot + 1 & len(new) - 1
            put(new, slot, entry)


@inlined
def _are_equal(left: Sets, left_at: int, right: Sets, right_at: int, words: int) -> bool:
    changed = differ(load4(left, left_at), load4(right, right_at))
    for w in range(4, words, 4):
        changed = either(changed, differ(load4(left, left_at + w), load4(right, right_at + w)))
    return bool(is_empty(changed))


@entry_point
def insert(slots: Ints, known: Sets, count: int, words: int, sets: Sets, origins: Ints) -> int:
    tags = counted(len(origins) + _LOOKAHEAD, 0)
    for i in range(len(origins)):
        mixed = _MULTIPLIER
        for w in range(i * words, (i + 1) * words):
            mixed = (mixed ^ mixed >> _HALF ^ np.uint64(get(sets, w))) * _MULTIPLIER
        put(tags, i, (mixed ^ mixed >> _HALF) * _MULTIPLIER >> np.uint64(33))
    added = 0
    for i in range(len(origins)):
        prefetch(slots, _home(get(tags, i + _LOOKAHEAD), len(slots)))
        tag = get(tags, i)
        slot = _home(tag, len(slots))
        entry = get(slots, slot)
        while entry:
            at = ((entry & _LOW_HALF) - 1) * words
            if entry >> 32 == tag and _are_equal(known, at, sets, i * words, words):
                break
            slot = slot + 1 & len(slots) - 1
            entry = get(slots, slot)
        if not entry:
            copy_set(sets, i, known, count + added, words)
            put(origins, added, get(origins, i))
            added += 1
            put(slots, slot, tag << 32 | count + added)
    return added
