"""Names and labels that were read as they stand, but may well mean something else.

These checks look at what a reader made, so they hold for every format. None of them changes the
automaton. A wrong guess would add a state that no word can leave or a letter that most states lack,
and the search would then prove that there is no word.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from ...automaton import Automaton, Table
from ...labels import quote
from ...runtime.forks import cached_property
from ..reading import Doubt
from .syntax import (
    has_output,
    inputs,
    is_empty_move,
    range_letters,
    split_outside_brackets,
    without_quoted,
)

_EVERY_STATE = re.compile(
    r"\W*(?:any|all|every|each|(?:any |all )?others?|else|default)(?:[ _]?(?:states?|where))?\W*"
    r"|[(\[<]?[-*?_.]+[)\]>]?",
    re.I,
)
_SAME_STATE = re.compile(
    r"\W*(?:same(?: state)?|self|stay|no change|unchanged|ignored?)\W*|[=*]", re.I
)
_EVERY_LETTER = re.compile(
    r"\W*(?:[xX?._]|dc|don'?t[ _-]?care|always|true|rest|any(?:[ _]\w+|thing))\W*", re.I
)
_NO_LETTER = re.compile(r"\W*(?:empty|null|nil|tau)\W*|[∅Ɛ∈єℇξ]|''|\"\"", re.I)
_JOINER = re.compile(r"(?:\.\.+|\b(?:or|and)\b|[-–,;|/&+\s])+", re.I)
_REMARK = re.compile(r"([^(\[:=/\n]+?) ?(?:[(\[:=/\n]| [-–] ) ?(.*?)[)\]]?", re.S)
_GUARDED = re.compile(r"\w[^\[]*(?: \[.+|\[.*[ <>=!].*)\]")
_NUMBERED = re.compile(r"\w*\d")
_MARKS_AND_GAPS = re.compile(r"\A(?:->|[→*'\"])+|[*\".]\Z|(?<=[^\W\d])[-_\s]+")
# No name that people join or annotate is this long, and the bound keeps the patterns quick.
_LONGEST_NAME = 200


def doubts_about_states(automaton: Automaton[Any, Any]) -> Iterator[Doubt]:
    names, uses = _texts(automaton.states), _Uses(automaton)
    spellings: dict[str, str] = {}
    twins = {name: spellings.setdefault(_loosely(name), name) for name in names}
    for name, twin in twins.items():
        # A large file has mostly numbered names such as q_17, which need no closer look.
        if twin == name and _NUMBERED.fullmatch(name):
            continue
        if not name.isalnum() and twin == name:
            remark = _REMARK.fullmatch(name)
            others = (spellings.get(_loosely(part)) for part in (remark.groups() if remark else ()))
            twin = next(filter(None, others), name)
        if _EVERY_STATE.fullmatch(name) and name not in uses.entered:
            meaning = "stand for every state"
        elif _SAME_STATE.fullmatch(name) and name not in uses.left:
            meaning = "mean that the state stays as it is"
        elif _is_joined(name, names) and uses.is_one_sided(name):
            meaning = "be a list of other states"
        elif twin != name and (
            _differ_in_case(name, twin) or uses.is_one_sided(name) or uses.is_one_sided(twin)
        ):
            meaning = f"be the state {quote(twin)}"
        else:
            continue
        yield Doubt(f"{quote(name)} is read as a state of its own, but may {meaning}", "states")


def doubts_about_letters(automaton: Automaton[Any, Any]) -> Iterator[Doubt]:
    letters, uses = _texts(automaton.alphabet), _Uses(automaton)
    spellings = {_folded(letter.strip("'\"")) or letter: letter for letter in reversed(letters)}
    characters = {letter for letter in letters if len(letter) == 1}
    signs = {letter for letter in letters if not letter.isalnum()}
    bits = {letter for letter in letters if not letter.strip("01") and "2" not in letters}
    # In a course's alphabet, any odd character is likely to be the empty word.
    odd = letters.keys() - set("abc01")
    guarded = Counter(a.partition("[")[0].strip() for a in letters if _GUARDED.fullmatch(a))
    for letter in letters:
        twin = spellings[_folded(letter.strip("'\"")) or letter]
        is_odd = odd == {letter} and letter in "eE&_~@^" and len(letters) > 2
        is_odd |= signs == {letter} == {"$"}
        if is_empty_move(letter) or _NO_LETTER.fullmatch(letter) or is_odd:
            meaning = "be an empty move"
        elif letter not in bits and _is_pattern(letter, bits) and uses.is_apart(letter, bits):
            meaning = "be a pattern in which some bits do not matter"
        elif _EVERY_LETTER.fullmatch(letter) and "y" not in spellings and uses.is_alone(letter):
            meaning = "stand for every letter"
        elif _is_joined(letter, letters) or _is_word(letter, characters, len(letters)):
            meaning = "be several letters"
        elif re.fullmatch(r"\[.*\w.*(?:[<>=]|\(\)).*\]", letter):
            meaning = "be a guard, under which the machine moves by itself"
        elif not letter.isalnum() and _holds_ranges(letter):
            meaning = "be a range of letters"
        elif twin != letter and (_differ_in_case(letter, twin) or len(letter) != len(twin)):
            meaning = f"be the letter {quote(twin)}"
        elif (stem := re.split(r" [(\[]", letter)[0]) != letter and stem in letters:
            meaning = f"be the letter {quote(stem)} with a remark or a guard"
        elif guarded[stem := letter.partition("[")[0].strip()] > 1 and _GUARDED.fullmatch(letter):
            meaning = f"be the letter {quote(stem)} with a guard"
        elif re.fullmatch(r"\{.*,.*\}|\[.*,.*\]", letter):
            meaning = "be a set of letters"
        else:
            continue
        yield Doubt(f"{quote(letter)} is read as a letter, but may {meaning}", "letters")


def doubts_about_labels(lines: Mapping[str, int | None], has_outputs: bool) -> Iterator[Doubt]:
    """Labels that the rules have cut in one way, where the rest of the file suggests another."""
    rows = {label: [row.strip() for row in label.split("\n") if row.strip()] for label in lines}
    single = [label for label in lines if len(rows[label]) == 1]
    known = {part for label in single for part in inputs(label, None, has_outputs=has_outputs)}
    is_mixed = not all(map(has_output, single))
    # A name that wraps is cut in the same way wherever it stands, so its halves are in one label.
    uses = Counter(row for own in rows.values() for row in set(own))
    known |= {row for row, count in uses.items() if count > 1}
    for label, line in lines.items():
        # A line that begins with a slash gives the output of the line above.
        bare = [row for row in rows[label] if not has_output(row) and "\n/" not in label]
        if re.fullmatch(r"\[.*(?:\w[|;]\w|['\"]).*\]", label[:_LONGEST_NAME]) and range_letters(
            label
        ):
            cause = "is read as a class whose punctuation marks are letters too"
        elif "," in label and _has_open_bracket(label):
            cause = "is cut at its commas, but has a bracket that does not close"
        elif len(rows[label]) > 1 and bare == rows[label]:
            parts = (part for row in bare for part in split_outside_brackets(row, ","))
            if all(len(part) < 2 or part in known or range_letters(part) for part in parts):
                continue
            cause = "is read as a letter on each line, but may be one name that wraps"
        elif len(rows[label]) > 1 and any(re.fullmatch(r"[\w, ]+", row) for row in bare):
            cause = "has a line with no output, so it may be one transition that wraps, or several"
        elif has_outputs and has_output(label) and _is_odd_slash(label, known, is_mixed):
            cause = "is read as an input and an output, but the slash may mean something else"
        else:
            continue
        yield Doubt(f"the label {quote(label)} {cause}", "letters", line)


def _has_open_bracket(label: str) -> bool:
    """Whether some input is more than a sign, and has only one of a pair of brackets."""
    parts = map(without_quoted, split_outside_brackets(label.partition("/")[0], ","))
    return any(
        re.search(r"\w", p) and p.count(a) != p.count(b)
        for p in parts
        for a, b in ("()", "[]", "{}")
    )


def _is_odd_slash(label: str, known: set[str], is_mixed: bool) -> bool:
    """``a/b`` beside ``a`` and ``b``, ``TCP/IP`` beside labels with no output, or ``GET /a``."""
    before, _, after = label.partition("/")
    is_path = before.endswith(" ") and (after[:1].isalpha() or (before.isupper() and not after))
    return is_path or (is_mixed and (after.strip() in known or after[:1].strip() != ""))


def _texts(labels: Collection[object]) -> dict[str, None]:
    return {
        label: None for label in labels if isinstance(label, str) and len(label) < _LONGEST_NAME
    }


def _loosely(name: str) -> str:
    """What is left of a name without its case, its marks, and the gaps between its words."""
    if name.isalnum():
        return _folded(name)
    return _MARKS_AND_GAPS.sub("", _folded(name)) or name


def _folded(name: str) -> str:
    """Unicode can spell one accented letter in two ways, which look the same."""
    return unicodedata.normalize("NFKC", name).casefold()


def _differ_in_case(name: str, other: str) -> bool:
    """One character is left alone, since ``a`` and ``A`` are often meant to be two."""
    return len(name + other) > 2 and _folded(name) == _folded(other)


def _is_joined(name: str, names: Collection[str]) -> bool:
    parts = [] if name.isalnum() else _JOINER.split(name.strip("{}[]() "))
    is_choice = " or " in name and any(part in names for part in name.split(" or "))
    return is_choice or (len(set(parts)) > 1 and all(part in names for part in parts))


def _is_word(letter: str, characters: set[str], count: int) -> bool:
    """``ab`` beside ``a`` and ``b``. With ten characters or more, it may be the next number."""
    is_rare = len(characters) < 10 and count < 2 * len(characters)
    return len(letter) > 1 and letter.isalnum() and is_rare and characters.issuperset(letter)


def _is_pattern(letter: str, bits: set[str]) -> bool:
    fits = len(letter) == 1 or len(letter) == len(next(iter(bits), ""))
    return fits and len(bits) > 1 and not letter.strip("01xXdD?*_-")


def _holds_ranges(letter: str) -> bool:
    """``a-zA-Z``, ``[0-9]+``, ``'a'..'z'``, or the dots in ``a, ..., z``."""
    plain = re.sub(r"['\"]", "", letter).replace(" to ", "-").replace("..", "-")
    rest, ranges = re.subn(r"[^\W_]-[^\W_]", lambda r: "" if range_letters(r[0]) else r[0], plain)
    return letter in ("...", "…") or (ranges > 0 and not re.search(r"[^\W_]", rest))


class _Uses:
    """Where states and letters occur. Most files have no suspect name, and never ask."""

    def __init__(self, automaton: Automaton[Any, Any]) -> None:
        self._automaton, self._table = automaton, Table(automaton)

    @cached_property
    def _sources(self) -> dict[object, set[int]]:
        table, states = self._table, range(self._table.size)
        return {
            letter: {q for q in states if table.targets(a, q)}
            for a, letter in enumerate(self._automaton.alphabet)
        }

    @cached_property
    def left(self) -> set[object]:
        return {self._automaton.states[q] for q in set[int]().union(*self._sources.values())}

    @cached_property
    def entered(self) -> set[object]:
        """The states that another state leads to."""
        targets, states = self._table.targets, self._automaton.states
        pairs = ((a, q) for a, sources in enumerate(self._sources.values()) for q in sources)
        return {states[t] for a, q in pairs for t in targets(a, q) if t != q}

    def is_one_sided(self, state: str) -> bool:
        return state not in self.entered or state not in self.left

    def is_apart(self, letter: str, others: Collection[str]) -> bool:
        """Whether no state that has this letter has all of the others."""
        return not self._sources[letter].intersection(*(self._sources[a] for a in others))

    def is_alone(self, letter: str) -> bool:
        """Whether there are other letters, and no state that has this one has any of them."""
        own = self._sources[letter]
        others = [sources for a, sources in self._sources.items() if a != letter]
        return len(others) > 1 and all(map(own.isdisjoint, others))
