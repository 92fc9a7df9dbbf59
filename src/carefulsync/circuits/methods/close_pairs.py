"""Proving that there is no word, from two states that differ in only a latch or two.

Induction is far quicker on such a pair than on two states that have nothing in common, and its
proof names fewer latches. So some latches of a random state are flipped, one in each lane, and
followed under random inputs. A flip that neither dies out nor spreads gives the pair. If that pair
does merge, or takes too long, another is drawn.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from itertools import islice

from ...core.bitsets import mask_of, members
from ..findings import Blame, Findings
from ..part import lane_states
from ..verification import run as replay
from .induction import reset_starts
from .walks import random_vectors

# So many latches are flipped at once, and followed for so many steps.
_MOST_FLIPS, _STEPS = 255, 64
# Some pairs are far harder than others. The first try has this much work, and each later one more.
_FIRST_ALLOWANCE, _ALLOWANCE_GROWTH = 300_000.0, 1.2


def refute_close_pairs(run: Findings) -> Iterator[None]:
    whole, meter, draw, allowance = run.whole, run.meter, random.Random(0), _FIRST_ALLOWANCE
    while True:
        state = {latch: -draw.getrandbits(1) for latch in whole.latches}
        flipped = draw.sample(list(whole.wanted), min(len(whole.wanted), _MOST_FLIPS))
        for lane, latch in enumerate(flipped, 1):
            state[latch] ^= 1 << lane
        for vector in islice(random_vectors(whole.inputs, draw, growth=1), _STEPS):
            state, _ = replay(whole, state, [vector], len(flipped) + 1, meter)
            yield
        first, *others = lane_states(state, len(flipped) + 1, run.limits)
        if apart := [members(first ^ other) for other in others if other != first]:
            latches = min(apart, key=len)
            part, other = whole.closed(latches, run.limits), first ^ mask_of(latches)
            outcome = yield from meter.within(allowance, reset_starts(part, [first, other], meter))
            if isinstance(outcome, Blame):
                run.rule_out_all(outcome)
            allowance *= _ALLOWANCE_GROWTH
