"""A lower bound from the number of letters that each pair of states needs to reach a goal.

One breadth-first search in the automaton of pairs, backward from the goals, gives all these
distances. No word is shorter than the distance of a pair in the start, and there is no word if some
pair never arrives. This is Černý's criterion, as Eppstein computes it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import chain, combinations_with_replacement

from ...core.bitsets import mask_of, members
from ...core.goals import goal_members, widest_goal
from ...core.ledger import Ledger
from ...core.problem import Problem
from ...kernels.protocol import NEVER, Kernel, PairTable
from ...pfa import UNDEFINED

METHOD = "pair distances"
# A pair's place in the table must fit 31 bits.
_MOST_STATES = 46_000
# The pairs or triples inside goals are listed in Python, which cannot be stopped meanwhile.
_MOST_GOAL_TUPLES = 500_000
#: What a pair takes in a search without the table.
PAIR_BYTES = 200


def pair_work(problem: Problem) -> int:
    """The table entries that the search may look at."""
    return len(problem.rows) * problem.size**2


def is_within_reach(problem: Problem, width: int = 2) -> bool:
    """Whether a table of pairs, or of triples, can be started."""
    in_a_goal = math.comb(widest_goal(problem.goals) + width - 1, width)
    return problem.size <= _MOST_STATES and len(problem.goals) * in_a_goal <= _MOST_GOAL_TUPLES


def goal_tuples(problem: Problem, width: int) -> Iterator[Sequence[int]]:
    """The pairs or triples that lie inside a goal, each ascending and perhaps with repeats."""
    tuples = (combinations_with_replacement(goal, width) for goal in goal_members(problem.goals))
    return chain.from_iterable(tuples)


def pair_distances(kernel: Kernel) -> PairTable:
    return kernel.pair_table(goal_tuples(kernel.problem, 2))


def report_pair_bound(pairs: PairTable, problem: Problem, ledger: Ledger) -> int:
    """No word is shorter than the slowest pair of the quickest start. Give that distance."""
    shared_start = problem.shared_start
    shared = members(shared_start)
    slowest = 0
    for state in shared:
        ledger.check()
        slowest = max(slowest, pairs.slowest_with(state, shared))
    if len(problem.starts) > 1 and shared:
        extras = (members(start ^ shared_start) for start in ledger.limits.each(problem.starts))
        by_start = (max([0, *(pairs.slowest_with(q, shared) for q in own)]) for own in extras)
        slowest = max(slowest, min(by_start))
    report_distance(slowest, METHOD, ledger)
    return slowest


def report_distance(distance: int, method: str, ledger: Ledger) -> None:
    """Record that some states of the start need so many letters."""
    ledger.method = method
    if distance == NEVER:
        ledger.rule_out_all()
    elif distance:
        ledger.rule_out(distance - 1)


def check_pair(problem: Problem, pair: tuple[int, int], ledger: Ledger) -> None:
    """Rule out every word if two states of the start never merge. This needs no table."""
    two = mask_of(pair)
    if two & ~problem.shared_start or two.bit_count() <= widest_goal(problem.goals):
        return
    queue, known = [pair], {pair}
    for p, q in ledger.limits.each(queue):
        for row in problem.rows:
            image = min(row[p], row[q]), max(row[p], row[q])
            if UNDEFINED not in image and image not in known:
                if image[0] == image[1]:
                    return
                known.add(image)
                queue.append(image)
        ledger.limits.require(len(queue) * PAIR_BYTES, "the images of a pair")
    ledger.method = METHOD
    ledger.rule_out_all()


def pairs_decide(problem: Problem) -> bool:
    """Whether a word exists as soon as every pair has one, and pair merging is sure to find it."""
    is_complete = all(UNDEFINED not in row for row in problem.rows)
    return problem.is_monotone and is_complete and widest_goal(problem.goals) == 1
