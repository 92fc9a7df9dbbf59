"""Proving that there is no word, from parts of the automaton that no letter leads out of.

A state inside such a *closed component* stays there. So a goal must meet every closed component
that the start meets, and if no goal does, there is no word. The components are found in linear
time.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from operator import itemgetter

from ...automaton import UNDEFINED
from ...core.bitsets import members
from ...core.components import strong_components
from ...core.goals import goal_members
from ...core.ledger import Ledger
from ...core.limits import Limits
from ...core.problem import Problem
from ..findings import Findings

METHOD = "closed components"
# A small automaton nearly always has a word after so many first looks, so this check waits.
_WAIT = 4


def closed_components(
    problem: Problem, roots: Iterable[int], limits: Limits
) -> Iterator[list[int]]:
    """The strongly connected components that some root reaches and that nothing leaves."""

    def targets_of(state: int) -> tuple[int, ...]:
        return tuple({*map(itemgetter(state), problem.rows)} - {UNDEFINED})

    components = strong_components(problem.size, targets_of, roots, limits)
    return (component for component, is_left in components if not is_left)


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
