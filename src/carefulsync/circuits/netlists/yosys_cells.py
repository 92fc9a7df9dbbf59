"""The flip-flops with enables and resets that Yosys writes as cells, such as ``$_SDFFE_PN0P_``.

After the kind, the name has a P or an N for each control, which says whether it acts when high or
when low. The digit is the value that the reset gives.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial

from ...errors import FormatError
from ...labels import listing, quote
from ..gates import FALSE, TRUE, Gates
from .netlist import Clock, Latch, Netlist

UNDEFINED_BIT = (
    "it depends on $undef, which is Yosys' x; give that bit a value in the design, or choose one"
    " with setundef"
)
_CELL = re.compile(r"\$_([A-Z]+)_([PN]+)([01]?)([PN]?)_")
#: For each kind, and whether it has a digit: the controls in the order of the name, and again from
#: the weakest to the strongest. C is the clock, E the enable, R resets, S sets, and L loads AD.
_KINDS = {
    ("DFF", False): ("C", ""),
    ("DFFE", False): ("CE", "E"),
    ("DFF", True): ("CR", "R"),
    ("DFFE", True): ("CRE", "ER"),
    ("SDFF", True): ("CR", "R"),
    ("SDFFE", True): ("CRE", "ER"),
    ("SDFFCE", True): ("CRE", "RE"),
    ("DFFSR", False): ("CSR", "SR"),
    ("DFFSRE", False): ("CSRE", "ESR"),
    ("ALDFF", False): ("CL", "L"),
    ("ALDFFE", False): ("CLE", "EL"),
}


def add_cell(netlist: Netlist, name: str, ports: dict[str, str], line: int) -> None:
    """An asynchronous control is taken to last a whole cycle, as Yosys' ``async2sync`` takes it.
    So it shows at the output at once, and also sets the next value."""
    kind, before, digit, after = cell.groups() if (cell := _CELL.fullmatch(name)) else [""] * 4
    named, controls = _KINDS.get((kind, bool(digit)), ("", ""))
    if not named or len(named) != len(before + after):
        raise FormatError(_why_unknown(name, ports), line)
    needed = [*named, "D", "Q", *["AD"] * ("L" in named)]
    if ports.keys() != set(needed):
        raise FormatError(f"the cell {name} needs the ports {listing(needed)}", line)
    is_high = {port: sign == "P" for port, sign in zip(named, before + after, strict=True)}
    output = ports["Q"]
    value, following = ("value of", output), ("next value of", output)
    wires = {port: ports[port] for port in needed if port not in "CQ"} | {
        "Q": output,
        "value": value,
    }

    def add_chain(wire: object, first: str, chain: str) -> None:
        used = [first, *chain, *["AD"] * ("L" in chain), *["value"] * ("E" in chain)]
        function = partial(_controlled, used, chain, is_high, TRUE if digit == "1" else FALSE)
        netlist.add_gate(wire, function, [wires[port] for port in used], line)

    add_chain(output, "value", "" if kind.startswith("S") else controls.replace("E", ""))
    add_chain(following, "D", controls)
    netlist.add_latch(Latch(output, value, following, Clock(ports["C"], is_high["C"]), line))


def _controlled(
    ports: list[str],
    controls: str,
    is_high: dict[str, bool],
    reset: int,
    gates: Gates,
    sources: Sequence[int],
) -> int:
    """The first source, unless a control overrides it."""
    result, at = sources[0], dict(zip(ports, sources, strict=True))
    for control in controls:
        acts = at[control] if is_high[control] else ~at[control]
        if control == "E":
            result = gates.choice(acts, result, at["value"])
        else:
            forced = at["AD"] if control == "L" else TRUE if control == "S" else reset
            result = gates.choice(acts, forced, result)
    return result


def _why_unknown(name: str, ports: dict[str, str]) -> str:
    if re.match(r"\$_?(a?dlatch|sr_)", name, re.I):
        return (
            f"the latch {quote(ports.get('Q', name))} is level-sensitive, and only flip-flops on a"
            " clock's edge can be modelled"
        )
    if name in ("$assume", "$assert", "$cover", "$check"):
        return f"cannot model the constraint {name}; run chformal -remove, and use never= instead"
    advice = "add its .model to the file"
    if name.startswith("$"):
        advice = "run techmap in Yosys, and leave out -icells"
    return f"the model {quote(name)} is a black box, since the file does not define it; {advice}"
