"""A beam of sets that are lists of states, steered by a cost for each state."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.problem import Word
from ..guiding import HIGHEST_COST, NOISE, Beam, Steps
from .bits import get, put
from .guided_beam import BEST_LEVEL, BEST_PLACE, MOVES_PER_CALL, SET_MOVES, SLOTS, advance, spell
from .jit import Halves, Ints, Shorts, Singles, entry_point, inlined
from .soft_words import soft_bytes, trained_word

# Moves of one state in one level, which a call cannot leave.
_MOVES_PER_LEVEL = 1 << 27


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
        self._room = (most_bytes - 44 * self._size - 4 * SLOTS - 8 * HIGHEST_COST) // 2
        self.longest = self._room // (2 * self._size) - 2
        self._keys = np.random.default_rng(0).integers(1 << 31, size=self._size, dtype=np.int32)
        self._squares = np.arange(HIGHEST_COST + 1, dtype=np.float32) ** 2
        self._costs, self._noise = np.empty(0, np.int16), np.array(NOISE, np.float32)

    def aim(self, distances: Sequence[int]) -> None:
        self._distances = np.full(self._size, HIGHEST_COST, np.int16)
        self._distances[:-1] = np.minimum(distances, HIGHEST_COST)

    def widest(self, states: int, length: int) -> int:
        fitting = self._room // (8 * states + 6 * length + 64 * self._letters)
        return int(min(fitting, _MOVES_PER_LEVEL // ((states + SET_MOVES) * self._branching)))

    def approach(
        self, states: Sequence[int], beam: Beam, scale: float, patience: int
    ) -> Steps[Word]:
        weights = np.expm1(np.minimum(np.arange(HIGHEST_COST + 1) / scale, 60)).astype(np.float32)
        most = self._room // (4 * beam.width) - 2 * len(states) - 16 * self._letters
        # A word that is cut short here is taken up again by the next call.
        levels = max(min(most, 4 * self._size + patience), 1)
        scoring = self._distances, weights, levels
        word, _ = yield from self._search(states, *scoring, beam, (), 0, patience)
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
        for stop in range(len(word), 0, -(step := MOVES_PER_CALL // moves + 1)):
            start = max(stop - step, 0)
            _fill_costs(
                self._table.ravel(), size, letters, start, stop, count, detour or 0, self._costs
            )
            yield (stop - start) * moves
        weights, levels = self._squares.clip(0, 1 if beam.heat else None), beam.most_letters(count)
        return (yield from self._search(states, self._costs, weights, levels, beam, word, count, 0))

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
        old: Word,
        count: int,
        patience: int,
    ) -> Steps[tuple[Word, float]]:
        """With `patience` the costs are the same at each level, and the best level counts."""
        pool = np.empty(2 * (beam.width * len(states) + 1), np.int32)
        pool[: len(states)] = states
        starts, trail = (
            np.zeros(4 * (beam.width + 1), np.int64),
            np.empty(levels * beam.width, "i4"),
        )
        starts[1], marks = len(states), np.zeros(2 * self._size + SLOTS, np.int32)
        best, cursor = np.array([np.inf], np.float32), np.array([0, 1, 0, 0, 0])
        scoring = self._keys, costs, weights, np.float32(beam.heat) * self._noise, beam.price
        rules = np.array([beam.width, beam.alike, beam.most_states, beam.seed, patience, count])
        memory = pool, starts, marks, trail, best, cursor
        while moves := advance(self._table.ravel(), self._allowed, *scoring, rules, *memory):
            yield moves
        word = np.empty(cursor[BEST_LEVEL], np.int64)
        spell(trail, beam.width, self._letters, word)
        return (*word.tolist(), *old[cursor[BEST_PLACE] :]), float(best[0])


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
