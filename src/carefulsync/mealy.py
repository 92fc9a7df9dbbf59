"""The machine with outputs."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import attrs

from .automaton import UNDEFINED, Automaton, Table, WordLike, from_rows
from .errors import InvalidAutomaton
from .labels import (
    Letter,
    Numbering,
    State,
    cells,
    equals_its_copy,
    is_missing,
    quote,
    target_number,
)
from .pfa import PFA

#: A transition in the table: the number of its target and its output, or None if it is undefined.
Move = tuple[int, Hashable] | None


@attrs.frozen(init=False, eq=False, repr=False, getstate_setstate=False)
class Mealy(Automaton[State, Letter]):
    """A deterministic machine that gives an output at each transition. It may be partial.

    Like a `PFA` it is immutable, hashable and picklable, and equality ignores order.

    Args:
        transitions: ``transitions[state][letter]`` is the pair ``(target, output)``. It is
            undefined if it is left out, None or NaN. An output may be any hashable value.
        states: The states, in order. By default the keys, then the other targets.
        alphabet: The inputs, in order. By default in order of first appearance.
        initial: The state in which the machine starts, if that is known.
        state_outputs: For a Moore machine, the output in each state. Neither this nor `initial`
            counts for equality.

    Raises:
        InvalidAutomaton: A transition is no such pair, or names a state that is not listed, or its
            output is unequal to itself, as NaN is.

    >>> machine = Mealy({"off": {"press": ("on", "beep")}, "on": {"press": ("off", "click")}})
    >>> machine.step("off", "press")
    ('on', 'beep')
    """

    #: The state in which the machine starts, or None.
    initial: State | None = attrs.field(init=False)
    _state_outputs: dict[State, Any] | None = attrs.field(init=False)

    def __init__(
        self,
        transitions: Mapping[State, Mapping[Letter, tuple[State, Hashable] | None]],
        *,
        states: Iterable[State] | None = None,
        alphabet: Iterable[Letter] | None = None,
        initial: State | None = None,
        state_outputs: Mapping[State, Hashable] | None = None,
    ) -> None:
        numbered, letters = Numbering("state", states), Numbering("letter", alphabet)
        moves: dict[tuple[Letter, State], Move] = {}
        for state, letter, pair in cells(transitions, numbered, letters):
            if not _is_undefined(pair):
                target, output = _checked(pair, state, letter)
                moves[letter, state] = target_number(numbered, state, letter, target), output
        rows = ([moves.get((a, q)) for q in numbered.index] for a in letters.index)
        self._fill(numbered.index, letters.index, rows)
        marked(self, initial, state_outputs)

    def _fill(self, *table: Any) -> None:
        Automaton._fill(self, *table)
        marked(self, None, None)

    def __reduce__(self) -> tuple[Any, ...]:
        return *Automaton.__reduce__(self), (self.initial, self._state_outputs)

    def __setstate__(self, marks: tuple[Any, Any]) -> None:
        marked(self, *marks)

    @property
    def state_outputs(self) -> Mapping[State, Any] | None:
        """A Moore machine's output in each state, or None."""
        return None if self._state_outputs is None else MappingProxyType(self._state_outputs)

    @property
    def is_complete(self) -> bool:
        """Whether every transition is defined."""
        return not any(None in row for row in self._rows)

    def step(self, state: State, letter: Letter) -> tuple[State, Any] | None:
        """The target and the output of one transition, or None where it is undefined.

        Args:
            state: The state that it leaves.
            letter: The letter that it reads.

        >>> Mealy({0: {"a": (0, "x")}}).step(0, "a")
        (0, 'x')
        """
        return self._labelled(Table(self).cell(state, letter))

    def run(self, state: State, word: WordLike[Letter]) -> tuple[State, tuple[Any, ...]] | None:
        """The state that a word leads to and its outputs, or None if it is undefined on the way.

        Args:
            state: The state to start from.
            word: The inputs, or a word that a search has found.

        >>> Mealy({0: {"a": (0, "x")}}).run(0, "aa")
        (0, ('x', 'x'))
        """
        place, outputs = Table(self).state_number(state), []
        for letter in Table(self).letter_numbers(word):
            if self._rows[letter][place] is None:
                return None
            place, output = self._rows[letter][place]
            outputs.append(output)
        return self.states[place], tuple(outputs)

    def without(self, *transitions: tuple[State, Letter]) -> Mealy[State, Letter]:
        """A copy in which some inputs are forbidden in some states.

        Args:
            transitions: Each is a pair ``(state, letter)``, which becomes undefined.

        >>> Mealy({"on": {"wipe": ("on", "ok")}}).without(("on", "wipe")).is_complete
        False
        """
        rows = Table(self).rows_without(transitions, None)
        copy = from_rows(type(self), self.states, self.alphabet, rows)
        return marked(copy, self.initial, self._state_outputs)

    def to_pfa(self) -> PFA[State, Letter]:
        """The same transitions without their outputs.

        >>> Mealy({0: {"a": (0, "x")}}).to_pfa().to_dict()
        {0: {'a': 0}}
        """
        rows = ([UNDEFINED if move is None else move[0] for move in row] for row in self._rows)
        return from_rows(PFA, self.states, self.alphabet, rows)

    def to_dict(self) -> dict[State, dict[Letter, tuple[State, Any]]]:
        """The defined transitions, in the shape that the constructor takes.

        >>> Mealy({0: {"a": (0, "x")}}).to_dict()
        {0: {'a': (0, 'x')}}
        """
        actions = list(zip(self.alphabet, self._rows, strict=True))
        return {
            state: {a: (self.states[row[q][0]], row[q][1]) for a, row in actions if row[q]}
            for q, state in enumerate(self.states)
        }

    def _targets(self, cell: Move) -> Sequence[int]:
        return () if cell is None else cell[:1]

    def _labelled(self, cell: Move) -> tuple[State, Any] | None:
        return None if cell is None else (self.states[cell[0]], cell[1])


def marked(
    machine: Mealy[State, Letter], initial: State | None, outputs: Mapping[State, Hashable] | None
) -> Mealy[State, Letter]:
    """Give a machine that nobody else has seen yet its initial state and its states' outputs."""
    try:
        number = None if initial is None else Table(machine).state_number(initial, "initial state")
        if outputs is not None:
            if not isinstance(outputs, Mapping) or outputs.keys() != set(machine.states):
                raise ValueError("state_outputs must map each state, and no other, to its output")
            outputs = {state: outputs[state] for state in machine.states}
            check_output(frozenset(outputs.values()))
    except (TypeError, ValueError) as error:
        raise InvalidAutomaton(str(error)) from None
    object.__setattr__(machine, "initial", None if number is None else machine.states[number])
    object.__setattr__(machine, "_state_outputs", outputs)
    return machine


def _is_undefined(pair: object) -> bool:
    """Two empty cells of a data frame give a pair of missing values."""
    return all(map(is_missing, pair if isinstance(pair, tuple | list) and pair else [pair]))


def _checked(pair: object, state: object, letter: object) -> tuple[Any, Hashable]:
    try:
        target, output = pair if isinstance(pair, tuple | list) else ()
        hash(output)
        if is_missing(target):
            raise ValueError
    except (TypeError, ValueError):
        raise InvalidAutomaton(
            f"letter {quote(letter)} at state {quote(state)} needs a pair (target, output) of"
            f" hashable values, not {quote(pair)}"
        ) from None
    check_output(output)
    return target, output


def check_output(output: object) -> None:
    """Outputs tell states apart by being unequal, so each must at least equal itself."""
    if not equals_its_copy(output):
        raise InvalidAutomaton(f"the output {quote(output)} is not equal to itself; give it a name")
