"""Batches of sets, and the Python side of their join."""

from __future__ import annotations

from hashlib import sha256
from typing import NamedTuple

import numpy as np

from ....runtime.forks import cached_property
from ...batch import Check
from ..jit import Ints, Sets
from .columns import BLOCK, index_sets
from .join import match_some
from .moves import measure


def aligned(words: int) -> Sets:
    """An array that starts on a cache line, so that no vector straddles two."""
    spare = np.empty(words + 8, np.uint64)
    skip = -spare.__array_interface__["data"][0] // 8 % 8
    return spare[skip : skip + words]


class Index(NamedTuple):
    """Some sets, as rows of so many words and as columns."""

    sets: Sets
    words: int
    columns: Sets
    #: How many of the sets hold each state.
    holders: Ints

    @classmethod
    def of(cls, sets: Sets, words: int, used: int) -> Index:
        blocks = -(-len(sets) // (words * BLOCK))
        columns, holders = aligned(blocks * BLOCK * used), np.empty(64 * used, np.int64)
        index_sets(sets, words, columns, holders)
        return cls(sets, words, columns, holders)


def pairs_inside(
    small: Sets, indexes: list[Index], most: int, most_work: int, check: Check
) -> list[tuple[int, int]]:
    """As `Kernel.inclusions`, for the large sets that the indexes hold between them."""
    pairs, first = list[tuple[int, int]](), 0
    for index in indexes:
        hits = np.zeros(2 * (most - len(pairs)) + 1, np.int64)
        queries = np.arange(len(small) // index.words, dtype=np.int64)
        while len(queries) and hits[0] < most - len(pairs):
            check()
            queries = queries[: match_some(small, queries, *index, hits, most_work)]
        pairs += [(i, first + j) for i, j in hits[1:].reshape(-1, 2)[: hits[0]].tolist()]
        first += len(index.sets) // index.words
    return pairs


class ArrayBatch:
    def __init__(self, sets: Sets, origins: Ints, words: int) -> None:
        self.sets = sets
        self.origins = origins
        self.words = words
        self.indexes: list[Index] | None = None
        self.is_merged = False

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
