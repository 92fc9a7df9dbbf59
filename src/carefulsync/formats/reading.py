"""What every reader is given, and what it gives."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypedDict, get_args

from ..automaton import Automaton, Table
from ..errors import FormatError
from ..labels import quote
from ..nfa import NFA
from ..options import one_of
from ..pfa import PFA

Loaded = PFA[Any, Any] | NFA[Any, Any]
LetterReader = Callable[[str], Iterable[Hashable]]
StateReader = Callable[[Any], Iterable[Hashable]]
Columns = str | Sequence[str | int | None]
StatesIn = Literal["rows", "columns"]
#: The advice for a file in a layout of its own.
OWN_READER = (
    "For a layout of your own, list the transitions yourself, as in"
    " PFA.from_transitions((row[0], row[1], row[2]) for row in rows)"
)


class Settings(TypedDict, total=False):
    """The options that all loaders share, for type checkers."""

    letters: LetterReader | None
    states: StateReader | None
    columns: Columns | None
    states_in: StatesIn | None


class Options(NamedTuple):
    """What the caller has settled. `load` describes each."""

    letters: LetterReader | None = None
    columns: Columns | None = None
    states_in: StatesIn | None = None
    states: StateReader | None = None
    encoding: str | None = None
    outputs: bool = False
    format: str | None = None

    def checked(self) -> Options:
        for option, reader in (("letters", self.letters), ("states", self.states)):
            if reader is not None and not callable(reader):
                cause = f"{option} must be a function from a label to {option}, not {quote(reader)}"
                raise ValueError(cause)
        if self.columns is not None and not isinstance(self.columns, Iterable):
            cause = f"columns must be a list of roles or headings, not {quote(self.columns)}"
            raise ValueError(cause)
        if self.states_in is not None:
            one_of("states_in", self.states_in, get_args(StatesIn))
        return self


class Doubt(NamedTuple):
    """Something that was read in one way, and may have been meant in another."""

    cause: str
    #: The field of `Options` that settles it.
    option: str
    line: int | None = None


class Output(NamedTuple):
    """The output of a transition, or with no source and no letter that of the state `target`."""

    source: Hashable
    #: ``...`` stands for each letter between the two states that has no output of its own.
    letter: Hashable
    target: Hashable
    #: None if the file gives none here.
    output: Hashable
    line: int | None


class Reading(NamedTuple):
    automaton: Automaton[Any, Any]
    doubts: list[Doubt]
    #: The kinds of name that the file itself vouches for, so that they need no checking.
    certain: tuple[Literal["letters", "states"], ...] = ()
    #: Finds the outputs in the file. It is called only if they are wanted.
    outputs: Callable[[], Iterable[Output]] = tuple
    #: The states that the file names as initial.
    initial: Sequence[Hashable] = ()

    @classmethod
    def exact(cls, automaton: Automaton[Any, Any]) -> Reading:
        return cls(automaton, [], ("letters", "states"))

    @property
    def has_transitions(self) -> bool:
        table = Table(self.automaton)
        return any(table.targets(a, q) for a in range(len(table.rows)) for q in range(table.size))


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


def only_reading(candidates: Mapping[str, Callable[[], Reading]], advice: str) -> Reading:
    """The one way to choose among readings, each given by what it assumes.

    Those that fit the whole file must give one automaton. If none fits, the first fault counts.
    """
    readings, faults = {}, []
    for assumption, read in candidates.items():
        try:
            readings[assumption] = read()
        except FormatError as fault:
            faults.append(fault)
    if not readings:
        raise faults[0]
    first, *others = readings.values()
    if any(other.automaton != first.automaton for other in others):
        raise FormatError(f"the file may have {' or '.join(readings)}; {advice}", 1)
    return first
