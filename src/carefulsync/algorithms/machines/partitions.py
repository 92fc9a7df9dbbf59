"""Plain searches on what a tester does not know yet about a machine with outputs.

After some inputs, the possible states fall into *blocks*, one for each sequence of outputs. A word
has done its job when no block has two states. Real machines mostly need a few letters, which this
search finds long before a table of all pairs of states has been built.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Generator, Iterable, Sequence

from ...core.limits import Limits
from ...core.paths import word_to
from ...core.problem import Word
from .state_pairs import Kind, MealyRow, Moves

#: The states of a block, in order. For a UIO word, the state to be checked comes before the others.
Block = tuple[int, ...]
#: The blocks of several states, and the states at which the word must go on being defined.
Node = tuple[frozenset[Block], frozenset[int]]
_BLOCK_BYTES, _STATE_BYTES = 200, 40
# Splitting a block takes as long as moving so many more states.
_BLOCK_MOVES = 4


def split(block: Iterable[int], row: MealyRow) -> list[list[int]] | None:
    """The targets of a block by their outputs, or None if the input is undefined at some state."""
    parts = defaultdict(list)
    for state in block:
        if (move := row[state]) is None:
            return None
        parts[move[1]].append(move[0])
    return list(parts.values())


def open_parts(block: Block, row: MealyRow, kind: Kind) -> list[Block] | None:
    """What is left to tell apart after an input, or None if the input spoils the word."""
    if (parts := split(block, row)) is None:
        return None
    if kind == "uio":
        own, *others = parts[0]
        return None if own in others else [(own, *sorted({*others}))][: len(others)]
    distinct = [{*part} for part in parts]
    if kind == "distinguishing" and sum(map(len, distinct)) < len(block):
        return None
    return [tuple(sorted(part)) for part in distinct if len(part) > 1]


def search_partitions(
    moves: Moves, blocks: Iterable[Block], kind: Kind, limits: Limits
) -> Generator[tuple[int, int], None, Word | None]:
    """Breadth-first search. It yields a lower bound, with the moves of states that it charges."""
    blocks, is_partial = list(blocks), any(None in row for row in moves)
    watched = frozenset(q for b in blocks for q in b[: 1 if kind == "uio" else None] if is_partial)
    level: list[Node] = [(frozenset(block for block in blocks if len(block) > 1), watched)]
    came_from: dict[Node, tuple[Node, int] | None] = {level[0]: None}
    if not level[0][0]:
        return ()
    length = 1
    while level:
        # Most inputs fail on the first block, so looking for the last one is nearly free.
        for node in level:
            for letter, row in enumerate(moves):
                is_last = all(open_parts(block, row, kind) == [] for block in node[0])
                if is_last and split(node[1], row) is not None:
                    return (*word_to(node, came_from), letter)
            yield length, len(moves) * (_BLOCK_MOVES + len(next(iter(node[0]))))
        parents, level, length = level, [], length + 1
        sizes = [sum(map(len, node[0])) + len(node[1]) for node in limits.each(parents)]
        # Half a level is of no use, so the caller hears of its cost before it is begun.
        yield (
            length,
            len(moves) * (sum(sizes) + _BLOCK_MOVES * sum(len(node[0]) for node in parents)),
        )
        for node, size in zip(parents, sizes, strict=True):
            for letter, row in enumerate(moves):
                yield length, 0
                parts = [open_parts(block, row, kind) for block in node[0]]
                if None in parts or (onward := split(node[1], row)) is None:
                    continue
                child = (
                    frozenset(block for own in parts for block in own or ()),
                    frozenset(state for part in onward for state in part),
                )
                if child not in came_from:
                    limits.hold(_BLOCK_BYTES * (len(child[0]) + 3) + _STATE_BYTES * size, "blocks")
                    came_from[child] = node, letter
                    level.append(child)
    return None


def inseparable(
    moves: Moves, blocks: Sequence[Block], start: Collection[int], limits: Limits
) -> Block | None:
    """Start states that no test tells apart, even one that chooses each input by the outputs.

    This is Lee and Yannakakis's test. `blocks` must hold all states. They are split by the inputs
    that merge none of their states, until no such input has two outputs on a block or leads it into
    two. Then every input either spoils a largest block, or takes it to another largest one.
    """
    count = 0
    while count < len(blocks):
        count, number = len(blocks), {q: i for i, block in enumerate(blocks) for q in block}
        finer: list[Block] = []
        for block in blocks:
            parts = defaultdict[object, list[int]](list)
            for row in limits.each(moves if len(block) > 1 else ()):
                if len(parts) < 2 and open_parts(block, row, "distinguishing") is not None:
                    parts.clear()
                    for state in block:
                        target, output = row[state] or (state, None)
                        parts[number[target], output].append(state)
            finer += map(tuple, parts.values()) if parts else [block]
        blocks = finer
    most, starts = max(map(len, blocks)), set(start)
    return next((b for b in blocks if len(b) == most > 1 and starts.issuperset(b)), None)
