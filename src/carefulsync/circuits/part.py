"""A circuit and what is asked of it, in numbers. The same class holds the parts that it is cut
into.

A *state* is a mask with a bit for each latch that is high, at the number of the latch's node. A
*vector* is the same for the inputs, and a word is a tuple of vectors. So these mean the same in
every part of one circuit.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import reduce
from itertools import filterfalse, islice
from typing import TypeVar, cast

import attrs

from ..core.bitsets import mask_of, members, transpose
from ..core.components import strong_components
from ..core.limits import Limits
from .gates import FALSE, cone, node_of

Result = TypeVar("Result")
#: For some nodes, their lanes in a simulation or their literals in a formula.
Values = dict[int, int]

# So many gates are evaluated between two looks at the limits.
_GATES_PER_LOOK = 2048
# A small part has at most so many latches and inputs.
_SMALL_LEAVES = 128
# A wire's memory apart from its lanes, in both signs.
_WIRE_BYTES = 250
# The work of one simulated gate, and the lanes that add as much again.
_GATE_WORK, _LANES_PER_GATE = 0.2, 4096


class Meter:
    """Counts work, of which a unit is about a microsecond, and looks at the limits as it does."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self.work = limits, 0.0

    def spend(self, work: float) -> None:
        self.work += work
        self.limits.check()

    def counted(self, steps: Generator[None, None, Result]) -> Generator[float, None, Result]:
        """The work of each step, as a schedule wants it."""
        with closing(steps):
            while True:
                before = self.work
                try:
                    next(steps)
                except StopIteration as end:
                    return cast(Result, end.value)
                yield self.work - before

    def within(
        self, work: float, steps: Generator[None, None, Result]
    ) -> Generator[None, None, Result | None]:
        """Take these steps, but give None once they have done so much work."""
        with closing(self.counted(steps)) as works:
            try:
                while (work := work - next(works)) > 0:
                    yield
            except StopIteration as end:
                return cast(Result, end.value)
        return None


@attrs.frozen(eq=False)
class Part:
    """Some latches with their logic. A word that resets the whole circuit resets each part too."""

    #: The literals that each node of the whole circuit reads. A gate comes after its sources.
    sources: Sequence[tuple[int, ...]]
    #: The nodes of the part's own gates and inputs, in order.
    gates: Sequence[int]
    inputs: Sequence[int]
    #: For each latch, the literal of its next value.
    latches: Mapping[int, int]
    #: The latches to settle, each with the constant that it must end at, or None for either.
    wanted: Mapping[int, int | None]
    #: This literal must be false in every step.
    forbidden: int = FALSE

    def step(
        self, leaves: Values, both: Callable[[int, int], int], meter: Meter, gate_work: float
    ) -> tuple[Values, int]:
        """The next values of the latches, and the value of the forbidden wire."""
        values = {FALSE: FALSE, **leaves}
        values |= {~node: ~value for node, value in values.items()}
        sources = self.sources
        meter.spend(len(values) * _GATE_WORK)
        for first in range(0, len(self.gates), _GATES_PER_LOOK):
            for gate in (some := self.gates[first : first + _GATES_PER_LOOK]):
                one, other = sources[gate]
                values[gate] = value = both(values[one], values[other])
                values[~gate] = ~value
            meter.spend(len(some) * gate_work)
        following = map(values.__getitem__, self.latches.values())
        return dict(zip(self.latches, following, strict=True)), values[self.forbidden]

    def simulate(self, leaves: Values, lanes: int, meter: Meter) -> tuple[Values, int]:
        meter.limits.require(self.simulation_bytes(lanes), "a simulation")
        return self.step(leaves, operator.and_, meter, _GATE_WORK * (1 + lanes / _LANES_PER_GATE))

    def simulation_bytes(self, lanes: int) -> int:
        return (len(self.gates) + len(self.inputs) + len(self.latches)) * (_WIRE_BYTES + lanes // 3)

    def astray(self, state: Values) -> Values:
        """For each wanted latch, the lanes that miss its target, or else differ from the first."""
        return {
            latch: state[latch] ^ (-(state[latch] & 1) if target is None else target)
            for latch, target in self.wanted.items()
        }

    def wanted_bits(self) -> tuple[int, int | None]:
        """With bit k for the kth latch: those that are wanted, and their target if they have
        one."""
        places = {k: self.wanted[q] for k, q in enumerate(self.latches) if q in self.wanted}
        high = mask_of(place for place, target in places.items() if target)
        return mask_of(places), None if None in places.values() else high

    def vector_number(self, number: int) -> int:
        """The vector whose kth input is bit k of a number."""
        return mask_of(self.inputs[place] for place in members(number))

    def reads(self, node: int) -> list[int]:
        """The nodes that a gate reads, or a latch."""
        literals = (self.latches[node],) if node in self.latches else self.sources[node]
        return list(map(node_of, literals))

    def closed(self, latches: Collection[int], limits: Limits) -> Part:
        """These latches, with all that they and the forbidden wire depend on."""
        nodes = sorted(limits.each(cone(self.reads, [*latches, self.forbidden])))
        return self._cut(nodes, filter(self.latches.__contains__, nodes), self.forbidden)

    def alone(self, component: Collection[int], limits: Limits) -> Part:
        """The latches of one component, with the latches that they read as more inputs.

        Those do not depend on the component. So they stay equal in two runs whose starts differ
        only inside it, and if no inputs merge such runs here, none do in the whole circuit.
        """
        roots = [*component, *map(self.latches.__getitem__, component)]
        nodes = sorted(limits.each(cone(self.sources.__getitem__, roots)))
        return self._cut(nodes, component, FALSE)

    def small_parts(self, component: Collection[int], meter: Meter) -> Iterator[Part]:
        """A component alone and with all that it depends on, as far as these are small."""
        if len(component) <= _SMALL_LEAVES:
            yield (part := self.alone(component, meter.limits))
            meter.spend(len(part.gates) + 4 * _SMALL_LEAVES)
            nodes = meter.limits.each(cone(self.reads, [*component, self.forbidden]))
            leaves = filterfalse(self.sources.__getitem__, nodes)
            if next(islice(leaves, _SMALL_LEAVES, None), None) is None:
                yield self.closed(component, meter.limits)

    def _cut(self, nodes: list[int], own: Iterable[int], forbidden: int) -> Part:
        latches = {latch: self.latches[latch] for latch in sorted(own)}
        return Part(
            self.sources,
            gates=list(filter(self.sources.__getitem__, nodes)),
            inputs=[node for node in nodes if node and not (self.sources[node] or node in latches)],
            latches=latches,
            wanted={latch: self.wanted[latch] for latch in latches if latch in self.wanted},
            forbidden=forbidden,
        )

    def components(self, limits: Limits) -> Iterator[list[int]]:
        """The groups of latches that depend on each other, each after those that it reads."""
        for nodes, _ in strong_components(len(self.sources), self.reads, self.latches, limits):
            if latches := sorted(filter(self.latches.__contains__, nodes)):
                yield latches


def constants(mask: int, nodes: Iterable[int]) -> Values:
    """The values that a state or a vector gives to some nodes."""
    high = set(members(mask))
    return {node: -(node in high) for node in nodes}


def in_lane(values: Values, lane: int) -> int:
    """The state or the vector that one lane holds."""
    return mask_of(node for node, lanes in values.items() if lanes >> lane & 1)


def lane_states(state: Values, lanes: int, limits: Limits) -> list[int]:
    """The state in each of the first lanes. This is far quicker than taking one at a time."""
    wires = [0] * (max(state, default=0) + 1)
    limits.require(4 * len(wires) * lanes, "the states of a sample")
    for latch, own in state.items():
        wires[latch] = own & (1 << lanes) - 1
    return transpose(wires, lanes)


def in_any(values: Values) -> int:
    """The lanes in which some of these nodes are high."""
    return reduce(operator.or_, values.values(), 0)


def counting(nodes: Sequence[int], lanes: int) -> Values:
    """Values with which lane number k holds the binary digits of k, the lowest at the first node.

    The lanes must be a multiple of the numbers that these nodes can spell. Those past the last
    repeat it, so that a wire which is high in every lane is -1.
    """
    values = {}
    for place, node in enumerate(nodes):
        run = 1 << place
        values[node] = int(("1" * run + "0" * run) * (lanes // (2 * run)), 2) - (1 << lanes)
    return values
