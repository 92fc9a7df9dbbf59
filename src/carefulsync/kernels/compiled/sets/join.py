"""Finding small sets that lie inside large ones.

Queries that share a state need to see only the large sets that hold it. So both are split, again
and again, on a state that is common in the queries and rare in the large sets.
"""

from __future__ import annotations

import numpy as np

from ..bits import get, has, lowest_bit, prefetch, put, without_lowest
from ..jit import Ints, Sets, entry_point, helper, inlined
from ..vectors import is_empty, lane
from .columns import (
    BLOCK,
    candidates,
    column_words,
    confirmed,
    count_holders,
    counted,
    list_holders,
    pick_columns,
    transpose,
)

# Queries looked at to choose a state.
_SAMPLE = 96
# The cost of gathering and transposing one large set, counted in comparisons of two sets.
_TRANSPOSE_COST = 800
# The cost of choosing a state and setting up its bucket, in the same unit.
_SPLIT_COST = 700_000


@inlined
def _is_full(hits: Ints) -> bool:
    """`hits` holds the count of the pairs that were found, and then their positions."""
    return bool(1 + 2 * get(hits, 0) == len(hits))


@helper
def _scan(
    small: Sets, words: int, queries: Ints, columns: Sets, holders: Ints, rows: Ints, hits: Ints
) -> None:
    used = len(holders) // 64
    # A state that all the large sets hold tells nothing.
    known = counted(used, 0)
    for state in range(len(holders)):
        if get(holders, state) == len(rows):
            put(known, state >> 6, get(known, state >> 6) | 1 << (state & 63))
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
                    count = get(hits, 0)
                    put(hits, 0, count + 1)
                    put(hits, 2 * count + 1, get(queries, i))
                    put(hits, 2 * count + 2, get(rows, first + 64 * k + lowest_bit(word)))
                    word = without_lowest(word)


@helper
def _best_state(small: Sets, words: int, queries: Ints, holders: Ints, large_count: int) -> int:
    """The state whose bucket is cheapest for each query in it, or -1 if no split would pay."""
    if len(queries) * large_count < 4 * _SPLIT_COST:
        return -1
    tally = counted(len(holders), 0)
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
        if taken == most:
            put(queries, left, query)
            left += 1
            continue
        goes = has(small, query * words, state)
        put(bucket, taken, query)
        put(queries, left, query)
        taken += goes
        left += 1 - goes
    return bucket[:taken], queries[:left]


@helper
def _narrow(
    sets: Sets, words: int, columns: Sets, holders: Ints, rows: Ints, state: int
) -> tuple[Sets, Sets, Ints, Ints]:
    """The sets that hold a state, side by side, with their columns, holders and first positions."""
    used, count = len(holders) // 64, get(holders, state)
    places, fewer = list_holders(columns, used, state, count), np.empty(count * words, np.uint64)
    for i in range(count):
        prefetch(sets, get(places, min(i + 32, count - 1)) * words)
        # A sketch may be shorter than a vector.
        if words == 1:
            put(fewer, i, get(sets, get(places, i)))
        elif words == 2:
            for w in range(2):
                put(fewer, 2 * i + w, get(sets, 2 * get(places, i) + w))
        else:
            for w in range(words):
                put(fewer, i * words + w, get(sets, get(places, i) * words + w))
        if len(rows):
            put(places, i, get(rows, get(places, i)))
    columns, holders = np.empty(column_words(count, used), np.uint64), np.empty(64 * used, np.int64)
    transpose(fewer, words, used, 0, count, columns)
    count_holders(columns, used, count, holders)
    return fewer, columns, holders, places


@entry_point
def match_some(
    small: Sets,
    queries: Ints,
    large: Sets,
    words: int,
    columns: Sets,
    holders: Ints,
    hits: Ints,
    most_work: int,
) -> int:
    """Answer some queries, move the others to the front of their array, and count those."""
    most_pairs = most_work // words
    count, rows = len(large) // words, np.empty(0, np.int64)
    state = _best_state(small, words, queries, holders, count)
    if state < 0:
        left = max(len(queries) - most_pairs // count - 1, 0)
        _scan(small, words, queries[left:], columns, holders, counted(count, 1), hits)
        return left
    bucket, others = _peel(small, words, queries, state, most_pairs // (holders[state] + 1) + 1)
    waiting = [(bucket, _narrow(large, words, columns, holders, rows, state))]
    while waiting and not _is_full(hits):
        queries, node = waiting.pop()
        large, columns, holders, rows = node
        state = _best_state(small, words, queries, holders, len(rows))
        if state < 0:
            _scan(small, words, queries, columns, holders, rows, hits)
            continue
        bucket, queries = _peel(small, words, queries, state, len(queries))
        waiting.append((queries, node))
        waiting.append((bucket, _narrow(large, words, columns, holders, rows, state)))
    return len(others)
