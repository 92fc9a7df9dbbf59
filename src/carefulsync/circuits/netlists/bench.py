"""The .bench format of the ISCAS'89 and ITC'99 benchmarks, with what ABC adds to it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial, reduce

from ...errors import FormatError
from ...labels import listing, quote
from ..gates import FALSE, TRUE, Gates
from .netlist import Function, Latch, Netlist, buffer, check_wires, constant

_NAME = r"[^\s,()=]+"
_PORT = re.compile(rf"(INPUT|OUTPUT)\s*\(\s*({_NAME})\s*\)", re.I)
_GATE = re.compile(rf"({_NAME})\s*=\s*(\w+)(?:\s+(0x[0-9a-f]+))?\s*(?:\(([^()=]*)\))?", re.I)
_CONSTANTS = {"gnd": FALSE, "vdd": TRUE}
_LATCHES = ("DFF", "DFF0", "DFF1", "DFFRSE")
# ABC's own limit. A table takes a gate for each of its rows.
_MOST_TABLE_INPUTS = 15


def _parity(gates: Gates, sources: Sequence[int]) -> int:
    return reduce(gates.differ, sources)


def _negated(function: Function) -> Function:
    return lambda gates, sources: ~function(gates, sources)


_OF_ONE: dict[str, Function] = {"BUF": buffer, "BUFF": buffer, "NOT": _negated(buffer)}
_OF_MANY: dict[str, Function] = {"AND": Gates.all, "OR": Gates.any, "XOR": _parity}
_OF_MANY |= {f"N{kind}": _negated(function) for kind, function in _OF_MANY.items()}
_OF_MANY["XNOR"] = _OF_MANY["NXOR"]


def read(text: str) -> Netlist:
    check_wires(text.count("="), None)
    netlist = Netlist()
    for line, whole in enumerate(text.split("\n"), 1):
        statement = whole.partition("#")[0].strip()
        if gate := _GATE.fullmatch(statement):
            sources = (gate[4] or "").replace(",", " ").split()
            _add_gate(netlist, gate[1], gate[2].upper(), gate[3], sources, line)
        elif (port := _PORT.fullmatch(statement)) and port[1].upper() == "INPUT":
            netlist.add_input(port[2], port[2], line)
            check_wires(len(netlist.drivers), line)
        elif port:
            netlist.outputs.append(port[2])
        elif statement:
            expected = "INPUT(x), OUTPUT(x) or y = GATE(a, b)"
            raise FormatError(f"expected {expected}, found {quote(statement)}", line)
    for name, value in _CONSTANTS.items():
        if name not in netlist.drivers:
            netlist.add_gate(name, constant(value), (), None)
    return netlist


def _add_gate(
    netlist: Netlist, wire: str, kind: str, table: str | None, sources: list[str], line: int
) -> None:
    if kind == "DFFRSE" and sources[1:] != ["gnd"] * 4:
        cause = "DFFRSE is read only if its last four sources are gnd, since ABC ignores them"
        raise FormatError(cause, line)
    if kind in _LATCHES and not table and (len(sources) == 1 or kind == "DFFRSE"):
        netlist.add_latch(Latch(wire, wire, sources[0], None, line))
    elif kind == "LUT" and table and len(sources) <= _MOST_TABLE_INPUTS:
        if (rows := int(table, 16)) >> (1 << len(sources)):
            raise FormatError(f"the table {quote(table)} has too many rows for its sources", line)
        netlist.add_gate(wire, partial(_table, rows), sources, line)
    elif not table and sources and (function := _OF_MANY.get(kind)):
        netlist.add_gate(wire, function, sources, line)
    elif not table and len(sources) == 1 and kind in _OF_ONE:
        netlist.add_gate(wire, _OF_ONE[kind], sources, line)
    elif not table and not sources and kind.lower() in _CONSTANTS:
        netlist.add_gate(wire, constant(_CONSTANTS[kind.lower()]), (), line)
    elif kind == "MUX":
        cause = "programs disagree on which source of a MUX selects; write it with AND, OR and NOT"
        raise FormatError(cause, line)
    else:
        known = listing([*_OF_MANY, *_OF_ONE, "DFF", "LUT"], 20)
        cause = f"there is no gate {quote(kind)} with {len(sources)} sources"
        raise FormatError(f"{cause}; the gates are {known}", line)


def _table(rows: int, gates: Gates, sources: Sequence[int]) -> int:
    """Bit k of the rows is the value where the sources spell k, the first as the lowest digit."""
    if not rows or not sources:
        return -rows
    high, low = divmod(rows, 1 << (1 << len(sources) - 1))
    return gates.choice(sources[-1], *(_table(half, gates, sources[:-1]) for half in (high, low)))
