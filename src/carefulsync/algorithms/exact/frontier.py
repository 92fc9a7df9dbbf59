"""One side of a breadth-first search of sets: its newest level, and what it remembers of others."""

from __future__ import annotations

from collections import deque

from ...core.problem import Word
from ...kernels.protocol import Batch, Screen
from ..levels import TRAIL_BYTES, Level, Trail, meeting_word

# A look for covered sets that removes a smaller share did not pay, and the next ones are skipped.
_USEFUL_SHARE = 0.02
_LONGEST_PAUSE = 64


class Frontier:
    """Makes one level after another, without the sets that others make needless.

    A small forward set does all that a larger one does, and a large backward set all that a smaller
    one does, so sets that are covered in that sense may go.

    Args:
        level: The level to start from.
        remembers: Also drop the sets that earlier levels cover. Such a side becomes empty when it
            has nothing new, but only shortest words are sure to pass through it.
        prunes: Look for covered sets, and not only for equal ones.
    """

    def __init__(self, level: Level, *, remembers: bool = True, prunes: bool = True) -> None:
        self.level, self.kernel, self.depth = level, level.kernel, level.depth
        self.letters = len(self.kernel.problem.rows)
        #: The last level's size over the one before. Under a wide alphabet, images are usually
        #: many and preimages few, so the first guesses differ.
        self.growth = float(self.letters if level.is_forward else min(self.letters, 2))
        self._count = len(level.sets)
        #: The bytes that this side has counted against the limit, and the trail's part of them.
        self.held = self._trail_bytes = 0
        self._hold(self._count * self.kernel.seen_bytes)
        self._seen = self.kernel.remember(level.sets) if remembers else None
        self._pruner = _Pruner() if prunes else None
        self._narrow_bytes = self._forgettings = 0

    def __len__(self) -> int:
        return self._count

    def advance(self, screen: Screen | None = None, *, prunes: bool = True) -> None:
        """Make the next level. A side that remembers keeps only the sets that pass the screen, and
        one that does not may be told to spare the pruning."""
        kernel, level = self.kernel, self.level
        if self._seen is None:
            children = kernel.pruned_step(level.sets, level.is_forward, prunes)
            # Of the earlier levels, only the trail remains.
            trail_bytes = self._trail_bytes + TRAIL_BYTES * self.depth
            self._hold(len(children) * kernel.set_bytes + trail_bytes - self.held)
        else:
            children = kernel.step(level.sets, level.is_forward, self._seen, screen)
            self._hold(len(children) * kernel.seen_bytes + TRAIL_BYTES)
            if self._pruner is not None:
                children = self._pruner.uncovered(children, level)
        self._trail_bytes += 8 * len(children)
        self._move_to(level.followed_by(children), self._count)

    def advance_narrow(self, other: Level, widest: int, most_sets: int) -> int:
        """Advance by many levels, none past a meeting with the other side. Count the sets made."""
        kernel, level, tuning = self.kernel, self.level, self.kernel.limits.tuning
        doublings = self._forgettings // tuning.forgettings_per_doubling
        if self._narrow_bytes > tuning.narrow_bytes << doublings:
            self._hold(-self._narrow_bytes)
            self._seen, self._narrow_bytes = kernel.remember(level.sets), 0
            self._forgettings += 1
        kernel.limits.require(most_sets * kernel.seen_bytes, "the next levels")
        run = kernel.narrow_run(
            level.sets, level.is_forward, self._seen, other.sets, widest, most_sets
        )
        made = len(run.origins)
        self._hold(made * (kernel.seen_bytes + 16))
        self._narrow_bytes += made * kernel.seen_bytes
        # The last level has an entry of its own, which `Level.only` may replace.
        trail = level.trail
        if len(run.widths) > 1:
            trail = Trail(run.origins, run.widths[:-1], trail)
        trail = Trail(run.last.origins, run.widths[-1], trail)
        last = level._replace(sets=run.last, depth=level.depth + len(run.widths), trail=trail)
        self._move_to(last, run.widths[-1])
        return made

    def forget(self) -> None:
        """Stop comparing with earlier levels, which saves time and memory once levels are large."""
        self._seen = self._pruner = None

    def release_history(self) -> None:
        """Keep only the newest level and the trail, for a side that will not advance again."""
        self.forget()
        self.level = self.level.only(self.kernel.part(self.level.sets, 0, len(self)))
        self._hold(min(len(self) * self.kernel.set_bytes + self._trail_bytes - self.held, 0))

    def release(self) -> None:
        """Give this side's memory back to the budget, once it is no longer used."""
        self._hold(-self.held)

    def _move_to(self, level: Level, parents: int) -> None:
        self.level, self.depth, self._count = level, level.depth, len(level.sets)
        self.growth = self._count / parents

    def _hold(self, size: int) -> None:
        self.kernel.limits.hold(size, "the next level of sets")
        self.held += size


def sides_meet(forward: Frontier, backward: Frontier) -> Word | None:
    return meeting_word(forward.level, backward.level)


class _Pruner:
    """Drops the sets that their own level or a recent one covers, as long as that pays."""

    def __init__(self) -> None:
        self._recent: deque[Batch] = deque()
        self._recent_sets = self._pause = self._rest = 0

    def uncovered(self, children: Batch, parents: Level) -> Batch:
        kernel = parents.kernel
        letters = len(kernel.problem.rows)
        if len(children) * letters < kernel.limits.tuning.least_children_to_prune:
            return children
        self._recent.appendleft(parents.sets)
        self._recent_sets += len(parents.sets)
        # Under a wide alphabet each set that stays is costly, which pays for a longer look back.
        while self._recent_sets - len(self._recent[-1]) > max(len(children), letters):
            self._recent_sets -= len(self._recent.pop())
        if self._rest:
            self._rest -= 1
            return children
        pruned = kernel.prune(children, self._recent, parents.is_forward)
        paid = (len(children) - len(pruned)) * letters >= 2 * _USEFUL_SHARE * len(children)
        self._pause = self._rest = 0 if paid else min(2 * self._pause + 1, _LONGEST_PAUSE)
        return pruned
