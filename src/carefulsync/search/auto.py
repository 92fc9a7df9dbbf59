"""The ``"auto"`` strategy: the bidirectional search, which shares its time with rivals.

With few states the rival is the bit table. Otherwise it is the search by distances of triples, if
the distances of pairs are long enough to promise that. Plain breadth-first search goes first, for
as long as the others would take to set up.
"""

from __future__ import annotations

import math

from ..algorithms.exact import bit_table_search, breadth_first_search, triple_search
from ..algorithms.exact.bit_table_search import BitTableSearch
from ..algorithms.exact.lookahead_search import LookaheadSearch
from ..algorithms.exact.triple_search import TripleSearch
from ..core.ledger import Ledger
from ..kernels.choice import KernelName
from ..kernels.protocol import Kernel
from .bidirectional import search_subsets
from .protocol import Search
from .turns import Rival, Turns

# The work of one image in the bit table.
_BIT_TABLE_WORK = 1 / 30
# For each unit of the bidirectional search's work, a promising search by distances gets this many.
_TRIPLE_SHARE = 4
# And the bit table this many. Its time is bounded, so it need not get much until it can finish.
_BIT_TABLE_SHARE = 0.25
# And plain breadth-first search this many, in Python, if there are several starts. It follows one
# set where the levels follow one for each start.
_PLAIN_SHARE = 1 / 32
# Setting up the levels takes one unit of work for so many bits of the starts and goals.
_BITS_PER_WORK = 2048
# On the largest automata a word from the heuristics matters more than a longer first turn.
_MOST_FIRST_WORK = 100_000


class Auto:
    """Serves one search, after which its name is that of the strategy that it came down to."""

    def __init__(self, kernel: KernelName = "auto") -> None:
        self.name, self._kernel = "bidirectional", kernel

    def solve(self, search: Search) -> None:
        problem, rivals = search.problem, []
        breadth_first_search.try_breadth_first(problem, search)
        if not search.is_settled and search.limits.tuning.uses(breadth_first_search.METHOD):
            rivals = _after_plain_search(search)

        def take_turns(kernel: Kernel, ledger: Ledger) -> None:
            Turns(kernel, ledger, rivals, _rival_for).run()

        if not search.is_settled:
            search_subsets(search, self._kernel, take_turns, _rival_alone)
        if search.settled_by in (bit_table_search.METHOD, breadth_first_search.METHOD):
            self.name = "powerset"


def _after_plain_search(search: Search) -> list[Rival]:
    """Give plain breadth-first search its first turn, and return it if it is to have more."""
    problem = search.problem
    plain = Rival(breadth_first_search.plain_steps(problem, search), _PLAIN_SHARE)
    sets = len(problem.starts) + min(len(problem.goals), problem.size)
    if sets * problem.size >= search.limits.tuning.plain_bits:
        with search.limits.scope():
            plain.run_until(min(sets * problem.size / _BITS_PER_WORK, _MOST_FIRST_WORK), search)
    return [plain] if len(problem.starts) > 1 else []


def _rival_for(
    kernel: Kernel, levels: LookaheadSearch, work: float, ledger: Ledger
) -> Rival | None:
    return _bit_table(kernel, ledger) or _by_distances(kernel, levels, work, ledger)


def _rival_alone(kernel: Kernel, ledger: Ledger) -> None:
    rival = _bit_table(kernel, ledger)
    if rival is None:
        rival = _by_distances(kernel, LookaheadSearch(kernel, ledger), math.inf, ledger)
    if rival is not None:
        rival.run_until(math.inf, ledger)


def _bit_table(kernel: Kernel, ledger: Ledger) -> Rival | None:
    problem, tuning = kernel.problem, ledger.limits.tuning
    if problem.size > bit_table_search.MOST_STATES or not tuning.uses(bit_table_search.METHOD):
        return None
    fits = ledger.limits.fits(1.5 * bit_table_search.table_bytes(problem, tuning))
    table = kernel.subset_table() if fits else None
    if table is None:
        return None
    steps = (images * _BIT_TABLE_WORK for images in BitTableSearch(table, problem, ledger).steps())
    return Rival(steps, _BIT_TABLE_SHARE, 2**problem.size * len(problem.rows) * _BIT_TABLE_WORK)


def _by_distances(
    kernel: Kernel, levels: LookaheadSearch, work: float, ledger: Ledger
) -> Rival | None:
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
    return Rival(steps, _TRIPLE_SHARE)
