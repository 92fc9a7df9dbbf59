"""Breadth-first search for automata with few states, using one bit for each set of states.

When the letters are nearly permutations, nearly every set is reached and hardly any holds another,
so dropping covered sets gains nothing. The textbook search over a table of bits is then far
quicker. It finds a shortest word, or proves that there is none.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...core.ledger import Ledger
from ...core.problem import Problem
from ...core.schedule import ALL, NOT_YET
from ...core.tuning import Tuning
from ...kernels.protocol import SubsetTable
from ..findings import Findings
from .meet_in_the_middle import work_to_come

#: A set must fit 32 bits.
MOST_STATES = 32
METHOD = "bit table"
_SET_BYTES = 4
# The work of one image in the table, and of the calls for one level of sets.
_IMAGE_WORK, _CALL_WORK = 1 / 30, 600
# Its share while the levels may still win. More is lost on automata whose sets shrink quickly.
_TRIAL_SHARE = 0.25
# It begins only if its table would fit so many times, since its levels need room too.
_ROOM = 1.5

#: The sets that the words of one length reach first, in pieces.
Level = list[Any]


def work_before(run: Findings[Ledger]) -> float:
    if run.problem.size > MOST_STATES or run.has_many_goals:
        return NOT_YET
    start = run.tuning.rival_work - _calls_work(run)
    fits = run.work < start or run.limits.fits(_ROOM * table_bytes(run.problem, run.tuning))
    return start if fits else NOT_YET


def share(run: Findings[Ledger]) -> float:
    """Its time is bounded. Once half of that is spent, it finishes, unless the levels soon will."""
    most = 2**run.problem.size * len(run.problem.rows) * _IMAGE_WORK - 2 * _calls_work(run)
    is_half_spent = 2 * (run.work + run.next_work) >= most
    return ALL if is_half_spent and work_to_come(run) >= most else _TRIAL_SHARE


def _calls_work(run: Findings[Ledger]) -> int:
    """With so few states, the levels spend much of their time on calling the kernel."""
    return _CALL_WORK * (
        run.meeting.forward.depth + run.meeting.backward.depth if run.meeting else 0
    )


def bit_table_steps(run: Findings[Ledger]) -> Iterator[float]:
    if (table := run.kernel.subset_table()) is not None:
        for images in BitTableSearch(table, run.kernel.problem, run.ledger).steps():
            yield images * _IMAGE_WORK


def table_bytes(problem: Problem, tuning: Tuning) -> int:
    images = 2 * _SET_BYTES * tuning.bit_table_images
    return (1 << problem.size) // 8 + 8192 * len(problem.rows) + images


class BitTableSearch:
    """Searches level by level. It keeps old levels to spell the word, and makes again those that
    did not fit in memory.
    """

    def __init__(self, table: SubsetTable, problem: Problem, ledger: Ledger) -> None:
        self._table, self._problem, self._ledger = table, problem, ledger
        self._piece_size = max(ledger.limits.tuning.bit_table_images // len(problem.rows), 1)
        self._levels: list[Level] = []
        self._first_kept = 0

    def steps(self) -> Iterator[int]:
        """Settle the ledger, and yield the number of images made at each step."""
        ledger = self._ledger
        self._hold(table_bytes(self._problem, ledger.limits.tuning))
        self._restart()
        while not ledger.is_settled:
            depth = len(self._levels) - 1
            goal = self._goal_in(self._levels[-1]) if depth >= ledger.lower_bound else None
            ledger.method = METHOD
            if not self._levels[-1]:
                ledger.rule_out_all()
            elif goal is not None:
                ledger.record(depth, self._word_to(goal, depth))
            else:
                if depth >= ledger.lower_bound:
                    ledger.record(depth, None)
                yield from self._add_level()

    def _hold(self, size: int) -> None:
        self._ledger.limits.hold(size, "the table of all sets")

    def _restart(self) -> None:
        for depth in range(self._first_kept, len(self._levels)):
            self._drop(depth)
        self._levels, self._first_kept = [[self._table.restart()]], 0
        self._hold(_SET_BYTES * len(self._levels[0][0]))

    def _drop(self, depth: int) -> None:
        self._hold(-_SET_BYTES * sum(map(len, self._levels[depth])))
        self._levels[depth] = []

    def _pieces(self, level: Level) -> Iterator[Any]:
        for piece in level:
            for start in range(0, len(piece), self._piece_size):
                self._ledger.check()
                yield piece[start : start + self._piece_size]

    def _add_level(self) -> Iterator[int]:
        level: Level = []
        for piece in self._pieces(self._levels[-1]):
            images = self._table.new_images(piece)
            size = _SET_BYTES * len(images)
            while not self._ledger.limits.fits(size) and self._first_kept < len(self._levels) - 1:
                self._drop(self._first_kept)
                self._first_kept += 1
            self._hold(size)
            if level and len(level[-1]) + len(images) <= self._piece_size:
                images = self._table.joined([level.pop(), images])
            level += [images] if len(images) else []
            yield len(piece) * len(self._problem.rows)
        self._levels.append(level)

    def _goal_in(self, level: Level) -> int | None:
        return next(filter(None, map(self._table.goal_in, level)), None)

    def _word_to(self, mask: int, depth: int) -> list[int]:
        word = []
        for before in reversed(range(depth)):
            if before < self._first_kept:
                self._restart()
                while len(self._levels) <= before:
                    sum(self._add_level())
            parents = (self._table.parent(p, mask) for p in self._pieces(self._levels[before]))
            letter, mask = next(filter(None, parents))
            word.append(letter)
        return word[::-1]
