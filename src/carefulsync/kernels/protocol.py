"""What the subset searches need from a kernel."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from ..core.limits import Limits
from ..core.problem import Problem

Check = Callable[[], None]

#: The most neighbours that `Kernel.merged_images` turns into one set.
LONGEST_RUN = 64


class Batch(Protocol):
    """An ordered list of sets, each of which knows where it came from.

    The origin of the image of set i under letter a is ``a * len(parents) + i``.
    """

    @property
    def origins(self) -> Any:
        """A compact array with one origin for each set."""

    @property
    def size_counts(self) -> Sequence[int]:
        """How many sets have each size, from 0 up to the largest."""

    @property
    def size_range(self) -> tuple[int, int]:
        """The sizes of the smallest and the largest set."""

    def __len__(self) -> int: ...

    def mask(self, index: int) -> int: ...


class Kernel(Protocol):
    """Set operations for one problem. Batches and memories are of the kernel's own types."""

    name: str
    problem: Problem
    limits: Limits
    #: The memory taken by a set in a batch, and by one that is remembered as seen.
    set_bytes: int
    seen_bytes: int
    #: How many threads can usefully call the kernel at once.
    threads: int
    #: How many merged forward sets cost as much as one backward set, to make and to join.
    balance: float

    def for_problem(self, problem: Problem) -> Kernel: ...

    def pack(self, masks: Sequence[int]) -> Batch: ...

    def remember(self, batch: Any) -> Any:
        """A new memory of seen sets, holding those of the batch."""

    def step(self, batch: Any, forward: bool, seen: Any) -> Batch:
        """The careful images or preimages under every letter that are new to `seen`."""

    def prune(self, batch: Any, older: Sequence[Any], forward: bool) -> Batch:
        """Drop sets that hold (forward) or lie inside (backward) another. It may miss some.

        Sets that cover each other mostly come from words that are alike, so a large batch is only
        searched block by block.
        """

    def pruned_step(self, batch: Any, forward: bool) -> Batch:
        """`step` and `prune` in one, with no regard for earlier levels."""

    def best(self, batch: Any, count: int, forward: bool) -> Batch:
        """The `count` smallest (forward) or largest (backward) sets, in their order."""

    def merged_images(self, batch: Any, letters: range, keep: int) -> Batch:
        """Careful images, with each run of similar neighbours replaced by its intersection.

        A run grows while the intersection has `keep` states or equals one of its two operands.
        Its origin is ``first * LONGEST_RUN + (last - first)``, from the origins of its ends.
        """

    def prepare(self, large: Any) -> None:
        """Build what `inclusions` and `merged_images` cache, so that threads may share it."""

    def inclusions(self, small: Any, large: Any, most: int, check: Check) -> list[tuple[int, int]]:
        """Pairs (i, j) with set i of `small` inside set j of `large`: all, or `most` of them."""
