"""The immutable circuit, and the way from its names to numbers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache
from itertools import chain

import attrs

from ..automaton import from_rows
from ..core.limits import Limits
from ..errors import InvalidAutomaton
from ..formats.text import MOST_CELLS, MOST_LETTERS, MOST_STATES
from ..labels import counted, position, quote
from ..pfa import PFA
from .gates import FALSE, Gates, cone
from .part import Meter, Part, Values
from .table import columns, row_of

# The memory of one gate in a copy of the circuit.
_GATE_BYTES = 400


@attrs.frozen(repr=False)
class Circuit:
    """A sequential circuit with one clock, as `load_circuit` reads it.

    It is immutable, hashable and picklable. Its `inputs` and its `latches`, which are its
    flip-flops, have the names that the file gives them. The clock is not among the inputs.

    >>> import io, carefulsync as cs
    >>> circuit = cs.load_circuit(io.StringIO("INPUT(keep)\\nq = DFF(d)\\nd = AND(q, keep)"))
    >>> circuit.inputs, circuit.latches
    (('keep',), ('q',))
    """

    #: The names of the inputs, in the order of the file.
    inputs: tuple[str, ...]
    #: The names of the latches, in the same way.
    latches: tuple[str, ...]
    # The inputs are the nodes from 1 on, and the latches follow them.
    _sources: tuple[tuple[int, ...], ...] = attrs.field(hash=False)
    _next: tuple[int, ...]
    #: The literal of each named wire.
    _wires: Mapping[str, int] = attrs.field(hash=False)
    #: For each leaf that has no value, such as an undriven wire, why. No latch depends on one.
    _faults: Mapping[int, str] = attrs.field(hash=False)

    def __repr__(self) -> str:
        return f"<Circuit with {self._size()}>"

    def _size(self) -> str:
        latches = f"{len(self.latches):,} latch{'es' * (len(self.latches) != 1)}"
        return f"{counted(len(self.inputs), 'input')} and {latches}"

    def to_pfa(self) -> PFA[str, str]:
        """The table of a small circuit, which every other function of the library can take.

        A state is a string with a 0 or a 1 for each of the `latches`, in order. A letter is the
        same for the `inputs`.

        Raises:
            InvalidAutomaton: There are over 20 latches, over 19 inputs, or over 25 of both.

        >>> import io, carefulsync as cs
        >>> cs.load_circuit(io.StringIO("INPUT(d)\\nq = DFF(d)")).to_pfa().to_dict()
        {'0': {'0': '0', '1': '1'}, '1': {'0': '0', '1': '1'}}
        """
        states, letters = 1 << len(self.latches), 1 << len(self.inputs)
        if states > MOST_STATES or letters > MOST_LETTERS or states * letters > MOST_CELLS:
            cause = f"the table of a circuit with {self._size()} is too large"
            raise InvalidAutomaton(f"{cause}; shortest_reset_sequence needs no table")
        meter = Meter(Limits())
        whole = Asked(self, None, None, None, None).whole(meter)
        whole = attrs.evolve(whole, inputs=range(1, len(self.inputs) + 1))
        rows = chain.from_iterable(columns(whole, meter))
        return from_rows(PFA, _spelled(states), _spelled(letters), map(cache(row_of), rows))


def _spelled(count: int) -> list[str]:
    """The binary digits of each number below a power of two, the lowest first."""
    return [bin(count + number)[:2:-1] for number in range(count)]


class Asked:
    """A user's options for one circuit, with the nodes that their names stand for."""

    def __init__(
        self,
        circuit: Circuit,
        latches: Iterable[str] | None,
        target: Mapping[str, int] | None,
        fixed: Mapping[str, int] | None,
        never: Iterable[str] | None,
    ) -> None:
        if not isinstance(circuit, Circuit):
            raise TypeError(f"expected a Circuit, which load_circuit gives, not {quote(circuit)}")
        if latches is not None and target is not None:
            raise ValueError("give latches or target, not both; a target names its own latches")
        self._circuit = circuit
        self.inputs = {name: node for node, name in enumerate(circuit.inputs, 1)}
        #: The nodes of the latches, which follow those of the inputs.
        self._nodes = range(len(self.inputs) + 1, len(self.inputs) + len(circuit.latches) + 1)
        self.latches = dict(zip(circuit.latches, self._nodes, strict=True))
        values = {} if target is None else _constants("target", target)
        names = list(values) or _names("latches", latches)
        if latches is None and target is None:
            names = list(circuit.latches)
        if circuit.latches and not names:
            raise ValueError("no latch is wanted; name at least one, or pass None for all")
        #: The node of each wanted latch, by the name that the user gave it.
        self.wanted = {name: self._latch(name) for name in names}
        self._targets = {node: values.get(name) for name, node in self.wanted.items()}
        if any(self._targets[self.wanted[name]] != value for name, value in values.items()):
            raise ValueError("target gives one latch two values, under two of its names")
        held = {} if fixed is None else _constants("fixed", fixed)
        self.fixed: Values = {position(self.inputs, name, "input"): held[name] for name in held}
        watched = _names("never", never)
        self.never = {name: position(circuit._wires, name, "wire") for name in watched}

    def _latch(self, name: str) -> int:
        """A wire that only passes a latch on is another name for it."""
        wires = self._circuit._wires
        if isinstance(name, str) and name not in self.latches and wires.get(name, 0) in self._nodes:
            return wires[name]
        return position(self.latches, name, "latch")

    def whole(self, meter: Meter) -> Part:
        """All that the wanted latches and forbidden wires depend on, with fixed inputs folded."""
        circuit, limits = self._circuit, meter.limits
        for name, wire in self.never.items():
            nodes = limits.each(cone(circuit._sources.__getitem__, [wire]))
            if cause := next(filter(None, map(circuit._faults.get, nodes)), None):
                raise ValueError(f"never cannot watch {quote(name)}, since {cause}")
        limits.hold(len(circuit._sources) * _GATE_BYTES, "a copy of the circuit")
        leaves = len(self.inputs) + len(self.latches)
        gates, literals = Gates(leaves), {FALSE: FALSE, ~FALSE: ~FALSE}
        for node, sources in limits.each(enumerate(circuit._sources)):
            literal = gates.both(*map(literals.__getitem__, sources)) if sources else FALSE
            literals[node] = self.fixed.get(node, node) if node <= leaves else literal
            literals[~node] = ~literals[node]
        following = dict(zip(self._nodes, map(literals.__getitem__, circuit._next), strict=True))
        forbidden = gates.any(map(literals.__getitem__, self.never.values()))
        uncut = Part(gates.sources, (), (), following, self._targets, forbidden)
        return uncut.closed(self._targets, limits)


def _names(option: str, names: Iterable[str] | None) -> list[str]:
    if isinstance(names, str) or not isinstance(names, Iterable | None):
        raise ValueError(f"{option} must be a collection of names, such as [{quote(names)}]")
    return [] if names is None else list(names)


def _constants(option: str, bits: Mapping[str, int]) -> dict[str, int]:
    if not isinstance(bits, Mapping):
        raise ValueError(f"{option} must map names to 0 or 1, not be {quote(bits)}")
    for name, bit in bits.items():
        if bit not in (0, 1):
            raise ValueError(f"{option} gives {quote(name)} the value {quote(bit)}, not 0 or 1")
    return {name: -int(bit) for name, bit in bits.items()}
