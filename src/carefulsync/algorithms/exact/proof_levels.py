"""The levels of a proof by sets, with a hint for each step so that a checker need not search.

The search from both ends forgets why it dropped a set. This slower one remembers, for each image
or preimage, the member that makes it needless. docs/certificates.md says why that is a proof.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Sequence
from functools import reduce
from itertools import pairwise
from operator import or_

from ...automaton import UNDEFINED
from ...core.bitsets import members
from ...core.closed_family import ClosedFamily, States
from ...core.limits import Limits
from ...core.problem import Problem, mask_bytes
from ...kernels.protocol import Kernel
from ..levels import image_work

#: A set, and for each letter the number of the member that covers its image or preimage.
Member = tuple[list[int], list[int | None]]
Levels = Iterable[Iterable[Member]]

# New sets are compared with at least so many of the latest members, and with about so many covers.
_LEAST_HISTORY, _COVERS_PER_SET = 128, 8
# The memory of an image beyond its bits: its entries in a table and in two lists.
_ENTRY_BYTES = 200


class Side:
    """The forward or the backward levels. Members are numbered through all levels."""

    def __init__(self, kernel: Kernel, is_forward: bool) -> None:
        problem, limits = kernel.problem, kernel.limits
        self._kernel, self._is_forward = kernel, is_forward
        limits.hold(mask_bytes(problem, problem.size * (len(problem.rows) + 1)), "the table")
        self._moves = [self._masks_of(row) for row in limits.each(problem.rows)]
        self._sets = list(problem.starts if is_forward else problem.goals)
        self._hints: list[list[int | None]] = []
        #: For each set that has come up, the number of a member that covers it.
        self._cover = {mask: number for number, mask in enumerate(self._sets)}
        self._level_starts = [0, len(self._sets)]
        self.newest = kernel.pack(self._sets)
        #: How many sets the next level may be expected to have.
        self.outlook = float(len(self._sets))

    def advance(self) -> None:
        problem, limits = self._kernel.problem, self._kernel.limits
        parents = self._sets[self._level_starts[-2] :]
        count = len(parents) * len(self._moves)
        limits.hold(mask_bytes(problem, count) + count * _ENTRY_BYTES, "the next level of sets")
        moved = [self._moved(mask) for mask in limits.each(parents)]
        fresh = {new: None for row in limits.each(moved) for new in row if new}
        self._add([mask for mask in fresh if mask not in self._cover])
        self._hints += [list(map(self._cover.get, row)) for row in limits.each(moved)]
        self.newest = self._kernel.pack(self._sets[self._level_starts[-1] :])
        self._level_starts.append(len(self._sets))
        self.outlook = len(self.newest) ** 2 / len(parents)

    def levels(self) -> Iterator[Iterator[Member]]:
        for start, stop in pairwise(self._level_starts):
            hints = self._hints[start:stop] or [[]] * (stop - start)
            yield zip(map(members, self._sets[start:stop]), hints, strict=True)

    def _masks_of(self, row: Sequence[int]) -> list[int]:
        """Each state's image or preimage. An undefined image is -1, which any union keeps."""
        if self._is_forward:
            return [-1 if target == UNDEFINED else 1 << target for target in row]
        sources = [0] * (len(row) + 1)
        for state, target in enumerate(row):
            sources[target] |= 1 << state
        return sources

    def _moved(self, mask: int) -> list[int]:
        """The set under each letter, or 0 where there is nothing to cover."""
        states = members(mask)
        return [max(reduce(or_, map(move.__getitem__, states)), 0) for move in self._moves]

    def _add(self, fresh: list[int]) -> None:
        """Make members of the new sets that nothing covers. To miss a cover only costs space."""
        kernel = self._kernel
        # A set is covered only by those before it in this order.
        fresh.sort(key=int.bit_count, reverse=not self._is_forward)
        pool = [*fresh, *self._sets[-max(len(fresh), _LEAST_HISTORY) :]]
        most, covers = _COVERS_PER_SET * len(pool), {}
        kernel.limits.require(
            len(pool) * 4 * kernel.costs.set_bytes + most * 120, "the covered sets"
        )
        if fresh:
            sides = [kernel.pack(pool), kernel.pack(fresh)][:: 1 if self._is_forward else -1]
            for i, j in kernel.inclusions(sides[0], sides[1], most, kernel.limits.check):
                cover, covered = (i, j) if self._is_forward else (j, i)
                if cover != covered:
                    covers[covered] = pool[cover]
        for place, mask in enumerate(kernel.limits.each(fresh)):
            self._cover[mask] = self._cover[covers[place]] if place in covers else len(self._sets)
            if place not in covers:
                self._sets.append(mask)


def sides_apart(kernel: Kernel, depth: float) -> Generator[float, None, tuple[Side, Side] | int]:
    """Sides whose depths add up to `depth` or of which one has ended, or the length of a word that
    is no longer than that."""
    forward, backward, reached = Side(kernel, True), Side(kernel, False), 0
    while len(forward.newest) and len(backward.newest):
        # The first word to appear is a shortest one, and that passes through the newest levels.
        if kernel.inclusions(forward.newest, backward.newest, 1, kernel.limits.check):
            return reached
        if reached >= depth:
            break
        side = min(forward, backward, key=lambda side: side.outlook)
        yield side.outlook * image_work(kernel.problem)
        side.advance()
        reached += 1
    return forward, backward


def levels_of_family(
    family: ClosedFamily, problem: Problem, limits: Limits
) -> tuple[Levels, Levels]:
    """An obstacle as a proof by sets: one side is its family, and then an empty level."""
    sets, is_forward = list(family.sets), family.direction == "forward"
    numbers = {member: number for number, member in enumerate(sets)}
    limits.hold(len(problem.rows) * (8 * len(sets) + 150 * problem.size), "the hints")
    tables: list[dict[int, list[int]]] = [defaultdict(list) for _ in problem.rows]
    for table, row in zip(tables, limits.each(problem.rows), strict=True):
        for source, target in enumerate(row):
            table[source if is_forward else target].append(target if is_forward else source)

    def hint(member: States, table: dict[int, list[int]]) -> int | None:
        limits.check()
        moved = frozenset(new for state in member for new in table[state])
        if not moved or UNDEFINED in moved or moved in numbers:
            return numbers.get(moved)
        return next(
            i for i, own in enumerate(sets) if (own <= moved if is_forward else moved <= own)
        )

    closed: Levels = [((sorted(own), [hint(own, table) for table in tables]) for own in sets), []]
    if is_forward:
        return closed, [((members(goal), []) for goal in problem.goals)]
    return [[(sorted(family.states), [])]], closed
