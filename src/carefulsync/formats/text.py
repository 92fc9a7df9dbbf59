"""From a file's bytes to clean text, lines and tokens, and the limits that all readers share."""

from __future__ import annotations

import json
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any, NoReturn

from ..errors import FormatError
from ..labels import quote

#: A path, as text or as an object.
FilePath = str | os.PathLike[str]
#: A path, or an open file.
Source = FilePath | IO[str] | IO[bytes]


MOST_BYTES = 128 << 20
MOST_STATES = 2_000_000
MOST_LETTERS = 1_000_000
#: States times letters.
MOST_CELLS = 50_000_000
MOST_NESTING = 64
ENCODING_ADVICE = (
    "pass encoding= with the file's code page, such as 'cp1252' for Western Europe, 'cp1250' for"
    " Central Europe or 'cp1251' for Cyrillic"
)

# Editors and web pages put these into names: spaces that do not break, and marks of no width.
_UNSEEN = re.compile("[\xad\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]")
_HARD_SPACE = re.compile("[\xa0\u2007\u202f]")
_CONTROL = re.compile("[\0-\x08\x0e-\x1f\ud800-\udfff]")


def check_size(states: int, letters: int, line: int | None) -> None:
    for count, most, what in (
        (states, MOST_STATES, "states"),
        (letters, MOST_LETTERS, "letters"),
        (states * letters, MOST_CELLS, "table cells (states times letters)"),
    ):
        if count > most:
            raise FormatError(f"{count:,} {what} are past the limit of {most:,}", line)


def check_nesting(depth: int, line: int | None) -> None:
    if depth > MOST_NESTING:
        raise FormatError(f"the nesting is deeper than the limit of {MOST_NESTING}", line)


def natural(token: str, what: str, line: int) -> int:
    if not (token.isascii() and token.isdigit() and len(token) < 19):
        raise FormatError(f"expected {what}, found {quote(token)}", line)
    return int(token)


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def name_of(source: Source) -> str | None:
    name = getattr(source, "name", None) if hasattr(source, "read") else source
    return os.fspath(name) if isinstance(name, str | os.PathLike) else None


@contextmanager
def content_of(source: Any) -> Iterator[str | bytes]:
    """A file's content, up to just past the limit. Errors inside the block are given its name."""
    name, is_open = name_of(source), hasattr(source, "read")
    if name is None and not is_open:
        raise TypeError(f"expected a path or an open file, not {quote(source)}; loads() takes text")
    with naming(name), nullcontext(source) if is_open else Path(source).open("rb") as file:
        yield _read(file)


@contextmanager
def naming(file: str | None) -> Iterator[None]:
    """Every reader works in this block, whose errors are plain ones with the file's name."""
    try:
        yield
    except FormatError as error:
        raise FormatError(error.cause, error.line, file) from None


def _read(file: IO[Any]) -> str | bytes:
    pieces, length = [file.read(0)], 0
    try:
        # Pipes and devices have no size to look at first.
        while length <= MOST_BYTES and (piece := file.read(1 << 20)):
            pieces.append(piece)
            length += len(piece)
    except UnicodeError as error:
        cause = f"the open file cannot be decoded ({error}); open it in binary mode"
        raise FormatError(cause, 1) from None
    check_length(length)
    content: str | bytes = pieces[0].join(pieces)
    return content


def decode(data: str | bytes, encoding: str | None = None) -> str:
    """The text, without characters that cannot be seen, and with every line ended by a newline."""
    if not isinstance(data, str | bytes):
        raise TypeError(f"expected text, not {type(data).__name__}; load() takes a path")
    check_length(len(data))
    text = data if isinstance(data, str) else _decoded(data, encoding or json.detect_encoding(data))
    text = _visible(text).rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        cause = f"this is not text: it has the character {control[0]!r} (try encoding=)"
        raise FormatError(cause, line_at(text, control.start()))
    return text


def normalized(text: str) -> str:
    """The one spelling of texts that look the same. Unicode can write an accent in two ways."""
    return text if text.isascii() else unicodedata.normalize("NFC", _visible(text))


def _visible(text: str) -> str:
    return text if text.isascii() else _HARD_SPACE.sub(" ", _UNSEEN.sub("", text))


def check_length(length: int) -> None:
    if length > MOST_BYTES:
        raise FormatError(f"the file is larger than the limit of {MOST_BYTES >> 20} MiB", 1)


def _decoded(data: bytes, encoding: str) -> str:
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise FormatError("this is a workbook or an archive; save the sheet as CSV", 1)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        cause = f"the bytes are not valid {encoding}; {ENCODING_ADVICE}"
        raise FormatError(cause, data.count(b"\n", 0, error.start) + 1) from None
    except (LookupError, UnicodeError):
        raise FormatError(f"unknown encoding {quote(encoding)}", 1) from None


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
