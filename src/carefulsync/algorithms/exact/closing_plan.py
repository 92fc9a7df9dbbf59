"""The cost model of the closing search: when it suits, and how it divides its work.

Everything here is a function of measurements, and nothing can change an answer. The estimates are
fitted to random automata.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

from ...core.ledger import MOST_PARTS, Ledger, Parts
from ...core.tuning import Tuning
from ...kernels.protocol import LONGEST_RUN, Costs
from ..levels import TRAIL_BYTES
from .frontier import Frontier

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
# A merged set must keep about so many more states for each further backward level.
_KEEP_PER_LEVEL = 0.7
# The levels of a test, and its threads, take about this many chunks of memory.
_LEVEL_CHUNKS = 24
# The memory of a thread's sets and sketches.
_CHUNKS_PER_THREAD = 2
# What making or joining a batch costs besides its sets.
_CALL_WORK = 200


def closing_work(forward: Frontier, backward: Frontier, ledger: Ledger) -> float:
    """About the work that the closing search would take, or 0 if it does not suit.

    It does not look for repeated sets. So it suits if a word is known, and the forward side nearly
    doubles and will go on doing so.
    """
    tuning = ledger.limits.tuning
    is_growing = len(forward) >= tuning.closing_sets and forward.growth >= tuning.closing_growth
    if ledger.best is None or not is_growing:
        return 0
    counts = forward.level.sets.size_counts
    states, typical = forward.kernel.problem.size, counts.index(max(counts))
    possible = math.comb(states // 2, min(typical, states - typical, 2000) // 2)
    to_go = (len(ledger.best) - forward.depth - backward.depth) / 2
    log_sets = math.log(len(forward)) + to_go * math.log(forward.growth)
    return math.exp(min(log_sets, 99)) if log_sets < math.log(possible) else 0


def safe_keep(size_counts: Sequence[int], states: int, false_hits: float) -> int:
    """The fewest states at which a set is unlikely to lie inside a backward one by chance."""
    shares = [(size / states, sets) for size, sets in enumerate(size_counts) if sets]

    def is_safe(keep: int) -> bool:
        return sum([sets * share**keep for share, sets in shares]) <= false_hits

    return bisect_left(range(states), True, lo=min(2, states), key=is_safe)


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
    keep: float
    #: The most images that are made at once for the join.
    chunk: float
    #: The memory of the test, and of each further part that is searched beside it.
    bytes: int
    part_bytes: float
    threads: int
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


class Side(NamedTuple):
    depth: int
    sets: int
    growth: float


class Measurements(NamedTuple):
    """The two sides as they stand. `ahead` is a number of backward levels that are yet to come."""

    forward: Side
    backward: Side
    letters: int
    #: The mean size of a forward set, and the states that a merged set must keep.
    mean_size: float
    keep: int
    #: The longest word that is still wanted.
    last_length: int
    may_deepen: bool
    #: Whether the search has a checkpoint, and whether it has that or an executor.
    is_paused: bool
    is_shared: bool
    #: Whether so many more bytes fit.
    fits: Callable[[float], bool]
    costs: Costs
    tuning: Tuning
    #: The forward sets at the join, going by a sample, over the estimate of them.
    bias: float = 1

    def corrected(self, length: int, ahead: int, sampled_sets: float) -> Measurements:
        return self._replace(bias=max(sampled_sets / self._merged_sets(length, ahead), 1))

    def next_length(self, lower_bound: int) -> int:
        """Every k-th length is tested, ending one below the best word. The shorter tests are cheap,
        and each raises the lower bound that a timeout would report."""
        stride = max(round(self.tuning.log_growth_per_test / self._log_growth), 1)
        return self.last_length - (self.last_length - lower_bound) // stride * stride

    def is_too_shallow_to_plan(self, length: int) -> bool:
        """The last backward levels are costly, so they wait until the length is certain."""
        if self.backward.sets < self.tuning.sets_to_forget:
            return self._is_worth_deepening(length, 0)
        return self.backward_sets(self.levels_ahead(length)) > _AHEAD * self.backward.sets

    def is_hopeless(self, ahead: int) -> bool:
        """Whether the search could never end if the backward side stopped so many levels on."""
        return (self._levels(self.last_length) - ahead) * math.log2(self.letters) > _HOPELESS_BITS

    def levels_ahead(self, length: int) -> int:
        return next(ahead for ahead in count() if not self._is_worth_deepening(length, ahead))

    def backward_sets(self, ahead: int) -> float:
        return self.backward.sets * math.exp(min(ahead * math.log(self.backward.growth), 99))

    def keep_after(self, ahead: int) -> float:
        return self.keep + _KEEP_PER_LEVEL * ahead

    def bytes_to_deepen(self, length: int, ahead: int) -> float:
        """The forward chunks need room too: all that they want, or as much as this side."""
        least = self._levels(length) * self.forward.sets
        wanted = _LEVEL_CHUNKS * self._wanted_images(self._merged_sets(length, ahead))
        fair = min(wanted, 2 * self.backward_sets(ahead))
        return self._bytes_after(ahead) + max(least, fair) * self.costs.set_bytes

    def parts(self, length: int, end: int, sizes: Sequence[float], ahead: int) -> Parts:
        """Cut the words by their letters, as late as keeps each part's levels near a chunk. `sizes`
        has the merged sets of each level up to the position `end`."""
        chunk = self.most_images(sizes[-1] * _CHUNKS, len(sizes), self._bytes_after(ahead))
        least_parts, groups = _PAUSED_PARTS if self.is_paused else _SHARED_PARTS, list[int]()
        part = max(sizes[-1] / least_parts, self.tuning.least_chunk)
        for left, size in zip(reversed(range(len(sizes))), sizes, strict=True):
            most = _level_size(chunk, left, self.tuning)
            # A call that resumes the search makes the levels before a part again.
            most = min(most, 1.5 * part) if self.is_paused else most
            # The join is quickest for sets whose last letters are the same, so those are cut.
            for_join = sizes[-1] / min(chunk, part) / self.letters ** min(left, 16)
            excess, count = max(for_join, size / most), math.prod(groups)
            cuts = min(math.ceil(excess / count), self.letters, MOST_PARTS // count)
            if groups or cuts > 1:
                groups.append(cuts)
        return Parts(length, end - len(groups), tuple(groups))

    def plan(self, parts: Parts, threads: int, image_work: float) -> Plan:
        levels, expected = self._levels(parts.length), self._merged_sets(parts.length, 0)
        index_bytes = self.backward.sets * self.costs.set_bytes + levels * TRAIL_BYTES
        # The chunk must not depend on the number of threads, or the word would.
        chunk = self.most_images(expected, levels, index_bytes)
        level_bytes = self._level_bytes(chunk, levels)
        each, size = _CHUNKS_PER_THREAD * chunk * self.costs.set_bytes, index_bytes + level_bytes
        threads = threads if parts.groups or expected > chunk else 1
        while threads > 1 and not self.fits(size + threads * each):
            threads -= 1
        return Plan(
            self.keep, chunk, size, level_bytes + 2 * each, threads, self.tuning, image_work
        )

    def most_images(self, merged_sets: float, levels: int, other_bytes: float) -> float:
        """How many images to make at once for a join, given the room that there is."""
        chunk, each = (
            self._wanted_images(merged_sets),
            2 * _CHUNKS_PER_THREAD * self.costs.set_bytes,
        )
        while chunk > 1 and not self.fits(
            other_bytes + self._level_bytes(chunk, levels) + chunk * each
        ):
            chunk *= 0.8
        return chunk

    @property
    def _log_growth(self) -> float:
        return math.log(max(self.forward.growth, 1.5))

    def _levels(self, length: int) -> int:
        return length - self.forward.depth - self.backward.depth

    def _wanted_images(self, merged_sets: float) -> float:
        """Twice the sets that are expected, so that a level is seldom split by a small error."""
        least = min(self.tuning.least_chunk, merged_sets + self.forward.sets)
        return 2 * min(max(merged_sets / _CHUNKS, least), _MOST_CHUNK)

    def _level_bytes(self, chunk: float, levels: int) -> int:
        """The most that the levels of a test can take."""
        sets, total = float(self.forward.sets), 0.0
        for left in reversed(range(levels)):
            sets = max(min(sets * self.letters, _level_size(chunk, left, self.tuning)), sets)
            total += sets
        return int(total * self.costs.set_bytes)

    def _is_worth_deepening(self, length: int, ahead: int) -> bool:
        """Whether, after so many more backward levels, another is cheaper than a forward one."""
        # Every worker, and every call that resumes the search, makes the backward side again.
        share = self.tuning.backward_share / self.costs.balance / (2 if self.is_shared else 1)
        return (
            ahead < self._levels(length)
            and self.may_deepen
            and self.backward_sets(ahead + 1) < share * self._merged_sets(length, ahead)
            and (not ahead or self.fits(self.bytes_to_deepen(length, ahead + 1)))
        )

    def _bytes_after(self, ahead: int) -> float:
        """The further memory that so many more backward levels take, with the last one's index."""
        # The trail of the levels before takes about a quarter as much as the last.
        sets = (
            2.25 * self.backward_sets(ahead) - self.backward.sets if ahead else self.backward.sets
        )
        return sets * self.costs.set_bytes

    def _merged_sets(self, length: int, ahead: int) -> float:
        """An estimate of the forward sets at the join."""
        forward, levels = self.forward, self._levels(length) - ahead
        # An image under t random letters has about c / (t + 3) states.
        size = self.mean_size * (forward.depth + 3) / (forward.depth + levels + 3)
        # How many true sets one merged set stands for.
        merged = min(max(size / self.keep_after(ahead), 1) ** 3, LONGEST_RUN)
        return float(
            self.bias * forward.sets * math.exp(min(levels * self._log_growth, 99)) / merged
        )
