"""The cost model of the closing search: when it suits, and how it divides its work.

Everything here is a function of measurements, and nothing can change an answer. The estimates are
fitted to random automata.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from ...core.goals import widest_goal
from ...core.ledger import MOST_PARTS, Ledger, Parts
from ...core.problem import Problem
from ...core.tuning import Tuning
from ...kernels.closing import MOST_COUNTED
from ...kernels.protocol import Costs
from ..frontier import Frontier
from ..levels import grown

# The fewest parts of a large test. More take longer, but a pause loses the part that it cuts off.
_PARTS, _PAUSED_PARTS = 8, 32
# Each backward set costs about so much work, and so do the forward sets that balance it. Those give
# about so many small images.
_WORK_PER_SET, _SMALL_IMAGES = 15, 0.3
# The words of a test are numbered in 63 bits, and so many could never be tried anyway.
_MOST_WORDS = 2**60
# A length is divided into parts once the backward side has at most this factor left to grow.
_AHEAD = 16
# What the tables of a refutation take for each lane, besides the targets of its word.
_LANE_BYTES = 2200
# Without the rank split an image costs so many times as much, and merging gains this at most.
_MERGING_COST, _MOST_GAIN = 2000, 150
# That gain grows as this power of an image's size over the states that a merged set keeps.
_GAIN_POWER = 4
# Merging is considered if a goal has this share of the states, or a start has no more than that.
_LOPSIDED = 1 / 16
# Merged levels differ in size by this factor. They are largest so many levels before the join, and
# never smaller than so many factors below a chunk. Larger levels merge more, but join slowly.
_MERGED_STEP, _MERGED_PEAK, _MERGED_FLOOR = 1.35, 3, 4
# Sets with more states than this count as having so many, which keeps a binomial quick.
_MOST_TYPICAL = 2000
# An image under t random letters has about c / (t + _HEAD_START) states.
_HEAD_START = 3
# The best split is near this share of an image's mean size. In a set of few states, each letter
# merges a given pair with this chance over the number of states.
_SPLIT_SHARE, _PAIR_CHANCE = 0.72, 1.5
# Against so many backward sets, joining an image takes as long as making it.
_JOIN_SETS = 200_000
# The listing makes the repeated sets too, so it grows by this factor more than an exact level does,
# and by this much at least.
_REPEATS, _LEAST_GROWTH = 1.2, 1.5
# An exact forward level may have this many times the square root of the images of a test, and the
# backward side has at least this many times that root.
_FORWARD_ROOTS, _BACKWARD_ROOTS = 2, 3
# Every worker, and every call that resumes the search, makes the backward side again. So it then
# gets only this share of its usual size.
_SHARED_BACKWARD = 0.25
# A forward level is made only if it would fit so many times, which leaves room for the test.
_FORWARD_ROOM = 16
# A chunk has at least so many images if memory allows, and otherwise shrinks by this factor. It has
# so many for each lane, and leaves room for one for every so many backward sets.
_LEAST_CHUNK, _SHRINKING, _IMAGES_PER_LANE, _SETS_PER_IMAGE = 1000, 0.7, 8, 8
# With its index and the trail of the levels before, a backward level takes so many times its sets.
_BACKWARD_COPIES = 2.25


def closing_work(forward: Frontier, backward: Frontier, ledger: Ledger) -> float:
    """About the work that the closing search would take, or 0 if it does not suit.

    It does not look for repeated sets. So it suits if a word is known, and the forward side nearly
    doubles and will go on doing so. The sets must also be small where the sides will meet.
    """
    tuning = ledger.limits.tuning
    is_growing = len(forward) >= tuning.closing_sets and forward.growth >= tuning.closing_growth
    if ledger.best is None or not is_growing:
        return 0
    counts = forward.level.sets.size_counts
    states, typical = forward.kernel.problem.size, counts.index(max(counts))
    possible = math.comb(states // 2, min(typical, states - typical, _MOST_TYPICAL) // 2)
    to_go = (len(ledger.best) - forward.depth - backward.depth) / 2
    if _image_size(typical, forward.depth, max(to_go, 0)) > MOST_COUNTED:
        return 0
    log_sets = math.log(len(forward)) + to_go * math.log(forward.growth)
    return grown(1, log_sets) if log_sets < math.log(possible) else 0


def _image_size(size: float, depth: int, more_letters: float) -> float:
    return size * (depth + _HEAD_START) / (depth + more_letters + _HEAD_START)


class Plan(NamedTuple):
    """How the test of one length is carried out."""

    #: The work that a part is expected to take, and that of making and joining one small image.
    part_work: float
    listed_work: float
    #: A guess at the best size to split at, and a size at which every image is small.
    first_size: int
    most_size: int
    #: The most images that are joined at once, and the most backward sets that wait in a step.
    chunk: int
    #: The words that a refutation tries at once, and the forward sets that a listing moves at once.
    lanes: int
    group: int
    #: The states that a merged set keeps at the join.
    keep: int
    #: The memory of the test with one part under way, and of each further part beside it.
    bytes: int
    part_bytes: float
    threads: int
    tuning: Tuning

    def merged_sets(self, levels_left: int) -> int:
        """The most sets in a merged level. The last ones shrink, so that their letters are fixed
        one by one. Then the sets at the join use few states, which makes it quick."""
        steps = max(_MERGED_PEAK - abs(levels_left - _MERGED_PEAK), -_MERGED_FLOOR)
        return int(self.chunk * _MERGED_STEP**steps)


def suits_merging(problem: Problem, tuning: Tuning) -> bool:
    """Against so large a region the refutation does not even repay its sample."""
    return widest_goal(problem.goals) >= tuning.region_to_merge * problem.size


def may_suit_merging(problem: Problem) -> bool:
    """The refutation can be slow against a large region, and from a few states. Elsewhere it wins
    by far, even where its sample looks bad."""
    fewest = min(map(int.bit_count, problem.starts))
    some = _LOPSIDED * problem.size
    return widest_goal(problem.goals) >= some or fewest <= some


@lru_cache(1)
def states_to_keep(size_counts: tuple[int, ...], states: int, false_hits: float) -> int:
    """The fewest states at which a set is unlikely to lie inside a backward one by chance."""
    shares = [(size / states, sets) for size, sets in enumerate(size_counts) if sets]

    def is_safe(keep: int) -> bool:
        return sum([sets * share**keep for share, sets in shares]) <= false_hits

    return bisect_left(range(states), True, 1, key=is_safe)


class Side(NamedTuple):
    depth: int
    sets: int
    growth: float


class Measurements(NamedTuple):
    """The two sides as they stand. `ahead` is a number of backward levels that are yet to come."""

    forward: Side
    backward: Side
    letters: int
    states: int
    #: The mean size of a forward set.
    mean_size: float
    #: The longest word that is still wanted.
    last_length: int
    may_deepen: bool
    #: Whether the search has a checkpoint, and whether it has that or an executor.
    is_paused: bool
    is_shared: bool
    #: Whether so many more bytes fit.
    fits: Callable[[float], bool]
    costs: Costs
    #: The states that a merged set keeps, or 0 in the rank split.
    keep: int
    tuning: Tuning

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

    def has_too_many_words(self, length: int, ahead: int) -> bool:
        bits = (self._levels(length) - ahead) * math.log2(self.letters)
        return bits + math.log2(self.forward.sets) > math.log2(_MOST_WORDS)

    def levels_ahead(self, length: int) -> int:
        return next(ahead for ahead in count() if not self._is_worth_deepening(length, ahead))

    def backward_sets(self, ahead: int) -> float:
        return grown(self.backward.sets, ahead * math.log(self.backward.growth))

    def is_worth_a_forward_level(self, length: int, is_backward_deep: bool) -> bool:
        """Exact levels spare the listing repeated sets, and those that a letter is undefined on.
        Large ones wait for the backward side, which shows how many images there will be. Sets that
        are too large to count would all be listed, so they do not wait."""
        sets, ahead = self.forward.sets * self.letters, 0
        if sets > 2 * self.tuning.exact_sets and self.mean_size <= MOST_COUNTED:
            ahead = self.levels_ahead(length) if is_backward_deep else 0
            if not is_backward_deep or sets > _FORWARD_ROOTS * self._images(length, ahead) ** 0.5:
                return False
        room = self._bytes_after(ahead) + _FORWARD_ROOM * sets * self.costs.seen_bytes
        return ahead < self._levels(length) and self.fits(room)

    def work(self, length: int, ahead: int) -> float:
        sets = self.backward_sets(ahead) + self._forward_cost(length, ahead)
        return sets * _WORK_PER_SET

    def bytes_to_deepen(self, length: int, ahead: int) -> float:
        """The small images need room too."""
        images = min(self._small_images(length, ahead), self.backward_sets(ahead) / _SETS_PER_IMAGE)
        part = self._part_bytes(self._levels(length), min(images, self.tuning.most_chunk))
        return self._bytes_after(ahead) + 2 * part

    def parts(self, length: int, end: int, first: int, ahead: int) -> Parts:
        """Cut the words by their last letters before `end`, and by none before `first`. Images
        whose words end alike use few states, which makes the join quick."""
        images, groups = self._small_images(length, ahead), list[int]()
        wanted = min(
            self.work(length, ahead) / self.tuning.least_part_work,
            max(_PAUSED_PARTS if self.is_paused else _PARTS, images / self.tuning.most_chunk),
            MOST_PARTS,
        )
        while wanted >= 2 and end - len(groups) > first:
            groups.insert(0, min(int(wanted), self.letters))
            wanted /= groups[0]
        return Parts(length, end - len(groups), tuple(groups))

    def plan(self, parts: Parts, threads: int, image_work: float) -> Plan:
        forward, tuning, levels = self.forward, self.tuning, self._levels(parts.length)
        part_work = self.work(parts.length, 0) / parts.count
        chunk = min(part_work + _LEAST_CHUNK, tuning.most_chunk)
        lanes, group = tuning.lanes, min(tuning.listed_group, forward.sets)

        def shared_bytes() -> float:
            lane_bytes = _LANE_BYTES + (16 + levels // 2) * self.states
            return self.backward.sets * self.costs.set_bytes + lanes * lane_bytes

        def part_bytes() -> float:
            return self._part_bytes(levels, chunk + group) + group * self.states / 4

        # These must not depend on the number of threads, or the word would.
        while not self.fits(shared_bytes() + 2 * part_bytes()) and chunk > 1:
            chunk *= _SHRINKING
            lanes, group = min(lanes, int(chunk / _IMAGES_PER_LANE) + 1), min(group, int(chunk) + 1)
        threads = min(threads, parts.count)
        while threads > 1 and not self.fits(shared_bytes() + threads * part_bytes()):
            threads -= 1
        # A few states of many hardly shrink at all, since they seldom meet.
        few = 1 / (1 / self.mean_size + _PAIR_CHANCE * levels / self.states)
        size = max(_SPLIT_SHARE * _image_size(self.mean_size, forward.depth, levels), few)
        listed_work = image_work * (1 + math.sqrt(self.backward.sets / _JOIN_SETS))
        is_short = self._images(parts.length, 0) * listed_work < tuning.listed_whole * image_work
        return Plan(
            part_work=part_work,
            listed_work=listed_work,
            first_size=self.states + 1 if is_short else max(round(size), 1),
            most_size=self.states + 1,
            chunk=int(chunk) + 1,
            lanes=lanes,
            group=group,
            keep=self.keep,
            bytes=int(shared_bytes() + part_bytes()),
            part_bytes=part_bytes(),
            threads=threads,
            tuning=tuning,
        )

    def _forward_cost(self, length: int, ahead: int) -> float:
        """What the images of a test cost, counted in backward sets."""
        balance = self.costs.balance
        if self.keep:
            size = _image_size(self.mean_size, self.forward.depth, self._levels(length) - ahead)
            balance *= min(max(size / self.keep, 1) ** _GAIN_POWER, _MOST_GAIN) / _MERGING_COST
        return self._images(length, ahead) / max(balance, 1)

    @property
    def _log_growth(self) -> float:
        return math.log(max(min(_REPEATS * self.forward.growth, self.letters), _LEAST_GROWTH))

    def _levels(self, length: int) -> int:
        return length - self.forward.depth - self.backward.depth

    def _images(self, length: int, ahead: int) -> float:
        """An estimate of the forward sets that meet the backward side."""
        levels = self._levels(length) - ahead
        return grown(self.forward.sets, levels * self._log_growth)

    def _small_images(self, length: int, ahead: int) -> float:
        return _SMALL_IMAGES * self._forward_cost(length, ahead)

    def _part_bytes(self, levels: int, images: float) -> float:
        """The listing's tables, and then the ids and sets of some small images, with as many
        entries in each of a few strides. Or the merged levels."""
        if self.keep:
            merged = (14 + levels / 3) * (images + self.forward.sets) * self.costs.set_bytes
            # The join sketches the backward sets, one index at a time.
            backward = self.backward.sets * self.costs.set_bytes
            return merged + min(backward, 8 * self.tuning.words_per_index)
        tables = self.states * (levels + 1) * (32 + 8 * self.letters)
        return tables + images * (2.5 * self.costs.set_bytes + 48)

    def _is_worth_deepening(self, length: int, ahead: int) -> bool:
        """Whether, after so many more backward levels, another is cheaper than a forward one."""
        if ahead >= self._levels(length) or not self.may_deepen:
            return False
        images, share = self._images(length, ahead), _SHARED_BACKWARD if self.is_shared else 1
        # A short test gains little from the rank split, so there the two sides should be alike.
        wanted = max(share * self._forward_cost(length, ahead), _BACKWARD_ROOTS * images**0.5)
        is_cheaper = self.backward_sets(ahead + 1) < self.tuning.backward_share * wanted
        has_room = not ahead or self.fits(self.bytes_to_deepen(length, ahead + 1))
        return (is_cheaper and has_room) or self.has_too_many_words(length, ahead)

    def _bytes_after(self, ahead: int) -> float:
        """The further memory that so many more backward levels take, with the last one's index."""
        sets: float = self.backward.sets
        if ahead:
            sets = _BACKWARD_COPIES * self.backward_sets(ahead) - sets
        return sets * self.costs.set_bytes
