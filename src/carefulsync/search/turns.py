"""Exact methods that take turns, so that none is far behind the one that would be quickest alone.

All report to one ledger, so each gains from the others' bounds. Time is shared by counted work, in
images of a small set, and not by the clock, so that a search gives the same word on every run.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing

from ..algorithms.exact.closing_costs import closing_work, set_up_work, suits_closing
from ..algorithms.exact.closing_search import ClosingSearch
from ..algorithms.exact.cluster import Cluster
from ..algorithms.exact.lookahead_search import LookaheadSearch
from ..core.ledger import Ledger
from ..kernels.protocol import Kernel

# While the closing search leads, the levels get this share of its work to show that it should not,
# and about this share of the memory. Both grow fourfold whenever its own estimates prove wrong.
_REVIEW_WORK, _REVIEW_MEMORY = 1 / 64, 1 / 16


class Rival:
    """A search that goes on a step at a time, with the work that it has done.

    Args:
        steps: Each gives the work that it took. They may end without an answer.
        share: Its work for each unit of the leading method's.
        most_work: The most that it can need.
    """

    def __init__(self, steps: Iterator[float], share: float, most_work: float = math.inf) -> None:
        self._steps, self._share, self._most_work = steps, share, most_work
        self._work = 0.0

    def keep_up_with(self, work: float, to_come: float, ledger: Ledger, most_share: float) -> None:
        # Once the leader has done half of the most that this one can need, this one finishes,
        # unless the leader expects to be quicker.
        finishes = 2 * work >= self._most_work and to_come >= self._most_work - self._work
        self.run_until(math.inf if finishes else min(self._share, most_share) * work, ledger)

    def run_until(self, work: float, ledger: Ledger) -> None:
        while self._work < work and not ledger.is_settled:
            self._work += next(self._steps, math.inf)


#: Given the levels and their work so far, makes a rival if one is worth starting now.
RivalFor = Callable[[Kernel, LookaheadSearch, float, Ledger], Rival | None]


class Turns:
    """The levels lead until the closing search suits, and again as soon as it no longer does."""

    def __init__(
        self,
        kernel: Kernel,
        ledger: Ledger,
        rivals: list[Rival],
        rival_for: RivalFor | None = None,
    ) -> None:
        self._kernel, self._ledger = kernel, ledger
        self._rivals, self._rival_for = list(rivals), rival_for
        self._levels = LookaheadSearch(kernel, ledger)
        self._closing_work = 0.0

    def run(self) -> None:
        """Settle the ledger, or return early if the closing search needs the levels' memory."""
        levels, ledger = self._levels, self._ledger
        set_up = set_up_work(self._kernel.problem, ledger.limits.tuning)
        while not ledger.is_settled and levels.is_young:
            levels.step()
        while not ledger.is_settled:
            if self._suits_closing() and levels.spent >= set_up:
                # A rival that promises well goes first, while it has all the memory.
                expected = levels.spent + closing_work(levels.forward, levels.backward, ledger)
                self._add_rival(expected)
                if self._rival_for is None and self._rivals:
                    self._rivals[-1].run_until(expected, ledger)
                if ledger.is_settled or not self._has_room(1 / (2 * _REVIEW_MEMORY)):
                    return
                self._let_closing_lead()
                continue
            self._serve_rivals(levels.next_work, math.inf)
            if not ledger.is_settled:
                levels.step()

    def _let_closing_lead(self) -> None:
        levels, ledger, limits = self._levels, self._ledger, self._ledger.limits
        spent, led, others_bytes = levels.spent, 0.0, 0
        with limits.scope():
            search = ClosingSearch(self._kernel, ledger)
            with closing(closing_steps(search, self._kernel, ledger)) as steps:
                for work in steps:
                    self._closing_work += work
                    led, held, doubt = led + work, limits.held, 4**search.costs.surprises
                    self._serve_rivals(0, 1)
                    suits = self._review(doubt * (spent + _REVIEW_WORK * led), doubt)
                    others_bytes += limits.held - held
                    if not suits:
                        break
        # The end of the scope has freed what the others took in it too.
        limits.held += others_bytes

    def _suits_closing(self) -> bool:
        levels, ledger = self._levels, self._ledger
        return not ledger.is_settled and suits_closing(levels.forward, levels.backward, ledger)

    def _review(self, work: float, doubt: int) -> bool:
        """Let the levels go on up to some work, and say whether the closing search still suits."""
        levels, ledger = self._levels, self._ledger
        while levels.spent + levels.next_work <= work and not ledger.is_settled:
            if not self._has_room(max(1 / (doubt * _REVIEW_MEMORY), 2)):
                break
            levels.step()
            if not self._suits_closing():
                return False
        return not ledger.is_settled

    def _has_room(self, times: float) -> bool:
        """Whether the levels' memory would fit so many more times."""
        taken = self._levels.forward.held + self._levels.backward.held
        return self._ledger.limits.fits(times * taken)

    def _serve_rivals(self, next_work: float, most_share: float) -> None:
        ledger, work = self._ledger, self._levels.spent + self._closing_work + next_work
        self._add_rival(work)
        for rival in self._rivals:
            rival.keep_up_with(work, self._levels.work_to_come, ledger, most_share)

    def _add_rival(self, work: float) -> None:
        ledger = self._ledger
        is_due = work >= ledger.limits.tuning.rival_work and not ledger.is_settled
        if is_due and self._rival_for is not None:
            rival = self._rival_for(self._kernel, self._levels, work, ledger)
            if rival is not None:
                self._rivals.append(rival)
                self._rival_for = None


def closing_alone(kernel: Kernel, ledger: Ledger) -> None:
    sum(closing_steps(ClosingSearch(kernel, ledger), kernel, ledger))


def closing_steps(
    search: ClosingSearch, kernel: Kernel, ledger: Ledger
) -> Generator[float, None, None]:
    """The steps of a closing search, which uses the call's executor if it has one."""
    if ledger.limits.executor is None:
        yield from search.steps()
        return
    with closing(Cluster(ledger.limits.executor, kernel.problem, ledger)) as cluster:
        yield from search.steps(cluster.outcomes)
