"""A picture for LaTeX's TikZ, with the states on a circle. It is written and never read."""

from __future__ import annotations

import cmath
import math
from typing import Any

from ...automaton import Automaton
from ...errors import FormatError
from .captions import captions_of

# Past these limits a picture would pass the greatest length that TeX can hold, or fill its memory.
_MOST_STATES, _MOST_EDGES = 200, 3000
_MOST_ON_STATE, _MOST_ON_EDGE, _MOST_CHARACTERS = 100, 500, 50_000
# The centimetres of the radius for each state, and the least radius. Labels of more than the usual
# length stretch the circle.
_RADIUS_PER_STATE, _LEAST_RADIUS, _USUAL_CHARACTERS = 0.45, 1.5, 8
# How far to the left of an edge's middle its control point lies, as a share of its length.
_BEND = 0.15
# Besides TeX's own signs, these are the ones that its default font shows as others, or joins.
_COMMANDS = {sign: f"\\{sign}" for sign in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "'": r"\texttt{\char13}",
    "-": "-{}",
}


def _text(caption: str) -> str:
    return "".join(_COMMANDS.get(c, c) for c in caption).replace("  ", r" \ ")


def _check(what: str, count: int, most: int) -> None:
    if count > most:
        raise FormatError(f"tikz holds at most {most:,} {what}, not {count:,}; use dot")


def write(automaton: Automaton[Any, Any]) -> str:
    size = len(automaton.states)
    _check("states", size, _MOST_STATES)
    nodes, letters, initial = captions_of(automaton)
    edges = {ends: ", ".join(own) for ends, own in letters.items()}
    _check("edges", len(edges), _MOST_EDGES)
    _check("characters on a state", max(map(len, nodes)), _MOST_ON_STATE)
    _check("characters on an edge", max(map(len, edges.values()), default=0), _MOST_ON_EDGE)
    _check("characters in all", sum(map(len, [*nodes, *edges.values()])), _MOST_CHARACTERS)
    angles = [90 - 360 * q / size for q in range(size)]
    stretch = max(1, *(len(text) / _USUAL_CHARACTERS for text in [*nodes, *edges.values()]))
    usual = max(_RADIUS_PER_STATE * size, _LEAST_RADIUS)
    radius = min(usual * stretch, _RADIUS_PER_STATE * _MOST_STATES)
    places = [cmath.rect(radius, math.radians(angle)) for angle in angles]
    lines = [
        r"% The preamble needs \usepackage{tikz} and \usetikzlibrary{automata}.",
        r"\begin{tikzpicture}[->, >=stealth, shorten >=1pt, auto, inner sep=2pt, initial text=]",
    ]
    for q, name in enumerate(nodes):
        style = "state, initial" if q == initial else "state"
        lines.append(rf"  \node[{style}] (q{q}) at {_point(places[q])} {{{_text(name)}}};")
    for (p, q), label in edges.items():
        # The middles of edges that cross the circle lie close together, so labels keep off them.
        node = f"node{'[pos=0.3]' * (1 < abs(p - q) < size - 1)} {{{_text(label)}}}"
        if p == q:
            way = f"to[out={angles[p] + 20:.0f}, in={angles[p] - 20:.0f}, loop, looseness=7]"
        elif (q, p) in edges:
            # TikZ's own "bend left" overflows on an edge of more than 36 cm.
            control = (places[p] + places[q]) / 2 + (places[q] - places[p]) * 1j * _BEND
            way = f".. controls {_point(control)} .."
        else:
            way = "--"
        lines.append(rf"  \draw (q{p}) {way} {node} (q{q});")
    return "\n".join([*lines, r"\end{tikzpicture}", ""])


def _point(place: complex) -> str:
    return f"({place.real:.2f}, {place.imag:.2f})"
