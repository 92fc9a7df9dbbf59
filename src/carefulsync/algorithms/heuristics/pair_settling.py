"""Finding some homing word of a complete Mealy machine, by the textbook construction.

We take two states that the outputs so far have not told apart, and append a shortest word that
merges them or gives different outputs. Each round leaves fewer such pairs, and no table of all
pairs is needed.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from ...core.limits import Limits
from ...core.paths import word_to
from ...core.problem import Word

Moves = Sequence[Sequence[Any]]
_PAIR_BYTES = 250


def settling_word(moves: Moves, first: Iterable[Collection[int]], limits: Limits) -> Word | None:
    """None means that some pair can never be settled."""
    word: list[int] = []
    blocks = [set(block) for block in first if len(block) > 1]
    while blocks:
        p, q, *_ = max(blocks, key=len)
        letters = word_for_pair(moves, (p, q), limits)
        if letters is None:
            return None
        for letter in limits.each(letters):
            parts = defaultdict(set)
            for number, block in enumerate(blocks):
                for target, output in map(moves[letter].__getitem__, block):
                    parts[number, output].add(target)
            blocks = [part for part in parts.values() if len(part) > 1]
        word += letters
    return tuple(word)


def word_for_pair(moves: Moves, first: tuple[int, int], limits: Limits) -> Word | None:
    queue = [first]
    came_from: dict[tuple[int, int], tuple[tuple[int, int], int] | None] = {first: None}
    for pair in limits.each(queue):
        limits.require(len(queue) * _PAIR_BYTES, "the pairs of states")
        for letter, row in enumerate(moves):
            if None in (row[pair[0]], row[pair[1]]):
                continue
            (p, output), (q, other) = row[pair[0]], row[pair[1]]
            if p == q or output != other:
                return *word_to(pair, came_from), letter
            if (p, q) not in came_from:
                came_from[p, q] = pair, letter
                queue.append((p, q))
    return None
