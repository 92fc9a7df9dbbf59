"""Proving that there is no word, from latches whose states every input only permutes.

A counter with no reset is the usual case. Each component is tested alone, with one call of a solver
that looks for two of its states and an input that takes them to one.
"""

from __future__ import annotations

from collections.abc import Iterator

from ..findings import Blame, Findings
from ..formula import new_formula
from ..part import Meter, Part


def find_permutation(run: Findings) -> Iterator[None]:
    for component in sorted(run.components, key=len):
        # Two states that stay apart could still agree on the latches that are wanted.
        if all(map(run.whole.wanted.__contains__, component)):
            part = run.whole.alone(component, run.limits)
            if _is_permutation(part, run.meter):
                run.rule_out_all(Blame("permutation", part, component, (0, 1 << component[0])))
            yield


def _is_permutation(part: Part, meter: Meter) -> bool:
    with new_formula(meter) as formula:
        vector, states = formula.leaves(part.inputs), [formula.leaves(part.latches) for _ in "12"]
        ends = [formula.step(part, state, vector)[0] for state in states]
        if ends[0] == ends[1]:
            return False
        before, after = (
            [formula.differ(one[latch], other[latch]) for latch in meter.limits.each(part.latches)]
            for one, other in (states, ends)
        )
        formula.require(*before)
        return not formula.solve([~differs for differs in after])
