"""A spreadsheet's cells as text. `grid` says what they mean."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from ...automaton import Automaton, from_rows
from ...errors import FormatError
from ...pfa import PFA
from ..assembly import as_texts, deterministic_rows
from ..edge_labels.syntax import is_empty_move
from ..reading import Line, Options, Reading, Unclear, only_reading
from ..settling import refusals
from ..text import normalized
from . import headings
from .cells import needs_protection, protected
from .grid import OUR_CORNER, automaton_of_grid, counting, is_written_by_us

SEPARATORS = ",;\t|"
# Names may hold single spaces where wider gaps stand between them.
GAPS = ("  +", " +")
# A brace that stands alone is a lexer's letter.
_OPENS_SET = re.compile(r"""\{\s*['"]?\w""")
_DECLARED_SEPARATOR = re.compile(r'\s*"?sep=([,;\t|])"?[,;\t ]*(?=\n)', re.I)


def write(automaton: Automaton[Any, Any], separator: str = ",") -> str:
    rows = deterministic_rows(automaton, "csv")
    if not rows:
        raise FormatError("csv needs at least one letter; use json")
    states, letters = as_texts(automaton.states, "state"), as_texts(automaton.alphabet, "letter")
    # One protected name shows that the table is ours, and then none of its names is in doubt.
    is_doubted = any(refusals(Reading(from_rows(PFA, states, letters, rows)), Options()))
    states = [protected(q) if needs_protection(q) else q for q in states]
    letters = [
        protected(a)
        if needs_protection(a)
        or is_empty_move(a)
        or headings.describes_states(a)
        or (is_doubted and not i)
        else a
        for i, a in enumerate(letters)
    ]
    names = [*states, ""]
    body = ([state, *(names[row[q]] for row in rows)] for q, state in enumerate(states))
    return _joined([[OUR_CORNER, *letters], *body], separator)


def _joined(rows: Iterable[list[str]], separator: str) -> str:
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator="\n").writerows(rows)
    return out.getvalue()


def read(text: str, options: Options) -> list[Reading]:
    """Read with each separator that occurs. Exactly one reading may make sense."""
    lines = text[:100_000].split("\n")

    def presence(separator: str) -> tuple[int, int]:
        return sum(separator in line for line in lines), text.count(separator)

    separators = sorted((s for s in SEPARATORS if s in text), key=presence, reverse=True)
    if declared := _DECLARED_SEPARATOR.match(text):
        separators, text = [declared[1]], "\n" * declared[0].count("\n") + text[declared.end() :]
    for separator in separators if OUR_CORNER in text[:100] else ():
        rows = []
        with suppress(FormatError):
            rows = cell_rows(text, separator)
        if rows and is_written_by_us(rows):
            is_exact = options.is_pristine and _joined((r.cells for r in rows), separator) == text
            return [automaton_of_grid(rows, options._replace(is_pristine=is_exact))]
    text, options = normalized(text), options._replace(is_pristine=False)
    candidates = {
        f"{separator!r} as its separator": partial(_separated, text, separator, options)
        for separator in separators or ","
    }
    try:
        return [only_reading(candidates, "add a first line such as sep=;")]
    except FormatError as fault:
        if declared or not is_spaced(lines) or isinstance(fault, Unclear):
            raise
        faults = [fault]
    for gap in GAPS:
        rows = spaced_rows(text, gap)
        try:
            return [automaton_of_grid(rows, options)]
        except Unclear:
            raise
        except FormatError as fault:
            # The fault to report is that of the first reading whose rows are equally wide.
            is_even = len({len(row.cells) for row in rows}) == 1 < len(rows[0].cells)
            if not re.search(r"\t|\| *\|", text) and (is_even or gap == GAPS[-1]):
                faults.append(fault)
    raise faults[len(faults) > 1]


def _separated(text: str, separator: str, options: Options) -> Reading:
    return automaton_of_grid(_with_sets_joined(cell_rows(text, separator), separator), options)


def is_spaced(lines: Sequence[str]) -> bool:
    """Whether spaces may set out the table, since most lines have no comma outside a set."""
    bare = [re.sub(r"\{[^{}]*\}", "", line) for line in lines if line.strip()]
    return 2 * sum("," in line or ";" in line for line in bare) < len(bare)


def spaced_rows(text: str, gap: str) -> list[Line]:
    """The rows of a table that is set out with spaces, and perhaps with bars and rules."""
    rows, indents = [], []
    for number, line in enumerate(text.expandtabs().replace("|", "  ").split("\n"), 1):
        # A mark belongs to the name after it.
        cells = re.split(gap, re.sub(r"\A((?:(?:->|[→*]) *){1,2})(?=\w)", _closed, line.strip()))
        if line.strip(" +-=_─┼"):
            rows.append(Line(number, cells))
            indents.append(len(line) - len(line.lstrip()))
    rows = _with_sets_joined(rows, " ")
    for i, row in enumerate(rows[:-1]):
        is_indented = indents[i] >= indents[-1] + len(rows[-1].cells[0]) + 1
        if len(row.cells) + 1 == len(rows[-1].cells) or (is_indented and not i):
            row.cells.insert(0, "")
        if len(row.cells) >= len(rows[-1].cells):
            break
    return rows


def _closed(marks: re.Match[str]) -> str:
    return marks[0].replace(" ", "")


def cell_rows(text: str, separator: str) -> list[Line]:
    # Spaces after a closing quote are harmless, yet strict parsing would refuse them.
    padding = " " if separator == "\t" else " \t"
    ending = f"(?=[{separator}\n]|\\Z)"
    text = re.sub(f'("[^"]*")(?:[{padding}]+{ending})?', r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    stripped = (Line(reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
    try:
        return list(counting(row for row in stripped if any(row.cells)))
    except csv.Error as error:
        raise FormatError(f"broken quoting or an overlong cell: {error}", reader.line_num) from None


def _with_sets_joined(rows: list[Line], separator: str) -> list[Line]:
    """People type ``{p,q}`` without quotes, and the separator then cuts the set in two."""
    joined = []
    for row in rows:
        groups: list[list[str]] = []
        is_open = False
        for cell in row.cells:
            if not is_open:
                groups.append([])
            groups[-1].append(cell)
            is_open = "}" not in cell and (is_open or _OPENS_SET.search(cell) is not None)
        joined.append(row if is_open else Line(row.line, list(map(separator.join, groups))))
    return joined
