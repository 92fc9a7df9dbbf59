"""The two halves of the rank split, in plain Python. See `Listing` and `Refutation`.

A batch is kept as one *column* for each state: an int with a bit for each set that holds the state.
State -1 stands for "undefined", and every letter keeps it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

from ...core.bitsets import lowest, mask_of, members, transpose
from ...core.problem import Problem, Word
from ..batch import Check
from ..closing import Found, Sieve
from ..words import Pattern, count_words, spell, strides
from .containment import IntBatch

Targets = Sequence[int]
# The steps of a loop in the time of one image of a small set.
_STEPS_PER_WORK = 16


def _targets(problem: Problem, word: Word, then: Targets) -> Targets:
    """Where each state ends that follows the word, and then goes to its place in `then`."""
    for letter in reversed(word):
        then = itemgetter(*problem.rows[letter], -1)(then)
    return then


def _columns(batch: IntBatch, size: int) -> dict[int, int]:
    return {state: held for state, held in enumerate(transpose(batch.masks, size)) if held}


class _Images(NamedTuple):
    """The images of a batch under one word."""

    columns: dict[int, int]
    #: Their sizes in binary, with a column for each digit.
    digits: list[int]

    def moved(self, targets: Targets) -> _Images:
        columns, digits = {-1: 0}, self.digits.copy()
        for state, column in self.columns.items():
            if (target := targets[state]) not in columns:
                columns[target] = column
                continue
            # The sets that held both of two merging states are now one smaller.
            borrow, place = columns[target] & column, 0
            columns[target] |= column
            while borrow and target >= 0:
                digits[place] ^= borrow
                borrow, place = borrow & digits[place], place + 1
        return _Images(columns, digits)

    def smaller_than(self, size: int, among: int) -> int:
        smaller = among if size >> len(self.digits) else 0
        for place, digit in reversed(list(enumerate(self.digits))):
            ones = among & digit
            if size >> place & 1:
                smaller, among = smaller | among ^ ones, ones
            else:
                among ^= ones
        return smaller


class IntListing:
    def __init__(self, problem: Problem, batch: IntBatch, pattern: Pattern) -> None:
        self._problem, self._batch, self._pattern = problem, batch, pattern
        self._states, self.end = (*range(problem.size), -1), count_words(pattern)
        self._steps = strides(pattern, 1)
        sizes = list(map(int.bit_count, batch.masks))
        digits = transpose(sizes, max(sizes).bit_length())
        self._first = _Images(_columns(batch, problem.size), digits)

    def run(self, place: int, below: int, most_work: float) -> tuple[list[int], int, float]:
        count, ids, steps = len(self._batch), list[int](), 0
        everything = (1 << count) - 1
        # The words are in the order of a dictionary, so the next one begins like the last.
        path: list[tuple[int, _Images]] = [(0, self._first)]
        while place < self.end and (not steps or steps < most_work * _STEPS_PER_WORK):
            words, number, weight = self.end, 0, 1
            for depth, step in enumerate(self._steps, 1):
                choices = count_words(step)
                words //= choices
                choice = place // words % choices
                number, weight = number + choice * weight, weight * choices
                if len(path) <= depth or path[depth][0] != number:
                    targets = _targets(self._problem, spell(choice, step), self._states)
                    path[depth:] = [(number, path[depth - 1][1].moved(targets))]
                    steps += len(path[depth][1].columns) * (3 + count // 8192)
                if not (defined := everything ^ path[depth][1].columns[-1]):
                    break
            else:
                small = members(path[-1][1].smaller_than(below, defined))
                ids += [number * count + index for index in small]
                steps += 2 * len(small)
            place, steps = (place // words + 1) * words, steps + 16
        return ids, place, steps / _STEPS_PER_WORK

    def sets(self, listed: Iterable[list[int]], check: Check) -> IntBatch:
        images, known = dict[int, int](), -1
        targets: Targets = self._states
        for origin in chain.from_iterable(listed):
            check()
            number, index = divmod(origin, len(self._batch))
            if number != known:
                known, word = number, spell(number, self._pattern)
                targets = _targets(self._problem, word, self._states)
            image = {targets[state] for state in members(self._batch.masks[index])}
            images.setdefault(mask_of(image), origin)
        return IntBatch(list(images), images.values())


class IntRefutation:
    def __init__(self, problem: Problem, forward: IntBatch) -> None:
        self._problem, self._everything = problem, (1 << len(forward)) - 1
        self._first = _columns(forward, problem.size)

    def run(self, backward: IntBatch, pattern: Pattern, sieve: Sieve) -> Iterator[Found]:
        problem, least = self._problem, sieve.least
        endings: list[tuple[Word, Targets, list[int]]]
        endings = [((), (*range(problem.size), -1), backward.masks[:: sieve.every])]
        while endings:
            ending, targets, sets = endings.pop()
            targets = _targets(problem, ending[:1], targets)
            image, work = mask_of({*targets} - {-1}), 2 * len(sets) / _STEPS_PER_WORK
            sets = [outer for outer in sets if (outer & image).bit_count() >= least]
            if sets and len(ending) == len(pattern):
                yield from self._tested(ending, targets, sets, backward)
            elif sets:
                letters = pattern[-1 - len(ending)]
                endings += [((letter, *ending), targets, sets) for letter in reversed(letters)]
            yield work, None

    def _tested(
        self, word: Word, targets: Targets, sets: list[int], backward: IntBatch
    ) -> Iterator[Found]:
        """Each state outside a backward set rules out the images that hold it."""
        columns = {-1: 0}
        for state, column in self._first.items():
            columns[targets[state]] = columns.get(targets[state], 0) | column
        defined = self._everything ^ columns.pop(-1)
        common_first = sorted(columns.items(), key=lambda item: -item[1].bit_count())
        others = [(1 << state, defined & ~column) for state, column in common_first]
        for place, outer in enumerate(sets if defined else ()):
            inside = defined
            for state, without_it in others:
                if not outer & state and not (inside := inside & without_it):
                    break
            else:
                yield 0, (lowest(inside), word, backward.masks.index(outer))
            if not place % 256:
                yield min(len(sets) - place, 256) * 12 / _STEPS_PER_WORK, None
