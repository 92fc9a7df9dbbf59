"""The bidirectional search, with heuristics that look ahead for a word at growing intervals.

Idea: the exact levels raise the lower bound, and beam and greedy searches lower the upper one for a
fixed share of the work. The search may end when the two meet.

Proves: what its parts prove. Source: synchrowords also runs a beam search before the exact one.
"""

from __future__ import annotations

import math
from contextlib import suppress

from ..core.ledger import Ledger
from ..core.limits import OutOfMemory
from ..core.problem import Problem
from ..kernels.choice import KernelName, run_on_kernel
from ..kernels.protocol import Kernel
from .beam_search import beam_search
from .frontier import Frontier, meeting_word
from .greedy_best_first import GreedySearch
from .meet_in_the_middle import MeetInTheMiddle

# Work is counted in sets generated. The first look ahead comes after this much, and each later
# one after four times more, so that looking ahead stays a fixed share of the whole.
_FIRST_LOOK = 1500
_WORK_PER_BEAM_SET = 60
# From this many states on, levels are so slow that a greedy word comes first.
_LARGE = 500
#: The work after which `find_word` stops looking for a proof, on 100 states.
SHORT_WORK = 4000


class LookaheadSearch:
    def __init__(self, kernel: Kernel, ledger: Ledger) -> None:
        self._ledger = ledger
        self._problem = problem = kernel.problem
        self._greedy = GreedySearch(problem, ledger)
        if problem.size >= _LARGE:
            self._greedy.advance(400 * problem.size)
        self.forward, self.backward = Frontier(kernel, True), Frontier(kernel, False)
        self._meeting = MeetInTheMiddle(self.forward, self.backward, meeting_word, ledger)
        self._next_look = _FIRST_LOOK

    @property
    def work(self) -> int:
        return self._meeting.expanded * len(self._problem.rows)

    def step(self) -> None:
        self._meeting.step()
        # With many letters, a few sets already count as much work. A beam search would then keep
        # them all and gain nothing, so it also waits for enough sets.
        due = self.work >= self._next_look and self._meeting.expanded >= _FIRST_LOOK // 16
        if due and not self._ledger.is_settled:
            self._next_look = 4 * self.work
            self.look_ahead(self.work // (_WORK_PER_BEAM_SET * len(self._problem.rows)) + 8)

    def look_ahead(self, width: int) -> None:
        ledger = self._ledger
        beam_search(self.backward, self.forward, width, ledger)
        if not ledger.is_decided:
            beam_search(self.forward, self.backward, width, ledger)
        self._greedy.advance(min(self.work, 64 * self._meeting.expanded))


def find_word(
    problem: Problem,
    ledger: Ledger,
    *,
    most_work: float = math.inf,
    polish: bool,
    kernel: KernelName = "auto",
) -> None:
    """Find some word or prove that there is none, giving up after `most_work`.

    With `polish`, spend a bounded amount of further work on making the word short.
    """
    # A beam's cost grows with the size of a set and with the length, about the size's square root.
    width = int(min(max(4e7 / problem.size**1.5 / max(len(problem.rows), 2), 16), 1000))
    least_work = SHORT_WORK * min(1, 1000 / problem.size) if polish else 0

    def work(kernel: Kernel) -> None:
        levels = LookaheadSearch(kernel, ledger)
        while not ledger.is_decided and levels.work < most_work:
            levels.step()
        with suppress(OutOfMemory):
            while not ledger.is_settled and levels.work < min(least_work, most_work):
                levels.step()
            if polish and not ledger.is_settled:
                levels.look_ahead(width)

    run_on_kernel(work, problem, ledger, kernel)
