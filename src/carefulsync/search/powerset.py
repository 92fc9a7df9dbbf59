"""The ``"powerset"`` strategy."""

from __future__ import annotations

from ..algorithms.forward_search import forward_search
from ..algorithms.frontier import Frontier, meeting_word
from ..algorithms.meet_in_the_middle import MeetInTheMiddle
from ..core.goals import SmallSets
from ..kernels.python.ints import IntKernel
from .protocol import Search


class Powerset:
    """Breadth-first search in the partial power automaton: the paper's rival, with no tuning."""

    name = "powerset"

    def solve(self, search: Search) -> None:
        kernel = IntKernel(search.problem, search.limits)
        if isinstance(search.problem.goals, SmallSets):
            forward_search(kernel, search, prunes=False)
            return
        sides = Frontier(kernel, True, prunes=False), Frontier(kernel, False)
        meeting = MeetInTheMiddle(*sides, meeting_word, search, forward_only=True)
        while not search.is_settled:
            meeting.step()
