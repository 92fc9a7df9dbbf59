"""Tables in Markdown. The text around them is passed over, and `grid` says what they mean."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby, islice

from ...errors import FormatError
from .. import diagrams
from ..reading import Doubt, Options, Reading, Row
from .cells import unmarked
from .grid import automaton_of_grid, check_grid_size

RULE = re.compile(r"^(?=[^\n]*\|)(?=[^\n]*-)[-|: \t]+$", re.M)
_WRAPPERS = ("**", "__", "`", "$", "*")


def read(text: str, options: Options) -> list[Reading]:
    if len(list(islice(RULE.finditer(text), 2))) == 1:
        check_grid_size(text, _rows, options)
    tables = list(_tables(text))
    # A page may have tables about other things, but a fault in an automaton's is reported.
    wanted = [rows for rows in tables if _repeats_a_name(rows)]
    is_chosen = options.format or options.columns or options.states_in
    if (start := diagrams.START.search(text)) and not (wanted and (is_chosen or start["chart"])):
        try:
            return _diagrams_before(wanted, text, options)
        except FormatError:
            if not wanted:
                raise
    if not tables:
        raise FormatError("unknown format: there is no Markdown table, with its |---| line", 1)
    return [automaton_of_grid(rows, options) for rows in wanted or tables[:1]]


def _diagrams_before(tables: list[list[Row]], text: str, options: Options) -> list[Reading]:
    """A state diagram says that it is an automaton, and a table may only look like one."""
    found = diagrams.read(text, options)
    for rows in tables:
        with suppress(FormatError):
            if automaton_of_grid(rows, options).automaton not in [own.automaton for own in found]:
                cause = "the page's diagram is read, but this table may be another automaton"
                found[0].doubts.append(Doubt(cause, "format", rows[0].line))
    return found


def _tables(text: str) -> Iterator[list[Row]]:
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    for _, group in groupby(lines, lambda pair: "|" in pair[1]):
        block = list(group)
        # A row of dashes is also a state with no name, which no table has.
        heads = [i - 1 for i, (_, line) in enumerate(block) if i and RULE.fullmatch(line)]
        for start, end in zip(heads, [*heads[1:], len(block)], strict=False):
            rows = [Row(n, _cells(line)) for n, line in (block[start], *block[start + 2 : end])]
            yield [row for row in rows if any(row.cells)]


def _rows(text: str) -> list[Row]:
    """The cells as they are written, which is enough to count plain names."""
    lines = (line.strip().removeprefix("|") for line in text.split("\n") if "|" in line)
    return [Row(None, list(map(str.strip, line.split("|")))) for line in lines]


def _cells(line: str) -> list[str]:
    cells = re.split(r"(?<!\\)\|", line)
    return [_plain(cell.strip()) for cell in cells[not cells[0] : len(cells) - (not cells[-1])]]


def _plain(cell: str) -> str:
    """A cell without its emphasis, code or mathematics, and without escapes."""
    if cell.isalnum():
        return cell
    for wrapper in _WRAPPERS:
        mark = re.escape(wrapper)
        cell = re.sub(rf"(?<![\\*]){mark}([^{re.escape(wrapper[0])}]+)(?<!\\){mark}", r"\1", cell)
    return html.unescape(re.sub(r"\\([^\w\s])", r"\1", cell)).strip()


def _repeats_a_name(rows: list[Row]) -> bool:
    """Whether some cell names a row or a column, as a target does."""
    names = {unmarked(cell) for row in rows for cell in row.cells[:1]}
    names.update(cell for row in rows[:1] for cell in row.cells)
    cells = (cell for row in rows[1:] for cell in row.cells[1:])
    return any(cell.partition("/")[0].strip("{} ") in names for cell in cells if cell)
