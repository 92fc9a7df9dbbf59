"""Proving that there is no word, from parts of the automaton that no letter leads out of.

A state inside such a *closed component* stays there. So a goal must meet every closed component
that the start meets, and if no goal does, there is no word. The components are found in linear time
by Tarjan's algorithm, in Pearce's form without recursion.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from ...core.bitsets import members
from ...core.goals import goal_members
from ...core.ledger import Ledger
from ...pfa import UNDEFINED
from ..findings import Findings

METHOD = "closed components"

Successors = Callable[[int], Iterable[int]]


def successors_in(rows: Sequence[Sequence[int]]) -> Successors:
    return lambda state: {row[state] for row in rows} - {UNDEFINED}


def closed_components(
    size: int, successors: Successors, roots: Iterable[int], check: Callable[[], None]
) -> Iterator[list[int]]:
    """The strongly connected components that some root reaches and that nothing leaves."""
    done = size + 1
    #: 0 for a state not yet met, `done` once its component is complete, and else its low link.
    low = [0] * size
    leaks = bytearray(size)
    stack: list[int] = []
    for root in roots:
        path: list[tuple[int, int, Iterator[int]]] = []
        entering = None if low[root] else root
        while path or entering is not None:
            if entering is not None:
                if not len(stack) % 1024:
                    check()
                stack.append(entering)
                low[entering] = len(stack)
                path.append((entering, len(stack), iter(tuple(successors(entering)))))
            state, place, targets = path[-1]
            entering = next(targets, None)
            if entering is None:
                path.pop()
                if low[state] == place:
                    component, stack[place - 1 :] = stack[place - 1 :], []
                    for member in component:
                        low[member] = done
                    if not any(map(leaks.__getitem__, component)):
                        yield component
                if not path:
                    break
                state, entering = path[-1][0], state
            if low[entering]:
                leaks[state] |= low[entering] == done
                low[state] = min(low[state], low[entering])
                entering = None


def work_before(run: Findings[Ledger]) -> float:
    """A small automaton nearly always has a word by the time of the first beam, so this waits."""
    transitions = run.problem.size * len(run.problem.rows)
    return 4 * run.tuning.first_look + max(run.kernel.costs.entry_work, 1) * transitions


def check_components(run: Findings[Ledger]) -> None:
    problem, ledger = run.kernel.problem, run.ledger
    ledger.limits.require(300 * problem.size, "the search for components")
    start = members(problem.shared_start)
    in_start, owner = set(start), {}
    count = 0
    for component in closed_components(
        problem.size, successors_in(problem.rows), start, ledger.check
    ):
        if not in_start.isdisjoint(component):
            owner.update(dict.fromkeys(component, count))
            count += 1
    if not any(
        len({owner[q] for q in goal if q in owner}) == count for goal in goal_members(problem.goals)
    ):
        ledger.method = METHOD
        ledger.rule_out_all()
