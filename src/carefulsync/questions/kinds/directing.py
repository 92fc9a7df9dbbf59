"""Shortest words that direct a nondeterministic automaton."""

from __future__ import annotations

import os
from collections.abc import Sequence
from concurrent.futures import Executor
from threading import Event
from typing import Any, get_args

from ...arguments import one_of
from ...automaton import UNDEFINED
from ...backends import BackendChoice
from ...core.directing import DirectingKind, DirectingProblem
from ...core.limits import Limits
from ...core.options import Encoding, Options, Progress
from ...core.problem import LetterRow, Problem, careful_problem, with_sink
from ...labels import Letter, State
from ...nfa import NFA, require_pfa
from ...pfa import PFA
from ...result import SyncWord
from ...search.protocol import Strategy
from ..question import Kind, Question, resumable
from .careful import CAREFUL


@resumable
def shortest_directing_word(
    nfa: NFA[State, Letter] | PFA[State, Letter],
    kind: DirectingKind,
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
) -> SyncWord[State | None, Letter] | None:
    """Find a shortest word that directs an automaton in which a letter may have several targets.

    Args:
        nfa: The automaton, an `NFA` or a `PFA`.
        kind: What the word must do. ``"D1"`` takes every state to the same single state. ``"D2"``
            takes every state to the same set, which may be empty. After ``"D3"``, some state can
            have been reached from every state. ``"careful"`` is D1 with no path that meets an
            undefined transition.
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
        Its ``state`` is the first state that it can take every state to, and None for a D2 word
        that is undefined everywhere.

    Raises:
        LimitReached: A limit came before the proof. It holds a lower bound and the best word found.
        FormatError: The checkpoint is damaged, or belongs to another automaton or question.

    >>> shortest_directing_word(NFA({0: {"a": [0, 1]}, 1: {"a": [1]}}), "D3").word
    ('a',)
    """
    one_of("kind", kind, get_args(DirectingKind))
    limits = Limits(max_length, timeout, max_memory, threads, cancel)
    question: Question[Any]
    if isinstance(nfa, NFA) and not nfa.is_deterministic:
        branching = Kind(kind, lambda size, rows, *_: DirectingProblem(size, rows, kind))
        question = Question(nfa, branching, limits)
    else:
        # Without branching, a D1 or D3 word is a careful word.
        deterministic = Kind(kind, _careful_or_mortal_problem) if kind == "D2" else CAREFUL
        question = Question(require_pfa(nfa), deterministic, limits)
    return question.shortest(Options(strategy, backend, encoding, progress, checkpoint, executor))


def _careful_or_mortal_problem(size: int, rows: Sequence[LetterRow], *_: object) -> Problem:
    """D2 on a PFA: all states end together, in a sink if they all fall off."""
    if not any(UNDEFINED in row for row in rows):
        return careful_problem(size, rows)
    return careful_problem(size + 1, with_sink(size, rows), range(size))
