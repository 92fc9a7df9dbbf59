"""A forward beam search on lists of states, for automata of up to millions of states.

Idea: images shrink quickly, so they are cheaper as lists than as masks. Each level keeps its
smallest sets up to a fixed number of states in all, and so the beam widens as its sets shrink.

Proves: only the word that it finds. Source: beam search, as in `beam_search`.
"""

from __future__ import annotations

from typing import NamedTuple

from ..core.bitsets import mask_of, members
from ..core.goals import widest_goal
from ..core.ledger import Ledger
from ..core.problem import Word
from ..kernels.protocol import Kernel
from .frontier import Trail, follow_trail

# However small its sets are, a level keeps at most one for so many states of its allowance.
_STATES_PER_SET = 24
# The beam gives up after this many levels without a smaller set, if it has also made this many
# sets for each state since. Two random states take about n tries to merge.
_PATIENT_LEVELS = 64
_PATIENT_SETS = 16


class Prefix(NamedTuple):
    """The beginning of a word, and the states that it leaves."""

    word: Word
    states: list[int]


def sparse_beam_search(kernel: Kernel, most_states: int, ledger: Ledger) -> Prefix | None:
    """Offer a word, or give the smallest set that was reached before the beam got stuck."""
    problem, limits = kernel.problem, ledger.limits
    letters, widest = len(problem.rows), widest_goal(problem.goals)
    with limits.scope():
        limits.hold(kernel.sparse_bytes * (letters + 1) * problem.size, "the beam")
        while most_states > 1 and not limits.fits(4 * kernel.sparse_bytes * letters * most_states):
            most_states //= 2
        # Exact words have a start for each state, and a level has room for only some of them.
        room = most_states // problem.starts[0].bit_count() + 1
        starts = [members(start) for start in limits.each(problem.starts[:room])]
        width, most_sets = most_states // _STATES_PER_SET + 8, _PATIENT_SETS * problem.size
        beam = kernel.sparse_beam(starts, width)
        trail: Trail = []
        smallest, depth, sets_since = beam.states(0), 0, 0
        while len(beam) and (len(trail) < depth + _PATIENT_LEVELS or sets_since < most_sets):
            if ledger.best is not None and len(trail) >= len(ledger.best):
                return None
            ledger.check()
            for index in range(len(beam)):
                if beam.size(index) > widest:
                    break
                if problem.is_goal(mask_of(beam.states(index))):
                    ledger.method = "sparse beam search"
                    ledger.offer(follow_trail(trail, index)[0][::-1])
                    return None
            if beam.size(0) < len(smallest):
                smallest, depth, sets_since = beam.states(0), len(trail), 0
            parents = len(beam)
            # A level of large sets counts as full, or the beam would crawl on for too long.
            sets_since += width * letters
            trail.append((beam.advance(most_states), parents))
            limits.hold(4 * len(beam) + 200, "the beam")
    return Prefix(tuple(follow_trail(trail[:depth], 0)[0][::-1]), list(smallest))
