"""Deciding whether there is any word at all, by greedy best-first search.

The search always extends the smallest image, or the largest preimage, however long its word is.
Sets are kept as lists of states, so a step on a small set is cheap. If it must, it visits every
reachable set, so it can also prove that there is no word.
"""

from __future__ import annotations

import heapq
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

from ...automaton import UNDEFINED
from ...core.bitsets import mask_of, members
from ...core.goals import goal_members, widest_goal
from ...core.ledger import Ledger
from ...core.paths import SOURCE_BYTES, sources_by_target, word_to
from ..findings import Findings

METHOD = "greedy search"
# What one visited set costs besides its states, in state visits and in bytes.
_SET_WORK = 24
_SET_BYTES = 280


def greedy_forward(run: Findings[Ledger]) -> Iterator[int]:
    """The smallest image first. Given enough work, either direction decides the problem."""
    problem = run.kernel.problem
    widest = widest_goal(problem.goals)

    def image(states: Sequence[int], letter: int) -> Iterable[int]:
        targets = set(map(problem.rows[letter].__getitem__, states))
        return () if UNDEFINED in targets else targets

    def is_end(states: Sequence[int]) -> bool:
        return len(states) <= widest and problem.is_goal(mask_of(states))

    return _best_first(run, map(members, problem.starts), image, is_end, forward=True)


def greedy_backward(run: Findings[Ledger]) -> Iterator[int]:
    """The largest preimage first."""
    problem = run.kernel.problem
    sources: dict[int, list[Sequence[int]]] = {}
    narrowest_start = min(map(int.bit_count, problem.starts))

    def preimage(states: Sequence[int], letter: int) -> Iterable[int]:
        if letter not in sources:
            run.limits.hold(SOURCE_BYTES * problem.size, "the table of preimages")
            sources[letter] = sources_by_target(problem.size, enumerate(problem.rows[letter]))
        return chain.from_iterable(map(sources[letter].__getitem__, states))

    def is_end(states: Sequence[int]) -> bool:
        if len(states) < narrowest_start:
            return False
        mask = mask_of(states)
        return any(start & mask == start for start in problem.starts)

    return _best_first(run, goal_members(problem.goals), preimage, is_end, forward=False)


def _best_first(
    run: Findings[Ledger],
    first: Iterable[Sequence[int]],
    move: Callable[[Sequence[int], int], Iterable[int]],
    is_end: Callable[[Sequence[int]], bool],
    forward: bool,
) -> Iterator[int]:
    """Yields the work done at each step, and reports the outcome to the ledger."""
    came_from: dict[bytes, tuple[bytes, int] | None] = {}
    queue: list[tuple[int, int, bytes]] = []

    def visit(states: Iterable[int], depth: int, origin: tuple[bytes, int] | None) -> None:
        key = array("i", sorted(states)).tobytes()
        if key and key not in came_from:
            run.limits.hold(len(key) + _SET_BYTES, "the sets visited")
            came_from[key] = origin
            heapq.heappush(queue, (len(key) if forward else -len(key), depth, key))

    for states in first:
        visit(states, 0, None)
        yield len(states) + _SET_WORK
    while queue:
        _, depth, key = heapq.heappop(queue)
        states = memoryview(key).cast("i").tolist()
        if is_end(states):
            word = word_to(key, came_from)
            run.ledger.method = METHOD
            run.ledger.offer(word if forward else word[::-1])
            return
        for letter in range(len(run.problem.rows)):
            visit(move(states, letter), depth + 1, (key, letter))
            yield len(states) + _SET_WORK
    run.ledger.method = METHOD
    run.ledger.rule_out_all()
