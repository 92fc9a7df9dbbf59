"""Names as DOT strings, and back."""

from __future__ import annotations

import re
import sys
from html.entities import name2codepoint

from ..labels.syntax import is_empty_move

# Stands for a label that is the empty string.
_NOTHING = "&#;"
_ENTITY = re.compile(r"&(?:#(\d{0,7})|#[xX]([\da-fA-F]{1,6})|(\w{2,8}));", re.A)
# Graphviz refuses a quoted string above 16,384 bytes. A piece never ends inside an escape.
_PIECE = re.compile(r"(?:\\.|[^\\]){1,2000}", re.S)


def quoted(escaped: str) -> str:
    return '"' + '" + "'.join(_PIECE.findall(escaped)) + '"'


def escape(text: str, special: str) -> str:
    """Graphviz draws a numeric entity as its character, and no rule of ours looks inside one."""

    def safe(place: int, character: str) -> bool:
        at_edge = place in (0, len(text) - 1)
        plain = character.isprintable() and character not in special and character not in '&"'
        return plain and not (at_edge and character == " ")

    escaped = "".join(c if safe(i, c) else f"&#{ord(c)};" for i, c in enumerate(text))
    return escaped.replace("\\", "\\\\") or _NOTHING


def escape_letter(text: str) -> str:
    return escape(text, text[:1] if is_empty_move(text) else ",/:;.()[]{}<>→")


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
