"""What a search has proven so far: its bounds, and the parts of a length that are ruled out."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from logging import DEBUG
from typing import NamedTuple, Protocol

import attrs

from ..errors import FalseClaim
from ..result import Attempt, Bounds, Stats
from .limits import LOGGER, Limits, Stop
from .options import Options
from .problem import Problem, Word, ends_of

#: The most parts into which one length is divided.
MOST_PARTS = 1 << 14
_PLAIN = Options()


class Replayable(Protocol):
    """A question that no `Problem` can pose."""

    def ends_of(self, word: Sequence[int], check: Callable[[], None]) -> set[int] | None:
        """The states that a word leaves, or None if it is no answer."""


@attrs.frozen
class Parts:
    """The words of one length, divided by the letters that they have at a few positions.

    A part is described by letters alone, so it means the same on every machine, whatever its
    memory, threads and kernel. That is why a checkpoint and a task can be small.
    """

    length: int
    #: The first of the positions, counted from 0.
    first: int
    #: For each position, the number of nearly equal groups into which the alphabet is cut there.
    groups: tuple[int, ...] = ()
    #: Bit i is set if part i is ruled out.
    done: int = 0

    @property
    def count(self) -> int:
        return math.prod(self.groups)

    @property
    def end(self) -> int:
        """The position after the last one that divides the words."""
        return self.first + len(self.groups)

    @property
    def remaining(self) -> list[int]:
        return [part for part in range(self.count) if not self.done >> part & 1]

    def letters(self, part: int, position: int, alphabet: int) -> range:
        """The letters that the words of a part may have at a position."""
        if not self.first <= position < self.end:
            return range(alphabet)
        groups, *later = self.groups[position - self.first :]
        group = part // math.prod(later) % groups
        return range(alphabet * group // groups, alphabet * (group + 1) // groups)


class Verdict(NamedTuple):
    """What a search has found out, once it has ended."""

    #: The best word or None, and the states that it leaves.
    word: Word | None
    ends: set[int]
    #: No shorter word exists.
    lower_bound: int
    #: Whether it is proven that the word is shortest, or with None that there is no word.
    is_proven: bool
    #: The limit that ended the search, if one did.
    stop: Stop | None
    stats: Stats


class Ledger:
    """The bounds of one search. Every algorithm reports here, and every word is replayed here.

    A capped ledger stops the search once its lower bound passes ``max_length``.
    """

    def __init__(
        self,
        problem: Problem | Replayable,
        limits: Limits,
        report: Callable[[Bounds], object] | None = None,
        *,
        is_capped: bool = True,
        options: Options = _PLAIN,
    ) -> None:
        self.limits, self.options = limits, options
        #: No shorter word exists.
        self.lower_bound = 0
        #: The best word so far, or None.
        self.best: Word | None = None
        #: Its length, or None.
        self.upper: int | None = None
        #: If letters differ in cost, the weight of each. A word's "length" is then their sum.
        self.weights: Sequence[int] = ()
        #: The states that the best word leaves.
        self.ends: set[int] = set()
        #: Whether it is proven that no word exists.
        self.is_impossible = False
        #: The length that is being tested part by part. It becomes None once that is decided.
        self.parts: Parts | None = None
        #: If the call has a checkpoint: for each large level that was pruned, by a digest of its
        #: parents, a bit for each set that stayed. With these the level is quick to make again.
        #: The learned cores are kept here too.
        self.survivors: dict[str, bytes] | None = None
        #: The ledger of an easier problem, while that is searched in place of this one.
        self.relaxation: Ledger | None = None
        self.attempts: list[Attempt] = []
        #: When the lower bound rose, in seconds since the call, and to what.
        self.rises = [(0.0, 0)]
        self.engine = "python"
        #: The algorithm that is at work, and the one that gave the last word or bound.
        self.method = self.settled_by = ""
        self._problem = problem
        self._report = report
        self._is_capped, self._is_logged = is_capped, is_capped and LOGGER.isEnabledFor(DEBUG)
        self._attempt_started = time.perf_counter()

    @property
    def is_settled(self) -> bool:
        """Whether the best word is proven shortest, or no word exists."""
        return self.is_impossible or (self.upper is not None and self.upper <= self.lower_bound)

    @property
    def is_decided(self) -> bool:
        """Whether it is known if any word exists."""
        return self.is_impossible or self.best is not None

    def is_open(self, length: int) -> bool:
        """Whether it is still unknown if some word has this length or less."""
        is_reached = self.upper is not None and self.upper <= length
        return length >= self.lower_bound and not is_reached and not self.is_impossible

    def length_of(self, word: Sequence[int]) -> int:
        return sum(map(self.weights.__getitem__, word)) if self.weights else len(word)

    def is_better(self, word: Sequence[int]) -> bool:
        return self.upper is None or self.length_of(word) < self.upper

    def check(self) -> None:
        """Raise if the time is up. Call this at least every few tenths of a second."""
        self.limits.check()

    def offer(self, word: Sequence[int]) -> None:
        """Replay a word, and keep it if it is the best so far."""
        word = tuple(word)
        if not self.is_better(word):
            return
        problem = self._problem
        replay = partial(ends_of, problem) if isinstance(problem, Problem) else problem.ends_of
        ends = replay(word, self.limits.check)
        if ends is None:
            raise FalseClaim("the strategy gave a word that does not synchronize")
        self.best, self.ends, self.upper = word, ends, self.length_of(word)
        self._changed()

    def rule_out(self, length: int) -> None:
        """Record a proof that no word has this length or less."""
        if length >= self.lower_bound:
            self.lower_bound = length + 1
            self.rises.append((self.limits.elapsed, self.lower_bound))
            self._changed()
        if self._is_capped:
            self.limits.check_length(self.lower_bound)

    def rule_out_part(self, part: int) -> None:
        assert self.parts is not None
        if (done := self.parts.done | 1 << part).bit_count() < self.parts.count:
            self.parts = attrs.evolve(self.parts, done=done)
        else:
            self.record(self.parts.length, None)

    def rule_out_all(self) -> None:
        self.is_impossible = True
        self._changed()

    def record(self, length: int, word: Sequence[int] | None) -> None:
        """Record a try whose failure rules out every length up to this one."""
        now = time.perf_counter()
        self.attempts.append(Attempt(length, word is not None, now - self._attempt_started))
        self._attempt_started = now
        if word is None:
            self.rule_out(length)
        else:
            self.offer(word)

    def _changed(self) -> None:
        self.settled_by = self.method
        if self.parts is not None and not self.is_open(self.parts.length):
            self.parts = None
        upper = self.upper
        if upper is not None and (self.is_impossible or upper < self.lower_bound):
            raise FalseClaim(
                f"a word of length {upper} exists, yet the strategy or its solver ruled it out"
            )
        if self._is_logged:
            lower = math.inf if self.is_impossible else self.lower_bound
            LOGGER.debug("%s: lower bound %s, best word %s", self.method, lower, upper)
        if self._report is not None:
            self._report(Bounds(self.lower_bound, upper))


def aside_from(ledger: Ledger, problem: Problem | Replayable) -> Ledger:
    """A ledger for work on the side, whose bounds the user does not hear of."""
    return Ledger(problem, ledger.limits, is_capped=False, options=ledger.options)


def verdict_of(ledger: Ledger, strategy: str, stop: Stop | None = None) -> Verdict:
    limits, is_proven = ledger.limits, ledger.is_settled
    if ledger.lower_bound > limits.max_length and not ledger.is_impossible:
        stop, is_proven = Stop("max_length", str(limits.max_length)), False
    attempts = tuple(ledger.attempts)
    stats = Stats(strategy, ledger.engine, limits.elapsed, attempts, method=ledger.settled_by)
    return Verdict(ledger.best, ledger.ends, ledger.lower_bound, is_proven, stop, stats)


def adopt_word(ledger: Ledger, other: Ledger) -> None:
    """Take over a better word from another ledger of the same problem, which has replayed it."""
    if other.best is not None and ledger.is_better(other.best):
        ledger.best, ledger.ends, ledger.method = other.best, other.ends, other.settled_by
        ledger.upper = ledger.length_of(other.best)
        ledger._changed()
