"""The format of synchrowords: ``K N``, then the K targets of each of the N states in turn."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import dropwhile, islice
from typing import Any

from ..automaton import Automaton
from ..errors import FormatError
from ..pfa import PFA, UNDEFINED
from .assembly import deterministic_rows
from .text import check_size, natural


def write(automaton: Automaton[Any, Any]) -> str:
    rows = deterministic_rows(automaton, "table")
    targets = (
        ";" if q == UNDEFINED else str(q) for state in zip(*rows, strict=True) for q in state
    )
    return f"{len(rows)} {len(automaton.states)}\n{' '.join(targets)}\n"


def read(text: str) -> list[PFA[int, int]]:
    tokens = _tokens(text)
    found: list[PFA[int, int]] = []
    for line, first in tokens:
        letters = natural(first, "the number of letters", line)
        line, second = next(tokens, (line, ""))
        size = natural(second, "the number of states", line)
        if not size:
            raise FormatError("the automaton has no states", line)
        if not letters and found:
            raise FormatError("stray numbers follow the last automaton", line)
        check_size(size, letters, line)
        targets = [_target(token, size, at) for at, token in islice(tokens, size * letters)]
        if len(targets) < size * letters:
            raise FormatError(
                f"{letters} letters and {size} states need {size * letters:,} targets, but the file"
                f" ends after {len(targets):,}",
                line,
            )
        rows = (targets[letter::letters] for letter in range(letters))
        found.append(PFA._from_table(range(size), range(letters), rows))
    if not found:
        raise FormatError("expected the numbers of letters and states", 1)
    return found


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    lines = ((i, line.partition("#")[0].strip()) for i, line in enumerate(text.split("\n"), 1))
    for number, line in dropwhile(lambda pair: not pair[1] or pair[1][0].isalpha(), lines):
        for token in line.replace(",", " ").split():
            yield number, token


def _target(token: str, size: int, line: int) -> int:
    if token in (";", "-"):
        return UNDEFINED
    target = natural(token, "a target, or ; for undefined", line)
    if target >= size:
        raise FormatError(f"the target {target} is not among the states 0..{size - 1}", line)
    return target
