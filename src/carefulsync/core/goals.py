"""Goals that are too many to store as masks, and what any sequence of goals can be asked."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import overload

import attrs

from ..runtime.forks import cached_property
from .bitsets import mask_of, members
from .tuning import Tuning

# The masks of n single states take n²/15 bytes. Up to this many states they are a plain tuple.
_MOST_STORED = 2048
# A search can start from goals with so many states in all.
_MOST_MEMBERS = 500_000


@attrs.frozen
class SingleStates(Sequence[int]):
    """The masks of some single states, each made when it is asked for."""

    states: Sequence[int]

    def __len__(self) -> int:
        return len(self.states)

    @overload
    def __getitem__(self, index: int) -> int: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[int]: ...

    def __getitem__(self, index: int | slice) -> int | Sequence[int]:
        if isinstance(index, slice):
            return SingleStates(self.states[index])
        return 1 << self.states[index]


@attrs.frozen(slots=False)
class SmallSets(Sequence[int]):
    """The masks of all sets of `rank` states, in which every smaller set lies too."""

    size: int
    rank: int

    def __len__(self) -> int:
        # With more than 64 factors the number is too large for `len`, and slow to work out.
        return min(math.comb(self.size, min(self.rank, self.size - self.rank, 64)), sys.maxsize)

    def __iter__(self) -> Iterator[int]:
        return map(mask_of, combinations(range(self.size), self.rank))

    @overload
    def __getitem__(self, index: int) -> int: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[int]: ...

    def __getitem__(self, index: int | slice) -> int | Sequence[int]:
        """This lists them all, so it is for problems with few goals."""
        return self._listed[index]

    @cached_property
    def _listed(self) -> tuple[int, ...]:
        return tuple(self)


def are_too_many(goals: Sequence[int], tuning: Tuning) -> bool:
    """Whether the goals are too many for a search to start from them."""
    return isinstance(goals, SmallSets) and len(goals) > max(
        min(tuning.most_small_sets, _MOST_MEMBERS // goals.rank), 1
    )


def single_states(states: Sequence[int]) -> Sequence[int]:
    """One goal for each of these states, which are in ascending order."""
    is_small = not states or states[-1] < _MOST_STORED
    return tuple([1 << q for q in states]) if is_small else SingleStates(states)


def goal_members(goals: Sequence[int]) -> Iterator[Sequence[int]]:
    """The states of each goal."""
    if isinstance(goals, SingleStates):
        return zip(goals.states)
    return map(members, goals)


def widest_goal(goals: Sequence[int]) -> int:
    if isinstance(goals, SmallSets):
        return goals.rank
    return 1 if isinstance(goals, SingleStates) else max(map(int.bit_count, goals), default=0)


def lies_in_a_goal(goals: Sequence[int], states: int) -> bool:
    if isinstance(goals, SingleStates):
        return not states or (states.bit_count() == 1 and states.bit_length() - 1 in goals.states)
    if isinstance(goals, SmallSets):
        return states.bit_count() <= goals.rank
    return any(states & goal == states for goal in goals)
