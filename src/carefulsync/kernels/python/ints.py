"""The pure Python kernel: a set is an int."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from itertools import chain, filterfalse
from typing import cast

from ...core.bitsets import members, transpose
from ...core.limits import Limits
from ...core.paths import SOURCE_BYTES, sources_by_target
from ...core.problem import Problem, allowed_letters
from ...runtime.forks import cached_property
from ..batch import Check, Span
from ..protocol import LONGEST_RUN, NEVER, Costs, NarrowRun, Screen
from ..words import Pattern
from .containment import IntBatch, block_size, holders, uncovered
from .distances import IntPairs, IntTriples, sources_of
from .guide import SLOWNESS, SetGuide, SetSparseBeam
from .rank_split import IntListing, IntRefutation
from .steppers import Run, Stepper, is_circuit_like, stepper_for


class IntKernel:
    """See `Kernel`."""

    threads = 1

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.problem = problem
        self.limits = limits
        # The more letters there are, the less each image takes. A circuit's come nearly free.
        entry_work = 100 if is_circuit_like(problem, limits) else min(len(problem.rows) / 40, 1)
        set_bytes = 64 + problem.size // 7
        self.costs = Costs(
            set_bytes=set_bytes,
            seen_bytes=set_bytes + 72,
            triple_bytes=5,
            sparse_bytes=100,
            slowness=SLOWNESS,
            entry_work=entry_work,
            balance=150,
            lanes=4096,
            narrowing=12,
        )
        self._account = limits.account
        self._everything = (1 << problem.size) - 1
        self._block = block_size(problem.size)
        self._steppers: dict[bool, Stepper] = {}

    def for_problem(self, problem: Problem) -> IntKernel:
        if problem.rows is not self.problem.rows:
            return IntKernel(problem, self.limits)
        twin = copy(self)
        twin.problem = problem
        return twin

    def pack(self, masks: Sequence[int]) -> IntBatch:
        batch = IntBatch([], range(len(masks)))
        for mask in masks:
            self.limits.check()
            batch.masks.append(mask)
        return batch

    def remember(self, batch: IntBatch) -> set[int]:
        # Python has only 61 hashes for powers of two, so this can be slow for single states.
        return set(self.limits.each(batch.masks))

    def step(
        self, batch: IntBatch, forward: bool, seen: set[int], screen: Screen | None = None
    ) -> IntBatch:
        anchor, everything = self.problem.anchor, self._everything
        fresh: list[int] = []
        came_from: list[int] = []
        for results, origins in self._runs(batch, forward, range(len(self.problem.rows))):
            for mask, origin in zip(results, origins, strict=True):
                if mask not in seen and mask & anchor and mask <= everything:
                    seen.add(mask)
                    fresh.append(mask)
                    came_from.append(origin)
            needed = (3 * len(fresh) + len(batch.masks)) * self.costs.set_bytes
            self.limits.require(needed, "the next level of sets")
        children = IntBatch(fresh, came_from)
        return cast(IntBatch, screen(children)) if screen else children

    def images(self, batch: IntBatch, forward: bool, first_origin: int) -> IntBatch:
        anchor, everything, made = self.problem.anchor, self._everything, dict[int, int]()
        for results, origins in self._runs(batch, forward, range(len(self.problem.rows))):
            pairs = zip(origins, results, strict=True)
            made |= {
                first_origin + at: mask
                for at, mask in pairs
                if mask & anchor and mask <= everything
            }
        origins = sorted(made)
        return IntBatch(list(map(made.__getitem__, origins)), origins)

    def unseen(self, batch: IntBatch, seen: set[int]) -> IntBatch:
        fresh = dict(zip(batch.masks, batch.origins, strict=True))
        masks = list(filterfalse(seen.__contains__, fresh))
        seen.update(masks)
        return IntBatch(masks, map(fresh.__getitem__, masks))

    def gathered(self, spans: Sequence[Span]) -> IntBatch:
        whole = IntBatch([], ())
        for batch, start, stop in self.limits.each(spans):
            whole.masks += batch.masks[start:stop]
            whole.origins += batch.origins[start:stop]
        return whole

    def merged_images(self, batch: IntBatch, letters: range, keep: int) -> IntBatch:
        parents, merged, spans = len(batch), list[int](), list[int]()
        for results, origins in self._runs(batch, True, letters):
            first = reach = -1
            for mask, origin in zip(results, origins, strict=True):
                if mask > self._everything:
                    continue
                if origin < reach:
                    common = merged[-1] & mask
                    if common.bit_count() >= keep or common in (mask, merged[-1]):
                        merged[-1], spans[-1] = common, first * LONGEST_RUN + origin - first
                        continue
                first = origin
                reach = min(first + LONGEST_RUN, first - first % parents + parents)
                merged.append(mask)
                spans.append(first * LONGEST_RUN)
        return IntBatch(merged, spans)

    def listing(self, batch: IntBatch, pattern: Pattern, group: int) -> IntListing:
        return IntListing(self.problem, batch, pattern)

    def refutation(self, forward: IntBatch) -> IntRefutation:
        return IntRefutation(self.problem, forward)

    def prune(self, batch: IntBatch, older: Sequence[IntBatch], forward: bool) -> IntBatch:
        history = [mask for level in older for mask in level.masks]
        check = self.limits.check
        return batch.take(uncovered(batch.masks, history, self.problem.size, forward, check))

    def pruned_step(self, batch: IntBatch, forward: bool, survivors: object) -> IntBatch:
        return self.prune(self.step(batch, forward, set()), (), forward)

    def best(
        self, batch: IntBatch, count: int, forward: bool, ranks: list[float] | None = None
    ) -> IntBatch:
        ranks = ranks or [
            mask.bit_count() if forward else -mask.bit_count() for mask in batch.masks
        ]
        return batch.take(sorted(sorted(range(len(ranks)), key=ranks.__getitem__)[:count]))

    def part(self, batch: IntBatch, start: int, stop: int) -> IntBatch:
        return IntBatch(batch.masks[start:stop], batch.origins[start:stop])

    def narrow_run(
        self,
        batch: IntBatch,
        forward: bool,
        seen: set[int],
        other: IntBatch,
        widest: int,
        most_sets: int,
    ) -> NarrowRun:
        letters, stepper = range(len(self.problem.rows)), self._stepper(forward)
        anchor, everything = self.problem.anchor, self._everything
        origins, widths, level = array("q"), array("q"), dict.fromkeys(batch.masks, 0)
        # With backward sets turned inside out, a set is covered by its subsets on either side.
        flip = 0 if forward else everything
        while 0 < len(level) <= widest and len(origins) < most_sets:
            self.limits.check()
            parents, level = list(level), {}
            for results, came_from in stepper.runs(parents, letters):
                for mask, origin in zip(results, came_from, strict=True):
                    if mask in seen or not mask & anchor or mask > everything:
                        continue
                    own = mask ^ flip
                    if all((rival ^ flip) & ~own for rival in chain(parents, level)):
                        level = {old: at for old, at in level.items() if own & ~(old ^ flip)}
                        level[mask] = origin
            seen.update(level)
            widths.append(len(parents))
            origins.extend(level.values())
            if any(not (mask ^ flip) & ~(end ^ flip) for mask in level for end in other.masks):
                break
        return NarrowRun(IntBatch(list(level), level.values()), origins, widths)

    @cached_property
    def _allowed(self) -> Sequence[Sequence[int]]:
        return allowed_letters(self.problem, self.limits)

    @cached_property
    def branching(self) -> int:
        return max(map(len, self._allowed))

    def sparse_beam(self, sets: Sequence[Sequence[int]], most_sets: int) -> SetSparseBeam:
        return SetSparseBeam(self.problem.rows, self._allowed, sets, most_sets, self.limits.check)

    def state_distances(self, states: Sequence[int], forward: bool) -> list[int]:
        size, rows = self.problem.size, self.problem.rows
        self.limits.require(size * (SOURCE_BYTES + 40 * len(rows)), "the distances of states")
        moves = chain.from_iterable(map(enumerate, self.limits.each(rows)))
        sources = [] if forward else sources_by_target(size, moves)
        # The last entry is where undefined transitions lead, and counts as reached.
        distances, queue = [*[NEVER] * size, 0], list(states)
        for state in queue:
            distances[state] = 0
        for state in self.limits.each(queue):
            for other in [row[state] for row in rows] if forward else sources[state]:
                if distances[other] == NEVER:
                    distances[other] = distances[state] + 1
                    queue.append(other)
        return distances[:-1]

    def refinements(self, goal: Sequence[int]) -> Iterator[tuple[int, Iterable[int]]]:
        marks, rows = self.state_distances(goal, forward=False), self.problem.rows
        while True:
            yield len(set(marks)), marks
            mark_of = [*marks, -2].__getitem__
            for row in self.limits.each(rows):
                marks = list(map(hash, zip(marks, map(mark_of, row), strict=True)))

    def guide(self, most_bytes: int) -> SetGuide:
        return SetGuide(self.problem.rows, self._allowed, most_bytes)

    def pair_table(self, goal_pairs: Iterable[Sequence[int]]) -> IntPairs:
        size = self.problem.size
        return IntPairs(sources_of(self.problem, self.limits), size, goal_pairs, self.limits)

    def triple_table(
        self, goal_triples: Iterable[Sequence[int]], steps: Sequence[int]
    ) -> IntTriples:
        size = self.problem.size
        sources = sources_of(self.problem, self.limits)
        return IntTriples(sources, size, goal_triples, steps, self.limits)

    def cores(self, pairs: object, triples: object, longest: int) -> None:
        """In Python, screening whole levels by their triples is quicker."""

    def subset_table(self) -> None:
        """Python's own sets serve as well, and the ``"powerset"`` strategy has those."""

    def prepare(self, large: IntBatch) -> None:
        if large.columns is None:
            blocks = []
            for start in range(0, len(large), self._block):
                self.limits.check()
                blocks.append(
                    transpose(large.masks[start : start + self._block], self.problem.size)
                )
            large.columns = blocks

    def inclusions(
        self, small: IntBatch, large: IntBatch, most: int, check: Check
    ) -> list[tuple[int, int]]:
        self.prepare(large)
        pairs: list[tuple[int, int]] = []
        for block, columns in enumerate(large.columns or ()):
            check()
            for i, found in holders(small.masks, columns, self.limits.check):
                pairs += [(i, block * self._block + j) for j in members(found)]
                if len(pairs) >= most:
                    return pairs[:most]
        return pairs

    def _stepper(self, forward: bool) -> Stepper:
        if forward not in self._steppers:
            with self._account.in_use():
                self._steppers[forward] = stepper_for(self.problem, forward, self.limits)
        return self._steppers[forward]

    def _runs(self, batch: IntBatch, forward: bool, letters: range) -> Iterator[Run]:
        for run in self._stepper(forward).runs(batch.masks, letters):
            self.limits.check()
            yield run
