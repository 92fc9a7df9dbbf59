"""What every reader is given, and what it gives."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypedDict, get_args

from ..arguments import one_of
from ..automaton import Automaton, Table
from ..errors import FormatError
from ..labels import quote
from ..nfa import NFA
from ..pfa import PFA

Loaded = PFA[Any, Any] | NFA[Any, Any]
#: What some labels stand for, or a function that says so for every label.
LetterReader = Mapping[str, Iterable[Hashable]] | Callable[[str], Iterable[Hashable]]
#: The same for the names of states.
StateReader = Mapping[Any, Iterable[Hashable]] | Callable[[Any], Iterable[Hashable]]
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


class Unclear(FormatError):
    """The file fits this layout, and no other is to be tried, but a part of it needs explaining."""


class Renaming(NamedTuple):
    """The caller's ``letters=`` or ``states=``. A mapping settles only the names that it has."""

    option: str
    given: Any = None

    @property
    def is_total(self) -> bool:
        return callable(self.given)

    def get(self, name: Hashable) -> list[Hashable] | None:
        """What a name stands for, or None if the caller has not said."""
        if not self.is_total and name not in (self.given or ()):
            return None
        names = self.given(name) if self.is_total else self.given[name]
        # A string as a list of letters is its characters.
        if not isinstance(names, Iterable) or (isinstance(names, str) and self.option == "states"):
            raise ValueError(f"{self.option}= must give a list for each name, not {quote(names)}")
        return list(names)

    def has_given(self, name: Hashable) -> bool:
        return self.is_total or any(name in own for own in (self.given or {}).values())

    def advice(self, name: Hashable, instead: list[Any] | None = None) -> str:
        """How to say that a name stands for something else, and how to keep it."""
        likely, same = (f"{self.option}={{{name!r}: {own!r}}}" for own in (instead, [name]))
        if instead is None:
            return f"pass {same} to keep it as it is, or list there the {self.option} that it means"
        return f"pass {likely.replace('[Ellipsis]', '[...]')} if so, or {same} to keep it as it is"


class Options(NamedTuple):
    """What the caller has settled. `load` describes each."""

    letters: Renaming = Renaming("letters")
    states: Renaming = Renaming("states")
    columns: Columns | None = None
    states_in: StatesIn | None = None
    outputs: bool = False
    encoding: str | None = None
    format: str | None = None
    #: Whether the file's bytes are those that `dump` would write for its text.
    is_pristine: bool = False

    @classmethod
    def of(cls, letters: object, states: object, *others: Any) -> Options:
        options = cls(Renaming("letters", letters), Renaming("states", states), *others)
        for option, given in (options.letters, options.states):
            if not isinstance(given, Mapping | None) and not callable(given):
                cause = f"must be a mapping or a function from a label to {option}"
                raise ValueError(f"{option} {cause}, not {quote(given)}")
        if not isinstance(options.columns, Iterable | None):
            cause = f"columns must be a list of roles or headings, not {quote(options.columns)}"
            raise ValueError(cause)
        if options.states_in is not None:
            one_of("states_in", options.states_in, get_args(StatesIn))
        return options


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
    #: The kinds of name that the file itself vouches for, so that they need no checking.
    certain: tuple[Literal["letters", "states"], ...] = ()
    #: Finds the outputs in the file. It is called only if they are wanted.
    outputs: Callable[[], Iterable[Output]] = tuple
    #: The states that the file names as initial.
    initial: Sequence[Hashable] = ()
    #: The states that the file lists, which count even if they have no transitions.
    listed: Collection[Hashable] = ()
    #: The line on which each state and each letter first stands, by its role and its name.
    line_of: Callable[[str, Hashable], int | None] = lambda *_: None

    @classmethod
    def exact(cls, automaton: Automaton[Any, Any]) -> Reading:
        return cls(automaton, ("letters", "states"))

    @property
    def has_transitions(self) -> bool:
        table = Table(self.automaton)
        return any(table.targets(a, q) for a in range(len(table.rows)) for q in range(table.size))


class Line(NamedTuple):
    """One line of a table or of a list, without the spaces around its cells."""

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
        except Unclear:
            raise
        except FormatError as fault:
            faults.append(fault)
    if not readings:
        raise faults[0]
    first, *others = readings.values()
    if any(other.automaton != first.automaton for other in others):
        raise Unclear(f"the file may have {' or '.join(readings)}; {advice}", 1)
    return first
