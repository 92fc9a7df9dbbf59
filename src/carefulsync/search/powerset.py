"""The ``"powerset"`` strategy."""

from __future__ import annotations

from ..algorithms.frontier import Frontier, meeting_word
from ..algorithms.meet_in_the_middle import MeetInTheMiddle
from ..kernels.python.ints import IntKernel
from .protocol import Search


class Powerset:
    """Breadth-first search in the partial power automaton: the paper's rival, with no tuning."""

    name = "powerset"

    def solve(self, search: Search) -> None:
        kernel = IntKernel(search.problem, search.limits)
        sides = Frontier(kernel, True, prunes=False), Frontier(kernel, False)
        meeting = MeetInTheMiddle(*sides, meeting_word, search, forward_only=True)
        while not search.is_settled:
            meeting.step()
