"""Turning a search for a homing or distinguishing word into one for a word into a region.

The new automaton has the machine's single states, which are the region, and a state for each pair
that the outputs have not yet told apart. A letter *settles* a pair if its outputs differ there or,
for a homing word, if its targets are equal. For a distinguishing word, a letter that merges a pair
with equal outputs is undefined, since nothing can part it again. A careful word then leads into the
region exactly if it settles every pair and is defined at every state.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from typing import Literal

from ...automaton import UNDEFINED
from ...core.limits import Limits
from ...core.problem import LetterRow

#: What one input does at each state: the target and the output, or None.
MealyRow = Sequence[tuple[int, Hashable] | None]
Moves = Sequence[MealyRow]
Kind = Literal["homing", "distinguishing", "uio"]


def pair_number(p: int, q: int, size: int) -> int:
    """The single states keep their numbers, and the pairs p < q come after them."""
    return size + q * (q - 1) // 2 + p


def pair_rows(moves: Moves, size: int, kind: Kind, limits: Limits) -> Iterator[LetterRow]:
    """A settled pair goes where its second state does, which adds nothing to a set.

    A UIO word need not stay defined at a state that it has told apart. So there `size` counts one
    more state, which every letter keeps, and to which the settled pairs go.
    """
    # The rows share these int objects, so a cell takes only a pointer.
    numbers = list(range(pair_number(0, size, size)))
    offsets = [pair_number(0, q, size) for q in range(size)]
    for given in moves:
        own = [*given, (size - 1, ...)] if kind == "uio" else given
        row = [UNDEFINED if move is None else move[0] for move in own]
        alike: dict[Hashable, list[tuple[int, int]]] = {}
        for q, move in enumerate(limits.each(own)):
            target, output = move or (UNDEFINED, None)
            pairs = [target] * q
            if kind == "uio" and move:
                pairs = [UNDEFINED if first == UNDEFINED else size - 1 for first in row[:q]]
            for p, other in alike.setdefault(output, []) if move else ():
                if other != target:
                    pairs[p] = numbers[offsets[max(target, other)] + min(target, other)]
                elif kind != "homing":
                    pairs[p] = UNDEFINED
            if move:
                alike[output].append((q, target))
            row += pairs
        yield tuple(row)
