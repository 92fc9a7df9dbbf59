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
from operator import getitem, or_
from typing import Any

from ...core.bitsets import byte_tables, flags, lowest, mask_of, transpose
from ...core.directing import BranchingRows, DirectingProblem
from ...core.limits import Limits
from ...core.problem import Word
from ...kernels.python.containment import block_size, uncovered
from ..levels import Trail, follow_trail

# Python's overhead for a remembered item, and for each set in it.
_ITEM_BYTES = 300
_SET_BYTES = 100
# A level is compared with so many times as many older sets, and with at least so many.
_OLDER_RATIO, _LEAST_OLDER = 2, 16
# The unions that one table remembers take at most so many bytes, and this share of the memory.
_MOST_UNION_BYTES, _UNION_SHARE = 16 << 20, 1 / 16


class Unions(dict[int, int]):
    """For a set of states, the union of a set for each of them.

    The same few rows and columns stand in very many words, so their unions are remembered.
    """

    def __init__(self, sets: Sequence[int], most_bytes: int, limits: Limits) -> None:
        self._sets, self._check = sets, limits.check
        self._most = most_bytes // (_SET_BYTES + (len(sets) + max(sets).bit_length()) // 7)

    def __missing__(self, chosen: int) -> int:
        self._check()
        if len(self) > self._most:
            self.clear()
        union = self[chosen] = self._union(chosen)
        return union

    def _union(self, chosen: int) -> int:
        return reduce(or_, compress(self._sets, flags(chosen))) if chosen else 0


class ByteUnions(Unions):
    """The same with a table for each eight states, which is quicker where the sets are short."""

    def __init__(self, sets: Sequence[int], most_bytes: int, limits: Limits) -> None:
        super().__init__(sets, most_bytes // 2, limits)
        self._tables = byte_tables(sets)

    def _union(self, chosen: int) -> int:
        return reduce(or_, map(getitem, self._tables, chosen.to_bytes(len(self._tables), "little")))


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
            self._older = (parents + self._older)[: _OLDER_RATIO * len(children) + _LEAST_OLDER]
        if self._prune is not None and len(children) > 1:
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
        # So much is for the unions of the letters, and as much again for those of a join.
        self.union_bytes = int(_UNION_SHARE * limits.room(int(_MOST_UNION_BYTES / _UNION_SHARE)))
        limits.hold(2 * self.union_bytes, "the unions of sets")
        each = self.union_bytes // (2 * len(table) or 1)
        unions = ByteUnions if 64 * size * (40 + size // 7) < each else Unions
        self.targets: list[Unions] = []
        self.sources: list[Unions] = []
        self.undefined: list[int] = []
        for row in table:
            sources = [0] * size
            for state, cell in enumerate(row):
                limits.check()
                for target in cell:
                    sources[target] |= 1 << state
            self.sources.append(unions(sources, each, limits))
            self.targets.append(unions([mask_of(cell) for cell in limits.each(row)], each, limits))
            self.undefined.append(mask_of(state for state, cell in enumerate(row) if not cell))
        #: The backward sets that were last given to `matcher`. A long word meets the same many
        #: times.
        self._matched: tuple[Side, int, int] | None = None

    def singletons(self) -> frozenset[int]:
        return frozenset(1 << state for state in self.limits.each(range(self.size)))

    def sides(self) -> tuple[Side, Side]:
        raise NotImplementedError

    def matcher(self, ends: list[Any]) -> Callable[[Any], int | None]:
        """A function that finds, for a forward item, the position of an end that completes it."""
        raise NotImplementedError

    def join(self, forward: Side, backward: Side) -> Word | None:
        block = block_size(2 * self.size) // 2
        for start in range(0, len(backward), block):
            if self._matched != (backward, backward.depth, start):
                self._match = self.matcher(backward.items[start : start + block])
                self._matched = backward, backward.depth, start
            match = self._match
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
    (D1, careful). For careful words those must meet no undefined transition either, and only the
    union of the rows counts.
    """

    def __init__(self, problem: DirectingProblem, limits: Limits) -> None:
        super().__init__(problem.size, problem.rows, limits)
        # Where no path can die, a D1 word is careful.
        is_complete = not any(self.undefined)
        self._is_careful = problem.kind == "careful" or (problem.kind == "D1" and is_complete)
        self._allows_strays = problem.kind == "D3"
        self._ends = range(self.size) if problem.sink is None else [problem.sink]

    def sides(self) -> tuple[Side, Side]:
        ends = [self._end(1 << r, 1 << r) for r in self.limits.each(self._ends)]

        def largest(masks: list[int], older: list[int]) -> list[int]:
            return uncovered(masks, older, 2 * self.size, False, self.limits.check)

        def smallest(items: list[frozenset[int]], older: list[frozenset[int]]) -> list[int]:
            masks, others = list(map(min, items)), list(map(min, older))
            return uncovered(masks, others, self.size, True, self.limits.check)

        backward = Side(ends, self._preimage, self, largest)
        if self._is_careful:
            return Side([frozenset([self.everything])], self._image, self, smallest), backward
        return Side([self.singletons()], self._image, self), backward

    def _end(self, reaching: int, safe: int) -> int:
        if self._allows_strays:
            return reaching
        return safe << self.size | (0 if self._is_careful else reaching)

    def _image(self, rows: frozenset[int], letter: int) -> frozenset[int] | None:
        if self._is_careful and min(rows) & self.undefined[letter]:
            return None
        images = frozenset(map(self.targets[letter].__getitem__, rows))
        return None if 0 in images else images

    def _preimage(self, end: int, letter: int) -> int | None:
        sources, everything = self.sources[letter], self.everything
        reaching = sources[end & everything]
        if self._allows_strays:
            return reaching or None
        safe = everything ^ sources[everything ^ end >> self.size]
        if self._is_careful:
            return self._end(0, safe & ~self.undefined[letter]) or None
        return self._end(reaching, safe) if reaching & safe else None

    def matcher(self, ends: list[int]) -> Callable[[frozenset[int]], int | None]:
        columns = transpose(ends, 2 * self.size)
        reaching = Unions(columns[: self.size], self.union_bytes, self.limits)
        safe = columns[self.size :]

        def match(rows: frozenset[int]) -> int | None:
            found = (1 << len(ends)) - 1
            for column in () if self._allows_strays else compress(safe, flags(reduce(or_, rows))):
                found &= column
                if not found:
                    return None
            for row in () if self._is_careful else rows:
                found &= reaching[row]
                if not found:
                    return None
            return lowest(found)

        return match


class _TowardOneSet(Rules):
    """D2 words: each column of the ending meets all rows of the beginning, or none."""

    def sides(self) -> tuple[Side, Side]:
        def image(rows: frozenset[int], letter: int) -> frozenset[int]:
            return frozenset(map(self.targets[letter].__getitem__, rows))

        def preimage(columns: frozenset[int], letter: int) -> frozenset[int]:
            return frozenset(filter(None, map(self.sources[letter].__getitem__, columns)))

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
        meeting = Unions(holding, self.union_bytes, self.limits)

        def match(rows: frozenset[int]) -> int | None:
            # Small rows are the quickest to look up, and two or three rule out nearly every end.
            met = map(meeting.__getitem__, sorted(rows, key=int.bit_count))
            first, found = next(met), guards
            for other in met:
                found &= (first ^ other) + ones ^ guards
                if not found:
                    return None
            return (guards & (1 << lowest(found)) - 1).bit_count()

        return match


def rules_for(problem: DirectingProblem, limits: Limits) -> Rules:
    if problem.kind == "D2":
        return _TowardOneSet(problem.size, problem.rows, limits)
    return _TowardOneState(problem, limits)
