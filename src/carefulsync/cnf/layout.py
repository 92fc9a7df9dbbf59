"""The numbering of variables, which makes every step a shifted copy of the first."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..core.problem import Word

Clause = list[int]


class Layout(NamedTuple):
    """Blocks y(·,0), x(·,1), y(·,1), x(·,2), … for n states and m letters."""

    states: int
    letters: int

    def y(self, state: int, t: int) -> int:
        """The state is active after t letters."""
        return t * (self.states + self.letters) + state + 1

    def x(self, letter: int, t: int) -> int:
        """This is the t-th letter, from 1."""
        return self.y(0, t - 1) + self.states + letter

    def num_vars(self, length: int) -> int:
        return self.y(self.states - 1, length)

    def shifted(self, clauses: Iterable[Clause], steps: int) -> Iterator[Clause]:
        """The same clauses, this many letters later."""
        offset = steps * (self.states + self.letters)
        return ([v + offset if v > 0 else v - offset for v in clause] for clause in clauses)

    def mirrored(self, clauses: Iterable[Clause]) -> Iterator[Clause]:
        """Clauses for length 1 with y(·,0) and y(·,1) exchanged: time counts from the end."""
        before, after = range(1, self.states + 1), range(self.y(0, 1), self.num_vars(1) + 1)
        swap = dict(zip([*before, *after], [*after, *before], strict=True))
        swap |= {-old: -new for old, new in swap.items()}
        return ([swap.get(v, v) for v in clause] for clause in clauses)

    def decode(self, model: Sequence[int], length: int) -> Word:
        """The first true letter at each position. Where several are true, each of them works."""
        true = {literal for literal in model if literal > 0}
        word = []
        for t in range(1, length + 1):
            letter = next((a for a in range(self.letters) if self.x(a, t) in true), None)
            if letter is None:
                raise ValueError(f"not a model of this formula: it picks no letter at position {t}")
            word.append(letter)
        return tuple(word)
