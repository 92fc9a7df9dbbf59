"""The closing search, which proves a known word shortest, or finds a shorter one.

It keeps a small forward level and a large backward one, and tests a length by trying all the
letters between the two, depth-first and so in bounded memory. The words of that length are divided
into *parts*, so that the test can be paused or shared among machines. The depth-first end phase and
the dropping of unreachable states are Szykuła and Zyzik's.

This file and `length_test` are the whole proof, and their numbered comments are the steps of
docs/algorithms.md. What they ask of `ClosingCosts` decides only how long it takes.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from functools import partial

from ...core.ledger import Ledger
from ...core.limits import OutOfMemory
from ...core.parts import Parts
from ...core.problem import restricted
from ...kernels.protocol import Kernel
from ...runtime.threads import Workers
from ..levels import Level, first_level, image_work
from .closing_costs import ClosingCosts, may_grow
from .frontier import Frontier, sides_meet
from .length_test import LengthTest, Outcome, TooManyFalseHits

METHOD = "closing search"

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
        self.costs = ClosingCosts(self._forward, self._backward, ledger)

    def steps(self, elsewhere: Elsewhere | None = None) -> Generator[float, None, None]:
        """Settle the ledger, which must have a word. Each step gives the work that it took."""
        ledger, costs = self._ledger, self.costs
        while not ledger.is_settled:
            ledger.check()
            if ledger.parts is None:
                # Only where words can be padded does a failed test rule out shorter lengths too.
                length = costs.next_length() if self._is_monotone else ledger.lower_bound
                yield from self._deepen(length, partial(costs.is_too_shallow_to_plan, length))
                if ledger.is_open(length) and not costs.improve_best(length):
                    ledger.parts = costs.divide(length)
            if ledger.parts is not None:
                try:
                    yield from self._record(self._outcomes(ledger.parts, elsewhere))
                except TooManyFalseHits:
                    costs.merge_less()
                    yield 0

    def deepen_for(self, parts: Parts) -> Iterator[float]:
        """Both sides must leave the positions that divide the words to the test between them."""
        return self._deepen(parts.length, partial(self.leaves_room, parts, 1))

    def leaves_room(self, parts: Parts, more_levels: int = 0) -> bool:
        room = parts.length - parts.end - self._backward.depth - more_levels
        return self._forward.depth <= parts.first and room >= 0

    def test(self, parts: Parts) -> LengthTest:
        return LengthTest(self._forward.level, self._backward.level, parts, self.costs.plan(parts))

    def _exact_side(self, level: Level, wanted_sets: int) -> Frontier:
        # 2. The forward side keeps no history, and no word ends before its depth.
        forward, parts = Frontier(level, remembers=False), self._ledger.parts
        deepest = min(self._ledger.lower_bound, parts.first if parts else self._ledger.lower_bound)
        while forward.depth < deepest and may_grow(forward, wanted_sets):
            forward.advance()
        return forward

    def _deepen(self, length: int, wants_more: Callable[[], bool]) -> Iterator[float]:
        # 3. The backward side keeps only the endings of shortest words, so it may grow only after
        # the sum of the two depths is ruled out.
        ledger, forward, backward = self._ledger, self._forward, self._backward
        while ledger.is_open(length):
            reach = forward.depth + backward.depth
            if reach >= ledger.lower_bound:
                ledger.method = METHOD
                ledger.record(reach, sides_meet(forward, backward))
            if not ledger.is_open(length) or self.costs.is_backward_full or not wants_more():
                return
            try:
                self.costs.make_room_for_backward(length)
                backward.advance(prunes=self.costs.is_worth_pruning())
            except OutOfMemory as shortage:
                self.costs.stop_backward(shortage)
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
