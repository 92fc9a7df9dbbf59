"""The description of a word that directs a branching automaton, which no `Problem` can give."""

from __future__ import annotations

from collections.abc import Sequence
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

    def is_solved_by(self, word: Sequence[int]) -> bool:
        """Replay a word against the paper's definitions."""
        images = {frozenset([state]) for state in range(self.size)}
        for letter in word:
            row = self.rows[letter]
            if self.kind == "careful" and not all(row[q] for image in images for q in image):
                return False
            images = {frozenset(target for q in image for target in row[q]) for image in images}
        if self.kind == "D3":
            return bool(frozenset.intersection(*images))
        return len(images) == 1 and (self.kind == "D2" or len(images.pop()) == 1)
