"""What people call the columns of a table, and of a list of transitions."""

from __future__ import annotations

import re
from typing import Literal

Role = Literal["source", "letter", "target", "output", "flag", "note"]


def _vocabulary(words: str) -> frozenset[str]:
    return frozenset(words.split())


_STATE_WORDS = _vocabulary(
    "state states node nodes estado estados état etat zustand состояние 状态"
)
#: Tried in this order, so that "output symbol" is an output and not a letter.
_ROLE_WORDS: dict[Role, frozenset[str]] = {
    "output": _vocabulary("output outputs out response salida saida saída sortie ausgabe выход"),
    "target": _vocabulary("to target dest destination dst next new successor ns destino siguiente"),
    "letter": _vocabulary(
        "letter letters input inputs symbol symbols label event events char character trigger read"
        " stimulus alphabet σ sigma entrada simbolo símbolo symbole eingabe вход"
    ),
    "source": _vocabulary("from source src current present origin old ps origen origem actual"),
    "flag": _vocabulary("accepting final initial accept accepted acceptance terminal marked"),
    "note": _vocabulary(
        "id index note notes comment comments remark remarks description unnamed meaning"
        " explanation interpretation invariant significado descripción bedeutung beschreibung"
    ),
}
#: Words that name a role only when no clearer heading does.
_WEAK_WORDS: dict[Role, frozenset[str]] = {
    "source": _STATE_WORDS | _vocabulary("start initial begin q"),
    "letter": _vocabulary("action in on via with transition delta name"),
    "target": _vocabulary("end final goto result"),
}
_ACTION_WORDS = _vocabulary("action actions effect effects callback callbacks before after prepare")
_DECORATION_WORDS = _vocabulary(
    "name title label doc meta metadata data version schema format type kind author date created"
    " updated tags language regex tests test cases examples strings is deterministic machine x y"
    " pos position layout color colour style radius width height on entry enter exit end action"
    " actions state"
)
_SHORT_FLAGS = _vocabulary("f start init end acc fin")
_FLAG_VALUES = _vocabulary(
    "0 1 0.0 1.0 y n t f yes no true false x + - * ✓ ✔ ✗ -> → <- ← si sí ja nein oui non да нет"
    " accept reject accepting final start initial"
)


_FILLERS = _STATE_WORDS | _vocabulary("is in of the value values function moore mealy present")
Section = Literal["states", "alphabet", "transitions", "marks"]
_SECTION_WORDS: dict[Section, frozenset[str]] = {
    "marks": _vocabulary("initial start starting final finals accept accepting terminal f"),
    "transitions": _vocabulary(
        "transitions transition edges delta δ links transiciones transicoes"
    ),
    "alphabet": _vocabulary("alphabet sigma σ symbols letters inputs alfabeto"),
    "states": _vocabulary("states nodes q estados"),
}


def section(heading: str) -> Section | None:
    """The part of an automaton that a heading in a text, or a key in JSON, introduces."""
    words = set(_words(heading)) - {"of", "set", "the", "input", "function", "table", "list"}
    found = next((name for name, known in _SECTION_WORDS.items() if words & known), None)
    return found if found and words <= _SECTION_WORDS[found] | _STATE_WORDS else None


def is_decoration(key: str) -> bool:
    """Whether a key of a machine or of a state in JSON is one that bears on no transition."""
    words = set(_words(key))
    is_count = not words.isdisjoint(("num", "number", "count", "n", "size"))
    is_mark = (
        section(key) == "marks" or names_initial(key) or role(key) in ("output", "flag", "note")
    )
    return is_count or is_mark or (words != {"on"} and set() < words <= _DECORATION_WORDS)


def names_initial(heading: str) -> bool:
    words = set(_words(heading)) - _STATE_WORDS - {"is"}
    is_word = words in ({"initial"}, {"start"}, {"starting"}, {"init"}, {"inicial"})
    return is_word or heading.lower().strip(":= ") in ("q0", "s0", "n0")


def _words(heading: str) -> list[str]:
    """The words of ``NextState``, ``next_state`` and ``nextstate`` alike."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[a-z])(?=state)", " ", heading[:80])
    return re.findall(r"[^\W\d_]+", spaced.lower())


def role(heading: str) -> Role | None:
    """What a heading clearly names."""
    words = _words(heading)
    return next((role for role, known in _ROLE_WORDS.items() if not known.isdisjoint(words)), None)


def may_name(heading: str, wanted: Role) -> bool:
    return not _WEAK_WORDS[wanted].isdisjoint(_words(heading))


def names_states(heading: str) -> bool:
    return not _STATE_WORDS.isdisjoint(_words(heading))


def names_only_states(heading: str) -> bool:
    return heading.lower() in _STATE_WORDS


def may_head_flags(heading: str) -> bool:
    """Whether it may head a column that says something of each state, and is no letter's."""
    words = [word for word in _words(heading) if word not in _STATE_WORDS and word != "is"]
    return len(words) == 1 and (words[0] in _SHORT_FLAGS or role(heading) in ("flag", "output"))


def is_plain(heading: str) -> bool:
    """Whether it says nothing but its role, as ``Output x=0`` does and ``time out`` does not."""
    words = [word for word in _words(heading) if len(word) > 1 and word not in _FILLERS]
    return may_head_flags(heading) or (bool(words) and all(map(role, words)))


def may_be_a_letter(heading: str) -> bool:
    """Whether it names a role, and yet is a usual name for an event too."""
    return heading.lower() in ("response", "out", "comment", "note", "index")


def names_actions(heading: str) -> bool:
    """Whether it heads what a program does on a transition, which bears on no state."""
    return not _ACTION_WORDS.isdisjoint(_words(heading))


def may_head_outputs(heading: str) -> bool:
    return role(heading) == "output" or _words(heading)[:1] in (["z"], ["y"], ["λ"])


def describes_states(heading: str) -> bool:
    return role(heading) in ("output", "note", "flag") or may_head_flags(heading)


def is_flag_value(cell: str) -> bool:
    return cell.lower() in _FLAG_VALUES


def corner_hint(corner: str) -> Literal["rows", "columns"] | None:
    """Where a corner cell such as ``state``, ``δ`` or ``input\\state`` says that the states are."""
    first = re.split(r"[\\/]", corner)[0].strip()
    if names_states(first) or first.lower() in ("q", "s", "δ", "delta", "d"):
        return "rows"
    return "columns" if role(first) == "letter" else None
