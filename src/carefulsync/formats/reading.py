"""What every reader is given, and what it gives."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Literal, NamedTuple, get_args

from ..labels import quote
from ..nfa import NFA
from ..options import one_of
from ..pfa import PFA

Loaded = PFA[Any, Any] | NFA[Any, Any]
LetterReader = Callable[[str], Iterable[Hashable]]
Columns = str | Sequence[str | int | None]
StatesIn = Literal["rows", "columns"]


class Options(NamedTuple):
    """What the caller has settled. `load` describes each."""

    letters: LetterReader | None = None
    columns: Columns | None = None
    states_in: StatesIn | None = None
    #: Whether the file is marked as UTF-8 and has Unix line ends, as `dump` writes a CSV file.
    has_our_mark: bool = False


def checked_options(
    letters: LetterReader | None, columns: Columns | None, states_in: StatesIn | None
) -> Options:
    if letters is not None and not callable(letters):
        raise ValueError(
            f"letters must be a function from a label to letters, not {quote(letters)}"
        )
    if columns is not None and not isinstance(columns, Iterable):
        raise ValueError(f"columns must be a list of roles or headings, not {quote(columns)}")
    if states_in is not None:
        one_of("states_in", states_in, get_args(StatesIn))
    return Options(letters, columns, states_in)


class Row(NamedTuple):
    """One row of a table, or one line of a list, without the spaces around its cells."""

    line: int | None
    cells: list[str]

    @property
    def width(self) -> int:
        """The number of cells, less the empty ones at the end."""
        return next((i for i in range(len(self.cells), 0, -1) if self.cells[i - 1]), 0)

    def cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""


def are_alike(readings: Iterable[Loaded]) -> bool:
    first, *others = readings
    return all(other == first for other in others)
