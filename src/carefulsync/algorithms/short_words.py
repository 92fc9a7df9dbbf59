"""Finding some word, and a short one if asked, without proving that it is shortest.

On a large automaton the sparse beam goes first, since it needs little memory, and gathering takes
over where it gets stuck. If both fail, the exact searches take turns with greedy pair merging, and
they can also prove that there is no word. Further stages shorten the word. The effort only decides
how many of those run, so more effort never gives a longer word.
"""

from __future__ import annotations

import math
from contextlib import ExitStack, suppress

from ..core.goals import are_too_many
from ..core.ledger import Ledger
from ..core.limits import OutOfMemory
from ..core.problem import Problem
from ..kernels.choice import KernelName, run_on_kernel
from ..kernels.protocol import Kernel
from .bounds.cheap_proofs import CheapProofs
from .bounds.greedy_best_first import GreedySearch
from .bounds.pair_distances import pair_work, pairs_decide
from .exact.lookahead_search import LookaheadSearch
from .heuristics.gathering import gather_anywhere, has_places
from .heuristics.offers import Prefix
from .heuristics.pair_merging import PairMerging
from .heuristics.shortening import (
    LEAST_WIDTH,
    backward_width,
    shorten,
    sparse_beam,
    suits_sparse_beam,
)
from .reductions.last_letter import with_useful_goals

#: The work after which `find_word` stops looking for a proof, on 100 states.
SHORT_WORK = 4000
# The efforts of the first three sparse beams. The first only has to find some word.
_ANY_WORD, _FAIR_WORD, _GOOD_WORD = 0.05, 0.2, 0.75
# On a floor, the local search gets the effort that the sparse beams are spared.
_SPARED_EFFORT = 0.15
# The entries of a table of pairs that a lower bound is worth, in the compiled kernel.
_MOST_PAIR_WORK = 20_000_000


def find_word(
    problem: Problem,
    ledger: Ledger,
    *,
    effort: float = 0,
    most_work: float = math.inf,
    kernel: KernelName = "auto",
) -> bool:
    """Find some word or prove that there is none, giving up after `most_work`.

    A `most_work` of 0 allows only the first heuristics for a large automaton.

    With an `effort`, also spend work in proportion to it on making the word short. Without, it is
    enough to know that a word exists. Say whether that is known.
    """
    exists = False

    def work(chosen: Kernel) -> None:
        nonlocal exists
        exists = ShortWordSearch(chosen, ledger, effort, most_work).run()

    run_on_kernel(work, problem, ledger, kernel)
    return exists


class ShortWordSearch:
    def __init__(
        self, kernel: Kernel, ledger: Ledger, effort: float, most_work: float = math.inf
    ) -> None:
        self._kernel, self._ledger, self._problem = kernel, ledger, kernel.problem
        self._effort, self._most_work = effort, most_work
        self._prefix: Prefix | None = None
        #: The exact levels, which two stages share, and the scope of their memory.
        self._levels: LookaheadSearch | None = None
        self._levels_scope = ExitStack()
        #: Whether a word exists as soon as every pair merges, and no word is asked for.
        self._pairs_decide = not effort and pairs_decide(kernel.problem)
        self._exists = False

    def run(self) -> bool:
        """Say whether a word is known to exist."""
        with self._levels_scope:
            self._stages()
        return self._exists or self._ledger.best is not None

    def _stages(self) -> None:
        kernel, ledger, effort = self._kernel, self._ledger, self._effort
        tuning = ledger.limits.tuning
        has_many_goals = are_too_many(self._problem.goals, tuning)
        is_large = self._problem.size >= tuning.large_states or has_many_goals
        # Where states are far apart, the size of a set is a poor guide, and sparse beams are slow.
        is_spread = is_large and not ledger.is_settled and has_places(kernel)
        if is_spread and not ledger.is_decided:
            gather_anywhere(kernel, (), ledger)
        is_floor = is_spread and ledger.best is not None
        if is_large and not ledger.is_decided:
            self._prefix = sparse_beam(kernel, _ANY_WORD, ledger)
        if self._prefix is not None and not is_spread and not ledger.is_decided:
            gather_anywhere(kernel, self._prefix.states, ledger)
        if self._most_work and not ledger.is_decided and not has_many_goals:
            self._decide()
        if is_large and effort >= _FAIR_WORD and not ledger.is_settled:
            self._report_bounds(is_floor)
            if not is_spread:
                sparse_beam(kernel, _FAIR_WORD, ledger)
        if effort >= 1 and not ledger.is_settled:
            if is_large and not is_spread and suits_sparse_beam(kernel, ledger):
                sparse_beam(kernel, _GOOD_WORD, ledger)
            if ledger.best is not None:
                self._look_from_levels(is_floor)
            self._drop_levels()
            left = effort - 1 + _SPARED_EFFORT * is_floor
            if left and ledger.best is not None and not ledger.is_settled:
                with suppress(OutOfMemory), ledger.limits.scope():
                    shorten(kernel, ledger, left, is_floor)

    def _report_bounds(self, is_floor: bool) -> None:
        """On a floor, pairs need far more letters than single states, if their table is small."""
        proofs = CheapProofs(self._kernel, self._ledger)
        with self._ledger.limits.scope():
            if is_floor and pair_work(self._problem) * self._kernel.slowness < _MOST_PAIR_WORK:
                proofs.try_pairs()
            proofs.try_states()

    def _decide(self) -> None:
        """The searches that are sure to end, on masks if those fit and otherwise on lists."""
        ledger = self._ledger
        if self._problem.size <= ledger.limits.tuning.most_dense_states:
            with suppress(OutOfMemory):
                levels = self._exact_levels()
                while levels and not ledger.is_decided and levels.work < self._most_work:
                    if self._pairs_decide and levels.proofs.pairs is not None:
                        self._exists = True
                        return
                    levels.step()
                return
        levels = None
        self._drop_levels()
        if not ledger.is_decided:
            self._search_lists()

    def _exact_levels(self) -> LookaheadSearch | None:
        """None if the last letter has settled the question."""
        if self._levels is None:
            ledger, problem = self._ledger, with_useful_goals(self._problem, self._ledger)
            if not ledger.is_settled:
                self._levels_scope.enter_context(ledger.limits.scope())
                kernel = self._kernel.for_problem(problem)
                self._levels = LookaheadSearch(kernel, ledger, self._prefix)
        return self._levels

    def _drop_levels(self) -> None:
        self._levels = None
        self._levels_scope.close()

    def _look_from_levels(self, is_floor: bool) -> None:
        """Make a few exact levels, which settle small automata, and a backward beam from there."""
        kernel, ledger, size = self._kernel, self._ledger, self._problem.size
        # On a floor even a narrow backward beam often beats the gathered word by far.
        fits = is_floor and size * kernel.slowness <= ledger.limits.tuning.most_dense_states
        if backward_width(kernel, ledger) < LEAST_WIDTH and not fits:
            return
        least_work = min(SHORT_WORK * min(1, 1000 / size), self._most_work)
        with suppress(OutOfMemory):
            levels = self._exact_levels()
            while levels and not ledger.is_settled and levels.work < least_work:
                levels.step()
            if levels and not ledger.is_settled:
                levels.look_ahead(max(backward_width(kernel, ledger), LEAST_WIDTH // 2))

    def _search_lists(self) -> None:
        """The searches whose memory grows only with their work, by turns."""
        problem, ledger, proofs = (
            self._problem,
            self._ledger,
            CheapProofs(self._kernel, self._ledger),
        )
        merging = PairMerging(problem, ledger, self._prefix)
        greedy: GreedySearch | None = GreedySearch(problem, ledger)
        work, shortage = float(SHORT_WORK), None
        while not ledger.is_decided and work <= self._most_work * problem.size:
            proofs.try_within(work)
            merging.pairs = proofs.pairs
            may_merge = merging.run_until(4 * work)
            proofs.try_pair(merging.stuck_pair)
            if greedy is not None:
                try:
                    greedy.advance(int(work))
                except OutOfMemory as error:
                    greedy.release()
                    greedy, shortage = None, OutOfMemory(error.detail)
            elif shortage is not None and not may_merge and not ledger.is_decided:
                raise shortage
            work *= 2
