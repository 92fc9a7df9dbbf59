"""From a file's bytes to clean text, and the limits that all readers share."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from ..errors import FormatError
from ..labels import quote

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


def read_bytes(path: Path) -> bytes:
    _check_length(path.stat().st_size)
    with path.open("rb") as file:
        # Pipes and devices have no size to look at first.
        return file.read(MOST_BYTES + 1) if not path.is_file() else file.read()


def decode(data: str | bytes, encoding: str | None) -> str:
    """The text, without a byte-order mark, and with every line ended by a newline."""
    if not isinstance(data, str | bytes):
        raise TypeError(f"expected text, not {type(data).__name__}; load() takes a path")
    _check_length(len(data))
    text = data if isinstance(data, str) else _decoded(data, encoding)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        cause = f"this is not text: it has the character {control[0]!r} (try encoding=)"
        raise FormatError(cause, line_at(text, control.start()))
    return text


def _check_length(length: int) -> None:
    if length > MOST_BYTES:
        raise FormatError(f"the file is larger than the limit of {MOST_BYTES >> 20} MiB", 1)


def _decoded(data: bytes, encoding: str | None) -> str:
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise FormatError("this is a workbook or an archive; save the sheet as CSV", 1)
    for candidate in [encoding] if encoding else _likely_encodings(data):
        try:
            return data.decode(candidate)
        except UnicodeDecodeError as error:
            cause = f"the bytes are not valid {candidate}; pass encoding="
            failure = FormatError(cause, data.count(b"\n", 0, error.start) + 1)
        except (LookupError, UnicodeError):
            failure = FormatError(f"unknown encoding {quote(candidate)}", 1)
    raise failure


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
    return ["utf-8", *([declared[1].decode()] if declared else []), "cp1252"]
