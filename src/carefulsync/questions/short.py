"""Questions that need no proof of the length: a good careful word, and whether there is any."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..algorithms.short_words import find_word
from ..core.limits import Limits
from ..errors import LimitReached
from ..labels import Letter, State
from ..nfa import NFA, require_pfa
from ..pfa import PFA
from ..result import SyncWord
from ..search.protocol import Search
from .careful import CAREFUL
from .question import Progress, Question, reporting, stopped


def short_csw(
    pfa: PFA[State, Letter] | NFA[State, Letter],
    *,
    states: Iterable[State] | None = None,
    target: State | None = None,
    timeout: float | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> SyncWord[State, Letter] | None:
    """Find a good careful word quickly, for automata far too large for a proof.

    The result's ``is_shortest`` says whether it happens to be proven shortest, and None is still
    proof that no word exists. `LimitReached` is raised only if a limit comes before any word.
    """
    pfa, limits = require_pfa(pfa), Limits(None, timeout, max_memory, threads)
    question = Question(pfa, CAREFUL, limits, states, target)
    with reporting(progress) as report:
        search = Search(question.problem, limits, report)
        stop = stopped(lambda: find_word(question.problem, search, polish=True))
    if search.best is None:
        return question.conclude(search, stop, "beam")
    return question.answer(search, "beam")


def is_carefully_synchronizing(
    pfa: PFA[State, Any] | NFA[State, Any],
    *,
    states: Iterable[State] | None = None,
    target: State | None = None,
    timeout: float | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
) -> bool:
    """Say whether any careful word exists, without paying for a shortest one."""
    pfa, limits = require_pfa(pfa), Limits(None, timeout, max_memory, threads)
    question = Question(pfa, CAREFUL, limits, states, target)
    problem = question.problem
    search = Search(problem, limits)
    stop = stopped(lambda: find_word(problem, search, polish=False))
    if stop is not None and not search.is_decided:
        raise LimitReached(stop.limit, search.lower_bound, None, stop.detail)
    return not search.is_impossible
