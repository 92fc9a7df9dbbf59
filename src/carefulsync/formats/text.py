"""From a file's bytes to clean text, lines and tokens, and the limits that all readers share."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NoReturn

from ..errors import FormatError
from ..labels import quote
from ..runtime.interrupts import interrupts_kept
from .reading import Doubt

#: A path, as text or as an object.
FilePath = str | os.PathLike[str]


MOST_BYTES = 128 << 20
MOST_STATES = 2_000_000
MOST_LETTERS = 1_000_000
#: States times letters.
MOST_CELLS = 50_000_000
MOST_NESTING = 64

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w.-]{1,30})["']""")
_LAST_RESORT = "cp1252"
# Typographic dashes, quotes and spaces are left out, since most code pages share them.
_NOT_ASCII = re.compile("[^\0-\x7f–—‘’“”…\xa0]+")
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


def lines_of(text: str) -> Iterator[str]:
    """As ``text.split("\\n")``, for a reader that may refuse the text long before its end."""
    start = 0
    while (end := text.find("\n", start + (1 << 16))) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def name_of(source: FilePath | IO[Any]) -> str | None:
    name = getattr(source, "name", None) if hasattr(source, "read") else source
    return os.fspath(name) if isinstance(name, str | os.PathLike) else None


@contextmanager
def content_of(source: FilePath | IO[Any]) -> Iterator[str | bytes]:
    """A file's content. Errors inside the block are given its name."""
    name = name_of(source)
    if name is None and not hasattr(source, "read"):
        raise TypeError(f"expected a path or an open file, not {quote(source)}; loads() takes text")
    try:
        with interrupts_kept():
            yield read_source(Path(source) if isinstance(source, str | os.PathLike) else source)
    except FormatError as error:
        raise FormatError(error.cause, error.line, name) from None


def read_source(source: Path | IO[Any]) -> str | bytes:
    """The content of a file that is named or already open, up to just past the limit."""
    if isinstance(source, Path):
        _check_length(source.stat().st_size)
        with source.open("rb") as file:
            return read_source(file)
    pieces, length = [source.read(0)], 0
    try:
        # Pipes and devices have no size to look at first.
        while length <= MOST_BYTES and (piece := source.read(1 << 20)):
            pieces.append(piece)
            length += len(piece)
    except UnicodeError as error:
        cause = f"the open file cannot be decoded ({error}); open it in binary mode"
        raise FormatError(cause, 1) from None
    content: str | bytes = pieces[0].join(pieces)
    return content


def decode(data: str | bytes, encoding: str | None, doubts: list[Doubt]) -> str:
    """The text, without a byte-order mark, and with every line ended by a newline."""
    if not isinstance(data, str | bytes):
        raise TypeError(f"expected text, not {type(data).__name__}; load() takes a path")
    _check_length(len(data))
    text = data if isinstance(data, str) else _decoded(data, encoding, doubts)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        cause = f"this is not text: it has the character {control[0]!r} (try encoding=)"
        raise FormatError(cause, line_at(text, control.start()))
    return text


def _check_length(length: int) -> None:
    if length > MOST_BYTES:
        raise FormatError(f"the file is larger than the limit of {MOST_BYTES >> 20} MiB", 1)


def _decoded(data: bytes, encoding: str | None, doubts: list[Doubt]) -> str:
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise FormatError("this is a workbook or an archive; save the sheet as CSV", 1)
    for candidate in [encoding] if encoding else _likely_encodings(data):
        try:
            text = data.decode(candidate)
        except UnicodeDecodeError as error:
            cause = f"the bytes are not valid {candidate}; pass encoding="
            failure = FormatError(cause, data.count(b"\n", 0, error.start) + 1)
        except (LookupError, UnicodeError):
            failure = FormatError(f"unknown encoding {quote(candidate)}", 1)
        else:
            if candidate == _LAST_RESORT and not encoding:
                doubts += _doubts_about_code_page(data, text)
            return text
    raise failure


def _doubts_about_code_page(data: bytes, text: str) -> list[Doubt]:
    """Nearly any bytes decode as Windows-1252, so the result must also look like it."""
    as_utf_8 = data.decode("utf-8", "surrogateescape")
    stray = re.search("[\udc80-\udcff]", as_utf_8)
    if stray and re.search("[^\0-\x7f\udc80-\udcff]", as_utf_8):
        cause = (
            "this line is not valid UTF-8, though other text here is; mend it, or pass encoding="
        )
        raise FormatError(cause, line_at(as_utf_8, stray.start()))
    runs = list(_NOT_ASCII.finditer(text))
    foreign = [run for run in runs if not _is_western(run, text)]
    if 2 * sum(len(run[0]) for run in foreign) <= sum(len(run[0]) for run in runs):
        return []
    run = max(foreign, key=lambda run: len(run[0]))
    cause, line = "be text in another code page than Windows-1252", line_at(text, run.start())
    # A character or two may well be Western after all, but a whole word of them is not.
    if len(run[0]) > 2:
        advice = "pass encoding=, such as 'cp1251', 'gbk' or 'cp1252'"
        raise FormatError(f"{quote(run[0])} seems to {cause}; {advice}", line)
    return [Doubt(f"what is read as {quote(run[0])} may {cause}", "encoding", line)]


def _is_western(run: re.Match[str], text: str) -> bool:
    """Whether some characters are accented letters inside a word, or a sign on its own."""
    beside = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
    neighbours = sum(character.isalpha() for character in beside)
    if all("À" <= character <= "ÿ" and character.isalpha() for character in run[0]):
        is_numbered = run[0] in "ÉÈéè" and beside[-1:].isdigit()
        return run[0] == "Ø" or is_numbered or (len(run[0]) <= 2 and neighbours > 0)
    return len(run[0]) == 1 and neighbours < 2


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    head = data[:256]
    if 4 * head.count(0) > len(head):
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    # An editor that changes the encoding seldom updates the declaration, and valid UTF-8 is
    # almost never anything else.
    declared = _DECLARED.match(head)
    return ["utf-8", *([declared[1].decode()] if declared else []), _LAST_RESORT]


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
