"""Finding some word, and a short one if asked, without proving that it is shortest.

Idea: on a large automaton a sparse beam goes first, since it needs little memory. Where it gets
stuck, the complete searches take turns with greedy pair merging. A backward beam then tries to
shorten the word, as far as the effort pays for.

Proves: a word, or that there is none. Source: each part has its own file.
"""

from __future__ import annotations

import math
from contextlib import suppress

from ..core.goals import are_too_many
from ..core.ledger import Ledger
from ..core.limits import OutOfMemory
from ..core.problem import Problem
from ..kernels.choice import KernelName, run_on_kernel
from ..kernels.protocol import Kernel
from .bounds.cheap_proofs import CheapProofs
from .bounds.greedy_best_first import GreedySearch
from .bounds.pair_distances import pairs_decide
from .exact.lookahead_search import LookaheadSearch
from .heuristics.offers import Prefix
from .heuristics.pair_merging import PairMerging
from .heuristics.sparse_beam_search import sparse_beam_search
from .reductions.last_letter import with_useful_goals

#: The work after which `find_word` stops looking for a proof, on 100 states.
SHORT_WORK = 4000
# The states in a level of the sparse beam at effort 1, for two letters, by kernel. The beam that
# only has to find some word gets a small share.
_SPARSE_STATES = {"python": 12_000, "numba": 120_000}
_ANY_WORD_EFFORT = 0.05
# A backward beam's width at effort 1, times the states, the letters and the length of the word.
_BACKWARD_WORK = {"python": 4e7, "numba": 6e8}
# A narrower backward beam does worse than the sparse one, and a wider one is not needed by default.
_LEAST_WIDTH, _MOST_WIDTH = 16, 1000


def find_word(
    problem: Problem,
    ledger: Ledger,
    *,
    effort: float = 0,
    most_work: float = math.inf,
    kernel: KernelName = "auto",
) -> bool:
    """Find some word or prove that there is none, giving up after `most_work`.

    A `most_work` of 0 allows only the sparse beam of a large automaton.

    With an `effort`, also spend work in proportion to it on making the word short. Without, it is
    enough to know that a word exists. Say whether that is known.
    """
    exists = False

    def work(chosen: Kernel) -> None:
        nonlocal exists
        exists = _ShortWordSearch(chosen, ledger, effort).run(most_work)

    run_on_kernel(work, problem, ledger, kernel)
    return exists


class _ShortWordSearch:
    def __init__(self, kernel: Kernel, ledger: Ledger, effort: float) -> None:
        self._kernel, self._ledger, self._effort = kernel, ledger, effort
        self._problem = problem = kernel.problem
        self._letters = max(len(problem.rows), 2)
        self._prefix: Prefix | None = None
        #: Whether a word exists as soon as every pair merges, and no word is asked for.
        self._pairs_decide = not effort and pairs_decide(problem)
        self._exists = False

    def run(self, most_work: float) -> bool:
        ledger, size, tuning = self._ledger, self._problem.size, self._ledger.limits.tuning
        if size >= tuning.large_states or are_too_many(self._problem.goals, tuning):
            # A first word comes quickly, so that a limit does not leave the caller with none.
            self._sparse_beam(_ANY_WORD_EFFORT)
            if self._effort > _ANY_WORD_EFFORT:
                # Where the backward beam runs too, further effort is better spent on that one.
                is_last = size > tuning.most_dense_states or self._width() < _MOST_WIDTH / 4
                self._sparse_beam(self._effort if is_last else min(self._effort, 1) / 4)
        if not most_work or are_too_many(self._problem.goals, tuning):
            return ledger.best is not None
        has_given_up = False
        if size <= tuning.most_dense_states and (
            not ledger.is_decided or self._width() >= _LEAST_WIDTH
        ):
            with suppress(OutOfMemory), ledger.limits.scope():
                self._search_masks(most_work)
                has_given_up = True
        if not (ledger.is_decided or self._exists or has_given_up):
            self._search_lists(most_work)
        return self._exists or ledger.best is not None

    def _sparse_beam(self, effort: float) -> None:
        most_states = int(effort * _SPARSE_STATES[self._kernel.name] * 2 / self._letters) + 1
        with suppress(OutOfMemory):
            self._prefix = sparse_beam_search(self._kernel, most_states, self._ledger)

    def _width(self) -> int:
        affordable = _BACKWARD_WORK[self._kernel.name] / self._problem.size / self._letters
        affordable /= max(len(self._ledger.best or ()), 1)
        return int(self._effort * min(affordable, _MOST_WIDTH))

    def _search_masks(self, most_work: float) -> None:
        ledger, problem = self._ledger, with_useful_goals(self._problem, self._ledger)
        if ledger.is_settled:
            return
        levels = LookaheadSearch(self._kernel.for_problem(problem), ledger, self._prefix)
        while not ledger.is_decided and levels.work < most_work:
            if self._pairs_decide and levels.proofs.pairs is not None:
                self._exists = True
                return
            levels.step()
        least_work = SHORT_WORK * min(self._effort, 1) * min(1, 1000 / problem.size)
        while not ledger.is_settled and levels.work < min(least_work, most_work):
            levels.step()
        if self._effort and not ledger.is_settled:
            levels.look_ahead(max(self._width(), _LEAST_WIDTH))

    def _search_lists(self, most_work: float) -> None:
        """The searches whose memory grows only with their work, by turns."""
        problem, ledger = self._problem, self._ledger
        proofs, merging = (
            CheapProofs(self._kernel, ledger),
            PairMerging(problem, ledger, self._prefix),
        )
        greedy: GreedySearch | None = GreedySearch(problem, ledger)
        work, shortage = float(SHORT_WORK), None
        while not ledger.is_decided and work <= most_work * problem.size:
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
