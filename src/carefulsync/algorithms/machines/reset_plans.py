"""The cheapest way to a known state, where each input may depend on the outputs so far.

A node is a set of the states that are still possible, and each output of an input leads to one such
set. A plan chooses an input at each node, and must cope with every output. We expand the nodes in
the order of A*, and now and then find the cheapest plan among them by Knuth's generalization of
Dijkstra's algorithm. That plan is cheapest of all once no node that is left could improve on it.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count

from ...core.limits import Limits
from ..heuristics.pair_settling import word_for_pair
from .partitions import split
from .state_pairs import Moves

States = frozenset[int]
_SET_BYTES, _STATE_BYTES = 500, 60


def distances_to(
    target: int, moves: Moves, costs: Sequence[float], limits: Limits
) -> dict[int, float]:
    """The least cost from each state that can reach the target at all."""
    limits.require(100 * sum(map(len, moves)), "the table of preimages")
    sources = defaultdict(list)
    for row, cost in zip(limits.each(moves), costs, strict=True):
        for state, move in enumerate(row):
            sources[move and move[0]].append((cost, state))
    distances, queue = dict[int, float](), [(0.0, target)]
    while queue:
        distance, state = heapq.heappop(queue)
        if state not in distances:
            limits.check()
            distances[state] = distance
            for cost, source in sources[state]:
                heapq.heappush(queue, (distance + cost, source))
    return distances


class PlanSearch:
    """`starts` has a set for each first output, or just one."""

    def __init__(
        self,
        moves: Moves,
        starts: Sequence[States],
        target: int,
        costs: Sequence[float],
        limits: Limits,
    ) -> None:
        self._moves, self._starts, self._costs, self._limits = moves, starts, costs, limits
        self._goal = frozenset([target])
        #: For each node that is expanded, the inputs that leave a way, each with its nodes.
        self._inputs: dict[States, dict[int, list[States]]] = {self._goal: {}}
        #: No plan is cheaper than the bound. The best one so far has this cost, and these inputs.
        self.lower_bound, self.cost, self.choices = 0.0, math.inf, dict[States, int]()

    def run(self, *, is_content: bool = False) -> None:
        """`is_content` ends the search at the first plan."""
        self._distances = distances_to(min(self._goal), self._moves, self._costs, self._limits)
        if not all(self._distances.keys() >= start for start in self._starts):
            return
        self._find_some_plan()
        order, due, reached = count(), 0, set[States]()
        queue = [(self._estimate(start), next(order), 0.0, start) for start in self._starts]
        heapq.heapify(queue)
        while queue and queue[0][0] < self.cost:
            if len(self._inputs) >= due:
                self._choose()
                # Only now do we know that the expanded nodes hold no cheaper plan.
                self.lower_bound, due = min(queue[0][0], self.cost), 2 * len(self._inputs)
                if is_content and self.cost < math.inf:
                    return
                continue
            _, _, spent, node = heapq.heappop(queue)
            if node not in reached:
                reached.add(node)
                for letter, children in self._expanded(node).items():
                    after = spent + self._costs[letter]
                    for child in (child for child in children if child not in reached):
                        heapq.heappush(
                            queue, (after + self._estimate(child), next(order), after, child)
                        )
        self._choose()

    def _estimate(self, node: States) -> float:
        return max(map(self._distances.__getitem__, node))

    def _expanded(self, node: States) -> dict[int, list[States]]:
        if node not in self._inputs:
            inputs, can_arrive = {}, self._distances.keys()
            for letter, row in enumerate(self._limits.each(self._moves)):
                children = list(map(frozenset, split(node, row) or ()))
                if children and children != [node] and all(can_arrive >= own for own in children):
                    inputs[letter] = children = list(dict.fromkeys(children))
                    self._limits.hold(
                        _SET_BYTES * len(children) + _STATE_BYTES * len(node), "the sets"
                    )
            self._inputs[node] = inputs
        return self._inputs[node]

    def _find_some_plan(self) -> None:
        """Expand the nodes on a way that settles pair after pair, and then walks to the target."""
        waiting, known = list(self._starts), {*self._starts, self._goal}

        def meet(nodes: Iterable[States]) -> None:
            waiting.extend(fresh := [node for node in nodes if node not in known])
            known.update(fresh)

        for node in waiting:
            if len(node) == 1:
                inputs = self._expanded(node)
                nearest = min(
                    inputs,
                    key=lambda a: self._costs[a] + self._estimate(inputs[a][0]),
                    default=None,
                )
                meet(() if nearest is None else inputs[nearest])
                continue
            p, q, *_ = sorted(node)
            for letter in word_for_pair(self._moves, (p, q), self._limits) or ():
                children = self._expanded(node).get(letter, [])
                if len(children) != 1 or len(children[0]) < len(node):
                    meet(children)
                    break
                node = children[0]

    def _choose(self) -> None:
        """Solve the nodes from the goal backward. An input counts once all its nodes are solved."""
        parents, unsolved = defaultdict(list), {}
        for node, inputs in self._limits.each(self._inputs.items()):
            for letter, children in inputs.items():
                unsolved[node, letter] = len(children)
                for child in children:
                    parents[child].append((node, letter))
        costs, choices, order = dict[States, float](), {}, count(1)
        queue = [(0.0, 0, self._goal, -1)]
        while queue and not all(start in costs for start in self._starts):
            self._limits.check()
            cost, _, node, letter = heapq.heappop(queue)
            if node not in costs:
                costs[node], choices[node] = cost, letter
                for parent, letter in parents[node]:
                    unsolved[parent, letter] -= 1
                    if not unsolved[parent, letter]:
                        heapq.heappush(
                            queue, (cost + self._costs[letter], next(order), parent, letter)
                        )
        self.cost, self.choices = max(costs.get(s, math.inf) for s in self._starts), choices
