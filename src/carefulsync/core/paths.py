"""Going backward: from a state to those that lead to it, and from a search's end to its start."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)

#: The memory of `sources_by_target`, for each state.
SOURCE_BYTES = 120


def sources_by_target(size: int, moves: Iterable[tuple[int, int]]) -> list[Sequence[int]]:
    """For each of `size` states, the states that move to it. Pass ``enumerate(row)`` for a letter.

    One more entry at the end, where the index -1 finds it, has the states whose move is undefined.
    """
    sources: list[list[int]] = [[] for _ in range(size + 1)]
    for state, target in moves:
        sources[target].append(state)
    return [own or () for own in sources]


def word_to(node: Node, came_from: Mapping[Node, tuple[Node, int] | None]) -> tuple[int, ...]:
    """The letters by which a search came to a node, given each node's parent and letter."""
    letters = []
    while (origin := came_from[node]) is not None:
        node, letter = origin
        letters.append(letter)
    return tuple(reversed(letters))
