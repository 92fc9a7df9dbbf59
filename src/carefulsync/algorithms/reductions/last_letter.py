"""Dropping the goals in which no shortest word can end.

The last letter of a shortest word enters a goal from a set that lies in no goal. For a careful word
that letter merges two states, so only the targets of such merges can be its end. In the decoder of
a code, that leaves only the root. The smaller problem has the same shortest words.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import attrs

from ...core.bitsets import mask_of
from ...core.goals import goal_members, single_states, widest_goal
from ...core.ledger import Ledger
from ...core.limits import Limits
from ...core.paths import sources_by_target
from ...core.problem import Problem, ends_of

_METHOD = "last letter"
# With more letters than this for each state, nearly every goal stays, and looking takes long.
_MOST_LETTERS_PER_STATE = 8


def with_useful_goals(problem: Problem, ledger: Ledger) -> Problem:
    """The problem without useless goals. If none is left, the ledger learns that no word exists."""
    if not ledger.limits.tuning.uses(_METHOD):
        return problem
    goals = _useful_goals(problem, ledger.limits)
    if not goals:
        ledger.method = _METHOD
        ledger.rule_out_all()
    return attrs.evolve(problem, goals=goals) if len(goals) < len(problem.goals) else problem


def _useful_goals(problem: Problem, limits: Limits) -> Sequence[int]:
    is_wide = len(problem.rows) > _MOST_LETTERS_PER_STATE * problem.size
    if len(problem.goals) == 1 or is_wide or ends_of(problem, (), limits.check) is not None:
        return problem.goals
    if widest_goal(problem.goals) > 1:
        return _entered_goals(problem, limits)
    merged = set()
    for row in limits.each(problem.rows):
        merged |= {p for p, q in pairwise(sorted(row)) if p == q >= 0}
    return single_states([q for (q,) in goal_members(problem.goals) if q in merged])


def _entered_goals(problem: Problem, limits: Limits) -> tuple[int, ...]:
    widest, kept = widest_goal(problem.goals), set[int]()
    goals = list(limits.each(goal_members(problem.goals)))
    for row in limits.each(problem.rows):
        sources = sources_by_target(problem.size, enumerate(row))
        for place in limits.each(set(range(len(goals))) - kept):
            parts = [sources[q] for q in goals[place]]
            is_large = sum(map(len, parts)) > widest
            if is_large or not problem.is_goal(mask_of(q for part in parts for q in part)):
                kept.add(place)
    return tuple(problem.goals[place] for place in sorted(kept))
