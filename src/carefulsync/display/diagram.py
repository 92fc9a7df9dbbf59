"""An automaton as a state diagram, drawn by Graphviz when it is installed."""

from __future__ import annotations

import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from subprocess import PIPE, TimeoutExpired
from typing import Any

from ..automaton import Automaton
from ..errors import BackendError
from ..formats.diagrams.captions import Captions, captions_of
from ..formats.dot.syntax import escape, quoted
from ..runtime.children import child_process
from .markup import INK, MARK, image

# Beyond these a table is easier to read.
_MOST_STATES, _MOST_LETTERS, _MOST_TRANSITIONS = 16, 8, 64
_MOST_CHARACTERS, _MOST_SECONDS = 20, 20
_START = "start [shape=point, width=0.08, height=0.08];"


def state_diagram(automaton: Automaton[Any, Any], marked: Sequence[int] = ()) -> str | None:
    if len(automaton.states) > _MOST_STATES or len(automaton.alphabet) > _MOST_LETTERS:
        return None
    captions = captions_of(automaton, _MOST_CHARACTERS)
    moves = [
        f"{letter} takes {captions.nodes[p]} to {captions.nodes[q]}"
        for (p, q), letters in captions.edges.items()
        for letter in letters
    ]
    if len(moves) <= _MOST_TRANSITIONS:
        with suppress(BackendError):
            return image(drawn(captions, marked, INK), f"A state diagram: {'; '.join(moves)}.")
    return None


def drawn(captions: Captions, marked: Sequence[int], colour: str) -> str:
    if (program := shutil.which("dot")) is None:
        raise BackendError("a state diagram needs Graphviz, whose program dot is not on the PATH")

    def label(caption: str) -> str:
        return f"[label={quoted(escape(caption, ''))}];"

    edges = (
        f"{p} -> {q} {label(', '.join(letters))}" for (p, q), letters in captions.edges.items()
    )
    lines = [
        'digraph automaton { rankdir=LR; bgcolor="transparent"; nodesep=0.3; ranksep=0.3;',
        'node [fontname="sans-serif", fontsize=12, width=0.4, height=0.4, margin=0.04];',
        'edge [fontname="sans-serif", fontsize=11, arrowsize=0.7];',
        *(f"{q} {label(name)}" for q, name in enumerate(captions.nodes)),
        *(
            f'"{q}" [style=filled, fillcolor="{MARK}55", color="{MARK}", penwidth=2];'
            for q in marked
        ),
        *edges,
        "" if captions.initial is None else f"{_START} start -> {captions.initial};",
        "}",
    ]
    try:
        with child_process([program, "-Tsvg"], stdin=PIPE, stdout=PIPE) as child:
            picture, _ = child.communicate("\n".join(lines).encode(), _MOST_SECONDS)
    except (OSError, TimeoutExpired) as error:
        raise BackendError(f"Graphviz drew no diagram: {error}") from None
    _, start, rest = picture.decode(errors="replace").partition("<svg")
    if child.returncode or not start:
        raise BackendError(f"Graphviz drew no diagram, and ended with status {child.returncode}")
    themed = re.sub(r'(stroke|fill)="black"', rf'\1="{colour}"', rest)
    return f'<svg fill="{colour}" style="max-width:100%;height:auto"{themed}'
