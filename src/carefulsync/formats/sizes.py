"""Refusing a large text as soon as its lines show that the automaton is past a limit.

A reader needs all its rows before it knows what they mean, and those take twenty times the memory
of the text. So a large text is first skimmed block by block, for names that are certain to be
states or letters. Only plain names count, since any other may be a set, or a letter with an output.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ..errors import FormatError
from .reading import Options
from .text import check_size

_BLOCK = 1 << 16
#: So many rows at the top may be titles, headers or sizes, and so many names may be no states.
MARGIN = 16


class Layout(NamedTuple):
    """One way to read the rows: which columns hold states, and which holds letters."""

    states: Sequence[int]
    letter: int | None
    #: In a table, the letters that the header shows.
    letters: int = 0


def first_block(text: str) -> str:
    """The lines from which to tell the layouts, or none if the text is too small to skim."""
    return next(_blocks(text)) if len(text) > 8 * _BLOCK else ""


def refuse_if_too_large(
    text: str,
    rows_of: Callable[[str], Iterable[Sequence[str]]],
    layouts: Sequence[Layout],
    options: Options,
) -> None:
    """Raise if the rows are past a limit in each of the layouts."""
    if not layouts or not first_block(text):
        return
    # The garbage collector would go through sets again and again, but it passes over these dicts.
    names = {layout: (dict[str, None](), dict[str, None]()) for layout in layouts}
    line, skipped = 0, MARGIN
    for block in _blocks(text):
        line += block.count("\n")
        try:
            rows = list(rows_of(block))[skipped:]
        except FormatError:
            # A quoted cell spans two blocks, or there is a fault that the reader will name.
            return
        columns, skipped = dict(enumerate(zip_longest(*rows, fillvalue=""))), 0
        for layout, (states, letters) in list(names.items()):
            for place in layout.states:
                states.update(_plain(columns.get(place, ())))
            if layout.letter is not None and options.letters is None:
                letters.update(_plain(columns.get(layout.letter, ())))
            try:
                check_size(len(states) - MARGIN, max(len(letters), layout.letters), line)
            except FormatError:
                del names[layout]
                if not names:
                    raise


def _plain(cells: Sequence[str]) -> dict[str, None]:
    if "".join(cells).isalnum() and all(cells):
        return dict.fromkeys(cells)
    return {cell: None for cell in cells if cell.replace("_", "").isalnum()}


def _blocks(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield text[start:end]
        start = end
