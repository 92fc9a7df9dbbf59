"""When to try the proofs that take polynomial time: closed components, and pair distances.

Idea: each is tried once the search is about to have done as much work as the proof would take. So
it never more than doubles the time, and a search that ends at once pays nothing.

Proves: what those two prove. Source: the usual rule for renting or buying.
"""

from __future__ import annotations

from contextlib import suppress

from ..core.ledger import Ledger
from ..core.limits import OutOfMemory
from ..kernels.protocol import Kernel, PairTable
from . import pair_distances
from .closed_components import check_components

# Work is counted in images of a small set. This much is done before any proof is tried.
_LEAST_WORK = 1500
# The work of following one transition in Python.
_TRANSITION_WORK = 1.0


class CheapProofs:
    def __init__(self, kernel: Kernel, ledger: Ledger) -> None:
        self._kernel, self._ledger = kernel, ledger
        self._has_tried_components = self._has_tried_pairs = False
        #: The table of pairs and the bound that it gave, once it has been made.
        self.pairs: PairTable | None = None
        self.pair_bound = 0

    def try_within(self, work: float) -> None:
        """Try each proof that costs no more than this."""
        problem, ledger, spare = self._kernel.problem, self._ledger, work - _LEAST_WORK
        if spare < 0:
            return
        transitions = problem.size * len(problem.rows)
        # A transition takes about as long as a pair in Python, but a compiled kernel is no help.
        component_work = max(_TRANSITION_WORK, self._kernel.entry_work) * transitions
        if not self._has_tried_components and component_work <= spare:
            self._has_tried_components = True
            if not ledger.is_decided:
                with suppress(OutOfMemory):
                    check_components(problem, ledger)
        pair_work = self._kernel.entry_work * pair_distances.pair_work(problem)
        if pair_work <= spare:
            self.try_pairs()

    def try_pairs(self) -> None:
        problem, ledger = self._kernel.problem, self._ledger
        if self._has_tried_pairs:
            return
        self._has_tried_pairs = True
        # The search that goes on afterwards needs room too.
        fits = ledger.limits.fits(problem.size * (12 * problem.size + 160 * len(problem.rows)))
        if fits and pair_distances.is_within_reach(problem) and not ledger.is_settled:
            self.pairs = pair_distances.pair_distances(self._kernel)
            self.pair_bound = pair_distances.report_pair_bound(self.pairs, problem, ledger)
