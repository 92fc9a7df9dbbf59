"""What the closing search asks of a kernel, in which it spends nearly all its time.

Nothing here builds a level, so other hardware could stand behind these four methods alone.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from ..core.problem import Word
from .batch import Batch, Check
from .words import Pattern

#: The counters of the rank split go no higher. Beyond it they only keep sets that could have gone.
MOST_COUNTED = 128


class Listing(Protocol):
    """Lists the small careful images of a batch under the words of a pattern.

    An image's *id* is ``number * len(batch) + i``, for set i and the word that `spell` gives for
    the number. One thread uses a listing at a time.
    """

    #: The images are in an order of the kernel's own, with places from 0 up to this.
    end: int

    def run(self, place: int, below: int, most_work: float) -> tuple[Any, int, float]:
        """From a place on, for about so much work, the ids of the images with fewer states than
        `below`, and perhaps of others. Also the next place, and the work that was done."""

    def sets(self, listed: Sequence[Any], check: Check) -> Batch:
        """The images for some results of `run`, with their ids as origins. One that holds another
        may be left out."""


#: Some work, and perhaps a forward set, a word and a backward set that holds the image.
Found = tuple[float, tuple[int, Word, int] | None]


class Sieve(NamedTuple):
    """What a refutation looks for, and how."""

    #: The fewest states of an image that must not be missed.
    least: int
    #: The most words that are tried at once, and the most backward sets that wait in a step.
    lanes: int
    room: int
    #: A sample takes only one of so many backward sets.
    every: int = 1


class Refutation(Protocol):
    """Looks for large images of some forward sets inside backward sets. Threads may share it."""

    def run(self, backward: Any, pattern: Pattern, sieve: Sieve) -> Iterator[Found]:
        """Find a word of the pattern, at least if its image is large."""


class ClosingKernel(Protocol):
    """The two halves of the rank split, and the join."""

    def listing(self, batch: Any, pattern: Pattern, group: int) -> Listing:
        """`group` sets are moved at once, if the kernel has a use for groups."""

    def refutation(self, forward: Any) -> Refutation: ...

    def prepare(self, large: Any) -> None:
        """Build what `inclusions` caches, so that threads may share it."""

    def inclusions(self, small: Any, large: Any, most: int, check: Check) -> list[tuple[int, int]]:
        """Pairs (i, j) with set i of `small` inside set j of `large`: all, or `most` of them."""
