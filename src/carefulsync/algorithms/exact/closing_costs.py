"""The cost model of the closing search: when it suits, and how it divides its work.

Nothing here can change an answer. The estimates are fitted to random automata.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from itertools import count
from random import Random
from typing import NamedTuple

from ...core.ledger import Ledger
from ...core.limits import OutOfMemory
from ...core.parts import MOST_PARTS, Parts
from ...core.problem import Problem
from ...core.tuning import Tuning
from ...kernels.protocol import LONGEST_RUN
from ..heuristics.beam_search import beam_search
from ..levels import TRAIL_BYTES, image_work
from .frontier import Frontier

# Before a test, a beam search looks for a shorter word, with one set for so many backward ones.
_BACKWARD_SETS_PER_BEAM_SET = 64
# Each chunk repeats some work on the backward sets, but threads need several to share.
_CHUNKS = 8
# The fewest parts of a large test. More take longer, but a pause loses the part that it cuts off.
_SHARED_PARTS, _PAUSED_PARTS = 7, 14
# The most merged sets that are joined at once. Four times as many take only twice as long.
_MOST_CHUNK = 1 << 22
# With more words than 2 to this power left to try depth-first, going on is hopeless.
_HOPELESS_BITS = 50
# A length is divided into parts once the backward side has at most this factor left to grow.
_AHEAD = 16
# Pruning removes few sets if it keeps this share of them.
_FEW_COVERED = 0.8
# A merged set must keep about so many more states for each further backward level.
_KEEP_PER_LEVEL = 0.7
# A level is split only if it has this many times the sets that were expected.
_SLACK = 2
# The levels of a test, and its threads, take about this many chunks of memory.
_LEVEL_CHUNKS = 24
# The memory of a thread's sets and sketches.
_CHUNKS_PER_THREAD = 2
# What making or joining a batch costs besides its sets, in images of a small set.
_CALL_WORK = 200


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


def set_up_work(problem: Problem, tuning: Tuning) -> float:
    return 2 * tuning.exact_sets * len(problem.rows) * image_work(problem)


def may_grow(forward: Frontier, wanted_sets: int) -> bool:
    """Whether an exact forward side has too few sets yet, and there is ample room for more."""
    needed = 16 * len(forward) * forward.letters * forward.kernel.seen_bytes
    return len(forward) < wanted_sets and forward.kernel.limits.fits(needed)


def _level_size(chunk: float, levels_left: int, tuning: Tuning) -> float:
    """How many sets a level of a test should have, so that a chunk of them reaches the join.

    The last three levels shrink, so that their letters are fixed one by one. Then the sets at the
    join use few states, which makes it quick. Earlier levels are small, which saves memory.
    """
    size = chunk * math.pow(1.35, min(levels_left, 6 - levels_left))
    return max(size, min(chunk / 4, tuning.least_chunk))


class Plan(NamedTuple):
    """How the test of one length is carried out."""

    #: The states that a merged set keeps at the join.
    keep: int
    #: The most images that are made at once for the join.
    chunk: float
    threads: int
    #: How many parts there is room for, if each thread searches a part of its own.
    parts_at_once: int
    tuning: Tuning
    image_work: float

    def states_to_keep(self, levels_left: int) -> int:
        return int(self.keep * (1 + self.tuning.keep_slope * levels_left))

    def images_at_once(self, levels_left: int) -> int:
        return int(_level_size(self.chunk, levels_left, self.tuning))

    def most_hits(self, sets: int) -> int:
        """How many hits of a join are worth tracing."""
        return self.tuning.traced_hits + sets // 128

    def most_steps(self, hits: int, levels: int) -> int:
        """How many steps back through the runs are worth taking. A true hit needs one a level."""
        return int(self.tuning.steps_per_hit * hits / self.image_work) + levels + 1

    def work(self, merged_sets: float, backward_sets: int) -> float:
        return (merged_sets + backward_sets / 8) * self.image_work + _CALL_WORK


class ClosingCosts:
    def __init__(self, forward: Frontier, backward: Frontier, ledger: Ledger) -> None:
        self._forward, self._backward, self._ledger = forward, backward, ledger
        self._kernel, self._limits = forward.kernel, ledger.limits
        self._tuning = ledger.limits.tuning
        self._log_growth = math.log(max(forward.growth, 1.5))
        counts = forward.level.sets.size_counts
        self._mean_size = sum(size * sets for size, sets in enumerate(counts)) / len(forward)
        self.is_backward_full = False
        self._is_shared = self._limits.survivors is not None or self._limits.executor is not None
        #: How often there were too many false hits, which shows that the estimates are wrong.
        self.surprises = 0
        #: The backward depth for which `_keep` last worked, and its result.
        self._safe_keep = (-1, 0)
        self._extra_keep = self._beam_width = self._plan_bytes = self._planned_depth = 0

    def next_length(self) -> int:
        """Every k-th length is tested, ending one below the best word. The shorter tests are cheap,
        and each raises the lower bound that a timeout would report."""
        stride = max(round(self._tuning.log_growth_per_test / self._log_growth), 1)
        last = self._last_length()
        return last - (last - self._ledger.lower_bound) // stride * stride

    def is_too_shallow_to_plan(self, length: int) -> bool:
        """The last backward levels are costly, so they wait until the length is certain."""
        if len(self._backward) < self._tuning.sets_to_forget:
            return self._is_worth_deepening(length, 0)
        return self._backward_sets(self._levels_ahead(length)) > _AHEAD * len(self._backward)

    def make_room_for_backward(self, length: int) -> None:
        self._hold_for_plan(0)
        backward = self._backward
        is_tight = not self._limits.fits(8 * backward.held)
        if len(backward) > self._tuning.sets_to_forget / (32 if is_tight else 1):
            backward.forget()
        self._limits.require(self._bytes_to_deepen(length, 1), "the next level of sets")

    def is_worth_pruning(self) -> bool:
        """Where pruning removes few sets, the last and the third last level of the last test can
        do without. What one keeps in vain, the next level still drops."""
        parts, backward = self._ledger.parts, self._backward
        if parts is None or parts.length < self._last_length():
            return True
        # After a level that was not pruned, the pruning removes the share of two.
        kept = {3: _FEW_COVERED, 1: _FEW_COVERED**2}.get(parts.length - parts.end - backward.depth)
        return kept is None or backward.growth < kept * backward.letters

    def stop_backward(self, shortage: OutOfMemory) -> None:
        """Leave the remaining levels to the forward side, unless there are far too many."""
        self.is_backward_full = True
        if self._is_hopeless(0):
            raise shortage

    def improve_best(self, length: int) -> bool:
        """Look for a shorter word if the search has grown enough, and say whether there was one."""
        before = self._ledger.best
        width = int(self._backward_sets(self._levels_ahead(length))) // _BACKWARD_SETS_PER_BEAM_SET
        if width > 2 * self._beam_width + 32:
            self._beam_width = width
            beam_search(self._backward.level, self._forward.level, width, self._ledger)
        return self._ledger.best != before

    def merge_less(self) -> None:
        self._extra_keep = 2 * self._extra_keep + 2
        self.surprises += 1

    def divide(self, length: int) -> Parts:
        """Settle the depth of the backward side. If the search is paused or shared, also cut the
        words by their letters, as late as keeps each part's levels near a chunk."""
        ahead, forward = self._levels_ahead(length), self._forward
        if self._is_hopeless(ahead):
            self._limits.require(self._bytes_to_deepen(length, ahead + 1), "the next level of sets")
        # Workers keep their backward level, so it must serve the next length too.
        self._planned_depth = max(self._planned_depth, self._backward.depth + ahead)
        end, groups = max(length - self._planned_depth, forward.depth), list[int]()
        if not self._is_shared or end == forward.depth:
            return Parts(length, end)
        sizes = self._sampled_sizes(end - forward.depth, ahead)
        chunk = self._most_images(sizes[-1] * _CHUNKS, len(sizes), self._bytes_after(ahead))
        is_paused = self._limits.survivors is not None
        part = max(
            sizes[-1] / (_PAUSED_PARTS if is_paused else _SHARED_PARTS), self._tuning.least_chunk
        )
        for left, size in zip(reversed(range(len(sizes))), sizes, strict=True):
            # A call that resumes the search makes the levels before a part again.
            most = min(
                _level_size(chunk, left, self._tuning), 1.5 * part if is_paused else math.inf
            )
            # The join is quickest for sets whose last letters are the same, so those are cut.
            for_join = sizes[-1] / min(chunk, part) / forward.letters ** min(left, 16)
            excess, count = max(for_join, size / most), math.prod(groups)
            cuts = min(math.ceil(excess / count), forward.letters, MOST_PARTS // count)
            if groups or cuts > 1:
                groups.append(cuts)
        return Parts(length, end - len(groups), tuple(groups))

    def _sampled_sizes(self, levels: int, ahead: int) -> list[float]:
        """The merged sets of each level of a test, going by a random run of the sets before it.
        Parts cannot be joined again, so they need a better estimate than `_merged_sets`."""
        keep, letters = self._keep() + _KEEP_PER_LEVEL * ahead, self._forward.letters
        sets, sizes, random = self._forward.level.sets, [float(len(self._forward))], Random(0)
        most = self._most_images(self._tuning.least_chunk, levels, 0) / 2 / letters + 1
        for left in reversed(range(levels)):
            taken = min(len(sets), int(most))
            start = random.randint(0, len(sets) - taken)
            sample = self._kernel.part(sets, start, start + taken)
            states = int(keep * (1 + self._tuning.keep_slope * left))
            images = self._kernel.merged_images(sample, range(letters), states)
            sets = images if len(images) else sets
            sizes.append(min(sizes[-1] * len(sets) / taken, 1e99))
        return sizes[1:]

    def plan(self, parts: Parts) -> Plan:
        """Choose the sizes for a test, and hold the memory that it will take."""
        limits, set_bytes = self._limits, self._kernel.set_bytes
        levels, expected = self._levels(parts.length), self._merged_sets(parts.length, 0)
        index_bytes = len(self._backward) * set_bytes + levels * TRAIL_BYTES
        self._hold_for_plan(index_bytes)
        # The chunk must not depend on the number of threads, or the word would.
        chunk = self._most_images(expected, levels, 0)
        self._hold_for_plan(index_bytes + self._level_bytes(chunk, levels))
        threads = self._kernel.threads if parts.groups or expected > chunk else 1
        while threads > 1 and not limits.fits(_CHUNKS_PER_THREAD * threads * chunk * set_bytes):
            threads -= 1
        each = self._level_bytes(chunk, levels) + 2 * _CHUNKS_PER_THREAD * chunk * set_bytes
        parts_at_once = 1 + int(limits.room(1 << 50) / (each + 1))
        work = image_work(self._kernel.problem)
        return Plan(self._keep(), chunk, threads, parts_at_once, self._tuning, work)

    def _hold_for_plan(self, size: int) -> None:
        self._limits.hold(size - self._plan_bytes, "the sets of one length")
        self._plan_bytes = size

    def _wanted_images(self, merged_sets: float) -> float:
        least = min(self._tuning.least_chunk, merged_sets + len(self._forward))
        return _SLACK * min(max(merged_sets / _CHUNKS, least), _MOST_CHUNK)

    def _most_images(self, merged_sets: float, levels: int, other_bytes: float) -> float:
        """How many images to make at once for a join, given the room that there is."""
        chunk, thread_bytes = self._wanted_images(merged_sets), self._kernel.set_bytes
        thread_bytes *= 2 * _CHUNKS_PER_THREAD
        while chunk > 1 and not self._limits.fits(
            other_bytes + self._level_bytes(chunk, levels) + chunk * thread_bytes
        ):
            chunk *= 0.8
        return chunk

    def _level_bytes(self, chunk: float, levels: int) -> int:
        """The most that the levels of a test can take."""
        sets, total = float(len(self._forward)), 0.0
        for left in reversed(range(levels)):
            wanted = _level_size(chunk, left, self._tuning)
            sets = max(min(sets * self._forward.letters, wanted), sets)
            total += sets
        return int(total * self._kernel.set_bytes)

    def _last_length(self) -> int:
        return min(len(self._ledger.best or ()) - 1, self._limits.max_length)

    def _is_hopeless(self, ahead: int) -> bool:
        """Whether the search could never end if the backward side stopped so many levels on."""
        levels = self._levels(self._last_length()) - ahead
        return levels * math.log2(self._forward.letters) > _HOPELESS_BITS

    def _levels(self, length: int) -> int:
        return length - self._forward.depth - self._backward.depth

    def _levels_ahead(self, length: int) -> int:
        return next(ahead for ahead in count() if not self._is_worth_deepening(length, ahead))

    def _is_worth_deepening(self, length: int, ahead: int) -> bool:
        """Whether, after so many more backward levels, another is cheaper than a forward one."""
        # Every worker, and every call that resumes the search, makes the backward side again.
        share = self._tuning.backward_share / self._kernel.balance / (2 if self._is_shared else 1)
        return (
            ahead < self._levels(length)
            and not self.is_backward_full
            and self._backward_sets(ahead + 1) < share * self._merged_sets(length, ahead)
            and (not ahead or self._limits.fits(self._bytes_to_deepen(length, ahead + 1)))
        )

    def _backward_sets(self, ahead: int) -> float:
        return len(self._backward) * math.exp(min(ahead * math.log(self._backward.growth), 99))

    def _bytes_after(self, ahead: int) -> float:
        """The further memory that so many more backward levels take, with the last one's index."""
        level = self._backward_sets(ahead) * self._kernel.set_bytes
        # The trail of the levels before takes about a quarter as much.
        growth = 1.25 * level - len(self._backward) * self._kernel.set_bytes if ahead else 0
        return growth + level - self._plan_bytes

    def _bytes_to_deepen(self, length: int, ahead: int) -> float:
        """The forward chunks need room too: all that they want, or as much as this side."""
        needed = self._bytes_after(ahead)
        least = self._levels(length) * len(self._forward) * self._kernel.set_bytes
        wanted = _LEVEL_CHUNKS * self._wanted_images(self._merged_sets(length, ahead))
        fair = min(wanted, 2 * self._backward_sets(ahead))
        return needed + max(least, fair * self._kernel.set_bytes)

    def _merged_sets(self, length: int, ahead: int) -> float:
        """An estimate of the forward sets at the join, once the backward side has gone `ahead` by
        some levels."""
        forward, levels = self._forward, self._levels(length) - ahead
        keep = self._keep() + _KEEP_PER_LEVEL * ahead
        # An image under t random letters has about c / (t + 3) states.
        size = self._mean_size * (forward.depth + 3) / (forward.depth + levels + 3)
        # How many true sets one merged set stands for.
        merged = min(max(size / keep, 1) ** 3, LONGEST_RUN)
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
