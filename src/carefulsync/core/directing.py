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

    def ends_of(self, word: Sequence[int], check: Callable[[], None]) -> set[int] | None:
        """Replay a word against the paper's definitions: the states that it may end in, or None."""
        images = {frozenset([state]) for state in range(self.size)}
        for letter in word:
            check()
            row = self.rows[letter]
            if self.kind == "careful" and not all(row[q] for image in images for q in image):
                return None
            images = {frozenset(target for q in image for target in row[q]) for image in images}
        ends = set[int]().union(*images)
        if self.kind == "D3":
            return ends if frozenset.intersection(*images) else None
        return ends if len(images) == 1 and (self.kind == "D2" or len(ends) == 1) else None
