"""Images and preimages of batches.

Once a block is transposed, a letter only copies the column of each state to another place. For
sets of many words that takes far less than a table lookup for each of their bytes.
"""

from __future__ import annotations

import numpy as np

from ...protocol import LONGEST_RUN
from ..bits import bit, byte, get, has, lowest_bit, put, without_lowest
from ..jit import Ints, Sets, entry_point, helper, inlined
from ..vectors import both, count_bits, differ, either, is_empty, load4, load8, store
from .columns import BLOCK, flip_squares, transpose

#: 256 entries and some padding, without which all tables' busiest entries share one cache set.
TABLE_ENTRIES = 262


@entry_point
def fill_tables(targets: Ints, size: int, words: int, forward: bool, tables: Sets) -> None:
    """For each letter, byte of a set and value of that byte: the image or preimage. Needs zeros."""
    width = (size + 7) // 8
    for letter in range(len(targets) // size):
        for state in range(size):
            target = targets[letter * size + state]
            if target >= 0:
                source, result = (state, target) if forward else (target, state)
                entry = (letter * width + source // 8) * TABLE_ENTRIES + (1 << source % 8)
                tables[entry * words + result // 64] |= bit(result)
    for table in range(0, len(tables), TABLE_ENTRIES * words):
        for value in range(1, 256):
            low = value & -value
            for w in range(table, table + words, 4):
                rest = load4(tables, w + (value - low) * words)
                store(tables, w + value * words, either(rest, load4(tables, w + low * words)))


@inlined
def meet(left: Sets, left_at: int, right: Sets, right_at: int, words: int) -> bool:
    common = both(load4(left, left_at), load4(right, right_at))
    for w in range(4, words, 4):
        common = either(common, both(load4(left, left_at + w), load4(right, right_at + w)))
    return not is_empty(common)


@inlined
def _look_up(
    tables: Sets, table: int, width: int, sets: Sets, at: int, words: int, out: Sets, to: int
) -> None:
    for w in range(0, words, 4):
        entry = table + w
        result = load4(tables, entry)
        for k in range(at * 8, at * 8 + width):
            result = either(result, load4(tables, entry + byte(sets, k) * words))
            entry += TABLE_ENTRIES * words
        store(out, to + w, result)


@helper
def _follow(
    targets: Ints, row: int, size: int, forward: bool, sets: Sets, at: int, out: Sets, to: int
) -> None:
    """Add an image or preimage to `out` without tables."""
    if forward:
        for w in range((size + 63) // 64):
            word = sets[at + w]
            while word:
                target = targets[row + 64 * w + lowest_bit(word)]
                out[to + (target >> 6)] |= bit(target)
                word = without_lowest(word)
    else:
        for first in range(0, size, 64):
            result = 0
            for offset in range(min(64, size - first)):
                target = get(targets, row + first + offset)
                result |= (has(sets, at, max(target, 0)) & (target >= 0)) << offset
            put(out, to + first // 64, result)


@entry_point
def apply_letters(
    targets: Ints,
    tables: Sets,
    guards: Sets,
    size: int,
    words: int,
    forward: bool,
    sets: Sets,
    first: int,
    stop: int,
    out: Sets,
    origins: Ints,
) -> int:
    """Write the useful results whose origins lie in ``range(first, stop)``, and count them.

    `guards` holds the anchor, then for each letter the states at which it is undefined.
    """
    count, width, written = len(sets) // words, (size + 7) // 8, 0
    for letter in range(first // count, (stop - 1) // count + 1):
        base, table = letter * count, letter * width * TABLE_ENTRIES
        for parent in range(max(first - base, 0), min(stop - base, count)):
            at, to = parent * words, written * words
            if forward and meet(sets, at, guards, (letter + 1) * words, words):
                continue
            if len(tables) == 0:
                for w in range(words):
                    put(out, to + w, 0)
                _follow(targets, letter * size, size, forward, sets, at, out, to)
            elif words == 4:
                # The constant lets LLVM specialize the commonest case.
                _look_up(tables, table * 4, width, sets, at, 4, out, to)
            else:
                _look_up(tables, table * words, width, sets, at, words, out, to)
            put(origins, written, base + parent)
            written += forward or meet(out, to, guards, 0, words)
    return written


@entry_point
def merge_runs(sets: Sets, origins: Ints, words: int, parents: int, keep: int) -> int:
    """Replace runs of neighbours by their intersections, in place. See `merged_images`."""
    written, first, reach, letter_end = 0, -1, -1, 0
    for i in range(len(origins)):
        at, last, origin = i * words, (written - 1) * words, get(origins, i)
        if origin < reach:
            shared, leaves_last, leaves_this = 0, False, False
            for w in range(0, words, 4):
                old, new = load4(sets, last + w), load4(sets, at + w)
                common = both(old, new)
                shared += count_bits(common)
                leaves_last |= not is_empty(differ(common, old))
                leaves_this |= not is_empty(differ(common, new))
            if (shared >= keep) | (not leaves_last) | (not leaves_this):
                for w in range(0, words, 4):
                    store(sets, last + w, both(load4(sets, last + w), load4(sets, at + w)))
                put(origins, written - 1, first * LONGEST_RUN + origin - first)
                continue
        if origin >= letter_end:
            letter_end = origin - origin % parents + parents
        first, reach = origin, min(origin + LONGEST_RUN, letter_end)
        for w in range(0, words, 4):
            store(sets, written * words + w, load4(sets, at + w))
        put(origins, written, first * LONGEST_RUN)
        written += 1
    return written


@entry_point
def measure(sets: Sets, words: int, sizes: Ints) -> None:
    for i in range(len(sizes)):
        size = 0
        for w in range(0, words, 4):
            size += count_bits(load4(sets, i * words + w))
        put(sizes, i, size)


@entry_point
def apply_sliced(
    targets: Ints,
    guards: Sets,
    size: int,
    words: int,
    forward: bool,
    sets: Sets,
    first: int,
    stop: int,
    out: Sets,
    origins: Ints,
) -> int:
    """As `apply_letters`."""
    count, used, written = len(sets) // words, (size + 63) // 64, 0
    columns, moved = np.empty(BLOCK * used, np.uint64), np.empty(BLOCK * used, np.uint64)
    while first < stop:
        letter, parent = first // count, first % count
        block = min(BLOCK, stop - first, count - parent)
        transpose(sets, words, used, parent, block, columns)
        moved[:] = 0
        for state in range(size):
            target = get(targets, letter * size + state)
            if target >= 0:
                source, result = (state, target) if forward else (target, state)
                store(
                    moved, 8 * result, either(load8(moved, 8 * result), load8(columns, 8 * source))
                )
        flip_squares(moved, 0, used)
        for i in range(block):
            if forward and meet(sets, (parent + i) * words, guards, (letter + 1) * words, words):
                continue
            to, at = written * words, (i & 63) * 8 + (i >> 6)
            for w in range(words):
                put(out, to + w, get(moved, at + w * BLOCK) if w < used else 0)
            put(origins, written, first + i)
            written += forward or meet(out, to, guards, 0, words)
        first += block
    return written
