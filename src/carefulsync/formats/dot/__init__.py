"""Graphviz diagrams of automata. A state is named by its node's id."""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import product
from typing import Any

from ...automaton import Automaton, Table
from ...errors import FormatError
from ...labels import plain_label
from ...mealy import Mealy
from ..assembly import as_texts
from ..reading import Options, Reading
from ..text import normalized
from .reading import MARKER_PREFIX, automaton_of_graph
from .syntax import escape, escape_letter, graphs, quoted

_OUR_BEGINNING = "digraph {\n  alphabet="
# Graphviz takes a name that begins with a percent sign for that of an anonymous node.
_RESERVED = (MARKER_PREFIX, "%")


def write(automaton: Automaton[Any, Any]) -> str:
    states = [
        escape(text, text[0] if text.startswith(_RESERVED) else "")
        for text in as_texts(automaton.states, "state")
    ]
    letters = [escape_letter(text) for text in as_texts(automaton.alphabet, "letter")]
    # The alphabet keeps the letters' order, and those that label no edge.
    lines = [
        "digraph {",
        f"alphabet={quoted(', '.join(letters))};",
        "rankdir=LR;",
        "node [shape=circle];",
    ]

    nodes = [f"{quoted(state)};" for state in states]
    if isinstance(automaton, Mealy):
        table, shown = Table(automaton), list((automaton.state_outputs or {}).values())
        as_texts({*shown, *(move[1] for row in table.rows for move in row if move)}, "output")
        if automaton.initial is not None:
            first = quoted(states[table.state_number(automaton.initial)])
            nodes += [f"{MARKER_PREFIX} [shape=point];", f"{MARKER_PREFIX} -> {first};"]
        if shown and any(shown[move[0]] != move[1] for row in table.rows for move in row if move):
            raise FormatError(
                "dot would lose the state_outputs, since the transitions have others; use json"
            )
        if shown:
            automaton = automaton.to_pfa()
            for q, (state, output) in enumerate(zip(states, shown, strict=True)):
                label = re.sub(r"[|/{<]|\\\\", lambda sign: f"&#{ord(sign[0][0])};", state)
                nodes[q] = f"{quoted(state)} [label={quoted(f'{label} / {_text_of(output)}')}];"
    lines += [*nodes, *_edges(automaton, states, letters)]
    return "\n  ".join(lines) + "\n}\n"


def _text_of(output: object) -> str:
    return escape_letter(str(plain_label(output))).replace("|", "&#124;")


def _edges(automaton: Automaton[Any, Any], states: list[str], letters: list[str]) -> list[str]:
    """One edge for each pair of states and each output, given names that are already escaped."""
    edges = defaultdict(list)
    table, has_outputs = Table(automaton), isinstance(automaton, Mealy)
    for (number, letter), source in product(enumerate(letters), range(table.size)):
        for target in table.targets(number, source):
            output = f" / {_text_of(table.rows[number][source][1])}" if has_outputs else ""
            edges[source, target, output].append(letter)
    return [
        f"{quoted(states[p])} -> {quoted(states[q])} [label={quoted(', '.join(label) + output)}];"
        for (p, q, output), label in sorted(edges.items())
    ]


def read(text: str, options: Options) -> list[Reading]:
    text = text if text.startswith(_OUR_BEGINNING) else normalized(text)
    return [automaton_of_graph(graph, options) for graph in graphs(text)]
