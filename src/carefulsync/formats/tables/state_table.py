"""A table with a row for each state and a column for each letter."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

from ...errors import FormatError
from ...labels import listing, quote
from ..assembly import Assembly
from ..labels.doubts import doubts_about_labels
from ..labels.rules import Dialect, Meaning, Wildcard, meanings
from ..labels.syntax import is_empty_move, refuse, without_quoted
from ..reading import Doubt, LetterReader, Output, Reading
from ..text import check_size
from . import headings
from .cells import (
    CellReader,
    OutputHeading,
    is_initial,
    is_undefined,
    one_output,
    state_names,
    unmarked,
    unprotected,
)

# Flags that nobody would take for the name of a state, unless states are numbers.
_NO_NAMES = {"0", "1", "0.0", "1.0", "yes", "no", "true", "false", *"*+✓✔✗→←"}
_ARROW, _YES = "→", {"1", "1.0", "y", "yes", "true", *"x*+✓✔→"}


class Misfit(FormatError):
    """The table does not fit this layout, and another may be tried."""


class Head(NamedTuple):
    """The first cell of a row or of a column."""

    text: str
    line: int | None


class StateTable:
    """Checks that every cell names states of the table, and raises `Misfit` if one does not.

    Args:
        cells: ``cells[column][row]``.
        is_literal: Take names and headings as they are, with no marks and no label rules.
        is_lenient: Leave out any column that holds no state at all, whatever its heading.
    """

    def __init__(
        self,
        rows: Sequence[Head],
        columns: Sequence[Head],
        cells: Sequence[Sequence[str]],
        *,
        is_literal: bool = False,
        is_lenient: bool = False,
    ) -> None:
        check_size(len(rows), len(columns), columns[0].line)
        self._rows, self._is_literal, self._is_lenient = rows, is_literal, is_lenient
        self._doubts: list[Doubt] = []
        self._dropped: list[tuple[Head, Sequence[str]]] = []
        heads, distinct = [row.text for row in rows], set[str]().union(*cells)
        self._names = list(map(unprotected, heads)) if is_literal else state_names(heads, distinct)
        _check_names(rows, self._names, "state")
        _check_names(columns, [unprotected(column.text) for column in columns], "letter")
        self._columns = list(zip(columns, cells, strict=True))
        if not is_literal:
            self._columns = list(self._letter_columns(CellReader(heads, self._names, ())))
        distinct = set[str]().union(*(column for _, column in self._columns))
        self._reader = reader = CellReader(heads, self._names, distinct)
        self._targets = self._read_cells(reader, self._columns)
        if not self._columns:
            raise Misfit("no column holds the names of states", columns[0].line)
        if reader.may_have_outputs(distinct):
            raise FormatError(
                "each cell may be two targets, or a target and an output; write {1,2} or 1/2",
                rows[0].line,
            )

    def _letter_columns(self, reader: CellReader) -> Iterator[tuple[Head, Sequence[str]]]:
        """A table that is tried the wrong way round has many columns, so it fails soon."""
        for head in (*self._rows, *(head for head, _ in self._columns)):
            if not head.text.isalnum() and _is_cut(head.text):
                raise Misfit(f"the separator has cut {quote(head.text)} inside brackets", head.line)
        for head, column in self._columns:
            if _is_several_columns(head.text, column, self._names):
                cause = f"{quote(head.text)} seems to head several columns, set out with spaces"
                raise Misfit(cause, head.line)
            strays = [cell for cell in dict.fromkeys(column) if reader.targets(cell) is None]
            if isinstance(head.text, OutputHeading) or (
                strays and self._drops(head, column, strays)
            ):
                self._dropped.append((head, column))
            elif any(map(str.isalnum, strays)):
                self._read_cells(reader, [(head, [c if c.isalnum() else "" for c in column])])
            else:
                yield head, column

    def has_targets(self) -> bool:
        return any(self._targets.values())

    def automaton(self, reader: LetterReader | None) -> Reading:
        assembly = Assembly()
        for name, row in zip(self._names, self._rows, strict=True):
            assembly.state(name, row.line)
        meaning = self._meanings(reader)
        for head, column in self._columns:
            for letter in meaning[head.text]:
                number = assembly.letter(self._plain(letter, column, reader, head), head.line)
                assembly.expect(len(column), head.line)
                for source, cell in enumerate(column):
                    for target in self._targets[cell]:
                        assembly.connect(source, number, target)
        automaton = assembly.finish(self._rows[0].line)
        marks = [[row.text for row in self._rows]]
        marks += [
            [_ARROW * (cell.lower() in _YES) for cell in column]
            for head, column in self._dropped
            if headings.names_initial(head.text)
        ]
        initial = [
            q
            for own in marks
            for q, cell in zip(self._names, own, strict=True)
            if is_initial(cell, q)
        ]
        return Reading(automaton, self._doubts, (), partial(self._outputs, meaning), initial)

    def _outputs(self, meaning: dict[str, Meaning]) -> Iterator[Output]:
        """Outputs stand beside targets or states, or in columns for one letter or for all."""

        def last_word(head: Head) -> str:
            return "".join(re.findall(r"\w+", head.text)[-1:])

        shown = [
            (head, column) for head, column in self._dropped if headings.may_head_outputs(head.text)
        ]
        letters = {last_word(head) for head, _ in self._columns}
        of_states = [column for head, column in shown if last_word(head) not in letters]
        for q, (name, row) in enumerate(zip(self._names, self._rows, strict=True)):
            beside = re.findall(rf"{re.escape(name)} ?(?:/ ?|\()([^)]*)", unmarked(row.text))[:1]
            yield Output(
                None, None, name, one_output(beside + [own[q] for own in of_states]), row.line
            )
            for head, column in self._columns:
                texts = [own[q] for other, own in shown if last_word(other) == last_word(head)]
                output = one_output(texts or [self._reader.output(column[q])])
                for letter, target in product(meaning[head.text], self._targets[column[q]]):
                    letter = letter.text if isinstance(letter, Wildcard) else letter
                    yield Output(name, letter, self._names[target], output, row.line)

    def _drops(self, head: Head, column: Sequence[str], strays: list[str]) -> bool:
        """Whether a column holds flags, outputs or notes. It is in doubt unless that is plain."""
        cells = [cell for cell in dict.fromkeys(column) if not is_undefined(cell)]
        are_flags = all(map(headings.is_flag_value, cells))
        names = set(map(str.casefold, self._names))
        is_headed = headings.describes_states(head.text) and (
            are_flags or headings.role(head.text) in ("output", "note")
        )
        ends = {
            re.split(r"\W+", cell.strip("({[]})").casefold())[i] for cell in cells for i in (0, -1)
        }
        if (
            is_headed
            and headings.is_plain(head.text)
            and not (headings.may_be_a_letter(head.text) and not _are_remarks(column))
        ):
            is_plain = all(cell.isdigit() or cell in strays for cell in cells)
        elif ends & names or not (
            is_headed or are_flags or self._is_lenient or _are_remarks(column)
        ):
            return False
        else:
            is_plain = {*map(str.lower, cells)} <= _NO_NAMES and not any(map(str.isdigit, names))
        if not is_plain:
            cause = (
                f"is left out, since {quote(strays[0])} in it is no state, but may be a letter's"
            )
            self._doubts.append(
                Doubt(f"the column {quote(head.text)} {cause}", "letters", head.line)
            )
        return True

    def _meanings(self, reader: LetterReader | None) -> dict[str, Meaning]:
        lines, literal = {}, dict[str, Meaning]()
        for (text, line), column in self._columns:
            if _may_hold_flags(text, column):
                cause = (
                    f"the column {quote(text)} is read as a letter, but may hold flags or outputs"
                )
                self._doubts.append(Doubt(cause, "letters", line))
            if unprotected(text) != text or (self._is_literal and reader is None):
                literal[text] = [unprotected(text)]
            elif reader is None and is_empty_move(text) and all(map(is_undefined, column)):
                literal[text] = []
            else:
                lines[text] = line
        found = meanings(lines, reader, Dialect(has_outputs=False))
        self._doubts += [] if reader else doubts_about_labels(lines, has_outputs=False)
        return literal | found

    def _plain(
        self, letter: Hashable, column: Sequence[str], reader: LetterReader | None, head: Head
    ) -> Hashable:
        """A column such as ``other`` is one more letter, unless it may fill the empty cells."""
        if not isinstance(letter, Wildcard):
            return letter
        others = [cells for _, cells in self._columns if cells is not column]
        if reader is not None or any(
            self._targets[cell] and any(not cells[q] for cells in others)
            for q, cell in enumerate(column)
        ):
            cause = "may be a letter, or fill the empty cells of other columns (write - in those)"
            refuse(head.text, cause, head.line)
        return letter.text

    def _read_cells(
        self, reader: CellReader, columns: Sequence[tuple[Head, Sequence[str]]]
    ) -> dict[str, tuple[int, ...]]:
        found: dict[str, tuple[int, ...]] = {}
        for q, row in enumerate(self._rows):
            for head, column in columns:
                if column[q] not in found:
                    targets = reader.targets(column[q])
                    if targets is None:
                        raise Misfit(
                            f"under {quote(head.text)}, the target {quote(column[q])} has no row;"
                            f" the states are {listing(self._names)} (leave a cell empty for"
                            " undefined)",
                            max(row.line or 0, head.line or 0) or None,
                        )
                    found[column[q]] = targets
        return found


def _check_names(heads: Sequence[Head], names: Sequence[str], role: str) -> None:
    seen = set()
    for (text, line), name in zip(heads, names, strict=True):
        if not text or (role == "state" and text == "-"):
            raise Misfit(f"a {role} has no name: its cell holds {text!r}", line)
        if name in seen:
            hint = " (a list of transitions needs a header such as from,letter,to, or columns=)"
            raise Misfit(f"the {role} {quote(name)} occurs twice{hint * (role == 'state')}", line)
        seen.add(name)


def _is_cut(text: str) -> bool:
    bare = without_quoted(text)
    return len(text) > 1 and unprotected(text) == text and bare.count("(") != bare.count(")")


def _is_several_columns(heading: str, column: Sequence[str], names: Sequence[str]) -> bool:
    """Whether each cell has one target for each word of the heading."""
    count = len(heading.split())
    if count < 2 or any(len(cell.split()) != count for cell in column):
        return False
    known, words = set(names), (word for cell in column for word in cell.split())
    return known.isdisjoint(column) and all(word in known or is_undefined(word) for word in words)


def _are_remarks(column: Sequence[str]) -> bool:
    """Whether each cell is another text, and some are several words."""
    texts = [cell for cell in column if not is_undefined(cell)]
    return len(set(texts)) == len(texts) > 1 and any(re.search(r"\w \w", text) for text in texts)


def _may_hold_flags(heading: str, column: Sequence[str]) -> bool:
    """Where the states are numbers, flags and outputs look like targets."""
    if unprotected(heading) != heading or not headings.describes_states(heading):
        return False
    cells = set(column) - {""}
    return cells == {"0", "1"} or bool(
        headings.role(heading) and cells and all(map(str.isdigit, cells))
    )
