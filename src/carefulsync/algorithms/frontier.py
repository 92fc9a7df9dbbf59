"""One side of a breadth-first search of sets: its newest level, and what it remembers of others."""

from __future__ import annotations

from collections import deque

from ..core.problem import Word
from ..kernels.batch import Batch
from ..kernels.protocol import Screen
from .levels import TRAIL_BYTES, Level, Trail, meeting_word

_PURPOSE = "the next level of sets"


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
        #: The memory of this side, and the trail's part of it.
        self.account, self._trail_bytes = self.kernel.limits.scope(), 0
        self.account.hold(self._count * self.kernel.costs.seen_bytes, _PURPOSE)
        self._seen = self.kernel.remember(level.sets) if remembers else None
        self._prunes, self._recent = prunes, deque[Batch]()
        self._narrow_bytes = self._forgettings = 0

    def __len__(self) -> int:
        return self._count

    def advance(
        self, screen: Screen | None = None, *, survivors: dict[str, bytes] | None = None
    ) -> None:
        """Make the next level. A side that remembers keeps only the sets that pass the screen, and
        one that does not is quicker with a checkpoint's `survivors`."""
        kernel, level = self.kernel, self.level
        if self._seen is None:
            children = kernel.pruned_step(level.sets, level.is_forward, survivors)
            # Of the earlier levels, only the trail remains.
            trail_bytes = self._trail_bytes + TRAIL_BYTES * self.depth
            self.account.resize(len(children) * kernel.costs.set_bytes + trail_bytes, _PURPOSE)
        else:
            children = kernel.step(level.sets, level.is_forward, self._seen, screen)
            self.account.hold(len(children) * kernel.costs.seen_bytes + TRAIL_BYTES, _PURPOSE)
            least = kernel.limits.tuning.least_children_to_prune
            if self._prunes and len(children) * self.letters >= least:
                children = self._uncovered(children)
        self._trail_bytes += 8 * len(children)
        self._move_to(level.followed_by(children), self._count)

    def advance_narrow(self, other: Level, widest: int, most_sets: int) -> int:
        """Advance by many levels, none past a meeting with the other side. Count the sets made."""
        kernel, level, tuning = self.kernel, self.level, self.kernel.limits.tuning
        doublings = self._forgettings // tuning.forgettings_per_doubling
        if self._narrow_bytes > tuning.narrow_bytes << doublings:
            self.account.hold(-self._narrow_bytes, _PURPOSE)
            self._seen, self._narrow_bytes = kernel.remember(level.sets), 0
            self._forgettings += 1
        kernel.limits.require(most_sets * kernel.costs.seen_bytes, "the next levels")
        run = kernel.narrow_run(
            level.sets, level.is_forward, self._seen, other.sets, widest, most_sets
        )
        made = len(run.origins)
        self.account.hold(made * (kernel.costs.seen_bytes + 16), _PURPOSE)
        self._narrow_bytes += made * kernel.costs.seen_bytes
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
        self._seen = None
        self._recent.clear()

    def release_history(self) -> None:
        """Keep only the newest level and the trail, for a side that will not advance again."""
        self.forget()
        self.level = self.level.only(self.kernel.part(self.level.sets, 0, len(self)))
        size = len(self) * self.kernel.costs.set_bytes + self._trail_bytes
        self.account.resize(min(size, self.account.held), _PURPOSE)

    def _uncovered(self, children: Batch) -> Batch:
        """Without the sets that their own level or a recent one covers."""
        self._recent.appendleft(self.level.sets)
        older = sum(map(len, self._recent))
        # Under a wide alphabet each set that stays is costly, which pays for a longer look back.
        while older - len(self._recent[-1]) > max(len(children), self.letters):
            older -= len(self._recent.pop())
        return self.kernel.prune(children, self._recent, self.level.is_forward)

    def _move_to(self, level: Level, parents: int) -> None:
        self.level, self.depth, self._count = level, level.depth, len(level.sets)
        self.growth = self._count / parents


def sides_meet(forward: Frontier, backward: Frontier) -> Word | None:
    return meeting_word(forward.level, backward.level)
