"""The one loop that decides which method of a search runs next.

A *method* is a generator that yields its work, counted in images of a small set. Where it knows the
work of a step beforehand, it yields that first, so that the others catch up before a long step. A
*schedule* is a table of methods. Work is counted and not timed, so a search takes the same course
on every run.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from typing import Generic, TypeVar

import attrs

from ..errors import CarefulSyncError
from .limits import LOGGER, Account, Limits, OutOfMemory

#: The share of a method that has every turn, ahead of the rows below it.
ALL = math.inf
#: The share of a method that has a turn only when no other wants one.
LEFTOVER = 1e-9
#: The start of a method that waits until no other can run, and of one that cannot start as yet.
LAST, NOT_YET = 1e200, math.inf
# A turn adds this share to all the work so far, or less for a method with a small share.
_TURN = 1 / 16
# Methods that hold this share of the memory were in the way of one that has run out of it.
_CROWDING = 1 / 4


class Run:
    """What the methods of one schedule share. Subclasses add what they find out for each other."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        #: The work that all methods have behind them, and what each has yielded, by its name.
        self.work, self.work_of = 0.0, defaultdict[str, float](float)
        #: The work of the leading method's next step, which others should not wait for.
        self.next_work = 0.0
        #: Why a method had to end, if one has run out of memory.
        self.shortage: OutOfMemory | None = None

    def review(self) -> None:
        """Before each turn, measure what several rows of the table ask about."""


AnyRun = TypeVar("AnyRun", bound=Run, contravariant=True)


@attrs.frozen
class Method(Generic[AnyRun]):
    """One row of a schedule."""

    name: str
    #: Gives the steps. A method of one step does it at once, and gives None.
    steps: Callable[[AnyRun], Iterable[float] | None]
    #: It begins only while this holds, and it is closed once this no longer does.
    applies: Callable[[AnyRun], object] | None = None
    #: The work of all methods before it begins.
    starts: float | Callable[[AnyRun], float] = 0
    #: Methods get work in proportion to their shares, and pause at a share of 0.
    share: float | Callable[[AnyRun], float] = ALL
    #: The work that Python would take for a first step that cannot be paused. Whoever runs the
    #: schedule hears of it beforehand, and may then choose another kernel.
    first_step: Callable[[AnyRun], float] | None = None


def take_turns(
    table: Sequence[Method[AnyRun]], run: AnyRun, is_over: Callable[[], object]
) -> Generator[float, None, None]:
    """Run a schedule until it is over or no method is left, and yield the work of each turn."""
    limits, last = run.limits, None
    rows = [_Runner(method) for method in table if limits.tuning.uses(method.name)]
    try:
        while not is_over() and (row := _next_row(rows, run)) is not None:
            if row is not last:
                LOGGER.debug("%s takes a turn", row.method.name)
            if row.account is None and row.method.first_step is not None:
                yield row.method.first_step(run)
            before, last = row.work, row
            try:
                row.take_turn(run, is_over)
            except OutOfMemory as shortage:
                LOGGER.debug("%s is out of memory", row.method.name)
                # The traceback would keep the method's sets alive.
                run.shortage = OutOfMemory(shortage.detail)
                row.close(limits)
                held = sum(other.account.held for other in rows if other.account)
                if held > _CROWDING * limits.max_memory and row.method.starts != LAST:
                    # The others were in its way, so it gets one more try when they have ended.
                    rows[rows.index(row)] = _Runner(attrs.evolve(row.method, starts=LAST))
            yield row.work - before
    finally:
        for row in rows:
            row.close(limits)


def turns_to_the_end(
    table: Sequence[Method[AnyRun]], run: AnyRun, is_over: Callable[[], object]
) -> Generator[float, None, None]:
    """As `take_turns`, for a caller who must not take the lack of methods for an answer."""
    yield from take_turns(table, run, is_over)
    if not is_over():
        raise run.shortage or CarefulSyncError("every method has ended before the search did")


def _next_row(rows: list[_Runner[AnyRun]], run: AnyRun) -> _Runner[AnyRun] | None:
    """The method that is furthest behind its share, or else the first that is still waiting."""
    run.review()
    chosen, waiting, least = None, None, math.inf
    for row in rows:
        method = row.method
        if row.has_ended:
            continue
        if method.applies is not None and not method.applies(run):
            if row.account is not None:
                row.close(run.limits)
            continue
        if row.account is None:
            starts = method.starts(run) if callable(method.starts) else method.starts
            if starts > run.work + run.next_work:
                waiting = waiting or (row if starts < NOT_YET else None)
                continue
        share = method.share(run) if callable(method.share) else method.share
        row.share = share
        if share == ALL:
            return row
        if share and row.work / share < least:
            chosen, least = row, row.work / share
    return chosen or waiting


class _Runner(Generic[AnyRun]):
    """A method in one run, with the account of its memory once it has begun."""

    def __init__(self, method: Method[AnyRun]) -> None:
        self.method, self.has_ended = method, False
        self.work = self.share = self._last = 0.0
        self.account: Account | None = None
        self._steps: Iterator[float] | None = None

    def take_turn(self, run: AnyRun, is_over: Callable[[], object]) -> None:
        limits = run.limits
        # Until the first look for a word, no row has anything new to decide.
        length = max(
            _TURN * run.work * min(self.share or 1, 1), limits.tuning.first_look - run.work
        )
        until = self.work + length
        if self.account is None:
            self.account = self._innermost = limits.scope()
        # A method may be paused inside a scope of its own.
        outer, limits.account = limits.account, self._innermost
        try:
            limits.check()
            if self._steps is None:
                self._steps = iter(self.method.steps(run) or ())
            for work in self._steps:
                # The work may have been announced, so it counts as done only at the next step.
                self.work, run.work, self._last = self.work + work, run.work + self._last, work
                run.work_of[self.method.name] += work
                if self.work >= until or is_over():
                    return
                limits.check()
        finally:
            self._innermost, limits.account = limits.account, outer
        self.close(limits)

    def close(self, limits: Limits) -> None:
        steps, self._steps, self.has_ended, outer = self._steps, None, True, limits.account
        if isinstance(steps, Generator):
            steps.close()
        limits.account = outer
        if self.account is not None:
            self.account.close()
