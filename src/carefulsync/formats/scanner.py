"""A tokenizer that knows its line, for the formats that have a grammar."""

from __future__ import annotations

import re
from typing import NoReturn

from ..errors import FormatError
from ..labels import quote


class Scanner:
    """Shows one token at a time. The pattern's groups name the kinds; ``skip`` is ignored."""

    def __init__(self, source: str, pattern: re.Pattern[str]) -> None:
        self.source = source
        self.kind = self.text = ""
        self.start = 0
        self.line = 1
        self._pattern = pattern
        self.move_to(0)

    def move_to(self, offset: int) -> None:
        while (token := self._pattern.match(self.source, offset)) and token.lastgroup == "skip":
            offset = token.end()
        self.line += self.source.count("\n", self.start, offset)
        self.start = offset
        self.kind, self.text = (str(token.lastgroup), token[0]) if token else ("end", "")

    def take(self) -> str:
        text = self.text
        self.move_to(self.start + len(text))
        return text

    def accept(self, text: str) -> bool:
        """Take the token if it is this keyword or sign, in any letter case."""
        return self.text.lower() == text and bool(self.take())

    def expect(self, text: str) -> None:
        if not self.accept(text):
            self.fail(repr(text))

    def fail(self, expected: str) -> NoReturn:
        found = "the end of the file" if self.kind == "end" else quote(self.text)
        raise FormatError(f"expected {expected}, found {found}", self.line)
