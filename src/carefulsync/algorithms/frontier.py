"""One side of a subset search: its newest level, and the trail that spells each set's word."""

from __future__ import annotations

import copy
from collections import deque
from collections.abc import Sequence
from typing import Any

from ..core.problem import Word
from ..kernels.protocol import Batch, Kernel

#: For each level after the first, its origins and the size of the level before.
Trail = list[tuple[Any, int]]

# Pruning is not worth its set-up for a level with fewer children than this.
_LEAST_CHILDREN_TO_PRUNE = 48
# A pass that removes a smaller share did not pay, and the next ones are skipped.
_USEFUL_SHARE = 0.02
_LONGEST_PAUSE = 64
# What Python takes to keep a level's trail. It outweighs the sets when levels are tiny and many.
_LEVEL_BYTES = 400


class Frontier:
    """Images of the starts (forward), or careful preimages of the goals (backward), by word length.

    A small forward set does all that a larger one does, and a large backward set all that a smaller
    one does, so sets covered in that sense may go.

    Args:
        remembers: Also drop the sets that earlier levels cover. Such a side becomes empty when it
            has nothing new, but only shortest words are sure to pass through it.
        prunes: Look for covered sets, and not only for equal ones.
        prefixes: Words of one length that lead to the starts.
    """

    def __init__(
        self,
        kernel: Kernel,
        forward: bool,
        *,
        remembers: bool = True,
        prunes: bool = True,
        prefixes: Sequence[Word] = (),
    ) -> None:
        problem = kernel.problem
        first = problem.starts if forward else problem.goals
        kernel.limits.hold(len(first) * kernel.seen_bytes, "the first level of sets")
        self.kernel = kernel
        self.is_forward = forward
        self.sets: Batch = kernel.pack(first)
        self._count = len(first)
        self.depth = len(prefixes[0]) if prefixes else 0
        self.letters = len(problem.rows)
        #: The last level's size over the one before. Under a wide alphabet, images are usually
        #: many and preimages few, so the first guesses differ.
        self.growth = float(self.letters if forward else min(self.letters, 2))
        self._prefixes = prefixes
        self._prunes = prunes
        self._width: int | None = None
        self._seen = kernel.remember(self.sets) if remembers else None
        self._recent: deque[Batch] = deque()
        self._recent_sets = 0
        self._trail: Trail = []
        self._pause = self._rest = 0

    def __len__(self) -> int:
        return self._count

    def advance(self) -> None:
        kernel, parents = self.kernel, self.sets
        if self._seen is None:
            children = kernel.pruned_step(parents, self.is_forward)
            kernel.limits.hold(len(children) * kernel.set_bytes, "the next level")
        else:
            children = kernel.step(parents, self.is_forward, self._seen)
            kernel.limits.hold(len(children) * kernel.seen_bytes + _LEVEL_BYTES, "the next level")
            if self._width is not None:
                children = kernel.best(children, self._width, self.is_forward)
            elif self._prunes:
                children = self._pruned(children)
        self._trail.append((children.origins, self._count))
        self.growth = len(children) / self._count
        self.sets, self._count = children, len(children)
        self.depth += 1

    def forget(self) -> None:
        """Stop comparing with earlier levels, which saves time and memory once levels are large."""
        self._seen = None
        self._recent.clear()

    def narrowed(self, width: int) -> Frontier:
        """A beam: a copy that keeps only the most promising sets of each level."""
        beam = copy.copy(self)
        beam._width = width
        beam._trail = list(self._trail)
        if self._trail:
            beam.sets = self.kernel.best(self.sets, width, self.is_forward)
            beam._trail[-1] = (beam.sets.origins, self._trail[-1][1])
        elif not self.is_forward:
            # No word depends on which goal it ends in, so this level needs no trail.
            beam.sets = self.kernel.best(self.sets, width, self.is_forward)
        beam._count = len(beam.sets)
        beam._seen = self.kernel.remember(beam.sets)
        return beam

    def word(self, index: int) -> Word:
        letters, index = follow_trail(self._trail, index)
        if not self.is_forward:
            return tuple(letters)
        return (*(self._prefixes[index] if self._prefixes else ()), *reversed(letters))

    def _pruned(self, children: Batch) -> Batch:
        if len(children) * self.letters < _LEAST_CHILDREN_TO_PRUNE:
            return children
        self._recent.appendleft(self.sets)
        self._recent_sets += len(self.sets)
        # Under a wide alphabet each set that stays is costly, which pays for a longer look back.
        while self._recent_sets - len(self._recent[-1]) > max(len(children), self.letters):
            self._recent_sets -= len(self._recent.pop())
        if self._rest:
            self._rest -= 1
            return children
        pruned = self.kernel.prune(children, self._recent, self.is_forward)
        paid = (len(children) - len(pruned)) * self.letters >= 2 * _USEFUL_SHARE * len(children)
        self._pause = self._rest = 0 if paid else min(2 * self._pause + 1, _LONGEST_PAUSE)
        return pruned


def follow_trail(trail: Trail, index: int) -> tuple[list[int], int]:
    """The letters that made a set, newest first, and its ancestor in the first level."""
    letters = []
    for origins, parents in reversed(trail):
        letter, index = divmod(int(origins[index]), parents)
        letters.append(letter)
    return letters, index


def meeting_word(forward: Frontier, backward: Frontier) -> Word | None:
    """A word through a forward set that lies inside a backward one."""
    small, large = forward.sets, backward.sets
    if small.size_range[0] > large.size_range[1]:
        return None
    kernel = forward.kernel
    for i, j in kernel.inclusions(small, large, 1, kernel.limits.check):
        return forward.word(i) + backward.word(j)
    return None
