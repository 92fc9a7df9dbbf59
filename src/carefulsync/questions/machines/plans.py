"""The cheapest plan that resets a machine."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from threading import Event
from typing import Any

import attrs

from ...algorithms.machines.reset_plans import PlanSearch, States
from ...core.limits import Limits
from ...core.prices import Prices
from ...errors import PlanLimitReached
from ...labels import Letter, State
from ...mealy import Mealy
from ...plan import ResetPlan, Step, replayed_cost
from ..searching import GRACE_SECONDS, stopped
from .identifying import Uncertainty


def reset_plan(
    machine: Mealy[State, Letter],
    *,
    target: State | None = None,
    states: Iterable[State] | None = None,
    cost: Mapping[Letter, float] | None = None,
    first_output: bool | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
) -> ResetPlan[State, Letter] | None:
    """Find the cheapest way to a known state, where each input may depend on the outputs so far.

    Each input of the plan is defined at every state that is then possible.

    Args:
        machine: The machine, with its outputs.
        target: The state to end in. By default it is the machine's `initial` state.
        states: The states that it may start from, if not all.
        cost: A positive number for each input, such as its seconds. An input without one costs 1.
        first_output: Whether the output of the first state counts as seen. By default it does, if
            the machine has `state_outputs`.
        timeout: The most seconds to take.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.

    Returns:
        A `ResetPlan` whose worst case is proven cheapest, and which has been replayed from every
        start state. None is proof that there is no plan, and `why_no_word` then says why.

    Raises:
        LimitReached: A limit came before the proof. Its ``best`` is a plan that works, or None.

    >>> lamp = Mealy({"off": {"press": ("on", "beep")}, "on": {"press": ("off", "click")}})
    >>> reset_plan(lamp, target="off").cost
    2
    """
    limits = Limits(None, timeout, max_memory, None, cancel)
    unknown = Uncertainty(machine, states, first_output)
    end = target_of(unknown, target)
    costs = list(map(float, Prices({} if cost is None else cost, machine).exact))
    search = PlanSearch(
        unknown.table.rows, list(map(frozenset, unknown.blocks)), end, costs, limits
    )
    stop, plans = stopped(search.run), list[ResetPlan[State, Letter]]()

    def replay() -> None:
        names = tuple(map(machine.states.__getitem__, unknown.start))
        steps = _steps(unknown, search.choices, end, limits)
        plan = ResetPlan(machine, names, machine.states[end], 0, 0, steps)
        worst = replayed_cost(plan, cost or {}, limits.check)
        bound = min(search.lower_bound, worst) if stop else worst
        plans.append(attrs.evolve(plan, cost=worst, lower_bound=bound))

    if search.cost < math.inf:
        if stop or limits.remaining < GRACE_SECONDS:
            # The old clock would spend the grace on the time that freeing the search's sets takes.
            limits = Limits()
            limits.restart_clock(GRACE_SECONDS)
        late = stopped(replay)
        stop = stop or late
    plan = plans[0] if plans else None
    if stop is not None:
        raise PlanLimitReached(stop.limit, search.lower_bound, plan, stop.detail)  # type: ignore[arg-type]
    return plan


def target_of(unknown: Uncertainty, target: object) -> int:
    if target is None and unknown.machine.initial is None:
        raise ValueError("the machine has no initial state, so pass target=")
    return unknown.table.state_number(
        unknown.machine.initial if target is None else target, "target"
    )


def _steps(
    unknown: Uncertainty, choices: Mapping[States, int], target: int, limits: Limits
) -> tuple[Step, ...]:
    machine, steps = unknown.machine, list[Step]()
    places: dict[States, int | None] = {frozenset([target]): None}
    nodes: list[States] = []

    def place_of(states: Sequence[int]) -> int | None:
        if (node := frozenset(states)) not in places:
            places[node] = len(nodes) + unknown.has_first_output
            nodes.append(node)
        return places[node]

    firsts = [place_of(block) for block in unknown.blocks]
    if (shown := machine.state_outputs) and unknown.has_first_output:
        outputs = (shown[machine.states[block[0]]] for block in unknown.blocks)
        steps.append(Step(None, dict(zip(outputs, firsts, strict=True))))
    for node in limits.each(nodes):
        targets: dict[Any, list[int]] = {}
        for to, output in map(unknown.table.rows[choices[node]].__getitem__, sorted(node)):
            targets.setdefault(output, []).append(to)
        after = {output: place_of(own) for output, own in targets.items()}
        steps.append(Step(machine.alphabet[choices[node]], after))
    return tuple(steps)
