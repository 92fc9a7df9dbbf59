"""Making a word shorter, for as much work as the caller allows.

Two kinds of search share the work. Ever wider beams that judge a set by its size are best on random
automata, and local search is best on floors and controllers. Whichever holds the best word gets
most of the work. We count work instead of timing it, and the searches take turns in a fixed order.
So more work only goes further along the same path, whatever the number of threads.
"""

from __future__ import annotations

import math
from contextlib import suppress

from ...core.bitsets import mask_of, members
from ...core.goals import SmallSets, are_too_many, widest_goal
from ...core.limits import OutOfMemory
from ...core.problem import served_start
from ...kernels.protocol import Kernel
from ...runtime.threads import Workers
from ..levels import first_level
from . import sweeps
from .beam_search import beam_search
from .gathering import MOST_GUIDE_BYTES
from .offers import Offers, Prefix
from .restarts import Climber, Solution
from .sparse_beam_search import sparse_beam_search

# The states in a level of the sparse beam at effort 1, for two letters, by kernel.
_SPARSE_STATES = {"python": 12_000, "numba": 120_000}
# A backward beam's width at effort 1, times the states, the letters and the length of the word.
_BACKWARD_WORK = {"python": 4e7, "numba": 6e8}
#: A narrower backward beam does worse than the sparse one, and a wider one is seldom needed.
LEAST_WIDTH, _MOST_WIDTH = 16, 1000
# Each beam has this many times the effort of the last.
_WIDENING = 3
# The beams' work over the local search's, while they hold the best word and while they do not.
_LEADING_SHARE, _TRAILING_SHARE = 4.0, 0.05
# The moves in one turn of a climber.
_TURN = 1 << 23
# With a finite effort the word must not depend on the threads, so there are always two climbers.
_CLIMBERS = 2


def sparse_beam(kernel: Kernel, effort: float, offers: Offers) -> Prefix | None:
    letters = max(len(kernel.problem.rows), 2)
    with suppress(OutOfMemory):
        most_states = int(effort * _SPARSE_STATES[kernel.name] * 2 / letters) + 1
        return sparse_beam_search(kernel, most_states, offers)
    return None


def backward_width(kernel: Kernel, offers: Offers) -> int:
    """The width of a backward beam at effort 1, which is 0 if its sets are too large."""
    problem, tuning = kernel.problem, offers.limits.tuning
    if problem.size > tuning.most_dense_states or are_too_many(problem.goals, tuning):
        return 0
    work = problem.size * max(len(problem.rows), 2) * max(len(offers.best or ()), 1)
    return int(min(_BACKWARD_WORK[kernel.name] / work, _MOST_WIDTH))


def suits_sparse_beam(kernel: Kernel, offers: Offers) -> bool:
    """Whether the backward beam is so narrow that effort is better spent on the sparse one."""
    return backward_width(kernel, offers) < _MOST_WIDTH / 4


def shorten(kernel: Kernel, offers: Offers, effort: float, is_floor: bool = False) -> None:
    """Improve the best word, with this many times the work of a beam at effort 1."""
    problem, limits = kernel.problem, offers.limits
    length = len(offers.best or ())
    # About the moves that take as long as that beam. Its sets are masks, and so quick to move.
    unit = min(_MOST_WIDTH * problem.size * len(problem.rows) * length, _BACKWARD_WORK["numba"]) / 4
    turn = int(min(max(unit / 16, 1 << 16), _TURN)) if effort < math.inf else _TURN
    count = _CLIMBERS if effort < math.inf else kernel.threads
    best = _solution(kernel, offers)
    # Half of the memory is left for the beams.
    each = limits.room(2 * count * MOST_GUIDE_BYTES) // (2 * count)
    guides = [kernel.guide(each) for _ in range(count)]
    limits.hold(count * each, "the local search")
    climbers = [Climber(kernel, guide, best, seed) for seed, guide in enumerate(guides)]
    climbed, beamed, beam_effort = 0.0, 0.0, _WIDENING
    share = _TRAILING_SHARE if is_floor else _LEADING_SHARE
    with Workers(min(kernel.threads, count), limits.check) as workers:
        while not offers.is_settled:
            beam_cost = beam_effort * _beam_cost(kernel, offers, unit)
            is_beams_turn = beamed + beam_cost <= share * climbed
            cost = beam_cost if is_beams_turn else count * turn / unit
            if climbed + beamed + cost > effort:
                return
            if is_beams_turn:
                _size_beam(kernel, beam_effort, offers)
                beamed, beam_effort = beamed + cost, beam_effort * _WIDENING
                if len(offers.best or ()) < len(best.word):
                    best, share = _solution(kernel, offers), _LEADING_SHARE
            else:
                with suppress(OutOfMemory):
                    list(workers.map(lambda climber: climber.take_turn(turn), climbers))
                climbed += cost
                found = min((climber.best for climber in climbers), key=lambda s: len(s.word))
                if len(found.word) < len(best.word):
                    best, share, offers.method = found, _TRAILING_SHARE, sweeps.METHOD
                    offers.offer(best.word)
            for climber in climbers:
                climber.best = best


def _beam_cost(kernel: Kernel, offers: Offers, unit: float) -> float:
    """A backward beam narrows as the word grows, but the sparse beam just takes longer."""
    moves = 2 * _SPARSE_STATES[kernel.name] * kernel.slowness * len(offers.best or ())
    return max(moves / unit, 1) if suits_sparse_beam(kernel, offers) else 1


def _size_beam(kernel: Kernel, effort: float, offers: Offers) -> None:
    if suits_sparse_beam(kernel, offers):
        sparse_beam(kernel, effort, offers)
        return
    with suppress(OutOfMemory):
        width = int(effort * backward_width(kernel, offers))
        beam_search(first_level(kernel, False), first_level(kernel, True), width, offers)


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
