"""Names of states and letters that a file's author may have meant as something else.

These checks look at what a reader made, so they hold for every format. A wrong guess would add a
state that no word can leave, or a letter that most states lack, and the search would then prove
that there is no word. So such a name is refused, until the caller says what it stands for.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator
from itertools import filterfalse
from typing import Any, NamedTuple

from ...automaton import Automaton, Table
from ...labels import quote
from ...runtime.forks import cached_property
from .syntax import is_empty_move, range_letters, without_quoted

_EVERY_STATE = re.compile(
    r"\W*(?:any|all|every|each|(?:any |all )?others?|else|default)(?:[ _]?(?:states?|where))?\W*"
    r"|[(\[<]?[-*?_.]+[)\]>]?",
    re.I,
)
_SAME_STATE = re.compile(
    r"\W*(?:same(?: state)?|self|stay|no change|unchanged|ignored?)\W*|[=*]", re.I
)
_NO_STATE = re.compile(r"none|null|nil|.*\[\*\]", re.I)
_EVERY_LETTER = re.compile(
    r"\W*(?:[xX?._]|dc|don'?t[ _-]?care|always|true|rest|any(?:[ _]\w+|thing))\W*", re.I
)
_NO_LETTER = re.compile(r"\W*(?:empty|null|nil|tau)\W*|[∅Ɛ∈єℇξ]|''|\"\"", re.I)
_JOINER = re.compile(r"(?:\.\.+|\b(?:or|and)\b|[-–,;|/&+\s])+", re.I)
_REMARK = re.compile(r"([^(\[:=/\n]{1,200}?) ?(?:[(\[:=/\n]| [-–] ) ?(.{0,200}?)[)\]]?", re.S)
_NUMBERED = re.compile(r"\w*\d")
_MARKS_AND_GAPS = re.compile(r"\A(?:->|[→>@*'\"])+|[*\".]\Z|(?<=[^\W\d])[-_\s]+")
# A letter with one of these signs is more than a name. The exceptions are a lexer's token such as
# <= or <EOF>, a call such as send(key), and the value of an input such as x=0.
_SYNTAX = re.compile(r"[][(){}<>=&|!?^~*+\\;,@\n≤≥≠¬∧∨→⟨⟩]|%%")
_WHOLE = re.compile(r"[^\w\s]{1,4}|<\w+>|[\w.]+\([\w.]*(?:, ?[\w.]+)*\)")
_VALUE = re.compile(r"(\w+) ?==? ?\w+")
_LIKE_LATIN = str.maketrans("аеорсхуіАВЕКМНОРСТХοΑΒΕΗΚΜΝΟΡΤΧ", "aeopcxyiABEKMHOPCTXoABEHKMNOPTX")


class Suspect(NamedTuple):
    name: Hashable
    #: What else it may do, in words that follow "may".
    meaning: str
    #: The states or letters that it would then stand for, or None if only its author knows.
    instead: list[Any] | None = None


def suspect_states(
    automaton: Automaton[Any, Any], listed: Collection[Hashable]
) -> Iterator[Suspect]:
    """`listed` are the states that the file names as such, even if they have no transitions."""
    names, uses = _texts(automaton.states), _Uses(automaton)
    spellings = defaultdict(list)
    for name in names:
        spellings[_loosely(name)].append(name)
    has_many_twins = len(names) - len(spellings) > 1
    # A large file has mostly numbered names such as q_17, which need no closer look.
    for name in filterfalse(_NUMBERED.fullmatch, names) if len(names) == len(spellings) else names:
        remark = None if name.isalnum() else _REMARK.fullmatch(name)
        alike = (
            spellings.get(_loosely(own), ()) for own in (name, *(remark.groups() if remark else ()))
        )
        twins = [twin for own in alike for twin in own if twin != name]
        if _EVERY_STATE.fullmatch(name) and name not in uses.entered:
            yield Suspect(name, "stand for every state", [...])
        elif _SAME_STATE.fullmatch(name) and name not in uses.left:
            yield Suspect(name, "mean that the state stays as it is", [...])
        elif _NO_STATE.fullmatch(name) and name not in uses.left and name not in listed:
            yield Suspect(name, "mean that the transition is undefined", [])
        elif name.startswith(("#", "//", "%")) and name not in uses.entered:
            yield Suspect(name, "begin a comment", [])
        elif (parts := _parts(name, names)) and uses.is_one_sided(name):
            yield Suspect(name, "be a list of other states", parts)
        elif twins and _is_slip(name, twins, has_many_twins, uses):
            yield Suspect(name, f"be the state {quote(twins[0])}", twins[:1])
    for state in automaton.states if len(automaton.states) > 1 else ():
        if state not in listed and state not in uses.left and state not in uses.entered:
            yield Suspect(state, "be a caption or a legend, since it has no transitions", [])


def _is_slip(name: str, twins: list[str], has_many_twins: bool, uses: _Uses) -> bool:
    """A name that was misspelled once is only entered or only left. Some files tell their states
    apart by case alone, and have many such twins."""
    is_case = _is_other_spelling(name, twins[0]) and _folded(name) == _folded(twins[0])
    if is_case and len(twins) > 1:
        return False
    is_twin_whole = not uses.is_one_sided(twins[0])
    return uses.is_one_sided(name) or (is_case and is_twin_whole and not has_many_twins)


def suspect_letters(automaton: Automaton[Any, Any]) -> Iterator[Suspect]:
    letters, uses = _texts(automaton.alphabet), _Uses(automaton)
    spellings = {_folded(letter.strip("'\"")) or letter: letter for letter in reversed(letters)}
    characters = {letter for letter in letters if len(letter) == 1}
    signs = {letter for letter in letters if not letter.isalnum()}
    bits = {letter for letter in letters if not letter.strip("01") and "2" not in letters}
    # In a course's alphabet, any odd character is likely to be the empty word.
    odd = letters.keys() - set("abc01")
    stems = Counter(map(_stem, letters))
    variables = {value[1] for letter in letters if (value := _VALUE.fullmatch(letter))}
    for letter in letters:
        twin, stem = spellings[_folded(letter.strip("'\"")) or letter], _stem(letter)
        is_odd = odd == {letter} and letter in "eE&_~@^" and len(letters) > 2
        is_odd |= signs == {letter} and letter in "$&"
        if is_empty_move(letter) or _NO_LETTER.fullmatch(letter) or is_odd:
            yield Suspect(letter, "be an empty move, on which synchronization is not defined")
        elif (fitting := _fitting_bits(letter, bits)) and not uses.meets(letter, bits):
            yield Suspect(letter, "be a pattern in which some bits do not matter", fitting)
        elif _EVERY_LETTER.fullmatch(letter) and "y" not in spellings and uses.is_alone(letter):
            yield Suspect(letter, "stand for every letter", [...])
        elif parts := _parts(letter, letters) or _spelled_with(letter, characters, len(letters)):
            if not uses.meets(letter, parts):
                yield Suspect(letter, "be several letters", parts)
        elif _is_other_spelling(letter, twin) and not uses.meets(letter, [twin]):
            yield Suspect(letter, f"be the letter {quote(twin)}, spelled in another way", [twin])
        elif "" != stem != letter and stems[stem] > 1 and (stem in letters or ":" not in letter):
            yield Suspect(letter, f"be the letter {quote(stem)} with a guard or a remark", [stem])
        elif not letter.isalnum() and _holds_ranges(letter):
            yield Suspect(letter, "be a range of letters")
        elif _has_syntax(letter, letters, variables):
            yield Suspect(letter, "hold a guard, a weight, a range or a set of letters")


def _has_syntax(letter: str, letters: Collection[str], variables: Collection[str]) -> bool:
    """Values of one input exclude each other, as do a lone condition and its negation."""
    is_value = len(variables) == 1 and _VALUE.fullmatch(letter)
    is_negation = letter[:1] in "!¬~" and letter[1:] in letters and len(letters) == 2
    is_whole = is_value or is_negation or _WHOLE.fullmatch(letter)
    return not is_whole and _SYNTAX.search(without_quoted(letter)) is not None


def _texts(labels: Iterable[object]) -> dict[str, None]:
    return dict.fromkeys(label for label in labels if isinstance(label, str))


def _stem(letter: str) -> str:
    return re.split(r" ?[(\[:]", letter, maxsplit=1)[0]


def _loosely(name: str) -> str:
    """What is left of a name without its case, its marks, and the gaps between its words."""
    return _folded(name) if name.isalnum() else _MARKS_AND_GAPS.sub("", _folded(name)) or name


def _folded(name: str) -> str:
    """Some Cyrillic and Greek letters look just like Latin ones."""
    plain = name if name.isascii() else unicodedata.normalize("NFKC", name).translate(_LIKE_LATIN)
    return plain.casefold()


def _is_other_spelling(name: str, twin: str) -> bool:
    """A single character in two cases, such as ``a`` and ``A``, is often meant to be two."""
    return name != twin and not (len(name + twin) == 2 and name == twin.swapcase())


def _parts(name: str, names: Collection[str]) -> list[str]:
    """The other names that this one joins, as ``p, q`` does."""
    parts = [] if name.isalnum() else list(dict.fromkeys(_JOINER.split(name.strip("{}[]() "))))
    if " or " in name and any(part in names for part in name.split(" or ")):
        return name.split(" or ")
    return parts if len(parts) > 1 and all(part in names for part in parts) else []


def _spelled_with(letter: str, characters: set[str], count: int) -> list[str]:
    """``ab`` beside ``a`` and ``b``. With ten characters or more, it may be the next number."""
    is_rare = len(characters) < 10 and count < 2 * len(characters)
    is_word = len(letter) > 1 and letter.isalnum() and characters.issuperset(letter)
    return list(dict.fromkeys(letter)) if is_rare and is_word else []


def _fitting_bits(letter: str, bits: set[str]) -> list[str]:
    """The letters that ``X`` or ``1x`` may stand for."""
    if letter in bits or len(bits) < 2 or letter.strip("01xXdD?*_-"):
        return []
    pattern = re.sub("[^01]", ".", letter) if len(letter) > 1 else ".*"
    return sorted(own for own in bits if re.fullmatch(pattern, own))


def _holds_ranges(letter: str) -> bool:
    """``a-zA-Z``, ``'a'..'z'``, or the dots in ``a, ..., z``."""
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

    def meets(self, letter: str, others: Iterable[str]) -> bool:
        """Whether some state has this letter and all of the others, so that they differ."""
        return bool(self._sources[letter].intersection(*(self._sources.get(a, ()) for a in others)))

    def is_alone(self, letter: str) -> bool:
        """Whether there are other letters, and no state that has this one has any of them."""
        own = self._sources[letter]
        others = [sources for a, sources in self._sources.items() if a != letter]
        return len(others) > 1 and all(map(own.isdisjoint, others))
