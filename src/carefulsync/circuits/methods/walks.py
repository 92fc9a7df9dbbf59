"""Random inputs, which merge most states if they go on for long enough."""

from __future__ import annotations

import random
from collections.abc import Generator, Iterator, Sequence

from ...core.bitsets import mask_of
from ...core.problem import Word
from ..part import Meter, Part, constants, in_any
from ..verification import run as replay

# Random inputs keep these biases for so many steps at first. In a long walk the stretches grow.
_BIASES, _FIRST_STRETCH, _STRETCH_GROWTH = (0, 0.5, 0.5, 1), 16, 1.25
_VECTOR_BYTES = 40


def random_vectors(inputs: Sequence[int], draw: random.Random, growth: float) -> Iterator[int]:
    """Some latches need an input held, so each keeps a bias for a stretch. The stretches may
    grow."""
    stretch = float(_FIRST_STRETCH)
    while True:
        biases = list(zip(inputs, draw.choices(_BIASES, k=len(inputs)), strict=True))
        for _ in range(int(stretch)):
            yield mask_of(node for node, bias in biases if draw.random() < bias)
        stretch *= growth


def random_word(part: Part, starts: Sequence[int], meter: Meter) -> Generator[None, None, Word]:
    """A word that resets only these starts. If there is none, this never ends."""
    values = [constants(start, part.latches) for start in starts]
    state = {q: mask_of(k for k, own in enumerate(values) if own[q]) for q in part.latches}
    vectors, word = random_vectors(part.inputs, random.Random(meter.work), _STRETCH_GROWTH), []
    while in_any(part.astray(state)) & (lanes := (1 << len(starts)) - 1):
        following, failed = replay(part, state, [vector := next(vectors)], len(starts), meter)
        meter.limits.hold(_VECTOR_BYTES, "a random word")
        if not failed & lanes:
            state = following
            word.append(vector)
        yield
    return tuple(word)
