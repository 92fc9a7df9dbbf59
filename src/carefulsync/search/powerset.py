"""The ``"powerset"`` strategy."""

from __future__ import annotations

from ..algorithms.exact.forward_search import forward_search
from ..algorithms.exact.frontier import Frontier, sides_meet
from ..algorithms.exact.meet_in_the_middle import MeetInTheMiddle
from ..algorithms.levels import first_level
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
        forward = Frontier(first_level(kernel, True), prunes=False)
        goals = Frontier(first_level(kernel, False))
        meeting = MeetInTheMiddle(forward, goals, sides_meet, search, forward_only=True)
        while not search.is_settled:
            meeting.step()
