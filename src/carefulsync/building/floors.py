"""Floor plans, on which a robot that cannot see moves from cell to cell."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Iterator
from itertools import islice
from operator import length_hint
from typing import Any

from ..errors import InvalidAutomaton
from ..labels import quote

Cell = tuple[int, int]

#: Each move's change of the row and the column. The first four need no diagonal.
MOVES = {
    **{"N": (-1, 0), "E": (0, 1), "S": (1, 0), "W": (0, -1)},
    **{"NE": (-1, 1), "SE": (1, 1), "SW": (1, -1), "NW": (-1, -1)},
}
FREE, WALL, PIT = ".#O"
MOST_CELLS = 25_000_000
_MOST_MARKS_IN_HEADER = 20
# MovingAI's ground and swamp can be walked on. Its trees and water cannot, nor can what is out of
# bounds, for which it has both @ and O.
_MOVING_AI_MARKS = dict.fromkeys(".GS", FREE) | dict.fromkeys("@OTW", WALL)
_LEGEND = "'.' is a free cell, '#' a wall and 'O' a pit; name others in free=, walls= or pits="
_MOVING_AI_HEADER = re.compile(
    r"\s*type[ \t]+\w+\s+((?:(?:height|width)[ \t]+\d{1,9}\s+){2})map[ \t]*\n", re.I
)


def floor_table(
    plan: object, moves: int, own_marks: tuple[str, str, str]
) -> tuple[list[Cell], list[str], list[list[int]]]:
    """The free cells, the moves, and for each move and cell the target's number, or -1."""
    if moves not in (4, 8):
        raise ValueError(f"moves must be 4 or 8, not {quote(moves)}")
    meanings: dict[str, str] = {}
    for given, meaning in zip(own_marks, (FREE, WALL, PIT), strict=True):
        if not isinstance(given, str) or not meanings.keys().isdisjoint(given):
            raise ValueError(
                f"free, walls and pits must be strings with no mark in common: {quote(given)}"
            )
        meanings |= dict.fromkeys(given, meaning)
    is_text = isinstance(plan, str)
    lines, cuts_corners = (
        _lines_of_text(str(plan), meanings) if is_text else (_lines_of_array(plan), True)
    )
    height, width = len(lines), max(map(len, lines), default=0)
    _check_size(height * width)
    # A border of walls spares each move a look at the edges.
    stride = width + 2
    marks = "".join(WALL + line.ljust(stride - 1, WALL) for line in ("", *lines, ""))
    places = [place for place, mark in enumerate(marks) if mark == FREE]
    if not places:
        raise InvalidAutomaton(
            f"the plan has no free cell in its {height} rows and {width} columns (a free cell is"
            f" {FREE!r} in text, and True in an array)"
        )
    numbers: list[Any] = [-1 if mark == PIT else None for mark in marks]
    for number, place in enumerate(places):
        numbers[place] = number
    own, letters, rows = [numbers[place] for place in places], list(MOVES)[: int(moves)], []
    for down, right in map(MOVES.__getitem__, letters):
        ahead = map(numbers.__getitem__, map((down * stride + right).__add__, places))
        if down and right and not cuts_corners:
            is_open = (marks[p + down * stride] != WALL != marks[p + right] for p in places)
            ahead = map(lambda there, may: there if may else None, ahead, is_open)
        rows.append(
            [here if there is None else there for here, there in zip(own, ahead, strict=True)]
        )
    return [divmod(place - stride - 1, stride) for place in places], letters, rows


def _check_size(cells: int) -> None:
    if cells > MOST_CELLS:
        raise InvalidAutomaton(
            f"the plan has {cells:,} cells or more, past the limit of {MOST_CELLS:,}"
        )


def _lines_of_text(text: str, own: dict[str, str]) -> tuple[list[str], bool]:
    """The lines in our own three marks, and whether a diagonal move may cut a corner."""
    _check_size(len(text) // 3)
    # The lines of text would take twenty times its memory, so its marks are counted first.
    _check_size(sum(map(text.count, {*FREE, *WALL, *PIT, *"GS@TW", *own})) - _MOST_MARKS_IN_HEADER)
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    header = _MOVING_AI_HEADER.match(text)
    body = text[header.end() if header else 0 :]
    _check_extent(body)
    blanks = "".join(mark for mark in own if mark.isspace())
    if header and blanks:
        # The header gives the size, so no blank is a margin.
        lines = body.strip("\n").split("\n")
    else:
        above, indent, lines, below = _framed(body)
        lines = lines if blanks else [line.rstrip() for line in lines]
    if header is None:
        marks = _translated(lines, {mark: mark for mark in FREE + WALL + PIT} | own, _LEGEND)
        if any(own[blank] != WALL for blank in blanks):
            marks = _without_outside(lines, marks)
            first_column = "".join(line[:1] for line in marks)
            for margin, edge in (above, marks[:1]), (indent, [first_column]), (below, marks[-1:]):
                if set(margin) & set(blanks) and "".join(edge).strip(WALL):
                    raise _unclear("the blanks around the plan")
        return marks, True
    sizes = {name.lower(): int(size) for name, size in re.findall(r"(\w+)\s+(\d+)", header[1])}
    height, width = sizes.get("height"), sizes.get("width")
    if len(lines) != height:
        raise InvalidAutomaton(f"the map has {len(lines)} rows, but its header says {height}")
    for row, line in enumerate(lines):
        if len(line) != width:
            cause = f"row {row} of the map has {len(line)} columns, but its header says {width}"
            raise InvalidAutomaton(cause)
    legend = "a MovingAI map has one of . G S @ O T W"
    return _translated(lines, _MOVING_AI_MARKS | own, legend), False


def _check_extent(text: str) -> None:
    """Blank rows hold no marks, yet each counts as wide as the widest."""
    height = text.strip().count("\n") + 1
    for line in re.finditer(r"\S(?:.*\S)?", text):
        _check_size(height * len(line[0]))


def _framed(text: str) -> tuple[str, str, list[str], str]:
    """The blank line above a plan, its shared indentation, its lines, and the blank line below."""
    start = text.rfind("\n", 0, len(text) - len(text.lstrip())) + 1
    end = (text + "\n").find("\n", len(text.rstrip()))
    lines = text[start:end].split("\n")
    indent = lines[0].removesuffix(textwrap.dedent(text[start:end]).partition("\n")[0])
    above, below = text[:start][:-1].rpartition("\n")[2], text[end + 1 :].partition("\n")[0]
    above, *lines, below = (line[len(indent) :] for line in (above, *lines, below))
    return above, indent, lines if text.strip() else [], below


def _without_outside(lines: list[str], marks: list[str]) -> list[str]:
    """Where blanks are cells, those outside the walls of a plan are still no part of it."""
    cells = {(r, c) for r, line in enumerate(marks) for c, mark in enumerate(line) if mark != WALL}
    spans = [range(len(line) - len(line.lstrip()), len(line.rstrip())) for line in lines]
    # A region is outside if it has only the blanks with which lines begin or end.
    rooms = [region for region in _regions(cells) if any(c in spans[r] for r, c in region)]
    if cells and not rooms:
        raise _unclear("the blanks at the ends of the lines")
    for room in rooms if len(rooms) > 1 else ():
        is_blank = all(lines[r][c].isspace() for r, c in room)
        beside = (cell for r, c in room for cell in _neighbours(r, c))
        if is_blank and not all(0 <= r < len(lines) and 0 <= c < len(lines[r]) for r, c in beside):
            raise _unclear("the blanks at row {}, column {}".format(*min(room)))
    inside = set[Cell]().union(*rooms)
    return [
        "".join(mark if (r, c) in inside else WALL for c, mark in enumerate(line))
        for r, line in enumerate(marks)
    ]


def _regions(cells: set[Cell]) -> Iterator[list[Cell]]:
    """The parts into which walls divide the cells."""
    left = set(cells)
    while left:
        region = [left.pop()]
        for cell in region:
            region += (fresh := left.intersection(_neighbours(*cell)))
            left -= fresh
        yield region


def _neighbours(row: int, column: int) -> list[Cell]:
    return [(row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)]


def _unclear(blanks: str) -> InvalidAutomaton:
    return InvalidAutomaton(
        f"{blanks} may be cells, or lie outside the plan; write the cells with another mark, such"
        " as '.', and take the space out of free= and pits="
    )


def _translated(lines: list[str], meanings: dict[str, str], legend: str) -> list[str]:
    known, table = "".join(meanings), str.maketrans(meanings)
    for row, line in enumerate(lines):
        if unknown := re.search(f"[^{re.escape(known)}]", line):
            hint = "; to read a file, pass its text" * (len(lines) == 1)
            raise InvalidAutomaton(
                f"unknown mark {unknown[0]!r} in row {row}, column {unknown.start()}, counted"
                f" from 0 ({legend}){hint}"
            )
    return [line.translate(table) for line in lines]


def _lines_of_array(array: Any) -> list[str]:
    _check_size(getattr(array, "size", 0))
    rows = array.tolist() if hasattr(array, "tolist") else array
    lines, width = [], 0
    for row, cells in enumerate(rows if isinstance(rows, Iterable) else [rows]):
        if isinstance(cells, str) or not isinstance(cells, Iterable):
            raise InvalidAutomaton(
                "a plan is one string with a line for each row, or rows of True and False, not"
                f" {quote(array)}; to read a file, pass its text"
            )
        width = max(width, length_hint(cells))
        _check_size(max(length_hint(rows), row + 1) * max(width, 1))
        values = cells.tolist() if hasattr(cells, "tolist") else list(islice(cells, MOST_CELLS + 1))
        width = max(width, len(values))
        _check_size(width)
        for column, value in enumerate(values):
            # A 1 is a wall in an occupancy grid and a free cell in an image, so it is not guessed.
            if not isinstance(value, bool):
                raise InvalidAutomaton(
                    f"row {row}, column {column} of the plan is {quote(value)}, not True for a free"
                    " cell or False for a wall; compare numbers first, as in grid == 0"
                )
        lines.append("".join([FREE if value else WALL for value in values]))
    return lines
