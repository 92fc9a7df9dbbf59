"""An `Obstacle` as JSON: the automaton, and the proof by the positions of its states."""

from __future__ import annotations

import json
from typing import Any

from ..automaton import Table
from ..core.closed_family import ClosedFamily, fault_in
from ..errors import FormatError
from ..labels import quote
from ..pfa import PFA
from ..result import Obstacle
from . import json as automaton_json

FORMAT, VERSION = "carefulsync-obstacle", 1


def write(obstacle: Obstacle[Any]) -> str:
    table = Table(obstacle.automaton)
    fields = {
        "format": FORMAT,
        "version": VERSION,
        "reason": obstacle.reason,
        "automaton": json.loads(automaton_json.write(obstacle.automaton)),
        "target": None if obstacle.target is None else table.state_number(obstacle.target),
        "states": sorted(table.state_numbers(obstacle.states)),
        "direction": obstacle.direction,
        "sets": [sorted(table.state_numbers(member)) for member in obstacle.sets],
    }
    return "{" + ",".join(f'\n  "{key}": {json.dumps(v)}' for key, v in fields.items()) + "\n}\n"


def read(text: str) -> Obstacle[Any]:
    document = automaton_json.parse(text)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise FormatError(f'this is not an obstacle, which has "format": "{FORMAT}"', 1)
    if document.get("version") != VERSION:
        cause = f"this release reads version {VERSION}, not {quote(document.get('version'))}"
        raise FormatError(cause, 1)
    pfa = automaton_json.automaton_of(document.get("automaton"), text)
    direction, sets, target = (document.get(key) for key in ("direction", "sets", "target"))
    if (
        not isinstance(pfa, PFA)
        or direction not in ("forward", "backward")
        or not isinstance(sets, list)
    ):
        raise FormatError('an obstacle needs a "pfa", a "direction" and a list of "sets"', 1)
    size = len(pfa.states)

    def numbers(value: object) -> frozenset[int]:
        if not isinstance(value, list) or not all(type(q) is int and 0 <= q < size for q in value):
            raise FormatError(f"expected a list of states in 0..{size - 1}, not {quote(value)}", 1)
        return frozenset(value)

    family = ClosedFamily(numbers(document.get("states")), direction, list(map(numbers, sets)))
    numbers([] if target is None else [target])
    if fault := fault_in(family, size, Table(pfa).rows, target, lambda: None):
        raise FormatError(f"the obstacle is no proof: {fault}", 1)
    stuck, *members = (frozenset(pfa.states[q] for q in s) for s in (family.states, *family.sets))
    end = None if target is None else pfa.states[target]
    return Obstacle(stuck, direction, tuple(members), end, str(document.get("reason")), pfa)
