"""Making a problem smaller, without changing the length of its answer.

Of letters that act alike, one is enough. For careful words, a letter is also useless if another one
agrees with it wherever it is defined. Planners call this dominance.

The last letter of a shortest word enters a goal from a set that lies in no goal. For a careful word
that letter merges two states, so only the targets of such merges can be its end. In the decoder of
a code, that leaves only the root. The smaller problem has the same shortest words.

Where there is one goal, states that no word tells apart can be merged, as in a minimal automaton.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from itertools import compress, islice, pairwise

import attrs

from ..automaton import UNDEFINED
from ..core.bitsets import mask_of, members, preimage
from ..core.goals import SmallSets, goal_members, single_states, widest_goal
from ..core.ledger import Ledger
from ..core.limits import Limits
from ..core.paths import sources_by_target
from ..core.problem import LetterRow, Problem, ends_of
from ..kernels.choice import KernelSearch, Result, run_on_kernel
from ..kernels.protocol import Kernel
from .findings import Findings
from .levels import pass_work

# With more letters than this for each state, nearly every goal stays, and looking takes long.
_MOST_LETTERS_PER_STATE = 8
# Comparisons of two letters that are worth making to shrink the alphabet. Keeping a dominated
# letter costs time but never correctness.
_MOST_COMPARISONS = 2_000_000
# Merging pays if it leaves at most this share of the states. Classes that still split after so many
# rounds are given up.
_MOST_LEFT, _MOST_ROUNDS = 0.9, 48
# The memory that merging takes.
_STATE_BYTES, _TRANSITION_BYTES = 200, 32


def useful_letters(
    rows: Sequence[LetterRow],
    is_careful: bool,
    check: Callable[[], None],
    weights: Sequence[int] = (),
) -> list[int]:
    """One letter for each action and, for careful words, none that another letter extends.

    Wherever a careful word uses the narrower letter, the wider one does the same. Other kinds of
    word may need the narrower one to lose states. With `weights`, which must ascend, a letter goes
    only for one that is no dearer.
    """
    first: dict[LetterRow, int] = {}
    for letter, row in enumerate(rows):
        first.setdefault(row, letter)
    if len(first) <= 2 or not is_careful:
        return list(first.values())
    by_domain: dict[bytes, list[LetterRow]] = defaultdict(list)
    everywhere = b"\1" * len(rows[0])
    for row in first:
        check()
        by_domain[bytes(map(UNDEFINED.__ne__, row)) if UNDEFINED in row else everywhere].append(row)
    groups = [(int.from_bytes(domain, "big"), group) for domain, group in by_domain.items()]
    comparisons, useless = 0, set()
    for domain, (narrow, group) in zip(by_domain, groups, strict=True):
        wider = [
            row for wide, others in groups if wide & narrow == narrow != wide for row in others
        ]
        comparisons += len(groups) + len(wider)
        if comparisons > _MOST_COMPARISONS:
            break
        check()
        # Of the wider letters that agree here, the cheapest is written last.
        wider.sort(key=first.__getitem__, reverse=True)
        extended = {tuple(compress(row, domain)): first[row] for row in wider}
        for row in group if extended else ():
            rival = extended.get(tuple(compress(row, domain)))
            if rival is not None and (not weights or weights[rival] <= weights[first[row]]):
                useless.add(first[row])
    return [letter for letter in first.values() if letter not in useless]


def drop_useless_goals(run: Findings[Ledger]) -> None:
    """If no goal is left, the ledger learns that no word exists."""
    goals = _useful_goals(run.problem, run.limits)
    if not goals:
        run.ledger.method = "last letter"
        run.ledger.rule_out_all()
    elif len(goals) < len(run.problem.goals):
        run.kernel = run.kernel.for_problem(attrs.evolve(run.problem, goals=goals))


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
    holders = sources_by_target(problem.size, ((i, q) for i, own in enumerate(goals) for q in own))

    def lies_in_a_goal(states: set[int]) -> bool:
        """For a set that is no larger than the widest goal."""
        if not states or isinstance(problem.goals, SmallSets):
            return True
        fewest = min(map(holders.__getitem__, states), key=len)
        return any(states.issubset(goals[place]) for place in fewest)

    for row in limits.each(problem.rows):
        sources = sources_by_target(problem.size, enumerate(row))
        for place in limits.each(set(range(len(goals))) - kept):
            parts = [sources[q] for q in goals[place]]
            if sum(map(len, parts)) > widest or not lies_in_a_goal(set().union(*parts)):
                kept.add(place)
    return tuple(problem.goals[place] for place in sorted(kept))


def run_merged(search: KernelSearch[Result], problem: Problem, ledger: Ledger) -> Result:
    """As `run_on_kernel`. The ledger replays each word on the states as they were."""

    def on_merged_states(kernel: Kernel) -> Generator[float, None, Result]:
        merged = yield from with_merged_states(kernel)
        return (yield from search(merged))

    return run_on_kernel(on_merged_states, problem, ledger)


def with_merged_states(kernel: Kernel) -> Generator[float, None, Kernel]:
    problem, limits = kernel.problem, kernel.limits
    is_plain = len(problem.goals) == 1 == len(problem.starts) and limits.tuning.uses("merging")
    needed = problem.size * (_STATE_BYTES + _TRANSITION_BYTES * len(problem.rows))
    if not (is_plain and problem.anchor.bit_count() == problem.size and limits.fits(2 * needed)):
        return kernel
    before, goal = 0, members(problem.goals[0])
    yield pass_work(problem)
    for count, classes in limits.each(islice(kernel.refinements(goal), _MOST_ROUNDS)):
        if count > _MOST_LEFT * problem.size:
            break
        if count == before and (merged := _merged(problem, list(classes), limits)):
            limits.hold(needed * count // problem.size, "the merged states")
            return kernel.for_problem(merged)
        before = count
        yield pass_work(problem)
    return kernel


def _merged(problem: Problem, classes: list[int], limits: Limits) -> Problem | None:
    """The problem of the classes, or None if a letter or the goal tells two states of one apart."""
    number: dict[int, int] = {}
    new = [*(number.setdefault(own, len(number)) for own in classes), UNDEFINED]
    rows = []
    for row in limits.each(problem.rows):
        targets = list(map(new.__getitem__, row))
        rows.append(tuple(dict(zip(new, targets, strict=False)).values()))
        if list(map(rows[-1].__getitem__, new[:-1])) != targets:
            return None
    start, goal = (mask_of(new[q] for q in members(s)) for s in (*problem.starts, *problem.goals))
    if preimage(new[:-1], goal, len(number)) != problem.goals[0]:
        return None
    everything = (1 << len(number)) - 1
    return Problem(len(number), tuple(rows), (start,), (goal,), everything, problem.is_monotone)
