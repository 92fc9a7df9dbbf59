"""A level of a search: the sets that words of one length give, and how to spell those words."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..core.problem import Problem, Word
from ..kernels.batch import Batch
from ..kernels.protocol import Kernel

#: What Python takes to keep a level's trail. It outweighs the sets when levels are tiny and many.
TRAIL_BYTES = 400
# So many more states of the automaton, or so many transitions, take one more unit of work.
_STATES_PER_WORK, _TRANSITIONS_PER_WORK = 256, 4
#: What does not grow counts as growing by this factor, which avoids a division by 0.
LEAST_GROWTH = 1.01
_MOST_LOG_GROWTH = 99


def image_work(problem: Problem) -> float:
    """The time of one image, over that of a small set's, in which all work is counted."""
    return 1 + problem.size / _STATES_PER_WORK


def grown(sets: float, log_growth: float) -> float:
    """So many sets times e to a power, which is cut off before it could overflow."""
    return sets * math.exp(min(log_growth, _MOST_LOG_GROWTH))


def pass_work(problem: Problem) -> float:
    """The work of following each transition once, in Python."""
    return problem.size * len(problem.rows) / _TRANSITIONS_PER_WORK


class Trail(NamedTuple):
    """Where the sets of a level came from. See `Batch` for the meaning of an origin."""

    origins: Any
    #: The size of the level before. Many narrow levels can share one entry, with their origins end
    #: to end and a sequence of sizes.
    parents: int | Sequence[int]
    before: Trail | None


def follow_trail(trail: Trail | None, index: int) -> tuple[list[int], int]:
    """The letters that made a set, newest first, and its ancestor in the first level."""
    letters = []
    while trail is not None:
        origins, parents, trail = trail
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


class Level(NamedTuple):
    """Images of the starts (forward), or careful preimages of the goals (backward)."""

    kernel: Kernel
    is_forward: bool
    sets: Batch
    #: The length of the words.
    depth: int
    trail: Trail | None
    #: Words of one length that lead to the starts, if the search began before them.
    prefixes: Sequence[Word]

    def followed_by(self, children: Batch) -> Level:
        """The next level, given some of this level's images or preimages."""
        trail = Trail(children.origins, len(self.sets), self.trail)
        return Level(self.kernel, self.is_forward, children, self.depth + 1, trail, self.prefixes)

    def only(self, some: Batch) -> Level:
        """This level, with only some of its sets."""
        if self.trail is not None:
            return self._replace(sets=some, trail=self.trail._replace(origins=some.origins))
        kept = [self.prefixes[i] for i in some.origins] if self.prefixes else ()
        return self._replace(sets=some, prefixes=kept)

    def word(self, index: int) -> Word:
        letters, index = follow_trail(self.trail, index)
        if not self.is_forward:
            return tuple(letters)
        return (*(self.prefixes[index] if self.prefixes else ()), *reversed(letters))


def first_level(kernel: Kernel, forward: bool, prefixes: Sequence[Word] = ()) -> Level:
    masks = kernel.problem.starts if forward else kernel.problem.goals
    kernel.limits.require(len(masks) * kernel.costs.seen_bytes, "the first level of sets")
    depth = len(prefixes[0]) if prefixes else 0
    return Level(kernel, forward, kernel.pack(masks), depth, None, prefixes)


def meeting_word(forward: Level, backward: Level) -> Word | None:
    """A word through a forward set that lies inside a backward one."""
    small, large = forward.sets, backward.sets
    if small.size_range[0] > large.size_range[1]:
        return None
    kernel = forward.kernel
    for i, j in kernel.inclusions(small, large, 1, kernel.limits.check):
        return forward.word(i) + backward.word(j)
    return None


def word_of_small_set(level: Level, most_states: int) -> Word | None:
    """The word of a set that has at most so many states, in a forward level that is not empty."""
    sets = level.sets
    if sets.size_range[0] > most_states:
        return None
    indices = level.kernel.limits.each(range(len(sets)))
    return level.word(next(i for i in indices if sets.mask(i).bit_count() <= most_states))
