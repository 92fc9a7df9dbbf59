"""Dividing the words of one length into parts that can be ruled out one by one."""

from __future__ import annotations

import math

import attrs

#: The most parts into which one length is divided.
MOST_PARTS = 1 << 14


@attrs.frozen
class Parts:
    """The words of one length, divided by the letters that they have at a few positions.

    A part is described by letters alone, so it means the same on every machine, whatever its
    memory, threads and kernel. That is why a checkpoint and a task can be small.
    """

    length: int
    #: The first of the positions, counted from 0.
    first: int
    #: For each position, the number of nearly equal groups into which the alphabet is cut there.
    groups: tuple[int, ...] = ()
    #: Bit i is set if part i is ruled out.
    done: int = 0

    @property
    def count(self) -> int:
        return math.prod(self.groups)

    @property
    def end(self) -> int:
        """The position after the last one that divides the words."""
        return self.first + len(self.groups)

    @property
    def remaining(self) -> list[int]:
        return [part for part in range(self.count) if not self.done >> part & 1]

    def letters(self, part: int, position: int, alphabet: int) -> range:
        """The letters that the words of a part may have at a position."""
        if not self.first <= position < self.end:
            return range(alphabet)
        groups, *later = self.groups[position - self.first :]
        group = part // math.prod(later) % groups
        return range(alphabet * group // groups, alphabet * (group + 1) // groups)
