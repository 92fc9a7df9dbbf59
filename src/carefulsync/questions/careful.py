"""Careful words: all states end in one, and none meets an undefined transition."""

from __future__ import annotations

import os
from collections.abc import Iterable
from concurrent.futures import Executor

from ..backends import BackendChoice
from ..cnf.encoding import Encoding
from ..core.limits import Limits
from ..core.problem import careful_problem
from ..labels import Letter, State
from ..nfa import NFA, require_pfa
from ..pfa import PFA
from ..result import SyncWord
from ..search.protocol import Strategy
from .question import Kind, Progress, Question

CAREFUL = Kind("careful", careful_problem, is_careful=True)


def shortest_csw(
    pfa: PFA[State, Letter] | NFA[State, Letter],
    *,
    strategy: str | Strategy = "auto",
    backend: BackendChoice | None = None,
    encoding: Encoding = "tuned",
    states: Iterable[State] | None = None,
    target: State | None = None,
    max_length: int | None = None,
    timeout: float | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
) -> SyncWord[State, Letter] | None:
    """Find a shortest word that takes all states to one and meets no undefined transition.

    Args:
        pfa: The automaton. An `NFA` is accepted if it does not branch.
        strategy: ``"auto"``, ``"bidirectional"``, ``"powerset"``, one of the SAT strategies
            ``"binary"``, ``"incremental"`` and ``"linear"``, or a `Strategy`.
        backend: The SAT solver: a name from `available_backends`, an `ExternalSolver` or a
            `Backend`. With one, ``"auto"`` means ``"binary"``.
        encoding: ``"tuned"``, or ``"paper"`` for the SAT method as published.
        states: Start from these states only.
        target: End in this state.
        max_length: Do not look beyond this length.
        timeout: Seconds.
        max_memory: Bytes. By default half of what the machine or container has free.
        threads: By default, the cores that this process may use.
        progress: True for a bar, or a callable that is given each new `Bounds`.
        checkpoint: A file in which the search keeps what it has proven. If the file exists, the
            search goes on from there.
        executor: A `concurrent.futures.Executor`, such as a Dask client's, that runs parts of a
            large search.

    Returns:
        A word proven shortest, or None, which is proof that no word exists.

    Raises:
        LimitReached: A limit came before the proof.
        FormatError: The checkpoint is damaged, or belongs to another automaton or question.

    >>> from carefulsync import families
    >>> shortest_csw(families.p_series(4)).length
    7
    """
    limits = Limits(max_length, timeout, max_memory, threads, executor)
    question = Question(require_pfa(pfa), CAREFUL, limits, states, target)
    return question.shortest(strategy, backend, encoding, progress, checkpoint)
