"""Dropping the sets of a batch that others cover."""

from __future__ import annotations

import numpy as np

from ..jit import Ints, Sets, entry_point
from ..vectors import bit, both, differ, get, has, is_empty, load4, load8, put, store
from .columns import BLOCK, candidates, confirmed, pick_columns, transpose


@entry_point
def drop_covered(pool: Sets, origins: Ints, words: int, used: int, forward: bool) -> int:
    """Keep, in place, those first sets that hold (forward) or lie inside (backward) no other.

    Only a set that is still alive covers another, so one of several equal sets stays.
    """
    own, total = len(origins), len(pool) // words
    queries, indexed = (total, own) if forward else (own, total)
    rows = np.arange(total)
    picks = pick_columns(pool, words, used, rows, queries, np.zeros(used, np.uint64))
    columns = np.empty(BLOCK * used, np.uint64)
    alive = np.empty(total // 64 + 8, np.uint64)
    for w in range(len(alive)):
        put(alive, w, -1)
    for first in range(0, indexed, BLOCK):
        transpose(pool, words, used, first, min(BLOCK, indexed - first), columns)
        for query in range(queries):
            found = candidates(columns, 0, picks, query)
            if is_empty(found) or not has(alive, 0, query):
                continue
            # Out of the way, so that it does not cover itself.
            put(alive, query >> 6, get(alive, query >> 6) ^ np.int64(bit(query)))
            others = load8(alive, first // 64)
            found = both(found, others)
            if not is_empty(found):
                found = confirmed(found, columns, 0, pool, query * words, used)
            if forward:
                store(alive, first // 64, differ(others, found))
            if forward or is_empty(found):
                put(alive, query >> 6, get(alive, query >> 6) | np.int64(bit(query)))
    kept = 0
    for i in range(own):
        for w in range(0, words, 4):
            store(pool, kept * words + w, load4(pool, i * words + w))
        put(origins, kept, get(origins, i))
        kept += has(alive, 0, i)
    return kept


@entry_point
def keep_marked(sets: Sets, origins: Ints, words: int, marks: Sets) -> int:
    """Keep, in place, the sets whose origins have a bit in `marks`."""
    kept = 0
    for i in range(len(origins)):
        for w in range(0, words, 4):
            store(sets, kept * words + w, load4(sets, i * words + w))
        put(origins, kept, get(origins, i))
        kept += has(marks, 0, get(origins, i))
    return kept
