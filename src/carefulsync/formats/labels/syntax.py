"""Cutting one label into its inputs, and refusing labels that are not a finite automaton's."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import NoReturn

from ...errors import FormatError
from ...labels import quote

_EMPTY_MOVE = re.compile(
    r"""[εϵɛ𝜀𝜖λ𝜆Λτ]?|<?eps(?:ilon)?>?|lambda|&(?:epsilon|lambda|\#949|\#955);
    |\$?\\{1,2}(?:e|eps|(?:var)?epsilon|lambda)\$?""",
    re.X | re.I,
)
_PUSHDOWN = re.compile(r"/\s*(?:push|pop)\s*\(|\A[^/,]*,[^,/&]*(?:->|→|&rarr;|;)")
# Vcsn writes a weight in angle brackets before the letter, and alone on a start or final marker.
_WEIGHT = re.compile(r"<[^<>]+>\s*[^\s<]|<[-\d./ ]+>\Z|<<|⟨[^⟨⟩]+⟩.|(?:\\+left)?\\+langle")
_FRACTION = r"(?:0?\.\d+|1\.0+|\d(?:\.\d+)?e-\d+)"
_WITH_PROBABILITY = re.compile(rf"(?:[:,]\s*{_FRACTION}|[(\[]{_FRACTION}[)\]])\s*\Z")
_BRACKET = re.compile(r"[(\[{]")
_RANGE = r"(\d{1,9}|\w)\s*(?:-|–|\.\.\.?|…)\s*(\d{1,9}|\w)"
# A longer range is more likely a name, and a few characters should not ask for much memory.
_LONGEST_RANGE = 1 << 16


def refuse(label: str, cause: str, line: int | None) -> NoReturn:
    raise FormatError(
        f"the label {quote(label)} {cause}; to read it otherwise, pass letters=", line
    )


def is_empty_move(text: str) -> bool:
    return _EMPTY_MOVE.fullmatch(text) is not None


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """``ACK(V,0), SYN`` has two parts. Brackets that do not pair up are ordinary characters."""
    if not _BRACKET.search(text):
        return [part.strip() for part in text.split(separator)]
    depth, cuts = 0, [-1]
    for place, character in enumerate(text):
        depth += (character in "([{") - (character in ")]}")
        if depth < 0:
            break
        if character == separator and not depth:
            cuts.append(place)
    parts = (
        text.split(separator)
        if depth
        else [text[a + 1 : b] for a, b in pairwise([*cuts, len(text)])]
    )
    return [part.strip() for part in parts]


def inputs(label: str, line: int | None, *, has_outputs: bool = True) -> list[str]:
    """The inputs of ``a, b``, of ``a, b / out``, of ``a / x, b / y``, and of several such lines."""
    if _PUSHDOWN.search(label):
        refuse(label, "is of a pushdown automaton", line)
    rows = [row.strip() for row in label.split("\n") if row.strip()] or [""]
    rows = [row.removesuffix(",") or row for row in rows[:-1]] + rows[-1:]
    for row in rows:
        check_no_weight(row, line)
    parts = [part for row in rows for part in _row_inputs(row, has_outputs, line)]
    for part in parts:
        check_no_weight(part, line)
        check_no_empty_move(part, label, line)
    return parts


def _row_inputs(text: str, has_outputs: bool, line: int | None) -> list[str]:
    if len(text) == 1:
        return [text]
    first, *rest = split_outside_brackets(text, "/") if has_outputs else [text]
    parts = split_outside_brackets(first, ",")
    for between in rest[:-1]:
        _, *more = split_outside_brackets(between, ",")
        if len(more) > 1:
            refuse(text, "has inputs that cannot be told from outputs", line)
        parts += more
    return parts


def check_no_empty_move(part: str, label: str, line: int | None) -> None:
    if is_empty_move(part):
        refuse(label, "has an empty move (λ, ε), on which synchronization is not defined", line)


def check_no_weight(label: str, line: int | None) -> None:
    if _WEIGHT.match(label):
        refuse(label, "has a weight, and weighted automata are not read", line)


def check_not_probabilistic(lines: Mapping[str, int | None]) -> None:
    """An MDP writes ``a:0.9`` or ``a:1``, and a Markov chain a bare number."""
    labels = lines.keys()
    suspects = [label for label in labels if _WITH_PROBABILITY.search(label[-40:])]
    if all(label.rstrip().endswith(":1") for label in labels):
        suspects += labels
    if all(re.fullmatch(f"{_FRACTION}|1", label) for label in labels):
        suspects += [label for label in labels if label != "1"]
    if suspects:
        refuse(suspects[0], "is of a probabilistic model, with a weight", lines[suspects[0]])


def is_like_a_range(text: str) -> bool:
    return re.fullmatch(_RANGE, text) is not None


def range_letters(text: str) -> list[str] | None:
    """The letters of ``a-c``, ``0..9`` or ``[a-cx]``, or None if the text is no such range."""
    if ends := re.fullmatch(_RANGE, text):
        return _between(*ends.groups())
    if not (text.startswith("[") and text.endswith("]") and re.search(r"\w-\w|\.\.", text)):
        return None
    return range_letters(text[1:-1]) or class_letters(text[1:-1])


def class_letters(members: str) -> list[str] | None:
    """The letters between the brackets of a character class, such as ``a-cx`` or ``a-c, x``."""
    letters: dict[str, None] = {}
    for member in dict.fromkeys(re.findall(r"\w-\w|\\.|[^,\s]", members)):
        found = _between(member[0], member[2]) if len(member) == 3 else [member[-1]]
        if found is None:
            return None
        letters |= dict.fromkeys(found)
    return list(letters)


def _between(first: str, last: str) -> list[str] | None:
    if first.isdecimal() and last.isdecimal():
        is_plain = (str(int(first)), str(int(last))) == (first, last)
        is_range = is_plain and 0 < int(last) - int(first) <= _LONGEST_RANGE
        return [str(n) for n in range(int(first), int(last) + 1)] if is_range else None
    if not (first.isalpha() and last.isalpha() and first.islower() == last.islower()):
        return None
    codes = range(ord(first), ord(last) + 1)
    return list(map(chr, codes)) if 1 < len(codes) <= 256 else None
