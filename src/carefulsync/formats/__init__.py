"""Reading and writing automata. Each format is a module with `read` and, perhaps, `write`."""

from __future__ import annotations

import importlib
import os
import re
from collections.abc import Callable, Hashable, Iterable
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, get_args

from ..automaton import Automaton
from ..errors import FormatError
from ..labels import listing, quote
from ..nfa import NFA, not_an_automaton
from ..options import one_of
from ..pfa import PFA
from ..runtime.files import replacing
from .text import decode, read_bytes

Format = Literal["json", "csv", "table", "gap", "kiss2", "dot", "jff"]
LetterReader = Callable[[str], Iterable[Hashable]]
Loaded = PFA[Any, Any] | NFA[Any, Any]
FilePath = str | os.PathLike[str]

_FORMATS: tuple[str, ...] = get_args(Format)
_WRITABLE = ("json", "csv", "table", "gap", "dot")
_EXTENSIONS = {name: name for name in _FORMATS} | {
    "tsv": "csv",
    "g": "gap",
    "kiss": "kiss2",
    "gv": "dot",
}
# Tried in order on the start of a file whose name says nothing.
_SIGNS = {
    "json": r'\A\s*\{\s*"',
    "jff": r"\A\s*<[?!s]",
    "dot": r"^[ \t]*(strict\s+)?(di)?graph\b[^{,;]{0,200}\{",
    "kiss2": r"^[ \t]*\.[io][ \t]+\d",
    "gap": r"\bAutomaton\s*\(\s*\"",
    "table": r"\A(\s*#[^\n]*\n)*\s*\d+[ \t]+\d+(?![^\n]*[,a-z])",
    "csv": r"[,;\t]",
}


def load(
    path: FilePath,
    *,
    format: Format | None = None,
    encoding: str | None = None,
    letters: LetterReader | None = None,
) -> Loaded:
    """Read the automaton in a file: a `PFA`, or an `NFA` if the file is nondeterministic.

    Args:
        path: The file.
        format: By default chosen by the extension, then by the content.
        encoding: By default what the file marks, else UTF-8, else Windows-1252.
        letters: For DOT and JFLAP, turns an edge's label into its letters, in place of our rules.

    Raises:
        FormatError: The file cannot be read with certainty.
    """
    return _only(load_all(path, format=format, encoding=encoding, letters=letters), os.fspath(path))


def load_all(
    path: FilePath,
    *,
    format: Format | None = None,
    encoding: str | None = None,
    letters: LetterReader | None = None,
) -> list[Loaded]:
    """Read every automaton in a file. The arguments are those of `load`."""
    try:
        text = decode(read_bytes(Path(path)), encoding)
        return _read(text, format or _format_named_by(path), letters)
    except FormatError as error:
        raise FormatError(error.cause, error.line, os.fspath(path)) from None


def loads(
    text: str | bytes, format: Format | None = None, *, letters: LetterReader | None = None
) -> Loaded:
    """Read an automaton from text, as `load` does from a file."""
    return _only(_read(decode(text, None), format, letters), None)


def dumps(automaton: PFA[Any, Any] | NFA[Any, Any], format: Format = "json") -> str:
    """The automaton as text, in ``"json"``, ``"csv"``, ``"table"``, ``"gap"`` or ``"dot"``."""
    if not isinstance(automaton, Automaton):
        raise not_an_automaton(automaton)
    if one_of("format", format, _FORMATS) not in _WRITABLE:
        raise FormatError(f"{format} can only be read; to write, choose from {listing(_WRITABLE)}")
    text: str = _module(format).write(automaton)
    return text


def dump(
    automaton: PFA[Any, Any] | NFA[Any, Any], path: FilePath, *, format: Format | None = None
) -> None:
    """Write the automaton to a file, which is replaced either whole or not at all."""
    format = format or _format_named_by(path)
    if format is None:
        cause = f"the extension names no format; pass format= with one of {listing(_WRITABLE)}"
        raise FormatError(cause, None, os.fspath(path))
    text = dumps(automaton, format)
    # Without the mark, Excel reads other characters than ASCII in a legacy code page.
    data = text.encode("utf-8-sig" if format == "csv" and not text.isascii() else "utf-8")
    with replacing(Path(path)) as scratch:
        scratch.write_bytes(data)


def _module(format: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{format}")


def _format_named_by(path: FilePath) -> Any:
    return _EXTENSIONS.get(Path(path).suffix[1:].lower())


def _read(text: str, format: str | None, letters: LetterReader | None) -> list[Loaded]:
    if format is not None:
        one_of("format", format, _FORMATS)
    if not text.strip():
        raise FormatError("the file is empty", 1)
    if format is None:
        head = text.lstrip()[:8192]
        signs = (name for name, sign in _SIGNS.items() if re.search(sign, head, re.I | re.M))
        format = next(signs, None)
        if format is None:
            raise FormatError(f"unknown format; pass format= with one of {listing(_FORMATS)}", 1)
    if letters is not None and format not in ("dot", "jff"):
        raise ValueError(f"letters= applies to DOT and JFLAP files, not to {quote(format)}")
    found: list[Loaded] = _module(format).read(text, *([letters] if letters else []))
    return found


def _only(found: list[Loaded], file: str | None) -> Loaded:
    if len(found) > 1:
        raise FormatError(
            f"there are {len(found):,} automata; use load_all to get them all", 1, file
        )
    return found[0]
