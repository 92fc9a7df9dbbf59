"""Beam search: breadth-first search that keeps only the most promising sets of each level.

Idea: a small image, or a large preimage, is likely to be close to the end. On random automata this
usually finds a shortest word.

Proves: only the word that it finds. Source: Roman and Szykuła's heuristic for reset words.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..core.ledger import Ledger
from ..core.limits import OutOfMemory
from ..kernels.protocol import Batch
from .frontier import Frontier, meeting_word

# Levels without a better set after which a beam counts as stuck.
_PATIENCE = 24


def beam_search(
    side: Frontier,
    other: Frontier,
    width: int,
    ledger: Ledger,
    ranks: Callable[[Batch], Any] | None = None,
) -> None:
    """Carry the best sets of one side on until they meet the other, and offer the word."""
    with ledger.limits.scope(), suppress(OutOfMemory):
        beam = side.narrowed(width, ranks)
        record, stuck = -side.kernel.problem.size, 0
        while stuck < _PATIENCE or (ranks and ledger.best):
            if ledger.best is not None and beam.depth + other.depth + 1 >= len(ledger.best):
                return
            beam.advance()
            if not len(beam):
                return
            word = meeting_word(beam, other) if beam.is_forward else meeting_word(other, beam)
            if word is not None:
                ledger.method = "beam search"
                ledger.offer(word)
                return
            smallest, largest = beam.sets.size_range
            score = -smallest if beam.is_forward else largest
            record, stuck = (score, 0) if score > record else (record, stuck + 1)
