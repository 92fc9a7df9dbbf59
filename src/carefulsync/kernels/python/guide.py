"""Beams of sets that are frozensets of states: by their size, or by a cost for each state."""

from __future__ import annotations

import math
from array import array
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, repeat

from ...automaton import UNDEFINED
from ...core.problem import Word
from ...core.replay import Rows
from ..batch import Check
from ..guiding import HIGHEST_COST, NOISE, Beam, Steps

# A move takes as long as this many in the compiled kernel, and a set as long as this many moves.
SLOWNESS, _SET_MOVES = 25, 15
_STATE_BYTES = 80
_MOVES_PER_LEVEL = 1 << 21

#: The letters of a word, newest first, as nested pairs.
Spelling = tuple[int, "Spelling"] | None
_MOST_REMEMBERED = 1 << 18


class SetGuide:
    """See `Guide`."""

    def __init__(self, rows: Rows, allowed: Rows, most_bytes: int) -> None:
        self._rows, self._allowed = rows, allowed
        size, self._branching = len(allowed), max(1, *map(len, allowed))
        self._room = (most_bytes - 4 * _STATE_BYTES * size) // 2
        self.longest = self._room // (4 * size + 100)

    def aim(self, distances: Sequence[int]) -> None:
        self._distances = [*map(min, distances, repeat(HIGHEST_COST)), HIGHEST_COST]

    def widest(self, states: int, length: int) -> int:
        moves = (states + _SET_MOVES) * self._branching
        return min(
            self._room // (_STATE_BYTES * (moves + states + length)), _MOVES_PER_LEVEL // moves
        )

    def approach(
        self, states: Sequence[int], beam: Beam, scale: float, patience: int
    ) -> Steps[Word]:
        weights = [math.expm1(min(distance / scale, 60)) for distance in self._distances]
        levels = self._room // (4 * _STATE_BYTES * beam.width) + 1
        word, _ = yield from self._search(states, [weights], levels, beam, (), patience)
        return word

    def rewrite(
        self, states: Sequence[int], word: Word, count: int, detour: int | None, beam: Beam
    ) -> Steps[tuple[Word, float]]:
        costs, weights = self._distances, []
        for position in range(len(word), -1, -1):
            if position <= count:
                weights.append(array("i", [c > 0 if beam.heat else c * c for c in costs]))
            if not position:
                break
            choices = [map(costs.__getitem__, self._rows[word[position - 1]])]
            if detour:
                dearer = [cost + detour for cost in costs]
                choices += [map(dearer.__getitem__, row) for row in self._rows]
            costs = [*(map(min, *choices) if detour else choices[0]), HIGHEST_COST]
            yield SLOWNESS * len(costs) * len(choices)
        levels = beam.most_letters(count)
        return (yield from self._search(states, weights[::-1], levels, beam, word, 0))

    def train(self, *_: object, **__: object) -> Steps[None]:
        """A soft word takes billions of moves, which is too many for Python."""
        yield 0

    def _search(
        self,
        states: Sequence[int],
        weights: Sequence[Sequence[float]],
        levels: int,
        beam: Beam,
        old: Word,
        patience: int,
    ) -> Steps[tuple[Word, float]]:
        """A set's *place* counts the old letters that its word replaces, and picks its weights.
        With `patience` there is only one place, and the best level counts."""
        sets: list[tuple[frozenset[int], int, Spelling]] = [(frozenset(states), 0, None)]
        least, best, stuck, seen, end = math.inf, sets[0], 0, set[int](), len(weights) - 1
        for level in range(levels):
            children, salt = [], beam.seed + (0 if patience else level)
            for parent, place, spelling in sets:
                places = (
                    range(place, min(place + 2, end) + 1) if beam.price else [min(place + 1, end)]
                )
                for letter in self._allowed[next(iter(parent))]:
                    child = frozenset(map(self._rows[letter].__getitem__, parent))
                    for to in () if UNDEFINED in child else places:
                        if (tie := hash((child, to, salt))) not in seen:
                            seen.add(tie)
                            score = sum(map(weights[to].__getitem__, child))
                            total = score - beam.price * to + beam.heat * NOISE[tie & 1023]
                            children.append((total, tie, score, (child, to, (letter, spelling))))
                yield SLOWNESS * (len(parent) + _SET_MOVES) * self._branching * len(places)
            children.sort()
            sets, tally, held = [], Counter[int](), 0
            for *_, (child, to, spelling) in children:
                tally[worst := max(child, key=weights[to].__getitem__)] += 1
                if tally[worst] <= beam.alike:
                    sets.append((child, to, spelling))
                    if len(sets) == beam.width or (held := held + len(child)) >= beam.most_states:
                        break
            stuck += 1
            if children and (not patience or children[0][2] < least):
                least, best, stuck = children[0][2], sets[0], 0
            if not (sets and (least or beam.price)) or stuck > patience or 0 < end == best[1]:
                break
            if not patience or _STATE_BYTES * len(seen) > self._room // 4:
                seen.clear()
        letters, (_, place, spelling) = [], best
        while spelling is not None:
            letter, spelling = spelling
            letters.append(letter)
        return (*letters[::-1], *old[place:]), least


class SetSparseBeam:
    """See `SparseBeam`."""

    def __init__(self, rows: Rows, allowed: Rows, sets: Rows, most_sets: int, check: Check) -> None:
        self._rows, self._allowed, self._most_sets, self._check = rows, allowed, most_sets, check
        self._sets: Sequence[frozenset[int]] = list(map(frozenset, sets))
        #: The hashes of the sets seen. Two sets may share one, which only costs a candidate.
        self._seen: set[int] = set()

    def __len__(self) -> int:
        return len(self._sets)

    def size(self, index: int) -> int:
        return len(self._sets[index])

    def states(self, index: int) -> frozenset[int]:
        return self._sets[index]

    def advance(self, most_states: int) -> Sequence[int]:
        if len(self._seen) > _MOST_REMEMBERED:
            self._seen.clear()
        children = []
        for place, parent in enumerate(self._sets):
            self._check()
            for letter in self._allowed[next(iter(parent))]:
                child = frozenset(map(self._rows[letter].__getitem__, parent))
                origin = letter * len(self._sets) + place
                if UNDEFINED not in child and hash(child) not in self._seen:
                    self._seen.add(hash(child))
                    children.append((len(child), hash(child), origin, child))
        # Ties go by the hash. By position they would favour the first letter.
        kept = sorted(children)[: self._most_sets]
        kept = kept[
            : max(bisect_right(list(accumulate(size for size, *_ in kept)), most_states), 1)
        ]
        self._sets = [child for *_, child in kept]
        return array("i", [origin for *_, origin, _ in kept])
