"""Applying a word to a set of states. It shares no code with the searches whose words it checks."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import Any

from ..automaton import UNDEFINED

Rows = Sequence[Sequence[int]]

# Below this many moves of one state by one letter, the plain loop is quickest.
_PLAIN_MOVES = 1 << 19
# More states than this are quicker to move as an array, once that has repaid packing the rows.
_FEW_STATES = 100
# A long word is cut into blocks of this many letters. A block that recurs is worked out once.
_BLOCK = 32
# The most table entries that are kept for such blocks.
_MOST_REMEMBERED = 1 << 22


def careful_image(
    rows: Rows, states: Collection[int], word: Sequence[int], check: Callable[[], None]
) -> set[int] | None:
    """Where a word takes some states, or None if one of them meets an undefined transition."""
    # NumPy is worth using where a search has loaded it, but not worth importing.
    numpy, moves = sys.modules.get("numpy"), len(states) * len(word)
    suits_arrays = (
        numpy and word and len(states) > _FEW_STATES and moves > 8 * len(rows) * len(rows[0])
    )
    if moves > _PLAIN_MOVES or suits_arrays:
        mover = _ListMover(rows) if numpy is None else _ArrayMover(rows, numpy)
        return _image_by_blocks(mover, len(rows[0]), states, word, check)
    active = set(states)
    for letter in word if active else ():
        active = set(map(rows[letter].__getitem__, active))
        if UNDEFINED in active:
            return None
    return active


class _ListMover:
    """Moves lists of states. Each row ends with UNDEFINED, which is thus its own image."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._padded: dict[int, Any] = {}

    def row(self, letter: int) -> Any:
        if letter not in self._padded:
            self._padded[letter] = self.pack([*self._rows[letter], UNDEFINED])
        return self._padded[letter]

    def pack(self, states: list[int]) -> Any:
        return states

    def move(self, row: Any, states: Any) -> Any:
        return list(map(row.__getitem__, states))

    def distinct(self, states: Any) -> Any:
        return list(set(states))


class _ArrayMover(_ListMover):
    def __init__(self, rows: Rows, numpy: Any) -> None:
        super().__init__(rows)
        self._numpy = numpy
        self._places = numpy.empty(len(rows[0]) + 1, numpy.intp)

    def pack(self, states: list[int]) -> Any:
        return self._numpy.array(states, self._numpy.intp)

    def move(self, row: Any, states: Any) -> Any:
        return row.take(states)

    def distinct(self, states: Any) -> Any:
        # Of the places that hold one state, only the last to be written is read back.
        places = self._numpy.arange(len(states))
        self._places[states] = places
        return states[self._places[states] == places]


def _image_by_blocks(
    mover: _ListMover,
    size: int,
    states: Collection[int],
    word: Sequence[int],
    check: Callable[[], None],
) -> set[int] | None:
    blocks = [tuple(word[start : start + _BLOCK]) for start in range(0, len(word), _BLOCK)]
    uses_left = Counter(blocks)
    remembered: dict[tuple[int, ...], Any] = {}

    def through(block: tuple[int, ...], moving: Any, merges: bool) -> Any:
        for letter in block:
            moving = mover.move(mover.row(letter), moving)
            if len(moving) > _PLAIN_MOVES // _BLOCK:
                check()
                moving = mover.distinct(moving) if merges else moving
        return moving

    active = mover.pack(list(states))
    for block in blocks:
        check()
        pays = uses_left[block] * len(active) > 2 * size
        if block not in remembered and pays and len(remembered) * size < _MOST_REMEMBERED:
            remembered[block] = through(block, mover.pack([*range(size), UNDEFINED]), False)
        uses_left[block] -= 1
        known = remembered.get(block)
        active = mover.distinct(
            through(block, active, True) if known is None else mover.move(known, active)
        )
    ends = set(map(int, active))
    return None if UNDEFINED in ends else ends
