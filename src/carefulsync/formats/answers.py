"""Obstacles and reset plans as JSON. Each holds its automaton, and is checked when it is read."""

from __future__ import annotations

import json
from typing import Any

from ..arguments import amount
from ..automaton import Table
from ..core.closed_family import ClosedFamily, fault_in
from ..errors import CarefulSyncError, FormatError
from ..labels import quote
from ..pfa import PFA
from ..plan import ResetPlan, Step, replayed_cost, steps_of
from ..result import Obstacle
from . import json as automaton_json
from .text import Source, content_of, decode

FORMAT, PLAN_FORMAT, VERSION = "carefulsync-obstacle", "carefulsync-reset-plan", 1


def write(answer: Obstacle[Any] | ResetPlan[Any, Any]) -> str:
    fields = _obstacle_fields(answer) if isinstance(answer, Obstacle) else _plan_fields(answer)
    return "{" + ",".join(f'\n  "{key}": {json.dumps(v)}' for key, v in fields.items()) + "\n}\n"


def _obstacle_fields(obstacle: Obstacle[Any]) -> dict[str, object]:
    table = Table(obstacle.automaton)
    return {
        "format": FORMAT,
        "version": VERSION,
        "reason": obstacle.reason,
        "automaton": json.loads(automaton_json.write(obstacle.automaton)),
        "target": None if obstacle.target is None else table.state_number(obstacle.target),
        "states": sorted(table.state_numbers(obstacle.states)),
        "direction": obstacle.direction,
        "sets": [sorted(table.state_numbers(member)) for member in obstacle.sets],
    }


def _plan_fields(plan: ResetPlan[Any, Any]) -> dict[str, object]:
    table = Table(plan.machine)
    return {
        "format": PLAN_FORMAT,
        "version": VERSION,
        "machine": json.loads(automaton_json.write(plan.machine)),
        "states": table.state_numbers(plan.states),
        "target": table.state_number(plan.target),
        "cost": plan.cost if isinstance(plan.cost, int) else float(plan.cost),
        "lower_bound": float(plan.lower_bound),
        "steps": [
            {
                "input": None if letter is None else table.letter_number(letter),
                "after": [[automaton_json.plain(output), to] for output, to in after.items()],
            }
            for letter, after in steps_of(plan)
        ],
    }


def load_plan(path: Source) -> ResetPlan[Any, Any]:
    """Read a `ResetPlan` that `dump` wrote, and replay it from each of its states.

    Args:
        path: The file's path, or an open file, which is left open.

    Returns:
        The plan, with its machine.

    Raises:
        FormatError: The file is no plan, or the plan does not work.

    >>> import io
    >>> from carefulsync import Mealy, dumps, reset_plan
    >>> text = dumps(reset_plan(Mealy({0: {"a": (1, "x")}, 1: {"a": (1, "y")}}), target=1))
    >>> load_plan(io.StringIO(text))
    <ResetPlan to 1: cost 1 (cheapest)>
    """
    with content_of(path) as data:
        document = _document(text := decode(data), PLAN_FORMAT, "a reset plan")
        try:
            pfa: Any = automaton_json.automaton_of(document["machine"], text)
            machine = automaton_json.with_outputs(pfa, document["machine"])
            states = dict(enumerate(pfa.states))
            letters = dict[int | None, Any]([(None, None), *enumerate(pfa.alphabet)])
            steps = tuple(
                Step(letters[step["input"]], dict(automaton_json.tupled(step["after"])))
                for step in document["steps"]
            )
            places = {None, *range(1, len(steps))}
            for place, step in enumerate(steps):
                if (place and step.letter is None) or not places.issuperset(step.after.values()):
                    raise ValueError(f"step {place} leads nowhere")
            start, target = tuple(states[q] for q in document["states"]), states[document["target"]]
            cost, bound = (document[key] for key in ("cost", "lower_bound"))
            if amount("its lower_bound", bound, "any unit") > amount("its cost", cost, "any unit"):
                raise ValueError("its lower_bound is above its cost")
            plan = ResetPlan(machine, start, target, cost, bound, steps)
            replayed_cost(plan, {}, lambda: None)
        except (LookupError, TypeError, ValueError, CarefulSyncError) as fault:
            raise FormatError(f"the plan is damaged: {fault!s}", 1) from None
        return plan


def load_obstacle(path: Source) -> Obstacle[Any]:
    """Read an `Obstacle` that `dump` wrote, and check its proof.

    Args:
        path: The file's path, or an open file, which is left open.

    Returns:
        The obstacle, with its automaton.

    Raises:
        FormatError: The file is no obstacle, or its sets are no proof.

    >>> import io
    >>> from carefulsync import PFA, dumps, why_no_word
    >>> text = dumps(why_no_word(PFA({0: {"a": 1}, 1: {"a": 0}})))
    >>> sorted(load_obstacle(io.StringIO(text)).states)
    [0, 1]
    """
    with content_of(path) as data:
        return _obstacle(decode(data))


def _document(text: str, format: str, what: str) -> dict[str, Any]:
    document = automaton_json.parse(text)
    if not isinstance(document, dict) or document.get("format") != format:
        raise FormatError(f'this is not {what}, which has "format": "{format}"', 1)
    if document.get("version") != VERSION:
        cause = f"this release reads version {VERSION}, not {quote(document.get('version'))}"
        raise FormatError(cause, 1)
    return document


def _obstacle(text: str) -> Obstacle[Any]:
    document = _document(text, FORMAT, "an obstacle")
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
