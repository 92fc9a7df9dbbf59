"""All that a heuristic can see of a search's ledger."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ...core.limits import Limits
from ...core.problem import Word
from ...kernels.protocol import Result, Steps


class Offers(Protocol):
    """A heuristic can read the best word and offer a better one. It cannot rule anything out."""

    #: The name of the heuristic that is at work.
    method: str

    @property
    def limits(self) -> Limits: ...

    @property
    def best(self) -> Word | None: ...

    @property
    def is_decided(self) -> bool: ...

    @property
    def is_settled(self) -> bool: ...

    def offer(self, word: Sequence[int]) -> None: ...


class Prefix(NamedTuple):
    """The beginning of a word, and the states that it leaves."""

    word: Word
    states: list[int]


def counted(steps: Steps[Result]) -> Steps[tuple[Result, int]]:
    """The same steps, with the sum of their moves beside their result."""
    total = 0
    try:
        while True:
            total += (moves := next(steps))
            yield moves
    except StopIteration as finished:
        return finished.value, total
