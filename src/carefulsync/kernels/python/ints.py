"""The pure Python kernel: a set is an int."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial

from ...core.bitsets import members, transpose
from ...core.limits import Limits
from ...core.problem import Problem
from ..protocol import LONGEST_RUN, Check
from .containment import block_size, holders, uncovered
from .steppers import Run, Stepper, stepper_for

# Up to this many pairs of sets, comparing each pair is quicker than transposing.
_FEW_PAIRS = 400


class IntBatch:
    def __init__(self, masks: list[int], origins: Iterable[int]) -> None:
        self.masks = masks
        self.origins = array("q", origins)
        self.columns: list[list[int]] | None = None
        self._size_range: tuple[int, int] | None = None

    def __len__(self) -> int:
        return len(self.masks)

    def mask(self, index: int) -> int:
        return self.masks[index]

    @property
    def size_range(self) -> tuple[int, int]:
        # Not a cached_property, whose lock costs more than the work on a tiny level.
        if self._size_range is None:
            sizes = list(map(int.bit_count, self.masks))
            self._size_range = min(sizes), max(sizes)
        return self._size_range

    @cached_property
    def size_counts(self) -> list[int]:
        counts = Counter(map(int.bit_count, self.masks))
        return [counts.get(size, 0) for size in range(max(counts, default=0) + 1)]

    def take(self, indices: Sequence[int]) -> IntBatch:
        return IntBatch([self.masks[i] for i in indices], [self.origins[i] for i in indices])


class IntKernel:
    """See `Kernel`. `watch` is told the size of each piece of work, and may raise to end it."""

    name = "python"
    threads = 1
    balance = 1.0

    def __init__(
        self, problem: Problem, limits: Limits, watch: Callable[[int], None] | None = None
    ) -> None:
        self.problem = problem
        self.limits = limits
        self.set_bytes = 64 + problem.size // 7
        self.seen_bytes = self.set_bytes + 72
        self._watch = watch
        self._everything = (1 << problem.size) - 1
        self._block = block_size(problem.size)
        self._steppers: dict[bool, Stepper] = {}

    def for_problem(self, problem: Problem) -> IntKernel:
        return IntKernel(problem, self.limits, self._watch)

    def pack(self, masks: Sequence[int]) -> IntBatch:
        return IntBatch(list(masks), range(len(masks)))

    def remember(self, batch: IntBatch) -> set[int]:
        return set(batch.masks)

    def step(self, batch: IntBatch, forward: bool, seen: set[int]) -> IntBatch:
        anchor, everything = self.problem.anchor, self._everything
        fresh: list[int] = []
        came_from: list[int] = []
        for results, origins in self._runs(batch, forward, range(len(self.problem.rows))):
            for mask, origin in zip(results, origins, strict=True):
                if mask not in seen and mask & anchor and mask <= everything:
                    seen.add(mask)
                    fresh.append(mask)
                    came_from.append(origin)
            needed = len(fresh) * self.seen_bytes + (len(fresh) + len(batch.masks)) * self.set_bytes
            self.limits.require(needed, "the next level of sets")
        return IntBatch(fresh, came_from)

    def merged_images(self, batch: IntBatch, letters: range, keep: int) -> IntBatch:
        parents = len(batch)
        merged: list[int] = []
        spans: list[int] = []
        for results, origins in self._runs(batch, True, letters):
            first = reach = -1
            for mask, origin in zip(results, origins, strict=True):
                if mask > self._everything:
                    continue
                if origin < reach:
                    common = merged[-1] & mask
                    if common.bit_count() >= keep or common in (mask, merged[-1]):
                        merged[-1] = common
                        spans[-1] = first * LONGEST_RUN + origin - first
                        continue
                first = origin
                # A run stays within one letter.
                reach = min(first + LONGEST_RUN, first - first % parents + parents)
                merged.append(mask)
                spans.append(first * LONGEST_RUN)
        return IntBatch(merged, spans)

    def prune(self, batch: IntBatch, older: Sequence[IntBatch], forward: bool) -> IntBatch:
        history = [mask for level in older for mask in level.masks]
        check = partial(self._check, len(batch))
        return batch.take(uncovered(batch.masks, history, self.problem.size, forward, check))

    def pruned_step(self, batch: IntBatch, forward: bool) -> IntBatch:
        return self.prune(self.step(batch, forward, set()), (), forward)

    def best(self, batch: IntBatch, count: int, forward: bool) -> IntBatch:
        sizes = list(map(int.bit_count, batch.masks))
        ranked = sorted(range(len(sizes)), key=sizes.__getitem__, reverse=not forward)
        return batch.take(sorted(ranked[:count]))

    def prepare(self, large: IntBatch) -> None:
        if large.columns is None:
            blocks = []
            for start in range(0, len(large), self._block):
                self._check(len(large))
                blocks.append(
                    transpose(large.masks[start : start + self._block], self.problem.size)
                )
            large.columns = blocks

    def inclusions(
        self, small: IntBatch, large: IntBatch, most: int, check: Check
    ) -> list[tuple[int, int]]:
        if len(small) * len(large) <= _FEW_PAIRS or (len(small) <= 4 and len(large) < 1 << 20):
            return [
                (i, j)
                for i, inner in enumerate(small.masks)
                for j, outer in enumerate(large.masks)
                if inner & outer == inner
            ][:most]
        self.prepare(large)
        pairs: list[tuple[int, int]] = []
        for block, columns in enumerate(large.columns or ()):
            check()
            for i, found in holders(small.masks, columns, partial(self._check, len(small))):
                pairs += [(i, block * self._block + j) for j in members(found)]
                if len(pairs) >= most:
                    return pairs[:most]
        return pairs

    def _runs(self, batch: IntBatch, forward: bool, letters: range) -> Iterator[Run]:
        width = len(batch.masks) * len(letters)
        if forward not in self._steppers:
            self._check(width)
            self._steppers[forward] = stepper_for(self.problem, forward, self.limits)
        for run in self._steppers[forward].runs(batch.masks, letters):
            self._check(width)
            yield run

    def _check(self, width: int) -> None:
        self.limits.check()
        if self._watch is not None:
            self._watch(width)
