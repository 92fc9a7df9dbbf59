"""Sharing a timeout between the proof and the word.

A user who sets a timeout wants a proof if one can be had, and otherwise the best word. So the proof
goes first, and the way its lower bound has risen is reviewed. If it plainly cannot reach the word
in the time left, the time goes to shortening the word. A much shorter word can bring the proof
within reach after all, and it then goes on where it stood.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, suppress

from ...core.ledger import Ledger
from ...core.limits import OutOfMemory, Stop
from ..closing import search as closing_search
from ..exact import bit_table_search

# The share of the timeout before the first review.
_FIRST_REVIEW = 0.2
# A review errs on the side of the proof. It assumes that the bound will rise this many times as
# fast as it seems to, that the word is too long by this share, and that one test of the closing
# search can gain this many letters.
_OPTIMISM, _TOO_LONG, _LEAP = 3, 0.25, 12
# The bound is compared at times that lie this factor apart.
_SPAN = 4


class Outlook:
    """Judges from the rise of the lower bound whether a proof can still be finished."""

    def __init__(self, size: int, ledger: Ledger) -> None:
        self._size, self._ledger = size, ledger
        self._shares_time = ledger.options.shares_time and ledger.limits.timeout < math.inf
        #: Time before this went into other things, such as compiling, and is not the proof's.
        self._started = ledger.limits.elapsed
        #: How long the proof ran, once it has been set aside.
        self._proof_seconds: float | None = None

    def aside(self, steps: Iterator[float]) -> Iterator[float]:
        """The steps for which the proof is set aside."""
        self._proof_seconds = self._ledger.limits.elapsed - self._started
        return steps

    def is_hopeless(self, next_seconds: float = 0) -> bool:
        """`next_seconds` is what the proof's next step will take, which cannot be paused."""
        ledger, limits = self._ledger, self._ledger.limits
        if not self._shares_time or self._size <= bit_table_search.MOST_STATES:
            return False
        elapsed, allowed = limits.elapsed - self._started, limits.timeout - self._started
        if elapsed + next_seconds < _FIRST_REVIEW * allowed:
            return False
        if ledger.best is None:
            return self._size >= limits.tuning.large_states
        spent, left = self._proof_seconds or elapsed or 1e-9, max(limits.remaining, 0)
        # Each fourfold time raises the bound by equal steps where the search grows exponentially,
        # and by fourfold steps where it grows linearly. The last two steps show which it is.
        early, middle, late = (self._bound_at(spent / times) for times in (_SPAN**2, _SPAN, 1))
        speeding = min(max((late - middle) / max(middle - early, 1), 1), _SPAN)
        steps = math.log(1 + left / spent, _SPAN)
        rise = (late - middle) * steps * speeding ** ((steps + 1) / 2)
        share_left = left / allowed if left else 0
        is_closing = ledger.method == closing_search.METHOD
        leap = _LEAP * (1 if is_closing else min(2 * share_left, 1))
        wanted = min((1 - _TOO_LONG * share_left) * len(ledger.best), limits.max_length)
        return bool(wanted - ledger.lower_bound > _OPTIMISM * rise + leap)

    def _bound_at(self, seconds: float) -> int:
        rises = self._ledger.rises
        return rises[bisect_right(rises, (self._started + seconds, math.inf)) - 1][1]

    @contextmanager
    def shortening_after_a_shortage(self, steps: Generator[float, None, None]) -> Iterator[None]:
        """If the block runs out of memory, go on until the word has not changed for as long as the
        call had run when it last did."""
        ledger, limits = self._ledger, self._ledger.limits
        try:
            yield
        except OutOfMemory:
            best, changed_at = ledger.best, limits.elapsed
            # The shortage stays the reason why there is no proof, even if the time runs out.
            with suppress(Stop), closing(steps):
                for _ in steps if self._shares_time and best is not None else ():
                    if ledger.best is not best:
                        best, changed_at = ledger.best, limits.elapsed
                    if limits.elapsed > 2 * changed_at:
                        break
            raise
