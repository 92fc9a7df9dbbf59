"""Drawing the tables of random automata. A seed must give the same table in every release."""

from __future__ import annotations

import random
from bisect import bisect
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from itertools import accumulate, product, repeat, starmap, takewhile
from typing import Any, Literal

from ..arguments import whole_number
from ..automaton import UNDEFINED
from .classes import is_strongly_connected

Model = Literal["uniform", "deficient", "strongly connected", "eulerian", "circular", "one-cluster"]
# From so many states on, drawing their in-degrees takes longer than importing NumPy.
_MANY_DRAWS = 5000


class Dice:
    """Draws built on `random.random` alone, the one method whose sequence Python guarantees."""

    def __init__(self, seed: int | None) -> None:
        self._random = random.Random(None if seed is None else whole_number("seed", seed, 0))
        self.uniform = self._random.random

    def below(self, bound: int) -> int:
        return int(self.uniform() * bound)

    def weighted(self, sums: list[float]) -> int:
        """A position, given the running sums of the weights."""
        return bisect(sums, self.uniform() * sums[-1])

    def weighted_to_total(self, sums: list[float], count: int, total: int) -> list[int]:
        """So many positions, which are all drawn again until they add up to the total."""
        if count >= _MANY_DRAWS:
            with suppress(ImportError):
                self._skip_failing_tries(sums, count, total)
        while True:
            points = map(sums[-1].__mul__, starmap(self.uniform, repeat((), count)))
            if sum(positions := list(map(bisect, repeat(sums), points))) == total:
                return positions

    def _skip_failing_tries(self, sums: list[float], count: int, total: int) -> None:
        """It takes about the root of `count` tries, and a seed's table depends on each of them.

        NumPy's old generator gives the very same numbers as Python's, and far more quickly.
        """
        import numpy as np

        version, (*key, place), _ = self._random.getstate()
        twin: Any = np.random.RandomState()
        twin.set_state(("MT19937", key, place))
        drawn = None
        while drawn != total:
            _, key, place, *_ = twin.get_state()
            points = twin.random_sample(count) * sums[-1]
            drawn = sum(takewhile(bool, (np.count_nonzero(points >= own) for own in sums)))
        self._random.setstate((version, (*map(int, key), place), None))

    def shuffled(self, items: Iterable[int], count: int | None = None) -> list[int]:
        """The items, or so many of them, in a random order."""
        order = list(items)
        for i in range(len(order) if count is None else count):
            j = i + self.below(len(order) - i)
            order[i], order[j] = order[j], order[i]
        return order[:count]

    def holes(self, count: int, n: int, letters: int) -> list[tuple[int, int]]:
        """Distinct pairs (letter, state) that spare the first letter."""
        room = n * (letters - 1)
        if whole_number("undefined", count, 0) > room:
            raise ValueError(
                f"undefined must be at most {room} here, not {count}: the first letter is always"
                " defined everywhere"
            )
        return [divmod(place, n) for place in self.shuffled(range(n, n + room), count)]


def random_rows(dice: Dice, n: int, letters: int, undefined: int, model: Model) -> list[list[int]]:
    if model in ("strongly connected", "eulerian"):
        return _connected_rows(dice, n, letters, dice.holes(undefined, n, letters), model)
    if model in ("circular", "one-cluster"):
        first = _one_cluster(dice, n, n if model == "circular" else _cycle_length(dice, n))
    else:
        first = [dice.below(n - (model == "deficient")) for _ in range(n)]
    rows = [first, *([dice.below(n) for _ in range(n)] for _ in range(letters - 1))]
    for letter, state in dice.holes(undefined, n, letters):
        rows[letter][state] = UNDEFINED
    return rows


def _cycle_length(dice: Dice, n: int) -> int:
    """Of the maps that have one cycle, n!/(n-k)! · n^(n-k-1) have one of length k."""
    weights = accumulate(range(1, n), lambda weight, k: weight * (1 - k / n), initial=1.0)
    return 1 + dice.weighted(list(accumulate(weights)))


def _one_cluster(dice: Dice, n: int, length: int) -> list[int]:
    """A cycle, with a uniform forest that grows on it by Wilson's loop-erased random walks."""
    cycle, row = dice.shuffled(range(n), length), [0] * n
    for i, state in enumerate(cycle):
        row[cycle[i - 1]] = state
    attached = set(cycle)
    for start in range(n):
        state = start
        while state not in attached:
            row[state] = dice.below(n)
            state = row[state]
        while start not in attached:
            attached.add(start)
            start = row[start]
    return row


def _connected_rows(
    dice: Dice, n: int, letters: int, holes: Iterable[tuple[int, int]], model: Model
) -> list[list[int]]:
    """Most tables fail to be strongly connected only because nothing enters some state.

    So we first choose how many transitions enter each state, and then deal those out. Few such
    tables fall apart, and drawing those again keeps the distribution uniform.
    """
    cells = sorted(set(product(range(letters), range(n))).difference(holes))
    while True:
        rows = [[UNDEFINED] * n for _ in range(letters)]
        targets = [q for _, q in cells] if model == "eulerian" else _onto(dice, len(cells), n)
        for (letter, state), target in zip(cells, dice.shuffled(targets), strict=True):
            rows[letter][state] = target
        if is_strongly_connected(rows, n):
            return rows


def _onto(dice: Dice, count: int, n: int) -> list[int]:
    """The values of a uniform map of so many transitions onto n states, in any order.

    The numbers that enter the states are independent Poisson variables, given that each is positive
    and that they have the right sum. Any rate is correct, and we take the one that makes that sum
    likeliest. With many transitions, a plain draw misses no state often enough.
    """
    if count > n * n.bit_length():
        return [dice.below(n) for _ in range(count)]
    more = dice.weighted_to_total(_poisson_sums(count / n - 1), n, count - n)
    return [state for state in range(n) for _ in range(1 + more[state])]


@lru_cache(maxsize=16)
def _poisson_sums(mean: float) -> list[float]:
    """Running sums of the weights of 1, 2, 3, …, at a rate that puts their mean so far above 1."""
    rate = mean
    for _ in range(50):
        weights = [1.0]
        for k in range(2, 40 + int(4 * mean)):
            weights.append(weights[-1] * rate / k)
        own = sum(k * weight for k, weight in enumerate(weights)) / sum(weights)
        rate *= (1 + mean / (own or 1)) / 2
    return list(accumulate(weights))
