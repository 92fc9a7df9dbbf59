"""Breadth-first search over the sets of states that a few starts can come to.

It suits a part with few inputs and a long word, such as a register that is written only when a
counter reaches some value. Its table would be too large, and SAT too slow, but the states that are
ever reached are few. A word for all starts serves these too, so their length is a lower bound.
"""

from __future__ import annotations

import random
from collections.abc import Generator, Iterator

from ...core.bitsets import mask_of, transpose
from ...core.paths import word_to
from ...core.problem import Word
from ..findings import Blame, Findings
from ..part import Part, counting

#: Each state has a successor for every vector, so the inputs must be few.
MOST_INPUTS = 6
# More starts give a truer bound, and larger sets.
_STARTS = 16
# The search is given up after so many images, since some other part may do better.
_MOST_IMAGES = 1 << 22
# The memory of a set, and of each of its states or of one successor; the work of the latter.
_SET_BYTES, _STATE_BYTES, _STATE_WORK = 350, 64, 0.25
# So many states are simulated at once.
_BATCH = 64

#: Bit k of each of its states is the kth latch of the part.
States = frozenset[int]


def search_sets(run: Findings, part: Part) -> Iterator[None]:
    """If the part is the whole circuit, a start that the word misses joins the others."""
    draw, size = random.Random(0), len(part.latches)
    starts = frozenset([0, (1 << size) - 1, *(draw.getrandbits(size) for _ in range(_STARTS))])
    while True:
        with run.limits.scope():
            word = yield from _shortest_from(starts, run, part)
        if word is None or not run.ledger.is_open(len(word)):
            return
        if (missed := run.try_on_whole(word)) is None or part is not run.whole:
            return
        starts |= {mask_of(k for k, latch in enumerate(part.latches) if missed >> latch & 1)}


def _shortest_from(start: States, run: Findings, part: Part) -> Generator[None, None, Word | None]:
    """Report each length that is too short. This gives None if there is no word, or it gives up."""
    size, vectors = len(part.latches), 1 << len(part.inputs)
    came_from: dict[States, tuple[States, int] | None] = {start: None}
    successors: dict[int, list[int]] = {}
    wanted, target = part.wanted_bits()
    level, depth = [start], 0
    while level and len(came_from) * vectors < _MOST_IMAGES:
        for states in run.limits.each(level):
            ends = {state & wanted for state in states}
            if len(ends) == 1 and target in (None, *ends):
                return tuple(map(part.vector_number, word_to(states, came_from)))
        run.ledger.rule_out(depth)
        new = sorted(frozenset[int]().union(*level).difference(successors))
        for first in range(0, len(new), _BATCH):
            successors |= _successors(run, part, new[first : first + _BATCH])
        parents, level, depth = level, [], depth + 1
        for states in parents:
            images = map(frozenset, zip(*map(successors.__getitem__, states), strict=True))
            for vector, image in enumerate(images):
                # A bit above the latches shows that the forbidden wire was high.
                if image not in came_from and not max(image) >> size:
                    run.limits.hold(_SET_BYTES + _STATE_BYTES * len(image), "the sets seen")
                    came_from[image] = states, vector
                    level.append(image)
            run.meter.spend(vectors * (len(states) + 4) * _STATE_WORK)
            yield
    if not level:
        run.rule_out_all(Blame("starts", part, list(part.wanted)))
    return None


def _successors(run: Findings, part: Part, states: list[int]) -> dict[int, list[int]]:
    vectors = 1 << len(part.inputs)
    lanes = vectors * len(states)
    run.limits.hold(lanes * _STATE_BYTES, "the successors")
    latches = transpose([state for state in states for _ in range(vectors)], len(part.latches))
    leaves = counting(part.inputs, lanes) | dict(zip(part.latches, latches, strict=True))
    following, forbidden = part.simulate(leaves, lanes, run.meter)
    ends = transpose([wire & (1 << lanes) - 1 for wire in (*following.values(), forbidden)], lanes)
    run.meter.spend(lanes)
    return {state: ends[k * vectors : (k + 1) * vectors] for k, state in enumerate(states)}
