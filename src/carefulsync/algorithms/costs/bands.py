"""One side of a search by cost. It is Dijkstra's method on sets, taken in bands.

A set *waits* from when it is made until all cheaper sets are *settled*. No letter costs less than
the first, so all sets within that much of the cheapest one that waits can be settled together, as
one *band*. Each set keeps its exact cost all the same, since the sets of one cost form a *run*.
"""

from __future__ import annotations

import heapq
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from ...core.problem import Word
from ...kernels.batch import Batch, Span
from ...kernels.protocol import Kernel, Screen
from ..levels import TRAIL_BYTES

_PURPOSE = "the next band of sets"
# What it takes to keep a span of a batch, and a run.
_SPAN_BYTES, _RUN_BYTES = 150, 300
# Each run is searched for covered sets by itself. In a band of more runs than this, that is done
# only for those with so many sets.
_FEW_RUNS, _LARGE_RUN = 16, 64
# A run is compared with at most so many cheaper ones, and with about so many of their sets.
_OLDER_RUNS, _OLDER_SETS = 32, 2048
#: The work of a band, of a run and of a span, besides that of their sets.
_BAND_WORK, _RUN_WORK, _SPAN_WORK = 1000, 300, 30


class Run(NamedTuple):
    """The sets of one cost."""

    cost: int
    spans: list[Span]

    @property
    def count(self) -> int:  # type: ignore[override]
        return sum(stop - start for _, start, stop in self.spans)


class Side:
    """Images of the starts (forward), or careful preimages of the goals (backward).

    Every set that is made has its own origin. The first sets have the lowest, and then each band
    has a range for its images, which are numbered within it as a `Batch` describes.
    """

    def __init__(self, kernel: Kernel, weights: Sequence[int], *, is_forward: bool) -> None:
        self.kernel, self.is_forward, self._weights = kernel, is_forward, weights
        masks = kernel.problem.starts if is_forward else kernel.problem.goals
        self.account = kernel.limits.scope()
        self.account.hold(len(masks) * kernel.costs.set_bytes, _PURPOSE)
        self._waiting = {0: Run(0, [(kernel.pack(masks), 0, len(masks))])}
        self._costs, self._seen = [0], kernel.remember(kernel.pack([]))
        #: How many sets wait, and how many were ever made.
        self.count = self.made = len(masks)
        #: For each band, the origins of its sets. One more entry has the first origin of its
        #: images.
        self._origins: list[Any] = []
        self._firsts = [len(masks)]
        self._older = deque[Batch](maxlen=_OLDER_RUNS)
        #: For each batch of images, the cost past which none of them waits, and their memory.
        self._images = deque[tuple[int, int]]()

    @property
    def reach(self) -> int | None:
        """All sets that cost less than this are settled. It is None if none waits."""
        return self._costs[0] if self._costs else None

    def waiting(self) -> list[Run]:
        return [self._waiting[cost] for cost in sorted(self._costs)]

    def advance(self, horizon: int, screens: Sequence[Screen] = ()) -> tuple[list[Run], float]:
        """Settle a band, and let those of its images wait that cost less than the horizon.

        This gives the band's runs, and the work that it took besides making the images.
        """
        kernel, end, due = self.kernel, self._costs[0] + self._weights[0], list[Run]()
        while self._costs and self._costs[0] < end:
            due.append(self._waiting.pop(heapq.heappop(self._costs)))
        spans = sum(len(run.spans) for run in due)
        kept = [
            (run.cost, self._settled(run, screens, len(due))) for run in kernel.limits.each(due)
        ]
        kept = [(cost, sets) for cost, sets in kept if len(sets)]
        whole = [(sets, 0, len(sets)) for _, sets in kept]
        band = whole[0][0] if len(whole) == 1 and self.is_forward else kernel.gathered(whole)
        stops = pairwise(accumulate((len(sets) for _, sets in kept), initial=0))
        runs = [Run(cost, [(band, *span)]) for (cost, _), span in zip(kept, stops, strict=True)]
        self.account.hold(-spans * _SPAN_BYTES - len(due) * _RUN_BYTES, _PURPOSE)
        while self._images and self._images[0][0] <= end:
            self.account.hold(-self._images.popleft()[1], _PURPOSE)
        if runs:
            self._expand(band, runs, horizon)
        return runs, _BAND_WORK + _RUN_WORK * len(due) + _SPAN_WORK * spans

    def _settled(self, run: Run, screens: Sequence[Screen], runs: int) -> Batch:
        """Without the sets that one which is no dearer equals or covers."""
        kernel, count = self.kernel, run.count
        self.count -= count
        kernel.limits.require(count * (kernel.costs.seen_bytes + kernel.costs.set_bytes), _PURPOSE)
        sets = kernel.gathered(run.spans)
        for screen in screens:
            sets = screen(sets) if len(sets) else sets
        sets = kernel.unseen(sets, self._seen)
        self.account.hold(len(sets) * kernel.costs.seen_bytes, _PURPOSE)
        if len(sets) >= (1 if runs <= _FEW_RUNS else _LARGE_RUN):
            sets = kernel.prune(sets, self._older, self.is_forward)
            self._older.appendleft(sets)
            while sum(map(len, self._older)) - len(self._older[-1]) > _OLDER_SETS:
                self._older.pop()
        return sets

    def _expand(self, band: Batch, runs: list[Run], horizon: int) -> None:
        kernel, first = self.kernel, self._firsts[-1]
        most = len(band) * len(self._weights)
        self.account.hold(len(band) * kernel.costs.set_bytes + TRAIL_BYTES, _PURPOSE)
        self.account.hold(most * kernel.costs.set_bytes, _PURPOSE)
        self._images.append((runs[-1].cost + self._weights[-1] + 1, most * kernel.costs.set_bytes))
        self._origins.append(band.origins)
        self._firsts.append(first + most)
        images, start = kernel.images(band, self.is_forward, first), 0
        origins, self.made = memoryview(images.origins), self.made + most
        for letter, weight in enumerate(kernel.limits.each(self._weights)):
            held = 0
            for cost, ((_, _, last),) in runs:
                stop = bisect_left(origins, first + letter * len(band) + last, start)
                if start < stop and (total := cost + weight) < horizon:
                    if total not in self._waiting:
                        self._waiting[total], held = Run(total, []), held + _RUN_BYTES
                        heapq.heappush(self._costs, total)
                    self._waiting[total].spans.append((images, start, stop))
                    self.count, held = self.count + stop - start, held + _SPAN_BYTES
                start = stop
            self.account.hold(held, _PURPOSE)

    def word(self, origin: int) -> Word:
        letters = []
        while (band := bisect_right(self._firsts, origin) - 1) >= 0:
            letter, index = divmod(int(origin) - self._firsts[band], len(self._origins[band]))
            letters.append(letter)
            origin = self._origins[band][index]
        return tuple(letters[::-1] if self.is_forward else letters)
