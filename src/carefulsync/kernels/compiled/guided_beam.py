"""The levels of a `Guide`'s beam. A set's *place* counts the old letters that it has passed."""

from __future__ import annotations

import numpy as np

from .bits import get, put
from .jit import Halves, Ints, Shorts, Singles, entry_point, inlined

#: Moves of one state in one call, and what scoring and sorting a set takes besides its states.
MOVES_PER_CALL, SET_MOVES = 1 << 22, 12
#: Fingerprints of sets are remembered in this many slots. A collision only costs a candidate.
SLOTS = 1 << 16
#: A letter takes the place of no old letter, of one or of two.
SHIFTS = 3
# A rank has the bits of a set's score above this many for its origin.
_ORIGIN_BITS = 28
# Scores count as equal if they differ only in so many of a float's last bits.
_TIED_BITS = 6
#: The places in `cursor`, which carries a beam from one call to the next.
LEVEL, COUNT, STAMP, BEST_LEVEL, BEST_PLACE = range(5)


@inlined
def _sift_down(heap: Ints, count: int, at: int) -> None:
    rank = get(heap, at)
    while 2 * at + 1 < count:
        child = 2 * at + 1
        child += (child + 1 < count) & (get(heap, child + 1) < get(heap, child))
        if get(heap, child) >= rank:
            break
        put(heap, at, get(heap, child))
        at = child
    put(heap, at, rank)


@entry_point
def advance(
    table: Shorts,
    allowed: Shorts,
    keys: Shorts,
    costs: Halves,
    weights: Singles,
    noise: Singles,
    price: float,
    rules: Ints,
    pool: Shorts,
    starts: Ints,
    marks: Shorts,
    trail: Shorts,
    best: Singles,
    cursor: Ints,
) -> int:
    """Make some levels, and count the moves. None are made once the beam has ended.

    The two halves of `pool` take turns to hold a level, and `starts` has the starts of their sets
    and then their places. `marks` has for each state the last image that held it, then how many of
    the level's sets have it as their worst, and then the slots.
    """
    width, alike, most_states, seed, patience, end_place = rules
    size, places, slots = len(keys), starts[2 * (width + 1) :], marks[2 * len(keys) :]
    letters, moves, stamp = len(table) // size, 0, cursor[STAMP]
    children, image = SHIFTS * width * letters, np.empty(size + 1, np.int32)
    heap, facts = np.empty(children + 1, np.int64), np.empty(children, np.int64)
    scores = np.empty(children, np.float32)
    while moves < MOVES_PER_CALL and cursor[COUNT] and (best[0] or price):
        level, count = cursor[LEVEL], cursor[COUNT]
        if level * width == len(trail) or 0 < patience < level - cursor[BEST_LEVEL]:
            break
        if stamp > 1 << 30:
            marks[:size] = stamp = 0
        old, new = level % 2 * (width + 1), (1 - level % 2) * (width + 1)
        salt, waiting, moves = seed if patience else seed + 77 * level, 0, moves + 1
        for parent in range(old, old + count):
            start, place = get(starts, parent), get(places, parent)
            span, length = 2 * get(pool, start), get(starts, parent + 1) - start
            usual = min(place + 1, end_place)
            for choice in range(get(allowed, span), get(allowed, span + 1)):
                letter, score, fingerprint = get(allowed, choice), np.float32(0), salt
                worst, held, stamp = 0, 0, stamp + 1
                for i in range(length):
                    q = get(table, letter * size + get(pool, start + i))
                    cost, is_new = get(costs, usual * size + q), get(marks, q) != stamp
                    put(marks, q, stamp)
                    # Repeats are marked, since to skip them would make each store wait for a load.
                    if price:
                        put(image, i, 2 * q + is_new)
                    held += is_new
                    score += weights[np.uint64(cost * is_new)]
                    fingerprint += get(keys, q) * is_new
                    worst = max(worst, cost << 32 | q)
                moves += (held + SET_MOVES) * (2 if price else 1)
                first, last = (place, min(place + 2, end_place)) if price else (usual, usual)
                for to in range(first, last + 1 if get(marks, size - 1) != stamp else 0):
                    own = score if to == usual else np.float32(0)
                    for i in range(length * (to != usual)):
                        cost = get(costs, to * size + (get(image, i) >> 1)) * (get(image, i) & 1)
                        own += weights[np.uint64(cost)]
                    mixed = (fingerprint + 40_503 * to) * 0x2545F4914F6CDD1D >> 33 & 0x7FFFFFFF
                    total = np.float32(own + price * (end_place - to) + noise[mixed >> 10 & 1023])
                    # Floats that are not negative are in the order of their bits.
                    rank = (np.int64(total.view(np.int32)) >> _TIED_BITS) << 10 | mixed & 1023
                    origin = ((parent - old) * letters + letter) * SHIFTS + to - place
                    put(heap, waiting, rank << _ORIGIN_BITS | origin)
                    put(facts, origin, mixed << 32 | worst & 0xFFFFFFFF)
                    scores[np.uint64(origin)], waiting = own, waiting + 1
        for at in range(waiting // 2 - 1, -1, -1):
            _sift_down(heap, waiting, at)
        kept, end = 0, (1 - level % 2) * (len(pool) // 2)
        put(starts, new, end)
        while waiting and kept < width and end - get(starts, new) < most_states:
            origin, waiting = get(heap, 0) & (1 << _ORIGIN_BITS) - 1, waiting - 1
            put(heap, 0, get(heap, waiting))
            _sift_down(heap, waiting, 0)
            mixed, tally = get(facts, origin) >> 32, size + (get(facts, origin) & 0xFFFFFFFF)
            if get(slots, mixed >> 15) == mixed or get(marks, tally) == alike:
                continue
            put(slots, mixed >> 15, mixed)
            put(marks, tally, get(marks, tally) + 1)
            parent, letter = old + origin // SHIFTS // letters, origin // SHIFTS % letters
            put(places, new + kept, get(places, parent) + origin % SHIFTS)
            if not kept and (not patience or scores[origin] < best[0] * (1 - 1e-5)):
                cursor[BEST_LEVEL], cursor[BEST_PLACE] = level + 1, get(places, new)
                best[0] = scores[origin]
            stamp += 1
            for i in range(get(starts, parent), get(starts, parent + 1)):
                q = get(table, letter * size + get(pool, i))
                put(pool, end, q)
                end += get(marks, q) != stamp
                put(marks, q, stamp)
            put(trail, level * width + kept, origin)
            kept += 1
            put(starts, new + kept, end)
        for i in range(kept):
            put(marks, size + (get(facts, get(trail, level * width + i)) & 0xFFFFFFFF), 0)
        cursor[LEVEL], cursor[COUNT] = level + 1, 0 if 0 < end_place == cursor[BEST_PLACE] else kept
    cursor[STAMP] = stamp
    return moves


@entry_point
def spell(trail: Shorts, width: int, letters: int, word: Ints) -> None:
    """The word of the best set of a level."""
    index = 0
    for level in range(len(word) - 1, -1, -1):
        origin = get(trail, level * width + index) // SHIFTS
        put(word, level, origin % letters)
        index = origin // letters
