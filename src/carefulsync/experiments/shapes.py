"""The shapes of letters: maps of n states to themselves, up to a renaming of the states."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from ..building.classes import cycles

Map = tuple[int, ...]


def merging_shapes(n: int, check: Callable[[], None]) -> list[tuple[Map, int]]:
    """One map of each shape that is no permutation, with the number of maps of that shape.

    A permutation comes from a smaller one in one way, by adding its last state to a cycle or as a
    new one. Any other map has leaves, which are states that nothing enters. It comes from a smaller
    map once for each of them, and the leaf that is added may have any name.
    """
    shapes: list[tuple[Map, int]] = [((), 1)]
    for last in range(n):
        examples, ways = dict[str, Map](), Counter[str]()
        for row, count in shapes:
            larger = [(*row, q) for q in range(last)]
            if not _leaves(row):
                larger += [(*row[:q], last, *row[q + 1 :], row[q]) for q in range(last)]
                larger.append((*row, last))
            for own in larger:
                check()
                examples.setdefault(name := _name(own), own)
                ways[name] += count
        shapes = [
            (row, ways[name] * (last + 1) // (_leaves(row) or last + 1))
            for name, row in sorted(examples.items())
        ]
    return [(row, count) for row, count in shapes if _leaves(row)]


def _leaves(row: Map) -> int:
    return len(row) - len(set(row))


def _name(row: Map) -> str:
    """A text that two maps share exactly if they have the same shape."""

    def tree(root: int, before: int | None = None) -> str:
        children = (tree(q) for q, target in enumerate(row) if target == root and q != before)
        return f"({''.join(sorted(children))})"

    rings = ([tree(q, cycle[i - 1]) for i, q in enumerate(cycle)] for cycle in cycles(row))
    least = (min("".join(ring[i:] + ring[:i]) for i in range(len(ring))) for ring in rings)
    return " ".join(sorted(least))
