"""Transposed batches, and dropping the sets of a batch that others cover.

The sets that contain a query are the AND of the columns of the query's states.
"""

from __future__ import annotations

import numpy as np

from ..bits import get, has, lowest_bit, prefetch, put, without_lowest, word_bits
from ..jit import Ints, Sets, Vector, entry_point, helper, inlined
from ..vectors import (
    both,
    count_bits,
    differ,
    either,
    is_empty,
    lane,
    lanes_in_use,
    load4,
    load8,
    masked,
    shifted_down,
    shifted_up,
    store,
    without,
)

#: Sets in a block. A block takes `BLOCK` words for every 64 states.
BLOCK = 512
#: Columns that a query is tried against before it is compared in full.
PICKS = 8
# With candidates in more of a block's eight words, or longer sets, the columns weed them out first.
_FEW_LANES, _FEW_WORDS = 3, 16


@helper
def counted(count: int, step: int) -> Ints:
    """0, step, 2 * step and so on. NumPy's own ways to make these take long to compile."""
    numbers = np.empty(count, np.int64)
    for i in range(count):
        put(numbers, i, i * step)
    return numbers


@inlined
def _exchange(low: Vector, high: Vector, distance: int, mask: int) -> tuple[Vector, Vector]:
    moved = masked(differ(shifted_down(low, distance), high), mask)
    return differ(low, shifted_up(moved, distance)), differ(high, moved)


@inlined
def _exchange_twice(columns: Sets, base: int, near: int, near_mask: int, far_mask: int) -> None:
    """Two of the six rounds that transpose eight 64 by 64 bit matrices side by side."""
    step = 8 * near
    for group in range(base, base + BLOCK, 4 * step):
        for at in range(group, group + step, 8):
            a, b = load8(columns, at), load8(columns, at + step)
            c, d = load8(columns, at + 2 * step), load8(columns, at + 3 * step)
            a, c = _exchange(a, c, 2 * near, far_mask)
            b, d = _exchange(b, d, 2 * near, far_mask)
            a, b = _exchange(a, b, near, near_mask)
            c, d = _exchange(c, d, near, near_mask)
            store(columns, at, a)
            store(columns, at + step, b)
            store(columns, at + 2 * step, c)
            store(columns, at + 3 * step, d)


@helper
def flip_squares(columns: Sets, base: int, used: int) -> None:
    """Turn one block's rows into columns, or its columns back into rows."""
    for square in range(base, base + BLOCK * used, BLOCK):
        _exchange_twice(columns, square, 16, 0x0000FFFF0000FFFF, 0x00000000FFFFFFFF)
        _exchange_twice(columns, square, 4, 0x0F0F0F0F0F0F0F0F, 0x00FF00FF00FF00FF)
        _exchange_twice(columns, square, 1, 0x5555555555555555, 0x3333333333333333)


@helper
def transpose(sets: Sets, words: int, used: int, start: int, count: int, columns: Sets) -> None:
    """Fill `columns` from the first `used` words of `count` sets, beginning with set `start`."""
    for first in range(0, count, BLOCK):
        base = first * used
        if count - first < BLOCK:
            for at in range(base, base + BLOCK * used):
                put(columns, at, 0)
        for i in range(min(BLOCK, count - first)):
            source, to = (start + first + i) * words, base + (i & 63) * 8 + (i >> 6)
            if used == 4:
                for w in range(4):
                    put(columns, to + w * BLOCK, get(sets, source + w))
            elif used == 1:
                put(columns, to, get(sets, source))
            elif used == 2:
                for w in range(2):
                    put(columns, to + w * BLOCK, get(sets, source + w))
            else:
                for w in range(used):
                    put(columns, to + w * BLOCK, get(sets, source + w))
        flip_squares(columns, base, used)


@inlined
def column_words(count: int, used: int) -> int:
    return (count + BLOCK - 1) // BLOCK * BLOCK * used


@helper
def count_holders(columns: Sets, used: int, count: int, holders: Ints) -> None:
    """How many of the transposed sets hold each state."""
    for state in range(64 * used):
        put(holders, state, 0)
    for base in range(0, column_words(count, used), BLOCK * used):
        for state in range(64 * used):
            put(holders, state, get(holders, state) + count_bits(load8(columns, base + 8 * state)))


@entry_point
def index_sets(sets: Sets, words: int, columns: Sets, holders: Ints) -> None:
    used, count = len(holders) // 64, len(sets) // words
    transpose(sets, words, used, 0, count, columns)
    count_holders(columns, used, count, holders)


@helper
def list_holders(columns: Sets, used: int, state: int, count: int) -> Ints:
    """The positions of the `count` sets that hold a state."""
    places, written = np.empty(count + 3, np.int64), 0
    for first in range(0, len(columns) // used, BLOCK):
        written = append_members(load8(columns, first * used + 8 * state), first, places, written)
    return places[:count]


@helper
def pick_columns(sets: Sets, words: int, used: int, queries: Ints, count: int, known: Ints) -> Ints:
    """For each query, the offsets of `PICKS` of its columns, avoiding the states in `known`.

    It writes past each query's picks instead of branching, and the next query overwrites that.
    """
    picks = np.empty(PICKS * (count + 2), np.int64)
    for i in range(count):
        prefetch(sets, get(queries, min(i + 16, count - 1)) * words)
        at, base, found, spare = get(queries, i) * words, i * PICKS, 0, 0
        for w in range(used):
            whole = get(sets, at + w)
            word = whole & ~get(known, w)
            spare = BLOCK * w + 8 * lowest_bit(whole) if whole else spare
            for _ in range(1 if used > 2 else 2):
                taken = min(word_bits(word), 4)
                for k in range(4):
                    put(picks, base + found + k, BLOCK * w + 8 * lowest_bit(word))
                    word = np.int64(without_lowest(word))
                found = min(found + taken, PICKS)
        for k in range(PICKS):
            put(picks, base + found + k, spare)
    return picks


@inlined
def candidates(columns: Sets, base: int, picks: Ints, query: int) -> Vector:
    found = load8(columns, base + get(picks, query * PICKS))
    for k in range(1, PICKS):
        found = both(found, load8(columns, base + get(picks, query * PICKS + k)))
    return found


@inlined
def copy_set(sets: Sets, i: int, out: Sets, j: int, words: int) -> None:
    for w in range(0, words, 4):
        store(out, j * words + w, load4(sets, i * words + w))


@inlined
def lies_inside(small: Sets, i: int, large: Sets, j: int, words: int) -> bool:
    outside = without(load4(small, i * words), load4(large, j * words))
    for w in range(4, words, 4):
        outside = either(outside, without(load4(small, i * words + w), load4(large, j * words + w)))
    return bool(is_empty(outside))


@inlined
def append_members(found: Vector, first: int, out: Ints, count: int) -> int:
    """Append the places of a vector's bits, counted from `first`, and give the new count.

    It writes four places at a time instead of branching, so the array needs room for three more.
    """
    lanes = lanes_in_use(found)
    while lanes:
        word, start = np.int64(lane(found, lowest_bit(lanes))), first + 64 * lowest_bit(lanes)
        at, count, lanes = count, count + word_bits(word), lanes & lanes - 1
        while at < count:
            for k in range(4):
                put(out, at + k, start + lowest_bit(word))
                word &= word - 1
            at += 4
    return count


@inlined
def confirmed(found: Vector, columns: Sets, base: int, sets: Sets, at: int, used: int) -> Vector:
    """Narrow candidates down to the sets that hold all of the query at `at`."""
    for w in range(used):
        word = np.uint64(get(sets, at + w))
        while word:
            found = both(found, load8(columns, base + BLOCK * w + 8 * lowest_bit(word)))
            word = without_lowest(word)
        if is_empty(found):
            break
    return found


@entry_point
def drop_covered(pool: Sets, origins: Ints, words: int, used: int, forward: bool) -> int:
    """Keep, in place, those first sets that hold (forward) or lie inside (backward) no other.

    Only a set that is still alive covers another, so one of several equal sets stays.
    """
    own, total = len(origins), len(pool) // words
    queries, indexed = (total, own) if forward else (own, total)
    picks = pick_columns(pool, words, used, counted(total, 1), queries, counted(used, 0))
    columns = np.empty(BLOCK * used, np.uint64)
    alive = np.empty(total // 64 + 8, np.uint64)
    for w in range(len(alive)):
        put(alive, w, -1)
    for first in range(0, indexed, BLOCK):
        transpose(pool, words, used, first, min(BLOCK, indexed - first), columns)
        for query in range(queries):
            found = candidates(columns, 0, picks, query)
            lanes = lanes_in_use(found)
            if not lanes or not has(alive, 0, query):
                continue
            # Neighbours are alike, so most sets have a few candidates, which are compared whole.
            if word_bits(lanes) > _FEW_LANES or words > _FEW_WORDS:
                found = confirmed(found, columns, 0, pool, query * words, used)
                lanes = lanes_in_use(found)
            word = np.uint64(0)
            while lanes:
                k = lowest_bit(lanes)
                word = word if word else lane(found, k)
                other, word = first + 64 * k + lowest_bit(word), without_lowest(word)
                lanes &= lanes - (word == 0)
                covers = lies_inside(pool, query, pool, other, words) & has(alive, 0, other)
                gone = other if forward else query
                dying = (covers & (other != query)) << (gone & 63)
                put(alive, gone >> 6, get(alive, gone >> 6) & ~dying)
    kept = 0
    for i in range(own):
        copy_set(pool, i, pool, kept, words)
        put(origins, kept, get(origins, i))
        kept += has(alive, 0, i)
    return kept


@entry_point
def keep_marked(sets: Sets, origins: Ints, words: int, marks: Sets) -> int:
    """Keep, in place, the sets whose origins have a bit in `marks`."""
    kept = 0
    for i in range(len(origins)):
        copy_set(sets, i, sets, kept, words)
        put(origins, kept, get(origins, i))
        kept += has(marks, 0, get(origins, i))
    return kept
