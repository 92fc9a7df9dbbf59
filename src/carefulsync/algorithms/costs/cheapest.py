"""Proving a known word cheapest, by a search from both ends in bands of cost.

If the forward side has settled all sets below F and the backward side all below B, then a word that
costs less than F + B leads through a forward set that waits and lies inside a settled backward one.
Where triples of states decide much of the cost, the search looks only for words below a *horizon*,
which rises, and drops the forward sets that cannot end below it.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator
from fractions import Fraction
from operator import attrgetter

from ...core.ledger import Ledger
from ...kernels.protocol import Kernel
from ..levels import LEAST_GROWTH, image_work
from .bands import Run, Side
from .estimates import StateCosts, TripleCosts

METHOD = "bands of cost"
# The sides are joined whenever the sets made have grown by this factor. Joining more often raises
# the lower bound sooner, and repeats more work.
_GROWTH_PER_JOIN = 3
# A horizon takes all that is left if that is under so many strides.
_LAST_STRIDES = 1.5
# The first stride, as a share of the best word's cost.
_FIRST_STRIDE = 1 / 32

_cost = attrgetter("cost")


class CheapestSearch:
    def __init__(self, kernel: Kernel, ledger: Ledger) -> None:
        self._kernel, self._ledger, self._tuning = kernel, ledger, kernel.limits.tuning
        self._estimates: list[StateCosts | TripleCosts] = [StateCosts(kernel, ledger.weights)]
        self._backward = Side(kernel, ledger.weights, is_forward=False)
        #: The settled runs of the backward side. The first has the goals.
        self._behind, _ = self._backward.advance(self._upper)
        self._horizon = self._upper
        self._raise_bound(self._estimates[0])

    @property
    def _upper(self) -> int:
        assert self._ledger.upper is not None
        return self._ledger.upper

    def add_triples(self) -> None:
        """Use the table of triples from now on, if it says enough of the start to repay its
        cost."""
        ledger = self._ledger
        triples = TripleCosts(self._kernel, ledger.weights, ledger.best or ())
        if self._raise_bound(triples) >= Fraction(self._tuning.promising_triples) * self._upper:
            self._estimates.append(triples)

    def _raise_bound(self, estimate: StateCosts | TripleCosts) -> int:
        """Find by bisection the least cost at which some start passes the screen."""
        starts, low, high = self._kernel.pack(self._kernel.problem.starts), 0, self._upper
        while low < high:
            self._ledger.check()
            screen = estimate.screen(middle := (low + high) // 2)
            low, high = (low, middle) if not screen or len(screen(starts)) else (middle + 1, high)
        self._ledger.method = METHOD
        self._ledger.rule_out(low - 1)
        return low

    def steps(self) -> Iterator[float]:
        ledger, stride, last_sets = self._ledger, int(self._upper * Fraction(_FIRST_STRIDE)) + 1, 0
        while not ledger.is_settled:
            has_triples, gap = len(self._estimates) > 1, self._upper - ledger.lower_bound
            is_last = not has_triples or gap < Fraction(_LAST_STRIDES) * stride
            self._horizon = ledger.lower_bound + (gap if is_last else stride)
            forward = Side(self._kernel, ledger.weights, is_forward=True)
            yield from self._below_horizon(forward, has_triples)
            forward.account.close()
            if has_triples:
                growth = math.log(max(forward.made / max(last_sets, 1), LEAST_GROWTH))
                times = min(math.log(self._tuning.horizon_ratio) / growth, 2) if last_sets else 1
                stride, last_sets = int(stride * Fraction(times)) + 1, forward.made

    @property
    def _top(self) -> int:
        """Only words that cost less than this are still wanted."""
        return min(self._horizon, self._upper)

    def _below_horizon(self, forward: Side, has_triples: bool) -> Iterator[float]:
        ledger, backward, next_join = self._ledger, self._backward, 0.0
        set_work = image_work(self._kernel.problem)
        backward_cost = self._tuning.backward_cost if has_triples else 1
        while ledger.lower_bound < self._top and has_triples == (len(self._estimates) > 1):
            ahead, behind, made = forward.reach, backward.reach, forward.made + backward.made
            reach = self._top if ahead is None or behind is None else min(ahead + behind, self._top)
            if reach == self._top or (made >= next_join and reach > ledger.lower_bound):
                yield from self._join(forward, forward.waiting(), self._behind, reach)
                ledger.method, next_join = METHOD, _GROWTH_PER_JOIN * made
                ledger.rule_out(min(reach, self._upper) - 1)
                continue
            if forward.count <= backward_cost * backward.count:
                left = self._top - 1 - (ahead or 0)
                screens = [own for each in self._estimates if (own := each.screen(left))]
                runs, work = forward.advance(self._top, screens)
                # A word that ends here leaves no set waiting.
                yield from self._join(forward, runs, self._behind[:1], self._top)
            else:
                runs, work = backward.advance(self._upper)
                self._behind += runs
            yield work + (forward.made + backward.made - made) * set_work

    def _join(
        self, forward: Side, ahead: list[Run], behind: list[Run], top: int
    ) -> Iterator[float]:
        """Offer the cheapest word below `top` that goes through a set of each list.

        All runs are joined at once. Only if that hits, or is large and has many pairs that are too
        dear, is the side with the wider range of costs cut in two.
        """
        kernel, ledger, top = self._kernel, self._ledger, min(top, self._upper)
        ahead = _fitting(ahead, behind, ledger.lower_bound, top)
        behind = _fitting(behind, ahead, ledger.lower_bound, top)
        if not behind:
            return
        counts = [sum(run.count for run in runs) for runs in (ahead, behind)]
        is_wasteful = ahead[-1].cost + behind[-1].cost >= top
        if not is_wasteful or math.prod(counts) <= self._tuning.pairs_joined_at_once:
            yield sum(counts) * image_work(kernel.problem)
            if not self._has_hit(forward, ahead, behind, sum(counts)):
                return
        if ahead[-1].cost - ahead[0].cost > behind[-1].cost - behind[0].cost:
            for half in _halves(ahead):
                yield from self._join(forward, half, behind, top)
        elif len(behind) > 1:
            for half in _halves(behind):
                yield from self._join(forward, ahead, half, top)

    def _has_hit(self, forward: Side, ahead: list[Run], behind: list[Run], sets: int) -> bool:
        kernel = self._kernel
        kernel.limits.require(2 * sets * kernel.costs.set_bytes, "a join")
        small = kernel.gathered([span for run in ahead for span in run.spans])
        large = kernel.gathered([span for run in behind for span in run.spans])
        if small.size_range[0] > large.size_range[1]:
            return False
        for i, j in kernel.inclusions(small, large, 1, kernel.limits.check):
            self._ledger.method = METHOD
            ending = self._backward.word(large.origins[j])
            self._ledger.offer(forward.word(small.origins[i]) + ending)
            return True
        return False


def _fitting(runs: list[Run], others: list[Run], least: int, top: int) -> list[Run]:
    """The runs whose cost, with that of one of the others, may lie in a range."""
    if not others:
        return []
    first = bisect_left(runs, least - others[-1].cost, key=_cost)
    return runs[first : bisect_left(runs, top - others[0].cost, key=_cost)]


def _halves(runs: list[Run]) -> tuple[list[Run], list[Run]]:
    return runs[: len(runs) // 2], runs[len(runs) // 2 :]
