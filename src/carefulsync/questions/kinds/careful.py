"""Careful words: all states end in one, and none meets an undefined transition."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from threading import Event

from ...backends import BackendChoice
from ...core.limits import Limits
from ...core.options import Encoding, Options, Progress
from ...core.problem import careful_problem
from ...labels import Letter, State
from ...nfa import NFA, require_pfa
from ...pfa import PFA
from ...result import SyncWord
from ...search.protocol import Strategy
from ..costs import with_costs
from ..question import Kind, Question, resumable

CAREFUL = Kind("careful", careful_problem, is_careful=True)


@resumable
def shortest_csw(
    pfa: PFA[State, Letter] | NFA[State, Letter],
    *,
    strategy: str | Strategy = "auto",
    backend: BackendChoice | None = None,
    encoding: Encoding = "tuned",
    states: Iterable[State] | None = None,
    target: State | None = None,
    cost: Mapping[Letter, float] | None = None,
    max_length: int | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
) -> SyncWord[State, Letter] | None:
    """Find a shortest word that takes all states to one and meets no undefined transition.

    Such a word is *carefully synchronizing*. For a complete automaton it is a shortest reset word.
    If the automaton is too large for a proof, use `short_csw`.

    Args:
        pfa: The automaton. An `NFA` is accepted if it does not branch.
        strategy: How to search. The default, ``"auto"``, is nearly always the quickest. The others
            are ``"bidirectional"``, ``"powerset"``, the SAT strategies ``"binary"``,
            ``"incremental"`` and ``"linear"``, and any `Strategy`.
        backend: The SAT solver: a name from `available_backends`, an `ExternalSolver` or a
            `Backend`. With one, ``"auto"`` means ``"binary"``.
        encoding: The SAT formula, which is ``"tuned"`` or, as published, ``"paper"``.
        states: The states to start from, if not all.
        target: The state to end in, if not any.
        cost: A positive number for each letter, and 1 for those that it leaves out. The word is
            then a cheapest one, and every bound is a cost.
        max_length: The longest word to look for.
        timeout: The most seconds to take.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.
        threads: How many threads to use. By default one for each core.
        progress: True for a bar, or a function that is given each new `Bounds`.
        checkpoint: A file in which the search is saved, and from which it goes on.
        executor: A `concurrent.futures.Executor` that runs parts of a large search.

    Returns:
        A `SyncWord` that is proven shortest, or None, which is proof that there is no such word.

    Raises:
        LimitReached: A limit came before the proof. It holds a lower bound and the best word found.
        FormatError: The checkpoint is damaged, or belongs to another automaton or question.

    >>> from carefulsync import families
    >>> shortest_csw(families.p_series(4)).length
    7
    """
    pfa, limits = require_pfa(pfa), Limits(max_length, timeout, max_memory, threads, cancel)
    options = Options(strategy, backend, encoding, progress, checkpoint, executor)
    ask = partial(Question, pfa, CAREFUL, limits, states, target)
    return with_costs(cost, pfa, lambda prices: ask(prices=prices).shortest(options))
