"""A beam of sets that are frozensets of states."""

from __future__ import annotations

from array import array
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from ...core.problem import Row
from ...pfa import UNDEFINED
from ..protocol import Check

_MOST_REMEMBERED = 1 << 18


class SetSparseBeam:
    """See `SparseBeam`."""

    def __init__(
        self, rows: Sequence[Row], sets: Sequence[Sequence[int]], most_sets: int, check: Check
    ) -> None:
        self._rows, self._most_sets, self._check = rows, most_sets, check
        self._sets: Sequence[frozenset[int]] = list(map(frozenset, sets))
        #: The hashes of the sets seen. Two sets may share one, which only costs a candidate.
        self._seen: set[int] = set()

    def __len__(self) -> int:
        return len(self._sets)

    def size(self, index: int) -> int:
        return len(self._sets[index])

    def states(self, index: int) -> frozenset[int]:
        return self._sets[index]

    def advance(self, most_states: int) -> Sequence[int]:
        if len(self._seen) > _MOST_REMEMBERED:
            self._seen.clear()
        children = []
        for letter, row in enumerate(self._rows):
            self._check()
            for origin, parent in enumerate(self._sets, letter * len(self._sets)):
                child = frozenset(map(row.__getitem__, parent))
                if UNDEFINED not in child and hash(child) not in self._seen:
                    self._seen.add(hash(child))
                    children.append((len(child), hash(child), origin, child))
        # Ties go by the hash. By position they would favour the first letter.
        kept = sorted(children)[: self._most_sets]
        kept = kept[
            : max(bisect_right(list(accumulate(size for size, *_ in kept)), most_states), 1)
        ]
        self._sets = [child for *_, child in kept]
        return array("i", [origin for *_, origin, _ in kept])
