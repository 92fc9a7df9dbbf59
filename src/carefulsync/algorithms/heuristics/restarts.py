"""Local search with restarts: sweeps polish one word after another, for as long as each promises.

Idea: sweeps cannot change the overall plan of a word, such as the order in which it empties the
rooms of a floor. New plans come from a gathering beam and from soft words. Each source gets most
of the work while its words, once polished, come close to the best.

Proves: only the words that it finds. Source: the usual multi-start search.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...core.goals import goal_members, widest_goal
from ...core.problem import Word
from ...kernels.protocol import NEVER, Guide, Kernel, Steps
from . import gathering, sweeps
from .gathering import Course
from .offers import Prefix, counted

_BEST, _SOFT = "the best word", "soft words"
# A source whose best word is longer than the best of all by this share gets half of the work.
_CLOSE = 0.03
_LEAST_SHARE = 0.05
# A word is first judged after so many attempts to shorten it, and then whenever its work doubles.
_FIRST_ATTEMPTS = 8
# It is kept if this many times its gain since the last judgement would make it the best.
_HOPE = 2.5
# A soft word has between this many positions and four times as many, and is trained for so long.
_LEAST_POSITIONS, _ROUNDS = 80, 150
_LEAST_WIDTH = 32


class Solution(NamedTuple):
    """A word, with the start that it serves and the goal that it reaches."""

    word: Word
    start: list[int]
    goal: Sequence[int]


class Climber:
    """One sequence of restarts, which a thread can run on its own for a while.

    `best` is the best solution that it knows of. Its owner may replace that between two turns.
    """

    def __init__(self, kernel: Kernel, guide: Guide, best: Solution, seed: int) -> None:
        self.best = best
        self._kernel, self._guide, self._rng = kernel, guide, random.Random(seed)
        self._sweeps = sweeps.Sweeps(guide, len(kernel.problem.rows), self._rng)
        sources = [_BEST, gathering.METHOD, _SOFT]
        sources = [
            s for s in sources[seed % 3 :] + sources[: seed % 3] if kernel.limits.tuning.uses(s)
        ]
        #: For each source of words: the moves spent on it, its words so far, and their least length.
        self._moves, self._words = dict.fromkeys(sources, 0), dict.fromkeys(sources, 0)
        self._shortest: dict[str, int] = {}
        self._steps, self._overdraft = self._restarts(), 0

    def take_turn(self, moves: int) -> None:
        self._overdraft -= moves
        while self._overdraft < 0:
            self._kernel.limits.check()
            self._overdraft += next(self._steps)

    def _restarts(self) -> Iterator[int]:
        while True:
            source = min(self._moves, key=lambda s: self._moves[s] / self._share(s))
            length, moves = yield from counted(self._try(source))
            self._moves[source] += moves
            self._words[source] += 1
            self._shortest[source] = min(length, self._shortest.get(source, NEVER))
            if DEBUG:
                print(
                    source,
                    length,
                    f"{moves / 1e6:.0f}M",
                    len(self.best.word),
                    f"{self._kernel.limits.elapsed:.1f}s",
                )

    def _share(self, source: str) -> float:
        if source == _BEST:
            return 0.5
        excess = self._shortest.get(source, 0) / max(len(self.best.word), 1) - 1
        return max(1 / (1 + max(excess / _CLOSE, 0) ** 2), _LEAST_SHARE)

    def _try(self, source: str) -> Steps[int]:
        """Make a word from a source and polish it. Give its final length."""
        word, start, goal = self.best
        course = Course(self._kernel, goal if source == _BEST else self._some_goal())
        problem = self._kernel.problem
        yield 10_000 + self._kernel.slowness * problem.size * (20 + 4 * len(problem.rows))
        self._guide.aim(course.distances)
        if source != _BEST:
            if not 0 < course.farthest(start) < NEVER:
                return NEVER
            beginning = yield from self._beginning(source, course, start)
            # The beam widens as its source goes on, and each width gets about equal work.
            width = _LEAST_WIDTH * int((self._words[source] + 1) ** self._rng.random() * 2)
            seed = self._rng.getrandbits(30)
            word, ends = yield from course.gather(self._guide, beginning, width, seed)
            if DEBUG:
                print("   ", source, len(beginning.word), len(word), course.farthest(ends), width)
            if course.farthest(ends):
                return NEVER
        return (yield from self._polish(course, Solution(word, start, course.goal), source))

    def _some_goal(self) -> Sequence[int]:
        """The goal of the best word or, where single states are the goals, often another."""
        goals = self._kernel.problem.goals
        if len(goals) == 1 or widest_goal(goals) > 1 or self._rng.random() < 0.5:
            return self.best.goal
        place = self._rng.randrange(len(goals))
        return next(goal_members(goals[place : place + 1]))

    def _beginning(self, source: str, course: Course, start: list[int]) -> Steps[Prefix]:
        """What a source gives for the gathering beam to finish."""
        nothing = Prefix((), start)
        if source != _SOFT:
            return nothing
        # The best word may still be far too long, and the farthest state is a lower bound.
        first_guess = math.sqrt(len(self.best.word) * course.farthest(start))
        known = min(self._shortest.get(_SOFT, first_guess), len(self.best.word))
        length = int(known * self._rng.uniform(1, 1.2)) + 1
        run = self._rng.randint(
            length // (4 * _LEAST_POSITIONS) + 1, length // _LEAST_POSITIONS + 1
        )
        seed = self._rng.getrandbits(30)
        word = yield from self._guide.train(start, length // run, run, _ROUNDS, seed)
        if DEBUG:
            print("    run", run)
        return course.moved(nothing, word or ()) or nothing

    def _polish(self, course: Course, solution: Solution, source: str) -> Steps[int]:
        word, spent, attempts = solution.word, 0, 0
        # The best word has been polished before, so it is given longer to gain anything.
        judged_at, judged_length = self._moves[_BEST] // 4 if source == _BEST else 0, len(word)
        while True:
            if len(word) < len(self.best.word):
                self.best = solution._replace(word=word)
            elif source == _BEST and self.best.goal == solution.goal:
                # Another climber may have shortened the same word meanwhile.
                solution, word = self.best, self.best.word
            word, moves = yield from counted(self._sweeps.shorten(course, solution.start, word))
            spent, attempts = spent + moves, attempts + 1
            if attempts >= _FIRST_ATTEMPTS and spent >= 2 * judged_at:
                gain, behind = judged_length - len(word), len(word) - len(self.best.word)
                if not gain or _HOPE * gain <= behind:
                    return len(word)
                judged_at, judged_length = spent, len(word)


import os

DEBUG = os.environ.get("DEBUG")
