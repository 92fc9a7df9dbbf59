"""Finding small sets that lie inside large ones.

Queries that share a state need to see only the large sets that hold it. Splitting twice on a
state that is common in the queries and rare in the large sets leaves about one pair in a hundred.

`hits` holds a count, then that many pairs of positions.
"""

from __future__ import annotations

import numpy as np

from ..jit import Ints, Sets, entry_point, helper, inlined
from ..vectors import bit, get, has, is_empty, lane, lowest_bit, put, without_lowest
from .columns import (
    BLOCK,
    candidates,
    column_words,
    confirmed,
    count_holders,
    list_holders,
    pick_columns,
    transpose,
)

# Queries looked at to choose a state.
_SAMPLE = 96
# Comparisons of two words in one call, which bounds its time.
_MOST_WORK = 1 << 36
# The cost of gathering and transposing one large set, counted in comparisons of two sets.
_TRANSPOSE_COST = 1400
# The cost of choosing a state and setting up its bucket, in the same unit.
_SPLIT_COST = 200_000


@inlined
def _is_full(hits: Ints) -> bool:
    return bool(2 * get(hits, 0) + 1 == len(hits))


@helper
def _scan(
    small: Sets,
    words: int,
    used: int,
    queries: Ints,
    known: Sets,
    columns: Sets,
    rows: Ints,
    hits: Ints,
) -> None:
    picks = pick_columns(small, words, used, queries, len(queries), known)
    for first in range(0, len(rows), BLOCK):
        base = first * used
        for i in range(len(queries)):
            found = candidates(columns, base, picks, i)
            if is_empty(found):
                continue
            found = confirmed(found, columns, base, small, get(queries, i) * words, used)
            if is_empty(found):
                continue
            for k in range(8):
                word = lane(found, k)
                while word:
                    if _is_full(hits):
                        return
                    count = get(hits, 0) + 1
                    put(hits, 0, count)
                    put(hits, 2 * count - 1, get(queries, i))
                    put(hits, 2 * count, get(rows, first + 64 * k + lowest_bit(word)))
                    word = without_lowest(word)


@helper
def _best_state(small: Sets, words: int, queries: Ints, holders: Ints, large_count: int) -> int:
    """The state whose bucket is cheapest for each query in it, or -1 if no split would pay."""
    if len(queries) * large_count < 4 * _SPLIT_COST:
        return -1
    tally = np.zeros(len(holders), np.int64)
    sample = min(_SAMPLE, len(queries))
    for k in range(sample):
        at = get(queries, k * len(queries) // sample) * words
        for w in range(len(holders) // 64):
            word = small[at + w]
            while word:
                state = 64 * w + lowest_bit(word)
                put(tally, state, get(tally, state) + 1)
                word = without_lowest(word)
    best, least = -1, float(large_count)
    for state in range(len(holders)):
        if get(tally, state):
            bucket = get(tally, state) * len(queries) / sample
            held = get(holders, state)
            cost = held + (_TRANSPOSE_COST * held + _SPLIT_COST + 200 * len(queries)) / bucket
            if cost < least:
                best, least = state, cost
    return best


@helper
def _peel(small: Sets, words: int, queries: Ints, state: int, most: int) -> tuple[Ints, Ints]:
    """At most `most` queries that hold a state, and the others, moved to the array's front."""
    bucket = np.empty(min(len(queries), most) + 1, np.int64)
    taken = left = 0
    for i in range(len(queries)):
        query = get(queries, i)
        goes = has(small, query * words, state) & (taken < most)
        put(bucket, taken, query)
        put(queries, left, query)
        taken += goes
        left += 1 - goes
    return bucket[:taken], queries[:left]


@helper
def _narrow(
    large: Sets, words: int, used: int, columns: Sets, rows: Ints, holders: Ints, state: int
) -> tuple[Sets, Ints]:
    """The columns and positions of the large sets that hold a state."""
    fewer = np.empty(get(holders, state), np.int64)
    list_holders(columns, used, rows, len(rows), state, fewer)
    narrowed = np.empty(column_words(len(fewer), used), np.uint64)
    transpose(large, words, used, fewer, len(fewer), narrowed)
    return narrowed, fewer


@entry_point
def match_some(
    small: Sets,
    words: int,
    queries: Ints,
    large: Sets,
    columns: Sets,
    rows: Ints,
    holders: Ints,
    hits: Ints,
) -> int:
    """Answer some queries, move the others to the front of their array, and count those."""
    used = len(holders) // 64
    most_pairs = _MOST_WORK // words
    known = np.zeros(used, np.uint64)
    state = _best_state(small, words, queries, holders, len(rows))
    if state < 0:
        left = max(len(queries) - most_pairs // len(rows) - 1, 0)
        _scan(small, words, used, queries[left:], known, columns, rows, hits)
        return left
    bucket, queries = _peel(small, words, queries, state, most_pairs // (holders[state] + 1) + 1)
    columns, rows = _narrow(large, words, used, columns, rows, holders, state)
    known[state >> 6] |= bit(state)
    holders = np.empty(64 * used, np.int64)
    count_holders(columns, used, len(rows), holders)
    while not _is_full(hits):
        second = _best_state(small, words, bucket, holders, len(rows))
        if second < 0:
            _scan(small, words, used, bucket, known, columns, rows, hits)
            break
        leaf, bucket = _peel(small, words, bucket, second, len(bucket))
        leaf_columns, leaf_rows = _narrow(large, words, used, columns, rows, holders, second)
        known[second >> 6] ^= bit(second)
        _scan(small, words, used, leaf, known, leaf_columns, leaf_rows, hits)
        known[second >> 6] ^= bit(second)
    return len(queries)
