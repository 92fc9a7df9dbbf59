"""Breadth-first search over sets of at most 32 states, with one bit to mark each set as seen."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.goals import SmallSets, widest_goal
from ...core.problem import Problem
from .bits import bit, get, has, prefetch, put, word_bits
from .jit import Ints, Sets, Shorts, entry_point, inlined

# Images are made in blocks, so that their bits are on the way from memory before they are read.
_BLOCK = 256
_LOW_HALF = (1 << 32) - 1
# The images of one letter: 256 for each of a set's four bytes.
_ENTRIES = 1024


class BitTable:
    """See `SubsetTable`. A piece of a level is an array of 32-bit sets."""

    def __init__(self, problem: Problem, targets: Ints) -> None:
        self._images = np.zeros(_ENTRIES * len(problem.rows), np.int64)
        fill_images(targets.astype(np.int32), problem.size, 8, self._images)
        self._widest = widest_goal(problem.goals)
        # Where every small set is a goal, the size decides, and one mask lets each of them pass.
        goals = [_LOW_HALF] if isinstance(problem.goals, SmallSets) else problem.goals
        self._goals = np.array(goals, np.int64)
        self._starts = np.array(problem.starts, np.uint32).view(np.int32)
        self._words = max((1 << problem.size) // 64, 1)

    def restart(self) -> Shorts:
        self._seen = np.zeros(self._words, np.uint64)
        # An undefined image counts as the empty set, which is marked so that it is never new.
        for mask in (0, *self._starts.view(np.uint32).tolist()):
            self._seen[mask >> 6] |= np.uint64(1 << (mask & 63))
        return self._starts

    def new_images(self, piece: Shorts) -> Shorts:
        out = np.empty(len(piece) * (len(self._images) // _ENTRIES) + 1, np.int32)
        return out[: _expand(self._images, self._seen, piece, out)].copy()

    def goal_in(self, piece: Shorts) -> int | None:
        return _find_goal(piece, self._widest, self._goals) or None

    def parent(self, piece: Shorts, mask: int) -> tuple[int, int] | None:
        letter, index = divmod(_find_parent(self._images, piece, mask), len(piece))
        return None if letter < 0 else (letter, int(piece[index]) & _LOW_HALF)

    def joined(self, pieces: Sequence[Shorts]) -> Shorts:
        return np.concatenate(pieces)


@entry_point
def fill_images(targets: Shorts, size: int, bits: int, images: Ints) -> None:
    """For each letter, each quarter of a set and each value of that: the image, which is negative
    if a transition is undefined. A quarter has so many bits."""
    for letter in range(len(targets) // size):
        for quarter in range(4):
            table, first = (4 * letter + quarter) << bits, quarter * bits
            put(images, table, 0)
            for offset in range(min(bits, size - first)):
                target = get(targets, letter * size + first + offset)
                own = -1 if target < 0 else 1 << target
                for value in range(1 << offset):
                    put(images, table + (1 << offset) + value, get(images, table + value) | own)


@inlined
def image_of(images: Ints, table: int, bits: int, mask: int) -> int:
    image, low = 0, (1 << bits) - 1
    for quarter in range(4):
        image |= get(images, table + (quarter << bits) + (mask >> quarter * bits & low))
    return image


@entry_point
def _expand(images: Ints, seen: Sets, piece: Shorts, out: Shorts) -> int:
    block, count = np.empty(_BLOCK, np.int64), 0
    for table in range(0, len(images), _ENTRIES):
        for first in range(0, len(piece), _BLOCK):
            made = 0
            for i in range(first, min(first + _BLOCK, len(piece))):
                image = max(image_of(images, table, 8, get(piece, i)), 0)
                prefetch(seen, image >> 6)
                put(block, made, image)
                made += image != get(piece, i)
            for i in range(made):
                image = get(block, i)
                put(out, count, image)
                count += 1 - has(seen, 0, image)
                put(seen, image >> 6, get(seen, image >> 6) | np.int64(bit(image)))
    return count


@entry_point
def _find_goal(piece: Shorts, widest: int, goals: Ints) -> int:
    """A set that lies inside a goal, or 0."""
    for i in range(len(piece)):
        mask = get(piece, i) & _LOW_HALF
        if word_bits(mask) <= widest:
            for goal in goals:
                if not mask & ~goal:
                    return int(mask)
    return 0


@entry_point
def _find_parent(images: Ints, piece: Shorts, mask: int) -> int:
    for table in range(0, len(images), _ENTRIES):
        for i in range(len(piece)):
            if image_of(images, table, 8, get(piece, i)) == mask:
                return table // _ENTRIES * len(piece) + i
    return -1
