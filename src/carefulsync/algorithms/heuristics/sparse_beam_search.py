"""A forward beam search on lists of states, for automata of up to millions of states.

Images shrink quickly, so they are cheaper as lists than as masks of bits. Each level keeps its
smallest sets, up to a fixed number of states in all. So the beam widens as its sets shrink.
"""

from __future__ import annotations

from ...core.bitsets import mask_of, members
from ...core.goals import widest_goal
from ...kernels.protocol import Kernel
from ..findings import Findings, Offers, Prefix
from ..levels import Trail, follow_trail, image_work

_METHOD = "sparse beam search"
#: The states in a level at effort 1, for two letters.
SPARSE_STATES = 120_000
# However small its sets are, a level keeps at most one for so many states of its allowance.
_STATES_PER_SET = 24
# The beam gives up after this many levels without a smaller set, if it has also made this many
# sets for each state since. Two random states take about n tries to merge.
_PATIENT_LEVELS = 64
_PATIENT_SETS = 16
# What each state of a level adds to the work of the whole beam, on a small automaton.
_WORK_PER_STATE = 3
# It keeps at least so many sets, and narrows unless their images fit so many times.
_LEAST_WIDTH, _ROOM = 8, 4


def beam_work(run: Findings[Offers], effort: float) -> float:
    """A rough guess. Larger automata have longer words, and so more levels."""
    states = effort * SPARSE_STATES / run.kernel.costs.narrowing
    return _WORK_PER_STATE * states * image_work(run.problem)


def sparse_beam(run: Findings[Offers], effort: float) -> None:
    letters = max(run.whole_kernel.branching, 2)
    most_states = effort * SPARSE_STATES / run.kernel.costs.narrowing * 2 / letters
    run.prefix = _sparse_beam_search(run.whole_kernel, int(most_states) + 1, run.ledger)


def _sparse_beam_search(kernel: Kernel, most_states: int, offers: Offers) -> Prefix | None:
    """Offer a word, or give the smallest set that was reached before the beam got stuck."""
    problem, limits = kernel.problem, offers.limits
    letters, widest = kernel.branching, widest_goal(problem.goals)
    # A set is mostly seen to miss a region by its first few states, without making its mask.
    region = problem.goals[0] if len(problem.goals) == 1 else (1 << problem.size) - 1
    in_region = f"{region:0{problem.size}b}"[::-1].__getitem__
    with limits.scope():
        limits.hold(kernel.costs.sparse_bytes * (letters + 1) * problem.size, "the beam")
        while most_states > 1 and not limits.fits(
            _ROOM * kernel.costs.sparse_bytes * letters * most_states
        ):
            most_states //= 2
        # Exact words have a start for each state, and a level has room for only some of them.
        room = most_states // problem.starts[0].bit_count() + 1
        starts = [members(start) for start in limits.each(problem.starts[:room])]
        width, most_sets = (
            most_states // _STATES_PER_SET + _LEAST_WIDTH,
            _PATIENT_SETS * problem.size,
        )
        beam = kernel.sparse_beam(starts, width)
        trail: Trail | None = None
        smallest, trail_of_smallest = beam.states(0), trail
        depth = levels_since = sets_since = 0
        while len(beam) and (levels_since < _PATIENT_LEVELS or sets_since < most_sets):
            if offers.best is not None and depth >= len(offers.best):
                return None
            limits.check()
            for index in range(len(beam)):
                if beam.size(index) > widest:
                    break
                states = beam.states(index)
                if "0" not in map(in_region, states) and problem.is_goal(mask_of(states)):
                    offers.method = _METHOD
                    offers.offer(follow_trail(trail, index)[0][::-1])
                    return None
            if beam.size(0) < len(smallest):
                smallest, trail_of_smallest = beam.states(0), trail
                levels_since = sets_since = 0
            parents = len(beam)
            # A level of large sets counts as full, or the beam would crawl on for too long.
            sets_since += width * letters
            trail = Trail(beam.advance(most_states), parents, trail)
            depth, levels_since = depth + 1, levels_since + 1
            limits.hold(4 * len(beam) + 200, "the beam")
    return Prefix(tuple(follow_trail(trail_of_smallest, 0)[0][::-1]), list(smallest))
