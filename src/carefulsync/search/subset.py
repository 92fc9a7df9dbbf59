"""The strategies that search over sets of states."""

from __future__ import annotations

import math
from typing import get_args

import attrs

from ..ledger import Ledger
from ..limits import OutOfMemory
from ..options import one_of
from ..subsets.choice import KernelName, run_on_kernel
from ..subsets.frontier import Frontier, meeting_word
from ..subsets.ints import IntKernel
from ..subsets.kernel import Kernel
from .closing import close_in
from .explorer import SHORT_WORK, Explorer, find_word
from .meeting import Meeting
from .strategy import Search

# Below these, the forward side is better served by remembering than by merging.
_FREE_GROWTH = 1.5
_FREE_SETS = 100


class Powerset:
    """Breadth-first search in the partial power automaton: the paper's rival, with no tuning."""

    name = "powerset"

    def solve(self, search: Search) -> None:
        kernel = IntKernel(search.problem, search.limits)
        sides = Frontier(kernel, True, prunes=False), Frontier(kernel, False)
        meeting = Meeting(*sides, meeting_word, search, forward_only=True)
        while not search.is_settled:
            meeting.step()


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
                    _explore(kernel.for_problem(search.problem), search)
            except OutOfMemory as error:
                shortage = error.with_traceback(None)
            if shortage is not None and not search.is_decided:
                find_word(
                    search.problem, search, most_work=SHORT_WORK, polish=True, kernel=self.kernel
                )
                if not search.is_decided:
                    raise shortage
            if not search.is_settled:
                close_in(kernel, search)

        run_on_kernel(work, search.problem, search, self.kernel)


def _explore(kernel: Kernel, ledger: Ledger) -> None:
    """Search level by level, until that settles it or `close_in` would do better."""
    explorer = Explorer(kernel, ledger)
    while not ledger.is_settled:
        if ledger.best is not None and _grows_freely(explorer, len(ledger.best)):
            return
        explorer.step()


def _grows_freely(explorer: Explorer, length: int) -> bool:
    """Whether the forward side doubles, or nearly, and will not run out of sets on the way."""
    forward, backward = explorer.forward, explorer.backward
    if len(forward) < _FREE_SETS or forward.growth < _FREE_GROWTH:
        return False
    levels = (length - forward.depth - backward.depth) / 2
    counts = forward.sets.size_counts
    states, typical = forward.kernel.problem.size, counts.index(max(counts))
    possible = math.comb(states // 2, min(typical, states - typical) // 2)
    return math.log(len(forward)) + levels * math.log(forward.growth) < math.log(possible)
