"""Classes of automata that conjectures are about. ``rows[letter][state]`` is a target or -1."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

Rows = Sequence[Sequence[int]]


def is_strongly_connected(rows: Rows, size: int) -> bool:
    targets, sources = ([list[int]() for _ in range(size)] for _ in range(2))
    for source, target in _edges(rows):
        targets[source].append(target)
        sources[target].append(source)
    return _reaches_all(targets) and _reaches_all(sources)


def is_eulerian(rows: Rows, size: int) -> bool:
    leaving, entering = (Counter(edge[end] for edge in _edges(rows)) for end in (0, 1))
    return leaving == entering and is_strongly_connected(rows, size)


def only_cycles(rows: Rows) -> Iterable[list[int]]:
    """The cycle of each letter that is defined everywhere and has just one."""
    return (own[0] for row in rows if min(row) >= 0 and len(own := cycles(row)) == 1)


def cycles(row: Sequence[int]) -> list[list[int]]:
    """The cycles of a letter that is defined everywhere, each in the order of its states."""
    found, first_met_from = [], dict[int, int]()
    for start in range(len(row)):
        path, state = [], start
        while state not in first_met_from:
            first_met_from[state] = start
            path.append(state)
            state = row[state]
        if path and first_met_from[state] == start:
            found.append(path[path.index(state) :])
    return found


def _edges(rows: Rows) -> Iterable[tuple[int, int]]:
    return (edge for row in rows for edge in enumerate(row) if edge[1] >= 0)


def _reaches_all(neighbours: Rows) -> bool:
    reached, known = [0], {0}
    for state in reached:
        reached += (fresh := {*neighbours[state]} - known)
        known |= fresh
    return len(known) == len(neighbours)
