"""Text with a line for each transition: plain fields, or an arrow such as ``p -- a / x -> q``.

Programs put sizes, lists of states and other notes around such a list. Each of those lines must
agree with the transitions, so that a damaged transition is never passed over as a note.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise, takewhile

from ...errors import FormatError
from ...labels import quote
from ..edge_labels.syntax import is_empty_move
from ..reading import Line, Options, Reading
from . import headings, transition_list
from .grid import counting
from .transition_list import Places, automaton_of_list, places_given, places_named

_NAME = r"[^\s,()]{1,200}?"
_ARROW = r"\s?(?:-{1,2}>|→|=>)\s?"
_ARROWS = [
    re.compile(pattern.format(p=f"(?P<p>{_NAME})", q=f"(?P<q>{_NAME})", to=_ARROW) + ";?")
    for pattern in (
        r"{p} ?-- ?(?P<a>.{{0,400}}?){to}{q}",
        r"{p} -(?P<a>.{{1,400}}?){to}{q}",
        r"(?:\w{{1,5}} ?)?\( ?{p} ?, ?(?P<a>.{{0,400}}?) ?\)(?:{to}| ?= ?){q}",
        r"{p}{to}{q} ?(?::| on ) ?(?P<a>.{{1,400}})",
        r"{p}(?: ?[,:] ?| )(?P<a>[^\s,]{{1,200}}?)(?:{to}|>){q}",
    )
]
_HEADING = re.compile(r"([#\[]?) ?([^\W\d][\w ]{0,30}?) ?(\]?:?)")
_FLAGS_AFTER = re.compile(r"(?<=[^\s,])(?:[\s,]{1,9}(?:S|F|start|initial|final|accept)){1,2}\Z")
# The orders that programs use, by the number of fields. fsmlib-cpp puts the target last of four.
_ORDERS = {
    3: [Places(0, 1, 2, 3), Places(0, 2, 1, 3)],
    4: [Places(0, 1, 3, 4, (2,)), Places(0, 1, 2, 4, (3,)), Places(0, 2, 1, 4, (3,))],
}
_ROLES = ("state", "letter", "target")
# Tomsk's FSM tools begin with these keys, and then list state, input, target and output.
_TOMSK_KEYS = ["F", "s", "i", "o", "n0", "p"]


def field_rows(text: str) -> Iterator[Line]:
    for number, line in enumerate(text.split("\n"), 1):
        if fields := _content(line).replace(",", " ").replace(";", " ").split():
            yield Line(number, [field.strip('"') for field in fields] if '"' in line else fields)


def arrow_rows(text: str) -> Iterator[Line]:
    """As `field_rows`, but only the lines that are arrows have their three fields."""
    for number, line in enumerate(text.split("\n"), 1):
        if content := " ".join(_content(line).split()).strip('"'):
            has_arrow = any(sign in content for sign in ">→=") and len(content) < 1000
            matches = (arrow.fullmatch(content) for arrow in _ARROWS if has_arrow)
            found = next(filter(None, matches), None)
            yield Line(number, [found[part].strip() for part in "paq"] if found else [content])


def _content(line: str) -> str:
    """A line without its comment. A lone # among the fields is a letter."""
    return "" if line.lstrip().startswith(("#", "//", "%")) else line.partition(" //")[0]


def with_sections_as_notes(text: str) -> str:
    """A course's file has sections for the alphabet, the states and the transitions. Each but the
    last becomes one line, such as ``states: p q``, and every line keeps its number."""
    lines = [line.strip() for line in text.split("\n")]
    found = {i: heading for i, line in enumerate(lines) if (heading := _HEADING.fullmatch(line))}
    starts = [
        heading for heading in found.values() if headings.section(heading[2]) == "transitions"
    ]
    if not starts:
        return text
    # Where headings have marks, a bare word such as ``start`` is a name.
    marks = starts[0][1], starts[0][3]
    places = [
        i
        for i, heading in found.items()
        if (heading[1], heading[3]) == marks
        and (headings.section(heading[2]) or marks[1])
        and (any(marks) or len(heading[2]) > 1)
    ]
    for start, stop in pairwise([*places, len(lines)]):
        title, lines[start] = found[start][2], ""
        inside = [i for i in range(start + 1, stop) if _content(lines[i])]
        if inside and lines[inside[-1]].lower() == "end":
            lines[inside.pop()] = ""
        if headings.section(title) != "transitions":
            names = [lines[i] for i in takewhile(lambda i: ":" not in lines[i][1:], inside)]
            if headings.section(title) == "states" and len(names) > 1:
                names = [_FLAGS_AFTER.sub("", name) for name in names]
            lines[start] = f"{title}: {' '.join(names)}" * bool(names)
            for i in inside[: len(names)]:
                lines[i] = ""
    return "\n".join(lines)


def read(text: str, options: Options) -> list[Reading]:
    text = with_sections_as_notes(text)
    arrows = [] if options.columns else list(arrow_rows(text))
    if any(row.width == 3 for row in arrows):
        notes = [
            Line(r.line, re.split(r"[\s,;]+", r.cells[0])) for r in arrows if len(r.cells) == 1
        ]
        listed = [row for row in arrows if len(row.cells) == 3]
        return [_Listing(listed, notes, _ORDERS[3][0]).automaton(options)]
    rows = list(counting(field_rows(text)))
    runs = [list(run) for width, run in groupby(rows, _width_as_transition) if width > 2]
    if not runs:
        raise FormatError("expected a line for each transition, such as: p a q", 1)
    body = max(runs, key=len)
    lines = {row.line for row in body}
    notes = [row for row in rows if row.line not in lines]
    return [_listing(body, notes, options).automaton(options)]


def _width_as_transition(row: Line) -> int:
    """A line such as ``states: p q`` is a note, however many fields it has."""
    return 0 if _key_length(row.cells) else len(row.cells)


def _key_length(fields: list[str]) -> int:
    """The number of fields in a key such as ``final states:`` or ``Q =``, or 0 if there is none."""
    for count in range(1, min(len(fields), 4) + 1):
        key = " ".join(fields[:count])
        if key.endswith((":", "=")) and (count == 1 or headings.section(key) or fields[1] == ":"):
            return count
    return 0


def _listed(notes: list[Line], section: headings.Section) -> list[str]:
    """The names in the lines that are headed as the states, or as the alphabet."""
    names: list[str] = []
    for _, cells in notes:
        count = _key_length(cells)
        if headings.section(" ".join(cells[:count])) == section:
            names += filter(None, (cell.strip("{}[]") for cell in cells[count:]))
    return names


def _listing(body: list[Line], notes: list[Line], options: Options) -> _Listing:
    first = body[0]
    if places_named(first.cells):
        body[1:] = [row for row in body[1:] if row.cells != first.cells]
    if options.columns is not None:
        places, has_header = places_given(options.columns, first)
        return _Listing(body[has_header:], notes, places)
    if named := places_named(first.cells):
        transition_list.check_other_columns(first, body[1:], named)
        return _Listing(body[1:], notes, named)
    if [note.cells[0] for note in notes] == _TOMSK_KEYS and len(first.cells) == 4:
        return _Listing(body, notes, _ORDERS[4][1])
    listings = [_Listing(body, notes, places) for places in _ORDERS.get(len(first.cells), ())]
    fitting = [one for one in listings if one.has_distinct_letters()]
    fitting = fitting or [one for one in listings if one.is_borne_out_by_sizes()]
    fitting = fitting or [one for one in listings if one.keeps_to(_listed(notes, "alphabet"))]
    if len(fitting) != 1:
        roles = [
            [dict(zip(own, _ROLES, strict=False)).get(i, "output") for i in range(own.width)]
            for own in _ORDERS.get(len(first.cells), ())
        ]
        choices = " or ".join(f"columns={own}" for own in roles) or "columns= with each one's role"
        cause = "no header of this list of edges says which column is which"
        raise FormatError(f"{cause}; pass {choices}", first.line)
    return fitting[0]


class _Listing:
    """The transitions in one order of the columns, and the other lines of the file."""

    def __init__(self, body: list[Line], notes: list[Line], places: Places) -> None:
        if not body:
            raise FormatError("there are no transitions below the header", 1)
        self._body, self._notes, self._places = body, notes, places
        self._collect()
        if len(body) > 1 and self._letters[body[0].cell(places.letter)] == 1:
            # The first line may be a note that happens to be as wide as a transition.
            self._body = body[1:]
            self._collect()
            if self._are_sizes(body[0].cells, 2) or self._lists_names(body[0].cells):
                self._notes = [*notes, body[0]]
            else:
                self._body = body
                self._collect()

    def _collect(self) -> None:
        columns = [Counter(row.cell(i) for row in self._body) for i in range(self._places.width)]
        self._sources, self._letters, self._targets = (columns[i] for i in self._places[:3])
        self._others = [column for i, column in enumerate(columns) if i not in self._places[:3]]
        self._states = self._sources.keys() | self._targets.keys()

    def has_distinct_letters(self) -> bool:
        """Whether two columns share their names, as states do, and the others have their own."""
        apart = all(self._states.isdisjoint(column) for column in (self._letters, *self._others))
        return apart and not self._sources.keys().isdisjoint(self._targets)

    def keeps_to(self, alphabet: list[str]) -> bool:
        return not self._others and self._letters.keys() <= set(alphabet)

    def is_borne_out_by_sizes(self) -> bool:
        numbers = [field for note in self._notes for field in note.cells if field.isdecimal()]
        wanted = {str(len(self._states)), str(len(self._letters))}
        is_plausible = self._sources.keys() >= self._targets.keys() and len(self._targets) > 1
        return wanted <= set(numbers) and is_plausible and self._is_deterministic()

    def _is_deterministic(self) -> bool:
        keys = {
            (row.cells[self._places.source], row.cells[self._places.letter]) for row in self._body
        }
        return len(keys) == len(self._body)

    def _are_sizes(self, fields: list[str], least: int = 1) -> bool:
        sizes = [self._states, self._letters, self._body, *self._others]
        return len(fields) >= least and {str(len(size)) for size in sizes} >= set(fields)

    def _lists_names(self, fields: list[str]) -> bool:
        is_distinct = len(set(fields)) == len(fields) and self._states.isdisjoint(self._letters)
        return is_distinct and (self._states >= set(fields) or self._letters.keys() >= set(fields))

    def automaton(self, options: Options) -> Reading:
        transition_list.check_is_no_header(self._body, self._places)
        states = [state for note in self._notes for state in self._declared_states(note)]
        reading = automaton_of_list(self._body, self._places, options.letters, states)
        keyed = [cells for _, cells in self._notes if headings.names_initial(" ".join(cells[:-1]))]
        return reading._replace(initial=reading.initial or [cells[-1] for cells in keyed])

    def _declared_states(self, note: Line) -> list[str]:
        """The states that a note lists, if it lists them all. It is refused if it disagrees."""
        if self._states <= set(states := _listed([note], "states")):
            return states
        # An alphabet may have letters that no transition has, and never has the empty move.
        if (
            {a for a in self._letters if not is_empty_move(a) and a != "$"}
            <= set(_listed([note], "alphabet"))
            != set()
        ):
            return []
        fields = [field.strip("{}[]") for field in note.cells if field.strip("{}[]=:")]
        key = ""
        while fields and not self._is_known(fields[0]):
            key += fields.pop(0).lower()
        if self._states <= set(fields) and self._letters.keys().isdisjoint(
            set(fields) - self._states
        ):
            return fields if len(fields) > 2 or not self._are_sizes(fields) else []
        is_keyed = _key_length(note.cells) or headings.section(key) or headings.is_decoration(key)
        is_single_state = len(fields) == 1 and fields[0] in self._states
        spells_letters = len(fields) == 1 and set(fields[0]) == self._letters.keys()
        counts_states = key.rstrip(":=") in ("s", "n", "states", "p", "transitions")
        if counts_states and len(fields) == 1 and fields[0].isdecimal():
            is_fine = self._are_sizes(fields)
        else:
            is_remark = bool(key) and all(map(str.isdecimal, fields)) and not self._is_inside(note)
            is_fine = is_remark or (bool(fields) and self._are_sizes(fields))
            if is_keyed or not key:
                is_fine |= is_single_state or spells_letters or self._lists_names(fields)
        if not is_fine or self._is_inside(note) or places_named(note.cells):
            raise FormatError(
                f"{quote(' '.join(note.cells))} is not a transition, nor a size or a list of names"
                f" that agrees with the {len(self._states)} states, {len(self._letters)} letters"
                f" and {len(self._body)} transitions of this list of edges; correct it, or"
                " begin it with #",
                note.line,
            )
        return []

    def _is_known(self, field: str) -> bool:
        is_name = field in self._states or field in self._letters
        return is_name or field.isdecimal() or set(field) == self._letters.keys()

    def _is_inside(self, note: Line) -> bool:
        return (self._body[0].line or 0) < (note.line or 0) < (self._body[-1].line or 0)
