"""pandas DataFrames and NumPy arrays, read without importing either library."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

from ...automaton import UNDEFINED, Table, from_rows
from ...errors import FormatError, InvalidAutomaton
from ...labels import is_missing
from ...mealy import Mealy, marked
from ...pfa import PFA
from ..edge_labels.edge_list import with_outputs
from ..reading import Line, Loaded, Options, Reading, StatesIn, Unclear
from ..text import check_size, normalized
from . import headings
from .cells import Several
from .grid import automaton_of_grid
from .transition_list import places_named


def automaton_of_array(array: Any, states_in: StatesIn | None) -> Loaded:
    if array.ndim != 2 or array.dtype.kind not in "iuf":
        raise FormatError(
            "expected a two-dimensional array of integers, table[letter][state], with -1 for"
            f" undefined; this one has the shape {array.shape} and the type {array.dtype}"
        )
    table = array.T if states_in == "rows" else array
    letters, size = table.shape
    check_size(size, letters, None)
    # The builder takes None for undefined, as a masked array lists its masked cells.
    rows = ([None if q == UNDEFINED else q for q in row] for row in table.tolist())
    try:
        return PFA.from_letters(dict(enumerate(rows)))
    except InvalidAutomaton as error:
        hint = "; if each row is a state's, pass states_in='rows'" * (states_in is None)
        raise FormatError(f"{error}{hint}".replace("use None", "use -1")) from None


def automaton_of_frame(frame: Any, options: Options) -> Reading:
    """Read the cells as a file's are, and give each label back the type that it had."""
    top, left = frame.columns.tolist(), frame.index.tolist()
    body = [list(row) for row in frame.itertuples(index=False)]
    if not top or not body:
        raise FormatError("the data frame is empty")
    corner = frame.index.name
    plain = [top, *body]
    indexed = [[corner, *top], *([name, *row] for name, row in zip(left, body, strict=True))]
    first = _text(top[0])
    is_list = options.columns is not None or places_named(list(map(_text, top))) is not None
    if corner is None and left == list(range(len(left))):
        # Rows that are merely numbered may be the states, or the first column may name them.
        indexed[0][0] = "state" if options.states_in is None else None
        has_names = first.startswith("Unnamed") or headings.names_states(first)
        grids = [plain] if is_list or has_names else [indexed, plain]
    else:
        grids = [plain] if is_list else [indexed]
    faults = []
    for grid in grids:
        try:
            return _read(grid, options)
        except Unclear:
            raise
        except FormatError as fault:
            faults.append(fault)
    raise faults[0]


def _read(grid: list[list[Any]], options: Options) -> Reading:
    rows = [Line(None, list(map(_text, values))) for values in grid]
    reading = automaton_of_grid([row for row in rows if any(row.cells)], options)
    found = (with_outputs(reading) if options.outputs else reading).automaton
    top, left = grid[0][1:], [values[0] for values in grid[1:]]
    cells = [value for values in grid[1:] for value in values]
    states = _typed(found.states, [left, top, cells])
    alphabet = _typed(found.alphabet, [top, left, cells])
    typed = from_rows(type(found), states, alphabet, Table(found).rows)
    new = dict(zip(found.states, states, strict=True))
    if isinstance(found, Mealy) and isinstance(typed, Mealy):
        shown = found.state_outputs
        typed = marked(typed, new.get(found.initial), shown and {new[q]: shown[q] for q in shown})
    return reading._replace(automaton=typed, listed={new[q] for q in reading.listed})


def _plain(value: Any) -> Any:
    """pandas turns the integers of a column with gaps into floats."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _text(value: Any) -> str:
    if isinstance(value, list | set | frozenset):
        names = sorted(_text(target) for target in value if not is_missing(target))
        cell = Several(f"{{{','.join(names)}}}")
        cell.names = names
        return cell
    return "" if is_missing(value) else normalized(str(_plain(value))).strip()


def _typed(labels: Sequence[Hashable], places: list[list[Any]]) -> list[Hashable]:
    """The values behind some labels, from the first place that has them all, or from the last."""
    for values in places:
        known = {_text(v): _plain(v) for v in reversed(values) if isinstance(v, Hashable)}
        if all(label in known for label in labels):
            break
    return [known.get(label, label) if isinstance(label, str) else label for label in labels]
