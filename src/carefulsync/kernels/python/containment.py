"""Batches of sets that are ints, and which of those sets lie inside which."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ...core.bitsets import members, transpose
from ...runtime.forks import cached_property
from ..batch import Check

# Columns that may be looked up between two looks at the limits.
_LOOKUPS_PER_CHECK = 1 << 16


class IntBatch:
    def __init__(self, masks: list[int], origins: Iterable[int]) -> None:
        self.masks = masks
        self.origins = array("q", origins)
        self.columns: list[list[int]] | None = None

    def __len__(self) -> int:
        return len(self.masks)

    def mask(self, index: int) -> int:
        return self.masks[index]

    @cached_property
    def size_range(self) -> tuple[int, int]:
        sizes = list(map(int.bit_count, self.masks))
        return min(sizes), max(sizes)

    @cached_property
    def size_counts(self) -> list[int]:
        counts = Counter(map(int.bit_count, self.masks))
        return [counts.get(size, 0) for size in range(max(counts, default=0) + 1)]

    def take(self, indices: Sequence[int]) -> IntBatch:
        return IntBatch([self.masks[i] for i in indices], [self.origins[i] for i in indices])


def block_size(states: int) -> int:
    """Sets to transpose together. Longer columns mean fewer Python steps but more bits to AND, and
    each bit takes a byte on the way."""
    return max(16, min(1 << 14, (1 << 22) // states))


def holders(
    queries: Sequence[int], columns: Sequence[int], check: Check, own: int = 0
) -> Iterator[tuple[int, int]]:
    """Each query that lies inside some of the transposed sets, with the positions of those.

    The first `own` queries are transposed sets themselves, and do not count as their own holders.
    """
    per_check = _LOOKUPS_PER_CHECK // len(columns) + 1
    for i, query in enumerate(queries):
        if not i % per_check:
            check()
        state = query.bit_length() - 1
        found = columns[state] ^ 1 << i if i < own else columns[state]
        # Most queries fail within a few states, so the others are not even looked up.
        while found and (query := query ^ 1 << state):
            state = query.bit_length() - 1
            found &= columns[state]
        if found:
            yield i, found


def uncovered(
    masks: list[int], older: list[int], states: int, forward: bool, check: Check
) -> list[int]:
    """Positions of the masks that `Kernel.prune` keeps. All masks must differ."""
    block = block_size(states) // 4
    history = older[: 4 * block] if len(masks) <= block else []
    survivors: list[int] = []
    for start in range(0, len(masks), block):
        own = masks[start : start + block]
        queries, indexed = (own + history, own) if forward else (own, own + history)
        covered = 0
        for i, found in holders(queries, transpose(indexed, states), check, len(own)):
            covered |= found if forward else 1 << i
        survivors += [start + i for i in members(~covered & (1 << len(own)) - 1)]
    return survivors
