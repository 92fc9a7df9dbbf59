"""Strongly connected components, by Tarjan's algorithm in Pearce's form without recursion."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import filterfalse

from .limits import Limits

_NODE_BYTES = 300


def strong_components(
    size: int, targets_of: Callable[[int], Sequence[int]], roots: Iterable[int], limits: Limits
) -> Iterator[tuple[list[int], bool]]:
    """Each component that some root reaches, and whether an edge leaves it.

    The nodes are numbers below `size`. A component comes after all those that it leads to.
    """
    limits.require(_NODE_BYTES * size, "the search for components")
    #: 0 for a node not yet met, `done` once its component is complete, and else its low link.
    low, done = [0] * size, size + 1
    leaks = bytearray(size)
    stack: list[int] = []
    #: The nodes being visited, each with its place on the stack and its successors, twice.
    path: list[tuple[int, int, Sequence[int], Iterator[int]]] = []
    unmet_roots = filterfalse(low.__getitem__, roots)
    while (node := next(path[-1][3] if path else unmet_roots, None)) is not None or path:
        limits.check()
        if node is not None:
            stack.append(node)
            low[node], targets = len(stack), targets_of(node)
            path.append((node, len(stack), targets, filterfalse(low.__getitem__, targets)))
            continue
        node, place, targets, _ = path.pop()
        links = [low[node], *map(low.__getitem__, targets)]
        low[node], leaks[node] = min(links), done in links
        if low[node] == place:
            component, stack[place - 1 :] = stack[place - 1 :], []
            for member in component:
                low[member] = done
            yield component, any(map(leaks.__getitem__, component))
