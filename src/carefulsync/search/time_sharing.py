"""Sharing a timeout between the proof and the word.

A user who sets a timeout wants a proof if one can be had, and otherwise the best word. So the proof
goes first, and the way its lower bound has risen is reviewed now and then. If it plainly cannot
reach the word in the time left, the time goes to shortening the word.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable
from contextlib import suppress

from ..algorithms.directing.search import shorten_directing_word
from ..algorithms.exact import bit_table_search, closing_search
from ..algorithms.short_words import find_word
from ..core.directing import DirectingProblem
from ..core.ledger import Ledger
from ..core.limits import OutOfMemory, Stop
from ..core.problem import Problem
from .auto import Auto
from .protocol import Search

# The shares of the timeout before the first review, and between two reviews.
_FIRST_REVIEW, _NEXT_REVIEW = 0.2, 0.05
# The proof's share where the user has asked for a short word only.
_PROOF_SHARE = 0.04
# A review errs on the side of the proof. It assumes that the bound will rise this many times as
# fast as it seems to, that the word is too long by this share, and that one test of the closing
# search can gain this many letters.
_OPTIMISM, _TOO_LONG, _LEAP = 3, 0.25, 12


def prove_or_shorten(
    problem: Problem | DirectingProblem, ledger: Ledger, prove: Callable[[], None]
) -> None:
    """Settle the ledger if `prove` can do so in time, and otherwise leave it a good word."""
    limits, outlook = ledger.limits, _Outlook(problem, ledger)
    if limits.timeout == math.inf:
        prove()
        return
    first, every = _FIRST_REVIEW * limits.timeout, _NEXT_REVIEW * limits.timeout
    try:
        with limits.ended_when(outlook.is_hopeless, first, every):
            prove()
        if not ledger.is_settled:
            outlook.proof_seconds = limits.elapsed
            # A much shorter word can bring the proof within reach after all.
            with limits.ended_when(lambda: not outlook.is_hopeless(), first, every):
                _shorten(problem, ledger)
        if not ledger.is_settled:
            prove()
    except OutOfMemory as shortage:
        # Its traceback would keep the proof's sets alive.
        shortage.__traceback__ = None
        if ledger.best is not None and not ledger.is_settled:
            _shorten_while_it_gains(problem, ledger)
        raise


def shorten_until_timeout(search: Search) -> None:
    """A small share of the time goes to a proof, which spares an easy automaton the rest."""
    limits = search.limits
    if search.problem.size <= limits.tuning.most_dense_states:
        with (
            suppress(OutOfMemory),
            limits.ended_when(lambda: True, _PROOF_SHARE * limits.timeout, 0),
        ):
            Auto().solve(search)
    _shorten(search.problem, search)


def _shorten(problem: Problem | DirectingProblem, ledger: Ledger) -> None:
    if isinstance(problem, DirectingProblem):
        shorten_directing_word(problem, ledger)
    elif not ledger.is_settled:
        find_word(problem, ledger, effort=math.inf)


def _shorten_while_it_gains(problem: Problem | DirectingProblem, ledger: Ledger) -> None:
    """Stop once the word has not changed for as long as the call had run when it last did."""
    limits, best, changed_at = ledger.limits, ledger.best, ledger.limits.elapsed

    def has_stalled() -> bool:
        nonlocal best, changed_at
        if ledger.best is not best:
            best, changed_at = ledger.best, limits.elapsed
        return limits.elapsed > 2 * changed_at

    # The shortage of memory stays the reason why there is no proof, even if the time runs out.
    with suppress(Stop), limits.ended_when(has_stalled, changed_at, changed_at / 4):
        _shorten(problem, ledger)


class _Outlook:
    """Judges from the rise of the lower bound whether a proof can still be finished."""

    def __init__(self, problem: Problem | DirectingProblem, ledger: Ledger) -> None:
        self._size, self._ledger = problem.size, ledger
        #: How long the proof ran, once it has been set aside.
        self.proof_seconds: float | None = None

    def is_hopeless(self) -> bool:
        ledger, limits = self._ledger, self._ledger.limits
        if self._size <= bit_table_search.MOST_STATES:
            return False
        if ledger.best is None:
            return self._size >= limits.tuning.large_states
        spent, left = self.proof_seconds or limits.elapsed, max(limits.remaining, 0)
        # Each fourfold time raises the bound by equal steps where the search grows exponentially,
        # and by fourfold steps where it grows linearly. The last two steps show which it is.
        early, middle, late = (self._bound_at(spent / times) for times in (16, 4, 1))
        speeding = min(max((late - middle) / max(middle - early, 1), 1), 4)
        steps = math.log(1 + left / spent, 4)
        rise = (late - middle) * steps * speeding ** ((steps + 1) / 2)
        share_left = left / limits.timeout
        is_closing = ledger.method == closing_search.METHOD
        leap = _LEAP * (1 if is_closing else min(2 * share_left, 1))
        wanted = min((1 - _TOO_LONG * share_left) * len(ledger.best), limits.max_length)
        return bool(wanted - ledger.lower_bound > _OPTIMISM * rise + leap)

    def _bound_at(self, seconds: float) -> int:
        rises = self._ledger.rises
        return rises[bisect_right(rises, (seconds, math.inf)) - 1][1]
