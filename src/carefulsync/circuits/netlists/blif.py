"""The Berkeley Logic Interchange Format, as its report describes it and as Yosys and ABC write
it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ...errors import FormatError
from ...formats.text import check_nesting
from ...labels import quote
from ..gates import Gates
from . import yosys_cells
from .netlist import Clock, Latch, Netlist, buffer, check_wires

# These give delays, areas, attributes and the codes of states, none of which changes the logic.
_IGNORED = re.compile(
    r"\.(area|delay|wire|wire_load_slope|cycle|clock_event|cname|attr|param|latch_order|code"
    r"|(default_)?(input_arrival|output_required|input_drive|output_load|max_input_load))"
)
# A large cover counts as one more gate for each so many cells of its rows.
_CELLS_PER_GATE = 64
_TO_PLAIN_LOGIC = "run strash in ABC before write_blif, or leave -gates out in Yosys"
_REFUSED = {
    ".gate": f"the meaning of a .gate is in a library of cells; {_TO_PLAIN_LOGIC}",
    ".mlatch": f"the meaning of an .mlatch is in a library of cells; {_TO_PLAIN_LOGIC}",
    ".search": ".search reads another file; append that file's models to this one instead",
}


class Statement(NamedTuple):
    command: str
    fields: list[str]
    line: int
    #: For ``.names``, the lines of its cover.
    rows: list[list[str]]


class Model:
    def __init__(self) -> None:
        #: Dictionaries serve as sets that keep their order.
        self.inputs: dict[str, None] = {}
        self.outputs: dict[str, None] = {}
        self.body: list[Statement] = []
        self.is_black_box = False
        #: Its wires once it is flattened, and the depth of its hierarchy, when those are known.
        self.size: tuple[int, int] | None = None


def read(text: str) -> Netlist:
    check_wires(sum(map(text.count, (".names", ".latch", ".subckt"))), None)
    models = _models(text)
    top, netlist = next(iter(models.values())), Netlist()
    if top.is_black_box:
        raise FormatError("the first model, which is the circuit, is a black box", 1)
    if not top.body and ".start_kiss" in text:
        raise FormatError("this file has a table of states and no logic; read it with load", 1)
    check_wires(len(top.inputs) + _measured(top, models, [])[0], None)
    for name in top.inputs:
        netlist.add_input(name, name, None)
    netlist.outputs += top.outputs
    _flatten(top, "", models, netlist)
    if not top.inputs:
        for name in netlist.undriven():
            netlist.add_input(name, name, None)
    return netlist


def _statements(text: str) -> Iterator[Statement]:
    last, begun = None, list[str]()
    for line, whole in enumerate(f"{text}\n".split("\n"), 1):
        piece = whole.partition("#")[0]
        # A line goes on with nothing between, even inside a name or a row.
        if piece.rstrip().endswith("\\"):
            begun.append(piece.rstrip()[:-1])
            continue
        fields, first, begun = "".join([*begun, piece]).split(), line - len(begun), []
        if fields and fields[0].startswith("."):
            yield from [last] if last else []
            last = Statement(fields[0], fields[1:], first, [])
        elif fields and last:
            last.rows.append(fields)
        elif fields:
            raise FormatError(f"expected a command such as .model, found {quote(piece)}", first)
    yield from [last] if last else []


def _models(text: str) -> dict[str, Model]:
    models: dict[str, Model] = {}
    model, skipped_until = None, list[str]()
    for statement in _statements(text):
        command, fields, line, rows = statement
        if skipped_until and command not in skipped_until:
            continue
        skipped_until = []
        if command == ".model" or not models:
            if (name := " ".join(fields) if command == ".model" else "") in models:
                raise FormatError(f"the model {quote(name)} is defined twice", line)
            model = models[name] = Model()
        if model is None:
            raise FormatError(f"{quote(command)} stands after .end, outside any model", line)
        if command in (".exdc", ".start_kiss"):
            # The one concerns only the outputs, and the other says again what the logic does.
            skipped_until = [".end", ".model"] if command == ".exdc" else [".end_kiss"]
        elif rows and command != ".names":
            cause = f"expected a command after {command}, found {quote(rows[0][0])}"
            raise FormatError(cause, line)
        elif command in (".inputs", ".input", ".clock"):
            model.inputs |= dict.fromkeys(fields)
        elif command in (".outputs", ".output"):
            model.outputs |= dict.fromkeys(fields)
        elif command in (".names", ".latch", ".subckt", ".conn") and fields:
            model.body.append(statement)
        elif command == ".blackbox":
            model.is_black_box = True
        elif command == ".end":
            model = None
        elif command not in (".model", ".end_kiss") and not _IGNORED.fullmatch(command):
            cause = _REFUSED.get(command, f"cannot read the command {quote(command)}")
            raise FormatError(cause, line)
    if skipped_until == [".end_kiss"]:
        raise FormatError(".start_kiss has no .end_kiss")
    return models


def _measured(model: Model, models: dict[str, Model], callers: list[Model]) -> tuple[int, int]:
    """Flattening can make a small file exponentially large, so its size is worked out first."""
    if model.size is None:
        cells = sum(len(own.rows) * len(own.fields) for own in model.body)
        wires, depth = len(model.body) + cells // _CELLS_PER_GATE, 0
        for command, (name, *ports), line, _ in model.body:
            if command == ".subckt" and (inner := models.get(name)):
                if inner is model or inner in callers:
                    raise FormatError(f"the model {quote(name)} contains itself", line)
                check_nesting(len(callers) + 1, line)
                own, below = _measured(inner, models, [*callers, model])
                wires, depth = wires + own + len(ports), max(depth, below + 1)
                check_nesting(depth, line)
        model.size = wires, depth
    return model.size


def _flatten(model: Model, prefix: str, models: dict[str, Model], netlist: Netlist) -> None:
    """A wire inside an instance is named like ``adder#2/carry``. No name in a file has a ``#``."""
    instances = Counter[str]()
    for command, fields, line, rows in model.body:
        wires = [prefix + field for field in fields] if prefix else fields
        if fields == ["$undef"] and command == ".names":
            netlist.unknown[wires[0]] = yosys_cells.UNDEFINED_BIT
        elif command == ".names":
            netlist.add_gate(wires[-1], _cover(rows, len(wires) - 1, line), wires[:-1], line)
        elif command == ".conn":
            if len(wires) != 2:
                raise FormatError(".conn needs two wires", line)
            netlist.add_gate(wires[1], buffer, wires[:1], line)
        elif command == ".latch":
            netlist.add_latch(_latch(fields, wires, line))
        else:
            name, ports = fields[0], _ports(fields[1:], prefix, line)
            if name not in models or (models[name].is_black_box and name.startswith("$")):
                yosys_cells.add_cell(netlist, name, ports, line)
                continue
            inner, instances[name] = models[name], instances[name] + 1
            if inner.is_black_box:
                raise FormatError(f"the model {quote(name)} is a black box, with no logic", line)
            inside = f"{prefix}{name}#{instances[name]}/"
            for port, wire in ports.items():
                if port not in inner.inputs and port not in inner.outputs:
                    raise FormatError(f"the model {quote(name)} has no port {quote(port)}", line)
                ends = (inside + port, wire) if port in inner.inputs else (wire, inside + port)
                netlist.add_gate(ends[0], buffer, ends[1:], line)
            _flatten(inner, inside, models, netlist)


def _ports(fields: list[str], prefix: str, line: int) -> dict[str, str]:
    ports = {}
    for field in fields:
        port, _, wire = field.partition("=")
        if not (port and wire) or port in ports:
            raise FormatError(f"expected port=wire, once for each port, found {quote(field)}", line)
        ports[port] = prefix + wire
    return ports


def _latch(fields: list[str], wires: list[str], line: int) -> Latch:
    kind = fields[2] if len(fields) > 3 else "re"
    initial = fields[-1] if len(fields) in (3, 5) else "3"
    if not 2 <= len(fields) <= 5 or initial not in ("0", "1", "2", "3"):
        raise FormatError("expected .latch input output [type clock] [initial value]", line)
    if kind not in ("re", "fe"):
        what = {"ah": "level-sensitive", "al": "level-sensitive", "as": "asynchronous"}
        cause = f"the latch {quote(wires[1])} is {what.get(kind, f'of the type {quote(kind)}')}"
        raise FormatError(f"{cause}, and only flip-flops on a clock's edge can be modelled", line)
    has_clock = len(fields) > 3 and fields[3] != "NIL"
    clock = Clock(wires[3], is_rising=kind == "re") if has_clock else None
    return Latch(wires[1], wires[1], wires[0], clock, line)


def _cover(rows: list[list[str]], width: int, line: int) -> partial[int]:
    cubes, values = [], set()
    for row in rows:
        cube = "".join(row[:-1])
        if len(cube) != width or cube.strip("01-") or row[-1] not in ("0", "1"):
            cause = f"expected {width} of 0, 1 and -, and then a 0 or a 1"
            raise FormatError(f"{cause}, in the row {quote(' '.join(row))} of this .names", line)
        cubes.append(cube)
        values.add(row[-1])
    if len(values) > 1:
        raise FormatError("the rows of one .names must all end in 1, or all in 0", line)
    return partial(_sum_of_products, cubes, values == {"0"})


def _sum_of_products(
    cubes: list[str], is_negated: bool, gates: Gates, sources: Sequence[int]
) -> int:
    def product(cube: str) -> int:
        pairs = zip(sources, cube, strict=True)
        return gates.all([wire if bit == "1" else ~wire for wire, bit in pairs if bit != "-"])

    total = gates.any(map(product, cubes))
    return ~total if is_negated else total
