"""Finding a word on a floor, by steering all states toward one goal.

On a floor, sets stop shrinking long before they are small, so their size is no guide. Our beam
therefore prefers sets whose states are near the goal, and counts the farthest most. Where it gets
stuck, we walk the farthest state to the goal by its shortest path, and start the beam again.
Walking one state at a time is the heuristic of Becker and others for gathering particles.
"""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from contextlib import suppress

from ...automaton import UNDEFINED
from ...core.bitsets import members
from ...core.goals import SmallSets, goal_members, widest_goal
from ...core.limits import OutOfMemory
from ...core.problem import Word
from ...core.replay import careful_image
from ...kernels.guiding import Beam, Guide, Steps
from ...kernels.protocol import NEVER, Kernel
from ..findings import Findings, Offers, Prefix
from ..levels import pass_work

METHOD = "gathering"
# States are far apart if they need this many times the letters that they do in a random automaton.
_FAR = 3
# A state that is farther by this share of the greatest distance counts e times as much.
_SCALE = 0.04
# Letters without a better set after which the beam counts as stuck.
_PATIENCE = 30
# Sets of a level that may have the same farthest state.
_ALIKE = 2
# How often the farthest state is walked to one goal before that goal is given up.
_WALKS = 16
# The search for a first word: its beam, the goals that it tries, and its moves for each transition.
_FIRST_WIDTH, _FIRST_GOALS, _FIRST_MOVES = 16, 24, 5000
# It usually takes about as long as following each transition so many times.
_FIRST_PASSES = 400
# On more states than this, that beam is narrower.
_MANY_STATES, _NARROW_WIDTH = 50_000, 4
#: The most memory that a guide is given.
MOST_GUIDE_BYTES = 400 << 20
# A beam leaves room for a word of this many times the greatest distance.
_STRETCH = 4
# Python takes as long for a letter, and for each state, as the compiled kernel for so many moves.
_LETTER_MOVES, _STATE_MOVES = 500, 1 / 4


class Course:
    """A goal, with the distance of each state from it."""

    def __init__(self, kernel: Kernel, goal: Sequence[int]) -> None:
        self.goal, self._kernel = goal, kernel
        self.distances = kernel.state_distances(goal, forward=False)

    def farthest(self, states: Sequence[int]) -> int:
        """The greatest distance of these states."""
        return max(map(self.distances.__getitem__, states))

    def moved(self, prefix: Prefix, letters: Word) -> Prefix | None:
        """A prefix with more letters, or None if they are not careful."""
        rows, check = self._kernel.problem.rows, self._kernel.limits.check
        image = careful_image(rows, prefix.states, letters, check)
        return None if image is None else Prefix(prefix.word + letters, sorted(image))

    def gather(self, guide: Guide, prefix: Prefix, width: int, seed: int) -> Steps[Prefix]:
        """Extend a prefix until its states are in the goal, or for as long as there is hope."""
        guide.aim(self.distances)
        farthest = self.farthest(prefix.states)
        for walk in range(_WALKS if 0 < farthest < NEVER else 0):
            count = len(prefix.states)
            beam = Beam(
                max(min(width, guide.widest(count, _STRETCH * farthest)), 1), _ALIKE, seed + walk
            )
            letters = yield from guide.approach(prefix.states, beam, _SCALE * farthest, _PATIENCE)
            prefix = self.moved(prefix, letters) or prefix
            way = self._way_of(max(prefix.states, key=self.distances.__getitem__))
            yield (len(letters) + len(way)) * int(_LETTER_MOVES + _STATE_MOVES * count)
            if not way or (further := self.moved(prefix, way)) is None:
                break
            prefix = further
        return prefix

    def _way_of(self, state: int) -> Word:
        """A shortest word from one state to the goal. It is empty if there is none."""
        rows, distances, letters = self._kernel.problem.rows, self.distances, []
        while 0 < distances[state] < NEVER:
            self._kernel.limits.check()
            targets = ((row[state], letter) for letter, row in enumerate(rows))
            nearer = distances[state] - 1
            state, letter = next(
                t for t in targets if t[0] != UNDEFINED and distances[t[0]] == nearer
            )
            letters.append(letter)
        return tuple(letters)


def survey(run: Findings[Offers]) -> None:
    """Find out whether some states are far from others, as in no random automaton. If so, the size
    of a set is a poor guide, and gathering goes first."""
    problem = run.problem
    if run.is_large and not isinstance(problem.goals, SmallSets):
        with suppress(OutOfMemory):
            distances = Course(run.whole_kernel, next(goal_members(problem.goals))).distances
            run.is_spread = max(filter(NEVER.__gt__, distances)) > _FAR * math.log2(problem.size)


def first_word_work(run: Findings[Offers]) -> float:
    return _FIRST_PASSES * pass_work(run.problem)


def gather_anywhere(run: Findings[Offers]) -> None:
    """Look for a first word. Where any state may be the goal, those of the prefix go first."""
    kernel, offers, hints = run.whole_kernel, run.ledger, run.prefix.states if run.prefix else []
    problem, limits, rng = kernel.problem, offers.limits, random.Random(0)
    is_listed = not isinstance(problem.goals, SmallSets)
    is_simple = is_listed and (len(problem.goals) == 1 or widest_goal(problem.goals) == 1)
    if not (is_simple and problem.rows):
        return
    goals = {goal[0]: goal for goal in goal_members(problem.goals)}
    prefix = start = Prefix((), members(problem.starts[0]))
    width = _FIRST_WIDTH if problem.size <= _MANY_STATES else _NARROW_WIDTH
    moves_left = _FIRST_MOVES * kernel.costs.slowness * problem.size * len(problem.rows)
    with suppress(OutOfMemory):
        guide = kernel.guide(room := limits.room(2 * MOST_GUIDE_BYTES) // 2)
        if guide.widest(problem.size, 0) < 1:
            return
        for attempt in range(_FIRST_GOALS):
            near = [state for state in hints if state in goals] or list(goals)
            course = Course(kernel, goals[rng.choice(near)])
            limits.require(room, "the beam")
            steps = course.gather(guide, prefix, width, attempt * _WALKS)
            try:
                while moves_left > 0:
                    limits.check()
                    moves_left -= next(steps)
                return
            except StopIteration as finished:
                reached = finished.value
            if not course.farthest(reached.states):
                offers.method = METHOD
                offers.offer(reached.word)
                return
            if 2 * len(reached.states) > len(start.states):
                # Letters that merge so few states will do no better for another goal.
                return
            # A prefix that has come no further may have led into a dead end.
            prefix, hints = reached if reached.word != prefix.word else start, reached.states
