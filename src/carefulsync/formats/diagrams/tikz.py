"""A picture for LaTeX's TikZ, with the states on a circle. It is written and never read."""

from __future__ import annotations

from collections import defaultdict
from itertools import product
from typing import Any

from ...automaton import Automaton, Table
from ...errors import FormatError
from ...labels import plain_label
from ...mealy import Mealy

# A larger circle would pass the greatest length that TeX can hold.
_MOST_STATES = 200
# Besides TeX's own signs, these are the ones that its default font shows as others.
_COMMANDS = {sign: f"\\{sign}" for sign in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "-": "-{}",
}


def _text(label: object) -> str:
    return "".join(_COMMANDS.get(c, c if c.isprintable() else "?") for c in str(plain_label(label)))


def write(automaton: Automaton[Any, Any]) -> str:
    table, size, edges = Table(automaton), len(automaton.states), defaultdict(list)
    if size > _MOST_STATES:
        raise FormatError(f"tikz holds at most {_MOST_STATES} states, not {size:,}; use dot")
    for (a, letter), p in product(enumerate(automaton.alphabet), range(size)):
        for q in table.targets(a, p):
            output = f"/{_text(table.rows[a][p][1])}" if isinstance(automaton, Mealy) else ""
            edges[p, q].append(_text(letter) + output)
    angles, radius = [90 - 360 * q / size for q in range(size)], max(0.45 * size, 1.5)
    lines = [
        r"% The preamble needs \usepackage{tikz} and \usetikzlibrary{automata}.",
        r"\begin{tikzpicture}[->, >=stealth, shorten >=1pt, auto, inner sep=2pt]",
    ]
    for q, state in enumerate(automaton.states):
        lines.append(
            rf"  \node[state] (q{q}) at ({angles[q]:.1f}:{radius:.1f}) {{{_text(state)}}};"
        )
    for (p, q), labels in sorted(edges.items()):
        loop = f"[out={angles[p] + 20:.0f}, in={angles[p] - 20:.0f}, loop, looseness=7]"
        style = loop if p == q else "[bend left=15]" * ((q, p) in edges)
        # The middles of edges that cross the circle lie close together, so labels keep off them.
        place = "[pos=0.3]" * (1 < abs(p - q) < size - 1)
        lines.append(rf"  \path (q{p}) edge{style} node{place} {{{', '.join(labels)}}} (q{q});")
    return "\n".join([*lines, r"\end{tikzpicture}", ""])
