"""The bit-table search for a whole array of small automata, with no return to Python between."""

from __future__ import annotations

from ..protocol import GAVE_UP
from .jit import Ints, Sets, Shorts, entry_point, inlined
from .vectors import bit, get, has, put

# Images that one call makes, at most, before the automaton that it is working on.
_IMAGES_PER_CALL = 1 << 23


@inlined
def _fill_images(tables: Shorts, at: int, letters: int, size: int, bits: int, images: Ints) -> None:
    """For each letter, each quarter of a set and each value of that: the image, or -1."""
    for letter in range(letters):
        for quarter in range(4):
            table, first = (4 * letter + quarter) << bits, quarter * bits
            put(images, table, 0)
            for offset in range(min(bits, size - first)):
                target = get(tables, at + letter * size + first + offset)
                own = -1 if target < 0 else 1 << target
                for value in range(1 << offset):
                    put(images, table + (1 << offset) + value, get(images, table + value) | own)


@inlined
def _search(
    images: Ints, letters: int, size: int, bits: int, seen: Sets, queue: Shorts
) -> tuple[int, int]:
    """The shortest length, and the number of sets in the queue. Those are still marked."""
    low, everything = (1 << bits) - 1, (1 << size) - 1
    put(queue, 0, everything)
    put(seen, everything >> 6, bit(everything))
    head, tail, length = 0, 1, 0
    while head < tail and size > 1:
        length, level_end = length + 1, tail
        if tail + (level_end - head) * letters >= len(queue):
            return GAVE_UP, tail
        for table in range(0, 4 * letters << bits, 4 << bits):
            for i in range(head, level_end):
                mask = get(queue, i)
                image = get(images, table + (mask & low))
                for quarter in range(1, 4):
                    image |= get(images, table + (quarter << bits) + (mask >> quarter * bits & low))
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
        _fill_images(tables, first * letters * size, letters, size, bits, images)
        length, count = _search(images, letters, size, bits, seen, queue)
        for i in range(count):
            put(seen, get(queue, i) >> 6, 0)
        put(lengths, first, length)
        first, work = first + 1, work + (count + size) * letters
    return first
