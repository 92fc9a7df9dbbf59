"""The partial deterministic automaton."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, overload

import attrs

from .arguments import whole_number
from .automaton import UNDEFINED, Automaton, Table, WordLike, from_rows
from .building import classes
from .building.codes import decoder_transitions
from .building.floors import floor_table
from .errors import InvalidAutomaton
from .labels import (
    Label,
    Letter,
    Numbering,
    State,
    Symbol,
    cells,
    grouped_triples,
    listed_table,
    listing,
    quote,
    reached_table,
    target_number,
)


@attrs.frozen(init=False, eq=False, repr=False)
class PFA(Automaton[State, Letter]):
    """A deterministic automaton whose transitions may be undefined.

    It is immutable, hashable and picklable, and equality ignores the order of states and letters.

    Args:
        transitions: ``transitions[state][letter]`` is the target. It is undefined if it is left
            out, None or NaN. States and letters may be any other hashable values.
        states: The states, in order. By default the keys, then the other targets.
        alphabet: The letters, in order. By default in order of first appearance.

    Raises:
        InvalidAutomaton: There is no state, or a transition names one that is not listed.

    >>> pfa = PFA({1: {"a": 2}, 2: {"a": 2, "b": 1}})
    >>> pfa.step(1, "a"), pfa.step(1, "b")
    (2, None)
    """

    @overload
    def __init__(
        self,
        transitions: Mapping[State, Mapping[Letter, State | None]],
        *,
        states: Iterable[State] | None = None,
        alphabet: Iterable[Letter] | None = None,
    ) -> None: ...

    # mypy knows the rows only as objects when some have a None target and others have not.
    @overload
    def __init__(
        self: PFA[Label, Any],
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
        moves = [
            (state, letter, target_number(numbered, state, letter, target))
            for state, letter, target in cells(transitions, numbered, letters)
        ]
        rows = [[UNDEFINED] * len(numbered.index) for _ in letters.index]
        for state, letter, target in moves:
            rows[letters.index[letter]][numbered.index[state]] = target
        self._fill(numbered.index, letters.index, rows)

    @staticmethod
    def from_transitions(
        triples: Iterable[tuple[Label, Symbol, Label | None]],
        *,
        states: Iterable[Label] | None = None,
        alphabet: Iterable[Symbol] | None = None,
    ) -> PFA[Label, Symbol]:
        """Build an automaton from ``(state, letter, target)`` triples, taken as they are.

        A target that is None or NaN is undefined. `states` and `alphabet` are as for `PFA`.

        Args:
            triples: Each is ``(state, letter, target)``.
            states: The states, in order. By default in order of first appearance.
            alphabet: The letters, in the same way.

        >>> PFA.from_transitions([("p", "a", "q"), ("q", "a", "q")]).step("p", "a")
        'q'
        """
        grouped, letters = grouped_triples(triples)
        for state, moves in grouped.items():
            for letter, targets in moves.items():
                if len(targets) > 1:
                    raise InvalidAutomaton(
                        f"letter {quote(letter)} sends state {quote(state)} to {listing(targets)}"
                        " (NFA.from_transitions allows several targets)"
                    )
        transitions = {
            state: {letter: next(iter(targets), None) for letter, targets in moves.items()}
            for state, moves in grouped.items()
        }
        return PFA(transitions, states=states, alphabet=letters if alphabet is None else alphabet)

    @staticmethod
    def from_letters(letters: Mapping[Label, Any]) -> PFA[int, Label]:
        """Build an automaton on the states 0..n-1 from each letter's list of targets.

        Args:
            letters: ``letters[letter][state]`` is a target, or None or NaN where it is undefined.

        >>> PFA.from_letters({"a": [1, 2, 2], "b": [None, 2, 0]}).step(2, "b")
        0
        """
        return from_rows(PFA, *listed_table(letters))

    @staticmethod
    def from_function(
        step: Callable[[Label, Symbol], Label | None],
        starts: Iterable[Label],
        alphabet: Iterable[Symbol],
        *,
        max_states: int = 1_000_000,
    ) -> PFA[Label, Symbol]:
        """Build the automaton of the states that a rule can reach.

        Args:
            step: ``step(state, letter)`` gives the target, or None where the letter is undefined.
            starts: The states to begin with. They come first, and then the others as they are met.
            alphabet: The letters, in order.
            max_states: The most states to make, since a rule may lead on for ever.

        Raises:
            InvalidAutomaton: There are more states than that, or a target is not hashable.

        >>> PFA.from_function(lambda q, a: (q + a) % 3, [0], [0, 1]).states
        (0, 1, 2)
        """
        most = whole_number("max_states", max_states, 1)
        return from_rows(PFA, *reached_table(step, starts, alphabet, most))

    @overload
    @staticmethod
    def from_prefix_code(
        codewords: Iterable[str] | Mapping[Any, str], *, alphabet: Iterable[str] | None = None
    ) -> PFA[str, str]: ...

    @overload
    @staticmethod
    def from_prefix_code(
        codewords: Iterable[Sequence[Label]] | Mapping[Any, Sequence[Label]],
        *,
        alphabet: Iterable[Label] | None = None,
    ) -> PFA[Any, Label]: ...

    @staticmethod
    def from_prefix_code(
        codewords: Iterable[Sequence[Hashable]] | Mapping[Any, Sequence[Hashable]],
        *,
        alphabet: Iterable[Hashable] | None = None,
    ) -> PFA[Any, Any]:
        """Build the decoder of a prefix code.

        The states are the proper prefixes of the codewords: strings with the root ``""`` if all
        codewords are strings, and otherwise tuples with the root ``()``.

        Args:
            codewords: The codewords, or a mapping from symbols to codewords.
            alphabet: The letters, in order. By default those that the codewords use.

        >>> PFA.from_prefix_code(["0", "10", "110"]).states
        ('', '1', '11')
        """
        return PFA(decoder_transitions(codewords), alphabet=alphabet)

    @staticmethod
    def from_floor(
        plan: str | Iterable[Iterable[Any]],
        moves: int = 4,
        *,
        free: str = "",
        walls: str = "",
        pits: str = "",
    ) -> PFA[tuple[int, int], str]:
        """Build the automaton of a robot that moves on a floor and cannot see where it is.

        The states are the free cells, as ``(row, column)`` from the top left. A move into a wall or
        off the plan stays put, and a move into a pit is undefined. A diagonal move depends only on
        the cell that it leads to, but on a MovingAI map it may not cut a corner.

        Args:
            plan: Text with ``.`` for a free cell, ``#`` for a wall and ``O`` for a pit; the text of
                a MovingAI ``.map`` file; or a Boolean array that is True at the free cells.
            moves: 4 for the letters ``N``, ``E``, ``S`` and ``W``, or 8 to add ``NE``, ``SE``,
                ``SW`` and ``NW``.
            free: More marks of free cells, such as ``" SG"``. These win over the usual meanings.
            walls: More marks of walls.
            pits: More marks of pits.

        Raises:
            InvalidAutomaton: The plan has an unknown mark, no free cell, or over 25 million cells.

        >>> PFA.from_floor("..\\n#O").to_dict()[0, 1]
        {'N': (0, 1), 'E': (0, 1), 'W': (0, 0)}
        """
        return from_rows(PFA, *floor_table(plan, moves, (free, walls, pits)))

    @property
    def is_complete(self) -> bool:
        """Whether every transition is defined."""
        return not any(UNDEFINED in row for row in self._rows)

    @property
    def is_strongly_connected(self) -> bool:
        """Whether some word leads from each state to each other one."""
        return classes.is_strongly_connected(self._rows, len(self.states))

    @property
    def is_eulerian(self) -> bool:
        """Whether it is strongly connected, and as many transitions enter each state as leave."""
        return classes.is_eulerian(self._rows, len(self.states))

    @property
    def is_circular(self) -> bool:
        """Whether some letter is one cycle through all states."""
        return len(self.states) in map(len, classes.only_cycles(self._rows))

    @property
    def is_one_cluster(self) -> bool:
        """Whether some letter is defined everywhere, and has just one cycle."""
        return any(classes.only_cycles(self._rows))

    def step(self, state: State, letter: Letter) -> State | None:
        """The target of one transition, or None where it is undefined.

        Args:
            state: The state that it leaves.
            letter: The letter that it reads.

        >>> PFA.from_letters({"a": [1, 1, None]}).step(0, "a")
        1
        """
        return self._labelled(Table(self).cell(state, letter))

    def image(
        self, word: WordLike[Letter], *, states: Iterable[State] | None = None
    ) -> frozenset[State]:
        """Where the word takes `states`, by default all of them.

        A state that meets an undefined transition drops out.

        Args:
            word: The letters, or a `SyncWord`.
            states: The states to start from, if not all.

        >>> PFA.from_letters({"a": [1, 1, None]}).image("a")
        frozenset({1})
        """
        return frozenset(self.states[q] for q in self._ends(word, states) if q != UNDEFINED)

    def is_csw(self, word: WordLike[Letter], *, states: Iterable[State] | None = None) -> bool:
        """Whether the word is defined at all of `states` and takes them to one state.

        Args:
            word: The letters, or a `SyncWord`.
            states: The states to start from, if not all.

        >>> PFA.from_letters({"a": [1, 1, None]}).is_csw("a", states=[0, 1])
        True
        """
        ends = self._ends(word, states)
        return len(ends) == 1 and UNDEFINED not in ends

    def without(self, *transitions: tuple[State, Letter]) -> PFA[State, Letter]:
        """A copy in which some transitions are undefined.

        Args:
            transitions: Each is a pair ``(state, letter)``.

        >>> PFA({0: {"a": 0, "b": 0}}).without((0, "b")).to_dict()
        {0: {'a': 0}}
        """
        rows = Table(self).rows_without(transitions, UNDEFINED)
        return from_rows(type(self), self.states, self.alphabet, rows)

    def to_pfa(self) -> PFA[State, Letter]:
        """This automaton. So ``load(path).to_pfa()`` is a `PFA` for a type checker too.

        >>> from carefulsync import loads
        >>> loads("state,a\\np,p", "csv").to_pfa().step("p", "a")
        'p'
        """
        return self

    def to_dict(self) -> dict[State, dict[Letter, State]]:
        """The defined transitions, in the shape that the constructor takes.

        >>> PFA.from_letters({"a": [1, 1], "b": [None, 0]}).to_dict()
        {0: {'a': 1}, 1: {'a': 1, 'b': 0}}
        """
        actions = list(zip(self.alphabet, self._rows, strict=True))
        return {
            state: {a: self.states[row[q]] for a, row in actions if row[q] != UNDEFINED}
            for q, state in enumerate(self.states)
        }

    def _ends(self, word: WordLike[Letter], states: Iterable[State] | None) -> set[int]:
        """The numbers of the states reached, with UNDEFINED if any state fell off."""
        active = set(Table(self).state_numbers(states))
        fallen: set[int] = set()
        for letter in Table(self).letter_numbers(word):
            active = set(map(self._rows[letter].__getitem__, active))
            if UNDEFINED in active:
                active.remove(UNDEFINED)
                fallen.add(UNDEFINED)
        return active | fallen

    def _targets(self, cell: int) -> Sequence[int]:
        return () if cell == UNDEFINED else (cell,)

    def _labelled(self, cell: int) -> State | None:
        return None if cell == UNDEFINED else self.states[cell]
