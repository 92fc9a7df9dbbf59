"""Words that lead nowhere from every state."""

from __future__ import annotations

import os
from collections.abc import Sequence
from concurrent.futures import Executor
from threading import Event

from ...backends import BackendChoice
from ...core.directing import BranchingRows, DirectingProblem
from ...core.limits import Limits
from ...core.options import Encoding, Options, Progress
from ...core.problem import LetterRow, Problem, careful_problem, with_sink
from ...labels import Letter, State
from ...nfa import NFA, require_pfa
from ...pfa import PFA
from ...result import SyncWord
from ...search.protocol import Strategy
from ..question import Kind, Question, resumable


@resumable
def shortest_mortal_word(
    nfa: NFA[State, Letter] | PFA[State, Letter],
    *,
    strategy: str | Strategy = "auto",
    backend: BackendChoice | None = None,
    encoding: Encoding = "tuned",
    max_length: int | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
) -> SyncWord[None, Letter] | None:
    """Find a shortest word along which every path meets an undefined transition.

    If the letters are Boolean matrices, it is a shortest product of them that is zero.

    Args:
        nfa: The automaton, an `NFA` or a `PFA`.
        strategy: How to search. An automaton that branches needs ``"auto"``, ``"bidirectional"`` or
            ``"powerset"``.
        backend: The SAT solver, by name or as a `Backend`. Giving one selects the SAT method.
        encoding: The SAT formula, which is ``"tuned"`` or, as published, ``"paper"``.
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

    >>> shortest_mortal_word(NFA({0: {"a": [0, 1], "b": [1]}, 1: {"a": [0]}})).word
    ('b', 'b')
    """
    limits = Limits(max_length, timeout, max_memory, threads, cancel)
    options = Options(strategy, backend, encoding, progress, checkpoint, executor)
    if isinstance(nfa, NFA) and not nfa.is_deterministic:
        return Question(nfa, Kind("mortal", _branching_into_a_sink), limits).shortest(options)
    return Question(require_pfa(nfa), Kind("mortal", _into_a_sink), limits).shortest(options)


def _into_a_sink(size: int, rows: Sequence[LetterRow], *_: object) -> Problem:
    """With undefined transitions leading to a new state, a mortal word takes all states there."""
    return careful_problem(size + 1, with_sink(size, rows), target=size)


def _branching_into_a_sink(size: int, rows: BranchingRows, *_: object) -> DirectingProblem:
    completed = [[*(targets or (size,) for targets in row), (size,)] for row in rows]
    return DirectingProblem(size + 1, completed, "careful", sink=size)
