"""All that a heuristic can see of a search's ledger."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ...core.limits import Limits
from ...core.problem import Word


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

    def offer(self, word: Sequence[int]) -> None: ...


class Prefix(NamedTuple):
    """The beginning of a word, and the states that it leaves."""

    word: Word
    states: list[int]
