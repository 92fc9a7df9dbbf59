"""What each letter costs. The searches count in whole *weights*, so that their sums are exact."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping
from fractions import Fraction
from numbers import Rational
from typing import Any

from ..arguments import amount
from ..automaton import Automaton, Table
from ..labels import quote
from ..result import Cost


class Prices:
    """A user's `cost` for the letters of an automaton. A letter that it does not name costs 1."""

    def __init__(self, cost: Mapping[Any, float], automaton: Automaton[Any, Any]) -> None:
        if not isinstance(cost, Mapping):
            raise ValueError(f"cost must map letters to numbers, not be {quote(cost)}")
        self._table = Table(automaton)
        #: By the number of each letter.
        self.exact = [Fraction(1)] * len(automaton.alphabet)
        for letter, own in cost.items():
            name = f"the cost of {quote(letter)}"
            if not 0 < amount(name, own, "any unit") < math.inf:
                raise ValueError(f"{name} must be above 0 and finite, not {own}")
            self.exact[self._table.letter_number(letter)] = _exactly(own)
        self._has_floats = not all(isinstance(own, Rational) for own in cost.values())
        distinct = set(self.exact)
        denominator = math.lcm(*(own.denominator for own in distinct))
        #: Every cost is a whole multiple of this.
        self._unit = Fraction(math.gcd(*(int(own * denominator) for own in distinct)), denominator)
        weight_of = {own: int(own / self._unit) for own in distinct}
        self.weights = list(map(weight_of.__getitem__, self.exact))
        #: If so, every weight is 1, and a cheapest word is a shortest one.
        self.are_equal = len(distinct) <= 1

    def weight_of(self, word: Iterable[Any]) -> int:
        """For a word in the user's letters."""
        return sum(map(self.weights.__getitem__, self._table.letter_numbers(word)))

    def cost(self, weight: int) -> Cost:
        """A weight in the user's unit, and in the kind of number that the user gave."""
        exact = weight * self._unit
        if self._has_floats and exact <= sys.float_info.max:
            return float(exact)
        return exact.numerator if exact.denominator == 1 else exact

    def bounds(self, lower: int, upper: int | None) -> tuple[Cost, Cost | None]:
        """Two weights that differ may round to one float, which would look like a proof."""
        least, most = self.cost(lower), None if upper is None else self.cost(upper)
        return math.nextafter(least, 0) if least == most and lower != upper else least, most


def _exactly(number: Any) -> Fraction:
    if isinstance(number, Rational):
        # NumPy's integers are rational too, but would overflow.
        return Fraction(int(number.numerator), int(number.denominator))
    return Fraction(float(number))
