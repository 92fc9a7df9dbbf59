"""The search from both ends, with heuristics that look ahead for a word at growing intervals.

The exact levels raise the lower bound, while beam and greedy searches get a fixed share of the work
to find shorter words. The search ends when the two bounds meet. synchrowords also runs a beam
search before its exact one.
"""

from __future__ import annotations

import math

from ...core.ledger import Ledger
from ...kernels.protocol import Kernel
from ..bounds import greedy_best_first
from ..bounds.cheap_proofs import CheapProofs
from ..heuristics.beam_search import beam_search
from ..heuristics.offers import Prefix
from ..heuristics.pair_merging import PairMerging
from ..levels import first_level, image_work
from .frontier import Frontier, sides_meet
from .meet_in_the_middle import MeetInTheMiddle

# Each look ahead comes after four times the work of the last, so that looking stays a fixed share
# of the whole. Its beam has one set for so many images made.
_WORK_PER_BEAM_SET = 20
# For each image of the levels, pair merging may move this many states while no word is known.
_MERGING_SHARE = 1
# What a level costs besides its sets, in images of a small set.
_LEVEL_WORK = 600
# A level with at most this many images is narrow, and one call of the kernel can make many such.
_NARROW_IMAGES = 256
# The most words of sets that such a call makes, which bounds its time.
_NARROW_WORDS = 1 << 17


class LookaheadSearch:
    def __init__(self, kernel: Kernel, ledger: Ledger, prefix: Prefix | None = None) -> None:
        self._ledger, self._tuning = ledger, ledger.limits.tuning
        self._problem = problem = kernel.problem
        self._greedy = greedy_best_first.GreedySearch(problem, ledger)
        self._merging = PairMerging(problem, ledger, prefix)
        self.proofs = CheapProofs(kernel, ledger)
        self.forward = Frontier(first_level(kernel, True))
        self.backward = Frontier(first_level(kernel, False))
        self._meeting = MeetInTheMiddle(self.forward, self.backward, sides_meet, ledger)
        self._next_look = self._tuning.first_look
        self._steps = self._narrow_levels = self._narrow_sets = 0
        self._image_work = image_work(problem)

    @property
    def work(self) -> int:
        """The images made so far."""
        return self._meeting.expanded * len(self._problem.rows)

    @property
    def spent(self) -> float:
        """The time taken so far, in images of a small set."""
        images = self.work + self._narrow_sets * len(self._problem.rows)
        return images * self._image_work + self._steps * _LEVEL_WORK

    @property
    def next_work(self) -> float:
        """The time that the next step will take, in the same unit."""
        return len(self._meeting.cheaper_side) * len(self._problem.rows) * self._image_work

    @property
    def work_to_come(self) -> float:
        """An estimate of the time until the lower bound reaches the best word."""
        if self._ledger.best is None:
            return math.inf
        steps = len(self._ledger.best) - 1 - self.forward.depth - self.backward.depth
        # The sides take turns, so each grows at every second step.
        growth = math.pow(max(self.forward.growth * self.backward.growth, 1.01), 0.25)
        return self.next_work * math.expm1(min(steps * math.log(growth), 99)) / (growth - 1)

    @property
    def is_young(self) -> bool:
        """Whether the work up to the end of the next step is too little to weigh anything else."""
        sets = self._meeting.expanded + len(self._meeting.cheaper_side)
        return (
            sets * len(self._problem.rows) * self._image_work < self._tuning.first_look
            and self._steps < self._tuning.narrow_levels
        )

    def step(self) -> None:
        if self.is_young:
            self._steps += 1
            self._narrow_levels += 1
            self._meeting.step()
            return
        images = self.spent + self.next_work - self._steps * _LEVEL_WORK
        self.proofs.try_within(images)
        if self._ledger.best is None and images >= self._tuning.first_look:
            self._merging.pairs = self.proofs.pairs
            self._merging.run_until(_MERGING_SHARE * images)
            self.proofs.try_pair(self._merging.stuck_pair)
        if self._ledger.is_settled:
            return
        self._steps += 1
        self._advance()
        # With many letters, a few sets already count as much work. A beam search would then keep
        # them all and gain nothing, so it also waits for enough sets.
        due = (
            self.work >= self._next_look and self._meeting.expanded >= self._tuning.first_look // 16
        )
        if due and not self._ledger.is_settled:
            self._next_look = 4 * self.work
            self.look_ahead(self.work // (_WORK_PER_BEAM_SET * len(self._problem.rows)) + 8)

    def _advance(self) -> None:
        side = self._meeting.cheaper_side
        other = self.backward if side is self.forward else self.forward
        widest = _NARROW_IMAGES // max(side.letters, 1)
        is_narrow = len(side) <= widest and len(other) <= _NARROW_IMAGES
        self._narrow_levels = self._narrow_levels + 1 if is_narrow else 0
        is_early = self._narrow_levels <= self._tuning.narrow_levels
        if is_early or not self._tuning.uses("narrow levels"):
            self._meeting.step()
            return
        # Runs start short, so that the other side and the proofs get their turn.
        most = min(
            self._narrow_sets + self._tuning.narrow_levels,
            _NARROW_WORDS // (self._problem.size // 64 + 4),
        )
        self._narrow_sets += side.advance_narrow(
            other.level, min(widest, 2 * len(side) + 4), most + 1
        )
        self._meeting.advanced(side)

    def look_ahead(self, width: int) -> None:
        ledger, forward, backward = self._ledger, self.forward.level, self.backward.level
        beam_search(backward, forward, width, ledger)
        if not ledger.is_decided:
            beam_search(forward, backward, width, ledger)
        if not ledger.is_decided and self._tuning.uses(greedy_best_first.METHOD):
            self._greedy.advance(min(self.work, 64 * self._meeting.expanded))
