"""Batches of sets, and the Python side of their join, with the sketches that make it quicker.

Forward sets whose words end alike use few of the states. A sketch of a set keeps only those, and
so takes a fraction of the memory. A set can lie inside another only if its sketch does too.
"""

from __future__ import annotations

from functools import reduce
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from ....core.tuning import Tuning
from ....runtime.forks import cached_property
from ...protocol import Check
from ..jit import Ints, Sets, entry_point
from ..vectors import get, load8, put, store
from .columns import BLOCK, flip_squares, index_sets
from .join import FOUND, HITS_START, MISSES_LEFT, match_some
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

    @property
    def size(self) -> int:
        return len(self.sets) // self.words

    def sketch(self, states: Ints) -> Index:
        """These sets with only the given states, which are numbered anew."""
        used, words = len(self.holders) // 64, len(states) // 64
        columns, sets = aligned(len(self.columns) // used * words), aligned(self.size * words)
        _keep_states(self.columns, used, states, columns, sets)
        return Index(sets, words, columns, self.holders[states])


@entry_point
def _keep_states(columns: Sets, used: int, states: Ints, kept: Sets, sets: Sets) -> None:
    words = len(states) // 64
    count, block = len(sets) // words, np.empty(BLOCK * words, np.uint64)
    for first in range(0, count, BLOCK):
        for place in range(len(states)):
            column = load8(columns, first * used + 8 * get(states, place))
            store(kept, first * words + 8 * place, column)
            store(block, 8 * place, column)
        flip_squares(block, 0, words)
        for w in range(words):
            for i in range(min(BLOCK, count - first)):
                put(sets, (first + i) * words + w, get(block, w * BLOCK + (i & 63) * 8 + (i >> 6)))


def pairs_inside(
    small: Sets, indexes: list[Index], most: int, tuning: Tuning, check: Check
) -> list[tuple[int, int]]:
    """As `Kernel.inclusions`, for the large sets that the indexes hold between them."""
    words, hits, first = indexes[0].words, np.zeros(2 * most + HITS_START, np.int64), 0
    count, (states, sketches) = len(small) // words, _sketches(small, indexes[0], tuning)
    for index in indexes:
        known = hits[FOUND]
        while True:
            queries = np.arange(count, dtype=np.int64)
            sketch = index if states is None else index.sketch(states)
            hits[FOUND], hits[MISSES_LEFT] = known, tuning.sketch_misses * (count + index.size)
            while len(queries) and hits[FOUND] < most and hits[MISSES_LEFT] >= 0:
                check()
                whole = small, index.sets, words
                left = match_some(sketches, queries, *sketch, *whole, hits, tuning.work_per_join)
                queries = queries[:left]
            if hits[MISSES_LEFT] >= 0:
                break
            # The sketches mislead too often, so the whole sets take over, which never do.
            states, sketches = None, small
        if first:
            hits[HITS_START + 2 * known + 1 :: 2] += first
        first += index.size
    return [(i, j) for i, j in hits[HITS_START:].reshape(-1, 2)[: hits[FOUND]].tolist()]


def _sketches(small: Sets, large: Index, tuning: Tuning) -> tuple[Ints | None, Sets]:
    """The states to keep and the small sets' sketches, or None and the sets themselves."""
    count, used = len(small) // large.words, len(large.holders) // 64
    if min(count, large.size) < tuning.sketched_sets or not tuning.uses("sketches"):
        return None, small
    whole = Index.of(small, large.words, used)
    states = np.argsort(-whole.holders, kind="stable")
    covered = np.cumsum(whole.holders[states])[63::64]
    words = int(np.searchsorted(covered, tuning.sketched_share * covered[-1])) + 1
    # The join looks first at a set's lowest states, which should be the rarest in large sets.
    states = states[: 64 * words][np.argsort(large.holders[states[: 64 * words]], kind="stable")]
    sketches = whole.sketch(states).sets
    # The join cannot look up an empty set.
    is_sound = reduce(np.bitwise_or, sketches.reshape(-1, words).T).all()
    return (states, sketches) if words < used and is_sound else (None, small)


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
