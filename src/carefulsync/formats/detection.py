"""Which format a text is in, going by its file's extension and by its first lines."""

from __future__ import annotations

import importlib
import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

from ..errors import FormatError
from ..labels import listing, quote
from ..runtime.interrupts import raise_dropped
from . import diagrams
from .reading import OWN_READER, Options, Row
from .tables import csv, edges, headings, umdes
from .tables.cells import unmarked
from .tables.edges import arrow_rows, field_rows, with_sections_as_notes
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
#: The formats that an extension may stand for. The first is the usual one.
EXTENSIONS = {
    "json": ["json"],
    "csv": ["csv"],
    "tsv": ["csv"],
    "md": ["markdown"],
    "markdown": ["markdown"],
    "table": ["table"],
    "edges": ["edges"],
    "fsm": ["fsm", "umdes", "edges"],
    "mmd": ["mermaid"],
    "mermaid": ["mermaid"],
    "puml": ["plantuml"],
    "plantuml": ["plantuml"],
    "pu": ["plantuml"],
    "gap": ["gap"],
    "g": ["gap"],
    "kiss2": ["kiss2", "edges"],
    "kiss": ["kiss2", "edges"],
    "blif": ["kiss2"],
    "dot": ["dot"],
    "gv": ["dot"],
    "jff": ["jff"],
    "jflap": ["jff"],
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
_NOTE = re.compile(r"[^\W\d]+(?: \w+)? ?[:=](?: |\Z)")


def _matches(pattern: str) -> Callable[[str], object]:
    return re.compile(pattern, re.I | re.M).search


def _is_fsmlib(head: str) -> bool:
    rows = [row.cells for row in field_rows(head[:400])][:3]
    return list(map(len, rows)) == [2, 3, 1] and "".join(map("".join, rows)).isdecimal()


def _is_synchrowords(head: str) -> bool:
    lines = [row.cells for row in field_rows(head)]
    while lines and lines[0][0][:1].isalpha():
        lines.pop(0)
    if not lines or not re.fullmatch(r"[\d-]+", "".join(map("".join, lines))):
        return False
    first, *rest = lines
    if len(first) != 2:
        return len(first) > 2 and not _has_separators(head) and not _is_list(head)
    is_overfull = sum(map(len, rest)) > int(first[0][:9].strip("-") or 0) * int(
        first[1][:9].strip("-") or 0
    )
    return not (is_overfull and {len(fields) for fields in rest[:-1]} in ({3}, {4}))


def _has_separators(head: str) -> bool:
    return "," in head or bool(re.search(r"\w;\w", head))


def _usual_rows(rows: Sequence[Row]) -> list[Row]:
    """The rows of the commonest width, if they are at least half of all."""
    widths = Counter(len(row.cells) for row in rows).most_common(1)
    return [row for row in rows if len(row.cells) == widths[0][0] and 2 * widths[0][1] >= len(rows)]


def _names_recur(rows: Sequence[Row], top: Sequence[str] = ()) -> bool:
    """Whether most rows mention what stands first in some row, or in the header, as targets do."""
    names = {unmarked(cell) for cell in (*top, *(row.cells[0] for row in rows))} - {""}
    recurs = [
        any(
            not names.isdisjoint((cell, *re.findall(r"[^\s,/{}]+", cell)[:1]))
            for cell in row.cells[1:]
        )
        for row in rows
    ]
    return bool(recurs) and 2 * sum(recurs) >= len(recurs)


def _is_list(head: str) -> bool:
    head = with_sections_as_notes(head)
    arrows = list(arrow_rows(head))
    arrows = [row for row in arrows if row.width == 3 or not _NOTE.match(row.cells[0])]
    if 2 * sum(len(row.cells) == 3 for row in arrows) >= len(arrows) > 0:
        return True
    rows = [row for row in field_rows(head) if not _NOTE.match(" ".join(row.cells))]
    runs = [[row for row in rows if len(row.cells) == width] for width in (3, 4, 5)]
    listed = max(runs, key=len)
    # In a list a state begins several lines, unless there is only one letter or a header says so.
    is_repeated = len({row.cells[0] for row in listed}) < len(listed)
    is_numbers = all(cell.isdecimal() for row in listed for cell in row.cells)
    is_most = 2 * len(listed) + 2 >= len(rows) and (len(listed) > 1 or len(rows) < 3)
    return is_most and _names_recur(listed) and (is_repeated or not is_numbers)


def _is_table(head: str) -> bool:
    for separator in csv.SEPARATORS:
        with suppress(FormatError):
            rows = _usual_rows(
                [row for row in csv.cell_rows(head, separator) if len(row.cells) > 1]
            )
            is_most = 2 * len(rows) + 2 >= len([line for line in head.split("\n") if line.strip()])
            if len(rows) > 1 and is_most and _names_recur(rows[1:], rows[0].cells[1:]):
                return not (_lacks_header(rows) and _is_list(head))
    spaced = (_usual_rows(csv.spaced_rows(head, gap)) for gap in csv.GAPS)
    return csv.is_spaced(head.split("\n")) and any(map(_is_spaced_table, spaced))


def _is_spaced_table(rows: list[Row]) -> bool:
    """Whether the corner is a table's, and each state has one row, as it has not in a list."""
    corner = rows[0].cells[0] if len(rows) > 2 else "none"
    is_corner = not corner or corner == "δ" or headings.names_states(corner)
    is_once = len({row.cells[0] for row in rows}) == len(rows)
    return is_corner and is_once and not corner[-1:].isdigit() and _names_recur(rows[1:])


def _reads_as(format: ModuleType, head: str) -> bool:
    """Layouts with marks or two headers show few signs, but the strict reader knows them."""
    try:
        return bool(format.read(head, Options())[0].has_transitions)
    except FormatError:
        return False


def _lacks_header(rows: list[Row]) -> bool:
    return any(rows[0].cells[0] == row.cells[0] for row in rows[1:])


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
    "csv": _is_table,
    "edges": _is_list,
}


def extension_of(name: FilePath | None) -> str:
    return Path(name or "").suffix[1:].lower()


def format_named_by(path: FilePath) -> Any:
    return EXTENSIONS.get(extension_of(path), [None])[0]


def module_of(format: str) -> ModuleType:
    module = importlib.import_module(f"{__package__}.{_MODULES.get(format, format)}")
    raise_dropped()
    return module


def check_options(format: str, options: Options) -> None:
    for option, formats in _FORMATS_WITH_OPTION.items():
        if getattr(options, option) is not None and format not in formats:
            raise ValueError(f"{option}= applies to {listing(formats)}, not to {quote(format)}")


def detect(text: str, extension: str, options: Options) -> str:
    named = EXTENSIONS.get(extension, [])
    if len(named) == 1:
        return named[0]
    head = text.lstrip()[:_HEAD_CHARACTERS]
    if len(head) == _HEAD_CHARACTERS and "\n" in head[len(head) // 2 :]:
        head = head[: head.rindex("\n")]
    if head.startswith(f"{OUR_CORNER},"):
        return "csv"
    for name in (*named[:1], *_SIGNS):
        if _SIGNS[name](head):
            if name == "edges" and _reads_as(csv, head) and not _reads_as(edges, head):
                return "csv"
            is_numbers = name == "table" and (options.columns or "edges" in named)
            return "edges" if is_numbers else name
    if _reads_as(csv, head):
        return "csv"
    if options.columns is not None:
        return "csv" if _has_separators(head) else "edges"
    if options.states_in is not None and _has_separators(head):
        return "csv"
    if named[:1] == ["kiss2"]:
        return "kiss2"
    known = ", ".join(_SIGNS)
    raise FormatError(f"unknown format; if it is one of {known}, pass format=. {OWN_READER}", 1)
