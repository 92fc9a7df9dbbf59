"""Images and preimages of sets held as ints, in ways that suit different shapes of automaton.

A stepper gives runs of results with their origins. An image that meets an undefined transition
comes out with bit n set, one above the states.
"""

from __future__ import annotations

import sys
from array import array
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import chain, compress
from operator import getitem, itemgetter, or_
from typing import Protocol

from ...core.bitsets import byte_tables, flags, lowest, preimage
from ...core.limits import Limits
from ...core.problem import LetterRow, Problem
from ...runtime.forks import cached_property

Run = tuple[Sequence[int], Sequence[int]]

# State visits in one run of the table-free stepper, between two looks at the limits.
_VISITS_PER_RUN = 1 << 16
# An alphabet is like a circuit's from so many letters on, if a sample of so many leads a state to
# only so many targets on average. With more targets, splitting the alphabet gains too little.
_CIRCUIT_LETTERS, _SAMPLED_LETTERS, _FEW_TARGETS = 2048, 256, 6


class Stepper(Protocol):
    def runs(self, masks: Sequence[int], letters: range) -> Iterator[Run]: ...


def is_circuit_like(problem: Problem, limits: Limits) -> bool:
    """Whether there are very many letters, yet each state has only a few targets."""
    rows = problem.rows
    if len(rows) < _CIRCUIT_LETTERS or problem.size > 255 or not limits.tuning.uses("splitting"):
        return False
    sample = rows[:: len(rows) // _SAMPLED_LETTERS]
    return (
        sum(len(set(targets)) for targets in zip(*sample, strict=True))
        <= _FEW_TARGETS * problem.size
    )


def stepper_for(problem: Problem, forward: bool, limits: Limits) -> Stepper:
    if not forward and is_circuit_like(problem, limits):
        return SplittingStepper(problem, limits)
    return _plain_stepper(problem, forward, limits)


def _plain_stepper(problem: Problem, forward: bool, limits: Limits) -> Stepper:
    size, letters = problem.size, len(problem.rows)
    narrow = letters <= limits.tuning.narrow_letters
    if narrow:
        table_bytes = min(32 * size, 2**size) * (letters * size // 7 + 40)
    else:
        table_bytes = size * letters * 8 * (size // 64 + 1)
    # Python misses the cache anyway, so its tables pay up to twice the size.
    if table_bytes > 2 * limits.tuning.most_table_bytes or not limits.fits(4 * table_bytes):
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
        self._tables = byte_tables(_packed_moves(problem, forward))

    def runs(self, masks: Sequence[int], letters: range) -> Iterator[Run]:
        count, field = len(masks), self._field
        field_mask, origins = (1 << field) - 1, range(letters.start * count, letters.stop * count)
        shifts = range(letters.start * field, letters.stop * field, field)
        if len(origins) <= self._CHUNK:
            packed = self._packed(masks)
            yield [joined >> shift & field_mask for shift in shifts for joined in packed], origins
            return
        packed = []
        for letter, shift in enumerate(shifts):
            for start in range(0, count, self._CHUNK):
                stop = min(start + self._CHUNK, count)
                if not letter:
                    packed += self._packed(masks[start:stop])
                results = [joined >> shift & field_mask for joined in packed[start:stop]]
                yield results, origins[letter * count + start : letter * count + stop]

    def _packed(self, masks: Sequence[int]) -> list[int]:
        tables, width = self._tables, len(self._tables)
        return [reduce(or_, map(getitem, tables, mask.to_bytes(width, "little"))) for mask in masks]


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


class SplittingStepper:
    """Preimages under a circuit-like alphabet, one for each class of letters that give the same.

    Only a state with targets both inside and outside a set splits the letters, and few states do.
    """

    # With more classes than this, trying every letter is quicker.
    _MOST_CLASSES = 2048

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self._problem, self._limits = problem, limits
        size, letters = problem.size, len(problem.rows)
        limits.hold(letters * (size + self._MOST_CLASSES // 4), "the transition tables")
        # Each target as one byte, with 255 for undefined.
        table = array("h")
        for first in range(0, letters, 8192):
            limits.check()
            table.extend(chain.from_iterable(problem.rows[first : first + 8192]))
        targets = table.tobytes()[sys.byteorder == "big" :: 2]
        #: For each state, each of its targets with the letters that lead there.
        self._choices: list[list[tuple[int, int]]] = []
        for state in range(size):
            limits.check()
            column = targets[state::size][::-1]
            digits = {t: b"0" * t + b"1" + b"0" * (255 - t) for t in range(size) if t in column}
            self._choices.append([(t, int(column.translate(to), 2)) for t, to in digits.items()])

    @cached_property
    def _plain(self) -> Stepper:
        return _plain_stepper(self._problem, False, self._limits)

    def runs(self, masks: Sequence[int], letters: range) -> Iterator[Run]:
        for index, mask in enumerate(masks):
            classes = self._classes(mask, (1 << letters.stop) - (1 << letters.start))
            if classes is None:
                for results, tried in self._plain.runs([mask], letters):
                    yield results, [letter * len(masks) + index for letter in tried]
            else:
                origins = [lowest(alike) * len(masks) + index for alike in classes.values()]
                yield list(classes), origins

    def _classes(self, mask: int, letters: int) -> dict[int, int] | None:
        """Each preimage, with the letters that give it."""
        classes = {0: letters}
        for state, choices in enumerate(self._choices):
            inward = reduce(or_, [some for target, some in choices if mask >> target & 1], 0)
            if inward:
                for sources, alike in list(classes.items()):
                    if entering := alike & inward:
                        classes[sources | 1 << state] = entering
                        classes[sources] = alike ^ entering
                        if entering == alike:
                            del classes[sources]
                if len(classes) > self._MOST_CLASSES:
                    return None
        return classes


class DirectStepper:
    """No tables, and a visit to every state: for automata too large for the others."""

    def __init__(self, problem: Problem, forward: bool) -> None:
        self._rows = problem.rows
        self._move = image if forward else partial(preimage, size=problem.size)
        self._chunk = _VISITS_PER_RUN // problem.size + 1

    def runs(self, masks: Sequence[int], letters: range) -> Iterator[Run]:
        for letter in letters:
            row, base = self._rows[letter], letter * len(masks)
            for start in range(0, len(masks), self._chunk):
                results = [self._move(row, mask) for mask in masks[start : start + self._chunk]]
                yield results, range(base + start, base + start + len(results))


def image(row: LetterRow, mask: int) -> int:
    digits = bytearray(b"0" * (len(row) + 1))
    for target in compress(row, flags(mask)):
        digits[target] = 49
    return int(digits[::-1], 2)
