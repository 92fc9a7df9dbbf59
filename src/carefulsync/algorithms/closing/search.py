"""The closing search, which proves a known word shortest, or finds a shorter one.

It keeps some small forward levels and a large backward one, and tests a length by trying all the
letters between the two, in bounded memory. The words of that length are divided into *parts*, so
that the test can be paused or shared among threads and machines. The depth-first end phase and the
dropping of unreachable states are Szykuła and Zyzik's.

This file, `rank_split` and `run_merging` are the whole proof, and their numbered comments are the
steps of docs/algorithms.md. What they ask of `cost_model` decides only how long it takes.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial
from itertools import chain, count
from operator import mul

from ...core.ledger import Ledger, Parts
from ...core.limits import OutOfMemory
from ...core.problem import restricted
from ...kernels.closing import ClosingKernel, Refutation
from ...kernels.protocol import Kernel
from ...runtime.threads import Workers
from ..frontier import Frontier
from ..heuristics.beam_search import beam_search
from ..levels import Level, first_level, image_work, meeting_word
from .cost_model import Measurements, Side, may_suit_merging, states_to_keep, suits_merging
from .rank_split import Outcome, RankSplit
from .run_merging import RunMerging

METHOD = "closing search"
# Before a test, a beam search looks for a shorter word, with one set for so many backward ones.
_BACKWARD_SETS_PER_BEAM_SET = 64
# A narrower beam finds nothing that the earlier ones have missed.
_LEAST_BEAM = 32
# Memory is tight if the backward side would not fit so many times more. It then forgets its earlier
# levels at this share of the usual size.
_TIGHT, _SOONER = 8, 1 / 32

#: Has the remaining parts searched on other machines, and returns those that it leaves to us.
Elsewhere = Callable[[Parts], Generator[Outcome, None, list[int]]]


class ClosingSearch:
    """Tests one length after another. If the ledger holds unfinished parts, it starts with them."""

    def __init__(self, kernel: Kernel, ledger: Ledger) -> None:
        self._ledger, self._is_monotone = ledger, kernel.problem.is_monotone
        limits, early = ledger.limits, Frontier(first_level(kernel, True), remembers=False)
        # 1. States are dropped that no set of an early forward level can reach.
        deepest = min(ledger.lower_bound, ledger.parts.first if ledger.parts else math.inf)
        most_sets = limits.tuning.sets_to_restrict
        while early.depth < deepest and len(early) * early.letters <= most_sets:
            early.advance()
        indices = range(len(early))
        starts = list(map(early.level.sets.mask, indices))
        self._kernel = core = kernel.for_problem(restricted(kernel.problem, starts, limits))
        #: The rank split asks nothing of any other kernel.
        self._closing: ClosingKernel = core
        start = first_level(core, True, list(map(early.level.word, indices)))
        # 2. The forward side compares no set with those of earlier levels.
        self._forward, self._levels = Frontier(start, remembers=False), [start]
        self._backward = Frontier(first_level(core, False))
        self._test_account, self._may_deepen = limits.scope(), True
        self._beam_width = self._planned_depth = 0
        self._may_merge = may_suit_merging(kernel.problem)
        #: Whether runs are merged, in place of the rank split.
        self._merges = suits_merging(kernel.problem, limits.tuning)
        #: It keeps tables that the next length can use again.
        self._refutation: tuple[Level, Refutation] | None = None

    def steps(self, elsewhere: Elsewhere | None = None) -> Generator[float, None, None]:
        """Settle the ledger, which must have a word. Each step gives the work that it took."""
        ledger = self._ledger
        while not ledger.is_settled:
            ledger.check()
            if ledger.parts is None:
                length = ledger.lower_bound
                # Only where words can be padded does a failed test rule out shorter lengths too.
                if self._is_monotone:
                    length = self._measured(length).next_length(length)
                yield from self._deepen(length, length, partial(self._is_too_shallow, length))
                if ledger.is_open(length) and not self._improve_best(length):
                    ledger.parts = self._divided(length)
            if ledger.parts is not None:
                yield from self._record(self._outcomes(ledger.parts, elsewhere))

    def deepen_for(self, parts: Parts) -> Iterator[float]:
        """Both sides must leave the positions that divide the words to the test between them."""
        return self._deepen(parts.length, parts.first, partial(self.leaves_room, parts, 1))

    def leaves_room(self, parts: Parts, more_levels: int = 0) -> bool:
        room = parts.length - parts.end - self._backward.depth - more_levels
        return self._levels[0].depth <= parts.first and room >= 0

    def test(self, parts: Parts) -> RankSplit | RunMerging:
        kernel, levels = self._kernel, self._levels_up_to(parts.first)
        sides = self._measured(parts.first)
        if sides.has_too_many_words(parts.length, 0):
            raise OutOfMemory("the two sides are too far apart to try the words between them")
        plan = sides.plan(parts, kernel.threads, image_work(kernel.problem))
        self._test_account.resize(plan.bytes, "the sets of one length")
        if self._merges:
            return RunMerging(levels[-1], self._backward.level, parts, plan)
        near = self._near(levels)
        if self._refutation is None or self._refutation[0] is not near:
            self._refutation = near, self._closing.refutation(near.sets)
        exact = near, levels[-1], self._backward.level
        test = RankSplit(self._closing, exact, self._refutation[1], parts, plan)
        if self._may_merge:
            work = test.expected_work(self._ledger.check)
            self._merges = work > plan.tuning.work_to_merge * plan.part_work
        return self.test(parts) if self._merges else test

    def _near(self, levels: list[Level]) -> Level:
        """The deepest level whose sets the kernel can test at once."""
        most = self._kernel.costs.lanes
        return next((level for level in levels[::-1] if len(level.sets) <= most), levels[0])

    def _levels_up_to(self, depth: int) -> list[Level]:
        return self._levels[: max(depth - self._levels[0].depth, 0) + 1]

    def _deepen(self, length: int, first: int, wants_more: Callable[[], bool]) -> Iterator[float]:
        """Grow the forward side, to the depth `first` at most, and the backward side."""
        ledger, forward, backward = self._ledger, self._forward, self._backward
        limits, start = ledger.limits, self._levels[0]
        while ledger.is_open(length):
            # 3. The backward side keeps only the endings of shortest words, so it may grow only
            # after the sum of its depth and that of the early level is ruled out.
            if (reach := start.depth + backward.depth) >= ledger.lower_bound:
                ledger.method = METHOD
                ledger.record(reach, meeting_word(start, backward.level))
                continue
            sides, is_deep = self._measured(first), not (self._may_deepen and wants_more())
            if forward.depth < first and sides.is_worth_a_forward_level(length, is_deep):
                limits.hold(len(forward) * self._kernel.costs.set_bytes, "the forward levels")
                forward.advance(survivors=ledger.survivors)
                self._levels.append(forward.level)
                yield len(forward) * image_work(self._kernel.problem)
                continue
            if is_deep:
                return
            try:
                is_tight = not limits.fits(_TIGHT * backward.account.held)
                if len(backward) > limits.tuning.sets_to_forget * (_SOONER if is_tight else 1):
                    backward.forget()
                limits.require(sides.bytes_to_deepen(length, 1), "the next level of sets")
                backward.advance(survivors=ledger.survivors)
            except OutOfMemory:
                # The remaining levels are left to the forward side, unless there are far too many.
                self._may_deepen = False
                if sides.has_too_many_words(sides.last_length, 0):
                    raise
            yield len(backward) * image_work(self._kernel.problem)

    def _outcomes(
        self, parts: Parts, elsewhere: Elsewhere | None
    ) -> Generator[Outcome, None, None]:
        ours = (yield from elsewhere(parts)) if elsewhere and parts.count > 1 else parts.remaining
        if ours:
            yield from map(Outcome, self.deepen_for(parts))
        if ours and self._ledger.parts is not None and (finer := self._finer(parts)) is not parts:
            ours = yield from self._by_finer_parts(parts, finer, ours)
        if ours and self._ledger.parts is not None:
            was_merging, test = self._merges, self.test(parts)
            if self._merges and not was_merging and not parts.done:
                # The parts were cut for the rank split, and merging wants a deeper backward side.
                self._ledger.parts = None
                return
            yield from self._on_threads(test, ours)

    def _on_threads(
        self, test: RankSplit | RunMerging, numbers: list[int]
    ) -> Generator[Outcome, None, None]:
        with Workers(test.plan.threads, self._ledger.check) as workers:
            # A helper thread runs a whole part. Without one, the part pauses after each step.
            run = iter if workers.count == 1 else list
            each = workers.map(lambda part: run(test.outcomes(part, workers.check)), numbers)
            yield from chain.from_iterable(each)

    def _by_finer_parts(
        self, parts: Parts, finer: Parts, ours: list[int]
    ) -> Generator[Outcome, None, list[int]]:
        """Rule out parts piece by piece, until one has a word. That one and the rest are given back
        to be searched whole, so that the word does not depend on the number of threads."""
        pieces, left = range(0, finer.count, parts.count), list(ours)
        numbers = [piece + part for part in ours for piece in pieces]
        with closing(self._on_threads(self.test(finer), numbers)) as outcomes:
            for outcome in outcomes:
                if outcome.word is not None:
                    break
                is_last = outcome.finished == pieces[-1] + left[0]
                yield Outcome(outcome.work, finished=left.pop(0) if is_last else None)
        return left

    def _record(self, outcomes: Generator[Outcome, None, None]) -> Iterator[float]:
        ledger = self._ledger
        try:
            # Another method may decide the length between two steps, which ends the parts.
            while ledger.parts is not None and (outcome := next(outcomes, None)) is not None:
                ledger.method = METHOD
                if outcome.word is not None:
                    ledger.record(ledger.parts.length, outcome.word)
                elif outcome.finished is not None:
                    ledger.rule_out_part(outcome.finished)
                yield outcome.work
        finally:
            outcomes.close()

    # What follows only measures and plans.

    def _finer(self, parts: Parts) -> Parts:
        """The parts cut by more letters, where they are too few for the threads. Each piece repeats
        some work, so a few threads do better without."""
        finer, letters = parts, self._backward.letters
        wanted = self._ledger.limits.tuning.parts_per_thread * self._kernel.threads
        # A test of few parts is short, and a test that may merge runs decides that by its parts.
        wanted = 0 if self._may_merge or self._merges else min(wanted, parts.count**2)
        while finer.count < wanted and finer.first > self._forward.depth and letters > 1:
            groups = min(letters, math.ceil(wanted / finer.count)), *finer.groups
            finer = Parts(parts.length, finer.first - 1, groups)
        return finer

    def _measured(self, depth: int) -> Measurements:
        """The sides, without the forward levels past a depth. Each measurement is for a new test,
        so the memory of the last one is given back."""
        ledger, backward, levels = self._ledger, self._backward, self._levels_up_to(depth)
        self._test_account.resize(0, "")
        sets, is_paused = levels[-1].sets, ledger.survivors is not None
        growth = len(sets) / len(levels[-2].sets) if len(levels) > 1 else backward.letters
        states, keep = self._kernel.problem.size, 0
        # Counting sizes takes a pass over the backward level, which the rank split does not need.
        if self._merges:
            sizes = tuple(backward.level.sets.size_counts)
            keep = states_to_keep(sizes, states, ledger.limits.tuning.false_hits)
        return Measurements(
            forward=Side(levels[-1].depth, len(sets), growth),
            backward=Side(backward.depth, len(backward), backward.growth),
            letters=backward.letters,
            states=states,
            mean_size=sum(map(mul, count(), sets.size_counts)) / len(sets),
            last_length=ledger.limits.capped(len(ledger.best or ()) - 1),
            may_deepen=self._may_deepen,
            is_paused=is_paused,
            is_shared=is_paused or ledger.options.executor is not None,
            fits=ledger.limits.fits,
            costs=self._kernel.costs,
            keep=keep,
            tuning=ledger.limits.tuning,
        )

    def _for_length(self, length: int) -> Measurements:
        return self._measured(length - self._backward.depth)

    def _is_too_shallow(self, length: int) -> bool:
        return self._for_length(length).is_too_shallow_to_plan(length)

    def _improve_best(self, length: int) -> bool:
        """Look for a shorter word if the search has grown enough, and say whether there was one."""
        before, sides = self._ledger.best, self._for_length(length)
        width = int(sides.backward_sets(sides.levels_ahead(length))) // _BACKWARD_SETS_PER_BEAM_SET
        if width > 2 * self._beam_width + _LEAST_BEAM:
            self._beam_width = width
            beam_search(self._backward.level, self._near(self._levels), width, self._ledger)
        return self._ledger.best != before

    def _divided(self, length: int) -> Parts:
        """Settle the depth of the backward side, and cut the words."""
        sides, first = self._for_length(length), self._levels[0].depth
        ahead = sides.levels_ahead(length)
        # Workers keep their backward level, so it must serve the next length too.
        self._planned_depth = max(self._planned_depth, sides.backward.depth + ahead)
        return sides.parts(length, max(length - self._planned_depth, first), first, ahead)
