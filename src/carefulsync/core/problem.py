"""The one description that every strategy solves, whatever kind of word the user asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import compress
from operator import and_

import attrs

from ..automaton import UNDEFINED
from .bitsets import mask_of, members, preimage
from .goals import goal_members, lies_in_a_goal, single_states, widest_goal
from .limits import Limits
from .replay import careful_image

LetterRow = tuple[int, ...]
Word = tuple[int, ...]


@attrs.frozen
class Problem:
    """A question in numbers: find a shortest word that takes one of the `starts` into a goal.

    There are `size` states, and ``rows[letter][state]`` is a target, or -1 for undefined. States
    and letters are numbers from 0, and a set of states is an int with bit q for state q. A
    `Strategy` finds the problem in its `Search`.

    >>> problem = Problem(2, ((1, 1),), starts=(0b11,), goals=(0b10,), anchor=3, is_monotone=True)
    >>> problem.is_solved_by([0])
    True
    """

    #: The number of states.
    size: int
    #: ``rows[letter][state]`` is the target, or -1 where the letter is undefined.
    rows: tuple[LetterRow, ...]
    #: The sets to start from. Several differ from each other in one state each, and the image of
    #: the states that they share decides whether a word serves any of them.
    starts: tuple[int, ...]
    #: The sets to end inside. In what a strategy is given, a set lies inside one as soon as each
    #: pair of its states does.
    goals: Sequence[int]
    #: Every set on the way holds one of these states, so a backward set without one is useless.
    anchor: int
    #: Whether a word of one length, 1 or more, implies a word of every greater length.
    is_monotone: bool

    def is_solved_by(self, word: Sequence[int]) -> bool:
        """Replay a word."""
        return ends_of(self, word) is not None

    @property
    def shared_start(self) -> int:
        """The states that every start holds."""
        return reduce(and_, self.starts)

    def is_goal(self, states: int) -> bool:
        """Whether a set lies inside a goal."""
        return lies_in_a_goal(self.goals, states)


def pairs_decide(problem: Problem) -> bool:
    """Whether a word exists as soon as every pair has one, and pair merging is sure to find it."""
    is_complete = all(UNDEFINED not in row for row in problem.rows)
    return problem.is_monotone and is_complete and widest_goal(problem.goals) == 1


def allowed_letters(problem: Problem, limits: Limits) -> Sequence[Sequence[int]]:
    """For each state, some letters that include all those which are defined there.

    In planning tasks a state allows a handful of hundreds, and a set only those of any one member.
    """
    rows, size = problem.rows, problem.size
    if len(rows) < 16 or 2 * sum(row[size // 2] >= 0 for row in rows) > len(rows):
        return [range(len(rows))] * size
    allowed: list[list[int]] = [[] for _ in range(size)]
    for letter, row in enumerate(limits.each(rows)):
        for own in compress(allowed, map(UNDEFINED.__ne__, row)):
            own.append(letter)
    return allowed


def mask_bytes(problem: Problem, count: int) -> int:
    """The memory of so many sets of states, as ints."""
    return count * (40 + problem.size // 7)


def ends_of(
    problem: Problem, word: Sequence[int], check: Callable[[], None] = lambda: None
) -> set[int] | None:
    """The states that a word leaves of a start that it takes into a goal, or None."""
    served = served_start(problem, word, check)
    return None if served is None else served[1]


def served_start(
    problem: Problem, word: Sequence[int], check: Callable[[], None]
) -> tuple[int, set[int]] | None:
    """A start that a word takes into a goal, with the states that it leaves of it, or None."""
    shared = problem.shared_start
    common = careful_image(problem.rows, members(shared), word, check)
    if common is None or not problem.is_goal(mask_of(common)):
        return None
    for start in problem.starts:
        check()
        own = careful_image(problem.rows, members(start ^ shared), word, check)
        if own is not None and problem.is_goal(mask_of(ends := own | common)):
            return start, ends
    return None


def careful_problem(
    size: int,
    rows: Sequence[LetterRow],
    start: Iterable[int] | None = None,
    target: int | None = None,
) -> Problem:
    everything = (1 << size) - 1
    first = everything if start is None else mask_of(start)
    goals = single_states(range(size) if target is None else (target,))
    return Problem(
        size,
        tuple(rows),
        starts=(first,),
        goals=goals,
        anchor=everything,
        # From all states, repeating a word's first letter only shrinks the sets that follow.
        is_monotone=first == everything,
    )


def with_sink(size: int, rows: Sequence[LetterRow]) -> list[LetterRow]:
    """The rows with one more state, which no letter leaves and each undefined transition enters."""
    return [(*(size if q == UNDEFINED else q for q in row), size) for row in rows]


def padded(problem: Problem, limits: Limits) -> Problem:
    """A monotone problem that asks "at most this long": a new last letter does nothing.

    Two new states allow that letter only at the front, which spares a solver all other places.
    """
    waiting, started = problem.size, problem.size + 1
    rows = [(*row, started, started) for row in problem.rows]
    rows.append((*range(problem.size), waiting, UNDEFINED))
    limits.hold(mask_bytes(problem, len(problem.starts) + len(problem.goals)), "the goals")
    starts = tuple(start | 1 << waiting for start in limits.each(problem.starts))
    goals = tuple(goal | 1 << waiting | 1 << started for goal in limits.each(problem.goals))
    return Problem(problem.size + 2, tuple(rows), starts, goals, problem.anchor, is_monotone=True)


def restricted(problem: Problem, starts: Sequence[int], limits: Limits) -> Problem:
    """The problem from other starts, renumbered to the states that they can reach."""
    table_bytes = problem.size * (160 + 8 * len(problem.rows))
    limits.require(table_bytes + mask_bytes(problem, len(problem.goals)) // 2, "a smaller table")
    reached = 0
    for start in starts:
        reached |= start
    kept = members(reached)
    known = {UNDEFINED, *kept}
    for state in limits.each(kept):
        fresh = {row[state] for row in problem.rows} - known
        known |= fresh
        kept.extend(sorted(fresh))
    number = [UNDEFINED] * (problem.size + 1)
    for new, old in enumerate(kept):
        number[old] = new

    def renumbered(states: Iterable[int]) -> int:
        limits.check()
        return mask_of(number[q] for q in states if number[q] != UNDEFINED)

    return Problem(
        len(kept),
        tuple(tuple(number[row[q]] for q in kept) for row in limits.each(problem.rows)),
        starts=tuple(preimage(kept, start, problem.size) for start in limits.each(starts)),
        goals=tuple(dict.fromkeys(filter(None, map(renumbered, goal_members(problem.goals))))),
        anchor=preimage(kept, problem.anchor, problem.size),
        is_monotone=False,
    )
