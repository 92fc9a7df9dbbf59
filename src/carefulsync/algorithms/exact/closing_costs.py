"""The cost model of the closing search: when it suits, and how it divides its work.

Nothing here can change an answer. The estimates are fitted to random automata.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import NamedTuple

from ...core.ledger import Ledger
from ...core.limits import OutOfMemory
from ...core.tuning import Tuning
from ...kernels.protocol import LONGEST_RUN
from ..heuristics.beam_search import beam_search
from ..levels import TRAIL_BYTES
from .frontier import Frontier

# Before a test, a beam search looks for a shorter word, with one set for so many backward ones.
_BACKWARD_SETS_PER_BEAM_SET = 64
# Each chunk repeats some work on the backward sets, but threads need several to share.
_CHUNKS = 8
# The most merged sets that are joined at once.
_MOST_CHUNK = 1 << 21
# With more words than 2 to this power left to try depth-first, going on is hopeless.
_HOPELESS_BITS = 50


def suits_closing(forward: Frontier, backward: Frontier, ledger: Ledger) -> bool:
    """Whether a word is known, and the forward side nearly doubles and will go on doing so.

    The closing search does not look for repeated sets, so it pays only while few sets repeat.
    """
    tuning = ledger.limits.tuning
    is_growing = len(forward) >= tuning.closing_sets and forward.growth >= tuning.closing_growth
    if ledger.best is None or not is_growing or not tuning.uses("closing search"):
        return False
    counts = forward.level.sets.size_counts
    states, typical = forward.kernel.problem.size, counts.index(max(counts))
    possible = math.comb(states // 2, min(typical, states - typical, 2000) // 2)
    return _log_sets_at_join(forward, backward, ledger) < math.log(possible)


def closing_work(forward: Frontier, backward: Frontier, ledger: Ledger) -> float:
    """About how long the search would take, in images of a small set."""
    return math.exp(min(_log_sets_at_join(forward, backward, ledger), 99))


def _log_sets_at_join(forward: Frontier, backward: Frontier, ledger: Ledger) -> float:
    to_go = (len(ledger.best or ()) - forward.depth - backward.depth) / 2
    return math.log(len(forward)) + to_go * math.log(forward.growth)


def may_grow(forward: Frontier, wanted_sets: int) -> bool:
    """Whether an exact forward side has too few sets yet, and there is ample room for more."""
    needed = 16 * len(forward) * forward.letters * forward.kernel.seen_bytes
    return len(forward) < wanted_sets and forward.kernel.limits.fits(needed)


class Plan(NamedTuple):
    """How the test of one length is carried out."""

    #: The states that a merged set keeps at the join.
    keep: int
    #: About how many merged sets are joined at once.
    chunk: int
    threads: int
    tuning: Tuning

    def states_to_keep(self, levels_left: int) -> int:
        return self.keep + int(self.tuning.keep_slope * levels_left)

    def most_hits(self, sets: int) -> int:
        """How many hits of a join are worth tracing."""
        return self.tuning.traced_hits + sets // 128


class ClosingCosts:
    def __init__(self, forward: Frontier, backward: Frontier, ledger: Ledger) -> None:
        self._forward, self._backward, self._ledger = forward, backward, ledger
        self._kernel, self._limits = forward.kernel, ledger.limits
        self._tuning = ledger.limits.tuning
        self._log_growth = math.log(max(forward.growth, 1.5))
        self._is_backward_full = False
        #: The backward depth for which `_keep` last worked, and its result.
        self._safe_keep = (-1, 0)
        self._extra_keep = self._beam_width = 0

    def next_length(self) -> int:
        """Every k-th length is tested, ending one below the best word. The shorter tests are cheap,
        and each raises the lower bound that a timeout would report."""
        stride = max(round(self._tuning.log_growth_per_test / self._log_growth), 1)
        last = self._last_length()
        return last - (last - self._ledger.lower_bound) // stride * stride

    def wants_deeper_backward(self, length: int) -> bool:
        """Whether deepening the backward side is cheaper than deepening the forward one."""
        cost = len(self._backward) * self._kernel.balance * self._backward.growth
        share = self._tuning.backward_share
        return not self._is_backward_full and cost < share * self._merged_sets(length)

    def make_room_for_backward(self) -> None:
        """Room must remain for the index of the next backward level, and for the forward chunks."""
        backward, set_bytes = self._backward, self._kernel.set_bytes
        if len(backward) > self._tuning.sets_to_forget:
            backward.forget()
        expected = len(backward) * max(backward.growth, 2) * set_bytes
        chunks = max(self._levels_left() * len(self._forward) * set_bytes, self._limits.held / 4)
        self._limits.require(2 * expected + chunks, "the next level of sets")

    def stop_backward(self, shortage: OutOfMemory) -> None:
        """Leave the remaining levels to the forward side, unless there are far too many."""
        self._is_backward_full = True
        if self._levels_left() * math.log2(self._forward.letters) > _HOPELESS_BITS:
            raise shortage

    def improve_best(self) -> bool:
        """Look for a shorter word if the search has grown enough, and say whether there was one."""
        width, before = len(self._backward) // _BACKWARD_SETS_PER_BEAM_SET, self._ledger.best
        if width > 2 * self._beam_width + 32:
            self._beam_width = width
            beam_search(self._backward.level, self._forward.level, width, self._ledger)
        return self._ledger.best != before

    def merge_less(self) -> None:
        self._extra_keep = 2 * self._extra_keep + 2

    def plan(self, length: int) -> Plan:
        """Choose the sizes for a test, and hold the memory that it will take."""
        limits, set_bytes = self._limits, self._kernel.set_bytes
        levels = length - self._forward.depth - self._backward.depth
        expected = self._merged_sets(length)
        chunk = int(min(max(expected / _CHUNKS, self._tuning.least_chunk), _MOST_CHUNK))
        limits.hold(len(self._backward) * set_bytes + levels * TRAIL_BYTES, "the backward sets")
        # The chunk must not depend on the number of threads, or the word would.
        while chunk > 1 and not limits.fits((levels + 8) * chunk * set_bytes):
            chunk //= 2
        chunk_bytes = max(chunk, len(self._forward)) * set_bytes
        limits.hold(levels * chunk_bytes, "the forward sets")
        threads = self._kernel.threads if expected > 2 * chunk else 1
        while threads > 1 and not limits.fits(8 * threads * chunk_bytes):
            threads -= 1
        return Plan(self._keep(), chunk, threads, self._tuning)

    def _last_length(self) -> int:
        return min(len(self._ledger.best or ()) - 1, self._limits.max_length)

    def _levels_left(self) -> int:
        return self._last_length() - self._forward.depth - self._backward.depth

    def _merged_sets(self, length: int) -> float:
        """An estimate of the forward sets at the join."""
        forward = self._forward
        levels = length - forward.depth - self._backward.depth
        counts = forward.level.sets.size_counts
        size = sum(size * count for size, count in enumerate(counts)) / len(forward)
        # An image under t random letters has about c / (t + 3) states.
        size *= (forward.depth + 3) / (forward.depth + levels + 3)
        # How many true sets one merged set stands for.
        merged = min(max(size / self._keep(), 1) ** 3, LONGEST_RUN)
        return float(len(forward) * math.exp(min(levels * self._log_growth, 99)) / merged)

    def _keep(self) -> int:
        """The fewest states at which a set is unlikely to lie inside a backward one by chance."""
        if self._safe_keep[0] != self._backward.depth:
            size, counts = self._kernel.problem.size, self._backward.level.sets.size_counts
            shares = [(s / size, n) for s, n in enumerate(counts) if n]

            def is_safe(keep: int) -> bool:
                return sum([n * share**keep for share, n in shares]) <= self._tuning.false_hits

            keep = bisect_left(range(size), True, lo=min(2, size), key=is_safe)
            self._safe_keep = self._backward.depth, keep
        return self._safe_keep[1] + self._extra_keep
