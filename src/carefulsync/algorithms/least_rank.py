"""Finding the least *rank*, which is the fewest states that any careful word can leave.

From all states, no word is a mistake: whatever can be done from all states can still be done from
the few that a word leaves. So we shrink the set in any way until nothing shrinks it, as Rystsov
does for complete automata. From a subset this fails, and we look for each smaller size from the
start.
"""

from __future__ import annotations

import math
from itertools import combinations

import attrs

from ..core.bitsets import mask_of, members
from ..core.goals import SmallSets
from ..core.ledger import Ledger
from ..core.limits import Limits
from ..core.problem import Problem
from ..kernels.choice import run_on_kernel
from ..kernels.protocol import NEVER, Kernel, PairTable
from .bounds.cheap_proofs import CheapProofs
from .bounds.greedy_best_first import GreedySearch
from .heuristics.offers import Prefix
from .heuristics.pair_merging import PairMerging
from .short_words import find_word


def least_rank_word(problem: Problem, limits: Limits) -> Prefix:
    """A word, not always short, that leaves the fewest states. Each state must be a goal."""
    ledger = Ledger(problem, limits, is_capped=False)
    with limits.scope():
        find_word(problem, ledger, effort=0.01)
    if ledger.best is not None:
        return Prefix(ledger.best, list(ledger.ends))
    found: list[Prefix] = []
    run_on_kernel(lambda kernel: found.append(_shrink(kernel)), problem, ledger)
    return found[0]


def _shrink(kernel: Kernel) -> Prefix:
    problem, limits = kernel.problem, kernel.limits
    proofs = CheapProofs(kernel, Ledger(problem, limits, is_capped=False))
    proofs.try_pairs()
    best = start = Prefix((), members(problem.starts[0]))
    while True:
        merging = PairMerging(problem, Ledger(problem, limits, is_capped=False), best)
        merging.pairs = proofs.pairs
        merging.run_until(math.inf)
        best = merging.smallest
        # One state is not to be had, or `find_word` would have found it.
        if len(best.states) == 2 or (
            problem.is_monotone and _none_merge(best, proofs.pairs, limits)
        ):
            return best
        origin = best if problem.is_monotone else start
        goals = SmallSets(problem.size, len(best.states) - 1)
        smaller = attrs.evolve(
            problem, starts=(mask_of(origin.states),), goals=goals, is_monotone=False
        )
        ledger = Ledger(smaller, limits, is_capped=False)
        with limits.scope():
            GreedySearch(smaller, ledger).advance(math.inf)
        if ledger.best is None:
            return best
        best = Prefix(origin.word + ledger.best, sorted(ledger.ends))


def _none_merge(best: Prefix, pairs: PairTable | None, limits: Limits) -> bool:
    for p, q in combinations(best.states, 2):
        limits.check()
        if pairs is None or pairs.distances[p * pairs.size + q] != NEVER:
            return False
    return True
