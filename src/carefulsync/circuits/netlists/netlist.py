"""What every reader of a netlist fills in: wires by their names, in any order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import dropwhile
from typing import NamedTuple

from ...errors import FormatError
from ...labels import listing, quote
from ..circuit import Circuit
from ..gates import FALSE, Gates, cone, node_of

#: The most inputs, latches and gates of one circuit together, and the most and-gates that they
#: make.
MOST_WIRES, MOST_GATES = 2_000_000, 8_000_000

#: A wire that the file names has a string. One that a reader makes up has any other key.
Wire = Hashable
#: Makes a wire's literal from those of its sources.
Function = Callable[[Gates, Sequence[int]], int]


class Driver(NamedTuple):
    function: Function
    sources: Sequence[Wire]
    line: int | None


class Clock(NamedTuple):
    wire: Wire
    is_rising: bool


class Latch(NamedTuple):
    name: str
    #: The wires of its value and of its next value.
    value: Wire
    next: Wire
    #: None stands for the one clock of a file that names none.
    clock: Clock | None
    line: int | None


def check_wires(count: int, line: int | None) -> None:
    if count > MOST_WIRES:
        cause = f"the circuit has more inputs, latches and gates than the limit of {MOST_WIRES:,}"
        raise FormatError(cause, line)


def buffer(_: Gates, sources: Sequence[int]) -> int:
    return sources[0]


def constant(value: int) -> Function:
    return lambda *_: value


class Netlist:
    def __init__(self) -> None:
        self._inputs: list[tuple[str, Wire]] = []
        self._latches: list[Latch] = []
        #: An input or a latch has None.
        self.drivers: dict[Wire, Driver | None] = {}
        #: Wires that have no value although the file defines them, and why.
        self.unknown: dict[Wire, str] = {}
        self.outputs: list[Wire] = []

    def add_input(self, name: str, wire: Wire, line: int | None) -> None:
        self._drive(wire, None, line)
        self._inputs.append((name, wire))

    def add_latch(self, latch: Latch) -> None:
        self._drive(latch.value, None, latch.line)
        self._latches.append(latch)

    def add_gate(
        self, wire: Wire, function: Function, sources: Sequence[Wire], line: int | None
    ) -> None:
        self._drive(wire, Driver(function, sources, line), line)

    def _drive(self, wire: Wire, driver: Driver | None, line: int | None) -> None:
        if wire in self.drivers:
            raise FormatError(f"the wire {quote(wire)} has two drivers", line)
        self.drivers[wire] = driver

    def undriven(self) -> list[str]:
        """The named wires that are read, and that nothing drives."""
        read = [source for driver in self.drivers.values() if driver for source in driver.sources]
        for latch in self._latches:
            read += [latch.next, latch.clock and latch.clock.wire]
        names = (wire for wire in dict.fromkeys(read) if isinstance(wire, str))
        return [name for name in names if name not in self.drivers and name not in self.unknown]

    def circuit(self) -> Circuit:
        clock = self._clock()
        inputs = [(name, wire) for name, wire in self._inputs if wire != clock]
        names = [name for name, _ in inputs], [latch.name for latch in self._latches]
        for name, uses in Counter(names[0] + names[1]).most_common(1):
            if uses > 1:
                raise FormatError(f"{uses} inputs or latches have the name {quote(name)}")
        logic = _Logic(self, [*(wire for _, wire in inputs), *(own.value for own in self._latches)])
        if clock is not None:
            logic.add_fault(clock, f"the clock {quote(clock)} is used as data", None)
        following = [logic.literal(latch.next, latch.line) for latch in self._latches]
        # An output may show a loop that no latch reads, and a loop can hold a value of its own.
        for wire in self.outputs:
            logic.literal(wire, None)
        if faulty := logic.faults.keys() & cone(logic.gates.sources.__getitem__, following):
            cause, line = logic.faults[min(faulty)]
            raise FormatError(f"a latch cannot be given a value, since {cause}", line)
        logic.allows_loops = True
        wires = {wire: logic.literal(wire, None) for wire in self.drivers if isinstance(wire, str)}
        faults = {node: cause for node, (cause, _) in logic.faults.items()}
        sources = tuple(logic.gates.sources)
        return Circuit(tuple(names[0]), tuple(names[1]), sources, tuple(following), wires, faults)

    def _clock(self) -> Wire | None:
        """The input that clocks every latch, or None if the file names no clock."""
        if not any(latch.clock for latch in self._latches):
            return None
        wires = [*(wire for _, wire in self._inputs), *(own.value for own in self._latches)]
        logic = _Logic(self, wires)
        #: For each literal on whose rising edge a latch takes its value, the first such latch.
        edges: dict[int | None, Latch] = {}
        for latch in self._latches:
            edge = None
            if latch.clock is not None:
                literal = logic.literal(latch.clock.wire, latch.line)
                edge = literal if latch.clock.is_rising else ~literal
                if not 1 <= node_of(edge) <= len(self._inputs):
                    cause = f"the latch {quote(latch.name)} has a gated clock"
                    place = f"{quote(latch.clock.wire)} is not an input"
                    raise FormatError(f"{cause}: {place}; use one clock, and an enable", latch.line)
            edges.setdefault(edge, latch)
        if len(edges) > 1:
            one, other, *_ = edges.values()
            raise FormatError(
                f"there are two clocks: the latch {quote(one.name)} has {_edge_of(one)}, and"
                f" {quote(other.name)} has {_edge_of(other)}; a circuit must have one",
                other.line,
            )
        return wires[node_of(next(iter(edges)) or FALSE) - 1]


def _edge_of(latch: Latch) -> str:
    if latch.clock is None:
        return "a clock with no name"
    edge = "rising" if latch.clock.is_rising else "falling"
    return f"the {edge} edge of {quote(latch.clock.wire)}"


class _Logic:
    """Turns wires into literals, each when it is first needed."""

    def __init__(self, netlist: Netlist, leaves: Iterable[Wire]) -> None:
        self._literals = {wire: node for node, wire in enumerate(leaves, 1)}
        self._netlist, self.gates = netlist, Gates(len(self._literals))
        #: For each leaf that stands for a wire with no value, the cause and its line.
        self.faults: dict[int, tuple[str, int | None]] = {}
        #: Whether a loop is only a fault of its wires, which is so once all that matter are done.
        self.allows_loops = False

    def add_fault(self, wire: Wire, cause: str, line: int | None) -> None:
        self._literals[wire] = self.gates.leaf()
        self.faults[self._literals[wire]] = cause, line

    def literal(self, root: Wire, line: int | None) -> int:
        literals, drivers = self._literals, self._netlist.drivers
        #: The wires that wait for their sources, in the order in which they were met.
        path: dict[Wire, None] = {}
        waiting = [(root, line)]
        while waiting:
            wire, used_at = waiting[-1]
            if wire in literals:
                path.pop(waiting.pop()[0], None)
            elif (driver := drivers.get(wire)) is None:
                cause = self._netlist.unknown.get(wire, f"the wire {quote(wire)} is undriven")
                self.add_fault(wire, cause, used_at)
            elif missing := [source for source in driver.sources if source not in literals]:
                path[wire] = None
                if looped := next(filter(path.__contains__, missing), None):
                    self._break_loop(looped, path, driver.line)
                waiting += [(source, driver.line) for source in missing]
            else:
                sources = [literals[source] for source in driver.sources]
                literals[wire] = driver.function(self.gates, sources)
                if len(self.gates.sources) > MOST_GATES:
                    cause = f"the logic takes more and-gates than the limit of {MOST_GATES:,}"
                    raise FormatError(cause, driver.line)
        return literals[root]

    def _break_loop(self, wire: Wire, path: dict[Wire, None], line: int | None) -> None:
        loop = dropwhile(lambda own: own != wire, path) if not self.allows_loops else [wire]
        cause = f"there is a loop without a latch, through {listing(loop, 6)}"
        if not self.allows_loops:
            raise FormatError(cause, line)
        self.add_fault(wire, cause, line)
