"""Dropping the sets of a batch that others cover."""

from __future__ import annotations

import numpy as np

from ..jit import Ints, Sets, entry_point
from ..vectors import (
    get,
    has,
    lane,
    lanes_in_use,
    load4,
    lowest_bit,
    put,
    store,
    without_lowest,
    word_bits,
)
from .columns import BLOCK, candidates, confirmed, lies_inside, pick_columns, transpose

# With candidates in more of a block's eight words, or longer sets, the columns weed them out first.
_FEW_LANES, _FEW_WORDS = 3, 16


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
            lanes = lanes_in_use(found)
            if not lanes or not has(alive, 0, query):
                continue
            # Neighbours are alike, so most sets have a few candidates, which are compared whole.
            if word_bits(lanes) > _FEW_LANES or words > _FEW_WORDS:
                found = confirmed(found, columns, 0, pool, query * words, used)
                lanes = lanes_in_use(found)
            word = np.uint64(0)
            while lanes:
                k = lowest_bit(lanes)
                word = word if word else lane(found, k)
                other, word = first + 64 * k + lowest_bit(word), without_lowest(word)
                lanes &= lanes - (word == 0)
                covers = lies_inside(pool, query, pool, other, words) & has(alive, 0, other)
                gone = other if forward else query
                dying = (covers & (other != query)) << (gone & 63)
                put(alive, gone >> 6, get(alive, gone >> 6) & ~dying)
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
