"""Logic as and-gates and inverters, in which every netlist and every formula is held.

A *node* is a number that stands for an input, a latch or a gate. A *literal* is a node, or
``~node`` for its negation. Node 0 is the constant false, so -1 is true. That makes the constants
the same as in a simulation, where a wire is an int with one bit, or *lane*, for each of many runs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import reduce

FALSE, TRUE = 0, ~0

# A dict that outgrows its table is copied in one go, which takes seconds for millions of gates. So
# each dict holds only the gates whose greater literal lies in one range of this many bits.
_RANGE_BITS = 16


def node_of(literal: int) -> int:
    return literal if literal >= 0 else ~literal


class Gates:
    """Makes gates. Constants are folded and equal gates are shared, so that two copies of a circuit
    cost no more than one once they have merged."""

    def __init__(self, leaves: int = 0) -> None:
        #: For each node the two literals that it reads, or none if it is a leaf.
        self.sources: list[tuple[int, ...]] = [()] * (1 + leaves)
        self._known = defaultdict[int, dict[tuple[int, int], int]](dict)

    def leaf(self) -> int:
        self.sources.append(())
        return len(self.sources) - 1

    def both(self, one: int, other: int) -> int:
        if one == TRUE:
            return other
        if other in (TRUE, one):
            return one
        if one == FALSE or other == FALSE or one == ~other:
            return FALSE
        pair = (one, other) if one < other else (other, one)
        node = self._known[pair[1] >> _RANGE_BITS].setdefault(pair, len(self.sources))
        if node == len(self.sources):
            self.sources.append(pair)
        return node

    def all(self, literals: Iterable[int]) -> int:
        return reduce(self.both, literals, TRUE)

    def any(self, literals: Iterable[int]) -> int:
        return ~self.all(~literal for literal in literals)

    def choice(self, select: int, if_high: int, if_low: int) -> int:
        if if_high == if_low:
            return if_high
        return ~self.both(~self.both(select, if_high), ~self.both(~select, if_low))

    def differ(self, one: int, other: int) -> int:
        return self.choice(one, ~other, other)


def cone(sources: Callable[[int], Iterable[int]], roots: Iterable[int]) -> Iterator[int]:
    """The nodes that some literals depend on, with their own."""
    waiting = list(dict.fromkeys(map(node_of, roots)))
    seen = set(waiting)
    while waiting:
        yield (node := waiting.pop())
        for source in map(node_of, sources(node)):
            if source not in seen:
                seen.add(source)
                waiting.append(source)
