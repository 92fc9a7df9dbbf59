"""Distances of single states, pairs and triples of states, and the test of sets against them.

A queue's head and tail are in `cursor`, so that a breadth-first search can go on in another call.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any, cast

import numpy as np

from ...core.limits import Limits
from ..protocol import FARTHEST_TRIPLE, NEVER, PAIR_WEIGHTS, Screen
from .bits import bit, get, has, lowest_bit, put, without_lowest
from .jit import Bytes, Floats, Ints, Sets, Shorts, entry_point, inlined
from .sets.index import ArrayBatch
from .sets.moves import meet
from .vectors import bytes_below

# Table entries looked at in one call.
_STEPS_PER_CALL = 1 << 22
# A queued triple has this many bits for each state.
_BITS = 10
_FIELD = (1 << _BITS) - 1


_WEIGHTS = np.array(PAIR_WEIGHTS)


class Sources:
    """The states that letter a sends to q are ``states[starts[i]:starts[i + 1]]``, i = a·n + q."""

    def __init__(self, targets: Ints, size: int) -> None:
        self.size, self.targets = size, targets
        self.starts = np.zeros(len(targets) + 2, np.int32)
        self.states = np.empty(len(targets), np.int32)
        _sort_by_target(targets, size, self.starts, self.states)


@entry_point
def _sort_by_target(targets: Ints, size: int, starts: Shorts, states: Shorts) -> None:
    for row in range(0, len(targets), size):
        for state in range(size):
            if targets[row + state] >= 0:
                starts[row + targets[row + state] + 2] += 1
    for i in range(2, len(starts)):
        starts[i] += starts[i - 1]
    for row in range(0, len(targets), size):
        for state in range(size):
            if targets[row + state] >= 0:
                states[starts[row + targets[row + state] + 1]] = state
                starts[row + targets[row + state] + 1] += 1


def state_distances(
    sources: Sources, states: Sequence[int], forward: bool, limits: Limits
) -> Sequence[int]:
    limits.require(8 * sources.size, "the distances of states")
    table, queue = np.full(sources.size, NEVER, np.int32), np.empty(sources.size, np.int32)
    queue[: len(states)], table[np.asarray(states)] = states, 0
    cursor = np.array([0, len(states)], np.int64)
    while cursor[0] < cursor[1]:
        limits.check()
        _search_states(
            sources.targets, sources.starts, sources.states, forward, table, queue, cursor
        )
    distances: Any = table.data
    return cast(Sequence[int], distances)


@entry_point
def _search_states(
    targets: Ints,
    starts: Shorts,
    states: Shorts,
    forward: bool,
    table: Shorts,
    queue: Shorts,
    cursor: Ints,
) -> None:
    head, tail, steps = cursor[0], cursor[1], 0
    while head < tail and steps < _STEPS_PER_CALL:
        state = get(queue, head)
        head += 1
        for at in range(state, len(targets), len(table)):
            first, last = (0, 1) if forward else (get(starts, at), get(starts, at + 1))
            steps += 1 + last - first
            for i in range(first, last):
                other = get(targets, at) if forward else get(states, i)
                if other >= 0 and get(table, other) == NEVER:
                    put(table, other, get(table, state) + 1)
                    put(queue, tail, other)
                    tail += 1
    cursor[0], cursor[1] = head, tail


class ArrayPairs:
    """See `PairTable`."""

    def __init__(
        self, sources: Sources, goal_pairs: Iterable[Sequence[int]], limits: Limits
    ) -> None:
        self.size = size = sources.size
        self._limits = limits
        limits.hold(4 * size * size, "the table of pairs")
        limits.require(2 * size * size, "the queue of pairs")
        self.table = table = np.empty(size * size, np.int32)
        for start in range(0, len(table), 16 * _STEPS_PER_CALL):
            limits.check()
            table[start : start + 16 * _STEPS_PER_CALL] = NEVER
        self.distances: Any = table.data
        first = np.array(list({p * size + q for p, q in goal_pairs}), np.int64)
        table[first] = table[first % size * size + first // size] = 0
        queue = np.empty(size * (size + 1) // 2, np.int32)
        queue[: len(first)] = first
        cursor = np.array([0, len(first)], np.int64)
        while cursor[0] < cursor[1]:
            limits.check()
            head, tail = cursor.tolist()
            distance = int(table[queue[head]])
            level_end = bisect_right(queue.data, distance, head, tail, key=table.item)
            # With many letters one level holds most pairs. It is then cheaper to look forward from
            # the few that remain (the direction-optimizing search of Beamer et al., 2012).
            if level_end - head > len(queue) - tail:
                rows = max(_STEPS_PER_CALL // len(sources.targets), 1)
                for p in range(0, size, rows):
                    limits.check()
                    _sweep_pairs(sources.targets, size, p, p + rows, distance, table, queue, cursor)
                cursor[0] = level_end
            else:
                preimages = sources.starts, sources.states
                _search_pairs(*preimages, size, table, queue, cursor, _STEPS_PER_CALL)

    def slowest_with(self, state: int, others: Sequence[int]) -> int:
        row = self.table[state * self.size : (state + 1) * self.size]
        return int((row if len(others) == self.size else row.take(others)).max())

    def spreads(self, batch: ArrayBatch) -> Floats:
        spreads = np.empty(len(batch), np.float64)
        step = 16 * _STEPS_PER_CALL // batch.size_range[1] ** 2 + 1
        for start in self._limits.each(range(0, len(batch), step)):
            sets, part = batch.sets[start * batch.words :], spreads[start : start + step]
            _measure_spreads(self.table, _WEIGHTS, self.size, sets, batch.words, part)
        return spreads


@entry_point
def _search_pairs(
    starts: Shorts, states: Shorts, size: int, table: Shorts, queue: Shorts, cursor: Ints, most: int
) -> None:
    head, tail, steps = cursor[0], cursor[1], 0
    while head < tail and steps < most:
        pair = get(queue, head)
        p, q, distance = pair // size, pair % size, get(table, pair) + 1
        head += 1
        for row in range(0, len(states), size):
            first, last = get(starts, row + q), get(starts, row + q + 1)
            steps += 1
            for i in range(get(starts, row + p), get(starts, row + p + 1)):
                r = get(states, i)
                steps += last - first
                for j in range(first, last):
                    s = get(states, j)
                    if get(table, r * size + s) == NEVER:
                        put(table, r * size + s, distance)
                        put(table, s * size + r, distance)
                        put(queue, tail, r * size + s)
                        tail += 1
    cursor[0], cursor[1] = head, tail


@entry_point
def _sweep_pairs(
    targets: Ints,
    size: int,
    first: int,
    last: int,
    distance: int,
    table: Shorts,
    queue: Shorts,
    cursor: Ints,
) -> None:
    """Queue the new pairs, in some rows of the table, that a letter takes to within `distance`."""
    for p in range(first, min(last, size)):
        for q in range(p, size):
            if get(table, p * size + q) != NEVER:
                continue
            for row in range(0, len(targets), size):
                r, s = get(targets, row + p), get(targets, row + q)
                if min(r, s) >= 0 and get(table, r * size + s) <= distance:
                    put(table, p * size + q, distance + 1)
                    put(table, q * size + p, distance + 1)
                    put(queue, cursor[1], p * size + q)
                    cursor[1] += 1
                    break


@entry_point
def _measure_spreads(
    table: Shorts, weights: Floats, size: int, sets: Sets, words: int, spreads: Floats
) -> None:
    listed = np.empty(size, np.int64)
    for i in range(len(spreads)):
        count, total = 0, 0.0
        for w in range(words):
            word = sets[i * words + w]
            while word:
                state = 64 * w + lowest_bit(word)
                put(listed, count, state)
                count += 1
                for k in range(count):
                    distance = get(table, state * size + get(listed, k))
                    total += weights[np.uint64(min(distance, len(weights) - 1))]
                word = without_lowest(word)
        spreads[i] = total


@inlined
def triple_row(high: int, middle: int) -> int:
    return high * (high + 1) // 2 + middle


class ArrayTriples:
    """See `TripleTable`.

    Each pair ``high >= middle`` has a row with a byte for each third state ``low <= middle``. The
    byte is `FARTHEST_TRIPLE` less the distance, so that fresh zeros mean "farther than that".
    """

    def __init__(
        self,
        sources: Sources,
        words: int,
        goal_triples: Iterable[Sequence[int]],
        steps: Sequence[int],
        limits: Limits,
    ) -> None:
        self._size, self._words = size, words = sources.size, words
        rows, stride, count = size * (size + 1) // 2, -(-size // 64) * 64, (size + 2) ** 3 // 6
        limits.hold(rows * (stride + 8 * words), "the table of triples")
        limits.require(4 * count, "the queue of triples")
        self.table, queue = np.zeros(rows * stride, np.uint8), np.empty(count, np.int32)
        cursor = np.zeros(2, np.int64)
        for low, middle, high in {tuple(triple) for triple in goal_triples}:
            self.table[(high * (high + 1) // 2 + middle) * stride + low] = FARTHEST_TRIPLE
            queue[cursor[1]] = (high << _BITS | middle) << _BITS | low
            cursor[1] += 1
        # The letters of equal steps go through the queue together, with a head of their own. Those
        # of no steps come last, and go on through the triples that they add.
        heads, preimages = dict.fromkeys(steps[::-1], 0), (sources.starts, sources.states)
        for mark, step in product(range(FARTHEST_TRIPLE, 0, -1), heads):
            letters, cursor[0] = (bisect_left(steps, step), bisect_right(steps, step)), heads[step]
            while _search_triples(
                *preimages, size, *letters, mark, step, self.table, queue, cursor
            ):
                limits.check()
            heads[step] = cursor[0]
            if heads[steps[-1]] == cursor[1] == min(heads.values()):
                break
        self._slow = np.zeros(rows * words, np.uint64)
        self._partners = np.zeros(size * words, np.uint64)

    def screen(self, left: int) -> Screen | None:
        if left >= FARTHEST_TRIPLE:
            return None
        _mark_slow(self.table, self._size, self._words, left, self._slow, self._partners)
        return self._quick_sets

    def _quick_sets(self, batch: ArrayBatch) -> ArrayBatch:
        kept = np.empty(len(batch), np.int64)
        count = _keep_quick(self._slow, self._partners, batch.sets, self._words, kept)
        return batch if count == len(batch) else batch.take(kept[:count])


@entry_point
def _search_triples(
    starts: Shorts,
    states: Shorts,
    size: int,
    first_letter: int,
    stop_letter: int,
    mark: int,
    step: int,
    table: Bytes,
    queue: Shorts,
    cursor: Ints,
) -> bool:
    """Mark the preimages of the triples that are nearer by the step. Say if there were any."""
    head, tail, steps, stride = cursor[0], cursor[1], 0, (size + 63) // 64 * 64
    while head < tail and steps < _STEPS_PER_CALL:
        triple = get(queue, head)
        p, q, r = triple >> 2 * _BITS, triple >> _BITS & _FIELD, triple & _FIELD
        if get(table, triple_row(p, q) * stride + r) < mark + step:
            break
        head += 1
        for row in range(first_letter * size, stop_letter * size, size):
            first, last = get(starts, row + r), get(starts, row + r + 1)
            steps += 1
            if first == last:
                continue
            for i in range(get(starts, row + p), get(starts, row + p + 1)):
                for j in range(get(starts, row + q), get(starts, row + q + 1)):
                    x, y = get(states, i), get(states, j)
                    larger, smaller = max(x, y), min(x, y)
                    steps += last - first
                    for k in range(first, last):
                        third = get(states, k)
                        high, low = max(larger, third), min(smaller, third)
                        middle = larger + smaller + third - high - low
                        at = triple_row(high, middle) * stride + low
                        if not get(table, at):
                            put(table, at, mark)
                            put(queue, tail, (high << _BITS | middle) << _BITS | low)
                            tail += 1
    cursor[0], cursor[1] = head, tail
    return steps > 0


@entry_point
def _mark_slow(table: Bytes, size: int, words: int, left: int, slow: Sets, partners: Sets) -> None:
    """For each pair, the third states that need more than `left` letters with it.

    A state's `partners` are the states with which it has any such third.
    """
    stride = (size + 63) // 64 * 64
    partners[:] = 0
    for high in range(size):
        for middle in range(high + 1):
            row, any_slow = triple_row(high, middle), 0
            for w in range((middle >> 6) + 1):
                found = bytes_below(table, row * stride + 64 * w, FARTHEST_TRIPLE - left)
                if w == middle >> 6:
                    found &= (2 << (middle & 63)) - 1
                put(slow, row * words + w, found)
                any_slow |= found
            if any_slow:
                partners[high * words + (middle >> 6)] |= bit(middle)


@inlined
def _slow_pair(slow: Sets, partners: Sets, sets: Sets, at: int, words: int) -> tuple[int, int]:
    """Two states of a slow triple inside a set, or -1 twice."""
    for v in range(words):
        highs = np.uint64(get(sets, at + v))
        while highs:
            high = 64 * v + lowest_bit(highs)
            highs = without_lowest(highs)
            for w in range(v + 1):
                middles = np.uint64(get(sets, at + w) & get(partners, high * words + w))
                while middles:
                    middle = 64 * w + lowest_bit(middles)
                    middles = without_lowest(middles)
                    if meet(slow, triple_row(high, middle) * words, sets, at, words):
                        return high, middle
    return -1, -1


@entry_point
def _keep_quick(slow: Sets, partners: Sets, sets: Sets, words: int, kept: Ints) -> int:
    count = high = middle = 0
    for i in range(len(kept)):
        at = i * words
        # Neighbouring sets are alike, so the pair that doomed the last one is tried first.
        has_pair = has(sets, at, high) & has(sets, at, middle)
        if has_pair and meet(slow, triple_row(high, middle) * words, sets, at, words):
            continue
        found_high, found_middle = _slow_pair(slow, partners, sets, at, words)
        if found_high < 0:
            put(kept, count, i)
            count += 1
        else:
            high, middle = found_high, found_middle
    return count
