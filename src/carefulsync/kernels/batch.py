"""The form in which every kernel takes and gives sets of states."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Protocol

#: Raises if a limit is reached.
Check = Callable[[], None]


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


#: A batch, and the positions at which some of its sets begin and end.
Span = tuple[Any, int, int]
