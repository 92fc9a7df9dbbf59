"""Reading and writing automata. Each format is a module with `read` and, perhaps, `write`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Literal, cast, get_args, overload

from typing_extensions import Unpack

from ..arguments import one_of
from ..automaton import UNDEFINED, Automaton
from ..errors import FormatError
from ..labels import listing, quote
from ..mealy import Mealy
from ..nfa import NFA, not_an_automaton
from ..pfa import PFA
from ..plan import ResetPlan
from ..result import Obstacle
from ..runtime.files import replacing
from .detection import (
    Format as Format,
    check_options,
    detect,
    extension_of,
    formats_named_by,
    module_of,
    refuse_netlist,
)
from .reading import Columns, LetterReader, Loaded, Options, Settings, StateReader, StatesIn
from .settling import settled
from .tables.grid import OUR_CORNER
from .text import (
    FilePath as FilePath,
    Source as Source,
    check_length,
    content_of,
    decode,
    name_of,
    naming,
    normalized,
)

_FORMATS, _WRITABLE = get_args(Format), ("json", "csv", "table", "gap", "dot", "tikz")


class TextSettings(Settings, total=False):
    encoding: str | None


class FileSettings(TextSettings, total=False):
    format: Format | None


@overload
def load(
    path: Source, *, outputs: Literal[False] = False, **options: Unpack[FileSettings]
) -> Loaded: ...


@overload
def load(
    path: Source, *, outputs: Literal[True], **options: Unpack[FileSettings]
) -> Mealy[Any, Any]: ...


def load(
    path: Source,
    *,
    format: Format | None = None,
    encoding: str | None = None,
    letters: LetterReader | None = None,
    states: StateReader | None = None,
    columns: Columns | None = None,
    states_in: StatesIn | None = None,
    outputs: bool = False,
) -> Any:
    """Read the automaton in a file, such as a table, a list of transitions or a DOT diagram.

    Args:
        path: The file's path, or an open file, which is left open.
        format: The name of its format. By default the extension decides, and then the content.
        encoding: Its code page. UTF-8, UTF-16 and UTF-32 need none.
        letters: Maps some labels to lists of their letters. A function does so for all, in place of
            our rules. In a list, ``...`` stands for every letter that the state does not list.
        states: The same for the names of states. ``[]`` drops one. As a source, ``...`` stands for
            every state that does not list the letter, and as a target for the source.
        columns: For a list of transitions, the role of each column, such as ``["state", "letter",
            None, "target"]``, or the headings or positions of the state, letter and target.
        states_in: For a table, whether its states are in ``"rows"`` or in ``"columns"``.
        outputs: Whether to keep the outputs, and give a `Mealy` machine.

    Returns:
        A `PFA`, or an `NFA` if some transition has several targets, or a `Mealy` machine.

    Raises:
        FormatError: The file cannot be read with certainty. The message says what would help.

    >>> import io
    >>> load(io.StringIO("state,a\\np,q\\nq,q")).to_dict()
    {'p': {'a': 'q'}, 'q': {'a': 'q'}}
    """
    options = Options.of(letters, states, columns, states_in, outputs, encoding, format)
    return _load(path, options, is_one=True)[0]


@overload
def load_all(
    path: Source, *, outputs: Literal[False] = False, **options: Unpack[FileSettings]
) -> list[Loaded]: ...


@overload
def load_all(
    path: Source, *, outputs: Literal[True], **options: Unpack[FileSettings]
) -> list[Mealy[Any, Any]]: ...


def load_all(
    path: Source,
    *,
    format: Format | None = None,
    encoding: str | None = None,
    letters: LetterReader | None = None,
    states: StateReader | None = None,
    columns: Columns | None = None,
    states_in: StatesIn | None = None,
    outputs: bool = False,
) -> list[Any]:
    """Read every automaton in a file that may hold several.

    Args:
        path: The file's path, or an open file, which is left open.
        format: The name of its format. By default the extension decides, and then the content.
        encoding: Its code page. UTF-8, UTF-16 and UTF-32 need none.
        letters: Maps some labels to lists of their letters. A function does so for all, in place of
            our rules. In a list, ``...`` stands for every letter that the state does not list.
        states: The same for the names of states. ``[]`` drops one. As a source, ``...`` stands for
            every state that does not list the letter, and as a target for the source.
        columns: For a list of transitions, the role of each column, such as ``["state", "letter",
            None, "target"]``, or the headings or positions of the state, letter and target.
        states_in: For a table, whether its states are in ``"rows"`` or in ``"columns"``.
        outputs: Whether to keep the outputs, and give a `Mealy` machine.

    Returns:
        A list, in which each is a `PFA`, an `NFA` if it branches, or a `Mealy` machine.

    Raises:
        FormatError: The file cannot be read with certainty. The message says what would help.

    >>> import io
    >>> len(load_all(io.StringIO("digraph { p -> p [label=a] } digraph { q -> q [label=b] }")))
    2
    """
    options = Options.of(letters, states, columns, states_in, outputs, encoding, format)
    return _load(path, options, is_one=False)


@overload
def loads(
    text: str | bytes,
    format: Format | None = None,
    *,
    outputs: Literal[False] = False,
    **options: Unpack[TextSettings],
) -> Loaded: ...


@overload
def loads(
    text: str | bytes,
    format: Format | None = None,
    *,
    outputs: Literal[True],
    **options: Unpack[TextSettings],
) -> Mealy[Any, Any]: ...


def loads(
    text: str | bytes,
    format: Format | None = None,
    *,
    encoding: str | None = None,
    letters: LetterReader | None = None,
    states: StateReader | None = None,
    columns: Columns | None = None,
    states_in: StatesIn | None = None,
    outputs: bool = False,
) -> Any:
    """Read an automaton from text, such as a table, a list of transitions or a DOT diagram.

    Args:
        text: The content of a file, as a string or as bytes.
        format: The name of its format. By default the content decides.
        encoding: Its code page. UTF-8, UTF-16 and UTF-32 need none.
        letters: Maps some labels to lists of their letters. A function does so for all, in place of
            our rules. In a list, ``...`` stands for every letter that the state does not list.
        states: The same for the names of states. ``[]`` drops one. As a source, ``...`` stands for
            every state that does not list the letter, and as a target for the source.
        columns: For a list of transitions, the role of each column, such as ``["state", "letter",
            None, "target"]``, or the headings or positions of the state, letter and target.
        states_in: For a table, whether its states are in ``"rows"`` or in ``"columns"``.
        outputs: Whether to keep the outputs, and give a `Mealy` machine.

    Returns:
        A `PFA`, or an `NFA` if some transition has several targets, or a `Mealy` machine.

    Raises:
        FormatError: The file cannot be read with certainty. The message says what would help.

    >>> loads("p a q\\nq a q").step("p", "a")
    'q'
    """
    options = Options.of(letters, states, columns, states_in, outputs, encoding, format)
    with naming(None):
        return _read(text, None, options, is_one=True)[0]


def dumps(
    automaton: Loaded | Mealy[Any, Any] | Obstacle[Any] | ResetPlan[Any, Any],
    format: Format | Literal["tikz"] = "json",
) -> str:
    """Write an automaton as text.

    Args:
        automaton: A `PFA`, an `NFA`, a `Mealy` machine, or for JSON an `Obstacle` or a `ResetPlan`.
        format: ``"json"``, ``"csv"``, ``"dot"``, ``"gap"``, ``"table"`` or ``"tikz"``.

    Returns:
        The text, which `loads` reads back unless it is a TikZ picture.

    Raises:
        FormatError: The format cannot hold this automaton, or one of its labels.

    >>> print(dumps(PFA({"p": {"a": "q"}}), "csv"), end="")
    state,a
    p,q
    q,
    """
    if isinstance(automaton, Obstacle | ResetPlan):
        if format != "json":
            raise FormatError(
                f"an obstacle or a plan can only be written as json, not as {quote(format)}"
            )
        return str(module_of("answers").write(automaton))
    if not isinstance(automaton, Automaton):
        raise not_an_automaton(automaton)
    if isinstance(automaton, Mealy) and format not in ("json", "dot", "tikz"):
        raise FormatError(f"{format} would lose the outputs; use json, or write to_pfa()")
    if one_of("format", format, (*_FORMATS, "tikz")) not in _WRITABLE:
        raise FormatError(f"{format} can only be read; to write, choose from {listing(_WRITABLE)}")
    text: str = module_of("diagrams.tikz" if format == "tikz" else format).write(automaton)
    return text


def dump(
    automaton: Loaded | Mealy[Any, Any] | Obstacle[Any] | ResetPlan[Any, Any],
    path: FilePath,
    *,
    format: Format | Literal["tikz"] | None = None,
) -> None:
    """Write an automaton to a file, which is replaced whole or not at all. Nothing is returned.

    Args:
        automaton: A `PFA`, an `NFA`, a `Mealy` machine, or for JSON an `Obstacle` or a `ResetPlan`.
        path: The file's path.
        format: ``"json"``, ``"csv"``, ``"dot"``, ``"gap"``, ``"table"`` or ``"tikz"``. By default
            the extension decides.

    Raises:
        FormatError: The format cannot hold this automaton, or one of its labels.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     dump(PFA({"p": {"a": "p"}}), f"{folder}/loop.dot")
    ...     load(f"{folder}/loop.dot").states
    ('p',)
    """
    named: list[Any] = ["tikz"] if extension_of(path) in ("tex", "tikz") else formats_named_by(path)
    if (format := format or next(iter(named), None)) is None:
        cause = f"the extension names no format; pass format= with one of {listing(_WRITABLE)}"
        raise FormatError(cause, None, os.fspath(path))
    is_tsv = format == "csv" and extension_of(path) == "tsv" and isinstance(automaton, PFA | NFA)
    text = module_of("csv").write(automaton, "\t") if is_tsv else dumps(automaton, format)
    if format == "table" and f" {UNDEFINED}" in text.replace("\n", " "):
        cause = "synchrowords, whose format this is, takes only complete automata"
        raise FormatError(f"{cause}; use json, csv or gap", None, os.fspath(path))
    with replacing(Path(path)) as file:
        file.write(_as_dumped(text) if format == "csv" else text.encode())


def _as_dumped(table: str) -> bytes:
    # Without the mark, Excel reads other characters than ASCII in a legacy code page.
    return table.encode("utf-8" if table.isascii() else "utf-8-sig")


def _load(source: Any, options: Options, *, is_one: bool) -> list[Any]:
    with content_of(source) as data:
        return _read(data, name_of(source), options, is_one=is_one)


def _read(data: str | bytes, file: str | None, options: Options, *, is_one: bool) -> list[Any]:
    given = options.format and one_of("format", options.format, _FORMATS)
    if not given:
        refuse_netlist(data)
    if isinstance(data, bytes) and data.startswith(b"<?xml") and not options.encoding:
        check_length(len(data))
        format, source = "jff", cast(str, data)
    else:
        text = decode(data, options.encoding)
        if not text.strip():
            raise FormatError("the file is empty", 1)
        format = given or detect(text, formats_named_by(file), options)
        # These two keep the very names of the files that we wrote.
        source = text if format in ("csv", "dot") else normalized(text)
        if text.startswith(OUR_CORNER):
            original = data.encode() if isinstance(data, str) else data
            options = options._replace(is_pristine=format == "csv" and original == _as_dumped(text))
            given = format
    check_options(format, options)
    readings = module_of(format).read(source, options)
    if is_one and len(readings) > 1:
        raise FormatError(f"there are {len(readings):,} automata; use load_all to get them all", 1)
    is_guess = not given and not formats_named_by(file)
    if is_guess and not any("letters" in r.certain or r.has_transitions for r in readings):
        raise FormatError(f"unknown format: read as {format}, it has no transitions", 1)
    return [settled(reading, options) for reading in readings]
