"""Ruling out one length after another, by SAT with counterexamples.

The solver proposes inputs that reset a few starts, each of which has its own copy of the circuit.
If there are none, the length is ruled out. Otherwise the inputs are checked from every start. If
they miss one, it joins the few. A word that works can be made longer by repeating its first vector,
so a length that is ruled out takes all shorter ones with it.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Sequence

from ...core.bitsets import mask_of
from ...core.limits import Limits
from ...core.problem import Word
from ...errors import FalseModel
from ..findings import Findings
from ..formula import Formula, new_formula
from ..gates import FALSE
from ..part import Meter, Part, Values, constants


class _Copy:
    """The run from one start, as far as it has been added to the formula."""

    def __init__(self, part: Part, start: int) -> None:
        self.state, self.steps = constants(start, part.latches), 0
        #: The switch under which its last state was tied to the goal.
        self.tied_by = FALSE


class Unrolling:
    """The runs from some starts under the same unknown inputs. It grows, and keeps what it
    learns."""

    def __init__(self, part: Part, starts: Iterable[int], formula: Formula, limits: Limits) -> None:
        self._part, self._formula, self._limits = part, formula, limits
        self.copies = {start: _Copy(part, start) for start in starts}
        self._vectors: list[Values] = []
        #: The clauses on the last states hold only while this is assumed.
        self._switch = formula.leaf()

    def add_start(self, start: int) -> None:
        self.copies[start] = _Copy(self._part, start)

    def word_of(self, length: int) -> Generator[None, None, Word | None]:
        """Inputs that reset these starts. The length may not be less than in an earlier call."""
        part, formula = self._part, self._formula
        if length > len(self._vectors):
            formula.require(~self._switch)
            self._switch, new = formula.leaf(), self._limits.each(range(len(self._vectors), length))
            self._vectors += [formula.leaves(part.inputs) for _ in new]
        for copy in self.copies.values():
            for vector in self._vectors[copy.steps :]:
                copy.state, forbidden = formula.step(part, copy.state, vector)
                copy.steps += 1
                formula.require(~forbidden)
                yield
            if copy.tied_by != self._switch:
                self._tie_to_goal(copy)
        return tuple(map(formula.mask, self._vectors)) if formula.solve([self._switch]) else None

    def _tie_to_goal(self, copy: _Copy) -> None:
        first, copy.tied_by = next(iter(self.copies.values())), self._switch
        for latch, target in self._limits.each(self._part.wanted.items()):
            end, own = first.state[latch] if target is None else target, copy.state[latch]
            if end != own:
                self._formula.require(~self._switch, end, ~own)
                self._formula.require(~self._switch, ~end, own)


def rule_out_lengths(run: Findings) -> Iterator[None]:
    ledger = run.ledger
    with new_formula(run.meter, ledger.options.backend) as formula:
        unrolling = Unrolling(run.whole, (0, mask_of(run.whole.latches)), formula, run.limits)
        while True:
            word = yield from unrolling.word_of(length := ledger.lower_bound)
            if word is None or (missed := run.problem.missed_start(word)) is None:
                ledger.record(length, word)
            elif missed in unrolling.copies:
                raise FalseModel("the solver gave a model whose inputs do not reset the circuit")
            else:
                unrolling.add_start(missed)
            yield


def word_for_starts(part: Part, starts: Sequence[int], meter: Meter) -> Generator[None, None, Word]:
    """A word that resets only these starts. If there is none, this never ends."""
    with new_formula(meter) as formula:
        unrolling, length = Unrolling(part, starts, formula, meter.limits), 1
        while (word := (yield from unrolling.word_of(length))) is None:
            length += 1
            yield
        return word
