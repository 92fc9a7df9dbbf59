"""What the heuristics need from a kernel: beams whose sets are lists of states."""

from __future__ import annotations

import math
from collections.abc import Collection, Generator, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar

from ..core.problem import Word

#: With Gumbel's noise on each score, the least is chosen with odds of exp(-score / heat).
NOISE = tuple(8 + math.log(-math.log((i + 0.5) / 1024)) for i in range(1024))
#: The costs of a `Guide` go no higher than this, which leaves room in 16 bits to add a detour.
HIGHEST_COST = 30_000
#: A compiled kernel moves this many states in the time of one image of a small set.
MOVES_PER_WORK = 50

Result = TypeVar("Result")
#: Work that can pause. It yields how many moves of one state by one letter it has made, in the time
#: of the compiled kernel, and returns its result.
Steps: TypeAlias = Generator[int, None, Result]


class SparseBeam(Protocol):
    """One level of forward sets as lists of states, from the smallest to the largest."""

    def __len__(self) -> int: ...

    def size(self, index: int) -> int: ...

    def states(self, index: int) -> Collection[int]: ...

    def advance(self, most_states: int) -> Any:
        """Keep the smallest new images, one or up to so many states in all. Give their origins."""


class Beam(NamedTuple):
    """How a `Guide` chooses among sets."""

    #: The sets that it keeps for each length.
    width: int
    #: How many of them may have the same worst state. Few keep the beam from betting on one plan.
    alike: int
    #: Breaks ties.
    seed: int
    #: What a letter adds to a score. With a price, a rewritten word may grow and shrink.
    price: float = 0
    #: The scale of the noise on the scores. With heat, a score counts the states that fail.
    heat: float = 0
    #: A level takes no further set once it has so many states in all.
    most_states: int = 1 << 40

    def most_letters(self, old_letters: int) -> int:
        return old_letters + (old_letters // 4 + 4 if self.price else 0)


class Guide(Protocol):
    """Steers sets of states toward one goal, by the distances of single states.

    The words that it gives are careful, but need not reach the goal. One thread uses it at a time.
    """

    def aim(self, distances: Sequence[int]) -> None:
        """Take the goal from which `Kernel.state_distances` gave these."""

    def widest(self, states: int, length: int) -> int:
        """The widest beam that fits, from so many states and for so many letters."""

    @property
    def longest(self) -> int:
        """The most letters that `rewrite` has room to change at once."""

    def approach(
        self, states: Sequence[int], beam: Beam, scale: float, patience: int
    ) -> Steps[Word]:
        """A word that makes the sum of exp(distance / scale) over the states small.

        It ends at the goal, or where the next `patience` letters found no smaller sum.
        """

    def rewrite(
        self, states: Sequence[int], word: Word, count: int, detour: int | None, beam: Beam
    ) -> Steps[tuple[Word, float]]:
        """Choose a word's first `count` letters again, and give it with its score, 0 at the goal.

        A state's cost is the distance at which the rest of the old word would leave it. For the
        price of a `detour` it may assume another letter. A score is a sum of squared costs.
        """

    def train(
        self, states: Sequence[int], positions: int, run: int, rounds: int, seed: int
    ) -> Steps[Word | None]:
        """The likeliest word of a soft word, each position of which stands for `run` equal letters.

        This word need not be careful. None means that the kernel cannot do it, or has no room.
        """
