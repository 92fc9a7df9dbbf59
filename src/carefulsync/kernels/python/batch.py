"""A batch of sets as a list of ints."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterable, Sequence

from ...runtime.forks import cached_property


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
