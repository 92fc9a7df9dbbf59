"""Distances of pairs and triples of states, and the test of sets against them."""

from __future__ import annotations

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import chain, product

from ...core.bitsets import members
from ...core.limits import Limits
from ...core.paths import SOURCE_BYTES, sources_by_target
from ...core.problem import Problem
from ..protocol import FARTHEST_TRIPLE, NEVER, PAIR_WEIGHTS, Screen
from .containment import IntBatch

#: ``sources[letter][state]`` holds the states that the letter sends there.
Sources = Sequence[Sequence[Sequence[int]]]


def sources_of(problem: Problem, limits: Limits) -> Sources:
    limits.require(SOURCE_BYTES * problem.size * len(problem.rows), "the table of preimages")
    return [sources_by_target(problem.size, enumerate(row)) for row in limits.each(problem.rows)]


class IntPairs:
    """See `PairTable`. It serves branching automata too, whose sources may overlap."""

    def __init__(
        self, sources: Sources, size: int, goal_pairs: Iterable[Sequence[int]], limits: Limits
    ) -> None:
        limits.hold(4 * size * size, "the table of pairs")
        limits.require(2 * size * size, "the queue of pairs")
        self.size, self._limits = size, limits
        self.distances = table = array("i", [NEVER]) * (size * size)
        queue = array("i", {p * size + q for p, q in goal_pairs})
        for pair in queue:
            table[pair] = table[pair % size * size + pair // size] = 0
        for pair in queue:
            limits.check()
            (p, q), distance = divmod(pair, size), table[pair] + 1
            for before in sources:
                for r in before[p]:
                    for s in before[q]:
                        if table[r * size + s] == NEVER:
                            table[r * size + s] = table[s * size + r] = distance
                            queue.append(r * size + s)

    def slowest_with(self, state: int, others: Sequence[int]) -> int:
        row = self.distances[state * self.size : (state + 1) * self.size]
        return max(row if len(others) == self.size else map(row.__getitem__, others))

    def spreads(self, batch: IntBatch) -> list[float]:
        return [self._spread(members(mask)) for mask in batch.masks]

    def _spread(self, states: list[int]) -> float:
        self._limits.check()
        table, size, last = self.distances, self.size, len(PAIR_WEIGHTS) - 1
        pairs = [table[p * size + q] for k, p in enumerate(states, 1) for q in states[:k]]
        return sum([PAIR_WEIGHTS[distance if distance < last else last] for distance in pairs])


class IntTriples:
    """See `TripleTable`. The layout is that of the compiled table."""

    def __init__(
        self,
        sources: Sources,
        size: int,
        goal_triples: Iterable[Sequence[int]],
        steps: Sequence[int],
        limits: Limits,
    ) -> None:
        limits.hold(size**3 // 3 + 100 * size * size, "the table of triples")
        limits.require(4 * size**3, "the queue of triples")
        self._check = limits.check
        self._rows = rows = [[bytearray(q + 1) for q in range(p + 1)] for p in range(size)]
        level = sorted({tuple(triple) for triple in goal_triples})
        for low, middle, high in level:
            rows[high][middle][low] = FARTHEST_TRIPLE
        levels: list[list[tuple[int, ...]]] = []
        # The letters of no steps come last, and go on together through the triples that they add.
        groups = {
            step: sources[bisect_left(steps, step) : bisect_right(steps, step)]
            for step in steps[::-1]
        }
        for distance in range(FARTHEST_TRIPLE):
            levels.append([] if distance else level)
            for step, letters in groups.items():
                for p, q, r in limits.each(levels[distance - step] if step <= distance else ()):
                    triples = (product(before[p], before[q], before[r]) for before in letters)
                    for low, middle, high in map(sorted, chain.from_iterable(triples)):
                        if not rows[high][middle][low]:
                            rows[high][middle][low] = FARTHEST_TRIPLE - distance
                            levels[distance].append((low, middle, high))
            if distance >= (dearest := max(steps, default=0)):
                levels[distance - dearest] = []
                if not any(levels[distance - dearest :]):
                    break
        self._slow: list[list[int]] = []

    def screen(self, left: int) -> Screen | None:
        if left >= FARTHEST_TRIPLE:
            return None
        digits = b"1" * (FARTHEST_TRIPLE - left) + b"0" * (256 - FARTHEST_TRIPLE + left)
        self._slow = [[int(row[::-1].translate(digits), 2) for row in own] for own in self._rows]
        return self._quick_sets

    def _quick_sets(self, batch: IntBatch) -> IntBatch:
        return batch.take([i for i, mask in enumerate(batch.masks) if self._is_quick(mask)])

    def _is_quick(self, mask: int) -> bool:
        self._check()
        states = members(mask)
        while states:
            if any(map(mask.__and__, map(self._slow[states[-1]].__getitem__, states))):
                return False
            states.pop()
        return True
