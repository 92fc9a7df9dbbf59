"""Users' names for states and letters: numbering them, and quoting them in messages."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Set
from itertools import islice
from numbers import Real
from typing import Any, Generic, TypeVar

from .errors import InvalidAutomaton

State = TypeVar("State", bound=Hashable)
Letter = TypeVar("Letter", bound=Hashable)
Label = TypeVar("Label", bound=Hashable)
Symbol = TypeVar("Symbol", bound=Hashable)


def shorten(text: str, width: int = 40) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


def plain_label(label: Any) -> Any:
    """A label with Python's own values in place of NumPy's, which print as ``np.int64(0)``."""
    if type(label) in (tuple, frozenset):
        return type(label)(map(plain_label, label))
    is_scalar = type(label).__module__ == "numpy" and getattr(label, "shape", None) == ()
    return label.item() if is_scalar and label.dtype.kind in "biufU" else label


def quote(value: object) -> str:
    return shorten(repr(value))


def listing(values: Iterable[object], most: int = 12) -> str:
    shown = [quote(value) for value in islice(values, most + 1)]
    return ", ".join([*shown[:most], "..."] if len(shown) > most else shown)


def distinct_texts(
    labels: Iterable[Label], width: int = sys.maxsize, *, signs: str = ""
) -> dict[Label, str]:
    """A text for each label, by which a reader can tell it from all the others.

    It is cut to the width, unless that makes it like another. A string is put in quotes if it has
    one of the `signs`, which mean something where the text is to stand, or a character that cannot
    be seen, or if it reads like a label of another type.
    """

    def quoted(label: object) -> str:
        return "".join(c if c.isprintable() else repr(c)[1:-1] for c in repr(plain_label(label)))

    def whole(label: object) -> str:
        text = str(plain_label(label))
        is_seen = text.isprintable() and text == " ".join(text.split()) != ""
        if is_seen and (isinstance(label, tuple) or set(signs).isdisjoint(text)):
            return text
        return repr(text)

    texts = {label: shorten(whole(label), width) for label in labels}
    places = {label: place for place, label in enumerate(texts)}
    for spell in whole, quoted, lambda label: f"{quoted(label)}#{places[label]}":
        uses = Counter(texts.values())
        texts |= {label: spell(label) for label, text in texts.items() if uses[text] > 1}
    return texts


def in_order(labels: Iterable[Any]) -> list[Any]:
    """The labels of a set, in an order that is the same in every run."""
    listed = sorted(labels, key=repr)
    return sorted(listed) if all(isinstance(label, int) for label in listed) else listed


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def position(index: Mapping[Label, int], label: Label, role: str) -> int:
    """The number of a label that a caller passed to a finished automaton."""
    try:
        return index[label]
    except (KeyError, TypeError):
        raise ValueError(f"unknown {role} {quote(label)}; choose from {listing(index)}") from None


class Numbering(Generic[Label]):
    """Numbers labels as they first appear, or holds them to a list given beforehand."""

    def __init__(self, role: str, given: Iterable[Label] | None) -> None:
        self.role = role
        self.index: dict[Label, int] = {}
        self._closed = False
        if given is not None:
            if not isinstance(given, Iterable):
                raise InvalidAutomaton(f"the {role}s must be an iterable, not {quote(given)}")
            for place, label in enumerate(given):
                if self.number(label) != place:
                    raise InvalidAutomaton(f"the {role} {quote(label)} is listed twice")
            self._closed = True

    def number(self, label: Label) -> int:
        try:
            known = label in self.index
        except TypeError:
            raise InvalidAutomaton(f"the {self.role} {quote(label)} is not hashable") from None
        if not known:
            if is_missing(label):
                raise InvalidAutomaton(
                    f"{quote(label)} cannot be a {self.role}: it stands for 'undefined'"
                )
            if not equals_its_copy(label):
                raise InvalidAutomaton(
                    f"the {self.role} {quote(label)} holds a value that is not equal to itself,"
                    " such as NaN; put None or a name in its place"
                )
            if self._closed:
                raise InvalidAutomaton(
                    f"{quote(label)} is not among the {self.role}s given: {listing(self.index)}"
                )
            self.index[label] = len(self.index)
        return self.index[label]


def cells(
    transitions: Mapping[State, Mapping[Letter, Any]],
    states: Numbering[State],
    letters: Numbering[Letter],
) -> Iterator[tuple[State, Letter, Any]]:
    """Each ``(state, letter, entry)``, after numbering the keys ahead of any target."""
    if not isinstance(transitions, Mapping):
        raise InvalidAutomaton(
            "transitions must be a mapping such as {state: {letter: target}}, not"
            f" {quote(transitions)} (PFA.from_letters takes a list of targets for each letter)"
        )
    for state in transitions:
        states.number(state)
    for state, moves in transitions.items():
        if not isinstance(moves, Mapping):
            raise InvalidAutomaton(
                f"the transitions of state {quote(state)} must map letters to targets, not be"
                f" {quote(moves)} (PFA.from_letters takes a list of targets for each letter)"
            )
        for letter, entry in moves.items():
            letters.number(letter)
            yield state, letter, entry


def is_missing(value: object) -> bool:
    """Whether a value stands for "undefined": None, or what an empty cell of a data frame or an
    array holds. Those are NaN, NaT, NA and a masked cell, none of which equals itself."""
    try:
        return value is None or not value == value  # noqa: SIM201
    except TypeError:
        # pandas' NA has no truth value at all.
        return True
    except ValueError:
        # An array is compared cell by cell.
        return False


def equals_its_copy(value: object) -> bool:
    """False for NaN, and for a tuple that holds one. No search could recognise such a value."""
    if type(value) in (int, str):
        return True
    if isinstance(value, tuple | frozenset):
        return all(map(equals_its_copy, value))
    return value is None or not is_missing(value)


def grouped_triples(
    triples: Iterable[Any],
) -> tuple[dict[Any, dict[Any, dict[Any, None]]], list[Any]]:
    """The targets by state and letter, and the letters in order of first appearance."""
    grouped: dict[Any, dict[Any, dict[Any, None]]] = {}
    letters: dict[Any, None] = {}
    for triple in triples if isinstance(triples, Iterable) else [triples]:
        try:
            state, letter, target = triple
            if isinstance(triple, str | Mapping | Set) or is_missing(state) or is_missing(letter):
                raise ValueError
            targets = grouped.setdefault(state, {}).setdefault(letter, {})
            if not is_missing(target):
                targets[target] = None
        except (TypeError, ValueError):
            raise InvalidAutomaton(
                f"expected a triple (state, letter, target) of hashable values, not {quote(triple)}"
                " (for a data frame, pass frame.itertuples(index=False), or use from_object)"
            ) from None
        letters[letter] = None
    return grouped, list(letters)


def target_number(states: Numbering[State], state: State, letter: object, target: State) -> int:
    """It is -1 for a missing value."""
    try:
        return states.index[target]
    except (KeyError, TypeError):
        if is_missing(target):
            return -1
    try:
        return states.number(target)
    except InvalidAutomaton as error:
        raise InvalidAutomaton(
            f"letter {quote(letter)} sends state {quote(state)} to {quote(target)}, but {error}"
        ) from None


def reached_table(
    step: Callable[[Any, Any], Any], starts: Iterable[Any], alphabet: Iterable[Any], most: int
) -> tuple[list[Any], list[Any], list[list[int]]]:
    """The states that a rule reaches, the letters, and the rows of targets with -1 for None."""
    if not callable(step):
        raise InvalidAutomaton(f"step must be a function of a state and a letter: {quote(step)}")
    if isinstance(starts, str) or not isinstance(starts, Iterable):
        raise InvalidAutomaton(f"starts must be a collection of states, such as [{quote(starts)}]")
    numbered, letters = Numbering[Any]("state", None), list(Numbering("letter", alphabet).index)
    for start in starts:
        if numbered.number(start) == most:
            break
    states, rows = list(numbered.index), [list[int]() for _ in letters]
    for state in states:
        if len(states) > most:
            raise InvalidAutomaton(f"there are more states than max_states, which is {most:,}")
        for letter, row in zip(letters, rows, strict=True):
            target = step(state, letter)
            row.append(target_number(numbered, state, letter, target))
            if row[-1] == len(states):
                states.append(target)
    return states, letters, rows


def alphabet_of(size: int) -> list[str]:
    """The letters of the automata that we make ourselves."""
    return [chr(ord("a") + a) if size <= 26 else f"a{a}" for a in range(size)]


def listed_table(letters: Mapping[Label, Any]) -> tuple[range, Iterable[Label], list[list[int]]]:
    """The states, the alphabet and the rows, from a list of targets for each letter."""
    if not isinstance(letters, Mapping):
        raise InvalidAutomaton(
            f"expected a mapping such as {{'a': [1, 0]}}, not {quote(letters)}"
            " (for a list of rows, pass dict(enumerate(rows)))"
        )
    alphabet = Numbering("letter", letters).index
    rows = [_listed(letter, targets) for letter, targets in letters.items()]
    size = len(rows[0]) if rows else 0
    for letter, row in zip(alphabet, rows, strict=True):
        if len(row) != size:
            raise InvalidAutomaton(
                f"the table is ragged: letter {quote(letter)} has {len(row)} targets, but"
                f" letter {quote(next(iter(alphabet)))} has {size} (use None for undefined)"
            )
        row[:] = [_checked(letter, state, target, size) for state, target in enumerate(row)]
    return range(size), alphabet, rows


def _listed(letter: object, targets: object) -> list[Any]:
    if isinstance(targets, Mapping | Set | str) or not isinstance(targets, Iterable):
        raise InvalidAutomaton(
            f"letter {quote(letter)} needs a list with each state's target, not {quote(targets)}"
        )
    return list(targets)


def _checked(letter: object, state: int, target: Any, size: int) -> int:
    if type(target) is int and 0 <= target < size:
        return target
    if is_missing(target):
        return -1
    # A column with gaps holds its whole numbers as floats.
    is_number = isinstance(target, Real) and not isinstance(target, bool)
    if not (is_number and 0 <= target < size and target == int(target)):
        raise InvalidAutomaton(
            f"letter {quote(letter)} sends state {state} to {quote(target)}, but the states are"
            f" 0..{size - 1} (use None for undefined)"
        )
    return int(target)
