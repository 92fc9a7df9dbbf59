"""Lower bounds for automata that are too large for a table of all pairs.

A word is at least as long as the shortest path from the farthest state to the goal. If there is one
goal, the A* search of Hart, Nilsson and Raphael then follows two far states together, which usually
cannot both take their shortest path. If any state may be the goal, we collect far states one by
one, and take the distance from their centre, as one does to bound the radius of a graph.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain

from ...automaton import UNDEFINED
from ...core.bitsets import members
from ...core.goals import SmallSets, goal_members, widest_goal
from ...core.ledger import Ledger
from ...core.problem import Problem
from ...kernels.protocol import NEVER, Kernel
from ..findings import Findings
from .pair_distances import PAIR_BYTES, report_distance

METHOD = "state distances"
# All this takes about as long as following each transition so many times.
_SEARCHES = 40
# How many far states are used. Each takes two searches of the automaton.
_FAR_STATES = 4
# The images that A* may make of one pair: for each transition of the automaton, and at most.
_IMAGES_PER_TRANSITION, _MOST_IMAGES = 2, 100_000


def work_before(run: Findings[Ledger]) -> float:
    transitions = run.problem.size * len(run.problem.rows)
    return run.tuning.first_look + _SEARCHES * max(run.kernel.costs.entry_work, 1) * transitions


def report_state_bounds(run: Findings[Ledger]) -> None:
    kernel, problem, ledger = run.kernel, run.kernel.problem, run.ledger
    start = members(problem.shared_start)
    if isinstance(problem.goals, SmallSets) or not start:
        return
    ends = sorted(set(chain.from_iterable(ledger.limits.each(goal_members(problem.goals)))))
    if len(ends) > 1 and widest_goal(problem.goals) == 1:
        report_distance(_radius(kernel, start, ends), METHOD, ledger)
        return
    distances = kernel.state_distances(ends, forward=False)
    farthest = max(start, key=distances.__getitem__)
    report_distance(distances[farthest], METHOD, ledger)
    if not ledger.is_settled:
        # The slowest partner is likely to be far from both the goal and the farthest state.
        apart = kernel.state_distances([farthest], forward=True)
        for weight in (1, _FAR_STATES):
            partner = max(start, key=lambda q: weight * distances[q] + apart[q])
            report_distance(
                _pair_bound(problem, (farthest, partner), distances, ledger), METHOD, ledger
            )


def _radius(kernel: Kernel, start: Sequence[int], goals: Sequence[int]) -> int:
    """The distance from the slowest of some far states to the goal that suits them best."""
    slowest, centre = [0] * kernel.problem.size, goals[0]
    for _ in range(_FAR_STATES):
        to_centre = kernel.state_distances([centre], forward=False)
        far = max(start, key=to_centre.__getitem__)
        if to_centre[far] == slowest[centre]:
            break
        slowest = list(map(max, slowest, kernel.state_distances([far], forward=True)))
        centre = min(goals, key=slowest.__getitem__)
    return slowest[centre]


def _pair_bound(
    problem: Problem, pair: tuple[int, int], distances: Sequence[int], ledger: Ledger
) -> int:
    """The letters that take two states into the goals at once, or a bound if that takes long."""
    rows, limits = problem.rows, ledger.limits
    most = min(_IMAGES_PER_TRANSITION * problem.size, _MOST_IMAGES // max(len(rows), 1))
    #: The pairs to look at and their depths, by the least length of a word through them.
    waiting = defaultdict(list, {max(distances[q] for q in pair): [(*pair, 0)]})
    done: set[tuple[int, int]] = set()
    while waiting:
        bound = min(waiting)
        while waiting[bound]:
            limits.check()
            p, q, depth = waiting[bound].pop()
            if depth == bound or len(done) >= most:
                return bound
            if (p, q) not in done:
                done.add((p, q))
                limits.require(len(done) * len(rows) * PAIR_BYTES, "the images of a pair")
                for r, s in ((row[p], row[q]) for row in rows):
                    if (
                        UNDEFINED not in (r, s)
                        and (rest := max(distances[r], distances[s])) < NEVER
                    ):
                        waiting[depth + 1 + rest].append((r, s, depth + 1))
        del waiting[bound]
    return NEVER
