"""One side of a subset search: its newest level, and the trail that spells each set's word."""

from __future__ import annotations

import copy
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from ..core.problem import Word
from ..kernels.protocol import Batch, Kernel, Screen

#: For each level after the first, its origins and the size of the level before. Many narrow levels
#: share one entry, with their origins end to end and a sequence of sizes.
Trail = list[tuple[Any, int | Sequence[int]]]

# Pruning is not worth its set-up for a level with fewer children than this.
_LEAST_CHILDREN_TO_PRUNE = 48
# A pass that removes a smaller share did not pay, and the next ones are skipped.
_USEFUL_SHARE = 0.02
_LONGEST_PAUSE = 64
# What Python takes to keep a level's trail. It outweighs the sets when levels are tiny and many.
_LEVEL_BYTES = 400
# Narrow levels forget the sets seen once those take this much. The allowance doubles now and then,
# so that a search with no word still runs out of new sets in the end.
_NARROW_BYTES = 16 << 20
_FORGETTINGS_PER_DOUBLING = 16
# A beam remembers sets only to avoid going in circles, and forgets them once they take this much.
_BEAM_BYTES = 8 << 20


class Frontier:
    """Images of the starts (forward), or careful preimages of the goals (backward), by word length.

    A small forward set does all that a larger one does, and a large backward set all that a smaller
    one does, so sets covered in that sense may go.

    Args:
        remembers: Also drop the sets that earlier levels cover. Such a side becomes empty when it
            has nothing new, but only shortest words are sure to pass through it.
        prunes: Look for covered sets, and not only for equal ones.
        prefixes: Words of one length that lead to the starts.
    """

    def __init__(
        self,
        kernel: Kernel,
        forward: bool,
        *,
        remembers: bool = True,
        prunes: bool = True,
        prefixes: Sequence[Word] = (),
    ) -> None:
        problem = kernel.problem
        first = problem.starts if forward else problem.goals
        self.kernel = kernel
        #: The bytes that this side has counted against the limit.
        self._held = 0
        self._hold(len(first) * kernel.seen_bytes)
        self.is_forward = forward
        self.sets: Batch = kernel.pack(first)
        self._count = len(first)
        self.depth = len(prefixes[0]) if prefixes else 0
        self.letters = len(problem.rows)
        #: The last level's size over the one before. Under a wide alphabet, images are usually
        #: many and preimages few, so the first guesses differ.
        self.growth = float(self.letters if forward else min(self.letters, 2))
        self._prefixes = prefixes
        self._prunes = prunes
        self._width: int | None = None
        self._seen = kernel.remember(self.sets) if remembers else None
        self._recent: deque[Batch] = deque()
        self._recent_sets = 0
        self._trail: Trail = []
        self._pause = self._rest = 0
        self._narrow_bytes = self._forgettings = 0
        #: For a depth, the screen that drops the sets which cannot finish in time from there.
        self.screen_at: Callable[[int], Screen | None] | None = None
        self._ranks: Callable[[Batch], Any] | None = None

    def __len__(self) -> int:
        return self._count

    def advance(self) -> None:
        kernel, parents = self.kernel, self.sets
        if self._seen is None:
            children = kernel.pruned_step(parents, self.is_forward)
            self._hold(len(children) * kernel.set_bytes)
        else:
            screen = self.screen_at(self.depth + 1) if self.screen_at else None
            children = kernel.step(parents, self.is_forward, self._seen, screen)
            self._hold(len(children) * kernel.seen_bytes + _LEVEL_BYTES)
            if self._width is not None:
                children = self._best(children, self._width)
                if self._held > _BEAM_BYTES:
                    self._seen = kernel.remember(children)
                    self.release()
            elif self._prunes:
                children = self._pruned(children)
        self._trail.append((children.origins, self._count))
        self.growth = len(children) / self._count
        self.sets, self._count = children, len(children)
        self.depth += 1

    def advance_narrow(self, other: Frontier, widest: int, most_sets: int) -> int:
        """Advance by many levels, none past a meeting with the other side. Count the sets made."""
        kernel, limits = self.kernel, self.kernel.limits
        if self._narrow_bytes > _NARROW_BYTES << self._forgettings // _FORGETTINGS_PER_DOUBLING:
            self._hold(-self._narrow_bytes)
            self._seen, self._narrow_bytes = kernel.remember(self.sets), 0
            self._forgettings += 1
        limits.require(most_sets * kernel.seen_bytes, "the next levels")
        run = kernel.narrow_run(
            self.sets, self.is_forward, self._seen, other.sets, widest, most_sets
        )
        made = len(run.origins)
        self._hold(made * (kernel.seen_bytes + 16))
        self._narrow_bytes += made * kernel.seen_bytes
        # The last level has an entry of its own, which a beam may replace.
        if len(run.widths) > 1:
            self._trail.append((run.origins, run.widths[:-1]))
        self._trail.append((run.last.origins, run.widths[-1]))
        self.growth = len(run.last) / run.widths[-1]
        self.sets, self._count = run.last, len(run.last)
        self.depth += len(run.widths)
        return made

    def forget(self) -> None:
        """Stop comparing with earlier levels, which saves time and memory once levels are large."""
        self._seen = None
        self._recent.clear()

    def release(self) -> None:
        """Give this side's memory back to the budget, once it is no longer used."""
        self._hold(-self._held)

    def release_history(self) -> None:
        """Keep only the newest level and the trail, for a side that will not advance again."""
        self.forget()
        self.sets = self.kernel.part(self.sets, 0, len(self))
        trail = sum(len(origins) for origins, _ in self._trail)
        self._hold(min(len(self) * self.kernel.set_bytes + 8 * trail - self._held, 0))

    def _hold(self, size: int) -> None:
        self.kernel.limits.hold(size, "the next level of sets")
        self._held += size

    def narrowed(self, width: int, ranks: Callable[[Batch], Any] | None = None) -> Frontier:
        """A beam: a copy that keeps the best sets of each level, by size or by the lowest ranks."""
        beam = copy.copy(self)
        beam._width, beam._ranks = width, ranks
        # The first forward level has no trail that could say which of its sets were kept.
        is_whole = self.is_forward and not self._trail
        return beam._with_only(self.sets if is_whole else beam._best(self.sets, width))

    def part(self, start: int, stop: int) -> Frontier:
        """A copy that goes on from only some sets of this level, and knows no earlier ones."""
        return self._with_only(self.kernel.part(self.sets, start, stop))

    def _with_only(self, sets: Batch) -> Frontier:
        side = copy.copy(self)
        side.sets, side._count, side._seen = sets, len(sets), self.kernel.remember(sets)
        side._recent, side._recent_sets, side._held = deque(), 0, 0
        side._trail = [*self._trail[:-1], (sets.origins, self._trail[-1][1])] if self._trail else []
        return side

    def _best(self, sets: Batch, width: int) -> Batch:
        ranks = self._ranks(sets) if self._ranks and len(sets) > width else None
        return self.kernel.best(sets, width, self.is_forward, ranks)

    def word(self, index: int) -> Word:
        letters, index = follow_trail(self._trail, index)
        if not self.is_forward:
            return tuple(letters)
        return (*(self._prefixes[index] if self._prefixes else ()), *reversed(letters))

    def _pruned(self, children: Batch) -> Batch:
        if len(children) * self.letters < _LEAST_CHILDREN_TO_PRUNE:
            return children
        self._recent.appendleft(self.sets)
        self._recent_sets += len(self.sets)
        # Under a wide alphabet each set that stays is costly, which pays for a longer look back.
        while self._recent_sets - len(self._recent[-1]) > max(len(children), self.letters):
            self._recent_sets -= len(self._recent.pop())
        if self._rest:
            self._rest -= 1
            return children
        pruned = self.kernel.prune(children, self._recent, self.is_forward)
        paid = (len(children) - len(pruned)) * self.letters >= 2 * _USEFUL_SHARE * len(children)
        self._pause = self._rest = 0 if paid else min(2 * self._pause + 1, _LONGEST_PAUSE)
        return pruned


def follow_trail(trail: Trail, index: int) -> tuple[list[int], int]:
    """The letters that made a set, newest first, and its ancestor in the first level."""
    letters = []
    for origins, parents in reversed(trail):
        if isinstance(parents, int):
            letter, index = divmod(int(origins[index]), parents)
            letters.append(letter)
            continue
        # Each level's sets are the parents of the next, so its origins start at this offset.
        offset = sum(parents) - parents[0]
        for width in reversed(parents):
            letter, index = divmod(origins[offset + index], width)
            letters.append(letter)
            offset -= width
    return letters, index


def meeting_word(forward: Frontier, backward: Frontier) -> Word | None:
    """A word through a forward set that lies inside a backward one."""
    small, large = forward.sets, backward.sets
    if small.size_range[0] > large.size_range[1]:
        return None
    kernel = forward.kernel
    for i, j in kernel.inclusions(small, large, 1, kernel.limits.check):
        return forward.word(i) + backward.word(j)
    return None
