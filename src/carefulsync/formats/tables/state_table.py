"""A table with a row for each state and a column for each letter."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from itertools import compress, product
from typing import NamedTuple

from ...errors import FormatError
from ...labels import listing, quote
from ..assembly import Assembly
from ..edge_labels.rules import Dialect, Meaning, Wildcard, given_letters, meanings
from ..edge_labels.syntax import is_empty_move, refuse, without_quoted
from ..reading import Output, Reading, Renaming, Unclear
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
        is_lenient: Leave out any column that holds no state at all, as a guess.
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
        #: The columns that were left out on a guess, each with a cell that is no state.
        self._guessed: dict[Head, str] = {}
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

    def automaton(self, given: Renaming, *, is_ours: bool = False) -> Reading:
        """`is_ours` says that `dump` would write this very file."""
        for (text, line), stray in self._guessed.items():
            if given.get(text) != []:
                raise Unclear(
                    f"the column {quote(text)} may be a letter's, but {quote(stray)} in it is no"
                    f" state; give that state a row, or pass letters={{{text!r}: []}} to drop the"
                    " column",
                    line,
                )
        for (text, line), column in self._columns:
            if given.get(text) is None and _may_hold_flags(text, column, self._names, is_ours):
                cause = f"the column {quote(text)} may hold flags or outputs"
                raise Unclear(f"{cause}; {given.advice(text, [])}", line)
        assembly = Assembly()
        for name, row in zip(self._names, self._rows, strict=True):
            assembly.state(name, row.line)
        meaning = self._meanings(given)
        for head, column in self._columns:
            for letter in meaning[head.text]:
                number = assembly.letter(self._plain(letter, column, head), head.line)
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
        # A row of blanks may be a footnote.
        listed = {q for _, own in self._columns + self._dropped for q in compress(self._names, own)}
        outputs = partial(self._outputs, meaning)
        return Reading(automaton, (), outputs, initial, listed, assembly.line_of)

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
        """Whether a column holds flags, outputs or notes. Unless that is plain, it is a guess."""
        cells = [cell for cell in dict.fromkeys(column) if not is_undefined(cell)]
        is_headed = headings.describes_states(head.text) and headings.is_plain(head.text)
        is_headed &= _are_remarks(column) or not headings.may_be_a_letter(head.text)
        if is_headed and headings.role(head.text) not in ("output", "note"):
            is_headed = all(map(headings.is_flag_value, cells))
        if is_headed and all(cell.isdigit() or cell in strays for cell in cells):
            return True
        are_flags = {*map(str.lower, cells)} <= _NO_NAMES and not head.text.isdigit()
        if are_flags and not any(map(str.isdigit, self._names)):
            return True
        ends = {
            re.split(r"\W+", cell.strip("({[]})").casefold())[i] for cell in cells for i in (0, -1)
        }
        if self._is_lenient and ends.isdisjoint(map(str.casefold, self._names)):
            self._guessed[head] = strays[0]
        return head in self._guessed

    def _meanings(self, given: Renaming) -> dict[str, Meaning]:
        lines, literal = {}, dict[str, Meaning]()
        for (text, line), column in self._columns:
            if (own := given_letters(unprotected(text), given)) is not None:
                literal[text] = own
            elif unprotected(text) != text or self._is_literal:
                literal[text] = [unprotected(text)]
            elif is_empty_move(text) and all(map(is_undefined, column)):
                literal[text] = []
            else:
                lines[text] = line
        return literal | meanings(lines, given, Dialect(has_outputs=False))

    def _plain(self, letter: Hashable, column: Sequence[str], head: Head) -> Hashable:
        """A column such as ``other`` is one more letter, unless it may fill the empty cells."""
        if not isinstance(letter, Wildcard):
            return letter
        others = [cells for _, cells in self._columns if cells is not column]
        if any(
            self._targets[cell] and any(not cells[q] for cells in others)
            for q, cell in enumerate(column)
        ):
            cause = "may be a letter, or fill the empty cells of other columns (write those out)"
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


def _may_hold_flags(heading: str, column: Sequence[str], names: list[str], is_ours: bool) -> bool:
    """Where the states are numbers, flags and outputs look like targets.

    Releases before 0.3.0 wrote such headings bare. People write the very same files, so even those
    are refused if a column that is plainly headed as one of flags keeps to two of several states.
    """
    if unprotected(heading) != heading or not headings.describes_states(heading):
        return False
    cells, role = set(column) - {""}, headings.role(heading)
    if is_ours:
        is_plain = heading == "F" or (role and not headings.may_be_a_letter(heading))
        return bool(is_plain) and set(column) == {"0", "1"} and len(names) > 2
    return cells == {"0", "1"} or bool(role and cells and all(map(str.isdigit, cells)))
