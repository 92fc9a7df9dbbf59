"""What the searches on a nondeterministic automaton remember about each word.

The forward search keeps a word's *rows*, which are the sets that it sends single states to. The
backward search keeps its *columns*, which are the sets of states that it can send to a given state.
Each kind of directing word keeps only as much as its condition needs, and two words that agree on
that can replace each other. The kinds are Imreh and Steinby's, as Shabana and Volkov state them.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import reduce
from itertools import compress
from operator import or_
from typing import Any

from ...core.bitsets import flags, lowest, mask_of, transpose
from ...core.directing import BranchingRows, DirectingKind, DirectingProblem
from ...core.limits import Limits
from ...core.problem import Word
from ...kernels.python.containment import block_size, uncovered
from ..levels import Trail, follow_trail

# Python's overhead for a remembered item, and for each set in it.
_ITEM_BYTES = 300
_SET_BYTES = 100


class Side:
    def __init__(
        self,
        first: Iterable[Hashable],
        move: Callable[[Any, int], Hashable | None],
        rules: Rules,
        prune: Callable[[list[Any], list[Any]], Sequence[int]] | None = None,
    ) -> None:
        self.items: list[Any] = list(first)
        self.depth = 0
        self.growth = float(rules.letters)
        self.move, self._rules, self._prune = move, rules, prune
        self._seen = set(rules.limits.each(self.items))
        self._older: list[Any] = []
        self._trail: Trail | None = None

    def __len__(self) -> int:
        return len(self.items)

    def advance(self) -> None:
        rules, parents = self._rules, self.items
        children, origins = [], array("q")
        for letter in range(rules.letters):
            for origin, parent in enumerate(parents, letter * len(parents)):
                rules.limits.check()
                child = self.move(parent, letter)
                if child is not None and child not in self._seen:
                    sets = len(child) if isinstance(child, frozenset) else 0
                    size = _ITEM_BYTES + (sets + 1) * (_SET_BYTES + rules.size // 4)
                    rules.limits.hold(size, "the next level of sets")
                    self._seen.add(child)
                    children.append(child)
                    origins.append(origin)
        if self._prune is not None:
            self._older = (parents + self._older)[: block_size(rules.size)]
            kept = self._prune(children, self._older)
            children, origins = [children[i] for i in kept], array("q", [origins[i] for i in kept])
        self.items, self.growth = children, len(children) / len(parents)
        self.depth += 1
        self._trail = Trail(origins, len(parents), self._trail)

    def letters(self, index: int) -> Word:
        return tuple(follow_trail(self._trail, index)[0])


class Rules:
    """The transition relation as sets, and the join that every kind goes through."""

    def __init__(self, size: int, table: BranchingRows, limits: Limits) -> None:
        self.size, self.letters, self.limits = size, len(table), limits
        self.everything = (1 << size) - 1
        # A set for each transition in both directions, and those of the two first levels.
        limits.hold(2 * size * (len(table) + 2) * (size // 7 + 40), "the transition table")
        self.targets: list[list[int]] = []
        self.sources: list[list[int]] = []
        self.undefined: list[int] = []
        for row in table:
            sources = [0] * size
            for state, cell in enumerate(row):
                limits.check()
                for target in cell:
                    sources[target] |= 1 << state
            self.sources.append(sources)
            self.targets.append([mask_of(cell) for cell in limits.each(row)])
            self.undefined.append(mask_of(state for state, cell in enumerate(row) if not cell))

    def _union(self, sets: Sequence[int], chosen: int) -> int:
        self.limits.check()
        return reduce(or_, compress(sets, flags(chosen)), 0)

    def singletons(self) -> frozenset[int]:
        return frozenset(1 << state for state in self.limits.each(range(self.size)))

    def sides(self) -> tuple[Side, Side]:
        raise NotImplementedError

    def matcher(self, ends: list[Any]) -> Callable[[Any], int | None]:
        """A function that finds, for a forward item, the position of an end that completes it."""
        raise NotImplementedError

    def join(self, forward: Side, backward: Side) -> Word | None:
        block = block_size(2 * self.size) // 4
        for start in range(0, len(backward), block):
            match = self.matcher(backward.items[start : start + block])
            for i, beginning in enumerate(forward.items):
                self.limits.check()
                j = match(beginning)
                if j is not None:
                    return forward.letters(i)[::-1] + backward.letters(start + j)
        return None


class _TowardOneState(Rules):
    """D1, D3 and careful words, which all end with a state r.

    A backward item is one int. Its low half holds the states that can reach r, which every row must
    meet (D1, D3). Its high half holds those that can reach nothing else, which must hold every row
    (D1, careful). For careful words those must meet no undefined transition either.
    """

    def __init__(
        self, size: int, table: BranchingRows, limits: Limits, kind: DirectingKind
    ) -> None:
        super().__init__(size, table, limits)
        self._is_careful = kind == "careful"
        self._allows_strays = kind == "D3"

    def sides(self) -> tuple[Side, Side]:
        rows = frozenset([self.everything]) if self._is_careful else self.singletons()
        ends = [self._end(1 << r, 1 << r) for r in self.limits.each(range(self.size))]

        def prune(masks: list[int], older: list[int]) -> list[int]:
            return uncovered(masks, older, 2 * self.size, False, self.limits.check)

        return Side([rows], self._image, self), Side(ends, self._preimage, self, prune)

    def _end(self, reaching: int, safe: int) -> int:
        if self._allows_strays:
            return reaching
        return safe << self.size | (0 if self._is_careful else reaching)

    def _image(self, rows: frozenset[int], letter: int) -> frozenset[int] | None:
        if self._is_careful and any(row & self.undefined[letter] for row in rows):
            return None
        images = frozenset([self._union(self.targets[letter], row) for row in rows])
        return None if 0 in images else images

    def _preimage(self, end: int, letter: int) -> int | None:
        sources, everything = self.sources[letter], self.everything
        reaching = self._union(sources, end & everything)
        if self._allows_strays:
            return reaching or None
        safe = everything ^ self._union(sources, everything ^ end >> self.size)
        if self._is_careful:
            return self._end(0, safe & ~self.undefined[letter]) or None
        return self._end(reaching, safe) if reaching & safe else None

    def matcher(self, ends: list[int]) -> Callable[[frozenset[int]], int | None]:
        columns = transpose(ends, 2 * self.size)
        reaching, safe = columns[: self.size], columns[self.size :]

        def match(rows: frozenset[int]) -> int | None:
            found = (1 << len(ends)) - 1
            for column in () if self._allows_strays else compress(safe, flags(reduce(or_, rows))):
                found &= column
                if not found:
                    return None
            for row in () if self._is_careful else rows:
                found &= self._union(reaching, row)
                if not found:
                    return None
            return lowest(found)

        return match


class _TowardOneSet(Rules):
    """D2 words: each column of the ending meets all rows of the beginning, or none."""

    def sides(self) -> tuple[Side, Side]:
        def image(rows: frozenset[int], letter: int) -> frozenset[int]:
            return frozenset([self._union(self.targets[letter], row) for row in rows])

        def preimage(columns: frozenset[int], letter: int) -> frozenset[int]:
            return frozenset([self._union(self.sources[letter], column) for column in columns]) - {
                0
            }

        return Side([self.singletons()], image, self), Side([self.singletons()], preimage, self)

    def matcher(self, ends: list[frozenset[int]]) -> Callable[[frozenset[int]], int | None]:
        # Each end gets a bit for each column and a guard bit above them. Adding ones to all column
        # bits carries into the guard exactly when one of them was set.
        slots = [column for columns in ends for column in (*columns, 0)]
        self.limits.require(self.size * len(slots) // 7, "the index of the backward sets")
        holding = [0] * self.size
        block = block_size(self.size)
        for start in range(0, len(slots), block):
            self.limits.check()
            for state, part in enumerate(transpose(slots[start : start + block], self.size)):
                holding[state] |= part << start
        ones = reduce(or_, self.limits.each(holding))
        guards = ones ^ (1 << len(slots)) - 1

        def match(rows: frozenset[int]) -> int | None:
            met = (self._union(holding, row) for row in rows)
            first, found = next(met), guards
            for other in met:
                found &= ~((first ^ other) + ones)
                if not found:
                    return None
            return (guards & (1 << lowest(found)) - 1).bit_count()

        return match


def rules_for(problem: DirectingProblem, limits: Limits) -> Rules:
    if problem.kind == "D2":
        return _TowardOneSet(problem.size, problem.rows, limits)
    return _TowardOneState(problem.size, problem.rows, limits, problem.kind)
