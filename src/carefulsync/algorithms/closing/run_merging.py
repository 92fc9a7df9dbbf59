"""The merging of runs, which tests one length where the rank split would be slow.

Images under words that end alike are nearly equal, and lie side by side. So we replace each run of
them by its intersection, which lies inside every backward set that any set of the run does. A join
of these far fewer sets misses no word. It can give *false hits*, which we recognise by going back
through the runs. The method is our own.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ...core.bitsets import preimage
from ...core.ledger import Parts
from ...core.problem import Word
from ...kernels.batch import Batch, Check
from ...kernels.protocol import LONGEST_RUN
from ..levels import Level, image_work
from .cost_model import Plan
from .rank_split import Outcome

# A merged set keeps this share more states for each level to come, since merging late loses least.
_KEEP_SLOPE = 0.3
# After too many false hits, it keeps this share more. A larger step wastes fewer tries.
_KEEP_STEP = 1 / 4
# Tracing one hit takes about as long as joining so many merged sets.
_SETS_PER_HIT = 64


class _Merged(NamedTuple):
    """Sets, each of which lies inside the true images that it stands for."""

    sets: Batch
    #: The sets that these were made from, or None for the exact level.
    parent: _Merged | None
    #: The letters that made them, and the states that a run had to keep.
    made_by: tuple[range, int] | None = None


class RunMerging:
    """Looks for a word of one length. Several threads may ask for `outcomes` at once."""

    def __init__(self, forward: Level, backward: Level, parts: Parts, plan: Plan) -> None:
        self._forward, self._backward, self._parts, self.plan = forward, backward, parts, plan
        self._kernel, self._end = forward.kernel, parts.length - backward.depth
        self._kernel.prepare(backward.sets)
        self._root = _Merged(forward.sets, None)
        #: The newest sets of each depth. The next part often begins with the same letters.
        self._newest: dict[int, _Merged] = {}

    def outcomes(self, part: int, check: Check) -> Iterator[Outcome]:
        """As `RankSplit.outcomes`. At the last resort only nested sets are merged. Their
        intersection is a true set, so then no hit is false."""
        keep = self.plan.keep
        while True:
            for outcome in self._below(self._root, self._forward.depth, part, keep, check):
                if outcome is None:
                    break
                yield outcome
                if outcome.word is not None:
                    return
            else:
                yield Outcome(finished=part)
                return
            keep += int(_KEEP_STEP * keep) + 1

    def _below(
        self, merged: _Merged, depth: int, part: int, keep: int, check: Check
    ) -> Iterator[Outcome | None]:
        """Go depth-first, by as many letters at once as take these sets to about a chunk. None
        means that too many hits were false to trace them all, so that this try proves nothing."""
        check()
        kernel, plan, count = self._kernel, self.plan, len(merged.sets)
        if depth == self._end:
            yield self._joined(merged, check)
            return
        letters = self._parts.letters(part, depth, len(kernel.problem.rows))
        at_once = max(plan.merged_sets(self._end - depth - 1) // count, 1)
        least = int(keep * (1 + _KEEP_SLOPE * (self._end - depth - 1)))
        for first in range(0, len(letters), at_once):
            made_by, child = (letters[first : first + at_once], least), self._newest.get(depth)
            if child is None or child.parent is not merged or child.made_by != made_by:
                child = _Merged(kernel.merged_images(merged.sets, *made_by), merged, made_by)
                self._newest[depth] = child
                yield Outcome(len(child.sets) * image_work(kernel.problem))
            if len(child.sets):
                yield from self._below(child, depth + 1, part, keep, check)

    def _joined(self, merged: _Merged, check: Check) -> Outcome | None:
        """Look for a true set inside a backward one, among those that the sets stand for."""
        work = len(merged.sets) * self.plan.listed_work
        problem, large = self._kernel.problem, self._backward.sets
        most = self.plan.tuning.traced_hits + len(merged.sets) // _SETS_PER_HIT
        hits = self._kernel.inclusions(merged.sets, large, most, check)
        waiting: list[tuple[_Merged, int, int, Word, int]]
        waiting = [(merged, i, large.mask(j), (), j) for i, j in reversed(hits)]
        # Where no hit is false, the first takes one step for each level.
        for _step in range(self.plan.tuning.steps_per_hit * most + self._end + 1):
            if not waiting:
                break
            check()
            (sets, parent, _), index, outer, middle, j = waiting.pop()
            if parent is None:
                return Outcome(work, self._forward.word(index) + middle + self._backward.word(j))
            origin, more = divmod(int(sets.origins[index]), LONGEST_RUN)
            letter, first = divmod(origin, len(parent.sets))
            outer = preimage(problem.rows[letter], outer, problem.size)
            for source in reversed(range(first, first + more + 1)):
                if not parent.sets.mask(source) & ~outer:
                    waiting.append((parent, source, outer, (letter, *middle), j))
        if waiting or len(hits) == most:
            return None
        return Outcome(work)
