"""A beam of sets that are lists of states, steered by a cost for each state."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.problem import Word
from ..protocol import HIGHEST_COST, Beam, Steps
from .bits import get, put
from .jit import Halves, Ints, Shorts, Singles, entry_point, inlined
from .soft_words import soft_bytes, trained_word

# Moves of one state in one call, and in one level, which a call cannot leave.
_MOVES_PER_CALL, _MOVES_PER_LEVEL = 1 << 22, 1 << 27
# What scoring and sorting a set takes besides its states, in moves.
_SET_MOVES = 12
# Fingerprints of sets are remembered in this many slots. A collision only costs a candidate.
_SLOTS = 1 << 16
# A rank has the bits of a set's score above this many for its origin.
_ORIGIN_BITS = 28
# Scores count as equal if they differ only in so many of a float's last bits.
_TIED_BITS, _INFINITY = 6, 0x7F800000
_ORIGIN = (1 << _ORIGIN_BITS) - 1

# The places in `cursor`, which carries a beam from one call to the next.
LEVEL, COUNT, BEST_LEVEL, BEST_SCORE, STAMP = range(5)


def with_a_sink(targets: Ints, size: int) -> Shorts:
    """The table with one more state, to which the undefined transitions lead."""
    table = np.full((len(targets) // size, size + 1), size, np.int32)
    table[:, :size] = targets.reshape(-1, size)
    table[table < 0] = size
    return table


class ArrayGuide:
    """See `Guide`. Half of its memory is for the costs, and the rest for the beam."""

    def __init__(self, table: Shorts, allowed: Shorts, branching: int, most_bytes: int) -> None:
        self._allowed, self._branching = allowed, max(branching, 1)
        self._table, (self._letters, self._size) = table, table.shape
        self._room = (most_bytes - 40 * self._size - 4 * _SLOTS - 8 * HIGHEST_COST) // 2
        self.longest = self._room // (2 * self._size) - 2
        self._keys = np.random.default_rng(0).integers(1 << 31, size=self._size, dtype=np.int32)
        self._squares = np.arange(HIGHEST_COST + 1, dtype=np.float32) ** 2
        self._costs = np.empty(0, np.int16)

    def aim(self, distances: Sequence[int]) -> None:
        self._distances = np.full(self._size, HIGHEST_COST, np.int16)
        self._distances[:-1] = np.minimum(distances, HIGHEST_COST)

    def widest(self, states: int, length: int) -> int:
        fitting = self._room // (8 * states + 4 * length + 32 * self._letters)
        return int(min(fitting, _MOVES_PER_LEVEL // ((states + _SET_MOVES) * self._branching)))

    def approach(
        self, states: Sequence[int], beam: Beam, scale: float, patience: int
    ) -> Steps[Word]:
        weights = np.expm1(np.minimum(np.arange(HIGHEST_COST + 1) / scale, 60)).astype(np.float32)
        most = self._room // (4 * beam.width) - 2 * len(states) - 8 * self._letters
        # A word that is cut short here is taken up again by the next call.
        levels = max(min(most, 4 * self._size + patience), 1)
        word, _ = yield from self._search(states, self._distances, weights, levels, beam, patience)
        return word

    def rewrite(
        self, states: Sequence[int], word: Word, count: int, detour: int | None, beam: Beam
    ) -> Steps[tuple[Word, float]]:
        size, letters = self._size, np.array(word, np.int64)
        if len(self._costs) < (count + 2) * size:
            self._costs = np.empty(0, np.int16)
            self._costs = np.empty((count + 2) * size, np.int16)
        self._costs[(count + (len(word) - count) % 2) * size :][:size] = self._distances
        moves = size * (self._letters if detour else 1) // 2 + 1
        for stop in range(len(word), 0, -(step := _MOVES_PER_CALL // moves + 1)):
            start = max(stop - step, 0)
            _fill_costs(
                self._table.ravel(), size, letters, start, stop, count, detour or 0, self._costs
            )
            yield (stop - start) * moves
        costs = self._costs[size:]
        fresh, score = yield from self._search(states, costs, self._squares, count, beam, None)
        return fresh + word[len(fresh) :], score

    def train(
        self, states: Sequence[int], positions: int, run: int, rounds: int, seed: int
    ) -> Steps[Word | None]:
        self._costs = np.empty(0, np.int16)
        if soft_bytes(self._table, positions) > 2 * self._room:
            return None
        shape = positions, run, rounds, seed
        return (yield from trained_word(self._table, self._distances, states, *shape))

    def _search(
        self,
        states: Sequence[int],
        costs: Halves,
        weights: Singles,
        levels: int,
        beam: Beam,
        patience: int | None,
    ) -> Steps[tuple[Word, float]]:
        """With `patience` the costs are the same at each level, and the best level counts."""
        pool = np.empty(2 * (beam.width * len(states) + 1), np.int32)
        pool[: len(states)] = states
        starts = np.zeros(2 * (beam.width + 1), np.int64)
        starts[1] = len(states)
        trail = np.empty(levels * beam.width, np.int32)
        cursor = np.array([0, 1, 0, _INFINITY >> _TIED_BITS, 0])
        scratch = np.zeros(2 * self._size, np.int32), np.zeros(_SLOTS, np.int32)
        rules = beam.width, beam.alike, beam.seed, patience or 0
        automaton = self._table.ravel(), self._allowed, self._keys, costs, weights
        while moves := _advance(*automaton, *rules, pool, starts, *scratch, trail, cursor):
            yield moves
        word = np.empty(cursor[BEST_LEVEL], np.int64)
        _spell(trail, beam.width, self._letters, word)
        score = np.int32(cursor[BEST_SCORE] << _TIED_BITS).view(np.float32)
        return tuple(word.tolist()), float(score)


@inlined
def _row_of(position: int, kept: int) -> int:
    """The costs after the positions that are kept take turns in two rows."""
    return position if position <= kept else kept + (position - kept) % 2


@entry_point
def _fill_costs(
    table: Shorts,
    size: int,
    word: Ints,
    start: int,
    stop: int,
    kept: int,
    detour: int,
    costs: Halves,
) -> None:
    """From the costs before position `stop` of the word, work out those back to `start`."""
    for position in range(stop - 1, start - 1, -1):
        here, after = _row_of(position, kept) * size, _row_of(position + 1, kept) * size
        own = get(word, position) * size
        for q in range(size):
            put(costs, here + q, get(costs, after + get(table, own + q)))
        for row in range(0, len(table) if detour else 0, size):
            for q in range(size if row != own else 0):
                other = get(costs, after + get(table, row + q)) + detour
                put(costs, here + q, min(get(costs, here + q), other))


@inlined
def _sift_down(heap: Ints, count: int, at: int) -> None:
    rank = get(heap, at)
    while 2 * at + 1 < count:
        child = 2 * at + 1
        child += (child + 1 < count) & (get(heap, child + 1) < get(heap, child))
        if get(heap, child) >= rank:
            break
        put(heap, at, get(heap, child))
        at = child
    put(heap, at, rank)


@entry_point
def _advance(
    table: Shorts,
    allowed: Shorts,
    keys: Shorts,
    costs: Halves,
    weights: Singles,
    width: int,
    alike: int,
    seed: int,
    patience: int,
    pool: Shorts,
    starts: Ints,
    marks: Shorts,
    slots: Shorts,
    trail: Shorts,
    cursor: Ints,
) -> int:
    """Make some levels, and count the moves. None are made once the beam has ended.

    The two halves of `pool` and `starts` take turns to hold a level. `marks` has for each state the
    last image that held it, and then how many of the level's sets have it as their worst.
    """
    size = len(keys)
    letters, moves, stamp = len(table) // size, 0, cursor[STAMP]
    heap, facts = np.empty(width * letters + 1, np.int64), np.empty(width * letters, np.int64)
    while moves < _MOVES_PER_CALL and cursor[COUNT] and cursor[BEST_SCORE]:
        level, count = cursor[LEVEL], cursor[COUNT]
        if level * width == len(trail) or 0 < patience < level - cursor[BEST_LEVEL]:
            break
        if stamp > 1 << 30:
            marks[:size] = stamp = 0
        old, new = level % 2 * (width + 1), (1 - level % 2) * (width + 1)
        base, salt = (0, seed) if patience else (level * size, seed + 40_503 * level)
        waiting = 0
        parent, choice, last = old - 1, 0, 0
        while choice < last or parent < old + count - 1:
            if choice == last:
                parent += 1
                span = 2 * get(pool, get(starts, parent))
                choice, last = get(allowed, span), get(allowed, span + 1)
                moves += (get(starts, parent + 1) - get(starts, parent) + _SET_MOVES) * (
                    last - choice
                )
                continue
            origin, row = (
                (parent - old) * letters + get(allowed, choice),
                get(allowed, choice) * size,
            )
            choice += 1
            score, fingerprint, worst, stamp = np.float32(0), salt, 0, stamp + 1
            for i in range(get(starts, parent), get(starts, parent + 1)):
                q = get(table, row + get(pool, i))
                cost, is_new = get(costs, base + q), get(marks, q) != stamp
                put(marks, q, stamp)
                score += weights[np.uint64(cost * is_new)]
                fingerprint += get(keys, q) * is_new
                worst = max(worst, cost << 32 | q)
            if get(marks, size - 1) != stamp:
                mixed = fingerprint * 0x2545F4914F6CDD1D >> 33 & 0x7FFFFFFF
                # Floats that are not negative are in the order of their bits. Ties go by chance.
                rank = (np.int64(np.float32(score).view(np.int32)) >> _TIED_BITS) << 10
                rank |= mixed & 1023
                put(heap, waiting, rank << _ORIGIN_BITS | origin)
                put(facts, origin, mixed << 32 | worst & 0xFFFFFFFF)
                waiting += 1
        moves += 1
        for at in range(waiting // 2 - 1, -1, -1):
            _sift_down(heap, waiting, at)
        kept, end = 0, (1 - level % 2) * (len(pool) // 2)
        put(starts, new, end)
        while waiting and kept < width:
            rank, waiting = get(heap, 0), waiting - 1
            put(heap, 0, get(heap, waiting))
            _sift_down(heap, waiting, 0)
            origin = rank & _ORIGIN
            mixed, tally = get(facts, origin) >> 32, size + (get(facts, origin) & 0xFFFFFFFF)
            if get(slots, mixed >> 15) == mixed or get(marks, tally) == alike:
                continue
            put(slots, mixed >> 15, mixed)
            put(marks, tally, get(marks, tally) + 1)
            if not kept and (not patience or rank >> _ORIGIN_BITS + 10 < cursor[BEST_SCORE]):
                cursor[BEST_LEVEL], cursor[BEST_SCORE] = level + 1, rank >> _ORIGIN_BITS + 10
            parent, row, stamp = old + origin // letters, origin % letters * size, stamp + 1
            for i in range(get(starts, parent), get(starts, parent + 1)):
                q = get(table, row + get(pool, i))
                put(pool, end, q)
                end += get(marks, q) != stamp
                put(marks, q, stamp)
            put(trail, level * width + kept, origin)
            kept += 1
            put(starts, new + kept, end)
        for i in range(kept):
            put(marks, size + (get(facts, get(trail, level * width + i)) & 0xFFFFFFFF), 0)
        cursor[LEVEL], cursor[COUNT] = level + 1, kept
    cursor[STAMP] = stamp
    return moves


@entry_point
def _spell(trail: Shorts, width: int, letters: int, word: Ints) -> None:
    """The word of the best set of a level."""
    index = 0
    for level in range(len(word) - 1, -1, -1):
        origin = get(trail, level * width + index)
        put(word, level, origin % letters)
        index = origin // letters
