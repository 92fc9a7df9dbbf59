"""Beam search, which is breadth-first search that keeps only the best sets of each level.

A small image, or a large preimage, is likely to be close to the end of a word. On random automata
this usually finds a shortest word. It is Roman and Szykuła's heuristic for reset words.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from ...core.limits import OutOfMemory
from ...kernels.protocol import Batch, Screen
from ..levels import TRAIL_BYTES, Level, meeting_word, word_of_small_set
from .offers import Offers

METHOD = "beam search"
# Levels without a better set after which a beam counts as stuck.
_PATIENCE = 24
# A beam remembers sets only to avoid going in circles, and forgets them once they take this much.
_MOST_REMEMBERED_BYTES = 8 << 20

#: Gives a number for each set of a batch. The sets with the lowest are the most promising.
Ranks = Callable[[Batch], Any]
#: For a depth, the screen that drops the sets which cannot finish in time from there.
ScreenAt = Callable[[int], Screen | None]


def beam_search(
    side: Level,
    other: Level,
    width: int,
    offers: Offers,
    ranks: Ranks | None = None,
    screen_at: ScreenAt | None = None,
) -> None:
    """Carry the best sets of one side on until they meet the other, and offer the word."""
    with offers.limits.scope(), suppress(OutOfMemory):
        levels, beam = _beam_levels(side, width, ranks, screen_at), side
        record, stuck = -side.kernel.problem.size, 0
        while stuck < _PATIENCE or (ranks and offers.best):
            if offers.best is not None and beam.depth + other.depth + 1 >= len(offers.best):
                return
            if (following := next(levels, None)) is None:
                return
            beam = following
            word = meeting_word(beam, other) if beam.is_forward else meeting_word(other, beam)
            if word is not None:
                offers.method = METHOD
                offers.offer(word)
                return
            smallest, largest = beam.sets.size_range
            score = -smallest if beam.is_forward else largest
            record, stuck = (score, 0) if score > record else (record, stuck + 1)


def beam_to_rank(forward: Level, rank: int, width: int, offers: Offers) -> None:
    """Carry the smallest images on until one has at most `rank` states, and offer its word."""
    last = len(offers.best) - 1 if offers.best else 4 * forward.depth
    with offers.limits.scope(), suppress(OutOfMemory):
        levels = _beam_levels(forward, width, None, None)
        for _, beam in zip(range(forward.depth, last), levels, strict=False):
            if (word := word_of_small_set(beam, rank)) is not None:
                offers.method = METHOD
                offers.offer(word)
                return


def _beam_levels(
    level: Level, width: int, ranks: Ranks | None, screen_at: ScreenAt | None
) -> Iterator[Level]:
    """The levels after this one, each cut down to its best sets, for as long as there are any."""
    kernel, forward, limits = level.kernel, level.is_forward, level.kernel.limits
    if not limits.tuning.uses(METHOD):
        return

    # In little memory the beam is narrower and forgets sooner.
    set_bytes = 4 * max(len(kernel.problem.rows), 1) * kernel.seen_bytes
    width = max(limits.room(width * set_bytes) // set_bytes, 1)

    def best(sets: Batch) -> Batch:
        return kernel.best(
            sets, width, forward, ranks(sets) if ranks and len(sets) > width else None
        )

    # The starts of an exact word all have one size, so there is no telling which are the best.
    if level.trail is not None or not forward:
        level = level.only(best(level.sets))
    seen, remembered = kernel.remember(level.sets), 0
    while True:
        screen = screen_at(level.depth + 1) if screen_at else None
        children = kernel.step(level.sets, forward, seen, screen)
        if not len(children):
            return
        limits.hold(len(children) * kernel.seen_bytes + TRAIL_BYTES, "the beam")
        remembered += len(children) * kernel.seen_bytes
        level = level.followed_by(best(children))
        if remembered > _MOST_REMEMBERED_BYTES or not limits.fits(3 * remembered):
            limits.hold(-remembered, "the beam")
            seen, remembered = kernel.remember(level.sets), 0
        yield level
