"""JFLAP's XML, in the layouts of versions 7 and 8."""

from __future__ import annotations

from collections import Counter
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..errors import FormatError
from ..labels import quote
from .edge_labels.edge_list import Edge, automaton_of_edges
from .edge_labels.rules import Dialect
from .reading import Options, Output, Reading
from .text import ENCODING_ADVICE, normalized

_FINITE_TYPES = ("fa", "mealy", "moore", "fsa", "mealy_machine", "moore_machine")
_PARTS = ("type", "state", "transition", "note")
_PARTS_OF_TRANSITION = ("from", "to", "read", "transout", "controlx", "controly")
# Version 8 wraps the automaton in structures that describe its window.
_WRAPPERS = ("editor_panel", "transition_graph")

#: A state's id, its name and its element.
_State = tuple[str, str, Element]


def read(text: str | bytes, options: Options) -> list[Reading]:
    root = _parse(text)
    if root.tag != "structure":
        cause = f"unknown format: this XML begins with {quote(root.tag)}, not JFLAP's <structure>"
        raise FormatError(cause, _line(root))
    if options.outputs and root.get("type"):
        raise FormatError("the outputs of JFLAP 8 are not read; save the file with JFLAP 7", 1)
    states, edges, alphabet = _version_8(root) if root.get("type") else _version_7(root)
    names = _state_names(states)
    for edge in edges:
        for end in {edge.source, edge.target} - names.keys():
            raise FormatError(f"no state has the id {quote(end)}", edge.line)
    found = automaton_of_edges(
        [edge._replace(source=names[edge.source], target=names[edge.target]) for edge in edges],
        options.letters,
        Dialect(has_outputs=False, has_words=True),
        states=names.values(),
        alphabet=alphabet,
    )
    shown = [Output(None, None, names[key], own.findtext("output"), 1) for key, _, own in states]
    initial = [names[key] for key, _, own in states if own.find("initial") is not None]
    marked = found._replace(certain=("states",), initial=initial)
    return [marked._replace(outputs=lambda: [*found.outputs(), *shown])]


def _line(element: Element) -> int:
    return int(element.attrib["line"])


def _only(element: Element, path: str) -> Element:
    if len(found := element.findall(path)) != 1:
        cause = f"<{element.tag}> needs one <{path}>, and has {len(found)}"
        raise FormatError(cause, _line(element))
    return found[0]


def _texts(element: Element, *paths: str) -> list[str]:
    return [_only(element, path).text or "" for path in paths]


def _check_type(kind: str, element: Element) -> None:
    if kind.lower() not in _FINITE_TYPES:
        cause = f"the type {quote(kind)} is not a finite automaton; fa, mealy and moore are"
        raise FormatError(cause, _line(element))


def _version_7(root: Element) -> tuple[list[_State], list[Edge], list[str]]:
    _check_type(_texts(root, "type")[0], root)
    body = root if root.find("automaton") is None else _only(root, "automaton")
    for path, known in ("*", _PARTS), ("transition/*", _PARTS_OF_TRANSITION):
        for part in (part for part in body.iterfind(path) if part.tag not in known):
            raise FormatError(f"<{part.tag}> is not understood here; delete it", _line(part))
    states = [(q.get("id", ""), q.get("name", ""), q) for q in body.iterfind("state")]
    is_moore, edges = body.find("state/output") is not None, []
    for move in body.iterfind("transition"):
        source, label, target = _texts(move, "from", "read", "to")
        output = None if is_moore else move.findtext("transout")
        edges.append(Edge(source, label, target, _line(move), output))
    return states, edges, []


def _version_8(body: Element) -> tuple[list[_State], list[Edge], list[str]]:
    while body.get("type") in _WRAPPERS:
        body = _only(body, "structure")
    _check_type(body.get("type", ""), body)
    listed = body.iterfind("*[@type='state_set']/*")
    states, edges = [(_texts(q, "id")[0], _texts(q, "name")[0], q) for q in listed], []
    for move in body.iterfind("*[@type='transition_set']/*"):
        source, label, target = _texts(move, "from/id", "input", "to/id")
        edges.append(Edge(source, label, target, _line(move)))
    # JFLAP adds every character that a label has to the alphabet, so only used symbols count.
    labels = {edge.label for edge in edges}
    symbols = (symbol.text for symbol in body.iterfind("*[@type='input_alph']/*"))
    return states, edges, [symbol for symbol in symbols if symbol and symbol in labels]


def _state_names(states: list[_State]) -> dict[object, str]:
    names: dict[object, str] = {}
    for key, name, state in states:
        if not key or key in names:
            raise FormatError(f"the state's id {quote(key)} is missing or used twice", _line(state))
        names[key] = name or f"q{key}"
    uses = Counter(names.values())
    # JFLAP lets two states share a name, and they are still two states.
    distinct = {key: f"{name}#{key}" if uses[name] > 1 else name for key, name in names.items()}
    return distinct if len(set(distinct.values())) == len(names) else {k: str(k) for k in names}


def _parse(text: str | bytes) -> Element:
    """The tree, with each element's line as an attribute. As bytes, XML names its own encoding."""
    body, parser, tree = text.lstrip(), expat.ParserCreate(), TreeBuilder()
    skipped = len(text.splitlines()) - len(body.splitlines())

    def start(tag: str, attributes: dict[str, str]) -> None:
        own = {key.lower(): normalized(value).strip() for key, value in attributes.items()}
        tree.start(tag.lower(), own | {"line": str(parser.CurrentLineNumber + skipped)})

    def end(tag: str) -> None:
        element = tree.end(tag.lower())
        element.text = normalized(element.text or "").strip()

    def refuse_dtd(*_: object) -> None:
        raise expat.ExpatError("a DTD (<!DOCTYPE>) is not accepted")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = tree.data, refuse_dtd
    try:
        parser.Parse(body, True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        advice = f"; if it declares the wrong encoding, {ENCODING_ADVICE}" * isinstance(text, bytes)
        raise FormatError(
            f"not valid XML: {error}{advice}", parser.ErrorLineNumber + skipped
        ) from None
    return tree.close()
