"""Why a machine has no homing word, no distinguishing word or no reset plan."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

from ...algorithms.machines.partitions import open_parts
from ...algorithms.machines.reset_plans import PlanSearch, distances_to
from ...core.limits import Limits, raising_limit_reached
from ...core.options import Options
from ...errors import LimitReached
from ...labels import listing, quote
from ...mealy import Mealy
from ...result import MachineObstacle, MachineTask
from .identifying import Uncertainty, shortest_word
from .plans import target_of

# A sentence names at most so many states.
_MOST_NAMED = 8


def machine_obstacle(
    machine: Mealy[Any, Any],
    kind: MachineTask,
    states: Iterable[object] | None,
    target: object,
    first_output: bool | None,
    limits: Limits,
) -> MachineObstacle[Any] | None:
    unknown = Uncertainty(machine, states, first_output)
    rows, costs, stuck = unknown.table.rows, [1.0] * len(machine.alphabet), unknown.start
    if kind != "reset plan" and target is not None:
        raise ValueError('target= applies only to kind="reset plan"')
    end = target_of(unknown, target) if kind == "reset plan" else 0

    def is_impossible(some: Sequence[int]) -> bool:
        unknown.start, unknown.blocks = list(some), unknown.by_first_output(some)
        with raising_limit_reached(), limits.scope():
            if kind != "reset plan":
                return shortest_word(unknown, kind, limits, Options()) is None
            search = PlanSearch(rows, list(map(frozenset, unknown.blocks)), end, costs, limits)
            search.run(is_content=True)
            return search.cost == math.inf

    def spoil_every_input(some: Sequence[int]) -> bool:
        with raising_limit_reached():
            return all(
                open_parts(tuple(some), row, "distinguishing") is None for row in limits.each(rows)
            )

    def obstacle(some: Sequence[int], sentence: str) -> MachineObstacle[Any]:
        names = [machine.states[q] for q in some]
        named = f"{{{listing(names, _MOST_NAMED)}}}" + f" ({len(some):,} states)" * (
            len(some) > _MOST_NAMED
        )
        return MachineObstacle(frozenset(names), kind, sentence.replace("{}", named, 1))

    goal = quote(machine.states[end])
    with raising_limit_reached():
        arriving = distances_to(end, rows, costs, limits) if kind == "reset plan" else stuck
        block = unknown.inseparable(limits) if kind == "distinguishing" else None
    if lost := [q for q in stuck if kind == "reset plan" and q not in arriving]:
        name, more = (
            quote(machine.states[lost[0]]),
            f", nor from {len(lost) - 1:,} more of the states",
        )
        sentence = f"no inputs lead from {name} to {goal}{more * (len(lost) > 1)}"
        return MachineObstacle(frozenset([machine.states[lost[0]]]), kind, sentence)
    if block and spoil_every_input(block):
        sentence = "each input takes two of {} to one state with the same output"
        undefined = ", or is undefined at one of them" * (not machine.is_complete)
        return obstacle(_fewest(block, spoil_every_input), sentence + undefined)
    if not block and not is_impossible(stuck):
        return None
    sentence = {
        "homing": "from {}, no word's outputs always show which state the machine ends in",
        "distinguishing": "no word's outputs always show which of {} the machine started from",
        "reset plan": f"from {{}}, no choice of inputs is sure to end in {goal}",
    }[kind]
    return obstacle(_fewest(block or stuck, is_impossible), sentence)


def _fewest(states: Sequence[int], is_impossible: Callable[[Sequence[int]], bool]) -> Sequence[int]:
    """Leave out states for as long as it stays impossible, or until a limit comes."""
    chunk = len(states) // 2
    with suppress(LimitReached):
        while chunk:
            for dropped in [{*states[i : i + chunk]} for i in range(0, len(states), chunk)]:
                fewer = [state for state in states if state not in dropped]
                if len(fewer) > 1 and is_impossible(fewer):
                    states = fewer
            chunk //= 2
    return states
