"""Words that bring some states together, whichever they are."""

from __future__ import annotations

from threading import Event

import attrs

from ...algorithms.rendezvous import Rendezvous, rendezvous_search
from ...arguments import check_progress, whole_number
from ...core.ledger import Ledger, verdict_of
from ...core.limits import Limits
from ...core.options import Options, Progress
from ...labels import Letter, State
from ...nfa import NFA, require_pfa
from ...pfa import PFA
from ...result import SyncWord
from ..question import Question
from ..searching import concluded, reporting, stopped
from .careful import CAREFUL


def shortest_rendezvous_word(
    pfa: PFA[State, Letter] | NFA[State, Letter],
    count: int,
    *,
    max_length: int | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> SyncWord[State, Letter] | None:
    """Find a shortest word that takes some `count` states to one. It need only be defined at those.

    Args:
        pfa: The automaton. An `NFA` is accepted if it does not branch.
        count: How many states must meet.
        max_length: The longest word to look for.
        timeout: The most seconds to take.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.
        threads: How many threads to use. By default one for each core.
        progress: True for a bar, or a function that is given each new `Bounds`.

    Returns:
        A `SyncWord` that is proven shortest, or None, which is proof that there is no such word.
        Its ``states`` are so many that it takes to its ``state``.

    Raises:
        LimitReached: A limit came before the proof. It holds a lower bound and the best word found.

    >>> from carefulsync import families
    >>> found = shortest_rendezvous_word(families.cerny(6), 3)
    >>> found.length, len(found.states)
    (7, 3)
    """
    pfa, limits = require_pfa(pfa), Limits(max_length, timeout, max_memory, threads, cancel)
    count, options = whole_number("count", count, 1), Options(progress=progress)
    check_progress(progress)
    question = Question(pfa, CAREFUL, limits)
    if count >= len(pfa.states):
        return question.shortest(options) if count == len(pfa.states) else None
    rendezvous = Rendezvous(question.problem, count)
    with reporting(options) as (report, options):
        ledger = Ledger(rendezvous, limits, report, options=options)
        stop = stopped(lambda: rendezvous_search(rendezvous, ledger))
    verdict = verdict_of(ledger, "bidirectional", stop)
    if verdict.word is None:
        return question.conclude(verdict)
    states = rendezvous.states[verdict.word]
    return concluded(verdict, attrs.evolve(question.answer(verdict), start=states))
