"""Proving that there is no word, from parts of the automaton that no letter leads out of.

A state inside such a *closed component* stays there. So a goal must meet every closed component
that the start meets, and if no goal does, there is no word. The components are found in linear time
by Tarjan's algorithm, in Pearce's form without recursion.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import filterfalse
from operator import itemgetter

from ...automaton import UNDEFINED
from ...core.bitsets import members
from ...core.goals import goal_members
from ...core.ledger import Ledger
from ...core.limits import Limits
from ...core.problem import Problem
from ..findings import Findings

METHOD = "closed components"
# A small automaton nearly always has a word after so many first looks, so this check waits.
_WAIT = 4
_STATE_BYTES = 300


def closed_components(
    problem: Problem, roots: Iterable[int], limits: Limits
) -> Iterator[list[int]]:
    """The strongly connected components that some root reaches and that nothing leaves."""
    size, rows, done = problem.size, problem.rows, problem.size + 1
    limits.require(_STATE_BYTES * size, "the search for components")
    #: 0 for a state not yet met, `done` once its component is complete, and else its low link.
    low = [0] * size
    leaks = bytearray(size)
    stack: list[int] = []
    #: The states being visited, each with its place on the stack and its successors, twice.
    path: list[tuple[int, int, tuple[int, ...], Iterator[int]]] = []
    unmet_roots = filterfalse(low.__getitem__, roots)
    while (state := next(path[-1][3] if path else unmet_roots, None)) is not None or path:
        limits.check()
        if state is not None:
            stack.append(state)
            low[state] = len(stack)
            targets = tuple({*map(itemgetter(state), rows)} - {UNDEFINED})
            path.append((state, len(stack), targets, filterfalse(low.__getitem__, targets)))
            continue
        state, place, targets, _ = path.pop()
        links = [low[state], *map(low.__getitem__, targets)]
        low[state], leaks[state] = min(links), done in links
        if low[state] == place:
            component, stack[place - 1 :] = stack[place - 1 :], []
            for member in component:
                low[member] = done
            if not any(map(leaks.__getitem__, component)):
                yield component


def work_before(run: Findings[Ledger]) -> float:
    transitions = run.problem.size * len(run.problem.rows)
    return _WAIT * run.tuning.first_look + max(run.kernel.costs.entry_work, 1) * transitions


def check_components(run: Findings[Ledger]) -> None:
    problem, ledger = run.kernel.problem, run.ledger
    start = members(problem.shared_start)
    in_start, owner = set(start), {}
    count = 0
    for component in closed_components(problem, start, ledger.limits):
        if not in_start.isdisjoint(component):
            owner.update(dict.fromkeys(component, count))
            count += 1
    if not any(
        len({owner[q] for q in goal if q in owner}) == count for goal in goal_members(problem.goals)
    ):
        ledger.method = METHOD
        ledger.rule_out_all()
