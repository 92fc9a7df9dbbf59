"""Finding the least *rank*, which is the fewest states that any careful word can leave.

From all states, no word is a mistake: whatever can be done from all states can still be done from
the few that a word leaves. So we shrink the set in any way until nothing shrinks it, as Rystsov
does for complete automata. From a subset this fails, and we look for each smaller size from the
start.
"""

from __future__ import annotations

from collections.abc import Generator
from functools import partial
from itertools import combinations

import attrs

from ..core.bitsets import mask_of, members
from ..core.goals import SmallSets
from ..core.ledger import Ledger, aside_from
from ..core.limits import Limits
from ..core.options import Options
from ..core.problem import Problem
from ..core.schedule import turns_to_the_end
from ..kernels.choice import run_on_kernel
from ..kernels.protocol import NEVER, Kernel, PairTable
from .bounds.pair_distances import make_table, table_fits, table_work
from .findings import Findings, Prefix
from .heuristics.pair_merging import merge_pairs
from .schedules.deciding import GREEDY
from .schedules.shortening import find_word

# The effort of a search that only has to find some word.
_ANY_WORD = 0.01
# Under names of their own, since an answer rests on these and they must not be switched off.
_GREEDY = [attrs.evolve(row, name="least rank") for row in GREEDY if row.name == "greedy search"]


def least_rank_word(problem: Problem, limits: Limits, options: Options) -> Prefix:
    """A word, not always short, that leaves the fewest states. Each state must be a goal."""
    ledger = Ledger(problem, limits, is_capped=False, options=options)
    find_word(problem, ledger, effort=_ANY_WORD)
    if ledger.best is not None:
        return Prefix(ledger.best, list(ledger.ends))
    return run_on_kernel(lambda kernel: _shrink(kernel, ledger), problem, ledger)


def _shrink(kernel: Kernel, whole: Ledger) -> Generator[float, None, Prefix]:
    problem, limits = kernel.problem, kernel.limits
    run = Findings(kernel, aside_from(whole, problem))
    if table_fits(run):
        yield table_work(problem)
        make_table(run)
    run.prefix = start = Prefix((), members(problem.starts[0]))
    while True:
        yield from limits.each(merge_pairs(run))
        best = run.prefix
        # One state is not to be had, or `find_word` would have found it.
        if len(best.states) == 2 or (problem.is_monotone and _none_merge(best, run.pairs, limits)):
            return best
        origin = best if problem.is_monotone else start
        goals = SmallSets(problem.size, len(best.states) - 1)
        smaller = attrs.evolve(
            problem, starts=(mask_of(origin.states),), goals=goals, is_monotone=False
        )
        ledger = aside_from(whole, smaller)
        greedy = Findings(kernel.for_problem(smaller), ledger)
        yield from turns_to_the_end(_GREEDY, greedy, partial(getattr, ledger, "is_decided"))
        if ledger.best is None:
            return best
        run.prefix = Prefix(origin.word + ledger.best, sorted(ledger.ends))


def _none_merge(best: Prefix, pairs: PairTable | None, limits: Limits) -> bool:
    for p, q in combinations(best.states, 2):
        limits.check()
        if pairs is None or pairs.distances[p * pairs.size + q] != NEVER:
            return False
    return True
