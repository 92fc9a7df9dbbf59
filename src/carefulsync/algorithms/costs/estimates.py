"""What a set must still cost, going by its single states and by its triples."""

from __future__ import annotations

import heapq
import math
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import chain

from ...core.bitsets import mask_of
from ...core.goals import goal_members
from ...core.problem import Word
from ...kernels.batch import Batch
from ...kernels.protocol import FARTHEST_TRIPLE, Kernel, Screen
from ...kernels.python.distances import sources_of
from ..bounds.pair_distances import goal_tuples


class StateCosts:
    """The exact cost of each state's cheapest way into a goal."""

    def __init__(self, kernel: Kernel, weights: Sequence[int]) -> None:
        problem, limits, self._kernel = kernel.problem, kernel.limits, kernel
        sources = sources_of(problem, limits)
        queue = [(0, q) for q in sorted({*chain.from_iterable(goal_members(problem.goals))})]
        #: It has the states in the order of their costs.
        costs: dict[int, int] = {}
        while queue:
            limits.check()
            cost, state = heapq.heappop(queue)
            if state not in costs:
                costs[state] = cost
                for weight, before in zip(weights, sources, strict=True):
                    for source in before[state]:
                        heapq.heappush(queue, (cost + weight, source))
        self._states, self._costs = list(costs), list(costs.values())

    def screen(self, left: int) -> Screen | None:
        """Keeps the sets in which no state costs more than is left."""
        kernel, count = self._kernel, bisect_right(self._costs, left)
        if count == kernel.problem.size:
            return None
        near = kernel.pack([mask_of(self._states[:count])])

        def inside(batch: Batch) -> Batch:
            hits = kernel.inclusions(batch, near, len(batch), kernel.limits.check)
            return kernel.gathered([(batch, i, i + 1) for i, _ in sorted(hits)])

        return inside


class TripleCosts:
    """The table of triples has a byte for each, so the weights are scaled and rounded down."""

    def __init__(self, kernel: Kernel, weights: Sequence[int], best: Word) -> None:
        total = sum(map(weights.__getitem__, best))
        # The scale that loses least of the best word, of those that keep some letter's weight
        # whole.
        scales = [
            Fraction(FARTHEST_TRIPLE * weights[a] // total, weights[a]) for a in sorted({*best})
        ]
        scales = [Fraction(1)] * (total <= FARTHEST_TRIPLE) or [
            *filter(None, scales),
            Fraction(FARTHEST_TRIPLE, total),
        ]
        self._scale = max(scales, key=lambda own: sum(int(own * weights[a]) for a in best) / own)
        steps = [min(int(self._scale * weight), FARTHEST_TRIPLE) for weight in weights]
        self._table = kernel.triple_table(goal_tuples(kernel.problem, 3), steps)
        self._marked: tuple[int, Screen | None] | None = None

    def screen(self, left: int) -> Screen | None:
        """Keeps the sets in which no triple costs more than is left, until the next call."""
        steps = math.floor(self._scale * left)
        if self._marked is None or self._marked[0] != steps:
            self._marked = steps, self._table.screen(steps)
        return self._marked[1]
