"""The description of a word that directs a branching automaton, which no `Problem` can give."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Literal

import attrs

DirectingKind = Literal["D1", "D2", "D3", "careful"]
#: ``rows[letter][state]`` holds the targets.
BranchingRows = Sequence[Sequence[Sequence[int]]]


@attrs.frozen
class DirectingProblem:
    """Find a shortest word of one of the paper's four kinds."""

    size: int
    rows: BranchingRows
    kind: DirectingKind
    #: A state that no letter leaves, if one is known. Every word then ends there.
    sink: int | None = None

    def ends_of(self, word: Sequence[int], check: Callable[[], None]) -> set[int] | None:
        """Replay a word against the paper's definitions: the states that it may end in, or None."""
        images = self._images(word, check)
        if not images:
            return None
        ends = set[int]().union(*images)
        if self.kind == "D3":
            return ends if frozenset.intersection(*images) else None
        return ends if len(images) == 1 and (self.kind == "D2" or len(ends) == 1) else None

    def first_common_end(self, word: Sequence[int]) -> set[int]:
        """The first state that a word can take every state to, if there is one."""
        return set(sorted(frozenset.intersection(*self._images(word, lambda: None)))[:1])

    def _images(self, word: Sequence[int], check: Callable[[], None]) -> set[frozenset[int]]:
        """The distinct images of single states, or none if a careful word is undefined."""
        images = {frozenset([state]) for state in range(self.size)}
        for letter in word:
            row, before, images = self.rows[letter], images, set()
            for image in before:
                check()
                if self.kind == "careful" and not all(row[q] for q in image):
                    return set()
                images.add(frozenset().union(*map(row.__getitem__, image)))
        return images
