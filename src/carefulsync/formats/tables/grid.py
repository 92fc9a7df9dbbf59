"""The one path from cells to an automaton, for CSV, Markdown and data frames.

It finds the header, and then the layout: states in rows, states in columns, or a list of
transitions. A table is read if just one of these fits it, or if its headings say which.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from ...errors import FormatError
from ...labels import counted, quote
from ..reading import Options, Reading, Row, StatesIn, only_reading
from ..sizes import MARGIN, Layout, first_block, refuse_if_too_large
from ..text import check_size
from . import headings
from .cells import OutputHeading, is_initial, is_undefined, needs_protection, unmarked, unprotected
from .state_table import Head, Misfit, StateTable
from .transition_list import (
    automaton_of_list,
    check_is_no_header,
    check_other_columns,
    layouts_of_list,
    places_given,
    places_named,
)

#: The corner cell of the tables that we write.
OUR_CORNER = "state"
# Lines of title that may stand above a header.
_MOST_TITLES = 7


def automaton_of_grid(rows: list[Row], options: Options) -> Reading:
    if not rows:
        raise FormatError("every cell is empty", 1)
    if (ours := _our_table(rows, options)) is not None:
        reading = ours.automaton(options.letters)
        # Nobody but us protects a name, so such a table is certainly ours.
        names = (*rows[0].cells, *(row.cells[0] for row in rows))
        is_ours = any(unprotected(name) != name for name in names)
        return Reading.exact(reading.automaton) if is_ours else reading
    rows = _without_titles(_without_margin(rows))
    if options.columns is not None:
        places, has_header = places_given(options.columns, rows[0])
        if not has_header:
            check_is_no_header(rows, places)
        return automaton_of_list(rows[has_header:], places, options.letters)
    header, *body = rows
    if not body:
        raise FormatError("there are no rows of states below the header", header.line)
    if options.states_in is None and (named := places_named(header.cells)) is not None:
        _check_is_no_table(rows)
        check_other_columns(header, body, named)
        return automaton_of_list(body, named, options.letters)
    if options.outputs:
        # Where states are numbers, only the caller's word shows that such a column is no letter's.
        header.cells[1:] = [
            OutputHeading(cell)
            if headings.role(cell) == "output" and headings.is_plain(cell)
            else cell
            for cell in header.cells[1:]
        ]
    return _automaton_of_table(_with_states_first(_without_first_marks(rows)), options)


def check_grid_size(text: str, rows_of: Callable[[str], list[Row]], options: Options) -> None:
    """Refuse a large text whose rows are too many both for a list and for a table."""
    try:
        top = rows_of(first_block(text))[:MARGIN]
    except FormatError:
        return
    layouts = layouts_of_list(top, options)
    if top and not layouts:
        # A table has either its states or its letters in the first column, and the others across.
        header = max(top, key=lambda row: row.width).cells
        across = len({cell for cell in header if cell.isalnum()}) - MARGIN
        check_size(across, 0, 1)
        layouts = [Layout((0,), None, across)]
    refuse_if_too_large(text, lambda block: [row.cells for row in rows_of(block)], layouts, options)


def is_written_by_us(rows: Sequence[Row]) -> bool:
    """Whether `dump` writes exactly these cells for some automaton."""
    header, *body = rows
    if header.cells[0] != OUR_CORNER or not body or len(header.cells) < 2:
        return False
    names = {row.cells[0] for row in body}
    labels = [*names, *header.cells[1:]]
    return (
        len(names) == len(body)
        and all(a.isalnum() or unprotected(a) != a or not needs_protection(a) for a in labels)
        and all(len(row.cells) == len(header.cells) for row in body)
        and set[str]().union(*(row.cells[1:] for row in body)) - {""} <= names
    )


def _our_table(rows: list[Row], options: Options) -> StateTable | None:
    """What we wrote reads back as it was, even where its names look like marks or headings."""
    is_settled = options.columns is not None or options.states_in == "columns" or options.outputs
    if not is_settled and is_written_by_us(rows):
        return _table(rows[0], rows[1:], "rows", is_literal=True)
    return None


def _without_margin(rows: list[Row]) -> list[Row]:
    """The table without empty columns to its left, where only titles may stand."""
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows[-2:])
    top = max((i + 1 for i, row in enumerate(rows) if any(row.cells[:margin])), default=0)
    if margin and all(sum(map(bool, row.cells)) == 1 for row in rows[:top]):
        # Above a column of marks the header is blank too, but there the margin is not empty.
        is_marks = top and unmarked(rows[top - 1].cells[0]) == ""
        return rows if is_marks else [Row(row.line, row.cells[margin:]) for row in rows[top:]]
    return rows


def _without_titles(rows: list[Row]) -> list[Row]:
    start = next((i for i, row in enumerate(rows) if row.width > 1), None)
    if start is None:
        raise FormatError("expected a header with a corner cell and then the letters", rows[0].line)
    names = {unmarked(row.cells[0]) for row in rows[start + 1 :]}
    # A title may fill several cells. It is passed over only for a row that cannot be a state's.
    for i, row in enumerate(rows[start + 1 : start + 1 + _MOST_TITLES], start + 1):
        letters = row.cells[1 : row.width]
        is_header = not row.cells[0] or (
            not any(cell in names or is_undefined(cell) for cell in letters)
            and not any("/" in cell or "{" in cell for cell in letters)
        )
        is_widest = row.width > max(above.width for above in rows[:i])
        if is_header and is_widest and not _groups_columns(rows[i - 1]):
            return rows[i:]
    return rows[start:]


def _groups_columns(row: Row) -> bool:
    return any(headings.role(cell) == "output" for cell in row.cells[1:])


def _without_first_marks(rows: list[Row]) -> list[Row]:
    """The table without a first column of marks, of flags or of row numbers."""
    header, *body = rows
    corner, firsts = header.cells[0], {row.cells[0] for row in body}
    are_marks = all(not unmarked(cell) for cell in firsts)
    are_flags = headings.may_head_flags(corner) and all(map(headings.is_flag_value, firsts - {""}))
    is_numbering = headings.names_states(header.cell(1)) and all(map(str.isdigit, firsts))
    if header.width > 2 and (are_marks or are_flags or (is_numbering and not corner)):
        for _, cells in body:
            # The mark of the initial state moves to its name.
            cells[1:2] = ["→" * is_initial(cells[0], "") + cell for cell in cells[1:2]]
        return _without_first_marks([Row(row.line, row.cells[1:] or [""]) for row in rows])
    return rows


def _with_states_first(rows: list[Row]) -> list[Row]:
    """Move a column headed ``state`` to the front, if it names each row and the corner does not."""
    header, *body = rows
    named = [i for i, cell in enumerate(header.cells) if headings.names_only_states(cell)]
    if len(named) != 1 or headings.corner_hint(header.cells[0]) or not header.cells[0]:
        return rows
    (place,) = named
    if len({row.cell(place) for row in body} - {""}) < len(body):
        return rows
    return [
        Row(line, [*cells[place : place + 1], *cells[:place], *cells[place + 1 :]])
        for line, cells in rows
    ]


def _check_is_no_table(rows: list[Row]) -> None:
    header, *body = rows
    if headings.role(header.cells[0]) is None and headings.names_states(header.cells[0]):
        with suppress(Misfit):
            _table(header, body, "rows")
            raise FormatError(
                "this may be a list of transitions or a table with a row for each state; pass"
                " columns= or states_in='rows'",
                header.line,
            )


def _automaton_of_table(rows: list[Row], options: Options) -> Reading:
    fitting: dict[StatesIn, list[StateTable]] = {}
    misfits = []
    layouts: list[StatesIn] = [options.states_in] if options.states_in else ["rows", "columns"]
    for states_in in layouts:
        for header, body in _headers(rows, states_in):
            try:
                fitting.setdefault(states_in, []).append(_table(header, body, states_in))
            except Misfit as misfit:
                misfits.append((states_in, misfit))
    fitting = {states_in: tables for states_in, tables in fitting.items() if tables}
    if options.states_in is None:
        _check_has_header(rows)
    if not fitting:
        likely = _likely_layout(rows) if options.states_in is None else options.states_in
        with suppress(Misfit):
            table = _table(*_headers(rows, likely)[0], likely, is_lenient=True)
            if table.has_targets():
                return table.automaton(options.letters)
        cause = next(misfit for states_in, misfit in misfits if states_in == likely)
        text = cause.cause if likely == "rows" else cause.cause.replace("no row", "no column")
        raise FormatError(text, cause.line)
    if len(fitting) > 1:
        hint = headings.corner_hint(rows[0].cells[0])
        if hint or not fitting["rows"][0].has_targets():
            fitting = {"rows": fitting[hint or "rows"]}
    candidates = {
        f"its states in {states_in}" + " under its other header" * place: partial(
            table.automaton, options.letters
        )
        for states_in, tables in fitting.items()
        for place, table in enumerate(tables)
    }
    return only_reading(candidates, "pass states_in='rows' or 'columns', and keep one header")


def _headers(rows: list[Row], states_in: StatesIn) -> list[tuple[Row, list[Row]]]:
    """The rows that may be the header, each with the body below it.

    Of two header rows, one may hold the states' outputs or flags, or group the columns.
    """
    first, second, *body = rows
    if second.cells[0] or not body:
        return [(first, [second, *body])]
    if states_in == "columns":

        def as_outputs(row: Row, header: Row) -> Row:
            cells = map(row.cell, range(1, header.width))
            return Row(row.line, [OutputHeading("their outputs"), *cells])

        orders = ((second, first), (first, second))
        return [(header, [*body, as_outputs(other, header)]) for header, other in orders]
    titles, names = first.cells[1 : second.width], {row.cells[0] for row in body}
    is_a_row = not names.isdisjoint(second.cells) and len(set(titles) - {""}) == second.width - 1
    if is_a_row and not any(map(headings.role, titles)):
        return [(first, [second, *body])]
    cells, group = list[str](), ""
    for place in range(max(first.width, second.width)):
        group = first.cell(place) or group
        if place and headings.role(group) == "output":
            cells.append(OutputHeading(f"output {second.cell(place) or place * '_'}"))
        else:
            cells.append(second.cell(place) or first.cell(place))
    if _groups_columns(first):
        body = [Row(row.line, list(map(row.cell, range(len(cells))))) for row in body]
    return [(Row(second.line, cells), body)]


def _table(header: Row, body: list[Row], states_in: StatesIn, **manner: bool) -> StateTable:
    width = header.width
    if width < 2:
        raise Misfit("expected a header with a corner cell and then the letters", header.line)
    for row in body:
        if not row.width <= width <= len(row.cells):
            raise Misfit(
                f"the row has {counted(min(max(row.width, width), len(row.cells)) - 1, 'target')},"
                f" but the header on line {header.line} has {counted(width - 1, 'heading')}"
                " (write - for undefined)",
                row.line,
            )
    left = [Head(row.cells[0], row.line) for row in body]
    top = [Head(cell, header.line) for cell in header.cells[1:width]]
    cells = [row.cells[1:width] for row in body]
    if states_in == "columns":
        return StateTable(top, left, cells, **manner)
    return StateTable(left, top, list(zip(*cells, strict=True)), **manner)


def _likely_layout(rows: list[Row]) -> StatesIn:
    """Of two layouts that do not fit, the one whose fault is worth reporting."""
    left = {unmarked(row.cells[0]) for row in rows[1:]} - {""}
    if rows[1].cells[0] and len(left) < len(rows) - 1:
        return "rows"
    top = {unmarked(cell) for row in rows[: 1 if rows[1].cells[0] else 2] for cell in row.cells[1:]}
    cells = [cell.partition("/")[0].strip() for row in rows[1:] for cell in row.cells[1:] if cell]
    return (
        "columns"
        if sum(map(top.__contains__, cells)) > sum(map(left.__contains__, cells))
        else "rows"
    )


def _check_has_header(rows: list[Row]) -> None:
    """Refuse a first row that is like the others, since reading it as letters loses a state."""
    header, *body = rows
    corner = unmarked(header.cells[0])
    names = {unmarked(row.cells[0]) for row in body}
    cells = [cell.partition("/")[0].strip() for cell in header.cells[1 : header.width]]
    if not corner or not all(c in names or c == corner or is_undefined(c) for c in cells):
        return
    is_a_target = corner not in names and any(corner in row.cells[1:] for row in rows)
    is_named = len(corner) > 1 and headings.corner_hint(corner) and corner.isalpha()
    heads_numbers = not corner.isdigit() and all(map(str.isdigit, names))
    if is_a_target or not (is_named or heads_numbers or corner == "δ"):
        raise FormatError(
            f"the table seems to have no header: its first row is like a state {quote(corner)} with"
            " its targets; add a row such as state,a,b, or pass states_in='rows' if this is one",
            header.line,
        )
