"""Images and preimages of 512 large sets at once, by moving whole columns.

Once a block is transposed, a letter only copies the column of each state to another place. For
sets of many words that takes far less than a table lookup for each of their bytes.
"""

from __future__ import annotations

import numpy as np

from ..jit import Ints, Sets, entry_point
from ..vectors import either, get, load8, put, store
from .columns import BLOCK, flip_squares, transpose
from .moves import meet


@entry_point
def apply_sliced(
    targets: Ints,
    guards: Sets,
    size: int,
    words: int,
    forward: bool,
    sets: Sets,
    first: int,
    stop: int,
    out: Sets,
    origins: Ints,
) -> int:
    """As `apply_letters`."""
    count, used, written = len(sets) // words, (size + 63) // 64, 0
    columns, moved = np.empty(BLOCK * used, np.uint64), np.empty(BLOCK * used, np.uint64)
    while first < stop:
        letter, parent = first // count, first % count
        block = min(BLOCK, stop - first, count - parent)
        transpose(sets, words, used, parent, block, columns)
        moved[:] = 0
        for state in range(size):
            target = get(targets, letter * size + state)
            if target >= 0:
                source, result = (state, target) if forward else (target, state)
                store(
                    moved, 8 * result, either(load8(moved, 8 * result), load8(columns, 8 * source))
                )
        flip_squares(moved, 0, used)
        for i in range(block):
            if forward and meet(sets, (parent + i) * words, guards, (letter + 1) * words, words):
                continue
            to, at = written * words, (i & 63) * 8 + (i >> 6)
            for w in range(words):
                put(out, to + w, get(moved, at + w * BLOCK) if w < used else 0)
            put(origins, written, first + i)
            written += forward or meet(out, to, guards, 0, words)
        first += block
    return written
