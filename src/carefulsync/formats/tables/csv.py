"""A spreadsheet's cells as text. `grid` says what they mean."""

from __future__ import annotations

import csv
import io
import re
from typing import Any

from ...automaton import Automaton
from ...errors import FormatError
from ...labels import listing
from ..assembly import as_texts, deterministic_rows
from ..labels.syntax import is_empty_move
from ..reading import Loaded, Options, Row, are_alike
from . import headings
from .cells import needs_protection, protected
from .grid import OUR_CORNER, automaton_of_grid, is_written_by_us

SEPARATORS = ",;\t|"
_DECLARED_SEPARATOR = re.compile(r'\s*"?sep=([,;\t|])"?[,;\t ]*(?=\n)', re.I)


def write(automaton: Automaton[Any, Any], separator: str = ",") -> str:
    rows = deterministic_rows(automaton, "csv")
    if not rows:
        raise FormatError("csv needs at least one letter; use json")
    states = [
        protected(q) if needs_protection(q) else q for q in as_texts(automaton.states, "state")
    ]
    letters = [
        protected(a) if needs_protection(a) or is_empty_move(a) or headings.may_head_flags(a) else a
        for a in as_texts(automaton.alphabet, "letter")
    ]
    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    writer.writerow([OUR_CORNER, *letters])
    names = [*states, ""]
    writer.writerows([state, *(names[row[q]] for row in rows)] for q, state in enumerate(states))
    return out.getvalue()


def read(text: str, options: Options) -> list[Loaded]:
    """Read with each separator that occurs. Exactly one reading may make sense."""
    lines = text[:100_000].split("\n")

    def presence(separator: str) -> tuple[int, int]:
        return sum(separator in line for line in lines), text.count(separator)

    separators = sorted((s for s in SEPARATORS if s in text), key=presence, reverse=True)
    if declared := _DECLARED_SEPARATOR.match(text):
        separators, text = [declared[1]], "\n" * declared[0].count("\n") + text[declared.end() :]
    readings, failures = {}, []
    for separator in separators or ",":
        try:
            rows = cell_rows(text, separator)
            if rows and is_written_by_us(rows):
                return [automaton_of_grid(rows, _for_our_file(text, options))]
            readings[separator] = automaton_of_grid(_with_sets_joined(rows, separator), options)
        except FormatError as failure:
            failures.append(failure)
    if not readings:
        raise failures[0]
    if not are_alike(readings.values()):
        raise FormatError(
            f"the separator could be any of {listing(readings)}; add a first line such as sep=;", 1
        )
    return [next(iter(readings.values()))]


def _for_our_file(text: str, options: Options) -> Options:
    """Release 0.1.0 wrote a letter ε as it is. Only its byte-order mark shows it to be one."""
    if options.has_our_mark and not text.isascii() and options.letters is None:
        return options._replace(letters=lambda heading: [heading])
    return options


def cell_rows(text: str, separator: str) -> list[Row]:
    # Spaces after a closing quote are harmless, yet strict parsing would refuse them.
    padding = " " if separator == "\t" else " \t"
    ending = f"(?=[{separator}\n]|\\Z)"
    text = re.sub(f'("[^"]*")(?:[{padding}]+{ending})?', r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows = []
    try:
        for cells in reader:
            if any(stripped := [cell.strip() for cell in cells]):
                rows.append(Row(reader.line_num, stripped))
    except csv.Error as error:
        raise FormatError(f"broken quoting or an overlong cell: {error}", reader.line_num) from None
    return rows


def _with_sets_joined(rows: list[Row], separator: str) -> list[Row]:
    """People type ``{p,q}`` without quotes, and the separator then cuts the set in two."""
    joined = []
    for row in rows:
        groups: list[list[str]] = []
        is_open = False
        for cell in row.cells:
            if not is_open:
                groups.append([])
            groups[-1].append(cell)
            is_open = "}" not in cell and (is_open or "{" in cell)
        joined.append(row if is_open else Row(row.line, list(map(separator.join, groups))))
    return joined
