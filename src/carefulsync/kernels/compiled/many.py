"""The bit-table search for one small automaton after another, with no return to Python between."""

from __future__ import annotations

from ..protocol import GAVE_UP
from .bit_table import fill_images, image_of
from .bits import bit, get, has, put
from .jit import Ints, Sets, Shorts, entry_point, inlined

# Images that one call makes, at most, before the automaton that it is working on.
_IMAGES_PER_CALL = 1 << 23


@inlined
def _search(
    images: Ints, letters: int, size: int, bits: int, seen: Sets, queue: Shorts
) -> tuple[int, int]:
    """The shortest length, and the number of sets in the queue. Those are still marked."""
    everything = (1 << size) - 1
    put(queue, 0, everything)
    put(seen, everything >> 6, bit(everything))
    head, tail, length = 0, 1, 0
    while head < tail and size > 1:
        length, level_end = length + 1, tail
        if tail + (level_end - head) * letters >= len(queue):
            return GAVE_UP, tail
        for table in range(0, 4 * letters << bits, 4 << bits):
            for i in range(head, level_end):
                image = image_of(images, table, bits, get(queue, i))
                if not image & image - 1:
                    return length, tail
                # An undefined image counts as the start, which is never new.
                image = everything if image < 0 else image
                put(queue, tail, image)
                tail += 1 - has(seen, 0, image)
                put(seen, image >> 6, get(seen, image >> 6) | 1 << (image & 63))
        head = level_end
    return (-1 if size > 1 else 0), tail


@entry_point
def solve_many(
    tables: Shorts,
    letters: int,
    size: int,
    first: int,
    images: Ints,
    seen: Sets,
    queue: Shorts,
    lengths: Shorts,
) -> int:
    """Fill `lengths` from `first` on, and give the first one left. It leaves `seen` clear."""
    bits, work = (size + 3) // 4, 0
    while first < len(lengths) and work < _IMAGES_PER_CALL:
        fill_images(tables[first * letters * size :][: letters * size], size, bits, images)
        length, count = _search(images, letters, size, bits, seen, queue)
        for i in range(count):
            put(seen, get(queue, i) >> 6, 0)
        put(lengths, first, length)
        first, work = first + 1, work + (count + size) * letters
    return first


@inlined
def _below(walk: Ints, bound: int) -> int:
    """A random number, from Marsaglia's xorshift generator."""
    dice = get(walk, 2)
    dice ^= dice << 13
    dice ^= dice >> 7 & (1 << 57) - 1
    put(walk, 2, dice ^ dice << 17)
    return int((get(walk, 2) >> 34 & (1 << 30) - 1) * bound >> 30)


@entry_point
def wander(
    table: Shorts,
    changed: Shorts,
    size: int,
    known: int,
    walk: Ints,
    images: Ints,
    seen: Sets,
    queue: Shorts,
) -> int:
    """Go on with one walk of a hunt. `walk` holds the table's length, the steps left and the dice.

    A change that would be kept, and whose length is above `known`, is left in `changed` for the
    caller to judge, and that length is returned. After a short while without one, 0 is returned.
    """
    cells, bits, work = len(table), (size + 3) // 4, 0
    while get(walk, 1) > 0 and work < _IMAGES_PER_CALL:
        put(walk, 1, get(walk, 1) - 1)
        for cell in range(cells):
            put(changed, cell, get(table, cell))
        for _ in range(1 + _below(walk, 2) + (_below(walk, 4) == 0)):
            cell, state, kind = _below(walk, cells), _below(walk, size), _below(walk, 10)
            if kind < 7:
                # Swap two targets of one letter, or two targets of one state.
                other = cell - cell % size + state
                if kind > 4:
                    other = (cell + size * (1 + _below(walk, cells // size - 1))) % cells
                state = get(changed, other)
                put(changed, other, get(changed, cell))
            put(changed, cell, -1 if kind == 9 else state)
        fill_images(changed, size, bits, images)
        length, count = _search(images, cells // size, size, bits, seen, queue)
        for i in range(count):
            put(seen, get(queue, i) >> 6, 0)
        work += (count + size) * cells // size
        # A shorter length is kept with the chance (new / old)^16.
        if length > 0 and length**16.0 * (1 << 20) > get(walk, 0) ** 16.0 * _below(walk, 1 << 20):
            if length > known:
                return length
            put(walk, 0, length)
            for cell in range(cells):
                put(table, cell, get(changed, cell))
    return 0
