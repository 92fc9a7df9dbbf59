"""Graphviz diagrams of automata. A state is named by its node's id."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

from ...automaton import Automaton, Table
from ...labels import plain_label
from ...mealy import Mealy
from ..assembly import as_texts
from ..reading import Options, Reading
from ..sizes import Layout, refuse_if_too_large
from .reading import MARKER_PREFIX, automaton_of_graph
from .syntax import escape, escape_letter, graphs, quoted

# A node or an edge at the start of a line, with its label if that is a plain name.
_PLAIN_STATEMENT = re.compile(
    r"""^[ \t]*"?(\w+)"?[ \t]*(?:->[ \t]*"?(\w+)"?[ \t]*"""
    r"""(?:\[[ \t]*label[ \t]*=[ \t]*"?(\w+)"?[],;])?|[;\[\n])""",
    re.M,
)


def write(automaton: Automaton[Any, Any]) -> str:
    states = [
        escape(text, "_" if text.startswith(MARKER_PREFIX) else "")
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

    def text_of(output: object) -> str:
        return escape_letter(str(plain_label(output))).replace("|", "&#124;")

    nodes = [f"{quoted(state)};" for state in states]
    if isinstance(automaton, Mealy):
        table, shown = Table(automaton), list((automaton.state_outputs or {}).values())
        as_texts({*shown, *(move[1] for row in table.rows for move in row if move)}, "output")
        if automaton.initial is not None:
            first = quoted(states[table.state_number(automaton.initial)])
            nodes += [f"{MARKER_PREFIX} [shape=point];", f"{MARKER_PREFIX} -> {first};"]
        if shown and all(shown[move[0]] == move[1] for row in table.rows for move in row if move):
            automaton = automaton.to_pfa()
            for q, (state, output) in enumerate(zip(states, shown, strict=True)):
                label = re.sub(r"[|/{<]|\\\\", lambda sign: f"&#{ord(sign[0][0])};", state)
                nodes[q] = f"{quoted(state)} [label={quoted(f'{label} / {text_of(output)}')}];"
    lines += [*nodes, *edge_statements(automaton, states, letters, text_of)]
    return "\n  ".join(lines) + "\n}\n"


def edge_statements(
    automaton: Automaton[Any, Any],
    states: Sequence[str],
    letters: Sequence[str],
    output_text: Callable[[object], str],
) -> list[str]:
    """One edge for each pair of states and each output, given names that are already escaped."""
    edges = defaultdict(list)
    table, has_outputs = Table(automaton), isinstance(automaton, Mealy)
    for (number, letter), source in product(enumerate(letters), range(table.size)):
        for target in table.targets(number, source):
            output = f" / {output_text(table.rows[number][source][1])}" if has_outputs else ""
            edges[source, target, output].append(letter)
    return [
        f"{quoted(states[p])} -> {quoted(states[q])} [label={quoted(', '.join(label) + output)}];"
        for (p, q, output), label in sorted(edges.items())
    ]


def read(text: str, options: Options) -> list[Reading]:
    # Comments, other graphs and Vcsn's many markers would be miscounted.
    if text.count("digraph") == 1 and "/*" not in text and "vcsn" not in text[:1000]:
        refuse_if_too_large(text, _PLAIN_STATEMENT.findall, [Layout((0, 1), 2)], options)
    return [automaton_of_graph(graph, options.letters) for graph in graphs(text)]
