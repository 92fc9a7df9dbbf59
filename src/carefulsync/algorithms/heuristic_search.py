"""Breadth-first heuristic search, with the distances of triples as its pattern database.

Idea: a set needs at least as many letters as its slowest three states. So when only words up to
some length, the horizon, are wanted, most forward sets can be dropped long before they fail. The
horizon rises to just below the best word, which a beam guided by pair distances improves meanwhile.

Proves: that the best word is shortest, after replacing it if it is not. Source: Zhou and Hansen's
breadth-first heuristic search, and Culberson and Schaeffer's pattern databases.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

from ..core.ledger import Ledger
from ..core.limits import OutOfMemory
from ..core.problem import Problem
from ..kernels.protocol import Kernel, PairTable, Screen
from .beam_search import beam_search
from .frontier import Frontier, meeting_word
from .pair_distances import goal_tuples, is_within_reach

#: A triple's three states must fit 30 bits.
_MOST_STATES = 1024
_METHOD = "triple distances"
# Each horizon should take about this many times the work of the last. Shorter ones are nearly free,
# raise the lower bound that a timeout would report, and keep the search from aiming far too high.
_WORK_RATIO = 6.0
# A backward set is worth this many forward ones, since distances cannot prune it.
_BACKWARD_COST = 12
# The beam before a horizon has this share of the sets that the horizon is expected to take.
_BEAM_SHARE = 0.2
_LEAST_BEAM = 16
# Parts within parts, each of which takes two frames of Python's stack.
_MOST_SPLITS = 200


def triple_work(problem: Problem) -> int:
    """The table entries that finding the distances may look at."""
    return len(problem.rows) * problem.size**3 // 6


def triples_fit(kernel: Kernel) -> bool:
    """Whether the table and its queue leave room for the search."""
    size = kernel.problem.size
    is_small = size <= _MOST_STATES and is_within_reach(kernel.problem, 3)
    return is_small and kernel.limits.fits(kernel.triple_bytes * (size + 16) ** 3)


class HeuristicSearch:
    """It needs a known word, since without one the horizon would rise for ever."""

    def __init__(self, kernel: Kernel, pairs: PairTable, ledger: Ledger) -> None:
        self._kernel, self._pairs, self._ledger = kernel, pairs, ledger
        self._triples = kernel.triple_table(goal_tuples(kernel.problem, 3))
        self._backward = Frontier(kernel, False)
        self._horizon = 0
        self._sets = 0

    def steps(self) -> Iterator[int]:
        """Settle the ledger, and yield the number of sets expanded at each step."""
        ledger = self._ledger
        self._report_triple_bound()
        stride, last_sets, beam_width = 1, 0, 0
        while not ledger.is_settled:
            width = int(_BEAM_SHARE * _WORK_RATIO * last_sets / self._last_length()) + _LEAST_BEAM
            if width > 2 * beam_width:
                beam_width = width
                yield self._improve_best(width)
                continue
            gap = self._last_length() - ledger.lower_bound + 1
            # A horizon just short of the last one would only repeat most of its work.
            stride = gap if gap < 1.5 * stride else stride
            self._horizon, self._sets = ledger.lower_bound + stride - 1, 0
            yield from self._test_horizon()
            growth = math.log(max(self._sets / max(last_sets, 1), 1.01)) / stride
            stride = max(min(round(math.log(_WORK_RATIO) / growth), 2 * stride), 1)
            last_sets = self._sets

    def _last_length(self) -> int:
        return max(min(len(self._ledger.best or ()) - 1, self._ledger.limits.max_length), 1)

    def _report_triple_bound(self) -> None:
        starts = self._kernel.pack(self._kernel.problem.starts)
        length = self._ledger.lower_bound
        while (screen := self._triples.screen(length)) and not len(screen(starts)):
            length += 1
        self._ledger.method = _METHOD
        self._ledger.rule_out(length - 1)

    def _screen_at(self, depth: int) -> Screen | None:
        return self._triples.screen(max(self._horizon - depth, 0))

    def _improve_best(self, width: int) -> int:
        with self._ledger.limits.scope(), suppress(OutOfMemory):
            start = Frontier(self._kernel, True)
            self._horizon, start.screen_at = self._last_length(), self._screen_at
            beam_search(start, self._backward, width, self._ledger, self._pairs.spreads)
        return width * self._horizon

    def _test_horizon(self) -> Iterator[int]:
        forward = Frontier(self._kernel, True)
        forward.screen_at = self._screen_at
        yield from self._descend(forward, splits=0)
        self._ledger.method = _METHOD
        self._ledger.record(self._horizon, None)

    def _descend(self, forward: Frontier, *, splits: int) -> Iterator[int]:
        """Offer the shortest word within the horizon that passes through these sets."""
        ledger, backward, is_whole = self._ledger, self._backward, not splits
        while len(forward):
            # Another search may have found a word meanwhile.
            self._horizon = min(self._horizon, len(ledger.best or ()) - 1)
            length = forward.depth + backward.depth
            if ledger.lower_bound <= length <= self._horizon:
                ledger.method = _METHOD
                if (word := meeting_word(forward, backward)) is not None:
                    ledger.offer(word)
                    self._horizon = length - 1
                elif is_whole:
                    ledger.rule_out(length)
            if length >= self._horizon:
                break
            if is_whole and self._should_deepen_backward(forward):
                yield len(backward)
                backward.advance()
            elif len(forward) == 1 or not forward.depth or self._has_room_for(forward, 4):
                self._sets += len(forward)
                yield len(forward)
                forward.advance()
            else:
                yield from self._descend_by_parts(forward, splits + 1)
                break
        forward.release()

    def _descend_by_parts(self, forward: Frontier, splits: int) -> Iterator[int]:
        """Where the next level would not fit, go on depth-first from one part after another."""
        if splits > _MOST_SPLITS:
            raise OutOfMemory("even small parts of the levels do not fit")
        forward.release_history()
        size = -(-len(forward) // 4)
        for start in range(0, len(forward), size):
            yield from self._descend(forward.part(start, start + size), splits=splits)

    def _should_deepen_backward(self, forward: Frontier) -> bool:
        backward = self._backward
        cost = _BACKWARD_COST * len(backward) * max(backward.growth, 1)
        return cost < len(forward) * forward.growth and self._has_room_for(backward, 16)

    def _has_room_for(self, side: Frontier, times: int) -> bool:
        return self._ledger.limits.fits(times * len(side) * side.letters * self._kernel.seen_bytes)
