"""How many letters each pair of states needs to reach a goal.

Idea: breadth-first search in the automaton of pairs, backward from the goals.

Proves: no word is shorter than the slowest pair of the start, and none exists if a pair never
arrives. Source: Černý's criterion, as Eppstein computes it.
"""

from __future__ import annotations

from array import array
from collections import defaultdict
from itertools import combinations_with_replacement

from ..core.bitsets import members
from ..core.limits import Limits
from ..core.problem import Problem

#: The distance of a pair that no careful word takes into a goal.
NEVER = 2**31 - 1


def pair_work(problem: Problem) -> int:
    return len(problem.rows) * problem.size**2


class PairDistances:
    """Breadth-first search over pairs, from the goals. A state is paired with itself too."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        size = problem.size
        limits.require(40 * size * size + 150 * size * len(problem.rows), "the table of pairs")
        self._problem = problem
        self._limits = limits
        self.table = table = [array("i", [NEVER]) * size for _ in range(size)]
        sources = []
        for row in problem.rows:
            limits.check()
            by_target = defaultdict(list)
            for state, target in enumerate(row):
                by_target[target].append(state)
            sources.append([by_target.get(target, ()) for target in range(size)])
        level = [
            pair
            for goal in problem.goals
            for pair in combinations_with_replacement(members(goal), 2)
        ]
        for p, q in level:
            table[p][q] = table[q][p] = 0
        distance = 0
        while level:
            distance += 1
            following = []
            for p, q in level:
                limits.check()
                for before in sources:
                    for r in before[p]:
                        known = table[r]
                        for s in before[q]:
                            if known[s] == NEVER:
                                known[s] = table[s][r] = distance
                                following.append((r, s))
            level = following

    def lower_bound(self) -> int:
        """No word is shorter than the slowest pair of the states that every start holds."""
        states = members(self._problem.shared_start)
        slowest = 0
        for p in states:
            self._limits.check()
            slowest = max(slowest, *map(self.table[p].__getitem__, states))
        return slowest
