"""A batch of sets as one array of words."""

from __future__ import annotations

from hashlib import sha256

import numpy as np

from ....runtime.forks import cached_property
from ..jit import Ints, Sets
from .index import Index
from .moves import measure


class ArrayBatch:
    def __init__(self, sets: Sets, origins: Ints, words: int) -> None:
        self.sets = sets
        self.origins = origins
        self.words = words
        self.indexes: list[Index] | None = None

    def __len__(self) -> int:
        return len(self.origins)

    def mask(self, index: int) -> int:
        row = self.sets[index * self.words : (index + 1) * self.words]
        return int.from_bytes(row.tobytes(), "little")

    @cached_property
    def digest(self) -> bytes:
        """The SHA-256 of the sets, in their order."""
        return sha256(self.sets).digest()

    @cached_property
    def sizes(self) -> Ints:
        sizes = np.empty(len(self), np.int64)
        measure(self.sets, self.words, sizes)
        return sizes

    @cached_property
    def size_counts(self) -> list[int]:
        counts: list[int] = np.bincount(self.sizes).tolist()
        return counts

    @cached_property
    def size_range(self) -> tuple[int, int]:
        return int(self.sizes.min()), int(self.sizes.max())

    def take(self, indices: Ints) -> ArrayBatch:
        sets = self.sets.reshape(-1, self.words).take(indices, axis=0).ravel()
        return ArrayBatch(sets, self.origins.take(indices), self.words)
