"""The test of one length, which is the second half of the closing search's proof.

Forward sets whose words end alike are nearly equal, so we replace each run of them by its
intersection. That lies inside every backward set that any set of the run does. A join of these far
fewer sets therefore misses no word, but it can give *false hits*, which we recognise by going back
through the runs. For each part, the test finds a word of the length, or shows that the part has
none which ends as a shortest word does. The merging of runs is our own method.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...core.bitsets import preimage
from ...core.ledger import Parts
from ...core.problem import Word
from ...kernels.protocol import LONGEST_RUN, Batch, Check
from ...runtime.threads import Workers
from ..levels import Level
from .closing_plan import Plan


class TooManyFalseHits(Exception):
    """The merged sets gave more false hits than are worth tracing, so the test proves nothing."""


class Outcome(NamedTuple):
    """What one step of a test gave."""

    #: The time that it took, in images of a small set.
    work: float = 0
    word: Word | None = None
    #: A part that is ruled out, unless an earlier step gave a word.
    finished: int | None = None


class _Merged(NamedTuple):
    """4. Sets, each of which lies inside the true images that it stands for."""

    sets: Batch
    #: The sets that these were made from, or None for the last exact level.
    parent: _Merged | None
    #: The letters that made them.
    letters: range = range(0)


#: Sets that are one level short of the join, with some last letters.
_Chunk = tuple[_Merged, range]


class LengthTest:
    """Looks for a word of one length, between an exact forward level and a backward one.

    Several threads may ask for `outcomes` at once.
    """

    def __init__(self, forward: Level, backward: Level, parts: Parts, plan: Plan) -> None:
        self._forward, self._backward, self._parts, self.plan = forward, backward, parts, plan
        self._kernel, self._levels = forward.kernel, parts.length - forward.depth - backward.depth
        self._root = _Merged(forward.sets, None)
        #: The newest sets of each level. The next part often begins with the same letters.
        self._newest: dict[int, _Merged] = {}
        self._kernel.prepare(backward.sets)

    def outcomes(self, parts: Iterable[int], workers: Workers) -> Iterator[Outcome]:
        def outcome(task: _Chunk | Outcome) -> Outcome:
            if isinstance(task, Outcome):
                return task
            return self._joined(self._images(*task, 0), workers.check)

        return workers.map(outcome, self._tasks(parts))

    def _tasks(self, parts: Iterable[int]) -> Iterator[_Chunk | Outcome]:
        """The chunks of each part, depth-first, and then the news that the part is finished."""
        for part in parts:
            path = [(self._root, self._letter_groups(self._root, part, 0))]
            while path:
                parent, groups = path[-1]
                letters, levels_left = next(groups, None), self._levels - len(path)
                if letters is None:
                    path.pop()
                elif not levels_left:
                    yield parent, letters
                elif len((child := self._images(parent, letters, levels_left)).sets):
                    path.append((child, self._letter_groups(child, part, len(path))))
                    yield Outcome(self.plan.work(len(child.sets) / 4, 0))
            yield Outcome(finished=part)

    def _letter_groups(self, merged: _Merged, part: int, level: int) -> Iterator[range]:
        """A part's next letters, in groups that each take these sets to at most a chunk."""
        alphabet = len(self._kernel.problem.rows)
        letters = self._parts.letters(part, self._forward.depth + level, alphabet)
        at_once = max(self.plan.images_at_once(self._levels - level - 1) // len(merged.sets), 1)
        return (letters[first : first + at_once] for first in range(0, len(letters), at_once))

    def _images(self, parent: _Merged, letters: range, levels_left: int) -> _Merged:
        merged = self._newest.get(levels_left)
        if merged is None or merged.parent is not parent or merged.letters != letters:
            keep = self.plan.states_to_keep(levels_left)
            merged = _Merged(
                self._kernel.merged_images(parent.sets, letters, keep), parent, letters
            )
            if levels_left:
                self._newest[levels_left] = merged
        return merged

    def _joined(self, merged: _Merged, check: Check) -> Outcome:
        large, most = self._backward.sets, self.plan.most_hits(len(merged.sets))
        hits = self._kernel.inclusions(merged.sets, large, most, check)
        word = self._traced(merged, hits, self.plan.most_steps(most, self._levels), check)
        if word is None and len(hits) == most:
            raise TooManyFalseHits
        return Outcome(self.plan.work(len(merged.sets), len(large)), word)

    def _traced(
        self, merged: _Merged, hits: list[tuple[int, int]], most_steps: int, check: Check
    ) -> Word | None:
        """The word of a true set inside a backward one, among those that the hits stand for."""
        problem = self._kernel.problem
        waiting: list[tuple[_Merged, int, int, Word, int]]
        waiting = [(merged, i, self._backward.sets.mask(j), (), j) for i, j in reversed(hits)]
        for _ in range(most_steps):
            if not waiting:
                return None
            check()
            (sets, parent, _letters), index, outer, middle, j = waiting.pop()
            if parent is None:
                return self._forward.word(index) + middle + self._backward.word(j)
            origin, more = divmod(int(sets.origins[index]), LONGEST_RUN)
            letter, first = divmod(origin, len(parent.sets))
            outer = preimage(problem.rows[letter], outer, problem.size)
            for source in reversed(range(first, first + more + 1)):
                if not parent.sets.mask(source) & ~outer:
                    waiting.append((parent, source, outer, (letter, *middle), j))
        raise TooManyFalseHits
