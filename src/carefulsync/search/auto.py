"""The ``"auto"`` strategy: the bidirectional search, which shares its time with one rival.

With few states the rival is the bit table. Otherwise it is the search by distances of triples, if
the distances of pairs are long enough to promise that. Both report to one ledger, so each gains
from the other's bounds. Time is shared by counted work, in images of a small set, not by the clock.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..algorithms.exact import bit_table_search, breadth_first_search, triple_search
from ..algorithms.exact.bit_table_search import BitTableSearch
from ..algorithms.exact.closing_costs import closing_work, suits_closing
from ..algorithms.exact.lookahead_search import LookaheadSearch
from ..algorithms.exact.triple_search import TripleSearch
from ..core.ledger import Ledger
from ..kernels.protocol import Kernel
from .bidirectional import search_subsets
from .protocol import Search

# The work of one image in the bit table.
_BIT_TABLE_WORK = 1 / 30
# For each unit of the bidirectional search's work, a promising search by distances gets this many.
_TRIPLE_SHARE = 4
# And the bit table this many. Its time is bounded, so it need not get much until it can finish.
_BIT_TABLE_SHARE = 0.25


class Auto:
    """Serves one search, after which its name is that of the strategy that it came down to."""

    def __init__(self) -> None:
        self.name = "bidirectional"

    def solve(self, search: Search) -> None:
        breadth_first_search.try_breadth_first(search.problem, search)
        if not search.is_settled:
            search_subsets(search, "auto", _share_time, _rival_alone)
        if search.settled_by in (bit_table_search.METHOD, breadth_first_search.METHOD):
            self.name = "powerset"


class _Rival:
    """A search that goes on a step at a time, with the work that it has done."""

    def __init__(self, steps: Iterator[float], share: float, most_work: float = math.inf) -> None:
        self._steps, self._share, self._most_work = steps, share, most_work
        self._work = 0.0

    def keep_up_with(self, work: float, ledger: Ledger) -> None:
        # Once the other side has done half of the most that this one can need, this one finishes.
        self.run_until(math.inf if 2 * work >= self._most_work else self._share * work, ledger)

    def run_until(self, work: float, ledger: Ledger) -> None:
        while self._work < work and not ledger.is_settled:
            self._work += next(self._steps, 0)


def _share_time(kernel: Kernel, ledger: Ledger) -> None:
    levels, rival = LookaheadSearch(kernel, ledger), None
    while not ledger.is_settled and levels.is_young:
        levels.step()
    while not ledger.is_settled:
        is_closing = suits_closing(levels.forward, levels.backward, ledger)
        work = levels.spent + (
            closing_work(levels.forward, levels.backward, ledger)
            if is_closing
            else levels.next_work
        )
        if rival is None and work >= ledger.limits.tuning.rival_work:
            rival = _bit_table(kernel, ledger) or _by_distances(kernel, levels, work, ledger)
        if is_closing:
            # The closing search cannot pause, so the rival gets its time in advance.
            if rival is not None:
                rival.run_until(work, ledger)
            return
        if rival is not None:
            rival.keep_up_with(work, ledger)
        if not ledger.is_settled:
            levels.step()


def _rival_alone(kernel: Kernel, ledger: Ledger) -> None:
    rival = _bit_table(kernel, ledger)
    if rival is None:
        rival = _by_distances(kernel, LookaheadSearch(kernel, ledger), math.inf, ledger)
    if rival is not None:
        rival.run_until(math.inf, ledger)


def _bit_table(kernel: Kernel, ledger: Ledger) -> _Rival | None:
    problem, tuning = kernel.problem, ledger.limits.tuning
    if problem.size > bit_table_search.MOST_STATES or not tuning.uses(bit_table_search.METHOD):
        return None
    fits = ledger.limits.fits(1.5 * bit_table_search.table_bytes(problem, tuning))
    table = kernel.subset_table() if fits else None
    if table is None:
        return None
    steps = (images * _BIT_TABLE_WORK for images in BitTableSearch(table, problem, ledger).steps())
    return _Rival(steps, _BIT_TABLE_SHARE, 2**problem.size * len(problem.rows) * _BIT_TABLE_WORK)


def _by_distances(
    kernel: Kernel, levels: LookaheadSearch, work: float, ledger: Ledger
) -> _Rival | None:
    problem, tuning = kernel.problem, ledger.limits.tuning
    table_work = tuning.triple_entry * kernel.entry_work * triple_search.triple_work(problem)
    if ledger.best is None or table_work > work or not tuning.uses(triple_search.METHOD):
        return None
    levels.proofs.try_pairs()
    pairs = levels.proofs.pairs
    if pairs is None or levels.proofs.pair_bound < tuning.promising_share * len(ledger.best):
        return None
    if ledger.is_settled or not triple_search.triples_fit(kernel):
        return None
    # Screening an image takes about as long again as making it.
    steps = (2 * len(problem.rows) * sets for sets in TripleSearch(kernel, pairs, ledger).steps())
    return _Rival(steps, _TRIPLE_SHARE)
