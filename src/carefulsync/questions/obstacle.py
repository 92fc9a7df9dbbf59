"""Why there is no word."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from threading import Event
from typing import Any, TypedDict, cast, get_args, overload

import attrs
from typing_extensions import Unpack

from ..algorithms.obstacle_search import Finding, ObstacleSearch
from ..arguments import one_of
from ..automaton import UNDEFINED, Table
from ..circuits.answers import CircuitObstacle
from ..circuits.circuit import Asked, Circuit
from ..core.closed_family import States, fault_in
from ..core.limits import Limits, raising_limit_reached
from ..errors import CarefulSyncError, LimitReached
from ..labels import State, listing, quote
from ..mealy import Mealy
from ..nfa import NFA, require_pfa
from ..pfa import PFA
from ..result import MachineObstacle, MachineTask, Obstacle
from .kinds.careful import CAREFUL
from .question import Question

# A sentence names at most so many states of one set.
_MOST_NAMED = 8


class _Choices(TypedDict, total=False):
    """The options of all forms of `why_no_word`, for type checkers."""

    states: Iterable[Any] | None
    target: Any
    timeout: float | None
    cancel: Event | None
    max_memory: int | None
    threads: int | None


@overload
def why_no_word(
    pfa: PFA[State, Any] | NFA[State, Any], **choices: Unpack[_Choices]
) -> Obstacle[State] | None: ...
@overload
def why_no_word(
    pfa: Mealy[State, Any],
    *,
    kind: MachineTask,
    first_output: bool | None = ...,
    **choices: Unpack[_Choices],
) -> MachineObstacle[State] | None: ...
@overload
def why_no_word(
    pfa: Circuit,
    *,
    latches: Iterable[str] | None = ...,
    fixed: Mapping[str, int] | None = ...,
    never: Iterable[str] | None = ...,
    **choices: Unpack[_Choices],
) -> CircuitObstacle | None: ...
def why_no_word(
    pfa: PFA[State, Any] | NFA[State, Any] | Mealy[State, Any] | Circuit,
    *,
    kind: MachineTask | None = None,
    first_output: bool | None = None,
    states: Iterable[State] | None = None,
    target: Any = None,
    latches: Iterable[str] | None = None,
    fixed: Mapping[str, int] | None = None,
    never: Iterable[str] | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
) -> Obstacle[State] | MachineObstacle[State] | CircuitObstacle | None:
    """Say why no careful word exists, with a proof that others can check.

    Args:
        pfa: The automaton. An `NFA` is accepted if it does not branch. For a `Circuit` you get a
            `CircuitObstacle`, which names the latches to blame.
        kind: For a `Mealy` machine, what it lacks: ``"homing"``, ``"distinguishing"`` or
            ``"reset plan"``. You then get a `MachineObstacle`, with states and a sentence.
        first_output: Whether the output of the first state counts as seen. By default it does, if
            the machine has `state_outputs`.
        states: The states to start from, if not all.
        target: The state to end in, if not any. For a reset plan, by default the initial one.
            For a circuit, the value at which each of some latches must end.
        latches: For a circuit, the latches that must end with a known value, if not all.
        fixed: For a circuit, inputs to hold at 0 or 1 all the time.
        never: For a circuit, wires that must stay low.
        timeout: The most seconds to take.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.
        threads: How many threads to use. By default one for each core.

    Returns:
        An `Obstacle`, which prints as a sentence, or None if there is a word after all. If a limit
        comes while its states are being narrowed down, it names more states than it needs.

    Raises:
        LimitReached: A limit came before it was known whether there is a word.

    >>> print(why_no_word(PFA({"idle": {"start": "jam"}, "jam": {"clear": "idle"}})))
    no letter is defined at both 'idle' and 'jam'
    """
    limits = Limits(None, timeout, max_memory, threads, cancel)
    if isinstance(pfa, Circuit):
        from .circuit import circuit_obstacle

        if (kind, first_output) != (None, None) or states is not None:
            raise ValueError("kind, first_output and states are not for a circuit; use latches")
        return circuit_obstacle(Asked(pfa, latches, target, fixed, never), limits)
    if any(option is not None for option in (latches, fixed, never)):
        raise ValueError("latches, fixed and never are only for a circuit, from load_circuit")
    if kind is not None or first_output or isinstance(pfa, Mealy):
        from .machines.reasons import machine_obstacle

        if kind is None:
            raise TypeError(
                f"for a machine, pass to_pfa() or kind=, one of {listing(get_args(MachineTask))}"
            )
        task = one_of("kind", kind, get_args(MachineTask))
        return machine_obstacle(cast(Any, pfa), task, states, target, first_output, limits)
    pfa = require_pfa(pfa)
    # Dropping letters would take longer than the common reasons do.
    question, table = Question(pfa, CAREFUL, limits, states, target, keeps_letters=True), Table(pfa)
    end = None if target is None else table.state_number(target)
    found: Obstacle[State] | None = None
    family = None

    def labelled(numbers: States) -> frozenset[State]:
        limits.check()
        return frozenset(map(pfa.states.__getitem__, numbers))

    try:
        with raising_limit_reached():
            for finding in ObstacleSearch(question.problem, end, limits).findings():
                reason = _sentence(finding, pfa, target)
                if found is not None and finding.family is family:
                    found = attrs.evolve(found, reason=reason)
                    continue
                stuck, direction, sets = family = finding.family
                if fault := fault_in(family, table.size, table.rows, end, limits.check):
                    raise CarefulSyncError(f"the proof that no word exists is at fault: {fault}")
                members = tuple(map(labelled, sets))
                found = Obstacle(labelled(stuck), direction, members, target, reason, pfa)
    except LimitReached:
        if found is None:
            raise
    return found


def _sentence(finding: Finding, pfa: PFA[Any, Any], target: object) -> str:
    def named(numbers: States) -> str:
        shown = listing((pfa.states[q] for q in sorted(numbers)), _MOST_NAMED)
        return f"{{{shown}}}" + f" ({len(numbers):,} states)" * (len(numbers) > _MOST_NAMED)

    stuck = finding.family.states
    first, *others = (quote(pfa.states[q]) for q in sorted(stuck)[:2])
    where = "together" if target is None else f"to {quote(target)}"
    if finding.cause == "unreachable":
        return f"no word leads from {first} {where}"
    if finding.cause == "no letter":
        return f"no letter is defined at both {first} and {others[0]}"
    if finding.cause == "closed sets":
        return "nothing leads out of {}, nor out of {}".format(*map(named, finding.closed))
    if len(stuck) == 2:
        return f"no careful word brings {first} and {others[0]} {where}"
    if all(UNDEFINED in map(row.__getitem__, stuck) for row in Table(pfa).rows):
        return f"no letter is defined at all of {named(stuck)}"
    fewer = ", though one does for any fewer of them" if finding.cause == "minimal" else ""
    return f"no careful word brings all of {named(stuck)} {where}{fewer}"
