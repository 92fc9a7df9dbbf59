"""Choosing the size at which the rank split divides the images. No choice can change an answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from random import Random

from ...kernels.batch import Check
from ...kernels.closing import Found, Listing, Sieve
from .cost_model import Plan

# On random automata, one more state gives about so many times the small images, and divides the
# work of refuting the large ones by so much.
_MORE_SMALL, _LESS_LARGE = 5.0, 2.6
_SLOPE = math.log(_MORE_SMALL * _LESS_LARGE)
# The listing is sampled in runs of this much work, which take this share of it.
_RUN_WORK, _SAMPLE = 1500, 1 / 100
# Small images come in clusters, so most samples find too few.
_MISSED = 2
# With less work than this, no better size can repay a sample.
_SMALL_WORK = 10_000
# The refutation is sampled on one of so many backward sets, in a part of less work than the last
# number and in a larger one. Fewer mislead, and more take longer.
_EVERY_IF_SMALL, _EVERY_IF_LARGE, _LARGE_PART = 31, 127, 3e6
# Its sample is cut off at this many times the rest of the work, which shows well enough who loses.
_MOST_EXCESS = 30
# One measured step may flatten the slope to this share, so that noise cannot send the size far off.
_FLATTENING = 1 / 3


class SplitSize:
    """Samples both halves until they are in balance, and then watches the work that they take."""

    def __init__(
        self, listing: Listing, refute: Callable[[Sieve], Iterator[Found]], plan: Plan, check: Check
    ) -> None:
        self._listing, self._refute, self._plan, self._check = listing, refute, plan, check
        #: `work` is what the samples promise, or 0 if none were taken.
        self.size, self.work = plan.first_size, 0.0
        if self.size < plan.most_size and plan.part_work > _SMALL_WORK:
            self.size, self.work = self._balanced()
        self._allowance = plan.tuning.surprise * (self.work + plan.part_work + _SMALL_WORK)
        self._spent = [0.0, 0.0]

    def changes_after(self, work: float, *, is_large: bool) -> bool:
        """Whether a half has taken so much more than its sample that the part should begin again,
        with another size."""
        self._spent[is_large] += work
        if self._spent[is_large] <= self._allowance:
            return False
        self.size = max(self.size + (1 if is_large else -1), 1)
        self._allowance, self._spent = 2 * self._allowance + 1, [0.0, 0.0]
        return True

    def _balanced(self) -> tuple[int, float]:
        """A size, and about the work that it leads to."""
        plan, before = self._plan, None
        low, high, size, slope = 1, plan.most_size, plan.first_size, _SLOPE
        while True:
            small = self._small_work(size)
            large = self._large_work(size, _MOST_EXCESS * (small + plan.part_work))
            excess = math.log(large * math.log(_LESS_LARGE) / (small * math.log(_MORE_SMALL)))
            if before is not None:
                # Among large sets, one state changes far less.
                measured = (before[1] - excess) / (size - before[0])
                slope = min(max(measured, _FLATTENING * slope), _SLOPE)
            move, before = round(excess / slope), (size, excess)
            low, high = (size + (move > 1), high) if move > 0 else (low, size - (move < -1))
            if abs(move) <= 1 or low >= high or small + large < _SMALL_WORK:
                break
            size = min(max(size + move, low), high)
        return max(min(size + move, high), 1), small + large

    def _small_work(self, size: int) -> float:
        listing, random, density = self._listing, Random(0), 0.0
        runs = int(self._plan.part_work * _SAMPLE / _RUN_WORK) + 2
        for run in range(runs):
            self._check()
            start = min(int((run + random.random()) * listing.end / runs), listing.end - 1)
            ids, end, _ = listing.run(start, size, _RUN_WORK)
            # A sample that finds none shows only that they are rare.
            density += (len(ids) + 0.5 / runs) / (end - start) / runs
        return _MISSED * density * listing.end * self._plan.listed_work

    def _large_work(self, size: int, most: float) -> float:
        plan, total = self._plan, 1.0
        every = _EVERY_IF_SMALL if plan.part_work < _LARGE_PART else _EVERY_IF_LARGE
        for work, _ in self._refute(Sieve(size, plan.lanes, plan.chunk, every)):
            self._check()
            if (total := total + work * every) > most:
                break
        return total
