"""Explaining why there is no word, by a few states that no careful word brings together.

We try the reasons from the cheapest up. One state may be unable to reach the target. Two states may
share no letter, lie in different closed sets, or never merge for another reason. Failing those, we
run the search from both ends until a side has no new sets, and then leave out states for as long as
no word appears. Each reason comes with a closed family of sets as its proof, which model checking
calls an inductive invariant.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain, compress, count, islice
from operator import or_
from typing import Literal, NamedTuple

import attrs

from ..automaton import UNDEFINED
from ..core.bitsets import lowest, mask_of, members
from ..core.closed_family import ClosedFamily, States, fault_in
from ..core.ledger import Ledger
from ..core.limits import Limits
from ..core.paths import SOURCE_BYTES, sources_by_target
from ..core.problem import Problem, mask_bytes
from ..kernels.choice import run_on_kernel
from ..kernels.protocol import NEVER, Kernel, PairTable
from .bounds.closed_components import closed_components
from .bounds.pair_distances import is_within_reach, pair_distances, table_work
from .exact.meet_in_the_middle import MeetInTheMiddle
from .frontier import Frontier, sides_meet
from .levels import first_level, image_work
from .schedules.deciding import has_word

Cause = Literal["unreachable", "no letter", "closed sets", "minimal", "not minimal"]

# A forward family of pairs is easiest to follow, and is preferred while it has at most so many.
_FEW_PAIRS = 64
# Up to this many sets, those that others make needless are weeded out of a family.
_MOST_TO_WEED = 2000
# What a set of a family takes, and each of its states.
_SET_BYTES, _MEMBER_BYTES = 300, 80


class Finding(NamedTuple):
    family: ClosedFamily
    cause: Cause
    #: For "closed sets", the two sets.
    closed: Sequence[States] = ()


def _pair_table(kernel: Kernel) -> Generator[float, None, PairTable]:
    yield table_work(kernel.problem)
    return pair_distances(kernel)


class ObstacleSearch:
    """For a careful problem with one start, whose goals are every state or one `target`."""

    def __init__(self, problem: Problem, target: int | None, limits: Limits) -> None:
        self._problem, self._target, self._limits = problem, target, limits
        self._start = members(problem.starts[0])
        self._everything = frozenset(range(problem.size))

    def findings(self) -> Iterator[Finding]:
        """Nothing if there is a word. Otherwise proofs that name fewer and fewer states."""
        finding = self._unreachable() or self._no_common_letter() or self._closed_sets()
        finding = finding or self._no_merge()
        if finding is not None:
            yield finding
        elif not self._has_word(self._start):
            finding = self._pair()
            yield from self._larger_sets() if finding is None else [finding]

    def _unreachable(self) -> Finding | None:
        if self._target is None:
            return None
        size, rows = self._problem.size, self._problem.rows
        self._limits.require(size * (3 * SOURCE_BYTES + 40 * len(rows)), "the table of preimages")
        moves = chain.from_iterable(map(enumerate, self._limits.each(rows)))
        sources = sources_by_target(size, moves)
        reaching, level = {self._target}, {self._target}
        while level:
            self._limits.check()
            level = set[int]().union(*map(sources.__getitem__, level)) - reaching
            reaching |= level
        for state in self._start:
            if state not in reaching:
                family = ClosedFamily(frozenset([state]), "backward", [frozenset(reaching)])
                return Finding(family, "unreachable")
        return None

    def _no_common_letter(self) -> Finding | None:
        rows, start = self._problem.rows, self._problem.starts[0]
        if any(UNDEFINED not in row for row in rows):
            return None
        defined = [
            mask_of(compress(count(), map(UNDEFINED.__ne__, row)))
            for row in self._limits.each(rows)
        ]
        for p in self._start:
            self._limits.check()
            sharing = reduce(
                or_, [mask for row, mask in zip(rows, defined, strict=True) if row[p] >= 0], 1 << p
            )
            if start & ~sharing:
                pair = frozenset([p, lowest(start & ~sharing)])
                return Finding(ClosedFamily(pair, "forward", [pair]), "no letter")
        return None

    def _no_merge(self) -> Finding | None:
        """Where every letter is one-to-one, the single states are closed under preimages."""
        for row in self._limits.each(self._problem.rows):
            if len(set(row) - {UNDEFINED}) < len(row) - row.count(UNDEFINED):
                return None
        if len(self._start) < 2:
            return None
        pair, size = frozenset(self._start[:2]), self._problem.size
        family = self._forward_from(pair, _FEW_PAIRS)
        if family is None:
            self._limits.hold(size * _SET_BYTES, "the sets of the proof")
            singles = [frozenset([q]) for q in self._limits.each(range(size))]
            family = ClosedFamily(pair, "backward", singles)
        return Finding(family, "minimal")

    def _closed_sets(self) -> Finding | None:
        in_start = set(self._start)
        components = closed_components(self._problem, self._start, self._limits)
        closed = (frozenset(c) for c in components if not in_start.isdisjoint(c))
        two = list(islice(closed, 2))
        if len(two) < 2:
            return None
        pair = frozenset(min(in_start & states) for states in two)
        # A state outside a closed set comes only from outside it, so the two outsides are closed
        # under preimages.
        outsides = ClosedFamily(pair, "backward", [self._everything - states for states in two])
        return Finding(self._forward_from(pair, _FEW_PAIRS) or outsides, "closed sets", two)

    def _forward_from(self, states: States, most: float) -> ClosedFamily | None:
        """Every image of some states, unless there are more than `most`."""
        found, known = [states], {states}
        for member in found:
            self._limits.check()
            images = {frozenset(map(row.__getitem__, member)) for row in self._problem.rows} - known
            found += sorted((image for image in images if UNDEFINED not in image), key=sorted)
            known |= images
            self._limits.require(len(known) * _SET_BYTES, "the sets of the proof")
            if len(found) > most:
                return None
        return ClosedFamily(states, "forward", found)

    def _from(self, states: Iterable[int]) -> Problem:
        start = mask_of(states)
        return attrs.evolve(
            self._problem, starts=(start,), is_monotone=start == self._problem.anchor
        )

    def _has_word(self, states: Iterable[int]) -> bool:
        problem = self._from(states)
        return has_word(problem, Ledger(problem, self._limits))

    def _pair(self) -> Finding | None:
        if not is_within_reach(self._problem) or not self._limits.fits(7 * self._problem.size**2):
            return None
        pairs = run_on_kernel(_pair_table, self._problem, Ledger(self._problem, self._limits))
        start, size = self._start, self._problem.size
        p = next(
            (p for p in self._limits.each(start) if pairs.slowest_with(p, start) == NEVER), None
        )
        if p is None:
            return None
        pair = frozenset([p, next(q for q in start if pairs.distances[p * size + q] == NEVER)])
        family = self._forward_from(pair, _FEW_PAIRS) or self._by_partners(pair, pairs)
        family = family or self._forward_from(pair, float("inf"))
        assert family is not None
        if family.direction == "forward":
            # The pair found last is deep in the family, and often has a much smaller one.
            deep = [s for s in family.sets if len(s) == 2 and s.issubset(start)][-1:]
            family = self._forward_from(deep[0], len(family.sets) - 1) or family
        return Finding(family, "minimal")

    def _by_partners(self, pair: States, pairs: PairTable) -> ClosedFamily | None:
        """Where states fall into a few classes that merge inside, those are a backward family."""
        size, partners = self._problem.size, set[States]()
        for p in range(size):
            self._limits.check()
            row = pairs.distances[p * size : (p + 1) * size]
            partners.add(frozenset(compress(count(), map(NEVER.__ne__, row))))
            if len(partners) > _FEW_PAIRS:
                return None
        family = ClosedFamily(pair, "backward", sorted(filter(None, partners), key=sorted))
        fault = fault_in(family, size, self._problem.rows, self._target, self._limits.check)
        return None if fault else family

    def _larger_sets(self) -> Iterator[Finding]:
        states, chunk = self._start, len(self._start) // 2
        family = self._closed_side(states)
        # A set with no word stays so when it grows, so one pass over single states is enough.
        while chunk:
            if len(family.states) > len(states):
                family = self._closed_side(states)
            yield Finding(family, "not minimal")
            for dropped in [states[i : i + chunk] for i in range(0, len(states), chunk)]:
                fewer = sorted(set(states).difference(dropped))
                if len(fewer) > 1 and not self._has_word(fewer):
                    states = fewer
            chunk //= 2
        is_current = len(family.states) == len(states)
        yield Finding(family if is_current else self._closed_side(states), "minimal")

    def _closed_side(self, states: Sequence[int]) -> ClosedFamily:
        """All levels of whichever side runs out of sets first."""
        problem = self._from(states)
        ledger = Ledger(problem, self._limits)

        def search(kernel: Kernel) -> Generator[float, None, tuple[bool, list[int]]]:
            self._limits.hold(mask_bytes(problem, len(problem.goals)), "the goals")
            kept = {True: list(problem.starts), False: list(problem.goals)}
            sides = Frontier(first_level(kernel, True)), Frontier(first_level(kernel, False))
            meeting = MeetInTheMiddle(*sides, sides_meet, ledger)
            while not ledger.is_impossible:
                side = meeting.cheaper_side
                yield len(side) * side.letters * image_work(problem)
                meeting.step()
                self._limits.hold(mask_bytes(problem, len(side)), "the sets of the proof")
                kept[side.level.is_forward] += map(
                    side.level.sets.mask, self._limits.each(range(len(side)))
                )
            return side.level.is_forward, kept[side.level.is_forward]

        is_forward, masks = run_on_kernel(search, problem, ledger)
        masks = self._weeded(masks, is_forward)
        # The answer holds a second copy, in the user's labels.
        size = sum(_SET_BYTES + _MEMBER_BYTES * mask.bit_count() for mask in masks)
        self._limits.require(2 * size, "the sets of the proof")
        sets = [frozenset(members(mask)) for mask in self._limits.each(masks)]
        return ClosedFamily(frozenset(states), "forward" if is_forward else "backward", sets)

    def _weeded(self, masks: list[int], is_forward: bool) -> list[int]:
        """Only the smallest members of a forward family matter, or the largest of a backward."""
        if len(masks) > _MOST_TO_WEED:
            return masks
        return [
            mask
            for mask in self._limits.each(masks)
            if not any(
                mask != other and mask & other == (other if is_forward else mask) for other in masks
            )
        ]
