"""Beam search, which is breadth-first search that keeps only the best sets of each level.

A small image, or a large preimage, is likely to be close to the end of a word. On random automata
this usually finds a shortest word. It is Roman and Szykuła's heuristic for reset words.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from ...core.goals import widest_goal
from ...core.limits import OutOfMemory
from ...core.schedule import ALL
from ...kernels.batch import Batch
from ...kernels.guiding import MOVES_PER_WORK
from ...kernels.protocol import Screen
from ..findings import Findings, Offers
from ..levels import TRAIL_BYTES, Level, first_level, meeting_word, word_of_small_set
from .local_search import spend, unit_of_effort
from .sparse_beam_search import SPARSE_STATES, sparse_beam

METHOD = "beam search"
# Levels without a better set after which a beam counts as stuck.
_PATIENCE = 24
# A beam remembers sets only to avoid going in circles, and forgets them once they take this much.
_MOST_REMEMBERED_BYTES = 8 << 20
# A beam is wide if its sets take so much for each letter. Pruning costs more the more are cut
# anyway.
_WIDE_BYTES = 2 << 20
# A look ahead has one set for so many that the levels have expanded.
_SETS_PER_BEAM_SET = 20
# A backward beam's width at effort 1, times the states, the letters and the length of the word. A
# beam of more than so many sets is seldom needed.
_BACKWARD_WORK, _MOST_WIDTH = 6e8, 1000
# Each beam has this many times the work of the last.
_WIDENING = 3
# A look ahead has at least so many sets. The next one waits until the levels have expanded so many
# times as much, and until all work has grown by this share. Sooner finds little that is new.
_LEAST_WIDTH, _LOOK_RATIO, _LOOK_SHARE = 8, 4, 1 / 8
# With many letters a few sets already count as much work, and a beam would keep them all. So the
# first look counts no more letters than this.
_MOST_LETTERS = 16
# Below this width, effort is better spent on the sparse beam.
_NARROW = 250
# With no word known, a beam towards a rank goes to this many times the depth of the levels.
_RANK_DEPTH = 4
# A beam narrows unless its images fit so many times, and forgets unless the sets seen do.
_IMAGE_ROOM, _SEEN_ROOM = 4, 3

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
        levels, beam = beam_levels(side, width, ranks, screen_at), side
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


def look_ahead_share(run: Findings[Offers]) -> float:
    sets = run.meeting.expanded if run.meeting else -1
    least = max(
        run.tuning.first_look / min(len(run.problem.rows) or 1, _MOST_LETTERS), run.next_look
    )
    return ALL if sets >= least else 0


def look_ahead(run: Findings[Offers]) -> Iterator[float]:
    """Beams from the newest levels, at intervals that grow so that they stay a fixed share."""
    while run.meeting is not None:
        sets, forward, backward = run.meeting.expanded, run.meeting.forward, run.meeting.backward
        width, run.next_look = sets // _SETS_PER_BEAM_SET + _LEAST_WIDTH, _LOOK_RATIO * sets + 1
        if run.has_many_goals:
            _beam_to_rank(forward.level, widest_goal(run.problem.goals), width, run.ledger)
        else:
            beam_search(backward.level, forward.level, width, run.ledger)
            if not run.ledger.is_decided:
                beam_search(forward.level, backward.level, width, run.ledger)
        # The sides must not stay alive here once their own method is closed.
        del forward, backward
        beam_sets = width * len(run.ledger.best or ()) / 2
        yield max(max(sets, beam_sets) * len(run.problem.rows), _LOOK_SHARE * run.work, 1)


def backward_width(run: Findings[Offers]) -> int:
    """The width of a backward beam at effort 1, which is 0 if its sets are too large."""
    problem = run.problem
    if problem.size > run.tuning.most_dense_states or run.has_many_goals:
        return 0
    work = problem.size * max(len(problem.rows), 2) * max(len(run.ledger.best or ()), 1)
    return int(min(_BACKWARD_WORK / run.kernel.costs.narrowing / work, _MOST_WIDTH))


def suits_sparse_beam(run: Findings[Offers]) -> bool:
    return backward_width(run) < _NARROW


def wider_beams(run: Findings[Offers]) -> Iterator[float]:
    """Ever wider beams that judge a set by its size, for as long as the effort lasts."""
    kernel, offers, effort, unit = run.kernel, run.ledger, 1, unit_of_effort(run)
    while True:
        effort *= _WIDENING
        # A backward beam narrows as the word grows, but the sparse beam just takes longer.
        states = SPARSE_STATES * kernel.costs.slowness / kernel.costs.narrowing
        is_sparse = suits_sparse_beam(run)
        moves = effort * max(is_sparse * 2 * states * len(offers.best or ()), unit)
        yield moves / MOVES_PER_WORK
        if not spend(run, moves / unit):
            return
        before = offers.best
        if is_sparse:
            sparse_beam(run, effort)
        else:
            sides = first_level(kernel, False), first_level(kernel, True)
            beam_search(*sides, effort * backward_width(run), offers)
        run.beams_lead |= offers.best is not before


def _beam_to_rank(forward: Level, rank: int, width: int, offers: Offers) -> None:
    """Carry the smallest images on until one has at most `rank` states, and offer its word."""
    last = len(offers.best) - 1 if offers.best else _RANK_DEPTH * forward.depth
    with offers.limits.scope(), suppress(OutOfMemory):
        levels = beam_levels(forward, width)
        for _, beam in zip(range(forward.depth, last), levels, strict=False):
            if (word := word_of_small_set(beam, rank)) is not None:
                offers.method = METHOD
                offers.offer(word)
                return


def beam_levels(
    level: Level, width: int, ranks: Ranks | None = None, screen_at: ScreenAt | None = None
) -> Iterator[Level]:
    """The levels after this one, each cut down to its best sets, for as long as there are any."""
    kernel, forward, limits = level.kernel, level.is_forward, level.kernel.limits
    if not limits.tuning.uses(METHOD):
        return

    # In little memory the beam is narrower and forgets sooner.
    set_bytes = _IMAGE_ROOM * max(len(kernel.problem.rows), 1) * kernel.costs.seen_bytes
    width = max(limits.room(width * set_bytes) // set_bytes, 1)

    def best(sets: Batch) -> Batch:
        return kernel.best(
            sets, width, forward, ranks(sets) if ranks and len(sets) > width else None
        )

    # The starts of an exact word all have one size, so there is no telling which are the best.
    if level.trail is not None or not forward:
        level = level.only(best(level.sets))
    # A beam this wide would forget its sets at every level. Dropping covered neighbours serves as
    # well, and all threads can do that.
    is_wide = width * kernel.costs.seen_bytes > _WIDE_BYTES * len(kernel.problem.rows)
    while is_wide and screen_at is None:
        if not len(children := kernel.pruned_step(level.sets, forward, None)):
            return
        limits.hold(8 * width + TRAIL_BYTES, "the beam")
        yield (level := level.followed_by(best(children)))
    seen, remembered = kernel.remember(level.sets), 0
    while True:
        screen = screen_at(level.depth + 1) if screen_at else None
        children = kernel.step(level.sets, forward, seen, screen)
        if not len(children):
            return
        limits.hold(len(children) * kernel.costs.seen_bytes + TRAIL_BYTES, "the beam")
        remembered += len(children) * kernel.costs.seen_bytes
        level = level.followed_by(best(children))
        if remembered > _MOST_REMEMBERED_BYTES or not limits.fits(_SEEN_ROOM * remembered):
            limits.hold(-remembered, "the beam")
            seen, remembered = kernel.remember(level.sets), 0
        yield level
