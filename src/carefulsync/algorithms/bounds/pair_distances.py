"""A lower bound from the number of letters that each pair of states needs to reach a goal.

One breadth-first search in the automaton of pairs, backward from the goals, gives all these
distances. No word is shorter than the distance of a pair in the start, and there is no word if some
pair never arrives. This is Černý's criterion, as Eppstein computes it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import chain, combinations_with_replacement

from ...automaton import UNDEFINED
from ...core.bitsets import mask_of, members
from ...core.goals import goal_members, widest_goal
from ...core.ledger import Ledger
from ...core.problem import Problem
from ...kernels.protocol import NEVER, Kernel, PairTable
from ..findings import Findings
from ..levels import pass_work

METHOD = "pair distances"
# A pair's place in the table must fit 31 bits.
_MOST_STATES = 46_000
# The pairs or triples inside goals are listed in Python, which cannot be stopped meanwhile.
_MOST_GOAL_TUPLES = 500_000
# What each state adds to the work of the table, in Python.
_STATE_WORK = 100
# The closing search gains nothing from the table, which therefore waits so many times as long.
_PATIENCE = 128
#: What a pair takes in a search without the table.
PAIR_BYTES = 200
# What a pair and a transition take while the table is made, with room for the search that follows.
_ENTRY_BYTES, _TRANSITION_BYTES = 12, 160
# The work of listing a pair and a triple that lie inside a goal.
_GOAL_PAIR_WORK, _GOAL_TRIPLE_WORK = 2, 4


def pair_work(problem: Problem) -> int:
    """The table entries that the search may look at."""
    return len(problem.rows) * problem.size**2


def table_work(problem: Problem) -> float:
    """The work of the table in Python, which follows each transition once for each state."""
    return problem.size * pass_work(problem)


def is_within_reach(problem: Problem, width: int = 2) -> bool:
    """Whether a table of pairs, or of triples, can be started."""
    return problem.size <= _MOST_STATES and _goal_tuple_count(problem, width) <= _MOST_GOAL_TUPLES


def _goal_tuple_count(problem: Problem, width: int) -> int:
    return len(problem.goals) * math.comb(widest_goal(problem.goals) + width - 1, width)


def goal_tuples(problem: Problem, width: int) -> Iterator[Sequence[int]]:
    """The pairs or triples that lie inside a goal, each ascending and perhaps with repeats."""
    tuples = (combinations_with_replacement(goal, width) for goal in goal_members(problem.goals))
    return chain.from_iterable(tuples)


def pair_distances(kernel: Kernel) -> PairTable:
    return kernel.pair_table(goal_tuples(kernel.problem, 2))


def work_of_triples(run: Findings[Ledger]) -> float:
    entries = len(run.problem.rows) * run.problem.size**3 // 6
    work = run.tuning.triple_entry * run.kernel.costs.entry_work * entries
    return max(work + _GOAL_TRIPLE_WORK * _goal_tuple_count(run.problem, 3), run.tuning.rival_work)


def work_before(run: Findings[Ledger]) -> float:
    """Pairs show whether triples would beat the closing search, so they may be due sooner."""
    costs, problem = run.kernel.costs, run.problem
    in_python = _STATE_WORK * problem.size + _GOAL_PAIR_WORK * _goal_tuple_count(problem, 2)
    patience = _PATIENCE if run.closing_work else 1
    work = patience * costs.entry_work * pair_work(problem) + in_python / costs.slowness
    return min(run.tuning.first_look + work, work_of_triples(run) - run.closing_work)


def table_fits(run: Findings[Ledger]) -> bool:
    size, letters = run.problem.size, len(run.problem.rows)
    return is_within_reach(run.kernel.problem) and run.limits.fits(
        size * (_ENTRY_BYTES * size + _TRANSITION_BYTES * letters)
    )


def make_table(run: Findings[Ledger]) -> None:
    with run.account.in_use():
        pairs = pair_distances(run.kernel)
    run.pairs, run.pair_bound = pairs, report_pair_bound(pairs, run.kernel.problem, run.ledger)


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


def check_pair(run: Findings[Ledger]) -> None:
    """Rule out every word if the stuck pair is in the start and never merges. It needs no table."""
    problem, ledger, pair = run.problem, run.ledger, run.stuck_pair
    assert pair is not None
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
