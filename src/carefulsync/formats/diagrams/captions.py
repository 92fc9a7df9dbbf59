"""What a picture of an automaton writes on its nodes and edges."""

from __future__ import annotations

import sys
from collections import defaultdict
from itertools import product
from typing import Any, NamedTuple

from ...automaton import Automaton, Table
from ...labels import distinct_texts
from ...mealy import Mealy


class Captions(NamedTuple):
    #: For each state, its name, and its output if it has one.
    nodes: list[str]
    #: For each pair of states, the letters that lead from one to the other, with their outputs.
    edges: dict[tuple[int, int], list[str]]
    initial: int | None


def captions_of(automaton: Automaton[Any, Any], width: int = sys.maxsize) -> Captions:
    """Labels are cut to the width only where that leaves them different."""
    table, machine = Table(automaton), automaton if isinstance(automaton, Mealy) else None
    shown = dict((machine and machine.state_outputs) or {})
    moves = [move for row in table.rows for move in row if move] if machine else []
    signs = ",/" if machine else ","
    outputs = distinct_texts([*shown.values(), *(move[1] for move in moves)], width, signs=signs)
    letters = distinct_texts(automaton.alphabet, width, signs=signs)
    states = distinct_texts(automaton.states, width, signs="/" if shown else "")
    edges = defaultdict(list)
    for (a, letter), p in product(enumerate(letters.values()), range(table.size)):
        for q in table.targets(a, p):
            edges[p, q].append(f"{letter} / {outputs[table.rows[a][p][1]]}" if machine else letter)
    nodes = [f"{name} / {outputs[shown[q]]}" if shown else name for q, name in states.items()]
    first = machine.initial if machine else None
    initial = None if first is None else table.state_number(first)
    return Captions(nodes, dict(sorted(edges.items())), initial)
