"""The closing search, which proves a known word shortest, or finds a shorter one.

It keeps a small forward level and a large backward one, and tests a length by trying all the
letters between the two, depth-first and so in bounded memory. The words of that length are divided
into *parts*, so that the test can be paused or shared among machines. The depth-first end phase and
the dropping of unreachable states are Szykuła and Zyzik's.

This file and `length_test` are the whole proof, and their numbered comments are the steps of
docs/algorithms.md. What they ask of `closing_plan` decides only how long it takes.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from functools import partial
from itertools import count
from operator import mul
from random import Random

from ...core.ledger import Ledger, Parts
from ...core.limits import OutOfMemory
from ...core.problem import restricted
from ...kernels.protocol import Kernel
from ...runtime.threads import Workers
from ..heuristics.beam_search import beam_search
from ..levels import Level, first_level, image_work
from .closing_plan import Measurements, Side, safe_keep
from .frontier import Frontier, sides_meet
from .length_test import LengthTest, Outcome, TooManyFalseHits

METHOD = "closing search"
# Before a test, a beam search looks for a shorter word, with one set for so many backward ones.
_BACKWARD_SETS_PER_BEAM_SET = 64

#: Has the remaining parts searched on other machines, and returns those that it leaves to us.
Elsewhere = Callable[[Parts], Generator[Outcome, None, list[int]]]


class ClosingSearch:
    """Tests one length after another. If the ledger holds unfinished parts, it starts with them."""

    def __init__(self, kernel: Kernel, ledger: Ledger) -> None:
        self._ledger, self._is_monotone = ledger, kernel.problem.is_monotone
        limits = ledger.limits
        # 1. States are dropped that no set of an early forward level can reach.
        early = self._exact_side(first_level(kernel, True), limits.tuning.sets_to_restrict).level
        indices = range(len(early.sets))
        core = kernel.for_problem(
            restricted(kernel.problem, list(map(early.sets.mask, indices)), limits)
        )
        start = first_level(core, True, list(map(early.word, indices)))
        self._forward = self._exact_side(start, limits.tuning.exact_sets)
        self._backward = Frontier(first_level(core, False))
        #: How often there were too many false hits, which shows that the estimates are wrong.
        self.surprises = 0
        self._test_account, self._may_deepen = limits.scope(), True
        self._beam_width = self._planned_depth = 0
        #: The backward depth at which the states to keep were last worked out, and their number.
        self._keep = -1, 0

    def steps(self, elsewhere: Elsewhere | None = None) -> Generator[float, None, None]:
        """Settle the ledger, which must have a word. Each step gives the work that it took."""
        ledger = self._ledger
        while not ledger.is_settled:
            ledger.check()
            if ledger.parts is None:
                length = ledger.lower_bound
                # Only where words can be padded does a failed test rule out shorter lengths too.
                if self._is_monotone:
                    length = self._measured().next_length(length)
                yield from self._deepen(length, partial(self._is_too_shallow_to_plan, length))
                if ledger.is_open(length) and not self._improve_best(length):
                    ledger.parts = self._divided(length)
            if ledger.parts is not None:
                try:
                    yield from self._record(self._outcomes(ledger.parts, elsewhere))
                except TooManyFalseHits:
                    self.surprises += 1
                    yield 0

    def deepen_for(self, parts: Parts) -> Iterator[float]:
        """Both sides must leave the positions that divide the words to the test between them."""
        return self._deepen(parts.length, partial(self.leaves_room, parts, 1))

    def leaves_room(self, parts: Parts, more_levels: int = 0) -> bool:
        room = parts.length - parts.end - self._backward.depth - more_levels
        return self._forward.depth <= parts.first and room >= 0

    def test(self, parts: Parts) -> LengthTest:
        kernel, sides = self._forward.kernel, self._measured()
        if parts.groups:
            sides = self._corrected(sides, parts.length, 0)
        plan = sides.plan(parts, kernel.threads, image_work(kernel.problem))
        self._test_account.resize(plan.bytes, "the sets of one length")
        return LengthTest(self._forward.level, self._backward.level, parts, plan)

    def _exact_side(self, level: Level, wanted_sets: int) -> Frontier:
        # 2. The forward side keeps no history, and no word ends before its depth.
        forward, parts = Frontier(level, remembers=False), self._ledger.parts
        deepest = min(self._ledger.lower_bound, parts.first if parts else self._ledger.lower_bound)
        room = 16 * forward.letters * level.kernel.costs.seen_bytes
        while forward.depth < deepest and len(forward) < wanted_sets:
            if not self._ledger.limits.fits(room * len(forward)):
                break
            forward.advance()
        return forward

    def _deepen(self, length: int, wants_more: Callable[[], bool]) -> Iterator[float]:
        # 3. The backward side keeps only the endings of shortest words, so it may grow only after
        # the sum of the two depths is ruled out.
        ledger, forward, backward = self._ledger, self._forward, self._backward
        limits = ledger.limits
        while ledger.is_open(length):
            reach = forward.depth + backward.depth
            if reach >= ledger.lower_bound:
                ledger.method = METHOD
                ledger.record(reach, sides_meet(forward, backward))
            if not ledger.is_open(length) or not self._may_deepen or not wants_more():
                return
            try:
                is_tight = not limits.fits(8 * backward.account.held)
                if len(backward) > limits.tuning.sets_to_forget / (32 if is_tight else 1):
                    backward.forget()
                limits.require(
                    self._measured().bytes_to_deepen(length, 1), "the next level of sets"
                )
                backward.advance(survivors=ledger.survivors)
            except OutOfMemory:
                # The remaining levels are left to the forward side, unless there are far too many.
                self._may_deepen = False
                if self._measured().is_hopeless(0):
                    raise
            yield len(backward) * image_work(backward.kernel.problem)

    def _outcomes(
        self, parts: Parts, elsewhere: Elsewhere | None
    ) -> Generator[Outcome, None, None]:
        ours = (yield from elsewhere(parts)) if elsewhere and parts.count > 1 else parts.remaining
        if ours:
            yield from map(Outcome, self.deepen_for(parts))
        if ours and self._ledger.parts is not None:
            test = self.test(parts)
            with Workers(test.plan.threads, self._ledger.check) as workers:
                yield from test.outcomes(ours, workers)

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

    def _measured(self) -> Measurements:
        """Each measurement is for a new test, so the memory of the last one is given back."""
        ledger, forward, backward = self._ledger, self._forward, self._backward
        limits = ledger.limits
        self._test_account.resize(0, "")
        if self._keep[0] != backward.depth:
            counts, states = backward.level.sets.size_counts, forward.kernel.problem.size
            self._keep = backward.depth, safe_keep(counts, states, limits.tuning.false_hits)
        counts, is_paused = forward.level.sets.size_counts, ledger.survivors is not None
        return Measurements(
            forward=Side(forward.depth, len(forward), forward.growth),
            backward=Side(backward.depth, len(backward), backward.growth),
            letters=forward.letters,
            mean_size=sum(map(mul, count(), counts)) / len(forward),
            keep=self._keep[1] + (2 << self.surprises) - 2,
            last_length=min(len(ledger.best or ()) - 1, limits.max_length),
            may_deepen=self._may_deepen,
            is_paused=is_paused,
            is_shared=is_paused or ledger.options.executor is not None,
            fits=limits.fits,
            costs=forward.kernel.costs,
            tuning=limits.tuning,
        )

    def _is_too_shallow_to_plan(self, length: int) -> bool:
        return self._measured().is_too_shallow_to_plan(length)

    def _improve_best(self, length: int) -> bool:
        """Look for a shorter word if the search has grown enough, and say whether there was one."""
        before, sides = self._ledger.best, self._measured()
        width = int(sides.backward_sets(sides.levels_ahead(length))) // _BACKWARD_SETS_PER_BEAM_SET
        if width > 2 * self._beam_width + 32:
            self._beam_width = width
            beam_search(self._backward.level, self._forward.level, width, self._ledger)
        return self._ledger.best != before

    def _divided(self, length: int) -> Parts:
        """Settle the depth of the backward side, and cut the words if the search is shared."""
        ahead = (sides := self._measured()).levels_ahead(length)
        if sides.is_shared:
            # Parts are kept for good, so a backward side that is too shallow could not be mended.
            sides = self._corrected(sides, length, ahead)
            ahead = sides.levels_ahead(length)
        if sides.is_hopeless(ahead):
            needed = sides.bytes_to_deepen(length, ahead + 1)
            self._ledger.limits.require(needed, "the next level of sets")
        # Workers keep their backward level, so it must serve the next length too.
        self._planned_depth = max(self._planned_depth, sides.backward.depth + ahead)
        end = max(length - self._planned_depth, sides.forward.depth)
        if not sides.is_shared or end == sides.forward.depth:
            return Parts(length, end)
        return sides.parts(length, end, self._sampled_sizes(sides, end, ahead), ahead)

    def _corrected(self, sides: Measurements, length: int, ahead: int) -> Measurements:
        sizes = self._sampled_sizes(sides, length - sides.backward.depth - ahead, ahead)
        return sides.corrected(length, ahead, sizes[-1]) if sizes else sides

    def _sampled_sizes(self, sides: Measurements, end: int, ahead: int) -> list[float]:
        """The merged sets of each level of a test, going by a random run of the sets before it.
        Parts cannot be joined again, so they need a better estimate than the plan's."""
        kernel, levels, random = self._forward.kernel, end - sides.forward.depth, Random(0)
        sets, sizes = self._forward.level.sets, [float(sides.forward.sets)]
        most = sides.most_images(sides.tuning.least_chunk, levels, 0) / 2 / sides.letters + 1
        for left in reversed(range(levels)):
            taken = min(len(sets), int(most))
            start = random.randint(0, len(sets) - taken)
            sample = kernel.part(sets, start, start + taken)
            keep = int(sides.keep_after(ahead) * (1 + sides.tuning.keep_slope * left))
            images = kernel.merged_images(sample, range(sides.letters), keep)
            sets = images if len(images) else sets
            sizes.append(min(sizes[-1] * len(sets) / taken, 1e99))
        return sizes[1:]
