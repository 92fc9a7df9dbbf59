"""JFLAP's XML, in the layouts of versions 7 and 8."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple
from xml.parsers import expat

from ..errors import FormatError
from ..labels import quote
from .labels.edge_list import Edge, automaton_of_edges
from .labels.rules import Dialect
from .reading import Options, Output, Reading
from .text import check_nesting

_FINITE_TYPES = ("fa", "mealy", "moore", "fsa", "mealy_machine", "moore_machine")
# Version 8 wraps the automaton in structures that describe its window.
_WRAPPERS = ("editor_panel", "transition_graph")


class _Element(NamedTuple):
    tag: str
    line: int
    attributes: dict[str, str]
    children: list[_Element]
    pieces: list[str]

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def child(self, tag: str) -> _Element:
        found = [child for child in self.children if child.tag == tag]
        if len(found) != 1:
            raise FormatError(f"<{self.tag}> needs one <{tag}>, and has {len(found)}", self.line)
        return found[0]

    def text_of(self, tag: str) -> str | None:
        return next((child.text for child in self.children if child.tag == tag), None)

    def listed(self, kind: str) -> Iterator[_Element]:
        """In version 8, the members of a set such as ``<structure type="state_set">``."""
        for part in self.children:
            if part.attributes.get("type") == kind:
                yield from part.children


class _Parts(NamedTuple):
    """What both versions hold, with states known by their ids."""

    #: Each state's id, name and line.
    states: list[tuple[str, str, int]]
    edges: list[Edge]
    alphabet: list[str]
    initial: list[str]
    #: The outputs of a Moore machine's states.
    outputs: dict[str, str]


def read(text: str, options: Options) -> list[Reading]:
    root = _parse(text)
    if root.tag != "structure":
        cause = f"unknown format: this XML begins with {quote(root.tag)}, not JFLAP's <structure>"
        raise FormatError(cause, root.line)
    if options.outputs and "type" in root.attributes:
        raise FormatError("the outputs of JFLAP 8 are not read; save the file with JFLAP 7", 1)
    parts = _version_8(root) if "type" in root.attributes else _version_7(root)
    names = _state_names(parts.states)
    for edge in parts.edges:
        for end in (edge.source, edge.target):
            if end not in names:
                raise FormatError(f"no state has the id {quote(end)}", edge.line)
    edges = [e._replace(source=names[e.source], target=names[e.target]) for e in parts.edges]
    found = automaton_of_edges(
        edges,
        options.letters,
        Dialect(has_outputs=False, has_words=True),
        states=names.values(),
        alphabet=[] if options.letters else parts.alphabet,
        line=root.line,
    )
    shown = [Output(None, None, names[key], text, root.line) for key, text in parts.outputs.items()]
    initial = [names[key] for key in parts.initial]
    return [
        Reading(
            found.automaton, found.doubts, ("states",), lambda: [*found.outputs(), *shown], initial
        )
    ]


def _check_type(kind: str, line: int) -> None:
    if kind.lower() not in _FINITE_TYPES:
        cause = f"the type {quote(kind)} is not a finite automaton; fa, mealy and moore are"
        raise FormatError(cause, line)


def _version_7(root: _Element) -> _Parts:
    _check_type(root.child("type").text, root.line)
    bodies = [child for child in root.children if child.tag == "automaton"]
    if len(bodies) > 1:
        raise FormatError("there is a second <automaton>", bodies[1].line)
    parts = (bodies[0] if bodies else root).children
    states = [
        (part.attributes.get("id", "").strip(), part.attributes.get("name", "").strip(), part.line)
        for part in parts
        if part.tag == "state"
    ]
    by_id = dict(
        zip((key for key, *_ in states), (p for p in parts if p.tag == "state"), strict=True)
    )
    shown = {key: text for key, q in by_id.items() if (text := q.text_of("output")) is not None}
    edges = [
        Edge(*ends, part.line, None if shown else part.text_of("transout"))
        for part in parts
        if part.tag == "transition"
        for ends in [(part.child("from").text, part.child("read").text, part.child("to").text)]
    ]
    initial = [key for key, state in by_id.items() if state.text_of("initial") is not None]
    return _Parts(states, edges, [], initial, shown)


def _version_8(body: _Element) -> _Parts:
    while body.attributes.get("type") in _WRAPPERS:
        body = body.child("structure")
    _check_type(body.attributes.get("type", ""), body.line)
    states = [(q.child("id").text, q.child("name").text, q.line) for q in body.listed("state_set")]
    edges = [
        Edge(
            move.child("from").child("id").text,
            move.child("input").text,
            move.child("to").child("id").text,
            move.line,
        )
        for move in body.listed("transition_set")
    ]
    # JFLAP adds every character that a label has to the alphabet, so only used symbols count.
    labels = {edge.label for edge in edges} - {""}
    alphabet = [a.text for a in body.listed("input_alph") if a.text in labels]
    return _Parts(states, edges, alphabet, [], {})


def _state_names(states: list[tuple[str, str, int]]) -> dict[object, str]:
    names: dict[object, str] = {}
    for key, name, line in states:
        if not key or key in names:
            raise FormatError(f"the state's id {quote(key)} is missing or used twice", line)
        names[key] = name or f"q{key}"
    uses = Counter(names.values())
    # JFLAP lets two states share a name, and they are still two states.
    distinct = {key: f"{name}#{key}" if uses[name] > 1 else name for key, name in names.items()}
    return distinct if len(set(distinct.values())) == len(names) else {k: str(k) for k in names}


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
