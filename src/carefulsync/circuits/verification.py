"""Whether a word resets a circuit from every start."""

from __future__ import annotations

from collections.abc import Sequence

from ..core.bitsets import lowest
from .formula import new_formula
from .gates import FALSE
from .part import Meter, Part, Values, constants, counting, in_any, in_lane

# With up to so many latches, simulating every start is quicker than a proof by SAT.
_FEW_LATCHES = 14


def missed_start(part: Part, word: Sequence[int], meter: Meter) -> int | None:
    """A start from which the word fails, or ends otherwise than from the state of zeros."""
    lanes = 1 << min(len(part.latches), _FEW_LATCHES)
    if len(part.latches) <= _FEW_LATCHES and meter.limits.fits(part.simulation_bytes(lanes)):
        starts = counting(list(part.latches), lanes)
        ends, failed = run(part, starts, word, lanes, meter)
        failed |= in_any(part.astray(ends))
        return in_lane(starts, lowest(failed)) if failed else None
    ends, _ = run(part, dict.fromkeys(part.latches, FALSE), word, 1, meter)
    with new_formula(meter) as formula:
        state = starts = formula.leaves(part.latches)
        failures = []
        for vector in word:
            state, forbidden = formula.step(part, state, constants(vector, part.inputs))
            failures.append(forbidden)
        for latch, target in part.wanted.items():
            failures.append(formula.differ(state[latch], ends[latch] if target is None else target))
        formula.require(*failures)
        return formula.mask(starts) if formula.solve() else None


def run(
    part: Part, state: Values, word: Sequence[int], lanes: int, meter: Meter
) -> tuple[Values, int]:
    """Simulate a word. This gives the last state, and the lanes that met the forbidden wire."""
    failed = 0
    for vector in word:
        state, forbidden = part.simulate(state | constants(vector, part.inputs), lanes, meter)
        failed |= forbidden
    return state, failed


def known_values(part: Part, word: Sequence[int], meter: Meter) -> list[dict[int, int]]:
    """Before each step and after the last, the bit of each wanted latch that no start changes."""
    with new_formula(meter) as formula:
        state, from_zeros = formula.leaves(part.latches), dict.fromkeys(part.latches, FALSE)
        #: For each time and latch, its bit from the zeros, and a literal that says it is otherwise.
        claims: dict[tuple[int, int], tuple[int, int]] = {}
        for time, vector in enumerate(word, 1):
            state, _ = formula.step(part, state, constants(vector, part.inputs))
            from_zeros, _ = run(part, from_zeros, [vector], 1, meter)
            claims |= {(time, q): (-from_zeros[q], state[q] ^ from_zeros[q]) for q in part.wanted}
        while True:
            formula.require(*(fails for _, fails in claims.values()))
            if not formula.solve():
                break
            claims = {key: own for key, own in claims.items() if not formula.is_true(own[1])}
    known: list[dict[int, int]] = [{} for _ in range(len(word) + 1)]
    for (time, latch), (bit, _) in claims.items():
        known[time][latch] = bit
    return known
