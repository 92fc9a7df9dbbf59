"""How the text on an edge of a diagram becomes letters, and how letters become such text."""

from __future__ import annotations

import re
import sys
from collections.abc import Mapping
from html.entities import name2codepoint
from itertools import pairwise

from ..errors import FormatError
from ..labels import quote

_EMPTY_MOVES = ("", "ε", "ϵ", "λ", "&epsilon;", "&lambda;", "epsilon", "lambda", "<eps>")
# Stands for a label that is the empty string.
_NOTHING = "&#;"
_ENTITY = re.compile(r"&(?:#(\d{0,7})|#[xX]([\da-fA-F]{1,6})|(\w{2,8}));", re.A)
_PUSHDOWN = re.compile(r"/\s*(?:push|pop)\s*\(|\A[^/]*?,[^,/&]*(?:->|→|&rarr;|;)")
_FRACTION = r"(?:0?\.\d+|1\.0+|\d(?:\.\d+)?e-\d+)"
_ADVICE = "pass letters= to say how labels become letters"


def escape(text: str, special: str) -> str:
    """Graphviz draws a numeric entity as its character, and no rule of ours looks inside one."""

    def safe(place: int, character: str) -> bool:
        at_edge = place in (0, len(text) - 1)
        plain = character.isprintable() and character not in special and character not in '&"'
        return plain and not (at_edge and character == " ")

    escaped = "".join(c if safe(i, c) else f"&#{ord(c)};" for i, c in enumerate(text))
    return escaped.replace("\\", "\\\\") or _NOTHING


def escape_letter(text: str) -> str:
    return escape(text, text[:1] if text in _EMPTY_MOVES else ",/:;.()[]{}<>→")


def unescape(text: str) -> str:
    def character(entity: re.Match[str]) -> str:
        decimal, hexadecimal, name = entity.groups()
        if entity[0] == _NOTHING:
            return ""
        code = (
            name2codepoint.get(name) if name else int(decimal or hexadecimal, 10 if decimal else 16)
        )
        return entity[0] if code is None or code > sys.maxunicode else chr(code)

    return _ENTITY.sub(character, text.replace("\\\\", "\\"))


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """``ACK(V,0), SYN`` has two parts. Brackets that do not pair up are ordinary characters."""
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


def check_no_empty_move(parts: list[str], label: str, line: int) -> None:
    if any(part in _EMPTY_MOVES for part in parts):
        raise FormatError(
            f"the label {quote(label)} has an empty move (λ, ε), on which synchronization is not"
            f" defined; if it is a letter, {_ADVICE}",
            line,
        )


def check_not_probabilistic(lines_by_label: Mapping[str, int]) -> None:
    """An MDP writes ``a:0.9`` or ``a:1``, and a Markov chain a bare number."""
    labels = lines_by_label.keys()
    suspects = [label for label in labels if re.search(rf":\s*{_FRACTION}\s*\Z", label)]
    if all(label.rstrip().endswith(":1") for label in labels):
        suspects += labels
    if all(re.fullmatch(f"{_FRACTION}|1", label) for label in labels):
        suspects += [label for label in labels if label != "1"]
    if suspects:
        raise FormatError(
            f"the label {quote(suspects[0])} is of a probabilistic model; if not, {_ADVICE}",
            lines_by_label[suspects[0]],
        )


def dot_letters(label: str, is_html: bool, line: int) -> list[str]:
    text = label
    if is_html:
        if "<table" in label.lower():
            raise FormatError(f"the label is an HTML table; {_ADVICE}", line)
        first, *outputs = re.split(r"<br[^<>]*>", label, flags=re.I)
        text = re.sub(r"<[^<>]*>", "", first)
    if is_html and outputs:
        parts = split_outside_brackets(text, "|")
    else:
        if _PUSHDOWN.search(text):
            cause = f"the label {quote(label)} is of a pushdown automaton; if not, {_ADVICE}"
            raise FormatError(cause, line)
        # Graphviz's three line breaks, but not a letter after an escaped backslash.
        broken = re.sub(r"\\(.)", lambda pair: "\n" if pair[1] in "nlr" else pair[0], text)
        rows = [row.strip() for row in broken.split("\n") if row.strip()] or [""]
        rows = [row.removesuffix(",") or row for row in rows[:-1]] + rows[-1:]
        parts = [part for row in rows for part in _inputs(row, line)]
    check_no_empty_move(parts, label, line)
    return [unescape(part) for part in parts]


def _inputs(text: str, line: int) -> list[str]:
    """The letters of ``a, b``, of ``a, b / out`` and of ``a / x, b / y``."""
    if len(text) == 1:
        return [text]
    first, *rest = split_outside_brackets(text, "/")
    letters = split_outside_brackets(first, ",")
    for between in rest[:-1]:
        _, *more = split_outside_brackets(between, ",")
        if len(more) > 1:
            cause = f"in {quote(text)}, inputs cannot be told from outputs; {_ADVICE}"
            raise FormatError(cause, line)
        letters += more
    return letters
