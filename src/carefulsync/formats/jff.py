"""JFLAP's XML."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple
from xml.parsers import expat

from ..errors import FormatError
from ..labels import quote
from ..nfa import NFA
from ..pfa import PFA
from . import LetterReader
from .assembly import Assembly
from .edge_labels import check_no_empty_move, split_outside_brackets
from .text import check_nesting


class _Element(NamedTuple):
    tag: str
    line: int
    attributes: dict[str, str]
    children: list[_Element]
    pieces: list[str]

    def field(self, tag: str) -> str:
        found = [child for child in self.children if child.tag == tag]
        if len(found) != 1:
            raise FormatError(f"<{self.tag}> needs one <{tag}>, and has {len(found)}", self.line)
        return "".join(found[0].pieces).strip()


def read(text: str, letters: LetterReader | None = None) -> list[PFA[Any, Any] | NFA[Any, Any]]:
    root = _parse(text)
    if root.tag != "structure":
        raise FormatError(f"expected JFLAP's <structure>, found {quote(root.tag)}", root.line)
    kind = root.field("type").lower()
    if kind not in ("fa", "mealy", "moore"):
        cause = f"the type {quote(kind)} is not a finite automaton; fa, mealy and moore are"
        raise FormatError(cause, root.line)
    bodies = [child for child in root.children if child.tag == "automaton"]
    if len(bodies) > 1:
        raise FormatError("there is a second <automaton>", bodies[1].line)
    parts = (bodies[0] if bodies else root).children
    assembly, names = Assembly(), _state_names([part for part in parts if part.tag == "state"])
    for name in names.values():
        assembly.state(name, root.line)
    for move in (part for part in parts if part.tag == "transition"):
        source, target = move.field("from"), move.field("to")
        for end in (source, target):
            if end not in names:
                raise FormatError(f"no state has the id {quote(end)}", move.line)
        label = move.field("read")
        for letter in letters(label) if letters else _letters(label, move.line):
            assembly.add(names[source], letter, names[target], move.line)
    return [assembly.finish(root.line)]


def _state_names(states: list[_Element]) -> dict[str, str]:
    names = {}
    for state in states:
        key = state.attributes.get("id", "").strip()
        if not key or key in names:
            raise FormatError(f"the state's id {quote(key)} is missing or used twice", state.line)
        names[key] = state.attributes.get("name", "").strip() or f"q{key}"
    uses = Counter(names.values())
    # JFLAP lets two states share a name, and they are still two states.
    distinct = {key: f"{name}#{key}" if uses[name] > 1 else name for key, name in names.items()}
    return distinct if len(set(distinct.values())) == len(names) else {key: key for key in names}


def _letters(label: str, line: int) -> Iterable[Hashable]:
    if re.search(r"\[\w-\w\]", label):
        raise FormatError(f"{quote(label)} may be a range or one letter; pass letters=", line)
    parts = [label] if len(label) == 1 else split_outside_brackets(label, ",")
    check_no_empty_move(parts, label, line)
    return parts


def _parse(text: str) -> _Element:
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    stack = [_Element("", 0, {}, [], [])]

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber + skipped
        check_nesting(len(stack), line)
        element = _Element(tag.lower(), line, {k.lower(): v for k, v in attributes.items()}, [], [])
        stack[-1].children.append(element)
        stack.append(element)

    def refuse_dtd(*_: object) -> None:
        raise FormatError("a DTD (<!DOCTYPE>) is not accepted", parser.CurrentLineNumber + skipped)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = lambda data: stack[-1].pieces.append(data)
    parser.StartDoctypeDeclHandler = refuse_dtd
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = f"not valid XML: {expat.ErrorString(error.code)}"
        raise FormatError(cause, error.lineno + skipped) from None
    return stack[0].children[0]
