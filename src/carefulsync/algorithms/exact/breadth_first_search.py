"""Plain breadth-first search over the sets of states that words can leave.

This textbook search solves most automata of a dozen states before a cleverer one has been set up.
It also suits large automata whose sets are few or shrink quickly. It finds a shortest word or
proves that there is none, and if it is stopped early it leaves a lower bound.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator

from ...automaton import UNDEFINED
from ...core.bitsets import mask_of, members
from ...core.goals import widest_goal
from ...core.ledger import Ledger
from ...core.paths import word_to
from ...core.problem import Problem, ends_of
from ...kernels.python.steppers import ByteStepper
from ..findings import Findings

METHOD = "breadth-first search"
# The search over lists of states takes this share of the memory, and this many bytes at most.
_MEMORY_SHARE, _MOST_BYTES = 1 / 8, 1 << 28
# What it takes to remember where a set came from.
_ENTRY_BYTES = 160
# Moving this many states in Python takes as long as one image of a small set.
_STATES_PER_WORK = 24
# Setting up the levels takes one unit of work for so many bits of the starts and goals.
_BITS_PER_WORK = 2048
# On the largest automata a word from the heuristics matters more than a longer first turn.
_MOST_FIRST_WORK = 100_000

States = frozenset[int]


def try_breadth_first(problem: Problem, ledger: Ledger) -> None:
    """Settle the ledger if the automaton is tiny and that takes little work."""
    letters, beyond = range(len(problem.rows)), 1 << problem.size
    tuning, transitions = ledger.limits.tuning, problem.size * len(letters)
    is_tiny = problem.size <= tuning.tiny_states and transitions <= tuning.tiny_transitions
    if not is_tiny or not tuning.uses(METHOD):
        return
    ledger.check()
    ledger.method = METHOD
    stepper, widest = ByteStepper(problem, True), widest_goal(problem.goals)
    came_from: dict[int, tuple[int, int] | None] = dict.fromkeys(problem.starts)
    level, depth = list(came_from), 0
    while level:
        for mask in level:
            if mask.bit_count() <= widest and problem.is_goal(mask):
                ledger.record(depth, word_to(mask, came_from))
                return
        ledger.record(depth, None)
        if len(came_from) * len(letters) > tuning.tiny_images:
            return
        parents, level, depth = level, [], depth + 1
        for images, origins in stepper.runs(parents, letters):
            for image, origin in zip(images, origins, strict=True):
                if image < beyond and image not in came_from:
                    came_from[image] = parents[origin % len(parents)], origin // len(parents)
                    level.append(image)
    ledger.rule_out_all()


def first_turn(run: Findings[Ledger]) -> float:
    """The work for which this search goes first, which is what the levels take to set up."""
    problem = run.kernel.problem
    bits = (len(problem.starts) + min(len(problem.goals), problem.size)) * problem.size
    return min(bits / _BITS_PER_WORK, _MOST_FIRST_WORK) if bits >= run.tuning.plain_bits else 0


def plain_steps(problem: Problem, ledger: Ledger) -> Iterator[float]:
    """The same search with sets as lists of states, whose cost follows their size and not n.

    It needs no set-up, and it follows only the states that all starts share. Each step gives its
    work. It gives up once it has taken its share of the memory.
    """
    limits, widest, used = ledger.limits, widest_goal(problem.goals), 0
    came_from: dict[States, tuple[States, int] | None]
    came_from = {frozenset(members(problem.shared_start)): None}
    level, depth = list(came_from), 0
    while level:
        parents, level = level, []
        for states in parents:
            if len(states) <= widest and problem.is_goal(mask_of(states)):
                word = word_to(states, came_from)
                if ends_of(problem, word, limits.check) is not None:
                    ledger.method = METHOD
                    ledger.record(depth, word)
                    return
        if depth >= ledger.lower_bound:
            ledger.method = METHOD
            ledger.record(depth, None)
        depth += 1
        for states in parents:
            for letter, row in enumerate(limits.each(problem.rows)):
                image = frozenset([row[q] for q in states])
                if UNDEFINED not in image and image not in came_from:
                    came_from[image] = states, letter
                    level.append(image)
                    used += (size := sys.getsizeof(image) + _ENTRY_BYTES)
                    if used > _MOST_BYTES or not limits.fits(used / _MEMORY_SHARE - used + size):
                        return
                    limits.hold(size, "the sets seen")
            yield len(problem.rows) * (1 + len(states) / _STATES_PER_WORK)
    ledger.method = METHOD
    ledger.rule_out_all()
