"""Images and preimages of sets held as ints, in three ways that suit three shapes of automaton.

A stepper gives runs of results with their origins. An image that meets an undefined transition
comes out with bit n set, one above the states.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import compress
from operator import getitem, itemgetter, or_
from typing import Protocol

from ..bits import flags
from ..limits import Limits
from ..problem import Problem, Row

Run = tuple[Sequence[int], range]

# Beyond this many letters, cutting one long int into the letters' results costs more than it saves.
_NARROW_LETTERS = 64
# Larger tables take longer to build than they save.
_MOST_TABLE_BYTES = 96 << 20
# State visits in one run of the table-free stepper, between two looks at the limits.
_VISITS_PER_RUN = 1 << 19


class Stepper(Protocol):
    def runs(self, masks: Sequence[int], letters: range) -> Iterator[Run]: ...


def stepper_for(problem: Problem, forward: bool, limits: Limits) -> Stepper:
    size, letters = problem.size, len(problem.rows)
    narrow = letters <= _NARROW_LETTERS
    if narrow:
        table_bytes = min(32 * size, 2**size) * (letters * size // 7 + 40)
    else:
        table_bytes = size * letters * 8 * (size // 64 + 1)
    if table_bytes > _MOST_TABLE_BYTES or not limits.fits(4 * table_bytes):
        return DirectStepper(problem, forward)
    limits.hold(table_bytes, "the transition tables")
    return ByteStepper(problem, forward) if narrow else WideStepper(problem, forward, limits)


def _packed_moves(problem: Problem, forward: bool) -> list[int]:
    """For each state, its images or preimages under all letters, side by side in one int."""
    field = problem.size + 1
    moves = [0] * field
    for letter, row in enumerate(problem.rows):
        for state, target in enumerate(row):
            if forward:
                moves[state] |= 1 << letter * field + target % field
            else:
                moves[target] |= 1 << letter * field + state
    return moves[:-1]


class ByteStepper:
    """One table lookup for each eight states, which serves all letters at once."""

    # Sets in one run, between two looks at the limits.
    _CHUNK = 2048

    def __init__(self, problem: Problem, forward: bool) -> None:
        self._field = problem.size + 1
        self._tables = []
        moves = _packed_moves(problem, forward)
        for first in range(0, problem.size, 8):
            table = [0]
            for move in moves[first : first + 8]:
                table += [entry | move for entry in table]
            self._tables.append(table)

    def runs(self, masks: Sequence[int], letters: range) -> Iterator[Run]:
        tables, width, count = self._tables, len(self._tables), len(masks)
        field_mask = (1 << self._field) - 1
        packed: list[int] = []
        for letter in letters:
            shift = letter * self._field
            for start in range(0, count, self._CHUNK):
                stop = min(start + self._CHUNK, count)
                if letter == letters[0]:
                    packed += [
                        reduce(or_, map(getitem, tables, mask.to_bytes(width, "little")))
                        for mask in masks[start:stop]
                    ]
                results = [joined >> shift & field_mask for joined in packed[start:stop]]
                yield results, range(letter * count + start, letter * count + stop)


class WideStepper:
    """One very long int for each state, cut into machine words: for thousands of letters."""

    def __init__(self, problem: Problem, forward: bool, limits: Limits) -> None:
        self._stride = stride = 8 * (problem.size // 64 + 1)
        self._length = length = stride * len(problem.rows)
        # Undefined transitions index the last buffer, which is then dropped.
        buffers = [bytearray(length) for _ in range(problem.size + 1)]
        singletons = [(1 << q).to_bytes(stride, "little") for q in range(problem.size + 1)]
        for state in range(problem.size):
            limits.check()
            targets = map(itemgetter(state), problem.rows)
            if forward:
                buffers[state][:] = b"".join(map(singletons.__getitem__, targets))
            else:
                bit = 1 << state % 8
                for place, target in zip(range(state // 8, length, stride), targets, strict=True):
                    buffers[target][place] |= bit
        self._moves = [int.from_bytes(buffers.pop(0), "little") for _ in range(problem.size)]

    def runs(self, masks: Sequence[int], letters: range) -> Iterator[Run]:
        stride, count = self._stride, len(masks)
        for index, mask in enumerate(masks):
            joined = reduce(or_, compress(self._moves, flags(mask)))
            data = joined.to_bytes(self._length, "little")
            if stride == 8 and sys.byteorder == "little":
                results = memoryview(data).cast("Q")[letters.start : letters.stop].tolist()
            else:
                fields = (data[a * stride : (a + 1) * stride] for a in letters)
                results = [int.from_bytes(field, "little") for field in fields]
            yield results, range(letters.start * count + index, letters.stop * count, count)


class DirectStepper:
    """No tables, and a visit to every state: for automata too large for the others."""

    def __init__(self, problem: Problem, forward: bool) -> None:
        self._rows = problem.rows
        self._move = image if forward else preimage
        self._chunk = _VISITS_PER_RUN // problem.size + 1

    def runs(self, masks: Sequence[int], letters: range) -> Iterator[Run]:
        for letter in letters:
            row, base = self._rows[letter], letter * len(masks)
            for start in range(0, len(masks), self._chunk):
                results = [self._move(row, mask) for mask in masks[start : start + self._chunk]]
                yield results, range(base + start, base + start + len(results))


def image(row: Row, mask: int) -> int:
    digits = bytearray(b"0" * (len(row) + 1))
    for target in compress(row, flags(mask)):
        digits[target] = 49
    return int(digits[::-1], 2)


def preimage(row: Row, mask: int) -> int:
    digits = format(mask, f"0{len(row) + 1}b")[::-1]
    picked: Iterable[str] = itemgetter(*row)(digits)
    return int("".join(picked)[::-1], 2)
