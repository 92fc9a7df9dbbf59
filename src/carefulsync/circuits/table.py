"""The transition table of a small part, by simulating every state with many vectors at once.

States and vectors are numbered here: bit k of a number is the value of the kth latch or input.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from functools import lru_cache

from ..automaton import UNDEFINED
from ..core.bitsets import transpose
from ..core.problem import LetterRow
from .part import Meter, Part, counting

#: What one vector does: for each latch, and then the forbidden wire, a bit for each state.
Column = tuple[bytes, ...]

# One simulation has two to this power of lanes. More take memory, and fewer leave more to Python.
_LANE_BITS = 15
# Each vector gets whole bytes of lanes.
_LEAST_STATE_BITS = 3
# The work of cutting one latch's bytes for one vector out of the lanes.
_CUT_WORK = 0.2


def columns(part: Part, meter: Meter) -> Iterator[list[Column]]:
    """The column of each vector in order, in batches."""
    spare = [-1] * max(_LEAST_STATE_BITS - len(part.latches), 0)
    state_bits = len(part.latches) + len(spare)
    batch_bits = min(max(_LANE_BITS - state_bits, 0), len(part.inputs))
    lanes, slow_inputs = 1 << state_bits + batch_bits, part.inputs[batch_bits:]
    leaves = counting([*part.latches, *spare, *part.inputs[:batch_bits]], lanes)
    leaves.pop(-1, None)
    cut = struct.Struct(f"{1 << state_bits - 3}s" * (1 << batch_bits)).unpack
    for batch in range(1 << len(slow_inputs)):
        leaves |= {node: -(batch >> place & 1) for place, node in enumerate(slow_inputs)}
        state, forbidden = part.simulate(leaves, lanes, meter)
        wires = (wire & (1 << lanes) - 1 for wire in (*state.values(), forbidden))
        yield list(zip(*(cut(wire.to_bytes(lanes // 8, "little")) for wire in wires), strict=True))
        meter.spend((len(state) + 1) * _CUT_WORK * 2**batch_bits)


def row_of(column: Column) -> LetterRow:
    """The target of each state, which is undefined where the forbidden wire is high."""
    size = 1 << len(column) - 1
    wires = [int.from_bytes(bits, "little") & (1 << size) - 1 for bits in column]
    return tuple(map(_targets(size).__getitem__, transpose(wires, size)))


@lru_cache(1)
def _targets(size: int) -> list[int]:
    """All rows share these ints, which would otherwise take most of a table's memory."""
    return [*range(size), *[UNDEFINED] * size]
