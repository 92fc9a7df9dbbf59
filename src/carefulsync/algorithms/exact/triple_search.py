"""Proving a known word shortest, with the distances of triples of states as a lower bound.

A set needs at least as many letters as any three of its states do. So when we want only words up to
some length, the *horizon*, most forward sets can be dropped long before they fail. The horizon
rises until it is just below the best word, which a beam search tries to improve meanwhile. This is
Zhou and Hansen's breadth-first heuristic search, with a pattern database after Culberson and
Schaeffer.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from ...core.ledger import Ledger
from ...core.limits import OutOfMemory
from ...kernels.protocol import Screen
from ..bounds.pair_distances import goal_tuples, is_within_reach
from ..findings import Findings
from ..frontier import Frontier, sides_meet
from ..heuristics.beam_search import beam_search
from ..levels import LEAST_GROWTH, Level, first_level, pass_work

METHOD = "triple distances"
#: A triple's three states must fit 30 bits.
_MOST_STATES = 1024
# The beam before a horizon has this share of the sets that the horizon is expected to take.
_BEAM_SHARE = 0.2
_LEAST_BEAM = 16
#: A search that has fallen further behind the lower bound skips some lengths.
MOST_LAG = 4
# Making and screening an image takes one unit of work for so many states of the automaton.
_STATES_PER_WORK = 50
# Parts within parts, each of which takes a frame of Python's stack.
_MOST_SPLITS = 200
# A horizon takes all that is left if that is under so many strides, since one just short of the
# last would only repeat most of its work.
_LAST_STRIDES = 1.5
# The backward side stays for all horizons, so it grows only if it would fit so many times.
_BACKWARD_ROOM = 16


def is_promising(run: Findings[Ledger]) -> bool:
    """Whether the slowest pair needs much of the best word, and the table leaves room."""
    best = run.ledger.best
    if best is None or run.pairs is None or run.pair_bound < run.tuning.promising_share * len(best):
        return False
    return table_fits(run)


def table_fits(run: Findings[Ledger]) -> bool:
    size = run.problem.size
    is_small = size <= _MOST_STATES and is_within_reach(run.kernel.problem, 3)
    return is_small and run.limits.fits(run.kernel.costs.triple_bytes * (size + 16) ** 3)


def table_work(run: Findings[Ledger]) -> float:
    """The work of the table in Python."""
    return run.problem.size**2 * pass_work(run.problem) / 2


def make_table(run: Findings[Ledger]) -> None:
    kernel, ledger = run.kernel, run.ledger
    run.triples = kernel.triple_table(
        goal_tuples(kernel.problem, 3), [1] * len(kernel.problem.rows)
    )
    starts, length = kernel.pack(kernel.problem.starts), ledger.lower_bound
    while (screen := run.triples.screen(length)) and not len(screen(starts)):
        ledger.check()
        length += 1
    ledger.method = METHOD
    ledger.rule_out(length - 1)


def triple_steps(run: Findings[Ledger]) -> Iterator[float]:
    search, work = TripleSearch(run), 0.0
    for sets in search.steps():
        run.work_for[METHOD].setdefault(search.proven, work)
        work += (step := len(run.problem.rows) * sets * max(run.problem.size / _STATES_PER_WORK, 1))
        yield step


class TripleSearch:
    """Proves a known word shortest, by searching for shorter ones with the distances of triples as
    a lower bound. The ledger must already hold a word."""

    def __init__(self, run: Findings[Ledger]) -> None:
        assert run.pairs is not None
        assert run.triples is not None
        self._kernel, self._pairs, self._ledger = run.kernel, run.pairs, run.ledger
        self._tuning, self._triples = run.tuning, run.triples
        self._backward = Frontier(first_level(run.kernel, False))
        self._forward_sets = 0
        #: The bound that this search has reached, which may lag behind the ledger's.
        self.proven = run.ledger.lower_bound

    def steps(self) -> Iterator[int]:
        """Settle the ledger, and yield the number of sets expanded at each step."""
        ledger, ratio = self._ledger, self._tuning.horizon_ratio
        stride, last_sets, beam_width = 1, 0, 0
        while not ledger.is_settled:
            last_length = max(ledger.limits.capped(len(ledger.best or ()) - 1), 1)
            width = int(_BEAM_SHARE * ratio * last_sets / last_length) + _LEAST_BEAM
            if width > 2 * beam_width:
                beam_width = width
                self._improve_best(width, last_length)
                yield width * last_length
                continue
            lower = max(self.proven, ledger.lower_bound - MOST_LAG)
            gap = last_length - lower + 1
            stride = gap if gap < _LAST_STRIDES * stride else stride
            aim, self._forward_sets = lower + stride - 1, 0
            yield from self._search(first_level(self._kernel, True), aim, splits=0)
            ledger.method = METHOD
            ledger.record(self._horizon(aim), None)
            self.proven = aim + 1
            growth = math.log(max(self._forward_sets / max(last_sets, 1), LEAST_GROWTH)) / stride
            stride = max(min(round(math.log(ratio) / growth), 2 * stride), 1)
            last_sets = self._forward_sets

    def _horizon(self, aim: int) -> int:
        """The longest word still wanted. It falls whenever any search finds a better word."""
        return min(aim, len(self._ledger.best or ()) - 1)

    def _screen(self, horizon: int, depth: int) -> Screen | None:
        """Drops the forward sets of a depth that cannot reach a goal within the horizon."""
        return self._triples.screen(max(horizon - depth, 0))

    def _improve_best(self, width: int, horizon: int) -> None:
        with suppress(OutOfMemory):
            start, screen_at = first_level(self._kernel, True), partial(self._screen, horizon)
            ranks = self._pairs.spreads
            beam_search(start, self._backward.level, width, self._ledger, ranks, screen_at)

    def _search(self, level: Level, aim: int, *, splits: int) -> Iterator[int]:
        """Offer the shortest word within the horizon that passes through the sets of a level."""
        ledger, forward, backward = self._ledger, Frontier(level), self._backward
        is_whole = not splits
        while len(forward):
            length = forward.depth + backward.depth
            if ledger.lower_bound <= length <= self._horizon(aim):
                ledger.method = METHOD
                if (word := sides_meet(forward, backward)) is not None:
                    ledger.offer(word)
                elif is_whole:
                    ledger.rule_out(length)
            if length >= self._horizon(aim):
                break
            if is_whole and self._should_deepen_backward(forward):
                yield len(backward)
                backward.advance()
            elif len(forward) == 1 or self._has_room_for(forward, self._tuning.level_room):
                self._forward_sets += len(forward)
                yield len(forward)
                forward.advance(self._screen(self._horizon(aim), forward.depth + 1))
            elif splits < _MOST_SPLITS:
                # The next level would not fit, so go on depth-first from one part after another.
                forward.release_history()
                for part in _quarters(forward.level):
                    yield from self._search(part, aim, splits=splits + 1)
                break
            else:
                raise OutOfMemory("even small parts of the levels do not fit")
        forward.account.close()

    def _should_deepen_backward(self, forward: Frontier) -> bool:
        backward = self._backward
        cost = self._tuning.backward_cost * len(backward) * max(backward.growth, 1)
        return cost < len(forward) * forward.growth and self._has_room_for(backward, _BACKWARD_ROOM)

    def _has_room_for(self, side: Frontier, times: float) -> bool:
        return self._ledger.limits.fits(
            times * len(side) * side.letters * self._kernel.costs.seen_bytes
        )


def _quarters(level: Level) -> Iterator[Level]:
    size = -(-len(level.sets) // 4)
    for start in range(0, len(level.sets), size):
        yield level.only(level.kernel.part(level.sets, start, start + size))
