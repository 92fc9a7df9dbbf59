"""Questions that need no proof of the length: a good careful word, and whether there is any."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from functools import partial
from threading import Event
from typing import Any

import attrs

from ..algorithms.reductions import run_merged
from ..algorithms.schedules.deciding import has_word
from ..algorithms.schedules.proving import shorten_until_stopped
from ..algorithms.schedules.shortening import short_word_steps
from ..arguments import amount, check_progress
from ..core.ledger import Ledger, adopt_word, verdict_of
from ..core.limits import Limits
from ..core.options import Options, Progress, Report
from ..core.prices import Prices
from ..core.problem import Problem
from ..errors import LimitReached
from ..kernels.protocol import Kernel
from ..labels import Letter, State
from ..nfa import NFA, require_pfa
from ..pfa import PFA
from ..result import Bounds, SyncWord
from .costs import with_costs
from .kinds.careful import CAREFUL
from .kinds.region import into_region
from .question import Question
from .searching import reporting, stopped


def short_csw(
    pfa: PFA[State, Letter] | NFA[State, Letter],
    *,
    states: Iterable[State] | None = None,
    target: State | None = None,
    cost: Mapping[Letter, float] | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
    effort: float = 1,
) -> SyncWord[State, Letter] | None:
    """Find a short careful word, for automata that are too large to prove a word shortest.

    On a complete automaton, from all states, the time to find a first word is polynomial.

    Args:
        pfa: The automaton. An `NFA` is accepted if it does not branch.
        states: The states to start from, if not all.
        target: The state to end in, if not any.
        cost: A positive number for each letter, and 1 for those that it leaves out. The search then
            goes on from its short word to a cheaper one, and every bound is a cost.
        timeout: The most seconds to take. When they are over, the best word so far is returned.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.
        threads: How many threads to use. By default one for each core.
        progress: True for a bar, or a function that is given the `Bounds` with each better word.
        effort: How much work goes into making the word short. Without costs, more effort never
            gives a longer word. The word does not depend on `threads`. With ``math.inf`` the search
            uses all threads, and goes on until the `timeout` or `cancel`.

    Returns:
        A `SyncWord`, or None, which is proof that there is no word. The word's ``lower_bound`` is
        proven, and its ``is_shortest`` says whether its length meets that bound.

    Raises:
        LimitReached: A limit came before any word was found.

    >>> from carefulsync import families
    >>> short_csw(families.cerny(4), effort=math.inf, timeout=60).length
    9
    """
    pfa, limits = require_pfa(pfa), Limits(None, timeout, max_memory, threads, cancel)
    ask = partial(Question, pfa, CAREFUL, limits, _listed(states), target)
    return with_costs(cost, pfa, partial(_short_word, ask, limits, effort, progress))


def short_word_into(
    pfa: PFA[State, Letter] | NFA[State, Letter],
    region: Iterable[State],
    *,
    states: Iterable[State] | None = None,
    cost: Mapping[Letter, float] | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
    effort: float = 1,
) -> SyncWord[State | None, Letter] | None:
    """Find a short careful word that leaves every state inside a region, merged or not.

    It is for automata that are too large for `shortest_word_into`.

    Args:
        pfa: The automaton. An `NFA` is accepted if it does not branch.
        region: The states to end among. The result's ``ends`` are those that are left.
        states: The states to start from, if not all.
        cost: A positive number for each letter, and 1 for those that it leaves out. The search then
            goes on from its short word to a cheaper one, and every bound is a cost.
        timeout: The most seconds to take. When they are over, the best word so far is returned.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.
        threads: How many threads to use. By default one for each core.
        progress: True for a bar, or a function that is given the `Bounds` with each better word.
        effort: How much work goes into making the word short. Without costs, more effort never
            gives a longer word. The word does not depend on `threads`. With ``math.inf`` the search
            uses all threads, and goes on until the `timeout` or `cancel`.

    Returns:
        A `SyncWord`, or None, which is proof that there is no word. The word's ``lower_bound`` is
        proven, and its ``is_shortest`` says whether its length meets that bound.

    Raises:
        LimitReached: A limit came before any word was found.

    >>> short_word_into(PFA.from_floor("...\\n#.."), [(1, 1), (1, 2)]).word
    ('E', 'S')
    """
    pfa, limits = require_pfa(pfa), Limits(None, timeout, max_memory, threads, cancel)
    ask = partial(Question, pfa, into_region(pfa, region), limits, _listed(states))
    return with_costs(cost, pfa, partial(_short_word, ask, limits, effort, progress))


def _listed(states: Iterable[State] | None) -> Iterable[State] | None:
    """With costs the question is posed twice, which would find an iterator empty."""
    return list(states) if isinstance(states, Iterator) else states


def _short_word(
    ask: Callable[..., Question[Problem]],
    limits: Limits,
    effort: float,
    progress: Progress,
    prices: Prices | None,
) -> SyncWord[Any, Any] | None:
    if not amount("effort", effort, "times the default work"):
        raise ValueError("effort must be above 0")
    if effort == limits.timeout == math.inf and limits.cancel is None:
        raise ValueError("effort must be finite unless there is a timeout or cancel to end it")
    check_progress(progress)
    options, question = Options(progress=progress, prices=prices), ask()
    if prices is None or prices.are_equal:
        return _improved(question, limits, effort, options)
    # This is the word that the call would give without costs, so the answer is never dearer.
    short = _improved(question, limits, effort if effort < math.inf else 1, Options())
    if short is None:
        return None
    short = attrs.evolve(short, lower_bound=short.lower_bound * min(prices.weights))
    try:
        return _improved(ask(prices=prices, keeps_letters=True), limits, effort, options, short)
    except LimitReached:
        return short


def _improved(
    question: Question[Problem],
    limits: Limits,
    effort: float,
    options: Options,
    known: SyncWord[Any, Any] | None = None,
) -> SyncWord[Any, Any] | None:
    """A short word, or a cheap one if a word is `known` to begin with."""
    with reporting(options) as (report, options):
        report = report and _only_better(report)
        searches = [Ledger(question.problem, limits, report, options=options)]

        def afresh(kernel: Kernel) -> Generator[float, None, None]:
            # A search that moves from Python to the compiled kernel forgets what it has found. Its
            # word would otherwise depend on whether an earlier call had loaded that kernel.
            searches.append(search := Ledger(question.problem, limits, report))
            search.engine, search.weights = searches[0].engine, question.weights
            if known is None:
                return short_word_steps(kernel, search, effort)
            from ..algorithms.costs.schedule import cheap_word_steps

            search.offer(question.numbered(known))
            search.rule_out(known.lower_bound - 1)
            return cheap_word_steps(kernel, search, effort)

        if effort == math.inf and known is None:
            stop = stopped(partial(shorten_until_stopped, question.problem, searches[0]))
        else:
            stop = stopped(partial(run_merged, afresh, question.problem, searches[0]))
        search = searches.pop()
        for earlier in searches if stop else ():
            adopt_word(search, earlier)
    verdict = verdict_of(search, "beam", stop)
    return question.conclude(verdict) if verdict.word is None else question.answer(verdict)


def _only_better(report: Report) -> Report:
    known = Bounds(0, None)

    def filtered(bounds: Bounds) -> None:
        nonlocal known
        uppers = [upper for upper in (known.upper, bounds.upper) if upper is not None]
        if (better := Bounds(max(known.lower, bounds.lower), min(uppers, default=None))) != known:
            report(known := better)

    return filtered


def is_carefully_synchronizing(
    pfa: PFA[State, Any] | NFA[State, Any],
    *,
    states: Iterable[State] | None = None,
    target: State | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
) -> bool:
    """Say whether any careful word exists, which is faster than finding a shortest one.

    Args:
        pfa: The automaton. An `NFA` is accepted if it does not branch.
        states: The states to start from, if not all.
        target: The state to end in, if not any.
        timeout: The most seconds to take.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.
        threads: How many threads to use. By default one for each core.

    Returns:
        True or False. Either is proven.

    Raises:
        LimitReached: A limit came before the answer was known.

    >>> from carefulsync import families
    >>> is_carefully_synchronizing(families.cerny(50))
    True
    """
    pfa, limits = require_pfa(pfa), Limits(None, timeout, max_memory, threads, cancel)
    question = Question(pfa, CAREFUL, limits, states, target)
    search = Ledger(question.problem, limits)
    answers: list[bool] = []
    stop = stopped(lambda: answers.append(has_word(question.problem, search)))
    if stop is not None and not search.is_decided:
        raise LimitReached(stop.limit, search.lower_bound, None, stop.detail)
    return any(answers) or search.best is not None
