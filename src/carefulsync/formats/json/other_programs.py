"""Other programs' JSON, which has no standard.

Its transitions are flattened into rows of plain values, whatever the nesting. Each column then gets
its role from its key, or else from the file's own lists of states and letters.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import permutations, product
from typing import Any

from ...errors import FormatError
from ...labels import quote
from ..reading import OWN_READER, Line, Options, Output, Reading, Unclear
from ..tables import headings, transition_list
from ..tables.transition_list import Places, automaton_of_list, places_given
from ..text import normalized
from .xstate import automaton_of_xstate, is_xstate

#: The values of one transition: by their position, or by their key in an object.
Fields = dict[int | str, Any]
_ROLES: tuple[headings.Role, ...] = ("source", "letter", "target")
_JOINED_KEY = re.compile(r"""\(?['"]?(.+?)['"]? *(?:[,;|: ]|->) *['"]?(.+?)['"]?\)?""")


def automata_of_json(document: Any, options: Options) -> list[Reading]:
    document = _cleaned(document)
    machines = list(_machines(document)) or [{"transitions": document}] * isinstance(document, list)
    if not machines:
        cause = 'this JSON has neither our "format": "carefulsync" nor a list of "transitions"'
        raise FormatError(f"unknown format: {cause}. {OWN_READER}", 1)
    return [
        (automaton_of_xstate if is_xstate(own) else _automaton)(own, options) for own in machines
    ]


def _cleaned(part: Any) -> Any:
    """With every name in its one spelling, and without spaces around it."""
    if isinstance(part, dict):
        return {_cleaned(key): _cleaned(value) for key, value in part.items()}
    if isinstance(part, list):
        return list(map(_cleaned, part))
    return normalized(part).strip() or part if isinstance(part, str) else part


def _machines(part: Any, is_top: bool = True) -> Iterator[dict[str, Any]]:
    """The objects with transitions, by section. Below the top, they must list their states too."""
    if is_xstate(part):
        yield part
        return
    if isinstance(part, dict):
        machine = {headings.section(key) or key: value for key, value in part.items()}
        machine["initial"] = [value for key, value in part.items() if headings.names_initial(key)]
        own = {
            name: moves
            for name, entry in _entries(machine.get("states")).items()
            for key, moves in entry.items()
            if key == "on" or headings.section(key) == "transitions"
        }
        if (own or "transitions" in machine) and (is_top or "states" in machine):
            _check_keys(part, "the machine", "states", "alphabet", "transitions")
            for name, entry in _entries(machine.get("states")).items():
                _check_keys(entry, f"the state {quote(name)}", "transitions")
            if own and machine.get("transitions"):
                raise FormatError(
                    "both the machine and its states list transitions; keep to one place"
                )
            yield machine | {"transitions": machine.get("transitions") or own}
            return
    for inner in (
        part.values() if isinstance(part, dict) else part if isinstance(part, list) else ()
    ):
        yield from _machines(inner, is_top=False)


def _check_keys(part: dict[str, Any], where: str, *sections: str) -> None:
    """Each of these sections may stand once. An empty value says nothing, whatever its key."""
    left = set(sections)
    for key, value in part.items():
        name = "transitions" if key == "on" and "states" not in sections else headings.section(key)
        is_empty = not value and type(value) is not int
        if not (name in left or is_empty or headings.is_decoration(key)):
            raise Unclear(
                f"the key {quote(key)} of {where} is not understood; delete it, and write out any"
                " nested states or transitions that it stands for"
            )
        left.discard(name or "")


def _entries(listed: Any) -> dict[str, dict[str, Any]]:
    """A list of states or letters by their names, each with what is said of it."""
    if isinstance(listed, dict):
        return {name: entry if isinstance(entry, dict) else {} for name, entry in listed.items()}
    entries = {}
    for entry in listed if isinstance(listed, list) else ():
        fields = entry if isinstance(entry, dict) else {"id": entry}
        entries[_texts([fields.get("id", fields.get("name", entry))])[0]] = fields
    return entries


def _automaton(machine: dict[str, Any], options: Options) -> Reading:
    states, alphabet = (_entries(machine.get(key)) for key in ("states", "alphabet"))
    moves = machine["transitions"]
    lines = list(_flattened(moves, {}, states, alphabet)) if isinstance(moves, list | dict) else []
    if not lines:
        raise FormatError(f"unknown format: this JSON lists no transitions. {OWN_READER}", 1)
    lines = _with_even_ends(lines, {*states, *(moves if isinstance(moves, dict) else ())})
    keys = list(dict.fromkeys(key for line in lines for key in line))
    header = Line(1, [key if isinstance(key, str) else "" for key in keys])
    if options.columns is not None:
        places = places_given(options.columns, header)[0]
        if max(*places[:3], *places.outputs) >= len(keys):
            raise FormatError(f"the transitions have only {len(keys)} fields", 1)
        if _named(header.cells, "target") in places.outputs:
            raise FormatError(f"columns= takes the targets for outputs; the fields are {keys}", 1)
    else:
        places = _places(header, keys, lines, {*states}, {*alphabet}, isinstance(moves, dict))
        body = [Line(1, [str(line.get(key) or "") for key in keys]) for line in lines]
        transition_list.check_other_columns(header, body, places)
    others = list(dict.fromkeys([*places.outputs, *places.effects]))
    rows = [
        Line(None, [*cells, *(_output(line.get(keys[place])) for place in others)])
        for line in lines
        for cells in product(*(_texts(line.get(keys[place])) for place in places[:3]))
    ]
    for row in rows if isinstance(moves, list) else ():
        if not row.cells[2]:
            raise transition_list.no_target(row.cells[0], row.cells[1], None)
    is_by_state, rest = isinstance(moves, dict) and not places.source, range(3, 3 + len(others))
    declared = [*states, *(q for q in moves if is_by_state and not moves[q])]
    ordered = Places(0, 1, 2, rest.stop, tuple(rest[: len(places.outputs)]), tuple(rest))
    reading = automaton_of_list(rows, ordered, options.letters, declared)
    for given, names, listed in (
        (options.letters, reading.automaton.alphabet, alphabet),
        (options.states, reading.automaton.states, states),
    ):
        for name in names if listed else ():
            if name not in listed and not given.has_given(name) and given.get(name) is None:
                cause = f"{quote(name)} is not in the file's list of {given.option}"
                raise Unclear(f"{cause}; correct that, or {given.advice(name)}")
    flags = (q for q, own in states.items() for k in own if headings.names_initial(k) and own[k])
    initial = [*flags, *(str(q) for own in machine.get("initial", ()) for q in _listed(own))]
    return reading._replace(outputs=lambda: _outputs(reading, machine, states), initial=initial)


def _flattened(
    part: Any, known: Fields, *lists: dict[str, Any], is_listed: bool = False
) -> Iterator[Fields]:
    """Each key that is a name adds a column, and so does each value of a list or of a record."""
    states, at = lists[0], sum(isinstance(key, int) for key in known)
    if isinstance(part, dict):
        is_record = not at or at > 1 or any(map(headings.role, part))
        is_record = is_record and not any(key in names for key in part for names in lists)
        roles = [role for role in _ROLES if _named(list(part), role) is not None]
        # In a plain list, an object with three fields or more is one transition.
        is_row = is_listed and not at and len(part) > 2 and all(map(str.isidentifier, part))
        if is_record and (is_row or (roles and at + len(roles) >= 3)):
            yield known | part
            return
        for key, inner in part.items():
            is_joined = not at and key not in states and (not isinstance(inner, dict) or states)
            joined = _JOINED_KEY.fullmatch(key[:400]) if is_joined else None
            names = joined.groups() if joined and (not states or joined[1] in states) else [key]
            yield from _flattened(inner, known | dict(enumerate(names, at)), *lists)
    elif isinstance(part, list) and part and all(isinstance(one, list | dict) for one in part):
        for one in part:
            is_row = isinstance(one, list)
            yield from (
                [known | dict(enumerate(one, at))]
                if is_row
                else _flattened(one, known, *lists, is_listed=True)
            )
    elif at > 1 or part not in (None, []):
        yield known | {at: part}


def _with_even_ends(lines: list[Fields], states: set[str]) -> list[Fields]:
    """A bare target beside records is one too. A pair is a set, unless one side has no state."""
    named = [key for line in lines for key in line if isinstance(key, str)]
    if (place := _named(keys := list(dict.fromkeys(named)), "target")) is not None:
        return [{keys[place] if k == 2 else k: v for k, v in line.items()} for line in lines]
    ends = [line.get(2) for line in lines]
    if all(len(line) == 3 for line in lines) and all(
        isinstance(e, list) and len(e) == 2 for e in ends
    ):
        sides = [{str(value) for value in side} for side in zip(*ends, strict=True)]
        if states.isdisjoint(sides[0]) != states.isdisjoint(sides[1]):
            return [line | dict(enumerate(line[2], 2)) for line in lines]
    return lines


def _named(keys: list[str], role: headings.Role) -> int | None:
    """The one key that names a role, clearly or failing that weakly."""
    clear = [i for i, key in enumerate(keys) if headings.role(key) == role]
    unclear = (i for i, key in enumerate(keys) if headings.role(key) in (None, "flag"))
    found = clear or [i for i in unclear if headings.may_name(keys[i], role)]
    return found[0] if len(found) == 1 else None


def _places(
    header: Line,
    keys: list[int | str],
    lines: list[Fields],
    states: set[str],
    alphabet: set[str],
    is_nested: bool,
) -> Places:
    """Of the orders in which the state comes before its target, the one that the lists bear out."""
    free = [place for place, key in enumerate(keys) if isinstance(key, int)]
    named = {role: _named(header.cells, role) for role in _ROLES}
    if len(free) > 1 and named["target"] is None:
        # In {"state": ...} below a state and a letter, the key names the target.
        named["source"], named["target"] = None, named["source"]
    orders = []
    for chosen in map(iter, permutations(free, sum(place is None for place in named.values()))):
        source, letter, target = (
            next(chosen) if place is None else place for place in named.values()
        )
        rest = [place for place in free if place not in (source, letter, target)]
        if (
            (source < target or target not in free)
            and len(rest) < 2
            and (alphabet or [letter] < (rest or [99]))
        ):
            outputs = [
                *rest,
                *(i for i, key in enumerate(header.cells) if headings.role(key) == "output"),
            ]
            effects = (*outputs, *Places.under(header.cells, source, letter, target).effects)
            orders.append(Places(source, letter, target, len(keys), tuple(outputs), effects))
    values = {
        i: {t for line in lines for t in _texts(line.get(keys[i]))} - {""}
        for o in orders
        for i in o[:3]
    }

    def misfits(order: Places) -> tuple[bool, ...]:
        sources, letters, targets = (values[place] for place in order[:3])
        is_listed = bool(alphabet) and letters <= alphabet
        is_unlisted = bool(states) and not sources | targets <= states
        is_mixed = not letters.isdisjoint(states | sources | targets)
        return not is_listed and is_mixed, not is_listed, is_unlisted, sources.isdisjoint(targets)

    best = [order for order in orders if misfits(order) == min(map(misfits, orders))]
    if len(orders) == 1 or (len(best) == 1 and (states or not misfits(best[0])[0])):
        return best[0]
    if is_nested and orders and orders[0] in best:
        return orders[0]
    fields = header.cells if all(header.cells) else list(range(len(keys)))
    raise FormatError(
        f"nothing says which field of a transition is which; pass columns= with three of {fields},"
        f" in the order state, letter, target. {OWN_READER}"
    )


def _outputs(
    reading: Reading, machine: dict[str, Any], states: dict[str, dict[str, Any]]
) -> Iterator[Output]:
    """They stand in the transitions, in the states, or in a table of their own."""
    tables = [v for k, v in machine.items() if headings.role(k) == "output" and isinstance(v, dict)]
    shown = {q: own[k] for q, own in states.items() for k in own if headings.role(k) == "output"}
    shown.update(item for table in tables for item in table.items())
    for note in reading.outputs():
        if note.output is None and isinstance(by_letter := shown.get(str(note.source)), dict):
            note = note._replace(output=_output(by_letter.get(note.letter)) or None)
        yield note
    for state, output in shown.items():
        if not isinstance(output, dict):
            yield Output(None, None, state, _output(output) or None, 1)


def _output(value: Any) -> str:
    return "" if value is None else str(value)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _texts(value: Any) -> list[str]:
    if any(isinstance(one, list | dict) for one in _listed(value)):
        raise FormatError(
            f"expected a name or a list of names, found {quote(value)}. {OWN_READER}", 1
        )
    return list(map(_output, _listed(value))) or [""]
