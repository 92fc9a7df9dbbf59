"""Many levels of a few sets each in one call, where a call for each level would cost the most."""

from __future__ import annotations

import numpy as np

from ..jit import Ints, Sets, entry_point, inlined
from ..vectors import both, differ, get, is_empty, load4, put, store
from .moves import apply_letters
from .seen import insert

# The places in `cursor`, which carries the run from one call to the next.
WIDTH, LEVELS, ORIGINS, SEEN = range(4)


@inlined
def _is_inside(inner: Sets, inner_at: int, outer: Sets, outer_at: int, words: int) -> bool:
    for w in range(0, words, 4):
        part = load4(inner, inner_at + w)
        if not is_empty(differ(both(part, load4(outer, outer_at + w)), part)):
            return False
    return True


@inlined
def _covers(some: Sets, count: int, sets: Sets, at: int, words: int, forward: bool) -> bool:
    """Whether one of `count` sets lies inside (forward) or holds (backward) the set at `at`."""
    for other in range(0, count * words, words):
        if forward and _is_inside(some, other, sets, at, words):
            return True
        if not forward and _is_inside(sets, at, some, other, words):
            return True
    return False


@inlined
def _copy(source: Sets, at: int, out: Sets, to: int, words: int) -> None:
    for w in range(0, words, 4):
        store(out, to + w, load4(source, at + w))


@inlined
def _add_uncovered(
    fresh: Sets, origins: Ints, count: int, sets: Sets, at: int, words: int, forward: bool
) -> int:
    """Drop the sets of `fresh` that a new one covers, and add that. Give the new count."""
    kept = 0
    for i in range(count):
        if not _covers(sets[at:], 1, fresh, i * words, words, forward):
            _copy(fresh, i * words, fresh, kept * words, words)
            put(origins, kept, get(origins, i))
            kept += 1
    _copy(sets, at, fresh, kept * words, words)
    return kept + 1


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
    fresh, fresh_from = np.empty(len(level), np.uint64), np.empty(len(level) // words, np.int64)
    width, levels, written, seen = cursor[WIDTH], 0, 0, cursor[SEEN]
    has_met = False
    while 0 < width <= widest and written + width * letters <= room and levels < len(widths):
        parents = level[: width * words]
        made = apply_letters(
            targets,
            tables,
            guards,
            size,
            words,
            forward,
            parents,
            0,
            width * letters,
            children,
            came_from,
        )
        count = 0
        for i in range(made):
            at = i * words
            is_old = _covers(level, width, children, at, words, forward)
            if not (is_old or _covers(fresh, count, children, at, words, forward)):
                count = _add_uncovered(fresh, fresh_from, count, children, at, words, forward)
                put(fresh_from, count - 1, get(came_from, i))
        put(widths, levels, width)
        width = insert(slots, known, seen, words, fresh, fresh_from[:count])
        for i in range(width):
            _copy(known, (seen + i) * words, level, i * words, words)
            put(origins, written + i, get(fresh_from, i))
            has_met |= _covers(other, len(other) // words, level, i * words, words, not forward)
        levels, written, seen = levels + 1, written + width, seen + width
        if has_met:
            break
    cursor[WIDTH], cursor[LEVELS], cursor[ORIGINS], cursor[SEEN] = width, levels, written, seen
