"""What the subset searches need from a kernel."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from ..core.limits import Limits
from ..core.problem import Problem, Word
from .batch import Batch, Span
from .closing import ClosingKernel
from .guiding import Guide, SparseBeam

#: Gives the sets of a batch that are worth keeping. Several threads may call it at once.
Screen = Callable[[Any], Batch]

#: The distance of a pair that no careful word takes into a goal.
NEVER = 2**31 - 1
#: In an array of lengths, an automaton that was too hard for the search of many at once.
GAVE_UP = -2
#: Distances of triples take a byte each, and are only known to be at least this from here on.
FARTHEST_TRIPLE = 255
#: The bounds of cores go no higher than this.
HIGHEST_BOUND = 2047
#: The most neighbours that `merged_images` turns into one set.
LONGEST_RUN = 64
#: What a pair adds to a set's spread, by its distance. The slowest pairs decide, and the others
#: break ties. The last weight serves for all greater distances.
PAIR_WEIGHTS = tuple(2.0**distance for distance in range(960))


class PairTable(Protocol):
    """How many letters each pair of states needs. A state is paired with itself too."""

    size: int

    @property
    def distances(self) -> Sequence[int]:
        """The distance of p and q is at ``p * size + q``."""

    def slowest_with(self, state: int, others: Sequence[int]) -> int: ...

    def spreads(self, batch: Any) -> Any:
        """For each set, the sum of the `PAIR_WEIGHTS` of its pairs."""


class TripleTable(Protocol):
    """How many letters each three states need, which need not be distinct."""

    def screen(self, left: int) -> Screen | None:
        """Keeps the sets in which no triple needs more than `left` letters, until the next call."""


class Cores(Protocol):
    """Knows *cores*: small sets, each with a proven lower bound on the letters that it needs."""

    def hardest(self, states: int) -> tuple[int, int]:
        """The greatest bound of a core inside a set, and that core."""

    def search(self, states: int, length: int) -> Generator[float, None, Word | None]:
        """A word for a set with at most so many letters. Failing that, learn a core inside it that
        needs more. Each step gives its work."""

    def first_lost(self, states: int, start: int, word: Word, length: int) -> int | None:
        """For a word of `search`, the state of the start with which a core soonest shows that it
        cannot be finished within the length. None if the word serves the whole start."""

    def saved(self, most_bytes: int) -> bytes:
        """The cores with the greatest bounds, for `restore`."""

    def restore(self, saved: bytes) -> None: ...


class SubsetTable(Protocol):
    """One bit for each set of states. Sets travel in pieces, which are of the kernel's own type."""

    def restart(self) -> Any:
        """Forget every set but the starts, and give those."""

    def new_images(self, piece: Any) -> Any:
        """The careful images that were not seen before."""

    def goal_in(self, piece: Any) -> int | None:
        """A set that lies inside a goal."""

    def parent(self, piece: Any, mask: int) -> tuple[int, int] | None:
        """A letter, and a set of the piece that it takes to this one."""

    def joined(self, pieces: Sequence[Any]) -> Any: ...


class NarrowRun(NamedTuple):
    """Many levels that were made at once."""

    last: Batch
    #: The origins of all their sets, level after level.
    origins: Sequence[int]
    #: For each level, the number of its parents.
    widths: Sequence[int]


class Costs(NamedTuple):
    """What a kernel takes in memory and in time, on one problem."""

    #: The memory taken by a set in a batch, and by one that is remembered as seen.
    set_bytes: int
    seen_bytes: int
    #: The memory of a table of triples while it is made, over the cube of the number of states.
    triple_bytes: float
    #: The memory of one state of a sparse set.
    sparse_bytes: int
    #: The time of a move of one state by one letter, over that in the compiled kernel.
    slowness: int
    #: The time of one entry of a table of pairs, over that of one image.
    entry_work: float
    #: How many images the listing goes through in the time that one backward set takes in all.
    balance: float
    #: The forward sets that a refutation tests at once.
    lanes: int
    #: How much narrower its beams are than the compiled kernel's, at the same effort.
    narrowing: int

    @property
    def image_seconds(self) -> float:
        """Roughly the time of one unit of work."""
        return 6e-8 * self.slowness


class SetKernel(Protocol):
    """Batches of sets. They and the memories of seen sets are of the kernel's own types."""

    def pack(self, masks: Sequence[int]) -> Batch: ...

    def remember(self, batch: Any) -> Any:
        """A new memory of seen sets, holding those of the batch."""

    def step(self, batch: Any, forward: bool, seen: Any, screen: Screen | None = None) -> Batch:
        """The careful images or preimages under every letter that pass `screen` and are new."""

    def images(self, batch: Any, forward: bool, first_origin: int) -> Batch:
        """As `step`, but with repeats, and in the order of their origins, which count from this
        one. Of the letters that give one set the same result, all but the first may be left out."""

    def unseen(self, batch: Any, seen: Any) -> Batch:
        """The sets that are new, which are remembered from now on. It may spoil the batch."""

    def gathered(self, spans: Sequence[Span]) -> Batch:
        """A new batch of these sets, with their origins."""

    def prune(self, batch: Any, older: Sequence[Any], forward: bool) -> Batch:
        """Drop sets that hold (forward) or lie inside (backward) another. It may miss some.

        Sets that cover each other mostly come from words that are alike, so a large batch is only
        searched block by block.
        """

    def pruned_step(self, batch: Any, forward: bool, survivors: dict[str, bytes] | None) -> Batch:
        """`step`, with no regard for earlier levels, and then `prune`. See `Ledger.survivors`."""

    def best(self, batch: Any, count: int, forward: bool, ranks: Any = None) -> Batch:
        """The `count` smallest (forward) or largest (backward) sets, or those of the lowest
        `ranks`, in their order."""

    def part(self, batch: Any, start: int, stop: int) -> Batch: ...

    def narrow_run(
        self, batch: Any, forward: bool, seen: Any, other: Any, widest: int, most_sets: int
    ) -> NarrowRun:
        """Repeat `step`, dropping the sets that their own level or their parents' covers.

        It ends after a level that meets `other`, is empty or has more than `widest` sets, or when
        about `most_sets` sets have been made.
        """

    def subset_table(self) -> SubsetTable | None:
        """None if the kernel has none. The problem must have at most 32 states."""

    def merged_images(self, batch: Any, letters: range, keep: int) -> Batch:
        """The images under some letters, with each run of neighbours replaced by its intersection.

        A run has one letter. It goes on while the intersection has `keep` states, or the sets are
        nested. Its origin is that of its first set times `LONGEST_RUN`, plus the way to its last.
        """


class DistanceKernel(Protocol):
    """The distances of single states, pairs and triples."""

    def state_distances(self, states: Sequence[int], forward: bool) -> Sequence[int]:
        """The fewest letters from some of these states to each state, or from each to them."""

    def refinements(self, goal: Sequence[int]) -> Iterator[tuple[int, Iterable[int]]]:
        """Ever finer classes of the states that look alike, going by hashes of their distances from
        the goal and of their targets' classes. Each round gives their number, and each state's."""

    def pair_table(self, goal_pairs: Iterable[Sequence[int]]) -> PairTable: ...

    def triple_table(
        self, goal_triples: Iterable[Sequence[int]], steps: Sequence[int]
    ) -> TripleTable:
        """Each goal triple is in ascending order. So are the `steps`, which say how many letters
        each letter counts for."""

    def cores(self, pairs: Any, triples: Any, longest: int) -> Cores | None:
        """For words up to a length. None if the kernel has no such search."""


class GuideKernel(Protocol):
    """Beams whose sets are lists of states."""

    @property
    def branching(self) -> int:
        """The most letters that these beams try on one set."""

    def sparse_beam(self, sets: Sequence[Sequence[int]], most_sets: int) -> SparseBeam: ...

    def guide(self, most_bytes: int) -> Guide: ...


class Kernel(SetKernel, ClosingKernel, DistanceKernel, GuideKernel, Protocol):
    """The operations for one problem."""

    problem: Problem
    limits: Limits
    costs: Costs
    #: How many threads can usefully call the kernel at once.
    threads: int

    def for_problem(self, problem: Problem) -> Kernel: ...
