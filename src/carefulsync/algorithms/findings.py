"""What the methods of one search find out for each other, and what a heuristic may see of it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Generic, NamedTuple, Protocol, TypeVar

from ..core.goals import are_too_many
from ..core.limits import Limits
from ..core.problem import Word, pairs_decide
from ..core.schedule import Run
from ..kernels.protocol import Kernel, PairTable, TripleTable
from ..runtime.forks import cached_property

if TYPE_CHECKING:
    from .exact.meet_in_the_middle import MeetInTheMiddle
    from .frontier import Frontier


class Offers(Protocol):
    """A heuristic can read the best word and offer a better one. It cannot rule anything out."""

    #: The name of the heuristic that is at work.
    method: str

    @property
    def limits(self) -> Limits: ...

    @property
    def best(self) -> Word | None: ...

    @property
    def is_decided(self) -> bool: ...

    @property
    def is_settled(self) -> bool: ...

    def offer(self, word: Sequence[int]) -> None: ...


class Prefix(NamedTuple):
    """The beginning of a word, and the states that it leaves."""

    word: Word
    states: list[int]


AnyLedger = TypeVar("AnyLedger", bound=Offers, covariant=True)


class Findings(Run, Generic[AnyLedger]):
    """A heuristic takes ``Findings[Offers]``, and any other method ``Findings[Ledger]``."""

    def __init__(self, kernel: Kernel, ledger: AnyLedger, effort: float = 0) -> None:
        super().__init__(ledger.limits)
        self.ledger, self.tuning = ledger, ledger.limits.tuning
        #: The last letter may drop goals from the problem of the first kernel, but not the second.
        self.kernel, self.whole_kernel, self.problem = kernel, kernel, kernel.problem
        self.has_many_goals = are_too_many(self.problem.goals, self.tuning)
        self.is_large = self.problem.size >= self.tuning.large_states or self.has_many_goals
        #: The account for what must outlast the method that makes it.
        self.account = self.limits.account
        #: The search from both ends while it lasts.
        self.meeting: MeetInTheMiddle[Frontier] | None = None
        #: The sets that it must have expanded before a beam next looks ahead.
        self.next_look = 0
        #: The work that the closing search is expected to take, or 0 if it does not suit.
        self.closing_work = 0.0
        #: The table of pairs, and the bound that it gave.
        self.pairs: PairTable | None = None
        self.pair_bound = 0
        self.triples: TripleTable | None = None
        #: For each method that races another, its work until it had proven each lower bound.
        self.work_for = defaultdict[str, dict[int, float]](dict)
        #: The smallest set that a heuristic has reached, and two states that it failed to merge.
        self.prefix: Prefix | None = None
        self.stuck_pair: tuple[int, int] | None = None
        #: Whether some states are far from others, as on a floor.
        self.is_spread = False
        #: The effort that was asked for and what is left of it, and whether beams gained last.
        self.effort, self.effort_left, self.beams_lead = effort, effort - 1, True

    @cached_property
    def pairs_decide(self) -> bool:
        return pairs_decide(self.problem)

    @property
    def is_undecided(self) -> bool:
        return not self.ledger.is_decided
