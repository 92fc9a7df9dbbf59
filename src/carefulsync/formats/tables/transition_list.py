"""A list of transitions: one row for each, with its state, letter and target in some order."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import NamedTuple

from ...errors import FormatError
from ...labels import counted, quote
from ..edge_labels.edge_list import Edge, automaton_of_edges
from ..reading import Columns, Line, Reading, Renaming, Unclear
from . import headings
from .cells import Several, is_initial, is_undefined, one_output, unmarked, unprotected

# A list need not name undefined transitions at all, and protocols have states of these names.
_NULLS = ("none", "null", "nil")


class Places(NamedTuple):
    """The position of each of the three columns, and the number of columns."""

    source: int
    letter: int
    target: int
    width: int
    outputs: tuple[int, ...] = ()
    #: The columns of outputs and actions, which show that something happens in a row.
    effects: tuple[int, ...] = ()

    @classmethod
    def under(cls, header: Sequence[str], source: int, letter: int, target: int) -> Places:
        others = {i: cell for i, cell in enumerate(header) if i not in (source, letter, target)}
        outputs = tuple(i for i, cell in others.items() if headings.role(cell) == "output")
        actions = (i for i, cell in others.items() if headings.names_actions(cell))
        return cls(source, letter, target, len(header), outputs, (*outputs, *actions))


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
    # In a table, a column of names may stand beside the states.
    if cells[found["letter"]].lower() == "name" and roles[found["source"]] is None:
        return None
    return Places.under(cells, found["source"], found["letter"], found["target"])


def check_other_columns(header: Line, body: Sequence[Line], places: Places) -> None:
    """A column of guards, stack symbols or probabilities would change what the others mean."""
    for place, cell in enumerate(header.cells):
        values = (row.cell(place) for row in body if place not in (*places[:3], *places.effects))
        is_harmless = headings.role(cell) or headings.may_head_flags(cell)
        is_harmless = is_harmless or cell.lower() in ("name", "transition")
        # A column with no heading may number the rows.
        if not is_harmless and not all(
            is_undefined(v) or (v.isdigit() and not cell) for v in values
        ):
            names = [header.cells[own] for own in places[:3]]
            raise Unclear(
                f"the column {quote(cell)} of this list of transitions is not understood; to"
                f" ignore it, pass columns={names if all(names) else list(places[:3])}",
                header.line,
            )


def places_given(columns: Columns, first: Line) -> tuple[Places, bool]:
    """The columns that the caller names, and whether the first row is a header."""
    given = columns.replace(",", " ").split() if isinstance(columns, str) else list(columns)
    by_role = places_named([name if isinstance(name, str) else "" for name in given])
    has_header = places_named(first.cells) is not None
    if all(name in first.cells for name in given) and (by_role or len(set(given)) == 3):
        names = [given[place] for place in by_role[:3]] if by_role else given
        source, letter, target = (first.cells.index(str(name)) for name in names)
        return Places.under(first.cells, source, letter, target), True
    numbers = [place for place in given if type(place) is int and place >= 0]
    if len(set(numbers)) == len(given) == 3:
        source, letter, target = numbers
        header = [first.cell(i) * has_header for i in range(max(first.width, max(numbers) + 1))]
        return Places.under(header, source, letter, target), has_header
    if by_role is None:
        raise FormatError(
            f"columns={quote(columns)} does not say which is which; list every column's role"
            " ('state', 'letter', 'target', or None to ignore it), or give the three headings or"
            " positions in that order",
            first.line,
        )
    return by_role, has_header


def check_is_no_header(rows: Sequence[Line], places: Places) -> None:
    """A header that was taken for a transition would add two states, and end in a false None."""
    first, *rest = rows
    known = {row.cell(place) for row in rest for place in places[:3]}
    if len(rest) > 1 and known.isdisjoint(first.cell(place) for place in places[:3]):
        raise FormatError(
            "this line shares nothing with the others, so it may be a header; if so, pass"
            f" columns={[first.cell(place) for place in places[:3]]}, and if not, put a header such"
            " as from,letter,to above it",
            first.line,
        )


def automaton_of_list(
    rows: Sequence[Line], places: Places, letters: Renaming, states: Collection[Hashable] = ()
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
    sources: dict[Hashable, int | None] = dict.fromkeys(states)
    for line, cells in rows:
        sources.setdefault(names[cells[places.source]], line)
    targets = {cell: _targets(cell, names[cell], sources) for cell in ends}
    edges = []
    for line, cells in rows:
        text, source = cells[places.letter], names[cells[places.source]]
        label = text if unprotected(text) == text else (unprotected(text),)
        if any("/" in target and target not in sources for target in targets[cells[places.target]]):
            cause = f"the target {quote(cells[places.target])} may hold an output"
            raise FormatError(f"{cause}; give outputs a column of their own", line)
        effects = (Line(line, cells).cell(place) for place in places.effects)
        if not targets[cells[places.target]] and not all(map(is_undefined, effects)):
            raise no_target(source, text, line)
        output = one_output(Line(line, cells).cell(place) for place in places.outputs)
        edges += [Edge(source, label, q, line, output) for q in targets[cells[places.target]]]
    reading = automaton_of_edges(edges, letters, states=sources, line=rows[0].line if rows else 1)
    initial = [names[cell] for cell in ends if is_initial(cell, names[cell])]
    return reading._replace(initial=initial, listed=set(states))


def no_target(source: str, letter: str, line: int | None) -> Unclear:
    return Unclear(
        f"the transition of {quote(source)} on {quote(letter)} has no target; write {quote(source)}"
        " there if the state stays, or delete the transition if it is undefined",
        line,
    )


def _name(cell: str, cells: set[str]) -> str:
    """A mark goes if it is an arrow, or if the bare name occurs too."""
    bare = unmarked(cell) if not cell.isalnum() else cell
    if cell.endswith(".0") and cell[:-2].isdigit():
        return cell[:-2]
    is_marked = bare and (bare in cells or cell[0] in "-→*>@")
    return bare if is_marked and unprotected(cell) == cell else unprotected(cell)


def _targets(cell: str, name: str, sources: Collection[Hashable]) -> list[str]:
    if isinstance(cell, Several):
        return cell.names
    if name in sources or unprotected(cell) != cell or cell.lower() in _NULLS:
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
