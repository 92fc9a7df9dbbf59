"""Many levels of a few sets each in one call, where a call for each level would cost the most."""

from __future__ import annotations

import numpy as np

from ..bits import get, put
from ..jit import Ints, Sets, entry_point, inlined
from ..vectors import is_empty, load4, without
from .columns import copy_set
from .moves import apply_letters
from .seen import insert

# The places in `cursor`, which carries the run from one call to the next.
WIDTH, LEVELS, ORIGINS, SEEN = range(4)


@inlined
def _covers(some: Sets, i: int, sets: Sets, j: int, words: int, forward: bool) -> bool:
    """Whether set i lies inside (forward) or holds (backward) set j."""
    for w in range(0, words, 4):
        own, other = load4(some, i * words + w), load4(sets, j * words + w)
        if not is_empty(without(own, other) if forward else without(other, own)):
            return False
    return True


@inlined
def _any_covers(some: Sets, count: int, sets: Sets, j: int, words: int, forward: bool) -> bool:
    i = 0
    while i < count and not _covers(some, i, sets, j, words, forward):
        i += 1
    return i < count


@entry_point
def run_narrow(
    targets: Ints,
    tables: Sets,
    guards: Sets,
    size: int,
    words: int,
    forward: bool,
    level: Sets,
    other: Sets,
    widest: int,
    slots: Ints,
    known: Sets,
    room: int,
    origins: Ints,
    widths: Ints,
    cursor: Ints,
) -> None:
    """Advance `level` until it meets `other`, empties, passes `widest` sets or fills `room`.

    `room` counts the new sets, which `slots`, `known` and `origins` must be able to take.
    """
    letters = len(targets) // size
    children, came_from = np.empty(len(level), np.uint64), np.empty(len(level) // words, np.int64)
    width, levels, written, seen = cursor[WIDTH], 0, 0, cursor[SEEN]
    has_met = False
    while 0 < width <= widest and written + width * letters <= room and levels < len(widths):
        work = guards, size, words, forward, level[: width * words], 0, width * letters
        count = 0
        for i in range(apply_letters(targets, tables, *work, children, came_from)):
            is_old = _any_covers(level, width, children, i, words, forward)
            if is_old or _any_covers(children, count, children, i, words, forward):
                continue
            # The new set joins those at the front, of which it may cover some.
            kept = 0
            for j in range(count + 1):
                place = j if j < count else i
                if place == i or not _covers(children, i, children, j, words, forward):
                    copy_set(children, place, children, kept, words)
                    put(came_from, kept, get(came_from, place))
                    kept += 1
            count = kept
        put(widths, levels, width)
        width = insert(slots, known, seen, words, children, came_from[:count])
        for i in range(width):
            copy_set(known, seen + i, level, i, words)
            put(origins, written + i, get(came_from, i))
            has_met |= _any_covers(other, len(other) // words, level, i, words, not forward)
        levels, written, seen = levels + 1, written + width, seen + width
        if has_met:
            break
    cursor[WIDTH], cursor[LEVELS], cursor[ORIGINS], cursor[SEEN] = width, levels, written, seen
