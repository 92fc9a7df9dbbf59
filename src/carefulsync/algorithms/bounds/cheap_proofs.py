"""Deciding when to try the checks that take polynomial time.

Closed components and the distances of states and pairs can bound the length, or show that no word
exists. They would slow down easy searches, so each runs only after the search has done about as
much work as the check would take. Then it can at most double the time.
"""

from __future__ import annotations

from contextlib import suppress

from ...core.ledger import Ledger
from ...core.limits import OutOfMemory
from ...kernels.protocol import Kernel, PairTable
from . import closed_components, pair_distances, state_distances

# The work of following one transition in Python, in images of a small set.
_TRANSITION_WORK = 1.0
# The distances of single states take about as long as following each transition this often.
_STATE_SEARCHES = 40


class CheapProofs:
    def __init__(self, kernel: Kernel, ledger: Ledger) -> None:
        self._kernel, self._ledger = kernel, ledger
        uses = ledger.limits.tuning.uses
        self._has_tried_components = not uses(closed_components.METHOD)
        self._has_tried_pairs = not uses(pair_distances.METHOD)
        self._has_tried_states = not uses(state_distances.METHOD)
        self._suspect: tuple[int, int] | None = None
        #: The table of pairs and the bound that it gave, once it has been made.
        self.pairs: PairTable | None = None
        self.pair_bound = 0

    def try_within(self, work: float) -> None:
        """Try each proof that costs no more than this."""
        problem, ledger = self._kernel.problem, self._ledger
        spare = work - ledger.limits.tuning.first_look
        if spare < 0:
            return
        transitions = problem.size * len(problem.rows)
        # A transition takes about as long as a pair in Python, but a compiled kernel is no help.
        component_work = max(_TRANSITION_WORK, self._kernel.entry_work) * transitions
        if not self._has_tried_components and component_work <= spare:
            self._has_tried_components = True
            if not ledger.is_decided:
                with suppress(OutOfMemory):
                    closed_components.check_components(problem, ledger)
        pair_work = self._kernel.entry_work * pair_distances.pair_work(problem)
        if pair_work <= spare:
            self.try_pairs()
        if _STATE_SEARCHES * component_work <= spare:
            self.try_states()

    def try_states(self) -> None:
        """Bounds that the table of pairs would make needless."""
        if not (self._has_tried_states or self.pairs or self._ledger.is_settled):
            self._has_tried_states = True
            with suppress(OutOfMemory):
                state_distances.report_state_bounds(self._kernel, self._ledger)

    def try_pair(self, suspect: tuple[int, int] | None) -> None:
        """Try a pair that a heuristic has failed to merge, unless it was tried last time."""
        if suspect is not None and suspect != self._suspect and not self._ledger.is_decided:
            self._suspect = suspect
            with suppress(OutOfMemory):
                pair_distances.check_pair(self._kernel.problem, suspect, self._ledger)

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
