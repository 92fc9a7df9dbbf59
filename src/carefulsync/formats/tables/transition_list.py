"""A list of transitions: one row for each, with its state, letter and target in some order."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from ...errors import FormatError
from ...labels import counted, quote
from ..labels.edge_list import Edge, automaton_of_edges
from ..reading import Columns, Doubt, LetterReader, Options, Reading, Row
from ..sizes import Layout
from . import headings
from .cells import Several, is_initial, is_undefined, one_output, unmarked, unprotected

COLUMNS_ADVICE = "pass columns=, such as columns=['state', 'letter', 'output', 'target']"
# A list need not name undefined transitions at all, and protocols have states of these names.
_NULLS = ("none", "null", "nil")


class Places(NamedTuple):
    """The position of each of the three columns, and the number of columns."""

    source: int
    letter: int
    target: int
    width: int
    outputs: tuple[int, ...] = ()


def places_named(cells: Sequence[str]) -> Places | None:
    """The columns that a header names, or None if it does not name each of the three once."""
    roles = [headings.role(cell) for cell in cells]
    found: dict[headings.Role, int] = {}
    for role in ("target", "letter", "source"):
        clear = [i for i, own in enumerate(roles) if own == role]
        unclear = [i for i, own in enumerate(roles) if own in (None, "flag")]
        weak = [i for i in unclear if i not in found.values() and headings.may_name(cells[i], role)]
        if len(clear or weak) != 1:
            return None
        found[role] = (clear or weak)[0]
    return Places(found["source"], found["letter"], found["target"], len(cells), _outputs_in(cells))


def _outputs_in(header: Sequence[str]) -> tuple[int, ...]:
    return tuple(place for place, cell in enumerate(header) if headings.role(cell) == "output")


def check_other_columns(header: Row, body: Sequence[Row], places: Places) -> None:
    """A column of guards, stack symbols or probabilities would change what the others mean."""
    for place, cell in enumerate(header.cells):
        is_harmless = not cell or headings.role(cell) or headings.may_head_flags(cell)
        is_harmless = is_harmless or headings.may_name(cell, "letter")
        if place in places[:3] or is_harmless:
            continue
        if not all(is_undefined(row.cell(place)) for row in body):
            raise FormatError(
                f"the column {quote(cell)} of this list of transitions is not understood; to"
                f" ignore it, {COLUMNS_ADVICE}",
                header.line,
            )


def places_given(columns: Columns, first: Row) -> tuple[Places, bool]:
    """The columns that the caller names, and whether the first row is a header."""
    given = columns.replace(",", " ").split() if isinstance(columns, str) else list(columns)
    by_role = places_named([name if isinstance(name, str) else "" for name in given])
    has_header = places_named(first.cells) is not None
    if all(name in first.cells for name in given) and (by_role or len(set(given)) == 3):
        names = [given[place] for place in by_role[:3]] if by_role else given
        source, letter, target = (first.cells.index(str(name)) for name in names)
        return Places(source, letter, target, len(first.cells), _outputs_in(first.cells)), True
    numbers = [place for place in given if type(place) is int and place >= 0]
    if len(set(numbers)) == len(given) == 3:
        source, letter, target = numbers
        return Places(source, letter, target, max(first.width, max(numbers) + 1)), has_header
    if by_role is None:
        raise ValueError(
            f"columns={quote(columns)} does not say which is which; list every column's role"
            " ('state', 'letter', 'target', or None to ignore it), or give the three headings or"
            " positions in that order"
        )
    return by_role, has_header


def layouts_of_list(top: Sequence[Row], options: Options) -> list[Layout]:
    """The layouts of a list that the caller or one of the first rows names."""
    if options.columns is not None:
        found = []
        for row in top:
            with suppress(ValueError):
                found.append(places_given(options.columns, row)[0])
    else:
        named = (places_named(row.cells) for row in top if options.states_in is None)
        found = list(filter(None, named))
    return [Layout((own.source, own.target), own.letter) for own in found]


def check_is_no_header(rows: Sequence[Row], places: Places) -> None:
    """A header that was taken for a transition would add two states, and end in a false None."""
    first, *rest = rows
    known = {row.cell(place) for row in rest for place in places[:3]}
    if len(rest) > 1 and known.isdisjoint(first.cell(place) for place in places[:3]):
        raise FormatError(
            "this line shares nothing with the others, so it may be a header; if so, give its"
            " headings in columns=, in the order state, letter, target",
            first.line,
        )


def automaton_of_list(
    rows: Sequence[Row],
    places: Places,
    reader: LetterReader | None,
    states: Iterable[Hashable] = (),
) -> Reading:
    for row in rows:
        if row.width > places.width or len(row.cells) <= max(places[:3]):
            cause = (
                f"the line has {counted(row.width, 'field')}, but a transition has {places.width}"
            )
            raise FormatError(cause, row.line)
        if not row.cells[places.source]:
            raise FormatError("the transition has no state to start from", row.line)
    ends = {row.cells[place] for row in rows for place in (places.source, places.target)}
    names = {cell: _name(cell, ends) for cell in ends}
    sources = dict.fromkeys([*states, *(names[row.cells[places.source]] for row in rows)])
    targets = {cell: _targets(cell, names[cell], sources) for cell in ends}
    edges = []
    for line, cells in rows:
        text, source = cells[places.letter], names[cells[places.source]]
        label = text if unprotected(text) == text else (unprotected(text),)
        if any("/" in target and target not in sources for target in targets[cells[places.target]]):
            cause = f"the target {quote(cells[places.target])} may hold an output"
            raise FormatError(f"{cause}; give outputs a column of their own", line)
        output = one_output(Row(line, cells).cell(place) for place in places.outputs)
        edges += [Edge(source, label, q, line, output) for q in targets[cells[places.target]]]
    reading = automaton_of_edges(edges, reader, states=sources, line=rows[0].line if rows else 1)
    for cell in sorted(cell for cell in ends if cell.lower() in _NULLS and not targets[cell]):
        cause = f"the target {quote(cell)} is read as undefined, but may be a state"
        reading.doubts.append(Doubt(cause, "states"))
    return reading._replace(initial=[names[cell] for cell in ends if is_initial(cell, names[cell])])


def _name(cell: str, cells: set[str]) -> str:
    """A mark goes if it is an arrow, or if the bare name occurs too."""
    bare = unmarked(cell) if not cell.isalnum() else cell
    if cell.endswith(".0") and cell[:-2].isdigit():
        return cell[:-2]
    is_marked = bare and (bare in cells or cell[0] in "-→*")
    return bare if is_marked and unprotected(cell) == cell else unprotected(cell)


def _targets(cell: str, name: str, sources: dict[Hashable, None]) -> list[str]:
    if isinstance(cell, Several):
        return cell.names
    if name in sources or unprotected(cell) != cell:
        return [name]
    if is_undefined(cell):
        return []
    inner = cell[1:-1] if cell[:1] + cell[-1:] in ("{}", "[]") else cell
    parts = [part.strip(" '") for part in inner.replace("|", ",").replace(";", ",").split(",")]
    if len(parts) == 1 and all(word in sources for word in inner.split()):
        parts = inner.split()
    is_set = any(part in sources for part in parts) or (inner != cell and _are_plain(sources))
    return parts if is_set else [name]


def _are_plain(states: Iterable[Hashable]) -> bool:
    """Whether states are not themselves named by sets, going by the first."""
    return not str(next(iter(states))).startswith(("{", "["))
