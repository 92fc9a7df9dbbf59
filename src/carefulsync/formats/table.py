"""The format of synchrowords: ``K N``, then the K targets of each of the N states in turn."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import dropwhile, islice
from typing import Any

from ..automaton import UNDEFINED, Automaton, from_rows
from ..errors import FormatError
from ..pfa import PFA
from .assembly import deterministic_rows
from .reading import Options, Reading
from .text import check_size, natural


def write(automaton: Automaton[Any, Any]) -> str:
    rows = deterministic_rows(automaton, "table")
    # synchrowords stops with an error at the -1 of an undefined transition.
    targets = (str(q) for state in zip(*rows, strict=True) for q in state)
    return f"{len(rows)} {len(automaton.states)}\n{' '.join(targets)}\n"


def read(text: str, options: Options) -> list[Reading]:
    tokens = _tokens(text)
    found: list[Reading] = []
    for line, first in tokens:
        second_line, second = next(tokens, (line, ""))
        sizes = (
            natural(first, "the number of letters", line),
            natural(second, "the number of states", second_line),
        )
        letters, size = sizes[::-1] if options.states_in == "rows" else sizes
        if not size:
            raise FormatError("the automaton has no states, by its header K N", line)
        if not letters and found:
            raise FormatError("stray numbers follow the last automaton of the header K N", line)
        check_size(size, letters, line)
        fields = list(islice(tokens, size * letters))
        if len(fields) < size * letters:
            raise FormatError(
                f"by the header K N, {letters} letters and {size} states need {size * letters:,}"
                f" targets, but the file ends after {len(fields):,}",
                line,
            )
        _check_lines(Counter(at for at, _ in fields), second_line, sizes, options)
        targets = [_target(token, size, at) for at, token in fields]
        rows = (
            targets[a * size : (a + 1) * size]
            if options.states_in == "columns"
            else targets[a::letters]
            for a in range(letters)
        )
        found.append(Reading.exact(from_rows(PFA, range(size), range(letters), rows)))
    if not found:
        raise FormatError("expected the header K N: the numbers of letters and states", 1)
    return found


def _check_lines(
    widths: Counter[int], header: int, sizes: tuple[int, int], options: Options
) -> None:
    """Line breaks mean nothing to synchrowords, but they show when a file is in another layout."""
    if header in widths and len(widths) > 1:
        cause = "expected the header K N on a line of its own: the numbers of letters and states"
        raise FormatError(cause, header)
    first, second = sizes
    if options.states_in is None and 1 < first != second and set(widths.values()) == {second}:
        raise FormatError(
            f"the header K N asks for {second} groups of {first} targets, but there are {first}"
            f" lines of {second}; pass states_in='rows' if the header is N K and each line a"
            " state's, or states_in='columns' if each line is a letter's",
            header,
        )


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    lines = ((i, line.partition("#")[0].strip()) for i, line in enumerate(text.split("\n"), 1))
    for number, line in dropwhile(lambda pair: not pair[1] or pair[1][0].isalpha(), lines):
        for token in line.replace(",", " ").split():
            yield number, token


def _target(token: str, size: int, line: int) -> int:
    if token in (";", "-", "-1"):
        return UNDEFINED
    target = natural(token, "a target, or ; for undefined", line)
    if target >= size:
        cause = f"the target {target} is not among the states 0..{size - 1} of the header K N"
        raise FormatError(cause, line)
    return target
