"""Biere's AIGER format up to version 1.9, as text (``aag``) and in binary (``aig``).

Its literal is twice a variable, plus one if that is negated.
"""

from __future__ import annotations

import io
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count

from ...errors import FormatError
from ...formats.text import decode, natural
from ...labels import quote
from ..gates import FALSE, Gates
from .netlist import Function, Latch, Netlist, check_wires, constant

_SYMBOL = re.compile(r"([ilobcjf])(\d{1,18})\s+(\S.*)")


class Variable(int):
    """A wire, as an error names it."""

    def __repr__(self) -> str:
        return f"literal {2 * self}"


@cache
def _and(*negations: int) -> Function:
    def function(gates: Gates, sources: Sequence[int]) -> int:
        return gates.all(source ^ -sign for source, sign in zip(sources, negations, strict=True))

    return function


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.file, self.netlist = io.BytesIO(data), Netlist()
        self.is_binary = self.file.read(3) == b"aig"
        #: It is None past the binary part, which has no lines.
        self.line: int | None = 0

    def numbers(self, what: str, least: int = 1, most: int = 1) -> list[int]:
        self.line = (self.line or 0) + 1
        fields = self.file.readline().decode("ascii", "replace").split()
        if not least <= len(fields) <= most:
            raise FormatError(f"expected {what}, found {quote(' '.join(fields))}", self.line)
        return [natural(field, what, self.line) for field in fields]

    def difference(self) -> int:
        """A number in groups of seven bits, the lowest first. The last group has no top bit."""
        number = 0
        for shift in range(0, 35, 7):
            if not (byte := self.file.read(1)):
                break
            number |= (byte[0] & 127) << shift
            if byte[0] < 128:
                return number
        raise FormatError("the and-gates are cut short or damaged; was the file copied as text?")

    def defined(self, literal: int) -> Variable:
        if literal % 2 or not literal:
            raise FormatError(f"{literal} is odd or 0, so nothing can define it", self.line)
        return Variable(literal // 2)

    def add_gate(self, wire: object, literals: Sequence[int], line: int | None) -> None:
        sources = [Variable(literal // 2) for literal in literals]
        self.netlist.add_gate(wire, _and(*[literal % 2 for literal in literals]), sources, line)

    def symbols(self) -> Iterator[tuple[str, str]]:
        # The comment, which a line with only a "c" begins, may hold any bytes.
        table = re.split(rb"(?m)^c(?!\d)", self.file.read(), maxsplit=1)[0]
        for line in filter(None, map(str.strip, decode(table, "utf-8").split("\n"))):
            if not (symbol := _SYMBOL.fullmatch(line)):
                raise FormatError(f"expected a symbol such as 'i0 reset', found {quote(line)}")
            yield f"{symbol[1]}{int(symbol[2])}", symbol[3]


def read(data: bytes) -> Netlist:
    reader = _Reader(data)
    header = reader.numbers("the header M I L O A, and up to four more numbers", 5, 9)
    most, inputs, latches, outputs, ands, bad, constraints, justice, fairness = [
        *header,
        0,
        0,
        0,
        0,
    ][:9]
    check_wires(inputs + latches + ands + outputs + bad, 1)
    if constraints:
        cause = "the file has constraints, which every step would have to keep"
        raise FormatError(f"{cause}; make them outputs that are high when broken, for never=", 1)
    if reader.is_binary and most != inputs + latches + ands:
        raise FormatError("in a binary file, the header's M must be I + L + A", 1)
    #: The binary format leaves out the literals that it defines, which are the next in turn.
    implied = ([2 * variable] if reader.is_binary else [] for variable in count(1))
    leaves = [
        reader.defined((next(implied) or reader.numbers("an input"))[0]) for _ in range(inputs)
    ]
    for place in range(latches):
        given = next(implied)
        value, following, *_ = given + reader.numbers("a latch", 2 - len(given), 3 - len(given))
        leaves.append(reader.defined(value))
        reader.add_gate(("next", place), [following], reader.line)
    shown = {f"o{place}": reader.numbers("an output") for place in range(outputs)}
    shown |= {f"b{place}": reader.numbers("a bad state") for place in range(bad)}
    for _ in range(sum(reader.numbers("a size")[0] for _ in range(justice)) + fairness):
        reader.numbers("a literal of justice or fairness")
    for _ in range(ands):
        if given := next(implied):
            reader.line, gate = None, given[0]
            one = gate - reader.difference()
            if not 0 <= (other := one - reader.difference()) <= one < gate:
                raise FormatError(f"the and-gate {gate} is damaged; was the file copied as text?")
        else:
            gate, one, other = reader.numbers("an and-gate", 3, 3)
        reader.add_gate(reader.defined(gate), [one, other], reader.line)
    reader.netlist.add_gate(Variable(0), constant(FALSE), (), None)
    _add_named(reader, leaves[:inputs], leaves[inputs:], shown)
    return reader.netlist


def _add_named(
    reader: _Reader, inputs: list[Variable], latches: list[Variable], shown: dict[str, list[int]]
) -> None:
    netlist, names = reader.netlist, dict(reader.symbols())
    literals = {f"i{place}": 2 * wire for place, wire in enumerate(inputs)}
    literals |= {f"l{place}": 2 * wire for place, wire in enumerate(latches)}
    for place, wire in enumerate(inputs):
        if (name := names.get(f"i{place}", f"i{place}")).startswith("init:"):
            raise FormatError("Yosys' -zinit has made this another circuit; write it without that")
        netlist.add_input(name, wire, None)
    for place, wire in enumerate(latches):
        name = names.get(f"l{place}", f"l{place}")
        netlist.add_latch(Latch(name, wire, ("next", place), None, None))
    meanings = defaultdict[str, set[int]](set)
    for key, literal in (literals | {key: own for key, (own,) in shown.items()}).items():
        # Yosys puts all the names of one wire on its line.
        for name in {names.get(key, key), *names.get(key, key).split()}:
            meanings[name].add(literal)
    for name in sorted(meanings):
        if len(meanings[name]) == 1:
            reader.add_gate(name, list(meanings[name]), None)
            netlist.outputs.append(name)
