"""A spreadsheet's table: letters after a corner cell, then a row for each state."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from ..automaton import Automaton
from ..errors import FormatError
from ..labels import counted, listing, quote
from ..pfa import PFA, UNDEFINED
from .assembly import as_texts, deterministic_rows
from .text import check_size

_SEPARATORS = ",;\t|"
_DECLARED_SEPARATOR = re.compile(r'\s*"?sep=([,;\t|])"?[,;\t ]*(?=\n)', re.I)
# Spreadsheets turn a typed hyphen into a dash.
_BLANKS = ("", "-", "–", "—")
# A spreadsheet would run these, a reader would trim them, or either might split them.
_AWKWARD = re.compile(r"""\A(?:[-=+@'"–—＝＋－＠ ]|\Z)| \Z|[;|]""")


class _Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def width(self) -> int:
        """Without the empty cells at its end."""
        return next((i for i in range(len(self.cells), 0, -1) if self.cells[i - 1]), 0)


def write(automaton: Automaton[Any, Any]) -> str:
    rows = deterministic_rows(automaton, "csv")
    if not rows:
        raise FormatError("csv needs at least one letter; use json")
    states = [_protected(text) for text in as_texts(automaton.states, "state")]
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(["state", *map(_protected, as_texts(automaton.alphabet, "letter"))])
    names = [*states, ""]
    writer.writerows([state, *(names[row[q]] for row in rows)] for q, state in enumerate(states))
    return out.getvalue()


def _protected(label: str) -> str:
    """An awkward label becomes an apostrophe and a JSON string, which programs leave alone."""
    if label.isprintable() and not _AWKWARD.search(label):
        return label
    text = json.dumps(label, ensure_ascii=not label.isprintable())
    return "'" + text.replace(";", "\\u003b").replace("|", "\\u007c")


def _label(cell: str) -> str:
    if cell.startswith("'\""):
        with suppress(ValueError):
            return str(json.loads(cell[1:]))
    return cell


def read(text: str) -> list[PFA[str, str]]:
    """Read with each separator that occurs. Exactly one reading may make sense."""
    separators = sorted((s for s in _SEPARATORS if s in text), key=text.count, reverse=True)
    if declared := _DECLARED_SEPARATOR.match(text):
        separators, text = [declared[1]], "\n" * declared[0].count("\n") + text[declared.end() :]
    readings, failures = {}, []
    for separator in separators or ",":
        try:
            readings[separator] = _automaton(_rows(text, separator))
        except FormatError as failure:
            failures.append(failure)
    if not readings:
        raise failures[0]
    first, *others = readings.values()
    if any(other != first for other in others):
        raise FormatError(
            f"the separator could be any of {listing(readings)}; add a first line such as sep=;", 1
        )
    return [first]


def _rows(text: str, separator: str) -> list[_Row]:
    # Spaces after a closing quote are harmless, yet strict parsing would refuse them.
    padding = " " if separator == "\t" else " \t"
    ending = f"(?=[{separator}\n]|\\Z)"
    text = re.sub(f'("[^"]*")(?:[{padding}]+{ending})?', r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows = []
    try:
        for cells in reader:
            if any(stripped := [cell.strip() for cell in cells]):
                rows.append(_Row(reader.line_num, stripped))
    except csv.Error as error:
        raise FormatError(f"broken quoting or an overlong cell: {error}", reader.line_num) from None
    return rows


def _table(rows: list[_Row]) -> list[_Row]:
    """The header and the rows below it, without titles above or empty columns to the left."""
    if not rows:
        raise FormatError("every cell is empty", 1)
    margin = next(i for i, cell in enumerate(rows[-1].cells) if cell)
    if margin and not any(any(row.cells[:margin]) for row in rows[-2:]):
        top = max((i + 1 for i, row in enumerate(rows) if any(row.cells[:margin])), default=0)
        if all(sum(map(bool, row.cells)) == 1 for row in rows[:top]):
            rows = [_Row(row.line, row.cells[margin:]) for row in rows[top:]]
    names = {row.cells[0] for row in rows} | set(_BLANKS)
    start = next((i for i, row in enumerate(rows) if row.width > 1), None)
    if start is None:
        raise FormatError("expected a header with a corner cell and then the letters", rows[0].line)
    # A title may fill several cells. It is passed over only for a row that cannot be a state's.
    for i, row in enumerate(rows[start + 1 : start + 8], start + 1):
        letters = row.cells[1 : row.width]
        is_header = not row.cells[0] or names.isdisjoint(letters)
        if is_header and row.width > max(above.width for above in rows[:i]):
            return rows[i:]
    return rows[start:]


def _numbered(cells: Iterable[tuple[int, str]], role: str) -> dict[str, int]:
    numbers: dict[str, int] = {}
    for line, cell in cells:
        if not cell or (role == "state" and cell == "-"):
            raise FormatError(f"a {role} has no name: its cell holds {cell!r}", line)
        if _label(cell) in numbers:
            raise FormatError(f"the {role} {quote(_label(cell))} occurs twice", line)
        numbers[_label(cell)] = len(numbers)
    return numbers


def _automaton(rows: list[_Row]) -> PFA[str, str]:
    header, *body = _table(rows)
    if not body:
        raise FormatError("there are no rows of states below the header", header.line)
    width = header.width
    check_size(len(body), width - 1, header.line)
    letters = _numbered(((header.line, cell) for cell in header.cells[1:width]), "letter")
    states = _numbered(((row.line, row.cells[0]) for row in body), "state")

    def target(cell: str, line: int) -> int:
        if cell in _BLANKS[:2] or (cell in _BLANKS and cell not in states):
            return UNDEFINED
        # pandas writes the integers of a column with gaps as 1.0, 2.0 and so on.
        for name in (_label(cell), cell.removesuffix(".0") if cell[:-2].isdigit() else cell):
            if name in states:
                return states[name]
        raise FormatError(
            f"the target {quote(cell)} has no row; the states are {listing(states)}"
            " (leave a cell empty for undefined)",
            line,
        )

    table = []
    for row in body:
        if not row.width <= width <= len(row.cells):
            raise FormatError(
                f"the row has {counted(min(max(row.width, width), len(row.cells)) - 1, 'target')},"
                f" but the header on line {header.line} has {counted(width - 1, 'letter')}"
                " (write - for undefined)",
                row.line,
            )
        table.append([target(cell, row.line) for cell in row.cells[1:width]])
    return PFA._from_table(states, letters, zip(*table, strict=True))
