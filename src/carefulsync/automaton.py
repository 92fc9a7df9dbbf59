"""What deterministic and nondeterministic automata share: labels, a table and value semantics."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, Generic, TypeAlias, TypeVar

import attrs

from .errors import InvalidAutomaton
from .labels import Letter, State, counted, listing, position, quote
from .result import SyncWord

#: An undefined transition in a table. As an index it finds a list's last item, which lookup
#: tables reserve for it.
UNDEFINED = -1
#: Letters, or the result of a search as it is.
WordLike: TypeAlias = Iterable[Letter] | SyncWord[Any, Letter]


@attrs.frozen(init=False, eq=False, repr=False)
class Automaton(Generic[State, Letter]):
    """A table of numbers, ``_rows[letter][state]``, with the labels that they stand for."""

    #: The states, in order.
    states: tuple[State, ...]
    #: The letters, in order.
    alphabet: tuple[Letter, ...]
    _rows: tuple[tuple[Any, ...], ...]
    _state_index: dict[State, int]
    _letter_index: dict[Letter, int]

    def _fill(
        self, states: Iterable[State], alphabet: Iterable[Letter], rows: Iterable[Sequence[Any]]
    ) -> None:
        states, alphabet = tuple(states), tuple(alphabet)
        if not states:
            raise InvalidAutomaton("an automaton needs at least one state, and this has no states")
        assign = object.__setattr__
        assign(self, "states", states)
        assign(self, "alphabet", alphabet)
        assign(self, "_rows", tuple(map(tuple, rows)))
        assign(self, "_state_index", {state: q for q, state in enumerate(states)})
        assign(self, "_letter_index", {letter: a for a, letter in enumerate(alphabet)})

    def _targets(self, cell: Any) -> Sequence[int]:
        """The states in one cell of the table."""
        raise NotImplementedError

    def _labelled(self, cell: Any) -> Hashable:
        """One cell of the table as users see it."""
        raise NotImplementedError

    def _action(self, letter: Letter, order: Iterable[int]) -> tuple[Hashable, ...]:
        row = self._rows[self._letter_index[letter]]
        return tuple(self._labelled(row[q]) for q in order)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        if (self.states, self.alphabet) == (other.states, other.alphabet):
            return self._rows == other._rows
        if (
            self._state_index.keys() != other._state_index.keys()
            or self._letter_index.keys() != other._letter_index.keys()
        ):
            return False
        mine, theirs = range(len(self.states)), Table(other).state_numbers(self.states)
        return all(self._action(a, mine) == other._action(a, theirs) for a in self.alphabet)

    def __hash__(self) -> int:
        # A sum, so that the order of the letters does not matter.
        return hash(frozenset(self.states)) + sum(
            hash((letter, frozenset(zip(self.states, map(self._labelled, row), strict=True))))
            for letter, row in zip(self.alphabet, self._rows, strict=True)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (type(self), self.states, self.alphabet, self._rows)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {counted(len(self.states), 'state')},"
            f" {counted(len(self.alphabet), 'letter')} ({listing(self.alphabet, 4)})>"
        )

    def to_svg(self) -> str:
        """The state diagram, as the text of an SVG file. It needs Graphviz's program ``dot``.

        Raises:
            BackendError: Graphviz is missing, has failed, or has taken more than 20 seconds.

        >>> from carefulsync import families
        >>> "<svg" in families.cerny(3).to_svg()
        True
        """
        from .display import automaton_svg

        return automaton_svg(self)

    def _repr_html_(self) -> str:
        from .display import automaton_html

        return automaton_html(self)


class Table:
    """An automaton in numbers. Other packages read an automaton's table only through this.

    States and letters are numbered from 0, in the order of `states` and `alphabet`.
    """

    __slots__ = ("_automaton", "rows", "size")

    def __init__(self, automaton: Automaton[Any, Any]) -> None:
        self._automaton = automaton
        #: The number of states.
        self.size = len(automaton.states)
        #: ``rows[letter][state]``: in a PFA the target or -1, and in an NFA a tuple of targets.
        self.rows = automaton._rows

    def targets(self, letter: int, state: int) -> Sequence[int]:
        """The targets of one transition, in either kind of automaton."""
        return self._automaton._targets(self.rows[letter][state])

    def state_number(self, state: object, role: str = "state") -> int:
        return position(self._automaton._state_index, state, role)

    def state_numbers(self, states: Iterable[object] | None) -> Sequence[int]:
        """The numbers of some states, or with None of all."""
        if states is None:
            return range(self.size)
        is_one = isinstance(states, str) and not set(states) <= self._automaton._state_index.keys()
        if is_one or not isinstance(states, Iterable):
            raise ValueError(f"states must be a collection of states, such as [{states!r}]")
        return [self.state_number(state) for state in states]

    def letter_number(self, letter: object) -> int:
        return position(self._automaton._letter_index, letter, "letter")

    def letter_numbers(self, word: WordLike[Any]) -> Iterator[int]:
        return map(self.letter_number, word)

    def rows_without(self, transitions: Iterable[object], undefined: object) -> list[list[Any]]:
        rows = [list(row) for row in self.rows]
        for pair in transitions:
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise ValueError(f"expected a pair (state, letter), not {quote(pair)}")
            rows[self.letter_number(pair[1])][self.state_number(pair[0])] = undefined
        return rows

    def cell(self, state: object, letter: object) -> Any:
        return self.rows[self.letter_number(letter)][self.state_number(state)]


AnyAutomaton = TypeVar("AnyAutomaton", bound=Automaton[Any, Any])


def from_rows(
    kind: type[AnyAutomaton],
    states: Iterable[Hashable],
    alphabet: Iterable[Hashable],
    rows: Iterable[Sequence[Any]],
) -> AnyAutomaton:
    """The opposite of `Table`: wrap rows that the caller has already validated."""
    automaton = kind.__new__(kind)
    automaton._fill(states, alphabet, rows)
    return automaton


def _restore(cls: type[Automaton[Any, Any]], *table: Any) -> Automaton[Any, Any]:
    """Stored pickles name this function, so it keeps its name and place."""
    return from_rows(cls, *table)
