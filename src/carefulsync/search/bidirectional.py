"""The strategies that search through sets of states.

They import their methods only when they come to them, since most small automata need none.
"""

from __future__ import annotations

from typing import get_args

import attrs

from ..algorithms.exact.breadth_first_search import try_breadth_first
from ..algorithms.findings import Findings
from ..arguments import one_of
from ..core.options import KernelName
from .protocol import Search


class Auto:
    """The whole of the table `PROVING`, after a plain search that settles most tiny automata.

    It serves one search, after which its name is that of the strategy that it came down to.
    """

    name = "bidirectional"

    def solve(self, search: Search) -> None:
        try_breadth_first(search.problem, search)
        if not search.is_settled:
            from ..algorithms.schedules.proving import prove

            prove(search.problem, search)
        is_plain = search.settled_by in ("bit table", "breadth-first search")
        self.name = "powerset" if is_plain else "bidirectional"


@attrs.frozen
class Bidirectional:
    """The ``"bidirectional"`` strategy, for callers who want to choose its kernel.

    Args:
        kernel: ``"python"`` for pure Python, ``"numba"`` for compiled code, or ``"auto"`` to move
            from the first to the second when that pays.

    >>> from carefulsync import families, shortest_csw
    >>> shortest_csw(families.cerny(3), strategy=Bidirectional(kernel="python")).stats.backend
    'python'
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
        from ..algorithms.schedules.proving import RIVALS, prove

        search.options = search.options._replace(kernel=self.kernel)
        prove(search.problem, search, without=RIVALS)


class Powerset:
    """Breadth-first search in the partial power automaton: the paper's rival, with no tuning."""

    name = "powerset"

    def solve(self, search: Search) -> None:
        from ..algorithms.exact.meet_in_the_middle import meeting_of
        from ..kernels.python.ints import IntKernel

        meeting = meeting_of(
            Findings(IntKernel(search.problem, search.limits), search), is_plain=True
        )
        while not search.is_settled:
            meeting.step()
