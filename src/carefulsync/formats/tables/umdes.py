"""The ``.fsm`` files of UMDES and DESUMA, in which control engineers keep their plants.

After the number of states, each state has a line ``name marked count``, and then so many lines
``event target controllable observable``. Some tools add a number to the first line, or leave out
the column for control.
"""

from __future__ import annotations

import re

from ...errors import FormatError
from ...labels import quote
from ..edge_labels.edge_list import Edge, automaton_of_edges
from ..reading import Options, Reading
from ..text import check_size, natural

#: How such a file begins: up to the first transition, with the states before it that have none.
SIGN = re.compile(
    r"\A\d+(?:[ \t]+\d+)?\s*\n(?:\S[^\n]*[ \t][01][ \t]+\d+\s*\n){1,99}"
    r"\S[^\n]*[ \t]u?[co][ \t]*(?:\n|\Z|[\d.])",
    re.I,
)
_FLAGS = ("c", "uc", "o", "uo")


def read(text: str, options: Options) -> list[Reading]:
    rows = ((n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip())
    last_line = text.rstrip().count("\n") + 1

    def take(what: str, *widths: int) -> tuple[int, list[str]]:
        line, content = next(rows, (last_line, ""))
        # Names may hold spaces where tabs stand between them.
        for fields in (content.split(), re.split(r" *\t\s*", content)):
            if len(fields) in widths and (
                len(fields) < 3 or 4 not in widths or fields[-1].lower() in _FLAGS
            ):
                return line, fields
        found = quote(content) if content else "the end of the file"
        if re.search(r"\su?o\s+[\d.]+\Z", content):
            found += ", which has a probability; probabilistic automata are not read"
        raise FormatError(f"UMDES needs {what} here, but there is {found}", line)

    states, edges = dict[str, None](), []
    first, (count, *_) = take("the number of states", 1, 2)
    size = natural(count, "the number of states", first)
    check_size(size, 0, first)
    for _ in range(size):
        line, (state, _marked, moves) = take("a state, its mark and its number of transitions", 3)
        if state in states:
            raise FormatError(f"the state {quote(state)} occurs twice", line)
        states[state] = None
        for _ in range(natural(moves, "the number of transitions", line)):
            line, (event, target, *_) = take("an event, a target, c or uc, and o or uo", 4, 3)
            edges.append(Edge(state, (event,), target, line))
    line, rest = next(rows, (first, "EVENTS"))
    # A list of events that label no transition may follow.
    if rest.upper() != "EVENTS":
        raise FormatError(f"the file promises {count} states, but goes on after them", line)
    for edge in edges:
        if edge.target not in states:
            raise FormatError(f"the target {quote(edge.target)} is not a listed state", edge.line)
    return [automaton_of_edges(edges, options.letters, states=states)._replace(certain=("states",))]
