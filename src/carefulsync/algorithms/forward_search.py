"""Breadth-first search from the start alone, for goals that are too many to search back from.

Idea: where the goals are all sets of a few states, a level meets them as soon as its smallest set
is small enough. A beam looks ahead at growing intervals, which spares the last and largest level.

Proves: a shortest word, or that there is none. Source: as for `meet_in_the_middle`.
"""

from __future__ import annotations

from contextlib import suppress

from ..core.goals import widest_goal
from ..core.ledger import Ledger
from ..core.limits import OutOfMemory
from ..core.problem import Word
from ..kernels.protocol import Kernel
from .frontier import Frontier
from .meet_in_the_middle import MeetInTheMiddle

# The first beam comes after this many sets, and each later one after four times as many.
_FIRST_LOOK = 256
_SETS_PER_BEAM_SET = 32


def forward_search(kernel: Kernel, ledger: Ledger, *, prunes: bool) -> None:
    """Settle the ledger of a problem whose goals are `SmallSets`."""
    rank, forward = widest_goal(kernel.problem.goals), Frontier(kernel, True, prunes=prunes)

    def word_of_smallest(side: Frontier, _: object = None) -> Word | None:
        if not len(side) or side.sets.size_range[0] > rank:
            return None
        sizes = (side.sets.mask(i).bit_count() for i in range(len(side)))
        return side.word(next(i for i, size in enumerate(sizes) if size <= rank))

    meeting = MeetInTheMiddle(forward, None, word_of_smallest, ledger)
    next_look = _FIRST_LOOK
    while not ledger.is_settled:
        meeting.step()
        if prunes and meeting.expanded >= next_look and not ledger.is_settled:
            next_look = 4 * meeting.expanded
            with ledger.limits.scope(), suppress(OutOfMemory):
                beam = forward.narrowed(meeting.expanded // _SETS_PER_BEAM_SET)
                last = len(ledger.best) - 1 if ledger.best else 4 * forward.depth
                while len(beam) and beam.depth < last and word_of_smallest(beam) is None:
                    beam.advance()
                if (word := word_of_smallest(beam)) is not None:
                    ledger.method = "beam search"
                    ledger.offer(word)
