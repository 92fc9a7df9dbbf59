"""The half of the rank split that lists small images. See `Listing`.

A group of sets is kept as one column of bits for each state. A letter only renames the columns,
except where it merges two states. There the sets that held both lose a state, so only the merges
cost vector operations. Each set has a counter of the states that it can spare, with one column for
each binary digit.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...batch import Check
from ...closing import MOST_COUNTED
from ...words import Pattern, count_words, strides
from ..bits import bit, get, lowest_bit, prefetch, put, without_lowest, word_bits
from ..jit import Ints, Sets, Shorts, Vector, entry_point, helper, inlined
from ..vectors import both, differ, either, is_empty, is_full, load8, masked, store, without
from .columns import BLOCK, append_members, copy_set, counted, lies_inside, transpose
from .index import ArrayBatch, aligned

# A counter has seven digits, and then a bit for "fell below 0". One that starts too low, because it
# has no room, only lists sets that are not small.
_MOST_SPARE, _COUNTER_WORDS = MOST_COUNTED - 1, 64
# The words of sets that are made between two looks at the limits.
_WORDS_PER_CHECK = 1 << 21
# The operations in the time of one image of a small set, and those that each listed set takes.
_OPERATIONS_PER_WORK, _OPERATIONS_PER_ID = 24, 8


def maps_of(table: Shorts, pattern: Pattern) -> Shorts:
    """For each word, the target of each state. The table's last state stands for "undefined"."""
    maps = np.arange(table.shape[1], dtype=np.int32)[None]
    for letters in pattern:
        maps = table[letters.start : letters.stop].take(maps, axis=1).reshape(-1, table.shape[1])
    return maps


class ArrayListing:
    def __init__(self, table: Shorts, batch: ArrayBatch, pattern: Pattern, group: int) -> None:
        self._batch, self._group, self._size = batch, min(group, len(batch)), table.shape[1]
        steps = strides(pattern, 1)
        self._choices = np.array(list(map(count_words, steps)), np.int64)
        self._maps = np.concatenate([maps_of(table, step).ravel() for step in steps])
        self._words = count_words(pattern)
        self.end = -(-len(batch) // self._group) * self._words
        blocks = -(-self._group // BLOCK)
        self._pool = aligned(8 * blocks * (2 * self._size + 1 + 8 * (len(steps) + 1)))

    def run(self, place: int, below: int, most_work: float) -> tuple[Ints, int, float]:
        batch, (group, word) = self._batch, divmod(place, self._words)
        first, most = group * self._group, int(most_work * _OPERATIONS_PER_WORK)
        ids = np.empty(most // _OPERATIONS_PER_ID + self._group + 3, np.int64)
        sets = batch.sets, batch.words, first, min(self._group, len(batch) - first)
        steps = self._maps, self._size, self._choices
        count, word, operations = _list_small(*sets, *steps, word, below, most, self._pool, ids)
        return ids[:count].copy(), group * self._words + word, operations / _OPERATIONS_PER_WORK

    def sets(self, listed: Sequence[Ints], check: Check) -> ArrayBatch:
        ids, words, count = np.concatenate(listed), self._batch.words, 0
        ids.sort()
        sets, step = aligned(len(ids) * words), _WORDS_PER_CHECK // (words + self._size // 8) + 1
        steps = self._maps, self._size, self._choices
        for first in range(0, len(ids), step):
            check()
            stop = min(first + step, len(ids))
            count = _make_sets(self._batch.sets, words, *steps, ids, first, stop, sets, count)
        return ArrayBatch(sets[: count * words], ids[:count], words)


@helper
def _load_group(
    sets: Sets, words: int, first: int, count: int, size: int, below: int, pool: Sets, held: Ints
) -> int:
    """Write the columns and the counters of a group. List the states in use, and count them."""
    blocks, used, sink = (count + BLOCK - 1) // BLOCK, (size + 62) // 64, size - 1
    columns, spare = np.empty(BLOCK * used, np.uint64), np.empty(BLOCK, np.uint64)
    for block in range(blocks):
        start, number = first + block * BLOCK, min(BLOCK, count - block * BLOCK)
        transpose(sets, words, used, start, number, columns)
        for state in range(sink):
            store(pool, 8 * (state * blocks + block), load8(columns, 8 * state))
        for i in range(BLOCK):
            states = -below
            for w in range(used if i < number else 0):
                states += word_bits(get(sets, (start + i) * words + w))
            # The places that have no set count as sets on which the word is undefined.
            put(spare, i, 256 if i >= number else 128 if states < 0 else min(states, _MOST_SPARE))
        transpose(spare, 1, 1, 0, BLOCK, columns)
        counter = 8 * blocks * (2 * size + 1) + block * _COUNTER_WORDS
        for at in range(0, _COUNTER_WORDS, 8):
            store(pool, counter + at, load8(columns, at))
        store(pool, 8 * (sink * blocks + block), load8(columns, _COUNTER_WORDS))
        store(pool, 8 * (2 * size * blocks + block), masked(load8(columns, 0), 0))
    put(held, 0, sink)
    in_use = 1
    for state in range(sink):
        holders = 0
        for at in range(8 * state * blocks, 8 * (state + 1) * blocks):
            holders |= get(pool, at)
        put(held, in_use, state)
        in_use += holders != 0
    return in_use


@inlined
def _rename(
    maps: Shorts,
    row: int,
    held: Ints,
    column_of: Ints,
    old: int,
    size: int,
    count: int,
    stamp: int,
    made: int,
    width: int,
    merges: Ints,
) -> int:
    """Move the states in use to the next depth. List the pairs of columns to merge, and count them.

    An entry of `column_of` counts only if it has the newest stamp, which spares clearing it.
    """
    new, merged = old + size, 0
    for i in range(count):
        state = get(held, old + i)
        target, own = get(maps, row + state), get(column_of, old + state) & (1 << 40) - 1
        other = get(column_of, new + target) - stamp
        if other < 0:
            put(column_of, new + target, stamp + own)
            put(held, new + i - merged, target)
        else:
            put(column_of, new + target, stamp + made + merged * width)
            put(merges, 2 * merged, other)
            put(merges, 2 * merged + 1, own)
            merged += 1
    return merged


@inlined
def _merge(pool: Sets, merges: Ints, merge: int, at: int, to: int) -> Vector:
    """Unite two columns, and give the sets that were in both."""
    left = load8(pool, get(merges, 2 * merge) + at)
    right = load8(pool, get(merges, 2 * merge + 1) + at)
    store(pool, to + at, either(left, right))
    return both(left, right)


@inlined
def _subtract(digit: Vector, borrow: Vector) -> tuple[Vector, Vector]:
    return differ(digit, borrow), without(borrow, digit)


@inlined
def _count_down(
    pool: Sets, merges: Ints, count: int, at: int, to: int, width: int, old: int, new: int
) -> Vector:
    """Make the merges for one block, two at a time, and give the sets that are now small."""
    d1, d2, d4 = load8(pool, old), load8(pool, old + 8), load8(pool, old + 16)
    d8, d16, d32 = load8(pool, old + 24), load8(pool, old + 32), load8(pool, old + 40)
    d64, small = load8(pool, old + 48), load8(pool, old + 56)
    for merge in range(0, count, 2):
        d1, borrow = _subtract(d1, _merge(pool, merges, merge, at, to + merge * width))
        d1, other = _subtract(d1, _merge(pool, merges, merge + 1, at, to + (merge + 1) * width))
        d2, borrow = _subtract(d2, either(borrow, other))
        d4, borrow = _subtract(d4, borrow)
        d8, borrow = _subtract(d8, borrow)
        d16, borrow = _subtract(d16, borrow)
        d32, borrow = _subtract(d32, borrow)
        d64, borrow = _subtract(d64, borrow)
        small = either(small, borrow)
    if new:
        digits = d1, d2, d4, d8, d16, d32, d64, small
        for digit in range(8):
            store(pool, new + 8 * digit, digits[digit])
    return small


@entry_point
def _list_small(
    sets: Sets,
    words: int,
    first: int,
    count: int,
    maps: Shorts,
    size: int,
    choices: Ints,
    start: int,
    below: int,
    most: int,
    pool: Sets,
    ids: Ints,
) -> tuple[int, int, int]:
    """Go depth-first from the word `start`. Give the count of ids, the next word and the work.

    The pool holds the first columns, those that merges make, an empty one, and the counters.
    """
    steps, width = len(choices), 8 * ((count + BLOCK - 1) // BLOCK)
    empty, counters = 2 * size * width, (2 * size + 1) * width
    # For each depth: the states in use, how many they are, and the place of each one's column.
    held, in_use = np.empty((steps + 1) * size + 1, np.int64), np.empty(steps + 1, np.int64)
    column_of, merges = counted((steps + 1) * size, width), np.empty(2 * size + 2, np.int64)
    put(in_use, 0, _load_group(sets, words, first, count, size, below, pool, held))
    path, tables = np.empty(steps, np.int64), np.empty(steps, np.int64)
    table = len(maps)
    for depth in range(steps - 1, -1, -1):
        table -= get(choices, depth) * size
        put(tables, depth, table)
        put(path, depth, start % get(choices, depth))
        start //= get(choices, depth)
    depth = written = operations = stamp = 0
    while True:
        stamp += 1 << 40
        row, old = get(tables, depth) + get(path, depth) * size, depth * size
        made, moving = (2 * size - get(in_use, depth)) * width, get(in_use, depth)
        merged = _rename(maps, row, held, column_of, old, size, moving, stamp, made, width, merges)
        put(merges, 2 * merged, empty)
        put(merges, 2 * merged + 1, empty)
        put(in_use, depth + 1, moving - merged)
        operations += moving + (3 + merged) * width // 8
        undefined = get(column_of, old + 2 * size - 1) - stamp
        is_last, is_alive = depth == steps - 1, False
        for at in range(0, width, 8):
            counter = counters + 8 * (depth * width + at)
            new = 0 if is_last else counter + 8 * width
            small = _count_down(pool, merges, merged, at, made, width, counter, new)
            failed = load8(pool, undefined + at)
            if not is_last:
                is_alive |= not is_full(failed)
            elif not is_empty(without(small, failed)):
                number = 0
                for step in range(steps - 1, -1, -1):
                    number = number * get(choices, step) + get(path, step)
                origin = number * (len(sets) // words) + first + 64 * at
                written = append_members(without(small, failed), origin, ids, written)
        if is_alive:
            depth += 1
            continue
        for deeper in range(depth + 1, steps):
            put(path, deeper, 0)
        put(path, depth, get(path, depth) + 1)
        while depth and get(path, depth) == get(choices, depth):
            put(path, depth, 0)
            depth -= 1
            put(path, depth, get(path, depth) + 1)
        work = operations + written * _OPERATIONS_PER_ID
        if work >= most or get(path, 0) == get(choices, 0):
            for step in range(steps):
                start = start * get(choices, step) + get(path, step)
            return written, start, work


@entry_point
def _make_sets(
    sets: Sets,
    words: int,
    maps: Shorts,
    size: int,
    choices: Ints,
    ids: Ints,
    first: int,
    stop: int,
    out: Sets,
    written: int,
) -> int:
    """Append the sets of some ids. Of two neighbours, one that holds the other is left out."""
    steps, count, known = len(choices), len(sets) // words, -1
    # Row d has the targets of the states under the word's steps from d on.
    targets, path = np.empty((steps + 1) * size, np.int64), np.empty(steps, np.int64)
    for state in range(size):
        put(targets, steps * size + state, state)
    for i in range(first, stop):
        number, parent = get(ids, i) // count, get(ids, i) % count
        prefetch(sets, get(ids, min(i + 8, stop - 1)) % count * words)
        step, table, rest = 0, 0, number
        while rest != known and step < steps:
            put(path, step, table + rest % get(choices, step) * size)
            table += get(choices, step) * size
            rest, known, step = rest // get(choices, step), known // get(choices, step), step + 1
        for changed in range(step - 1, -1, -1):
            for state in range(size):
                middle = get(maps, get(path, changed) + state)
                put(targets, changed * size + state, get(targets, (changed + 1) * size + middle))
        known, to = number, written * words
        for w in range(words):
            put(out, to + w, 0)
        for w in range(words):
            word = np.uint64(get(sets, parent * words + w))
            while word:
                target = get(targets, 64 * w + lowest_bit(word))
                put(out, to + (target >> 6), get(out, to + (target >> 6)) | np.int64(bit(target)))
                word = without_lowest(word)
        if written and lies_inside(out, written - 1, out, written, words):
            continue
        while written and lies_inside(out, to // words, out, written - 1, words):
            written -= 1
        copy_set(out, to // words, out, written, words)
        put(ids, written, get(ids, i))
        written += 1
    return written
