"""What labels mean: the one set of rules for diagrams, tables, lists and objects.

A label is read beside all others of its file. ``[ab]`` is two letters where ``a`` and ``b`` label
other edges, and ``[ready]`` is one. docs/labels.md lists the rules.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import NamedTuple

from ...errors import FormatError
from ..reading import Renaming
from ..text import MOST_CELLS
from . import syntax
from .syntax import range_letters, refuse, split_outside_brackets

_DEFAULT = re.compile(
    r"[(\[<]?(?:(?:all |any |any|every)?(?:thing )?(?:others?|else)|otherwise|default|o/w)[)\]>]?",
    re.I,
)
# These are wildcards to some, and the names of events to others.
_WILDCARD_OR_NAME = re.compile(r"any|all|default|not \w\w+", re.I)
_EVERY_LETTER = r"(?:Σ|∑|&Sigma;|\$?\\{1,2}Sigma\$?)"
_ALL_BUT = re.compile(
    rf"{_EVERY_LETTER}(?:\s*(?:\\{{1,2}}|[-−∖])\s*\{{?([^{{}}]+)\}}?)?|(?:not |≠|!=)\s*(.+)"
)


class Wildcard(NamedTuple):
    """A label that stands for letters of the alphabet, which are known once all labels are."""

    text: str
    #: The letters that it leaves out, or None for those that its state lists.
    excluded: frozenset[Hashable] | None = None
    #: Whether it could also mean every letter, or just itself.
    is_vague: bool = False


#: A label's letters, among which may be a `Wildcard`.
Meaning = list[Hashable]


class Dialect(NamedTuple):
    """The few ways in which formats differ."""

    #: Whether ``a / b`` is an input and an output. In a table's heading it is not.
    has_outputs: bool = True
    #: Whether ``ab`` beside ``a`` and ``b`` is a word, as it is in JFLAP.
    has_words: bool = False
    #: Undoes the format's escapes. It comes last, so that no rule sees an escaped character.
    decode: Callable[[str], str] = str


def is_default(label: object) -> bool:
    return isinstance(label, str) and _DEFAULT.fullmatch(label) is not None


def meanings(
    lines: Mapping[str, int | None],
    given: Renaming,
    dialect: Dialect,
    declared: Iterable[Hashable] = (),
) -> dict[str, Meaning]:
    """The meaning of each label, given the line where it first occurs."""
    found = {text: told for text in lines if (told := given_letters(text, given)) is not None}
    lines = {label: line for label, line in lines.items() if label not in found}
    if not lines:
        return found
    syntax.check_not_probabilistic(lines)
    syntax.check_has_no_memory(lines)
    parts = {
        label: [label]
        if is_default(label)
        else syntax.inputs(label, line, has_outputs=dialect.has_outputs)
        for label, line in lines.items()
    }
    rules = _Rules({part for own in parts.values() for part in own}, set(declared), given, dialect)
    total = 0
    for label, own in parts.items():
        found[label] = meaning = []
        for part in dict.fromkeys(own):
            letters = rules.letters(part, lines[label])
            meaning += letters
            total += len(letters)
            if total > MOST_CELLS // 10:
                cause = f"the ranges hold more letters than the limit of {MOST_CELLS // 10:,}"
                raise FormatError(cause, lines[label])
    syntax.check_cuts(lines, dialect.has_outputs)
    return found


def given_letters(label: Hashable, given: Renaming) -> Meaning | None:
    own = given.get(label)
    return own and [Wildcard(str(label)) if letter is ... else letter for letter in own]


class _Rules:
    def __init__(
        self, parts: set[str], declared: set[Hashable], given: Renaming, dialect: Dialect
    ) -> None:
        self._declared, self._given, self._dialect = declared, given, dialect
        self._known = parts | {letter for letter in declared if isinstance(letter, str)}
        # Among operators, `*` and `-` are letters like the others.
        self._has_operators = not self._known.isdisjoint("+/=()")
        # Beside `b-a`, `a-b` is a name as well.
        self._has_dashed_names = any(
            syntax.is_like_a_range(p) and not range_letters(p) for p in parts
        )
        self._are_cubes = len(set(map(len, parts))) == 1 and not "".join(parts).strip("01-")

    def letters(self, part: str, line: int | None) -> Meaning:
        if (given := given_letters(self._dialect.decode(part), self._given)) is not None:
            return given
        if self._dialect.decode(part) in self._declared:
            return [self._dialect.decode(part)]
        wildcard = self._wildcard(part)
        if _WILDCARD_OR_NAME.fullmatch(part) and (wildcard or " " not in part):
            refuse(part, "may stand for the letters that its state does not list", line, [...])
        if wildcard:
            return [wildcard]
        self._check_is_not_ambiguous(part, line)
        alternatives = self._alternatives(part)
        if len(alternatives) == 1:
            return self._plain_letters(part, line)
        for alternative in alternatives:
            syntax.check_no_empty_move(alternative, part, line)
        return [
            letter
            for one in dict.fromkeys(alternatives)
            for letter in ([Wildcard(one)] if is_default(one) else self._plain_letters(one, line))
        ]

    def _wildcard(self, part: str) -> Wildcard | None:
        if is_default(part):
            return Wildcard(part)
        if part == "*" and not self._has_operators:
            return Wildcard(part, is_vague=True)
        if part.startswith("[^") and part.endswith("]"):
            excluded = syntax.class_letters(part[2:-1])
        elif all_but := _ALL_BUT.fullmatch(part):
            listed = all_but[1] or all_but[2]
            excluded = split_outside_brackets(listed, ",") if listed else []
            if all_but[2] and not self._known.issuperset(excluded):
                return None
        else:
            return None
        if excluded is None:
            return None
        return Wildcard(part, frozenset(map(self._dialect.decode, excluded)))

    def _alternatives(self, part: str) -> list[str]:
        if "|" in syntax.without_quoted(part).strip("|") and "||" not in part:
            return split_outside_brackets(part, "|")
        pieces = re.split(r" (?:or|OR|∪) ", part)
        if part[0] + part[-1] in ("{}", "[]"):
            inner = split_outside_brackets(part[1:-1], ",")
            is_class = part[0] == "[" and len(inner) == 1 and len(part) > 3
            pieces = list(part[1:-1]) if is_class else inner
        is_short = part[0] != "[" and all(len(piece) == 1 for piece in pieces)
        return pieces if is_short or self._known.issuperset(pieces) else [part]

    def _check_is_not_ambiguous(self, part: str, line: int | None) -> None:
        if "-" in part and self._are_cubes and len(self._known) > 1:
            refuse(part, "may be an empty move, or a pattern that overlaps other inputs", line)
        if part == "-" and not self._has_operators:
            refuse(part, "may be an empty move, or a letter", line)
        pieces = re.split(r"[ ;+]+", part)
        is_short = " " in part or all(len(piece) == 1 for piece in pieces)
        if len(pieces) > 1 and is_short and self._known.issuperset(pieces):
            refuse(part, "may be a word, alternatives, or one letter", line)
        if part[0] in "!¬~" and part[1:] in self._known and len(self._known) > 2:
            refuse(part, f"may be one letter, or every letter but {part[1:]!r}", line)

    def _plain_letters(self, part: str, line: int | None) -> Meaning:
        if (given := given_letters(self._dialect.decode(part), self._given)) is not None:
            return given
        if letters := range_letters(part):
            if part[0] == "[" and re.search(r"\w[|;]\w|['\"]", part):
                refuse(part, "is a class whose punctuation marks may be letters, or not", line)
            if self._has_dashed_names and part[0] != "[":
                refuse(part, "may be a range, or a name like other labels here", line)
            return list(letters)
        if self._dialect.has_words and len(part) > 1 and self._is_word(part):
            refuse(part, "is a word of several letters, and a transition reads just one", line)
        return [self._dialect.decode(part)]

    def _is_word(self, part: str) -> bool:
        known = [character in self._known for character in part if character.isalnum()]
        return any(known) and (all(known) or len(part) <= 3)
