"""What the methods of one search on a circuit share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from ..core.ledger import Ledger
from ..core.limits import Limits
from ..core.problem import Word
from ..core.schedule import Run
from ..runtime.forks import cached_property
from .gates import FALSE
from .part import Meter, Part, in_lane
from .verification import missed_start, run


class Blame(NamedTuple):
    """Why there is no word."""

    #: Whether every input permutes the states of the `latches`, or else no word serves the
    #: `starts`.
    cause: Literal["permutation", "starts"]
    part: Part
    latches: Sequence[int]
    #: Only these latches count in them, and the others are equal. None are named if it is empty.
    starts: Sequence[int] = ()


class ResetProblem:
    """The whole circuit, as the ledger needs it to check a word."""

    def __init__(self, whole: Part, limits: Limits) -> None:
        self.whole, self.meter = whole, Meter(limits)
        self._verified: Word | None = None

    def missed_start(self, word: Word) -> int | None:
        """A start that the word misses. The ledger checks a good word again, so that is kept."""
        missed = None if word == self._verified else missed_start(self.whole, word, self.meter)
        if missed is None:
            self._verified = word
        return missed

    def ends_of(self, word: Sequence[int], check: Callable[[], None]) -> set[int] | None:
        """The one state in which the word leaves the wanted latches, or None."""
        if self.missed_start(tuple(word)) is not None:
            return None
        ends, _ = run(self.whole, dict.fromkeys(self.whole.latches, FALSE), word, 1, self.meter)
        return {in_lane({latch: ends[latch] for latch in self.whole.wanted}, 0)}


class Findings(Run):
    def __init__(self, problem: ResetProblem, ledger: Ledger) -> None:
        super().__init__(ledger.limits)
        self.problem, self.ledger = problem, ledger
        self.whole, self.meter = problem.whole, problem.meter
        self.blame: Blame | None = None

    @cached_property
    def components(self) -> list[list[int]]:
        """Those with a wanted latch, each after those that it reads."""
        wanted = self.whole.wanted.keys()
        return [own for own in self.whole.components(self.limits) if not wanted.isdisjoint(own)]

    def try_on_whole(self, word: Word) -> int | None:
        """A part's word often resets the rest too. If not, this gives a start that it misses."""
        if (missed := self.problem.missed_start(word)) is None:
            self.ledger.offer(word)
        return missed

    def rule_out_all(self, blame: Blame) -> None:
        self.blame = blame
        self.ledger.rule_out_all()
