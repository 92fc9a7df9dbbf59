"""Finding a known core inside a set. Every pair and triple is one, and the others are in a trie.

The learned cores stand one after another in a *log*, each as its states and then minus its bound.
Each node of the trie is a block of edges that ends in 0, with those first below which the greatest
bounds lie. Sets have one more state, the *sink*, which stands for "undefined" and is a core too.
"""

from __future__ import annotations

from typing import TypeAlias

from ..protocol import FARTHEST_TRIPLE, HIGHEST_BOUND
from .bits import get, has, lowest_bit, put
from .distances import triple_row
from .jit import Bytes, Halves, Ints, Sets, Shorts, entry_point, helper, inlined

# An edge has the greatest bound below it, the bound of a core that ends there, its state, and the
# place of the next block. Place 0 is an empty block, and place 1 the edge to the root.
_BELOW, _OWN, _STATE, _FIELD, LAST_PLACE = 52, 41, 30, 2047, (1 << 30) - 1
#: The places in `cursor`, which carries the search from one call to the next.
DEPTH, LOGGED, INDEXED, EDGES = range(4)
_CORES_PER_CALL = 1 << 15

#: For each pair, the most letters that it needs with a lower third state. Then the tables of pairs
#: and of triples, the trie, and room for a list and a count of steps.
Known: TypeAlias = tuple[Halves, Shorts, Bytes, Ints, Ints]


@entry_point
def fill_hardest(hardest: Halves, pairs: Shorts, triples: Bytes, size: int) -> None:
    for high in range(size):
        for middle in range(high + 1):
            row, least = triple_row(high, middle) * ((size + 63) & -64), FARTHEST_TRIPLE
            for low in range(middle + 1):
                least = min(least, get(triples, row + low))
            most = max(get(pairs, high * size + middle), FARTHEST_TRIPLE - least)
            put(hardest, high * size + middle, min(most, HIGHEST_BOUND))


@inlined
def list_states(sets: Sets, at: int, size: int, out: Ints, count: int) -> int:
    for w in range(size // 64 + 1):
        word = get(sets, at + w)
        while word:
            put(out, count, 64 * w + lowest_bit(word))
            count, word = count + 1, word & word - 1
    return count


@inlined
def clear(sets: Sets, at: int, size: int) -> None:
    for w in range(size // 64 + 1):
        put(sets, at + w, 0)


@inlined
def add(sets: Sets, at: int, state: int) -> None:
    put(sets, at + (state >> 6), get(sets, at + (state >> 6)) | 1 << (state & 63))


@helper
def core_in(known: Known, sets: Sets, at: int, size: int, need: int, to: int) -> int:
    """Write a core of a set that needs at least so many letters, and give its bound. Give 0, and
    write nothing, if none is known."""
    hardest, pairs, triples, trie, scratch = known
    count, steps, found = list_states(sets, at, size, scratch, 0), 8, 0
    high = middle = low = size
    bound = HIGHEST_BOUND * has(sets, at, size)
    for i in range(0 if bound else count):
        high, steps = get(scratch, i), steps + i
        for j in range(i + 1):
            middle = get(scratch, j)
            if get(hardest, high * size + middle) >= need:
                row, steps = triple_row(high, middle) * ((size + 63) & -64), steps + j + 4
                pair = min(get(pairs, high * size + middle), HIGHEST_BOUND)
                while j >= 0 and bound < need:
                    low, j = get(scratch, j), j - 1
                    bound = max(pair, FARTHEST_TRIPLE - get(triples, row + low))
                if bound >= need:
                    break
        if bound >= need:
            break
    place = get(trie, 1) & LAST_PLACE
    while bound < need and found >= 0:
        edge, place, steps = get(trie, place), place + 1, steps + 2
        if edge >> _BELOW < need:
            found, steps = found - 1, steps + 16
            place = get(scratch, max(found, 0))
        elif has(sets, at, edge >> _STATE & _FIELD):
            put(scratch, found, place)
            found, place, bound = found + 1, edge & LAST_PLACE, edge >> _OWN & _FIELD
    put(scratch, len(scratch) - 1, get(scratch, len(scratch) - 1) + steps)
    if bound < need:
        return 0
    clear(sets, to, size)
    for i in range(found):
        add(sets, to, get(trie, get(scratch, i) - 1) >> _STATE & _FIELD)
    for state in (high, middle, low):
        if not found:
            add(sets, to, state)
    return int(bound)


@entry_point
def first_with_a_core(
    hardest: Halves,
    pairs: Shorts,
    triples: Bytes,
    trie: Ints,
    scratch: Ints,
    sets: Sets,
    size: int,
    extras: Ints,
    need: int,
) -> tuple[int, int]:
    """The first extra state with which the first set holds a core, and the core's bound."""
    known = hardest, pairs, triples, trie, scratch
    for i in range(len(extras)):
        before = get(sets, get(extras, i) >> 6)
        add(sets, 0, get(extras, i))
        bound = core_in(known, sets, 0, size, need, size // 64 + 1)
        if bound:
            return i, bound
        put(sets, get(extras, i) >> 6, before)
    return -1, 0


@entry_point
def has_room(trie: Ints, log: Halves, size: int, cursor: Ints) -> bool:
    """Whether one more core is sure to fit."""
    return bool(cursor[LOGGED] + size < len(log) and cursor[EDGES] + 4 * size + 4 < len(trie))


@entry_point
def index_cores(trie: Ints, log: Halves, size: int, cursor: Ints) -> None:
    """Enter some of the newest cores of the log into the trie."""
    for _ in range(_CORES_PER_CALL):
        first = end = cursor[INDEXED]
        if first == cursor[LOGGED] or cursor[EDGES] + 4 * size + 4 >= len(trie):
            return
        while get(log, end) >= 0:
            end += 1
        parent, bound, cursor[INDEXED] = 1, -get(log, end), end + 1
        for i in range(first, end):
            block = place = get(trie, parent) & LAST_PLACE
            while get(trie, place) and get(trie, place) >> _STATE & _FIELD != get(log, i):
                place += 1
            used = place - block
            if not get(trie, place) and not used & used + 1:
                # A block has a power of two places, so this one is full, and moves to the end.
                for k in range(used):
                    put(trie, cursor[EDGES] + k, get(trie, block + k))
                block, place = cursor[EDGES], cursor[EDGES] + used
                put(trie, parent, get(trie, parent) & ~LAST_PLACE | block)
                cursor[EDGES] += 2 * used + 2
            old = get(trie, place)
            own = max(old >> _OWN & _FIELD, bound if i == end - 1 else 0)
            edge = max(old >> _BELOW, bound) << _BELOW | own << _OWN | get(log, i) << _STATE
            while place > block and get(trie, place - 1) >> _BELOW < edge >> _BELOW:
                put(trie, place, get(trie, place - 1))
                place -= 1
            put(trie, place, edge | old & LAST_PLACE)
            parent = place
