"""The ``"bidirectional"`` strategy."""

from __future__ import annotations

import math
from typing import get_args

import attrs

from ..algorithms.closing_search import closing_search
from ..algorithms.lookahead_search import SHORT_WORK, LookaheadSearch, find_word
from ..core.ledger import Ledger
from ..core.limits import OutOfMemory
from ..kernels.choice import KernelName, run_on_kernel
from ..kernels.protocol import Kernel
from ..options import one_of
from .protocol import Search

# Below these, the forward side is better served by remembering than by merging.
_FREE_GROWTH = 1.5
_FREE_SETS = 100


@attrs.frozen
class Bidirectional:
    """The ``"bidirectional"`` strategy, for callers who want to fix its kernel.

    Args:
        kernel: ``"python"``, ``"numba"``, or ``"auto"`` to move to numba when that pays.
    """

    kernel: KernelName = attrs.field(
        default="auto",
        kw_only=True,
        validator=lambda _, __, value: one_of("kernel", value, get_args(KernelName)),
    )

    @property
    def name(self) -> str:
        return "bidirectional"

    def solve(self, search: Search) -> None:
        """Settle the search."""

        def work(kernel: Kernel) -> None:
            shortage = None
            try:
                with search.limits.scope():
                    _search_levels(kernel.for_problem(search.problem), search)
            except OutOfMemory as error:
                shortage = error.with_traceback(None)
            if shortage is not None and not search.is_decided:
                find_word(
                    search.problem, search, most_work=SHORT_WORK, polish=True, kernel=self.kernel
                )
                if not search.is_decided:
                    raise shortage
            if not search.is_settled:
                closing_search(kernel, search)

        run_on_kernel(work, search.problem, search, self.kernel)


def _search_levels(kernel: Kernel, ledger: Ledger) -> None:
    """Search level by level, until that settles it or `closing_search` would do better."""
    levels = LookaheadSearch(kernel, ledger)
    while not ledger.is_settled:
        if ledger.best is not None and _grows_freely(levels, len(ledger.best)):
            return
        levels.step()


def _grows_freely(levels: LookaheadSearch, length: int) -> bool:
    """Whether the forward side doubles, or nearly, and will not run out of sets on the way.

    The closing search does not look for repeated sets, so it pays only while few sets repeat.
    """
    forward, backward = levels.forward, levels.backward
    if len(forward) < _FREE_SETS or forward.growth < _FREE_GROWTH:
        return False
    to_go = (length - forward.depth - backward.depth) / 2
    counts = forward.sets.size_counts
    states, typical = forward.kernel.problem.size, counts.index(max(counts))
    possible = math.comb(states // 2, min(typical, states - typical) // 2)
    return math.log(len(forward)) + to_go * math.log(forward.growth) < math.log(possible)
