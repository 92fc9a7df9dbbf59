"""The rank split, which tests one length. It is the second half of the closing search's proof.

A word exists if some image of a forward set lies inside a backward set. Choose any size. Images
with fewer states are rare, so we list them and join them. A larger image lies inside the image of
all states under each ending of its word, and few backward sets share so many states with that. So
the larger images are refuted, ending by ending, without being made. The method is our own.

The size comes from `split_size`, and decides only how long a test takes.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from ...core.ledger import Parts
from ...core.limits import LOGGER
from ...core.problem import Word
from ...kernels.batch import Check
from ...kernels.closing import ClosingKernel, Listing, Refutation, Sieve
from ...kernels.words import Pattern, spell
from ..levels import Level
from .cost_model import Plan
from .split_size import SplitSize

# The most work of the listing between two looks at the limits.
_RUN_WORK = 500_000
# A chunk is filled in at least so many runs, so that it is not overfilled by much.
_RUNS_PER_CHUNK = 8


class Outcome(NamedTuple):
    """What one step of a test gave."""

    #: The time that it took, in images of a small set.
    work: float = 0
    word: Word | None = None
    #: A part that is ruled out.
    finished: int | None = None


class RankSplit:
    """Looks for a word of one length. Several threads may ask for `outcomes` at once.

    Args:
        levels: Two exact forward levels, the second made from the first, and the backward level.
        refutation: For the sets of the first level.
    """

    def __init__(
        self,
        kernel: ClosingKernel,
        levels: tuple[Level, Level, Level],
        refutation: Refutation,
        parts: Parts,
        plan: Plan,
    ) -> None:
        self._near, self._far, self._backward = levels
        self._kernel, self._parts, self.plan = kernel, parts, plan
        self._kernel.prepare(self._backward.sets)
        self._refute = partial(refutation.run, self._backward.sets)
        self._sampled: dict[int, tuple[Listing, SplitSize]] = {}

    def expected_work(self, check: Check) -> float:
        """The work of a part, by a sample of the next one."""
        part = self._parts.remaining[0]
        _, split = self._sampled[part] = self._sample(part, check)
        return split.work

    def outcomes(self, part: int, check: Check) -> Iterator[Outcome]:
        """End with a word, or with the news that the part has none which ends as a shortest word
        does."""
        from_near, from_far = (self._pattern(part, level) for level in (self._near, self._far))
        is_sampled = part in self._sampled
        listing, split = self._sampled.pop(part) if is_sampled else self._sample(part, check)
        while True:
            parts = self._parts
            shape = parts.length, part + 1, parts.count, self._backward.depth, split.size
            LOGGER.debug("length %s, part %s of %s: backward depth %s, split size %s", *shape)
            halves = (
                self._small_half(listing, from_far, split.size, check),
                self._large_half(from_near, split.size),
            )
            for is_large, outcome in ((n, step) for n, half in enumerate(halves) for step in half):
                check()
                yield outcome
                if outcome.word is not None:
                    return
                if split.changes_after(outcome.work, is_large=bool(is_large)):
                    break
            else:
                yield Outcome(finished=part)
                return

    def _sample(self, part: int, check: Check) -> tuple[Listing, SplitSize]:
        from_near, from_far = (self._pattern(part, level) for level in (self._near, self._far))
        listing = self._kernel.listing(self._far.sets, from_far, self.plan.group)
        return listing, SplitSize(listing, partial(self._refute, from_near), self.plan, check)

    def _pattern(self, part: int, forward: Level) -> Pattern:
        alphabet = len(forward.kernel.problem.rows)
        end = self._parts.length - self._backward.depth
        return [self._parts.letters(part, at, alphabet) for at in range(forward.depth, end)]

    def _small_half(
        self, listing: Listing, pattern: Pattern, size: int, check: Check
    ) -> Iterator[Outcome]:
        # 4. Every image with fewer than `size` states is listed, or one that lies inside it.
        place, listed, count = 0, [], 0
        while place < listing.end:
            ids, place, work = listing.run(
                place, size, min(self.plan.chunk / _RUNS_PER_CHUNK, _RUN_WORK)
            )
            listed.append(ids)
            count += len(ids)
            yield Outcome(work + len(ids) * self.plan.listed_work)
            if count and (count >= self.plan.chunk or place == listing.end):
                images, listed, count = listing.sets(listed, check), [], 0
                for i, j in self._kernel.inclusions(images, self._backward.sets, 1, check):
                    number, index = divmod(int(images.origins[i]), len(self._far.sets))
                    yield self._found(self._far, index, spell(number, pattern), j)
                del images

    def _large_half(self, pattern: Pattern, size: int) -> Iterator[Outcome]:
        # 5. Every other image is refuted, or shown to lie inside a backward set.
        for work, hit in self._refute(pattern, Sieve(size, self.plan.lanes, self.plan.chunk)):
            yield Outcome(work) if hit is None else self._found(self._near, *hit)

    def _found(self, forward: Level, i: int, middle: Word, j: int) -> Outcome:
        return Outcome(word=forward.word(i) + middle + self._backward.word(j))
