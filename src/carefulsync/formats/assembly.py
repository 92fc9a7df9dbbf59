"""Between a reader's or writer's view of an automaton and the classes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from ..automaton import Automaton
from ..errors import FormatError
from ..labels import quote
from ..nfa import NFA
from ..pfa import PFA, UNDEFINED
from .text import MOST_CELLS, check_size


class Assembly:
    """Collects transitions, and makes a PFA of them unless they branch."""

    def __init__(self) -> None:
        self.states: dict[Hashable, int] = {}
        self.letters: dict[Hashable, int] = {}
        self._moves: list[tuple[int, int, int]] = []

    def state(self, label: Hashable, line: int | None) -> int:
        return self._number(self.states, label, line)

    def letter(self, label: Hashable, line: int | None) -> int:
        return self._number(self.letters, label, line)

    def add(self, source: Hashable, letter: Hashable, target: Hashable, line: int | None) -> None:
        move = self.letter(letter, line), self.state(source, line), self.state(target, line)
        self._moves.append(move)
        if len(self._moves) > MOST_CELLS:
            raise FormatError(f"there are more transitions than the limit of {MOST_CELLS:,}", line)

    def finish(self, line: int | None) -> PFA[Any, Any] | NFA[Any, Any]:
        if not self.states:
            raise FormatError("the automaton has no states", line)
        rows = [[UNDEFINED] * len(self.states) for _ in self.letters]
        branches: dict[tuple[int, int], set[int]] = {}
        for letter, source, target in self._moves:
            if rows[letter][source] not in (UNDEFINED, target):
                branches.setdefault((letter, source), {rows[letter][source]}).add(target)
            rows[letter][source] = target
        if not branches:
            return PFA._from_table(self.states, self.letters, rows)
        single: list[tuple[int, ...]] = [*((q,) for q in range(len(self.states))), ()]
        cells = [[single[q] for q in row] for row in rows]
        for (letter, source), targets in branches.items():
            cells[letter][source] = tuple(sorted(targets))
        return NFA._from_table(self.states, self.letters, cells)

    def _number(self, known: dict[Hashable, int], label: Hashable, line: int | None) -> int:
        if label not in known:
            if label is None:
                raise FormatError("None cannot name a state or a letter", line)
            known[label] = len(known)
            check_size(len(self.states), len(self.letters), line)
        return known[label]


def deterministic_rows(automaton: Automaton[Any, Any], format: str) -> Sequence[Sequence[int]]:
    if isinstance(automaton, NFA):
        if not automaton.is_deterministic:
            raise FormatError(f"{format} holds only deterministic automata; use json, gap or dot")
        return automaton.to_pfa()._rows
    return automaton._rows


def as_texts(labels: Iterable[Hashable], role: str) -> list[str]:
    """Labels for a format that knows only strings."""
    owners: dict[str, Hashable] = {}
    for label in labels:
        if str(label) in owners:
            raise FormatError(
                f"the {role}s {quote(owners[str(label)])} and {quote(label)} would be written"
                " alike; use json, which keeps their types"
            )
        owners[str(label)] = label
    return list(owners)
