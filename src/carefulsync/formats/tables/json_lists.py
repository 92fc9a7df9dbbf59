"""Other programs' JSON: a list of transitions, or the targets by state and letter."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any

from ...errors import FormatError
from ...labels import quote
from ..reading import Doubt, Options, Reading, Row
from . import headings
from .transition_list import (
    COLUMNS_ADVICE,
    Places,
    automaton_of_list,
    check_other_columns,
    places_given,
    places_named,
)


def automaton_of_json(document: Any, options: Options) -> Reading:
    sections = _sections(document if isinstance(document, dict) else {"transitions": document})
    moves = sections.get("transitions")
    if not isinstance(moves, list | dict) or not moves:
        cause = 'this JSON has neither our "format": "carefulsync" nor a list of "transitions"'
        raise FormatError(f"unknown format: {cause}", 1)
    states, alphabet = (_names(sections.get(key)) for key in ("states", "alphabet"))
    if isinstance(moves, dict):
        states, lines, places = [*states, *moves], list(_by_state(moves)), Places(0, 1, 2, 3)
    elif all(isinstance(move, dict) for move in moves):
        header = Row(1, list(dict.fromkeys(key for move in moves for key in move)))
        lines = [[move.get(key) for key in header.cells] for move in moves]
        places = _places_of_keys(header, options)
    elif all(isinstance(move, list) and len(move) == len(moves[0]) > 2 for move in moves):
        lines, places = moves, _places_of_fields(moves, states, alphabet, options)
    else:
        raise FormatError("unknown format: a transition is neither an object nor a triple", 1)
    if max(*places[:3], *places.outputs) >= len(lines[0] if lines else "pqr"):
        raise FormatError(f"the transitions have only {len(lines[0])} fields", 1)
    rows = [
        Row(1, [*cells, *("" if line[i] is None else str(line[i]) for i in places.outputs)])
        for line in lines
        for cells in product(*(_texts(line[place]) for place in places[:3]))
    ]
    width = 3 + len(places.outputs)
    ordered = Places(0, 1, 2, width, tuple(range(3, width)))
    reading = automaton_of_list(rows, ordered, options.letters, states)
    for letter in reading.automaton.alphabet if alphabet else ():
        if letter not in alphabet:
            cause = f"{quote(letter)} is read as a letter, but is not in the file's alphabet"
            reading.doubts.append(Doubt(cause, "letters"))
    return reading


def _sections(document: dict[str, Any]) -> dict[str | None, Any]:
    """The parts of the automaton, which may stand under one key such as ``"machine"``."""
    sections: dict[str | None, Any] = {headings.section(key): v for key, v in document.items()}
    if "transitions" in sections:
        return sections
    inner = (_sections(part) for part in document.values() if isinstance(part, dict))
    whole = [part for part in inner if "transitions" in part and "states" in part]
    return whole[0] if len(whole) == 1 else sections


def _by_state(moves: dict[str, Any]) -> Iterator[list[Any]]:
    for state, targets in moves.items():
        if not isinstance(targets, dict):
            cause = f"the transitions of {quote(state)} are not an object from letters to targets"
            raise FormatError(f"unknown format: {cause}", 1)
        yield from ([state, letter, target] for letter, target in targets.items())


def _places_of_keys(header: Row, options: Options) -> Places:
    if options.columns is not None:
        return places_given(options.columns, header)[0]
    places = places_named(header.cells)
    if places is None:
        cause = f"the keys {quote(header.cells)} do not say which is the state, letter and target"
        raise FormatError(f"{cause}; pass columns= with those three keys", 1)
    check_other_columns(header, places)
    return places


def _places_of_fields(
    moves: list[list[Any]], states: list[str], alphabet: list[str], options: Options
) -> Places:
    """The letter is the field that names no state, or the only one within the alphabet."""
    if options.columns is not None:
        return places_given(options.columns, Row(1, [""] * len(moves[0])))[0]
    sources, *others = ({text for move in moves for text in _texts(move[i])} for i in range(3))
    for fitting in (
        [sources.union(states).isdisjoint(texts) for texts in others],
        [texts <= set(alphabet) for texts in others],
    ):
        if len(moves[0]) == 3 and sum(fitting) == 1:
            return Places(0, 1, 2, 3) if fitting[0] else Places(0, 2, 1, 3)
    raise FormatError(f"nothing says which field of a transition is which; {COLUMNS_ADVICE}", 1)


def _names(listed: Any) -> list[str]:
    """The names in a list of states or letters, which may each be an object with a name."""
    names = []
    for entry in listed if isinstance(listed, list | dict) else ():
        if isinstance(entry, dict):
            if entry.get("states") or entry.get("children"):
                raise FormatError("a state has states inside it, and nested states are not read", 1)
            entry = entry.get("id", entry.get("name", entry))
        names += _texts([entry])
    return names


def _texts(value: Any) -> list[str]:
    values = value if isinstance(value, list) else [value]
    if any(isinstance(one, list | dict) for one in values):
        raise FormatError(f"expected a name or a list of names, found {quote(value)}", 1)
    return ["" if one is None else str(one) for one in values] or [""]
