"""A table with a row for each state and a column for each letter."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ...errors import FormatError
from ...labels import listing, quote
from ..assembly import Assembly
from ..labels.rules import Dialect, Meaning, Wildcard, meanings
from ..labels.syntax import is_empty_move, refuse
from ..reading import LetterReader, Loaded
from ..text import check_size
from . import headings
from .cells import CellReader, is_undefined, state_names, unprotected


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
    """

    def __init__(
        self,
        rows: Sequence[Head],
        columns: Sequence[Head],
        cells: Sequence[Sequence[str]],
        *,
        is_literal: bool = False,
    ) -> None:
        check_size(len(rows), len(columns), columns[0].line)
        self._rows, self._is_literal = rows, is_literal
        heads, distinct = [row.text for row in rows], set[str]().union(*cells)
        self._names = list(map(unprotected, heads)) if is_literal else state_names(heads, distinct)
        _check_names(rows, self._names, "state")
        _check_names(columns, [unprotected(column.text) for column in columns], "letter")
        for head in () if is_literal else (*rows, *columns):
            if _is_cut(head.text):
                raise Misfit(f"the separator has cut {quote(head.text)} inside brackets", head.line)
        bare = CellReader(heads, self._names, ())
        self._columns = [
            (head, column)
            for head, column in zip(columns, cells, strict=True)
            if is_literal or not _describes_states(head.text, set(column), bare)
        ]
        distinct = set[str]().union(*(column for _, column in self._columns))
        reader = CellReader(heads, self._names, distinct)
        self._targets = self._read_cells(reader)
        if not self._columns:
            raise Misfit("no column holds the names of states", columns[0].line)
        if reader.may_have_outputs(distinct):
            raise FormatError(
                "each cell may be two targets, or a target and an output; write {1,2} or 1/2",
                rows[0].line,
            )

    def has_targets(self) -> bool:
        return any(self._targets.values())

    def automaton(self, reader: LetterReader | None) -> Loaded:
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
        return assembly.finish(self._rows[0].line)

    def _meanings(self, reader: LetterReader | None) -> dict[str, Meaning]:
        lines, literal = {}, dict[str, Meaning]()
        for (text, line), column in self._columns:
            is_protected = unprotected(text) != text
            if reader is None and not is_protected:
                _check_is_a_letter(text, set(column), self._is_literal, line)
                if is_empty_move(text) and all(map(is_undefined, column)):
                    literal[text] = [text] if self._is_literal else []
                    continue
            if is_protected or (self._is_literal and reader is None and not is_empty_move(text)):
                literal[text] = [unprotected(text)]
            else:
                lines[text] = line
        return literal | meanings(lines, reader, Dialect(has_outputs=False))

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

    def _read_cells(self, reader: CellReader) -> dict[str, tuple[int, ...]]:
        found: dict[str, tuple[int, ...]] = {}
        for q, row in enumerate(self._rows):
            for head, column in self._columns:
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
    return len(text) > 1 and unprotected(text) == text and text.count("(") != text.count(")")


def _describes_states(heading: str, cells: set[str], reader: CellReader) -> bool:
    """Whether a column holds flags, outputs or notes, which cannot all be targets."""
    are_flags = all(headings.is_flag_value(cell) or is_undefined(cell) for cell in cells)
    if headings.role(heading) not in ("output", "note"):
        is_unnamed = are_flags and not headings.may_head_flags(heading)
        if not are_flags or (is_unnamed and any(map(reader.targets, cells))):
            return False
    return any(reader.targets(cell) is None for cell in cells)


def _check_is_a_letter(heading: str, cells: set[str], is_ours: bool, line: int | None) -> None:
    """With states named 0 and 1, flags and outputs look like targets."""
    is_clear_name = headings.role(heading) and not is_ours
    are_like_flags = cells == {"0", "1"} or (is_clear_name and {"", "0", "1"} >= cells != {""})
    if are_like_flags and headings.may_head_flags(heading):
        raise FormatError(
            f"the column {quote(heading)} may be a letter, or hold flags or outputs; pass letters="
            " with a function that gives [] for it, or [heading] for every heading",
            line,
        )
