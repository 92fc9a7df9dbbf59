"""The half of the rank split that refutes large images without making them. See `Refutation`.

A word's ending grows leftwards by a *stride* of letters at a time. Each bit of a vector, called a
*lane*, stands for one word of the stride. An *entry* is a lane with the place of a backward set
that still shares enough states with the image of all states under the ending.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ....core.problem import Word
from ...closing import MOST_COUNTED, Found, Sieve
from ...words import Pattern, spell, strides
from ..bits import get, has, prefetch, put
from ..jit import Ints, Sets, Shorts, Vector, entry_point, helper, inlined
from ..vectors import (
    both,
    count_bits,
    differ,
    either,
    inverted,
    is_full,
    load4,
    load8,
    masked,
    store,
)
from .columns import BLOCK, append_members
from .index import ArrayBatch, Index, aligned
from .listing import maps_of

# An entry has its lane above so many bits.
_LANE_SHIFT = 40
# For each lane of the last stride, so many of the commonest states are tried first.
_COMMON = 32
# The operations in the time of one image of a small set, and the most in one call.
_OPERATIONS_PER_WORK, _OPERATIONS_PER_CALL = 50, 1 << 26
_NO_STATES, _NO_COLUMNS = np.empty(0, np.int32), np.empty(0, np.uint64)


class _Lanes(NamedTuple):
    """One vector's worth of a stride's words."""

    #: The stride, and the number of the first of these words.
    pattern: Pattern
    first: int
    #: For each word the target of each state, and for each state the words that lead to it.
    maps: Shorts
    columns: Sets
    #: In the last stride: the place of the first of some forward sets, and their columns. Then, for
    #: each word, the states that most of their images hold, with the columns of those.
    first_set: int = 0
    sets: Sets = _NO_COLUMNS
    common: Shorts = _NO_STATES
    common_columns: Sets = _NO_COLUMNS


class ArrayRefutation:
    def __init__(self, table: Shorts, forward: ArrayBatch) -> None:
        self._table, self._forward, self._size = table, forward, table.shape[1]
        self._states = np.arange(self._size, dtype=np.int32)
        #: The newest lanes for each stride, which most parts and lengths have in common.
        self._newest: dict[int, list[_Lanes]] = {}

    def run(self, backward: ArrayBatch, pattern: Pattern, sieve: Sieve) -> Iterator[Found]:
        fixed = next((i for i, letters in enumerate(pattern[::-1]) if len(letters) > 1), 0)
        free, ending = pattern[: len(pattern) - fixed], pattern[len(pattern) - fixed :]
        above = _Lanes(ending, 0, maps_of(self._table, ending).ravel(), _NO_COLUMNS)
        image = np.zeros(64 * backward.words + 1, np.bool_)
        image[above.maps], image[self._size - 1] = True, False
        mask = np.packbits(image[:-1], bitorder="little").view(np.uint64)
        stages, place = strides(free, sieve.lanes), 0
        pool = aligned(8 * self._size)

        def sifted(
            stage: int, above: _Lanes, targets: Shorts, ending: Word, entries: Ints
        ) -> Iterator[Found]:
            """Go on from entries in the lanes `above`, whose words come before the `ending`. That
            takes each state to its place in `targets`."""
            for lanes in self._lanes_for(stage, stages[stage]):
                left = entries
                while len(left):
                    room = min(sieve.room, 8 * len(left)) if stage else 0
                    kept = np.empty(room + 3 * BLOCK, np.int64)
                    given = backward.sets, backward.words, left, targets, above.maps, sieve.least
                    stride = lanes.maps, lanes.columns
                    last = lanes.sets, lanes.common, lanes.common_columns
                    done, count, operations = _sift(*given, *stride, *last, pool, kept)
                    lane, place = divmod(int(left[done - 1]), 1 << _LANE_SHIFT)
                    left, longer = left[done:], spell(above.first + lane, above.pattern) + ending
                    yield operations / _OPERATIONS_PER_WORK, None
                    if count and stage:
                        kept[:count].sort()
                        moved = targets.take(above.maps[lane * self._size :][: self._size])
                        yield from sifted(stage - 1, lanes, moved, longer, kept[:count])
                    elif count:
                        middle = spell(lanes.first + int(kept[0]), lanes.pattern) + longer
                        yield 0, (lanes.first_set + int(kept[1]), middle, place)

        while place < len(backward):
            entries = np.empty(min(sieve.room, len(backward) // sieve.every + 1), np.int64)
            count, end = _sharing(backward.sets, mask, sieve.least, place, sieve.every, entries)
            yield (end - place) / sieve.every * backward.words / _OPERATIONS_PER_WORK, None
            if count:
                yield from sifted(len(stages) - 1, above, self._states, (), entries[:count])
            place = end

    def _lanes_for(self, stage: int, stride: Pattern) -> Iterator[_Lanes]:
        made = self._newest.get(stage, [])
        if made and made[0].pattern == stride:
            yield from made
            return
        made = []
        for lanes in self._lanes_of(stride, is_last=not stage):
            made.append(lanes)
            yield lanes
        self._newest[stage] = made

    def _lanes_of(self, stride: Pattern, *, is_last: bool) -> Iterator[_Lanes]:
        size, forward, all_maps = self._size, self._forward, maps_of(self._table, stride)
        for first in range(0, len(all_maps), BLOCK):
            maps, columns = all_maps[first : first + BLOCK].ravel(), aligned(8 * size)
            _mark_images(maps, columns)
            if not is_last:
                yield _Lanes(stride, first, maps, columns)
            for start in range(0, len(forward) if is_last else 0, BLOCK):
                rows = forward.sets[start * forward.words : (start + BLOCK) * forward.words]
                sets = aligned(8 * size)
                sets[:-8] = Index.of(rows, forward.words, (size + 62) // 64).columns[: 8 * size - 8]
                # The lanes that have no set count as sets on which the word is undefined.
                unused = np.arange(BLOCK) >= len(forward) - start
                sets[-8:] = np.packbits(unused, bitorder="little").view(np.uint64)
                common = np.empty(len(maps) // size * _COMMON, np.int32)
                common_columns = aligned(8 * len(common))
                _find_common(maps, self._states, sets, aligned(8 * size), common, common_columns)
                yield _Lanes(stride, first, maps, columns, start, sets, common, common_columns)


@entry_point
def _mark_images(maps: Shorts, columns: Sets) -> None:
    size = len(columns) // 8
    for at in range(len(columns)):
        put(columns, at, 0)
    for lane in range(len(maps) // size):
        for state in range(size):
            at = 8 * get(maps, lane * size + state) + (lane >> 6)
            put(columns, at, get(columns, at) | 1 << (lane & 63))


@entry_point
def _sharing(
    sets: Sets, mask: Sets, least: int, place: int, every: int, out: Ints
) -> tuple[int, int]:
    """From a place on, list the sets that share enough states with a mask, while there is room."""
    words, count = len(mask), 0
    stop = min(len(sets) // words, place + every * (_OPERATIONS_PER_CALL // words + 1))
    while place < stop and count < len(out):
        shared = 0
        for w in range(0, words, 4):
            shared += count_bits(both(load4(sets, place * words + w), load4(mask, w)))
        put(out, count, place)
        count, place = count + (shared >= least), place + every
    return count, place


@helper
def _unite_columns(
    maps: Shorts, lane: int, targets: Shorts, columns: Sets, pool: Sets, slots: Ints
) -> int:
    """Follow each state through a lane's word and then to its target. Give each target a slot, and
    unite there the columns of the states that reach it. Slot 0 is for "undefined".

    `slots` gets the slot of each state, then the target in each slot. Give the number of slots.
    """
    size, count = len(targets), 1
    nothing, slot_of = masked(load8(columns, 0), 0), 2 * size + 1
    for state in range(size):
        put(slots, slot_of + state, -1)
    put(slots, slot_of + size - 1, 0)
    put(slots, size, size - 1)
    for state in range(size):
        target = get(targets, get(maps, lane * size + state))
        slot = get(slots, slot_of + target)
        is_new = slot < 0
        slot = count if is_new else slot
        put(slots, slot_of + target, slot)
        put(slots, state, slot)
        put(slots, size + count, target)
        count += is_new
    for slot in range(count):
        store(pool, 8 * slot, nothing)
    for state in range(size):
        at = 8 * get(slots, state)
        store(pool, at, either(load8(pool, at), load8(columns, 8 * state)))
    return count


@entry_point
def _find_common(
    maps: Shorts, states: Shorts, sets: Sets, pool: Sets, common: Shorts, columns: Sets
) -> None:
    size, slots = len(states), np.empty(3 * len(states) + 1, np.int64)
    for lane in range(len(maps) // size):
        count = _unite_columns(maps, lane, states, sets, pool, slots)
        for slot in range(count):
            put(slots, slot, count_bits(load8(pool, 8 * slot)) << 32 | slot)
        # "Undefined" goes first, since it lies outside every backward set.
        best = 0
        for at in range(lane * _COMMON, (lane + 1) * _COMMON):
            put(common, at, get(slots, size + best))
            store(columns, 8 * at, load8(pool, 8 * best))
            put(slots, best, 0)
            best = 0
            for slot in range(count):
                best = max(best, get(slots, slot))
            best &= 0xFFFFFFFF


@inlined
def _add(digit: Vector, left: Vector, right: Vector) -> tuple[Vector, Vector]:
    """The last digit and the carry of three bits, in each lane."""
    half = differ(digit, left)
    return differ(half, right), either(both(digit, left), both(half, right))


@inlined
def _add_four(pool: Sets, held: Ints, at: int, d1: Vector, d2: Vector) -> tuple[Any, Any, Any]:
    d1, left = _add(d1, load8(pool, get(held, at)), load8(pool, get(held, at + 1)))
    d1, right = _add(d1, load8(pool, get(held, at + 2)), load8(pool, get(held, at + 3)))
    d2, carry = _add(d2, left, right)
    return d1, d2, carry


@inlined
def _enough(pool: Sets, held: Ints, count: int, start: Sets) -> Vector:
    """The lanes in which adding up the held columns makes a counter overflow."""
    d1, d2, d4, d8 = load8(start, 0), load8(start, 8), load8(start, 16), load8(start, 24)
    d16, d32, d64, over = load8(start, 32), load8(start, 40), load8(start, 48), load8(start, 56)
    for at in range(0, count, 8):
        d1, d2, left = _add_four(pool, held, at, d1, d2)
        d1, d2, right = _add_four(pool, held, at + 4, d1, d2)
        d4, carry = _add(d4, left, right)
        d8, carry = differ(d8, carry), both(d8, carry)
        d16, carry = differ(d16, carry), both(d16, carry)
        d32, carry = differ(d32, carry), both(d32, carry)
        d64, over = differ(d64, carry), either(over, both(d64, carry))
    return over


@entry_point
def _sift(
    sets: Sets,
    words: int,
    entries: Ints,
    targets: Shorts,
    maps_above: Shorts,
    least: int,
    maps: Shorts,
    columns: Sets,
    forward: Sets,
    common: Shorts,
    common_columns: Sets,
    pool: Sets,
    out: Ints,
) -> tuple[int, int, int]:
    """Take some entries through one stride. Give how many, the count of results, and the work.

    The results are the new entries, of one lane above. In the last stride they are the lane and the
    forward set of a word for the last entry taken, if there is such a word.
    """
    size, lane_above, count, written, operations, setting_up = len(targets), -1, 0, 0, 0, 0
    slots, start = np.empty(3 * size + 1, np.int64), np.empty(64, np.uint64)
    held, outside = np.empty(size + 8, np.int64), np.empty(size, np.int64)
    for at in range(64):
        put(start, at, -(max(MOST_COUNTED - least, 0) >> (at >> 3) & 1))
    put(outside, 0, -1)
    for i in range(len(entries)):
        entry = get(entries, i)
        if operations + setting_up > _OPERATIONS_PER_CALL or written + 2 * BLOCK > len(out):
            return i, written, operations
        if entry >> _LANE_SHIFT != lane_above:
            if written:
                return i, written, operations
            lane_above, setting_up = entry >> _LANE_SHIFT, setting_up + 4 * size
            count = _unite_columns(maps_above, lane_above, targets, columns, pool, slots)
            store(pool, 0, masked(load8(pool, 0), 0))
        ahead = (get(entries, min(i + 4, len(entries) - 1)) & (1 << _LANE_SHIFT) - 1) * words
        prefetch(sets, ahead)
        prefetch(sets, ahead + words - 1)
        place, shared = entry & (1 << _LANE_SHIFT) - 1, 0
        for slot in range(1, count):
            is_held = has(sets, place * words, get(slots, size + slot))
            put(held, shared, 8 * slot)
            put(outside, slot, is_held - 1)
            shared += is_held
        for at in range(8):
            put(held, shared + at, 0)
        lanes = append_members(_enough(pool, held, shared, start), 0, out, written)
        operations += count + shared + 16 * (lanes - written)
        if not len(forward):
            for at in range(written, lanes):
                put(out, at, get(out, at) << _LANE_SHIFT | place)
            written = lanes
            continue
        for at in range(lanes):
            # Each state outside the backward set rules out the forward sets whose images hold it.
            lane = get(out, at)
            failed = load8(common_columns, 8 * lane * _COMMON)
            for first in range(lane * _COMMON, (lane + 1) * _COMMON, 8):
                for k in range(8):
                    is_outside = get(outside, get(slots, get(common, first + k)))
                    failed = either(
                        failed, masked(load8(common_columns, 8 * (first + k)), is_outside)
                    )
                if is_full(failed):
                    break
            if is_full(failed):
                continue
            operations += 2 * size
            for state in range(size):
                is_outside = get(outside, get(slots, get(maps, lane * size + state)))
                failed = either(failed, masked(load8(forward, 8 * state), is_outside))
            if append_members(inverted(failed), 0, out, BLOCK) > BLOCK:
                put(out, 0, lane)
                put(out, 1, get(out, BLOCK))
                return i + 1, 2, operations
    return len(entries), written, operations
