"""Breadth-first search from both ends, after Kisielewicz, Kowalski and Szykuła.

Each step grows the cheaper side by one level, and tests whether the two sides now meet. The first
meeting gives a shortest word. If a side runs out of sets first, there is no word.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from ...core.ledger import Ledger
from ...core.problem import Word


class Side(Protocol):
    """The words of one length, without those that another word, no longer, makes useless."""

    depth: int
    growth: float

    def __len__(self) -> int: ...

    def advance(self) -> None: ...


AnySide = TypeVar("AnySide", bound=Side)


class MeetInTheMiddle(Generic[AnySide]):
    """Tests each length in turn.

    Some shortest word passes through every level of both sides, but longer words need not. So no
    length may be skipped, and a side that runs dry proves that there is no word.
    """

    def __init__(
        self,
        forward: AnySide,
        backward: AnySide | None,
        join: Callable[[AnySide, AnySide], Word | None],
        ledger: Ledger,
        *,
        forward_only: bool = False,
    ) -> None:
        """With no backward side, `join` looks at the forward one alone."""
        self.forward = forward
        self.backward = forward if backward is None else backward
        #: The number of sets expanded so far.
        self.expanded = 0
        self._join = join
        self._ledger = ledger
        self._forward_only = forward_only or backward is None
        self.advanced(forward)

    def step(self) -> None:
        side = self.cheaper_side
        self.expanded += len(side)
        side.advance()
        self.advanced(side)

    def advanced(self, side: AnySide) -> None:
        """Draw the conclusion from a side's newest level. It did not meet at any level before."""
        forward, backward = self.forward, self.backward
        cheaper = len(forward) * max(forward.growth, 1) <= len(backward) * max(backward.growth, 1)
        #: The side that the next step will advance.
        self.cheaper_side = forward if cheaper or self._forward_only else backward
        self._ledger.method = "breadth-first search" if self._forward_only else "meet in the middle"
        if len(side):
            self._test()
        else:
            self._ledger.rule_out_all()

    def _test(self) -> None:
        self._ledger.check()
        length = self.forward.depth + (0 if self._forward_only else self.backward.depth)
        if length >= self._ledger.lower_bound:
            word = self._join(self.forward, self.backward)
            self._ledger.record(length, word)
            if length > self._ledger.lower_bound:
                self._ledger.rule_out(length - 1)
