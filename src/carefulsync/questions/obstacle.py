"""Why there is no word."""

from __future__ import annotations

from collections.abc import Iterable
from threading import Event
from typing import Any

import attrs

from ..algorithms.obstacle_search import Finding, ObstacleSearch
from ..automaton import Table
from ..core.closed_family import States, fault_in
from ..core.limits import Limits, raising_limit_reached
from ..errors import CarefulSyncError, LimitReached
from ..labels import State, listing, quote
from ..nfa import NFA, require_pfa
from ..pfa import PFA, UNDEFINED
from ..result import Obstacle
from .careful import CAREFUL
from .question import Question

# A sentence names at most so many states of one set.
_MOST_NAMED = 8


def why_no_word(
    pfa: PFA[State, Any] | NFA[State, Any],
    *,
    states: Iterable[State] | None = None,
    target: State | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
) -> Obstacle[State] | None:
    """Say why no careful word exists, with a proof that others can check.

    Args:
        pfa: The automaton. An `NFA` is accepted if it does not branch.
        states: The states to start from, if not all.
        target: The state to end in, if not any.
        timeout: The most seconds to take.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.
        threads: How many threads to use. By default one for each core.

    Returns:
        An `Obstacle`, which prints as a sentence, or None if there is a word after all. If a limit
        comes while its states are being narrowed down, it names more states than it needs.

    Raises:
        LimitReached: A limit came before it was known whether there is a word.

    >>> print(why_no_word(PFA({"idle": {"start": "jam"}, "jam": {"clear": "idle"}})))
    no letter is defined at both 'idle' and 'jam'
    """
    pfa, limits = require_pfa(pfa), Limits(None, timeout, max_memory, threads, cancel)
    # Dropping letters would take longer than the common reasons do.
    question, table = Question(pfa, CAREFUL, limits, states, target, keeps_letters=True), Table(pfa)
    end = None if target is None else table.state_number(target)
    found: Obstacle[State] | None = None
    family = None

    def labelled(numbers: States) -> frozenset[State]:
        limits.check()
        return frozenset(map(pfa.states.__getitem__, numbers))

    try:
        with raising_limit_reached():
            for finding in ObstacleSearch(question.problem, end, limits).findings():
                reason = _sentence(finding, pfa, target)
                if found is not None and finding.family is family:
                    found = attrs.evolve(found, reason=reason)
                    continue
                stuck, direction, sets = family = finding.family
                if fault := fault_in(family, table.size, table.rows, end, limits.check):
                    raise CarefulSyncError(f"the proof that no word exists is at fault: {fault}")
                members = tuple(map(labelled, sets))
                found = Obstacle(labelled(stuck), direction, members, target, reason, pfa)
    except LimitReached:
        if found is None:
            raise
    return found


def _sentence(finding: Finding, pfa: PFA[Any, Any], target: object) -> str:
    def named(numbers: States) -> str:
        shown = listing((pfa.states[q] for q in sorted(numbers)), _MOST_NAMED)
        return f"{{{shown}}}" + f" ({len(numbers):,} states)" * (len(numbers) > _MOST_NAMED)

    stuck = finding.family.states
    first, *others = (quote(pfa.states[q]) for q in sorted(stuck)[:2])
    where = "together" if target is None else f"to {quote(target)}"
    if finding.cause == "unreachable":
        return f"no word leads from {first} {where}"
    if finding.cause == "no letter":
        return f"no letter is defined at both {first} and {others[0]}"
    if finding.cause == "closed sets":
        return "nothing leads out of {}, nor out of {}".format(*map(named, finding.closed))
    if len(stuck) == 2:
        return f"no careful word brings {first} and {others[0]} {where}"
    if all(UNDEFINED in map(row.__getitem__, stuck) for row in Table(pfa).rows):
        return f"no letter is defined at all of {named(stuck)}"
    fewer = ", though one does for any fewer of them" if finding.cause == "minimal" else ""
    return f"no careful word brings all of {named(stuck)} {where}{fewer}"
