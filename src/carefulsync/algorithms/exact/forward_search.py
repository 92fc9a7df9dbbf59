"""Breadth-first search from the start alone, for goals that are too many to search back from.

When every set of a few states is a goal, a level has reached one as soon as its smallest set is
small enough. A beam search looks ahead at growing intervals, which often spares the last and
largest level. The search finds a shortest word, or proves that there is none.
"""

from __future__ import annotations

from ...core.goals import widest_goal
from ...core.ledger import Ledger
from ...core.problem import Word
from ...kernels.protocol import Kernel
from ..heuristics.beam_search import beam_to_rank
from ..levels import first_level, word_of_small_set
from .frontier import Frontier
from .meet_in_the_middle import MeetInTheMiddle

# The first beam comes after this share of the usual work, and each later one after four times more.
_FIRST_LOOK = 0.17
_SETS_PER_BEAM_SET = 32


def forward_search(kernel: Kernel, ledger: Ledger, *, prunes: bool) -> None:
    """Settle the ledger of a problem whose goals are `SmallSets`."""
    rank = widest_goal(kernel.problem.goals)
    forward = Frontier(first_level(kernel, True), prunes=prunes)

    def word_of_goal(side: Frontier, _: Frontier) -> Word | None:
        return word_of_small_set(side.level, rank)

    meeting = MeetInTheMiddle(forward, None, word_of_goal, ledger)
    next_look = _FIRST_LOOK * ledger.limits.tuning.first_look
    while not ledger.is_settled:
        meeting.step()
        if prunes and meeting.expanded >= next_look and not ledger.is_settled:
            next_look = 4 * meeting.expanded
            beam_to_rank(
                forward.level, rank, max(meeting.expanded // _SETS_PER_BEAM_SET, 1), ledger
            )
