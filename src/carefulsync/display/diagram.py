"""An automaton as a state diagram, drawn by Graphviz when it is installed."""

from __future__ import annotations

import re
import shutil
from collections.abc import Sequence
from subprocess import PIPE, TimeoutExpired
from typing import Any

from ..automaton import Automaton, Table
from ..formats.dot import edge_statements
from ..formats.dot.syntax import escape
from ..runtime.children import child_process
from .markup import MARK, visible

# Beyond these a table is easier to read.
_MOST_STATES, _MOST_LETTERS, _MOST_TRANSITIONS = 16, 8, 64
_MOST_SECONDS = 5


def state_diagram(automaton: Automaton[Any, Any], marked: Sequence[int] = ()) -> str | None:
    if len(automaton.states) > _MOST_STATES or len(automaton.alphabet) > _MOST_LETTERS:
        return None
    table = Table(automaton)
    transitions = sum(
        len(table.targets(a, q)) for a in range(len(table.rows)) for q in range(table.size)
    )
    program = shutil.which("dot")
    if program is None or transitions > _MOST_TRANSITIONS:
        return None

    def label(value: object) -> str:
        return escape(visible(value, 20), "")

    ids = [str(q) for q in range(len(automaton.states))]
    lines = [
        'digraph automaton { rankdir=LR; bgcolor="transparent"; nodesep=0.3; ranksep=0.3;',
        'node [fontname="sans-serif", fontsize=12, width=0.4, height=0.4, margin=0.04];',
        'edge [fontname="sans-serif", fontsize=11, arrowsize=0.7];',
        *(f'"{q}" [label="{label(state)}"];' for q, state in enumerate(automaton.states)),
        *(
            f'"{q}" [style=filled, fillcolor="{MARK}55", color="{MARK}", penwidth=2];'
            for q in marked
        ),
        *edge_statements(automaton, ids, [label(letter) for letter in automaton.alphabet], label),
        "}",
    ]
    try:
        with child_process([program, "-Tsvg"], stdin=PIPE, stdout=PIPE) as child:
            drawn, _ = child.communicate("\n".join(lines).encode(), _MOST_SECONDS)
    except (OSError, TimeoutExpired):
        return None
    if child.returncode:
        return None
    _, start, rest = drawn.decode(errors="replace").partition("<svg")
    themed = re.sub(r'(stroke|fill)="black"', r'\1="currentColor"', rest)
    return f'<svg fill="currentColor" style="max-width:100%;height:auto"{themed}' if start else None
