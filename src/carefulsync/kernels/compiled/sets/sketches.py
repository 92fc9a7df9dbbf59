"""The join of merged sets, which is quicker on sketches.

Merged sets whose words end alike use few of the states. A sketch of a set keeps only those, and so
takes a fraction of the memory. A set can lie inside another only if its sketch does too.
"""

from __future__ import annotations

from functools import reduce

import numpy as np

from ....core.tuning import Tuning
from ...batch import Check
from ..bits import get, put
from ..jit import Ints, Sets, entry_point
from ..vectors import load8, store
from .columns import BLOCK, flip_squares
from .index import Index, aligned, pairs_inside
from .join import match_some


def pairs_by_sketches(
    small: Sets, indexes: list[Index], most: int, tuning: Tuning, check: Check
) -> list[tuple[int, int]]:
    """As `pairs_inside`, which takes over if sketches do not suit or mislead too often."""
    pairs, first, sketched = list[tuple[int, int]](), 0, _sketched(small, indexes[0], tuning)
    for index in indexes:
        found = None if sketched is None else _confirmed(small, *sketched, index, tuning, check)
        if found is None:
            return pairs_inside(small, indexes, most, tuning.work_per_join, check)
        pairs += [(i, first + j) for i, j in found]
        first += len(index.sets) // index.words
    return pairs[:most]


def _sketched(small: Sets, large: Index, tuning: Tuning) -> tuple[Ints, Sets] | None:
    """The states to keep, and the sketches of the small sets."""
    if min(len(small), len(large.sets)) < tuning.sketched_sets * large.words:
        return None
    used = len(large.holders) // 64
    whole = Index.of(small, large.words, used)
    states = np.argsort(-whole.holders, kind="stable")
    covered = np.cumsum(whole.holders[states])[63::64]
    words = int(np.searchsorted(covered, tuning.sketched_share * covered[-1])) + 1
    # The join looks first at a set's lowest states, which should be the rarest in large sets.
    states = states[: 64 * words][np.argsort(large.holders[states[: 64 * words]], kind="stable")]
    sketches = _sketch(whole, states).sets
    # The join cannot look up an empty set.
    is_sound = reduce(np.bitwise_or, sketches.reshape(-1, words).T).all()
    return (states, sketches) if is_sound and 2 * words <= used else None


def _confirmed(
    small: Sets, states: Ints, sketches: Sets, large: Index, tuning: Tuning, check: Check
) -> list[list[int]] | None:
    """The hits of the sketches that hold for the whole sets, or None if there are too many."""
    inner, outer = (sets.reshape(-1, large.words) for sets in (small, large.sets))
    room, pairs = int(tuning.sketch_hits * len(inner)) + 1, list[list[int]]()
    queries, sketch = np.arange(len(inner), dtype=np.int64), _sketch(large, states)
    hits = np.empty(2 * room + 1, np.int64)
    while len(queries):
        check()
        hits[0] = 0
        queries = queries[: match_some(sketches, queries, *sketch, hits, tuning.work_per_join)]
        if hits[0] == room or len(pairs) > room:
            return None
        found = hits[1:].reshape(-1, 2)[: hits[0]]
        outside = inner.take(found[:, 0], axis=0) & ~outer.take(found[:, 1], axis=0)
        pairs += found[~outside.any(axis=1)].tolist()
    return pairs


def _sketch(index: Index, states: Ints) -> Index:
    """These sets with only the given states, which are numbered anew."""
    used, words = len(index.holders) // 64, len(states) // 64
    columns = aligned(len(index.columns) // used * words)
    sets = aligned(len(index.sets) // index.words * words)
    _keep_states(index.columns, used, states, columns, sets)
    return Index(sets, words, columns, index.holders[states])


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
