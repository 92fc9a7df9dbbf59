"""Reading and writing automata. Each format is a module with `read` and, perhaps, `write`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import IO, Any, Literal, get_args, overload

from typing_extensions import Unpack

from ..automaton import Automaton
from ..errors import FormatError
from ..labels import listing, quote
from ..mealy import Mealy
from ..nfa import NFA, not_an_automaton
from ..options import one_of
from ..pfa import PFA
from ..plan import ResetPlan
from ..result import Obstacle
from ..runtime.files import replacing
from ..runtime.interrupts import interrupts_kept
from .detection import Format as Format
from .detection import check_options, detect, extension_of, format_named_by, module_of
from .reading import (
    Columns,
    Doubt,
    LetterReader,
    Loaded,
    Options,
    Reading,
    Settings,
    StateReader,
    StatesIn,
)
from .settling import settled
from .tables.grid import OUR_CORNER
from .text import FilePath as FilePath
from .text import content_of, decode, name_of

_FORMATS, _WRITABLE = get_args(Format), ("json", "csv", "table", "gap", "dot", "tikz")


@overload
def load(
    path: FilePath | IO[str] | IO[bytes],
    *,
    format: Format | None = None,
    encoding: str | None = None,
    outputs: Literal[False] = False,
    **options: Unpack[Settings],
) -> Loaded: ...


@overload
def load(
    path: FilePath | IO[str] | IO[bytes],
    *,
    format: Format | None = None,
    encoding: str | None = None,
    outputs: Literal[True],
    **options: Unpack[Settings],
) -> Mealy[Any, Any]: ...


def load(
    path: FilePath | IO[str] | IO[bytes],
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

    If it makes sense as it stands but may mean something else, you get a `FormatWarning`.

    Args:
        path: The file's path, or an open file, which is left open.
        format: The name of its format. By default the extension decides, and then the content.
        encoding: Its code page. By default what the file marks, else UTF-8, else Windows-1252.
        letters: A function from a label to its letters, in place of our rules. Among them, ``...``
            stands for every letter that the state does not list.
        states: A function from a state's name to the states that it stands for. ``[]`` drops it,
            and ``...`` stands for every state that does not list the letter.
        columns: For a list of transitions, the role of each column, such as ``["state", "letter",
            None, "target"]``, or the headings or positions of the state, letter and target.
        states_in: For a table, whether its states are in ``"rows"`` or in ``"columns"``.
        outputs: Whether to keep the outputs, and give a `Mealy` machine.

    Returns:
        A `PFA`, or an `NFA` if some transition has several targets, or a `Mealy` machine.

    Raises:
        FormatError: There is no consistent reading, or there are several that are equally likely.

    >>> import io
    >>> load(io.StringIO("state,a\\np,q\\nq,q")).to_dict()
    {'p': {'a': 'q'}, 'q': {'a': 'q'}}
    """
    options = Options(letters, columns, states_in, states, encoding, outputs).checked()
    return _load(path, format, options, is_one=True)[0]


@overload
def load_all(
    path: FilePath | IO[str] | IO[bytes],
    *,
    format: Format | None = None,
    encoding: str | None = None,
    outputs: Literal[False] = False,
    **options: Unpack[Settings],
) -> list[Loaded]: ...


@overload
def load_all(
    path: FilePath | IO[str] | IO[bytes],
    *,
    format: Format | None = None,
    encoding: str | None = None,
    outputs: Literal[True],
    **options: Unpack[Settings],
) -> list[Mealy[Any, Any]]: ...


def load_all(
    path: FilePath | IO[str] | IO[bytes],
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

    If it makes sense as it stands but may mean something else, you get a `FormatWarning`.

    Args:
        path: The file's path, or an open file, which is left open.
        format: The name of its format. By default the extension decides, and then the content.
        encoding: Its code page. By default what the file marks, else UTF-8, else Windows-1252.
        letters: A function from a label to its letters, in place of our rules. Among them, ``...``
            stands for every letter that the state does not list.
        states: A function from a state's name to the states that it stands for. ``[]`` drops it,
            and ``...`` stands for every state that does not list the letter.
        columns: For a list of transitions, the role of each column, such as ``["state", "letter",
            None, "target"]``, or the headings or positions of the state, letter and target.
        states_in: For a table, whether its states are in ``"rows"`` or in ``"columns"``.
        outputs: Whether to keep the outputs, and give a `Mealy` machine.

    Returns:
        A list, in which each is a `PFA`, an `NFA` if it branches, or a `Mealy` machine.

    Raises:
        FormatError: There is no consistent reading, or there are several that are equally likely.

    >>> import io
    >>> len(load_all(io.StringIO("digraph { p -> p [label=a] } digraph { q -> q [label=b] }")))
    2
    """
    options = Options(letters, columns, states_in, states, encoding, outputs).checked()
    return _load(path, format, options, is_one=False)


@overload
def loads(
    text: str | bytes,
    format: Format | None = None,
    *,
    encoding: str | None = None,
    outputs: Literal[False] = False,
    **options: Unpack[Settings],
) -> Loaded: ...


@overload
def loads(
    text: str | bytes,
    format: Format | None = None,
    *,
    encoding: str | None = None,
    outputs: Literal[True],
    **options: Unpack[Settings],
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

    If it makes sense as it stands but may mean something else, you get a `FormatWarning`.

    Args:
        text: The content of a file, as a string or as bytes.
        format: The name of its format. By default the content decides.
        encoding: Its code page. By default what the file marks, else UTF-8, else Windows-1252.
        letters: A function from a label to its letters, in place of our rules. Among them, ``...``
            stands for every letter that the state does not list.
        states: A function from a state's name to the states that it stands for. ``[]`` drops it,
            and ``...`` stands for every state that does not list the letter.
        columns: For a list of transitions, the role of each column, such as ``["state", "letter",
            None, "target"]``, or the headings or positions of the state, letter and target.
        states_in: For a table, whether its states are in ``"rows"`` or in ``"columns"``.
        outputs: Whether to keep the outputs, and give a `Mealy` machine.

    Returns:
        A `PFA`, or an `NFA` if some transition has several targets, or a `Mealy` machine.

    Raises:
        FormatError: There is no consistent reading, or there are several that are equally likely.

    >>> loads("p a q\\nq a q").step("p", "a")
    'q'
    """
    options = Options(letters, columns, states_in, states, encoding, outputs).checked()
    return _read(text, format, None, options, is_one=True)[0]


@interrupts_kept()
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
        raise FormatError(f"{format} would lose the outputs; use json or dot, or write to_pfa()")
    if one_of("format", format, (*_FORMATS, "tikz")) not in _WRITABLE:
        raise FormatError(f"{format} can only be read; to write, choose from {listing(_WRITABLE)}")
    text: str = module_of("diagrams.tikz" if format == "tikz" else format).write(automaton)
    return text


@interrupts_kept()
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
    format = format or ("tikz" if extension_of(path) in ("tex", "tikz") else format_named_by(path))
    if format is None:
        cause = f"the extension names no format; pass format= with one of {listing(_WRITABLE)}"
        raise FormatError(cause, None, os.fspath(path))
    is_tsv = format == "csv" and extension_of(path) == "tsv" and isinstance(automaton, PFA | NFA)
    text = module_of("csv").write(automaton, "\t") if is_tsv else dumps(automaton, format)
    # Without the mark, Excel reads other characters than ASCII in a legacy code page.
    data = text.encode("utf-8-sig" if format == "csv" and not text.isascii() else "utf-8")
    with replacing(Path(path)) as scratch:
        scratch.write_bytes(data)


def _load(source: Any, format: str | None, options: Options, *, is_one: bool) -> list[Any]:
    with content_of(source) as data:
        return _read(data, format, name_of(source), options, is_one=is_one)


@interrupts_kept()
def _read(
    data: str | bytes, given: str | None, file: str | None, options: Options, *, is_one: bool
) -> list[Any]:
    doubts: list[Doubt] = []
    text = decode(data, options.encoding, doubts)
    if given is not None:
        one_of("format", given, _FORMATS)
    if not text.strip():
        raise FormatError("the file is empty", 1)
    options = options._replace(format=given)
    format = given or detect(text, extension_of(file), options)
    check_options(format, options)
    readings: list[Reading] = module_of(format).read(text, options)
    if is_one and len(readings) > 1:
        raise FormatError(f"there are {len(readings):,} automata; use load_all to get them all", 1)
    is_guess = not given and not format_named_by(file or "") and not text.startswith(OUR_CORNER)
    if is_guess and not any("letters" in r.certain or r.has_transitions for r in readings):
        raise FormatError(f"unknown format: read as {format}, it has no transitions", 1)
    readings[0].doubts.extend(doubts)
    return settled(readings, options, file)
