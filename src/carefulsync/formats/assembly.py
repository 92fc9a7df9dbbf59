"""From numbered transitions to an automaton, and from an automaton to what writers need."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from ..automaton import UNDEFINED, Automaton, Table, from_rows
from ..errors import FormatError
from ..labels import equals_its_copy, plain_label, quote
from ..nfa import NFA
from ..pfa import PFA
from .reading import Loaded
from .text import MOST_CELLS, check_size


class Assembly:
    """Collects transitions within the limits on size, and makes a PFA unless they branch."""

    def __init__(self) -> None:
        self.states: dict[Hashable, int] = {}
        self.letters: dict[Hashable, int] = {}
        #: For each letter, each state's first target. A row grows only as far as it is used.
        self._rows: list[list[int]] = []
        #: All targets of the transitions that have several, by letter and state.
        self._branches: dict[tuple[int, int], set[int]] = {}
        self._promised = 0
        self._lines: dict[str, list[int | None]] = {"states": [], "letters": []}

    def line_of(self, role: str, label: Hashable) -> int | None:
        """Where one of the "states" or "letters" first stands."""
        number = (self.states if role == "states" else self.letters).get(label)
        return None if number is None else self._lines[role][number]

    def state(self, label: Hashable, line: int | None) -> int:
        return self._number(self.states, label, line)

    def letter(self, label: Hashable, line: int | None) -> int:
        number = self._number(self.letters, label, line)
        if number == len(self._rows):
            self._rows.append([])
        return number

    def expect(self, transitions: int, line: int | None) -> None:
        """Count transitions before they are made, since one short label may stand for many."""
        self._promised += transitions
        if self._promised > MOST_CELLS:
            raise FormatError(f"there are more transitions than the limit of {MOST_CELLS:,}", line)

    def connect(self, source: int, letter: int, target: int) -> None:
        row = self._rows[letter]
        if source >= len(row):
            row += [UNDEFINED] * (source + 1 - len(row))
        if row[source] == UNDEFINED:
            row[source] = target
        elif row[source] != target:
            self._branches.setdefault((letter, source), {row[source]}).add(target)

    def has(self, source: int, letter: int) -> bool:
        row = self._rows[letter]
        return source < len(row) and row[source] != UNDEFINED

    def add(self, source: Hashable, letter: Hashable, target: Hashable, line: int | None) -> None:
        self.expect(1, line)
        self.connect(self.state(source, line), self.letter(letter, line), self.state(target, line))

    def finish(self, line: int | None) -> Loaded:
        size = len(self.states)
        if not size:
            raise FormatError("the automaton has no states", line)
        rows = [row + [UNDEFINED] * (size - len(row)) for row in self._rows]
        if not self._branches:
            return from_rows(PFA, self.states, self.letters, rows)
        single: list[tuple[int, ...]] = [*((q,) for q in range(size)), ()]
        cells = [[single[q] for q in row] for row in rows]
        for (letter, source), targets in self._branches.items():
            cells[letter][source] = tuple(sorted(targets))
        return from_rows(NFA, self.states, self.letters, cells)

    def _number(self, known: dict[Hashable, int], label: Hashable, line: int | None) -> int:
        if label not in known:
            if label is None or not equals_its_copy(label):
                raise FormatError(f"{quote(label)} cannot name a state or a letter", line)
            known[label] = len(known)
            self._lines["states" if known is self.states else "letters"].append(line)
            check_size(len(self.states), len(self.letters), line)
        return known[label]


def deterministic_rows(automaton: Automaton[Any, Any], format: str) -> Sequence[Sequence[int]]:
    if isinstance(automaton, NFA):
        if not automaton.is_deterministic:
            raise FormatError(f"{format} holds only deterministic automata; use json, gap or dot")
        return Table(automaton.to_pfa()).rows
    return Table(automaton).rows


def as_texts(labels: Iterable[Hashable], role: str) -> list[str]:
    """Labels for a format that knows only strings."""
    owners: dict[str, Hashable] = {}
    for label in labels:
        text = str(plain_label(label))
        if text in owners:
            raise FormatError(
                f"the {role}s {quote(owners[text])} and {quote(label)} would be written"
                " alike; use json, which keeps their types"
            )
        owners[text] = label
    return list(owners)
