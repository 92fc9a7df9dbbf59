"""Which format a text is in, going by its file's extension and by its first lines."""

from __future__ import annotations

import importlib
import re
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

from ..errors import FormatError
from ..labels import listing, quote
from . import diagrams
from .reading import OWN_READER, Options, Unclear
from .tables import edges, headings, umdes
from .tables.edges import field_rows
from .tables.grid import OUR_CORNER
from .tables.markdown import RULE
from .text import FilePath

#: The name of a file format.
Format = Literal[
    "json",
    "csv",
    "markdown",
    "table",
    "edges",
    "fsm",
    "gap",
    "kiss2",
    "dot",
    "jff",
    "mermaid",
    "plantuml",
    "umdes",
]
#: The extensions of each format. Where formats share one, the first is the usual one.
_EXTENSIONS = {
    "json": "json",
    "csv": "csv tsv",
    "markdown": "md markdown",
    "table": "table",
    "fsm": "fsm",
    "umdes": "fsm",
    "kiss2": "kiss2 kiss blif",
    "edges": "edges fsm kiss2 kiss",
    "gap": "gap g",
    "dot": "dot gv",
    "jff": "jff jflap",
    "mermaid": "mmd mermaid",
    "plantuml": "puml plantuml pu",
}
_TABLES = ("csv", "markdown", "edges")
_MODULES = {name: f"tables.{name}" for name in (*_TABLES, "umdes")}
_MODULES |= dict.fromkeys(("mermaid", "plantuml"), "diagrams")
_FORMATS_WITH_OPTION = {
    "letters": (*_MODULES, "dot", "jff", "json"),
    "columns": (*_TABLES, "json"),
    "states_in": ("csv", "markdown", "table"),
}
_HEAD_CHARACTERS = 1 << 16


def _matches(pattern: str) -> Callable[[str], object]:
    return re.compile(pattern, re.I | re.M).search


# The first statement of an AIGER or a .bench file, and the logic of a BLIF file.
_NETLIST = _matches(
    r"\A(\xef\xbb\xbf|\ufeff)?([ \t\r]*(#.*)?\n)*[ \t]*"
    r"(a[ai]g( +\d+){5}|((IN|OUT)PUT|\S+ = (DFF|N?AND|X?N?OR|NOT))\([^()\n]+\)\s*$)"
    r"|\A([ \t\r]*([#.].*)?\n)*[ \t]*\.(names|latch|subckt|gate)[ \t]"
)


def _is_fsmlib(head: str) -> bool:
    rows = [row.cells for row in field_rows(head[:400])][:3]
    return list(map(len, rows)) == [2, 3, 1] and "".join(map("".join, rows)).isdecimal()


def _is_synchrowords(head: str) -> bool:
    lines = [row.cells for row in field_rows(head)]
    # A title may stand above the numbers, but so may the header of a table.
    while lines and lines[0][0][:1].isalpha() and not headings.corner_hint(lines[0][0]):
        lines.pop(0)
    if not lines or not re.fullmatch(r"[\d-]+", "".join(map("".join, lines))):
        return False
    first, *rest = lines
    if len(first) != 2:
        is_plain = len(first) > 2 and head[0].isdigit() and not _has_separators(head)
        return is_plain and _fault(edges, head) is not None
    is_overfull = sum(map(len, rest)) > int(first[0][:9].strip("-") or 0) * int(
        first[1][:9].strip("-") or 0
    )
    return not (is_overfull and {len(fields) for fields in rest[:-1]} in ({3}, {4}))


def _has_separators(head: str) -> bool:
    return "," in head or bool(re.search(r"\w;\w", head))


def _fault(format: ModuleType, head: str) -> FormatError | None:
    """What keeps a reader from taking this text. Tables and lists have no surer sign than that."""
    try:
        moves = format.read(head, Options())[0].automaton.to_dict()
    except FormatError as fault:
        return fault
    # In other text, one line may look like a transition by chance.
    least = 2 if format is edges and head.strip().count("\n") > 2 else 1
    is_enough = sum(map(len, moves.values())) >= least
    return None if is_enough else FormatError("it has no transitions, or hardly any", 1)


# Tried in this order, from the most distinctive.
_SIGNS: dict[str, Callable[[str], object]] = {
    "json": _matches(r'\A\s*(?:(?:\[\s*)?\{\s*"[^"\n]*"\s*:|\[\s*\[)'),
    "jff": _matches(r"\A\s*<[^\0]*?(?<=<)structure\b"),
    "dot": _matches(r"^[ \t]*(strict\s+)?(di)?graph\b[^{,;]{0,200}\{"),
    "kiss2": _matches(r"^[ \t]*(\.[io][ \t]+\d|\.start_kiss)"),
    "gap": _matches(r"\bAutomaton\s*\(\s*\""),
    "markdown": RULE.search,
    "plantuml": _matches(r"^[ \t]*@startuml"),
    "mermaid": diagrams.START.search,
    "fsm": _is_fsmlib,
    "umdes": umdes.SIGN.search,
    "table": _is_synchrowords,
}


def extension_of(name: FilePath | None) -> str:
    return Path(name or "").suffix[1:].lower()


def formats_named_by(name: FilePath | None) -> list[Any]:
    return [format for format, own in _EXTENSIONS.items() if extension_of(name) in own.split()]


def module_of(format: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{_MODULES.get(format, format)}")


def check_options(format: str, options: Options) -> None:
    for option, formats in _FORMATS_WITH_OPTION.items():
        given = options.letters.given if option == "letters" else getattr(options, option)
        if given is not None and format not in formats:
            raise ValueError(f"{option}= applies to {listing(formats)}, not to {quote(format)}")


def _characters(data: str | bytes) -> str:
    """One for each byte, which is enough to find signs that are ASCII."""
    return data.decode("latin-1") if isinstance(data, bytes) else data


def refuse_netlist(data: str | bytes) -> None:
    """A BLIF file with a table of states is read as KISS2, so it is no netlist here."""
    if not isinstance(data, str | bytes):
        return
    if _NETLIST(_characters(data[:_HEAD_CHARACTERS])) and ".start_kiss" not in _characters(data):
        cause = "this is the netlist of a circuit, and no table of states"
        raise FormatError(f"{cause}; read it with load_circuit, whose result has to_pfa()", 1)


def detect(text: str, named: list[str], options: Options) -> str:
    """`named` are the formats that the file's extension may stand for."""
    if len(named) == 1:
        return named[0]
    head = text.lstrip()[:_HEAD_CHARACTERS]
    if (is_cut := len(head) == _HEAD_CHARACTERS) and "\n" in head[len(head) // 2 :]:
        head = head[: head.rindex("\n")]
    if head.startswith(f"{OUR_CORNER},"):
        return "csv"
    for name in (*named[:1], *_SIGNS):
        if _SIGNS[name](head):
            is_numbers = name == "table" and (options.columns or "edges" in named)
            return "edges" if is_numbers else name
    if options.columns is not None or options.states_in is not None:
        return "csv" if options.states_in or _has_separators(head) else "edges"
    return _table_or_list(head, is_cut, "kiss2" in named)


def _table_or_list(head: str, is_cut: bool, may_be_kiss: bool) -> str:
    corner = re.split(r"[\s,;|]", head)[0]
    is_table = _has_separators(head) or not corner or headings.corner_hint(corner)
    order = ("csv", "edges") if is_table else ("edges", "csv")
    faults = {}
    for name in order:
        if (fault := _fault(module_of(name), head)) is None or isinstance(fault, Unclear):
            return name
        faults[name] = fault
    if may_be_kiss:
        return "kiss2"
    if is_cut:
        # The lines that were cut off may hold the rows that a table lacks.
        return "csv" if "has no row" in faults["csv"].cause else order[0]
    causes = "; ".join(f"as {name}, {fault}" for name, fault in faults.items())
    cause = f"unknown format ({causes}); if it is another, pass format=. {OWN_READER}"
    raise FormatError(cause, max(fault.line or 1 for fault in faults.values()))
