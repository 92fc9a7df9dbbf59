"""Breadth-first search from both ends, after Kisielewicz, Kowalski and Szykuła.

Each step grows the cheaper side by one level, and tests whether the two sides now meet. The first
meeting gives a shortest word. If a side runs out of sets first, there is no word.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import Generic, Protocol, TypeVar

from ...core.goals import SmallSets, widest_goal
from ...core.ledger import Ledger
from ...core.problem import Word
from ..findings import Findings
from ..frontier import Frontier, sides_meet
from ..levels import LEAST_GROWTH, first_level, grown, image_work, pass_work, word_of_small_set

# What a level costs besides its sets.
_LEVEL_WORK = 32
# A level with at most this many images is narrow, and one call of the kernel can make many such.
_NARROW_IMAGES = 256
# The most words of sets that such a call makes, which bounds its time.
_NARROW_WORDS = 1 << 17
# A narrow run ends when its levels have doubled and gained so many sets, so the sides can swap.
_NARROW_SLACK = 4


class Side(Protocol):
    """The words of one length, without those that another word, no longer, makes useless."""

    depth: int
    growth: float

    def __len__(self) -> int: ...

    def advance(self) -> None: ...


AnySide = TypeVar("AnySide", bound=Side)


class MeetInTheMiddle(Generic[AnySide]):
    """Tests each length in turn.

    Some shortest word passes through every level of both sides, but longer words need not. So no
    length may be skipped, and a side that runs dry proves that there is no word.
    """

    def __init__(
        self,
        forward: AnySide,
        backward: AnySide | None,
        join: Callable[[AnySide, AnySide], Word | None],
        ledger: Ledger,
        *,
        forward_only: bool = False,
    ) -> None:
        """With no backward side, `join` looks at the forward one alone."""
        self.forward = forward
        self.backward = forward if backward is None else backward
        #: The number of sets expanded so far.
        self.expanded = 0
        self._join = join
        self._ledger = ledger
        self._forward_only = forward_only or backward is None
        self.advanced(forward)

    def step(self) -> None:
        side = self.cheaper_side
        self.expanded += len(side)
        side.advance()
        self.advanced(side)

    def advanced(self, side: AnySide) -> None:
        """Draw the conclusion from a side's newest level. It did not meet at any level before."""
        forward, backward = self.forward, self.backward
        cheaper = len(forward) * max(forward.growth, 1) <= len(backward) * max(backward.growth, 1)
        #: The side that the next step will advance.
        self.cheaper_side = forward if cheaper or self._forward_only else backward
        self._ledger.method = "breadth-first search" if self._forward_only else "meet in the middle"
        if len(side):
            self._test()
        else:
            self._ledger.rule_out_all()

    def _test(self) -> None:
        self._ledger.check()
        length = self.forward.depth + (0 if self._forward_only else self.backward.depth)
        if length >= self._ledger.lower_bound:
            word = self._join(self.forward, self.backward)
            self._ledger.record(length, word)
            if length > self._ledger.lower_bound:
                self._ledger.rule_out(length - 1)


def meeting_of(run: Findings[Ledger], *, is_plain: bool = False) -> MeetInTheMiddle[Frontier]:
    """The two sides. A plain search neither prunes nor goes backward, and nor does a search go
    backward from every set of a few states: it only looks for a set that is small enough."""
    kernel, goals = run.kernel, run.kernel.problem.goals
    forward = Frontier(first_level(kernel, True), prunes=not is_plain)
    if run.has_many_goals or (is_plain and isinstance(goals, SmallSets)):
        rank = widest_goal(goals)
        return MeetInTheMiddle(
            forward, None, lambda side, _: word_of_small_set(side.level, rank), run.ledger
        )
    backward = Frontier(first_level(kernel, False))
    return MeetInTheMiddle(forward, backward, sides_meet, run.ledger, forward_only=is_plain)


def set_up_work(run: Findings[Ledger]) -> float:
    """Python first makes tables of images, with a set for every few transitions."""
    return pass_work(run.problem) * image_work(run.problem)


def both_ends(run: Findings[Ledger]) -> Generator[float, None, None]:
    """Settle the ledger. After many narrow levels in a row, each step makes many more at once."""
    tuning, problem = run.tuning, run.problem
    set_work, narrow_levels, narrow_sets = len(problem.rows) * image_work(problem), 0, 0
    widest = _NARROW_IMAGES // max(len(problem.rows), 1)
    may_hurry = tuning.uses("narrow levels") and not run.has_many_goals
    try:
        meeting = run.meeting = meeting_of(run)
        while not run.ledger.is_settled:
            side = meeting.cheaper_side
            other = meeting.backward if side is meeting.forward else meeting.forward
            is_narrow = len(side) <= widest and len(other) <= _NARROW_IMAGES
            narrow_levels = narrow_levels + 1 if is_narrow else 0
            if narrow_levels <= tuning.narrow_levels or not may_hurry:
                run.next_work = len(side) * set_work + _LEVEL_WORK
                yield run.next_work
                meeting.step()
                continue
            # Runs start short, so that the other side and the other methods get their turn.
            most = min(
                narrow_sets + tuning.narrow_levels, _NARROW_WORDS // (problem.size // 64 + 4)
            )
            made = side.advance_narrow(
                other.level, min(widest, 2 * len(side) + _NARROW_SLACK), most + 1
            )
            narrow_sets += made
            meeting.advanced(side)
            yield made * set_work + _LEVEL_WORK
    finally:
        run.meeting, run.next_work = None, 0


def work_to_come(run: Findings[Ledger]) -> float:
    """An estimate of the levels' work until the lower bound reaches the best word."""
    if run.meeting is None or run.ledger.best is None:
        return math.inf
    forward, backward = run.meeting.forward, run.meeting.backward
    steps = len(run.ledger.best) - 1 - forward.depth - backward.depth
    # The sides take turns, so each grows at every second step.
    growth = math.pow(max(forward.growth * backward.growth, LEAST_GROWTH), 0.25)
    return (grown(run.next_work, steps * math.log(growth)) - run.next_work) / (growth - 1)
