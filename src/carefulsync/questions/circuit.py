"""Reset sequences of circuits, and why there may be none."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from threading import Event

from ..arguments import check_progress
from ..backends import BackendChoice, check_backend
from ..backends.names import DEFAULT_SOLVER
from ..circuits.answers import CircuitObstacle, ResetSequence
from ..circuits.circuit import Asked, Circuit
from ..circuits.findings import Findings, ResetProblem
from ..circuits.part import Meter, constants
from ..circuits.reasons import obstacle_of
from ..circuits.schedule import settle
from ..core.ledger import Ledger, Verdict, verdict_of
from ..core.limits import Limits, raising_limit_reached
from ..core.options import Options, Progress
from .searching import concluded, reporting, stopped


def shortest_reset_sequence(
    circuit: Circuit,
    *,
    latches: Iterable[str] | None = None,
    target: Mapping[str, int] | None = None,
    fixed: Mapping[str, int] | None = None,
    never: Iterable[str] | None = None,
    backend: BackendChoice | None = None,
    max_length: int | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
    progress: Progress = None,
) -> ResetSequence | None:
    """Find the fewest input vectors that bring a circuit to one state, whatever it was at power-up.

    Args:
        circuit: The circuit, from `load_circuit`.
        latches: The latches that must end with a known value, if not all.
        target: In place of `latches`, the value, 0 or 1, at which each of some latches must end.
        fixed: Inputs to hold at 0 or 1 all the time.
        never: Wires that must be low in every cycle of the sequence, from every start.
        backend: The SAT solver that rules out lengths, by name or as a `Backend`.
        max_length: The longest sequence to look for.
        timeout: The most seconds to take.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.
        progress: True for a bar, or a function that is given each new `Bounds`.

    Returns:
        A `ResetSequence` that is proven shortest, or None, which is proof that there is none.
        `why_no_word` then names the latches to blame.

    Raises:
        LimitReached: A limit came before the proof. It holds a lower bound and the best sequence.

    >>> import io, carefulsync as cs
    >>> shift = cs.load_circuit(io.StringIO("INPUT(d)\\np = DFF(d)\\nq = DFF(p)"))
    >>> shortest_reset_sequence(shift)
    <ResetSequence of 2 vectors (shortest) for 'p', 'q'>
    """
    limits = Limits(max_length, timeout, max_memory, 1, cancel)
    asked = Asked(circuit, latches, target, fixed, never)
    solver = check_backend(DEFAULT_SOLVER if backend is None else backend)
    check_progress(progress)
    problem = _problem(asked, limits)
    with reporting(Options(backend=solver, progress=progress)) as (report, options):
        ledger = Ledger(problem, limits, report, options=options)
        ledger.engine = solver if isinstance(solver, str) else solver.name
        stop = stopped(lambda: settle(Findings(problem, ledger), lambda: ledger.is_settled))
    verdict = verdict_of(ledger, "circuit", stop)
    return concluded(verdict, None if verdict.word is None else _sequence(circuit, asked, verdict))


def circuit_obstacle(asked: Asked, limits: Limits) -> CircuitObstacle | None:
    problem = _problem(asked, limits)
    run = Findings(problem, Ledger(problem, limits))
    with raising_limit_reached():
        settle(run, lambda: run.ledger.is_decided)
    return None if run.blame is None else obstacle_of(run.blame, asked, run.meter)


def _problem(asked: Asked, limits: Limits) -> ResetProblem:
    with raising_limit_reached():
        return ResetProblem(asked.whole(Meter(limits)), limits)


def _sequence(circuit: Circuit, asked: Asked, verdict: Verdict) -> ResetSequence:
    inputs = (constants(mask, asked.inputs.values()) | asked.fixed for mask in verdict.word or ())
    vectors = tuple({name: -own[node] for name, node in asked.inputs.items()} for own in inputs)
    ends = constants(min(verdict.ends), asked.wanted.values())
    state = {name: -ends[node] for name, node in asked.wanted.items()}
    return ResetSequence(vectors, state, verdict.lower_bound, verdict.stats, circuit)
