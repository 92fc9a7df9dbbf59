"""Graphviz diagrams of automata. A state is named by its node's id."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from ..automaton import Automaton
from ..errors import FormatError
from ..labels import quote
from ..nfa import NFA
from ..pfa import PFA
from . import LetterReader
from .assembly import Assembly, as_texts
from .dot_syntax import Edge, Graph, Html, graphs
from .edge_labels import check_not_probabilistic, dot_letters, escape, escape_letter, unescape

_MARKER_PREFIX = "__start"


def write(automaton: Automaton[Any, Any]) -> str:
    states = [
        escape(text, "_" if text.startswith(_MARKER_PREFIX) else "")
        for text in as_texts(automaton.states, "state")
    ]
    letters = [escape_letter(text) for text in as_texts(automaton.alphabet, "letter")]
    # The alphabet keeps the letters' order, and those that label no edge.
    lines = [
        "digraph {",
        f'alphabet="{", ".join(letters)}";',
        "rankdir=LR;",
        "node [shape=circle];",
    ]
    lines += [f'"{state}";' for state in states]
    lines += edge_statements(automaton, states, letters)
    return "\n  ".join(lines) + "\n}\n"


def edge_statements(
    automaton: Automaton[Any, Any], states: Sequence[str], letters: Sequence[str]
) -> list[str]:
    """One edge for each pair of states, given names that are already escaped."""
    edges = defaultdict(list)
    for letter, row in zip(letters, automaton._rows, strict=True):
        for source, cell in enumerate(row):
            for target in automaton._targets(cell):
                edges[source, target].append(letter)
    return [
        f'"{states[source]}" -> "{states[target]}" [label="{", ".join(label)}"];'
        for (source, target), label in sorted(edges.items())
    ]


def read(text: str, letters: LetterReader | None = None) -> list[PFA[Any, Any] | NFA[Any, Any]]:
    return [_automaton(graph, letters) for graph in graphs(text)]


def _label(edge: Edge) -> str:
    return edge.attributes.get("label") or edge.attributes.get("xlabel", "")


def _is_invisible(attributes: dict[str, str]) -> bool:
    return "invis" in attributes.get("style", "").lower()


def _start_markers(graph: Graph) -> set[str]:
    entered = {edge.target: edge for edge in graph.edges if not _is_invisible(edge.attributes)}
    labelled = Counter(edge.source for edge in graph.edges if _label(edge))
    markers = set()
    for node, attributes in graph.nodes.items():
        shape = attributes.get("shape", "").lower()
        is_bare_text = (
            shape in ("plaintext", "plain") and node not in entered and not labelled[node]
        )
        is_hidden = shape in ("none", "point") or _is_invisible(attributes)
        if not node or node.startswith(_MARKER_PREFIX) or is_hidden or is_bare_text:
            if node in entered or labelled[node] > 1:
                edge = entered.get(node) or next(e for e in graph.edges if e.source == node)
                cause = f"{quote(node)} is drawn as a start marker, but has a state's transitions"
                raise FormatError(cause, edge.line)
            markers.add(node)
    return markers


def _automaton(graph: Graph, letters: LetterReader | None) -> PFA[Any, Any] | NFA[Any, Any]:
    markers, assembly = _start_markers(graph), Assembly()
    names = {node: unescape(node) for node in graph.nodes if node not in markers}
    for place, name in enumerate(names.values()):
        if assembly.state(name, graph.line) != place:
            raise FormatError(f"two nodes are both named {quote(name)}", graph.line)
    edges = [e for e in graph.edges if e.source not in markers and not _is_invisible(e.attributes)]
    if letters is None:
        check_not_probabilistic({_label(edge): edge.line for edge in reversed(edges)})
        for name in filter(None, graph.attributes.get("alphabet", "").split(",")):
            assembly.letter(unescape(name.strip()), graph.line)
    drawn: dict[tuple[str, str], str] = {}
    meanings: dict[tuple[str, bool], Iterable[Hashable]] = {}
    for edge in edges:
        label = _label(edge)
        if edge.attributes.get("dir", "forward").lower() != "forward":
            raise FormatError("the edge is not drawn in its own direction (dir=)", edge.line)
        if graph.is_strict and drawn.setdefault(edge[:2], label) != label:
            raise FormatError("a strict digraph merges this edge with an earlier one", edge.line)
        key = label, isinstance(label, Html)
        if key not in meanings:
            if letters is None and not label.strip():
                raise FormatError("the edge has no label, so its letter is unknown", edge.line)
            meanings[key] = list(letters(label)) if letters else dot_letters(*key, edge.line)
        for letter in meanings[key]:
            assembly.add(names[edge.source], letter, names[edge.target], edge.line)
    return assembly.finish(graph.line)
