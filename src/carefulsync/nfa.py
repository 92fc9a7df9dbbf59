"""The nondeterministic automaton."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, overload

import attrs

from .automaton import UNDEFINED, Automaton, Table, WordLike, from_rows
from .errors import InvalidAutomaton
from .labels import (
    Label,
    Letter,
    Numbering,
    State,
    Symbol,
    cells,
    grouped_triples,
    is_missing,
    listing,
    quote,
    target_number,
)
from .pfa import PFA


@attrs.frozen(init=False, eq=False, repr=False)
class NFA(Automaton[State, Letter]):
    """An automaton in which a letter may send a state to any number of states.

    Like a `PFA` it is immutable, hashable and picklable, and equality ignores order.

    Args:
        transitions: ``transitions[state][letter]`` is a collection of targets. It is undefined if
            it is left out, empty, None or NaN.
        states: The states, in order. By default the keys, then the other targets.
        alphabet: The letters, in order. By default in order of first appearance.

    Raises:
        InvalidAutomaton: There is no state, or a transition's targets are no collection of states.

    >>> sorted(NFA({0: {"a": [0, 1]}, 1: {"a": [1]}}).step(0, "a"))
    [0, 1]
    """

    @overload
    def __init__(
        self,
        transitions: Mapping[State, Mapping[Letter, Iterable[State] | None]],
        *,
        states: Iterable[State] | None = None,
        alphabet: Iterable[Letter] | None = None,
    ) -> None: ...

    # mypy knows the rows only as objects when some have a None target and others have not.
    @overload
    def __init__(
        self: NFA[Label, Any],
        transitions: Mapping[Label, object],
        *,
        states: Iterable[Label] | None = None,
        alphabet: Iterable[Any] | None = None,
    ) -> None: ...

    def __init__(
        self,
        transitions: Mapping[Any, Any],
        *,
        states: Iterable[Any] | None = None,
        alphabet: Iterable[Any] | None = None,
    ) -> None:
        numbered, letters = Numbering("state", states), Numbering("letter", alphabet)
        moves = []
        for state, letter, targets in cells(transitions, numbered, letters):
            if is_missing(targets):
                continue
            if isinstance(targets, str | bytes) or not isinstance(targets, Iterable):
                raise InvalidAutomaton(
                    f"letter {quote(letter)} at state {quote(state)} needs a collection of"
                    f" targets, such as [{quote(targets)}]"
                )
            numbers = {target_number(numbered, state, letter, target) for target in targets}
            moves.append((state, letter, tuple(sorted(numbers - {UNDEFINED}))))
        rows: list[list[tuple[int, ...]]] = [[()] * len(numbered.index) for _ in letters.index]
        for state, letter, cell in moves:
            rows[letters.index[letter]][numbered.index[state]] = cell
        self._fill(numbered.index, letters.index, rows)

    @staticmethod
    def from_transitions(
        triples: Iterable[tuple[Label, Symbol, Label | None]],
        *,
        states: Iterable[Label] | None = None,
        alphabet: Iterable[Symbol] | None = None,
    ) -> NFA[Label, Symbol]:
        """As `PFA.from_transitions`, but a state and a letter may come with several targets.

        Args:
            triples: Each is ``(state, letter, target)``.
            states: The states, in order. By default in order of first appearance.
            alphabet: The letters, in the same way.

        >>> NFA.from_transitions([(0, "a", 0), (0, "a", 1)]).is_deterministic
        False
        """
        grouped, letters = grouped_triples(triples)
        return NFA(grouped, states=states, alphabet=letters if alphabet is None else alphabet)

    @property
    def is_deterministic(self) -> bool:
        """Whether no transition has two targets."""
        return all(len(cell) <= 1 for row in self._rows for cell in row)

    def step(self, state: State, letter: Letter) -> frozenset[State]:
        """The targets of one transition; none where it is undefined.

        Args:
            state: The state that it leaves.
            letter: The letter that it reads.

        >>> NFA({0: {"a": [0, 1]}}).step(0, "a")
        frozenset({0, 1})
        """
        return self._labelled(Table(self).cell(state, letter))

    def image(
        self, word: WordLike[Letter], *, states: Iterable[State] | None = None
    ) -> frozenset[State]:
        """Every state that the word can take `states` to, by default from all states.

        Args:
            word: The letters, or a `SyncWord`.
            states: The states to start from, if not all.

        >>> NFA({0: {"a": [0, 1]}}).image("a", states=[1])
        frozenset()
        """
        active = set(Table(self).state_numbers(states))
        for letter in Table(self).letter_numbers(word):
            row = self._rows[letter]
            active = {target for state in active for target in row[state]}
        return self._labelled(active)

    def to_pfa(self) -> PFA[State, Letter]:
        """The same automaton as a `PFA`. If it branches, `InvalidAutomaton` says where.

        >>> NFA({0: {"a": [1]}, 1: {"a": []}}).to_pfa().to_dict()
        {0: {'a': 1}, 1: {}}
        """
        for letter, row in zip(self.alphabet, self._rows, strict=True):
            for state, cell in zip(self.states, row, strict=True):
                if len(cell) > 1:
                    raise InvalidAutomaton(
                        f"the automaton is nondeterministic: letter {quote(letter)} sends state"
                        f" {quote(state)} to {listing(self.states[q] for q in cell)}"
                        " (shortest_directing_word takes an NFA)"
                    )
        rows = ([cell[0] if cell else UNDEFINED for cell in row] for row in self._rows)
        return from_rows(PFA, self.states, self.alphabet, rows)

    def to_dict(self) -> dict[State, dict[Letter, frozenset[State]]]:
        """The defined transitions, in the shape that the constructor takes.

        >>> NFA({0: {"a": [0, 1]}, 1: {}}).to_dict()
        {0: {'a': frozenset({0, 1})}, 1: {}}
        """
        actions = list(zip(self.alphabet, self._rows, strict=True))
        return {
            state: {a: self._labelled(row[q]) for a, row in actions if row[q]}
            for q, state in enumerate(self.states)
        }

    def _targets(self, cell: Sequence[int]) -> Sequence[int]:
        return cell

    def _labelled(self, cell: Iterable[int]) -> frozenset[State]:
        return frozenset(self.states[q] for q in cell)


def require_pfa(automaton: Automaton[State, Letter]) -> PFA[State, Letter]:
    """The argument of a function that works on deterministic automata."""
    if isinstance(automaton, PFA):
        return automaton
    if isinstance(automaton, NFA):
        return automaton.to_pfa()
    raise not_an_automaton(automaton)


def not_an_automaton(value: object) -> TypeError:
    if isinstance(value, Automaton):
        return TypeError("expected a PFA or an NFA, not a Mealy machine; pass its to_pfa()")
    if hasattr(value, "latches"):
        return TypeError("this is a circuit; use shortest_reset_sequence, or pass its to_pfa()")
    return TypeError(
        f"expected a PFA or an NFA, not {type(value).__name__}; build one with PFA(...),"
        " load(...) or from_object(...)"
    )
