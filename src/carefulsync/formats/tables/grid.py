"""The one path from cells to an automaton, for CSV, Markdown and data frames.

It finds the header, and then the layout: states in rows, states in columns, or a list of
transitions. A table is read if just one of these fits it, or if its headings say which.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from ...errors import FormatError
from ...labels import counted, quote
from ..reading import Line, Options, Reading, StatesIn, Unclear, only_reading
from ..text import check_size
from . import headings, transition_list
from .cells import OutputHeading, is_initial, is_undefined, needs_protection, unmarked, unprotected
from .state_table import Head, Misfit, StateTable
from .transition_list import Places, automaton_of_list, places_given, places_named

#: The corner cell of the tables that we write.
OUR_CORNER = "state"
# Lines of title that may stand above a header.
_MOST_TITLES = 7
# So many first cells may be titles, headers or notes, and no names.
_ROWS_PER_CHECK = 64


def automaton_of_grid(rows: list[Line], options: Options) -> Reading:
    if not rows:
        raise FormatError("every cell is empty", 1)
    if (ours := _our_table(rows, options)) is not None:
        # Nobody but us protects a name, so such a table is certainly ours.
        names = [*rows[0].cells, *(row.cells[0] for row in rows)]
        is_ours = options.is_pristine or any(unprotected(name) != name for name in names)
        reading = ours.automaton(options.letters, is_ours=is_ours)
        return Reading.exact(reading.automaton) if is_ours else reading
    rows = _without_titles(_without_margin(rows))
    # A table that runs over several pages has its header on each.
    rows[1:] = [row for row in rows[1:] if row.cells != rows[0].cells]
    if options.columns is not None:
        places, has_header = places_given(options.columns, rows[0])
        if not has_header:
            transition_list.check_is_no_header(rows, places)
        return automaton_of_list(rows[has_header:], places, options.letters)
    header, *body = rows
    if not body:
        raise FormatError("there are no rows of states below the header", header.line)
    if options.states_in is None and (named := places_named(header.cells)) is not None:
        _check_is_no_table(rows, named)
        transition_list.check_other_columns(header, body, named)
        return automaton_of_list(body, named, options.letters)
    roles = [headings.role(cell) for cell in header.cells]
    if options.states_in is None and {"source", "target"} <= set(roles) and len(roles) == 3:
        ends = [roles.index("source"), roles.index("target")]
        names = [header.cells[place] for place in (ends[0], 3 - sum(ends), ends[1])]
        raise Unclear(
            f"{quote(names[1])} may head the letters of a list of transitions; pass columns={names}"
            " if so, or states_in='rows' if this is a table with a row for each state",
            header.line,
        )
    if options.outputs:
        # Where states are numbers, only the caller's word shows that such a column is no letter's.
        header.cells[1:] = [
            OutputHeading(cell)
            if headings.role(cell) == "output" and headings.is_plain(cell)
            else cell
            for cell in header.cells[1:]
        ]
    return _automaton_of_table(_with_states_first(_without_first_marks(rows)), options)


def counting(rows: Iterable[Line]) -> Iterator[Line]:
    """The rows, unless their first cells alone are far more than any automaton has names."""
    firsts, is_numbered = set[str](), False
    for row in rows:
        is_numbered |= not firsts and (not row.cells[0] or headings.role(row.cells[0]) == "note")
        firsts.add("" if is_numbered else row.cells[0])
        if not len(firsts) % _ROWS_PER_CHECK:
            check_size(len(firsts) - _ROWS_PER_CHECK, 0, row.line)
        yield row


def is_written_by_us(rows: Sequence[Line]) -> bool:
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


def _our_table(rows: list[Line], options: Options) -> StateTable | None:
    """What we wrote reads back as it was, even where its names look like marks or headings."""
    is_settled = options.columns is not None or options.states_in == "columns" or options.outputs
    if not is_settled and is_written_by_us(rows):
        return _table(rows[0], rows[1:], "rows", is_literal=True)
    return None


def _without_margin(rows: list[Line]) -> list[Line]:
    """The table without empty columns to its left, where only titles may stand."""
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows[-2:])
    top = max((i + 1 for i, row in enumerate(rows) if any(row.cells[:margin])), default=0)
    if margin and all(sum(map(bool, row.cells)) == 1 for row in rows[:top]):
        # Above a column of marks the header is blank too, but there the margin is not empty.
        is_marks = top and unmarked(rows[top - 1].cells[0]) == ""
        return rows if is_marks else [Line(row.line, row.cells[margin:]) for row in rows[top:]]
    return rows


def _without_titles(rows: list[Line]) -> list[Line]:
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


def _groups_columns(row: Line) -> bool:
    return any(headings.role(cell) == "output" for cell in row.cells[1:])


def _without_first_marks(rows: list[Line]) -> list[Line]:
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
        return _without_first_marks([Line(row.line, row.cells[1:] or [""]) for row in rows])
    return rows


def _with_states_first(rows: list[Line]) -> list[Line]:
    """Move a column headed ``state`` to the front, if it names each row and the corner does not."""
    header, *body = rows
    named = [i for i, cell in enumerate(header.cells) if headings.names_only_states(cell)]
    if len(named) != 1 or headings.corner_hint(header.cells[0]) or not header.cells[0]:
        return rows
    (place,) = named
    if len({row.cell(place) for row in body} - {""}) < len(body):
        return rows
    return [
        Line(line, [*cells[place : place + 1], *cells[:place], *cells[place + 1 :]])
        for line, cells in rows
    ]


def _check_is_no_table(rows: list[Line], places: Places) -> None:
    header, *body = rows
    if headings.role(header.cells[0]) is None and headings.names_states(header.cells[0]):
        with suppress(Misfit):
            _table(header, body, "rows")
            raise Unclear(
                "this may be a list of transitions or a table with a row for each state; pass"
                f" columns={[header.cells[place] for place in places[:3]]} or states_in='rows'",
                header.line,
            )


def _automaton_of_table(rows: list[Line], options: Options) -> Reading:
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
    corner, is_narrow = rows[0].cells[0], rows[0].width == 3 and options.states_in is None
    if is_narrow and "rows" not in fitting and corner and headings.corner_hint(corner) != "columns":
        raise FormatError(
            "this may be a list of transitions or a table with a column for each state; pass"
            " columns=['state', 'letter', 'target'] or states_in='columns'",
            rows[0].line,
        )
    if len(fitting) > 1:
        hint = headings.corner_hint(corner)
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


def _headers(rows: list[Line], states_in: StatesIn) -> list[tuple[Line, list[Line]]]:
    """The rows that may be the header, each with the body below it.

    Of two header rows, one may hold the states' outputs or flags, or group the columns.
    """
    first, second, *body = rows
    if second.cells[0] or not body:
        return [(first, [second, *body])]
    if states_in == "columns":

        def as_outputs(row: Line, header: Line) -> Line:
            cells = map(row.cell, range(1, header.width))
            return Line(row.line, [OutputHeading("their outputs"), *cells])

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
        body = [Line(row.line, list(map(row.cell, range(len(cells))))) for row in body]
    return [(Line(second.line, cells), body)]


def _table(header: Line, body: list[Line], states_in: StatesIn, **manner: bool) -> StateTable:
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


def _likely_layout(rows: list[Line]) -> StatesIn:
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


def _check_has_header(rows: list[Line]) -> None:
    """Refuse a first row that is like the others, since reading it as letters loses a state."""
    header, *body = rows
    corner = unmarked(header.cells[0])
    names = {unmarked(row.cells[0]) for row in body}
    cells = [cell.partition("/")[0].strip() for cell in header.cells[1 : header.width]]
    is_a_move = corner in names and len(cells) == 2 and any(cells[1] in row.cells for row in body)
    are_targets = all(c in names or c == corner or is_undefined(c) for c in cells)
    if not corner or not (are_targets or is_a_move):
        return
    is_a_target = is_a_move or (corner not in names and any(corner in r.cells[1:] for r in rows))
    is_named = len(corner) > 1 and headings.corner_hint(corner) and corner.isalpha()
    heads_numbers = not corner.isdigit() and all(map(str.isdigit, names))
    if is_a_target or not (is_named or heads_numbers or corner == "δ"):
        raise FormatError(
            f"the table seems to have no header: its first row is like a state {quote(corner)} with"
            " its targets; add a row such as state,a,b, or pass states_in='rows' if this is one",
            header.line,
        )
