"""Tables in Markdown. The text around them is passed over, and `grid` says what they mean."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby

from ...errors import FormatError
from .. import diagrams
from ..reading import Line, Options, Reading, Unclear
from .cells import unmarked
from .grid import automaton_of_grid, counting

RULE = re.compile(r"^(?=[^\n]*\|)(?=[^\n]*-)[-|: \t]+$", re.M)
_WRAPPERS = ("**", "__", "`", "$", "*")


def read(text: str, options: Options) -> list[Reading]:
    tables = list(_tables(text))
    # A page may have tables about other things, but a fault in an automaton's is reported.
    wanted = [rows for rows in tables if _repeats_a_name(rows)]
    is_chosen = options.format or options.columns or options.states_in
    if (start := diagrams.START.search(text)) and not (wanted and (is_chosen or start["chart"])):
        try:
            drawn = diagrams.read(text, options)
        except FormatError:
            if not wanted:
                raise
        else:
            _check_agreement(wanted, drawn, options)
            return drawn
    if not tables:
        raise FormatError("unknown format: there is no Markdown table, with its |---| line", 1)
    return [automaton_of_grid(rows, options) for rows in wanted or tables[:1]]


def _check_agreement(tables: list[list[Line]], drawn: list[Reading], options: Options) -> None:
    """A table that shares no letter with the page's diagrams only looks like an automaton."""
    automata = [reading.automaton for reading in drawn]
    for rows in tables:
        other = None
        with suppress(FormatError):
            other = automaton_of_grid(rows, options).automaton
        if (
            other
            and other not in automata
            and any({*a.alphabet} & {*other.alphabet} for a in automata)
        ):
            raise Unclear(
                "this table and the page's diagram are different automata; pass format='mermaid'"
                " for the diagram, or format='markdown' for the table",
                rows[0].line,
            )


def _tables(text: str) -> Iterator[list[Line]]:
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    for _, group in groupby(lines, lambda pair: "|" in pair[1]):
        block = list(group)
        # A row of dashes is also a state with no name, which no table has.
        heads = [i - 1 for i, (_, line) in enumerate(block) if i and RULE.fullmatch(line)]
        for start, end in zip(heads, [*heads[1:], len(block)], strict=False):
            rows = (Line(n, _cells(line)) for n, line in (block[start], *block[start + 2 : end]))
            yield list(counting(row for row in rows if any(row.cells)))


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


def _repeats_a_name(rows: list[Line]) -> bool:
    """Whether some cell names a row or a column, as a target does."""
    names = {unmarked(cell) for row in rows for cell in row.cells[:1]}
    names.update(cell for row in rows[:1] for cell in row.cells)
    cells = (cell for row in rows[1:] for cell in row.cells[1:])
    return any(cell.partition("/")[0].strip("{} ") in names for cell in cells if cell)
