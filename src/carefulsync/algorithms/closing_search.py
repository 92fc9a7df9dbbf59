"""The closing search: closing the gap below a known word, depth-first and in bounded memory.

Idea: forward sets whose words end alike are nearly equal. Runs of them are replaced by their
intersection, which lies inside every backward set that any of them does. So a join of these far
fewer sets misses no word, and its few false hits are weeded out by going back through the runs.

Proves: that the best word is shortest, after replacing it if it is not. Source: the depth-first
end phase and the dropping of states are Szykuła and Zyzik's; the merging of runs is ours.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import ExitStack
from typing import NamedTuple

from ..core.bitsets import preimage
from ..core.ledger import Ledger
from ..core.limits import OutOfMemory
from ..core.problem import Word, restricted
from ..kernels.protocol import LONGEST_RUN, Batch, Kernel
from ..runtime.threads import Workers
from .beam_search import beam_search
from .frontier import Frontier, meeting_word

_METHOD = "closing search"

# A forward side that is smaller than this, or grows more slowly, gains more from dropping repeated
# sets than from merging.
_LEAST_SETS, _LEAST_GROWTH = 100, 1.5
# Once a forward level has this many sets, the states that none of them can reach are dropped.
_SETS_TO_RESTRICT = 48
# Forward levels are exact until one has this many sets. Deeper ones are merged.
_EXACT_SETS = 600
# A backward level this large is no longer compared with earlier ones, which cover too few of it.
_SETS_TO_FORGET = 2048
# How often a merged set may be expected to lie inside a backward set by chance. A lower figure
# keeps merged sets larger, and so more numerous.
_FALSE_HITS = 0.02
# How many more states a merged set keeps for each level still to come. Merging late loses least.
_KEEP_SLOPE = 1.5
# From one length tested to the next, the forward side grows by about e to this power.
_LOG_GROWTH_PER_TEST = 6.5
# Before a test, a beam search looks for a shorter word, with one set for so many backward ones.
_BACKWARD_SETS_PER_BEAM_SET = 64
# Each chunk repeats some work on the backward sets, but threads need several to share.
_CHUNKS = 8
# The fewest and most merged sets that are joined at once.
_LEAST_CHUNK, _MOST_CHUNK = 1 << 16, 1 << 21
# With more words than 2 to this power left to try depth-first, going on is hopeless.
_HOPELESS_BITS = 50


class _Level(NamedTuple):
    sets: Batch
    #: None for the last exact level.
    parent: _Level | None


class _TooManyFalseHits(Exception):
    """The merged sets gave more false hits than are worth checking."""


def suits_closing(forward: Frontier, backward: Frontier, ledger: Ledger) -> bool:
    """Whether a word is known, and the forward side nearly doubles and will go on doing so.

    This search does not look for repeated sets, so it pays only while few sets repeat.
    """
    if ledger.best is None or len(forward) < _LEAST_SETS or forward.growth < _LEAST_GROWTH:
        return False
    counts = forward.sets.size_counts
    states, typical = forward.kernel.problem.size, counts.index(max(counts))
    possible = math.comb(states // 2, min(typical, states - typical, 2000) // 2)
    return _log_sets_at_join(forward, backward, ledger) < math.log(possible)


def closing_work(forward: Frontier, backward: Frontier, ledger: Ledger) -> float:
    """About how long the search would take, in images of a small set."""
    return math.exp(min(_log_sets_at_join(forward, backward, ledger), 99))


def _log_sets_at_join(forward: Frontier, backward: Frontier, ledger: Ledger) -> float:
    to_go = (len(ledger.best or ()) - forward.depth - backward.depth) / 2
    return math.log(len(forward)) + to_go * math.log(forward.growth)


def closing_search(kernel: Kernel, ledger: Ledger) -> None:
    """Prove the ledger's best word shortest, or replace it with one that is."""
    first = Frontier(kernel, True, remembers=False)
    _grow(first, _SETS_TO_RESTRICT, ledger)
    indices = range(len(first))
    starts = [first.sets.mask(i) for i in indices]
    core = kernel.for_problem(restricted(kernel.problem, starts, ledger.limits))
    forward = Frontier(core, True, remembers=False, prefixes=[first.word(i) for i in indices])
    _grow(forward, _EXACT_SETS, ledger)
    _ClosingSearch(forward, ledger, kernel.problem.is_monotone).run()


def _grow(forward: Frontier, size: int, ledger: Ledger) -> None:
    limits, set_bytes = ledger.limits, forward.kernel.seen_bytes
    while len(forward) < size and forward.depth < ledger.lower_bound:
        if not limits.fits(16 * len(forward) * forward.letters * set_bytes):
            return
        forward.advance()


class _ClosingSearch:
    def __init__(self, forward: Frontier, ledger: Ledger, may_skip: bool) -> None:
        self._kernel = forward.kernel
        self._ledger = ledger
        self._forward = forward
        self._backward = Frontier(self._kernel, False)
        self._is_backward_full = False
        self._growth = max(forward.growth, 1.5)
        self._stride = (
            max(round(_LOG_GROWTH_PER_TEST / math.log(self._growth)), 1) if may_skip else 1
        )
        #: The backward depth for which `_keep` last worked, and its result.
        self._safe_keep = (-1, 0)
        self._extra_keep = 0
        self._beam_width = 0

    def run(self) -> None:
        ledger = self._ledger
        while not ledger.is_settled:
            # Test every k-th length, ending one below the best word. The shorter tests are cheap,
            # and each raises the lower bound that a timeout would report.
            length = self._last_length() - (
                (self._last_length() - ledger.lower_bound) // self._stride * self._stride
            )
            self._grow_backward(length)
            if ledger.is_settled or length < ledger.lower_bound or self._improve_best():
                continue
            try:
                ledger.method = _METHOD
                ledger.record(length, self._test_length(length))
            except _TooManyFalseHits:
                self._extra_keep = 2 * self._extra_keep + 2

    def _last_length(self) -> int:
        return min(len(self._ledger.best or ()) - 1, self._ledger.limits.max_length)

    def _grow_backward(self, length: int) -> None:
        """Deepen the backward side while that is cheaper than deepening the forward one."""
        forward, backward, ledger = self._forward, self._backward, self._ledger
        kernel, limits = self._kernel, ledger.limits
        while not self._is_backward_full:
            # The backward side keeps only the endings of shortest words, so the two sides together
            # may never be deeper than the lower bound. Each new depth is therefore tested.
            reach = forward.depth + backward.depth
            if reach >= ledger.lower_bound:
                ledger.method = _METHOD
                ledger.record(reach, meeting_word(forward, backward))
            if reach >= length or ledger.is_settled:
                return
            if len(backward) * kernel.balance * backward.growth >= self._merged_sets(length):
                return
            if len(backward) > _SETS_TO_FORGET:
                backward.forget()
            left = self._last_length() - reach
            try:
                # Room must remain for the index of this level, and for the forward chunks.
                expected = len(backward) * max(backward.growth, 2) * kernel.set_bytes
                chunks = max(left * len(forward) * kernel.set_bytes, limits.held / 4)
                limits.require(2 * expected + chunks, "the next level of sets")
                backward.advance()
            except OutOfMemory:
                self._is_backward_full = True
                if left * math.log2(forward.letters) > _HOPELESS_BITS:
                    raise

    def _merged_sets(self, length: int) -> float:
        """An estimate of the forward sets at the join, fitted to random automata."""
        forward = self._forward
        levels = length - forward.depth - self._backward.depth
        counts = forward.sets.size_counts
        size = sum(size * count for size, count in enumerate(counts)) / len(forward)
        # An image under t random letters has about c / (t + 3) states.
        size *= (forward.depth + 3) / (forward.depth + levels + 3)
        # How many true sets one merged set stands for.
        merged = min(max(size / self._keep(), 1) ** 3, LONGEST_RUN)
        return float(len(forward) * math.exp(min(levels * math.log(self._growth), 99)) / merged)

    def _keep(self) -> int:
        """The fewest states at which a set is unlikely to lie inside a backward one by chance."""
        size = self._kernel.problem.size
        shares = [(s / size, n) for s, n in enumerate(self._backward.sets.size_counts) if n]

        def is_safe(keep: int) -> bool:
            return sum([n * share**keep for share, n in shares]) <= _FALSE_HITS

        if self._safe_keep[0] != self._backward.depth:
            keep = bisect_left(range(size), True, lo=min(2, size), key=is_safe)
            self._safe_keep = self._backward.depth, keep
        return self._safe_keep[1] + self._extra_keep

    def _improve_best(self) -> bool:
        width, before = len(self._backward) // _BACKWARD_SETS_PER_BEAM_SET, self._ledger.best
        if width > 2 * self._beam_width + 32:
            self._beam_width = width
            beam_search(self._backward, self._forward, width, self._ledger)
        return self._ledger.best != before

    def _test_length(self, length: int) -> Word | None:
        """A word of this length, or None if no shortest word is this short."""
        kernel, limits, large = self._kernel, self._ledger.limits, self._backward.sets
        levels, keep = length - self._forward.depth - self._backward.depth, self._keep()
        expected = self._merged_sets(length)
        chunk = int(min(max(expected / _CHUNKS, _LEAST_CHUNK), _MOST_CHUNK))
        with ExitStack() as stack:
            stack.enter_context(limits.scope())
            limits.hold(len(large) * kernel.set_bytes, "the index of the backward sets")
            # The chunk must not depend on the number of threads, or the word would.
            while chunk > 1 and not limits.fits((levels + 8) * chunk * kernel.set_bytes):
                chunk //= 2
            chunk_bytes = max(chunk, len(self._forward)) * kernel.set_bytes
            limits.hold(levels * chunk_bytes, "the forward sets")
            threads = kernel.threads if expected > 2 * chunk else 1
            while threads > 1 and not limits.fits(8 * threads * chunk_bytes):
                threads -= 1
            workers = stack.enter_context(Workers(threads, limits.check))
            kernel.prepare(large)

            def join(task: tuple[_Level, range | None]) -> Word | None:
                level, letters = task
                if letters is not None:
                    level = _Level(kernel.merged_images(level.sets, letters, keep), level)
                return self._join(level, workers)

            root = _Level(self._forward.sets, None)
            tasks = self._last_steps(root, levels, keep, chunk) if levels else [(root, None)]
            return next((word for word in workers.map(join, tasks) if word is not None), None)

    def _last_steps(
        self, level: _Level, levels: int, keep: int, chunk: int
    ) -> Iterator[tuple[_Level, range | None]]:
        """Each level next to the last, with letters that take it to about `chunk` sets."""
        alphabet = range(self._forward.letters)
        at_once = max(chunk // len(level.sets), 1)
        for first in alphabet[::at_once]:
            letters = alphabet[first : first + at_once]
            if levels == 1:
                yield level, letters
                continue
            kept = keep + int(_KEEP_SLOPE * (levels - 1))
            child = _Level(self._kernel.merged_images(level.sets, letters, kept), level)
            if len(child.sets):
                yield from self._last_steps(child, levels - 1, keep, chunk)

    def _join(self, level: _Level, workers: Workers) -> Word | None:
        large, most = self._backward.sets, 64 + len(level.sets) // 128
        hits = self._kernel.inclusions(level.sets, large, most, workers.check)
        for i, j in hits:
            workers.check()
            word = self._word_into(level, i, large.mask(j))
            if word is not None:
                return word + self._backward.word(j)
        if len(hits) == most:
            raise _TooManyFalseHits
        return None

    def _word_into(self, level: _Level, index: int, outer: int) -> Word | None:
        """The word of a true set inside `outer`, among those that a merged set stands for."""
        parent = level.parent
        if parent is None:
            return self._forward.word(index)
        origin, more = divmod(int(level.sets.origins[index]), LONGEST_RUN)
        letter, first = divmod(origin, len(parent.sets))
        problem = self._kernel.problem
        outer = preimage(problem.rows[letter], outer, problem.size)
        for source in range(first, first + more + 1):
            if not parent.sets.mask(source) & ~outer:
                word = self._word_into(parent, source, outer)
                if word is not None:
                    return (*word, letter)
        return None
