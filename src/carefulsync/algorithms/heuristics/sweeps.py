"""Sweeps, our own kind of local search, which shorten a word that already works.

A sweep writes a word again from the left with a beam. The beam judges a set by how badly the rest
of the old word would fail from it, so it steers back to a set from which the old ending works.

For example, take a corridor of the cells 0, 1 and 2, with the goal 2 and the moves L and R. The
word RLRR works, and RLR does not. Its ending LR leaves the three cells at the distances 1, 1 and 0.
So as a first letter R, with the set {1, 2}, scores 1, and L, with {0, 1}, scores 2. Going on like
that, the sweep finds RRR, which works.

Cold sweeps mend a word from which a few letters were deleted. Different automata need very
different ones, so each kind gets a share of the work that follows what it has lately gained. Warm
sweeps add noise and a price for each letter, so they sometimes accept a worse word, and they cool
as in simulated annealing. They win where a word serves thousands of unrelated cases.
"""

from __future__ import annotations

import math
import random
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import product

from ...core.problem import Word
from ...kernels.guiding import Beam, Guide, Result, Steps
from ..findings import Prefix
from .gathering import Course

METHOD = "sweeps"
_WIDTHS = (2, 6, 20, 64, 200, 640)
# The price of assuming another letter in the old word. Floors with wide corridors like none.
_DETOURS = (None, 1, 3)
# A beam is made to hold at least so many different worst states.
_VARIETIES = (1, 4, 12)
# Sweeps over one shortened word before it is given up.
_TRIES = 4
# The sweeps of a repair. Those with detours are bolder, and often make matters worse.
_REPAIR_WIDTH, _REPAIR_DETOURS = 8, (None, 3, 8, None, 5, None)
# The heat at which annealing begins and ends, in failing states, and the states in a level.
_HOTTEST, _COLDEST, _WARM_STATES = 1.5, 0.45, 6000
# From fewer states than this, the heat is less in proportion.
_MANY_STATES = 300
# The price of a letter, over the heat, moves by this factor and within these bounds, so that about
# this many times the heat fail. A word with up to twice as many is worth a repair.
_NUDGE, _PRICES, _FAILING = 1.03, (0.2, 6.0), 11
# In a repair, a letter costs this share of a state that ends one step from the goal.
_REPAIR_PRICE = 0.15
# The letters that are deleted at once grow by this factor after a success, and shrink after a
# failure.
_BOLDER, _WARIER = 1.5, 0.7
# What a kind of sweep has gained fades by this factor with each success of any kind.
_MEMORY = 0.95
# No attempt should take more than this share of all the work so far.
_LARGEST_SHARE = 0.2
# The price of a letter when a cooling begins, and the sets in its beam. It gains more from many
# narrow sweeps than from a few wide ones.
_FIRST_PRICE, _WARM_WIDTH = 3.0, 4
# One warm sweep in so many may be repaired, by so many cold ones.
_REPAIR_EVERY, _WARM_REPAIRS = 4, 4
# The moves that Python's share of a cold and of a warm sweep is worth.
_COLD_MOVES, _WARM_MOVES = 1000, 20_000
# A kind of sweep that never gains still has this merit, where an average one has 1 more.
_LEAST_MERIT = 0.2
# A sweep of any width takes as long as if it had so many more sets.
_OVERHEAD = 4

#: Hears of a word that works, and gives the length of the best one.
Note = Callable[[Word], int]


def counted(steps: Steps[Result]) -> Steps[tuple[Result, int]]:
    """The same steps, with the sum of their moves beside their result."""
    total = 0
    try:
        while True:
            total += (moves := next(steps))
            yield moves
    except StopIteration as finished:
        return finished.value, total


class Sweeps:
    """Shortens one word at a time, and learns across words which sweeps pay."""

    def __init__(self, guide: Guide, letters: int, rng: random.Random) -> None:
        self._guide, self._letters, self._rng = guide, letters, rng
        #: The letters gained and the moves made, by width and by detour.
        self._gains: dict[object, float] = defaultdict(float)
        self._moves: dict[object, float] = defaultdict(float)
        #: The moves of the last attempt of each kind, by which the kinds get equal work.
        self._last_moves: dict[tuple[int, int | None], int] = {}
        self._all_moves = 0
        self._deletions = dict.fromkeys(_WIDTHS, 2.0)

    def shorten(self, course: Course, start: list[int], word: Word) -> Steps[Word]:
        """One attempt. It gives a shorter word, or the same one."""
        guide, rng = self._guide, self._rng
        guide.aim(course.distances)
        count = min(len(word), guide.longest)
        # A word that is too long to rewrite at once is rewritten in a window.
        first = rng.randint(0, len(word) - count)
        before = course.moved(Prefix((), start), word[:first])
        yield first * len(start) // 4 + _COLD_MOVES
        if before is None or count < 2 or (widest := guide.widest(len(before.states), count)) < 1:
            return word
        width, detour = self._kind(widest)
        deleted = set(rng.sample(range(count), min(int(self._deletions[width]), count - 1)))
        rest = tuple(letter for i, letter in enumerate(word[first:]) if i not in deleted)
        alike, moves = max(width // rng.choice(_VARIETIES), 2), 0
        for _ in range(_TRIES):
            beam = Beam(min(width, widest), alike, rng.getrandbits(30))
            steps = guide.rewrite(before.states, rest, count - len(deleted), detour, beam)
            (rest, score), made = yield from counted(steps)
            moves += made
            if not score:
                break
        self._learn(width, detour, moves, 0 if score else len(deleted))
        return word if score else before.word + rest

    def cooling(
        self, course: Course, start: Sequence[int], word: Word, sweeps: int, note: Note
    ) -> Iterator[Steps[None]]:
        """So many ever cooler sweeps, which note the words on the way that can be made to work."""
        guide, price, shortest, start = self._guide, _FIRST_PRICE, len(word), array("i", start)

        def sweep(done: int) -> Steps[None]:
            nonlocal word, price, shortest
            yield _WARM_MOVES + 4 * len(course.distances)
            if (
                not 0 < len(word) <= guide.longest
                or guide.widest(len(start), len(word)) < _WARM_WIDTH
            ):
                return
            heat = _HOTTEST * (_COLDEST / _HOTTEST) ** (done / sweeps)
            heat *= min(len(start) / _MANY_STATES, 1)
            beam = Beam(
                width=_WARM_WIDTH,
                alike=_WARM_WIDTH,
                seed=self._rng.getrandbits(30),
                price=price * heat,
                heat=heat,
                most_states=_WARM_STATES,
            )
            guide.aim(course.distances)
            word, failing = yield from guide.rewrite(start, word, len(word), None, beam)
            price *= _NUDGE if failing < _FAILING * heat else 1 / _NUDGE
            price = min(max(price, _PRICES[0]), _PRICES[1])
            is_promising = len(word) + failing / beam.price < shortest and not done % _REPAIR_EVERY
            if (is_promising or done == sweeps) and failing < 2 * _FAILING * heat:
                repaired, works = yield from self.repair(course, start, word, _REPAIR_PRICE)
                shortest = note(repaired) if works else shortest

        return map(sweep, range(1, sweeps + 1))

    def repair(
        self, course: Course, start: Sequence[int], word: Word, price: float = 0
    ) -> Steps[tuple[Word, bool]]:
        """Try to make a word work that fails for a few states, and say whether it does."""
        guide, rng, least = self._guide, self._rng, math.inf
        guide.aim(course.distances)
        count = min(len(word), guide.longest)
        width = min(_REPAIR_WIDTH, guide.widest(len(start), count))
        if min(count, width) <= 0:
            return word, False
        for detour in [None] * _WARM_REPAIRS if price else _REPAIR_DETOURS:
            beam = Beam(width=width, alike=width, seed=rng.getrandbits(30))
            if price:
                beam = beam._replace(price=price, most_states=_WARM_STATES)
            count = min(len(word), guide.longest)
            rewritten, score = yield from guide.rewrite(start, word, count, detour, beam)
            if score < least:
                word, least = rewritten, score
            if not least:
                break
        return word, not least

    def _kind(self, widest: int) -> tuple[int, int | None]:
        """Each kind gets work in proportion to its gain for each move, and none goes without."""
        kinds = list(product([w for w in _WIDTHS if w <= widest] or _WIDTHS[:1], _DETOURS))
        mean = (sum(self._gains.values()) + 1e-9) / (sum(self._moves.values()) + 1)

        def merit(option: object) -> float:
            return _LEAST_MERIT + self._gains[option] / (self._moves[option] + 1) / mean

        def cost(width: int, detour: int | None) -> float:
            known = [moves / (w + _OVERHEAD) for (w, _), moves in self._last_moves.items()] or [1]
            return self._last_moves.get(
                (width, detour), (width + _OVERHEAD) * sum(known) / len(known)
            )

        # A wide sweep would hold up a short search for too long.
        most = max(min(cost(*kind) for kind in kinds) * _TRIES, self._all_moves * _LARGEST_SHARE)
        kinds = [kind for kind in kinds if cost(*kind) <= most]
        odds = [merit(w) * merit(("detour", d)) / (cost(w, d) + 1) for w, d in kinds]
        kind: tuple[int, int | None] = self._rng.choices(kinds, odds)[0]
        return kind

    def _learn(self, width: int, detour: int | None, moves: int, gain: int) -> None:
        self._deletions[width] = max(self._deletions[width] * (_BOLDER if gain else _WARIER), 1)
        self._last_moves[width, detour] = moves
        self._all_moves += moves
        for record in (self._gains, self._moves) if gain else ():
            for option in record:
                record[option] *= _MEMORY
        for option in (width, ("detour", detour)):
            self._gains[option] += gain
            self._moves[option] += moves
