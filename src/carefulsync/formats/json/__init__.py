"""Our own format. It keeps the order and the types of labels."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Hashable, Iterable
from numbers import Integral
from typing import Any, NoReturn

from ...automaton import UNDEFINED, Automaton, Table, from_rows
from ...errors import FormatError
from ...labels import plain_label, quote
from ...mealy import Mealy, marked
from ...nfa import NFA
from ...pfa import PFA
from ..reading import Loaded, Options, Reading
from ..text import MOST_NESTING, check_nesting, check_size, line_at
from .other_programs import automata_of_json

VERSION = 1
_STRING_OR_BRACKET = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?|[][{}]')


def write(automaton: Automaton[Any, Any]) -> str:
    def listed(rows: Iterable[object]) -> str:
        return "[" + ",".join(f"\n    {json.dumps(row)}" for row in rows) + "\n  ]"

    bare = automaton.to_pfa() if isinstance(automaton, Mealy) else automaton
    is_pfa = isinstance(bare, PFA)
    rows = [[None if q == UNDEFINED else q for q in row] for row in Table(bare).rows]
    fields = {
        "format": '"carefulsync"',
        "version": str(VERSION),
        "kind": '"pfa"' if is_pfa else '"nfa"',
        "states": json.dumps([plain(state) for state in automaton.states]),
        "alphabet": json.dumps([plain(letter) for letter in automaton.alphabet]),
        "transitions": listed(rows),
    }
    if isinstance(automaton, Mealy):
        moves = Table(automaton).rows
        fields["outputs"] = listed([move and plain(move[1], 3) for move in row] for row in moves)
        if automaton.initial is not None:
            fields["initial"] = str(Table(automaton).state_number(automaton.initial))
        if automaton.state_outputs is not None:
            fields["state_outputs"] = json.dumps(
                [plain(x) for x in automaton.state_outputs.values()]
            )
    return "{" + ",".join(f'\n  "{key}": {value}' for key, value in fields.items()) + "\n}\n"


def plain(label: object, depth: int = 2) -> object:
    if isinstance(label, tuple):
        check_nesting(depth + 1, None)
        return [plain(part, depth + 1) for part in label]
    label = plain_label(label)
    if isinstance(label, str | bool | None) or (isinstance(label, float) and math.isfinite(label)):
        return label
    if isinstance(label, Integral):
        return int(label)
    raise FormatError(f"json keeps labels that are numbers, strings or tuples, not {quote(label)}")


def read(text: str, options: Options) -> list[Reading]:
    document = parse(text)
    is_object = isinstance(document, dict)
    if is_object and (
        "carefulsync" in str(document.get("format")) or {"version", "kind"} <= {*document}
    ):
        if options.letters.given is not None or options.columns is not None:
            raise ValueError("letters= and columns= do not apply to our own json")
        found = automaton_of(document, text)
        if options.outputs and "outputs" in document and isinstance(found, PFA):
            return [Reading.exact(with_outputs(found, document))]
        return [Reading.exact(found)]
    return automata_of_json(document, options)


def automaton_of(document: Any, text: str) -> Loaded:
    def fail(key: str, cause: str) -> NoReturn:
        raise FormatError(cause, line_at(text, max(text.find(f'"{key}"'), 0)))

    if not isinstance(document, dict) or document.get("format") != "carefulsync":
        fail("format", 'unknown format: this is not our JSON, which has "format": "carefulsync"')
    version, kind, rows = (document.get(key) for key in ("version", "kind", "transitions"))
    if type(version) is not int or version != VERSION:
        fail("version", f"this release reads version {VERSION}, not {quote(version)}")
    if kind not in ("pfa", "nfa"):
        fail("kind", f'"kind" must be "pfa" or "nfa", not {quote(kind)}')

    def labels(key: str) -> list[Hashable]:
        if not isinstance(document.get(key), list):
            fail(key, f'"{key}" must be a list')
        found = [tupled(label) for label in document[key]]
        try:
            distinct = set(found) - {None}
        except TypeError:
            fail(key, f'"{key}" may hold numbers, strings and lists, but no object')
        if len(distinct) != len(found):
            fail(key, f'"{key}" holds null, or the same label twice')
        return found

    states, alphabet = labels("states"), labels("alphabet")
    if not states:
        fail("states", "the automaton has no states")
    check_size(len(states), len(alphabet), 1)
    if not isinstance(rows, list) or len(rows) != len(alphabet):
        fail("transitions", f'"transitions" must have a row for each of {len(alphabet)} letters')

    def target(value: object) -> int:
        if type(value) is not int or not 0 <= value < len(states):
            fail("transitions", f"the target {quote(value)} is not in 0..{len(states) - 1}")
        return value

    def cell(value: object) -> object:
        if kind == "pfa":
            return UNDEFINED if value is None else target(value)
        if not isinstance(value, list):
            fail("transitions", f"an NFA needs lists of targets, not {quote(value)}")
        return tuple(sorted(set(map(target, value))))

    for letter, row in zip(alphabet, rows, strict=True):
        if not isinstance(row, list) or len(row) != len(states):
            fail("transitions", f"the row of letter {quote(letter)} needs {len(states)} entries")
        row[:] = map(cell, row)
    if kind == "pfa":
        return from_rows(PFA, states, alphabet, rows)
    return from_rows(NFA, states, alphabet, rows)


def with_outputs(pfa: PFA[Any, Any], document: dict[str, Any]) -> Mealy[Any, Any]:
    try:
        rows = [
            [None if q == UNDEFINED else (q, tupled(x)) for q, x in zip(*both, strict=True)]
            for both in zip(Table(pfa).rows, document["outputs"], strict=True)
        ]
        hash(tuple(map(tuple, rows)))
    except (TypeError, ValueError):
        raise FormatError(
            '"outputs" must be a table of labels, shaped as "transitions"', 1
        ) from None
    try:
        initial = (
            dict(enumerate(pfa.states))[document["initial"]] if "initial" in document else None
        )
        shown = tupled(document.get("state_outputs"))
        shown = None if shown is None else dict(zip(pfa.states, shown, strict=True))
        return marked(from_rows(Mealy, pfa.states, pfa.alphabet, rows), initial, shown)
    except (KeyError, TypeError, ValueError):
        cause = '"initial" must be a position in "states", and "state_outputs" a label for each'
        raise FormatError(cause, 1) from None


def parse(text: str) -> Any:
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > MOST_NESTING:
            check_nesting(depth, line_at(text, token.start()))

    def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) != len(pairs):
            raise ValueError("an object has the same key twice")
        return dict(pairs)

    def refuse(constant: str) -> NoReturn:
        raise ValueError(f"{constant} is not a label")

    try:
        return json.loads(text, object_pairs_hook=unique_keys, parse_constant=refuse)
    except json.JSONDecodeError as error:
        raise FormatError(f"not valid JSON: {error.msg}", error.lineno) from None
    except ValueError as error:
        raise FormatError(f"not valid JSON: {error}", 1) from None


def tupled(label: Any) -> Any:
    return tuple(map(tupled, label)) if isinstance(label, list) else label
