"""Local search with restarts, which keeps trying new words that may overtake the best one.

Cold sweeps shorten a word but cannot change its overall plan, such as the order in which it empties
the rooms of a floor. New plans come from warm sweeps, from gathering and from soft words. Each
source has one challenger at a time, and gets much of the work while its words rival the best.
"""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import attrs

from ...core.bitsets import mask_of, members
from ...core.goals import SmallSets, goal_members, widest_goal
from ...core.limits import OutOfMemory
from ...core.problem import Word, served_start
from ...kernels.guiding import MOVES_PER_WORK, Guide, Steps
from ...kernels.protocol import NEVER, Kernel
from ...runtime.threads import Workers
from ..findings import Findings, Offers, Prefix
from . import gathering, sweeps
from .gathering import Course
from .sweeps import counted

_BEST, _SOFT, _WARM = "the best word", "soft words", "warm sweeps"
# The warm sweeps of the first cooling, how each next one grows, and their share while they lead.
_FIRST_SWEEPS, _SLOWER, _LEADING_SHARE = 24, 1.5, 6
# The best word's share of the work while it is getting shorter, and once it has stalled.
_GAINING_SHARE, _STALLED_SHARE = 2.0, 0.4
# A source has a share of 1, which halves if its words stay longer than the best by this much.
_CLOSE = 0.04
_LEAST_SHARE = 0.05
# A challenger is first judged after so many attempts, and then whenever its work has doubled. It is
# kept if this many times its gain since the last judgement would make it the best.
_FIRST_ATTEMPTS, _HOPE = 8, 2.5
# The most and the fewest positions of a long soft word, and the rounds that it is trained for.
_POSITIONS, _ROUNDS = (300, 200), 160
# A soft word's length: over a first guess, over that of the last, and at most over the best word's.
_FIRST_STRETCH, _AFTER_SUCCESS, _AFTER_FAILURE, _LONGEST_SOFT = 1.4, 0.92, 1.05, 1.2
# A word that is longer than the best by this factor is no challenger.
_MOST_BEHIND = 1.35
_LEAST_WIDTH = 64
# The moves in one turn of a climber.
_TURN = 1 << 23
# With a finite effort the word must not depend on the threads, so there are always two climbers.
_CLIMBERS = 2
# The moves at effort 1: for each transition and letter of the word, and at most.
_UNIT_MOVES, _MOST_UNIT = 250, 1.5e8
# A unit of effort has so many turns, of at least so many moves. Shorter ones spend it more exactly.
_TURNS_PER_UNIT, _LEAST_TURN = 16, 1 << 16
# The best word counts as stalled once its work has grown by this factor with no gain.
_STALLING = 1.25
# The moves that a new course takes: by itself, for each state and for each transition.
_COURSE_MOVES, _STATE_MOVES, _TRANSITION_MOVES = 10_000, 20, 4


def unit_of_effort(run: Findings[Offers]) -> float:
    """About the moves that take as long as a backward beam at effort 1."""
    transitions = run.problem.size * len(run.problem.rows)
    return max(min(_UNIT_MOVES * transitions * len(run.ledger.best or ()), _MOST_UNIT), 1)


def spend(run: Findings[Offers], effort: float) -> bool:
    """Take some of the effort that is left, and say whether there was enough."""
    run.effort_left -= effort
    return run.effort_left >= 0


def climb(run: Findings[Offers]) -> Iterator[float]:
    """Several climbers search side by side, and hear of the best word between their turns."""
    kernel, offers, limits, unit = run.kernel, run.ledger, run.limits, unit_of_effort(run)
    is_endless = run.effort == math.inf
    turn = _TURN if is_endless else int(min(max(unit / _TURNS_PER_UNIT, _LEAST_TURN), _TURN))
    count, best = kernel.threads if is_endless else _CLIMBERS, _solution(kernel, offers)
    # Half of the memory is left for the beams.
    each = limits.room(2 * count * gathering.MOST_GUIDE_BYTES) // (2 * count)
    climbers = [Climber(kernel, kernel.guide(each), best, seed) for seed in range(count)]
    limits.hold(count * each, "the local search")
    with Workers(min(kernel.threads, count), limits.check) as workers:
        while spend(run, count * turn / unit):
            if len(offers.best or ()) < len(best.word):
                best = _solution(kernel, offers)
            for climber in climbers:
                climber.best = best
            with suppress(OutOfMemory):
                list(workers.map(lambda climber: climber.take_turn(turn), climbers))
            found = min((climber.best for climber in climbers), key=lambda own: len(own.word))
            if len(found.word) < len(best.word):
                best, run.beams_lead, offers.method = found, False, sweeps.METHOD
                offers.offer(best.word)
            yield count * turn / MOVES_PER_WORK


def _solution(kernel: Kernel, offers: Offers) -> Solution:
    problem, word = kernel.problem, offers.best or ()
    served = served_start(problem, word, offers.limits.check)
    assert served is not None
    start, ends = served
    goal = sorted(ends)
    if widest_goal(problem.goals) > 1 and not isinstance(problem.goals, SmallSets):
        mask = mask_of(ends)
        goal = members(next(own for own in problem.goals if own & mask == mask))
    return Solution(word, members(start), goal)


class Solution(NamedTuple):
    """A word, with the start that it serves and the goal that it reaches."""

    word: Word
    start: list[int]
    goal: Sequence[int]


@attrs.define
class _Challenger:
    solution: Solution
    course: Course
    #: Its length and its moves at the last judgement.
    judged: tuple[int, int]
    moves: int = 0
    attempts: int = 0

    def is_hopeless(self, best_length: int) -> bool:
        (old_length, old_moves), length = self.judged, len(self.solution.word)
        if self.attempts < _FIRST_ATTEMPTS or self.moves < 2 * old_moves:
            return False
        self.judged = length, self.moves
        return _HOPE * (old_length - length) <= length - best_length


class Climber:
    """One local search, which a thread can run on its own for a while.

    `best` is the best solution that it knows of. Its owner may replace that between two turns.
    """

    def __init__(self, kernel: Kernel, guide: Guide, best: Solution, seed: int) -> None:
        self.best = best
        self._kernel, self._guide, self._rng = kernel, guide, random.Random(seed)
        self._sweeps = sweeps.Sweeps(guide, len(kernel.problem.rows), self._rng)
        self._course = Course(kernel, best.goal)
        sources = [_BEST, gathering.METHOD, _SOFT, _WARM]
        #: The moves spent on each source, each divided by the source's share at that time.
        self._debts = {s: 0.0 for s in sources if kernel.limits.tuning.uses(s)}
        self._challengers: dict[str, _Challenger] = {}
        #: For each source, how many words it has made, and the least length that they came to.
        self._words, self._shortest = Counter[str](), dict[str, int]()
        #: The source of the best word, and the moves spent on it in all and up to its last gain.
        self._leader, self._best_moves, self._gained_at = _BEST, 0, 0
        #: The length of the next soft word, or 0 before the first.
        self._soft_length = 0
        self._steps, self._overdraft = self._climb(), 0

    def take_turn(self, moves: int) -> None:
        self._overdraft -= moves
        while self._overdraft < 0:
            self._kernel.limits.check()
            self._overdraft += next(self._steps)

    def _climb(self) -> Iterator[int]:
        coolings = self._coolings()
        while True:
            source = min(self._debts, key=self._debts.__getitem__)
            if source == _BEST:
                steps = self._polish_best()
            elif source == _WARM:
                steps = next(coolings)
            elif source in self._challengers:
                steps = self._polish(source)
            else:
                steps = self._new_challenger(source)
            _, moves = yield from counted(steps)
            self._debts[source] += moves / self._share(source)

    def _coolings(self) -> Iterator[Steps[None]]:
        """Ever slower coolings, sweep by sweep: of the best word, or of its letters shuffled."""
        while True:
            best, count = self.best, int(_FIRST_SWEEPS * _SLOWER ** self._words[_WARM])
            course = Course(self._kernel, best.goal)
            self._words[_WARM] += 1
            shuffled = tuple(self._rng.sample(best.word, len(best.word)))
            first = best.word if self._words[_WARM] % 2 else shuffled

            def note(word: Word, best: Solution = best) -> int:
                self._note(best._replace(word=word), _WARM)
                return len(self.best.word)

            yield from self._sweeps.cooling(course, best.start, first, count, note)

    def _share(self, source: str) -> float:
        if source == _BEST:
            is_gaining = self._best_moves < _STALLING * self._gained_at
            return _GAINING_SHARE if is_gaining else _STALLED_SHARE
        if source == _WARM == self._leader:
            return _LEADING_SHARE
        if source == _SOFT and self._soft_length < len(self.best.word):
            return 1
        excess = self._shortest.get(source, NEVER) / max(len(self.best.word), 1) - 1
        share = 1 / (1 + (excess / _CLOSE) ** 2)
        # One poor word says little about a source.
        return max(share, _LEAST_SHARE, 1 / (1 + self._words[source]))

    def _polish_best(self) -> Steps[None]:
        best = self.best
        if best.goal != self._course.goal:
            self._course = Course(self._kernel, best.goal)
        word, moves = yield from counted(self._sweeps.shorten(self._course, best.start, best.word))
        self._best_moves += moves
        self._note(best._replace(word=word), self._leader)

    def _polish(self, source: str) -> Steps[None]:
        own = self._challengers[source]
        steps = self._sweeps.shorten(own.course, own.solution.start, own.solution.word)
        word, moves = yield from counted(steps)
        own.solution = own.solution._replace(word=word)
        own.moves, own.attempts = own.moves + moves, own.attempts + 1
        if self._note(own.solution, source) or own.is_hopeless(len(self.best.word)):
            del self._challengers[source]

    def _note(self, solution: Solution, source: str) -> bool:
        """Say whether a solution has become the best."""
        self._shortest[source] = min(len(solution.word), self._shortest.get(source, NEVER))
        if len(solution.word) >= len(self.best.word):
            return False
        self.best, self._leader, self._gained_at = solution, source, self._best_moves + 1
        return True

    def _new_challenger(self, source: str) -> Steps[None]:
        kernel, start = self._kernel, self.best.start
        course, beginning = Course(kernel, self._some_goal()), Prefix((), start)
        self._words[source] += 1
        per_state = _STATE_MOVES + _TRANSITION_MOVES * len(kernel.problem.rows)
        yield _COURSE_MOVES + kernel.costs.slowness * kernel.problem.size * per_state
        if not 0 < course.farthest(start) < NEVER:
            return
        if source == _SOFT:
            soft_word = yield from self._soft_word(course, start)
            if soft_word is None:
                self._debts[_SOFT] = math.inf
                return
            soft_word, works = yield from self._sweeps.repair(course, start, soft_word)
            self._soft_length = int(
                self._soft_length * (_AFTER_SUCCESS if works else _AFTER_FAILURE)
            )
            beginning = course.moved(beginning, soft_word) or beginning
        # The beam widens as its source goes on, and each width gets about equal work.
        width = int(_LEAST_WIDTH * (self._words[source] + 1) ** self._rng.random())
        seed = self._rng.getrandbits(30)
        word, ends = yield from course.gather(self._guide, beginning, width, seed)
        solution = Solution(word, start, course.goal)
        if course.farthest(ends) or self._note(solution, source):
            return
        if len(word) < _MOST_BEHIND * len(self.best.word):
            self._challengers[source] = _Challenger(solution, course, (len(word), 0))

    def _some_goal(self) -> Sequence[int]:
        """The goal of the best word or, where single states are the goals, often another."""
        goals = self._kernel.problem.goals
        if len(goals) == 1 or widest_goal(goals) > 1 or self._rng.random() < 0.5:
            return self.best.goal
        place = self._rng.randrange(len(goals))
        return next(goal_members(goals[place : place + 1]))

    def _soft_word(self, course: Course, start: list[int]) -> Steps[Word | None]:
        best_length = len(self.best.word)
        # The best word may still be far too long, and the farthest state is a lower bound.
        guess = self._soft_length or _FIRST_STRETCH * math.sqrt(
            best_length * course.farthest(start)
        )
        self._soft_length = length = int(min(guess, _LONGEST_SOFT * best_length)) + 1
        run = self._rng.randint(*(length // positions + 1 for positions in _POSITIONS))
        self._guide.aim(course.distances)
        return self._guide.train(start, length // run, run, _ROUNDS, self._rng.getrandbits(30))
