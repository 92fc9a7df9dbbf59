"""Questions that need no proof of the length: a good careful word, and whether there is any."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from ..algorithms.short_words import find_word
from ..core.limits import Limits
from ..errors import LimitReached
from ..labels import Letter, State
from ..nfa import NFA, require_pfa
from ..options import amount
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
    effort: float = 1,
) -> SyncWord[State, Letter] | None:
    """Find a good careful word quickly, for automata far too large for a proof.

    The result's ``is_shortest`` says whether it happens to be proven shortest, and None is still
    proof that no word exists. `LimitReached` is raised only if a limit comes before any word. On a
    complete automaton, from all states, the time to find one is polynomial.

    Args:
        effort: Scales the work spent on making the word short. Time grows about in proportion.

    The other arguments are those of `shortest_csw`.
    """
    if not 0 < amount("effort", effort, "times the default work") < math.inf:
        raise ValueError(f"effort must be above 0 and finite, not {effort}")
    pfa, limits = require_pfa(pfa), Limits(None, timeout, max_memory, threads)
    question = Question(pfa, CAREFUL, limits, states, target)
    with reporting(progress, limits) as report:
        search = Search(question.problem, limits, report)
        stop = stopped(lambda: find_word(question.problem, search, effort=effort))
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
    search = Search(question.problem, limits)
    answers: list[bool] = []
    stop = stopped(lambda: answers.append(find_word(question.problem, search)))
    if stop is not None and not search.is_decided:
        raise LimitReached(stop.limit, search.lower_bound, None, stop.detail)
    return any(answers) or search.best is not None
