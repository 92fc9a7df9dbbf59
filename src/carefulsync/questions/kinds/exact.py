"""Exact words: one state is left, though others may fall off on the way."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import repeat
from threading import Event

from ...automaton import UNDEFINED
from ...backends import BackendChoice
from ...core.bitsets import mask_of, members
from ...core.limits import Limits
from ...core.options import Encoding, Options, Progress
from ...core.problem import LetterRow, Problem, careful_problem, mask_bytes
from ...labels import Letter, State
from ...nfa import NFA, require_pfa
from ...pfa import PFA
from ...result import SyncWord
from ...search.protocol import Strategy
from ..question import Kind, Question, resumable


@resumable
def shortest_exact_word(
    pfa: PFA[State, Letter] | NFA[State, Letter],
    *,
    strategy: str | Strategy = "auto",
    backend: BackendChoice | None = None,
    encoding: Encoding = "tuned",
    states: Iterable[State] | None = None,
    target: State | None = None,
    max_length: int | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
) -> SyncWord[State, Letter] | None:
    """Find a shortest word that leaves exactly one state, though others may fall off on the way.

    A state *falls off* when it meets an undefined transition, which a careful word never allows.

    Args:
        pfa: The automaton. An `NFA` is accepted if it does not branch.
        strategy: How to search. The default, ``"auto"``, is nearly always the quickest.
        backend: The SAT solver, by name or as a `Backend`. Giving one selects the SAT method.
        encoding: The SAT formula, which is ``"tuned"`` or, as published, ``"paper"``.
        states: The states to start from, if not all.
        target: The state to end in, if not any.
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

    >>> shortest_exact_word(PFA({0: {"a": 1}, 1: {"b": 0}})).length
    1
    """
    pfa, limits = require_pfa(pfa), Limits(max_length, timeout, max_memory, threads, cancel)
    pose, relax = partial(exact_problem, limits=limits), partial(without_token, limits=limits)
    question = Question(pfa, Kind("exact", pose, relax=relax), limits, states, target)
    return question.shortest(Options(strategy, backend, encoding, progress, checkpoint, executor))


def exact_problem(
    size: int,
    rows: Sequence[LetterRow],
    start: Iterable[int] | None,
    target: int | None,
    limits: Limits,
) -> Problem:
    """Exact synchronization, as careful synchronization of a larger automaton.

    States 0..n-1 may fall into a sink, 2n. States n..2n-1 are a second copy that may not. It holds
    a single token, which starts on a state of our choice and so proves that some state survives.
    """
    if not any(UNDEFINED in row for row in rows):
        return careful_problem(size, rows, start, target)
    sink, first = 2 * size, (1 << size) - 1 if start is None else mask_of(start)
    ends = range(size) if target is None else [target]
    sets_bytes = (first.bit_count() + len(ends)) * (40 + sink // 7)
    limits.hold(sets_bytes + 48 * size * len(rows), "the starts and goals of exact words")
    doubled = tuple(
        (
            *(sink if q == UNDEFINED else q for q in row),
            *(UNDEFINED if q == UNDEFINED else size + q for q in row),
            sink,
        )
        for row in limits.each(rows)
    )
    return Problem(
        sink + 1,
        doubled,
        starts=tuple(first | 1 << size + q for q in limits.each(members(first))),
        goals=tuple(mask_of((q, size + q, sink)) for q in limits.each(ends)),
        anchor=((1 << size) - 1) << size,
        is_monotone=False,
    )


def without_token(problem: Problem, limits: Limits) -> Problem | None:
    """The same with the first copy alone, so that a word may also leave no state at all.

    It has one start where the token makes many, and from all states its words can be padded.
    """
    sink, tuning = problem.size // 2, limits.tuning
    undefined = sum(row.count(UNDEFINED) for row in limits.each(problem.rows))
    is_sparse = undefined > tuning.relaxed_undefined * sink * len(problem.rows)
    if not undefined or is_sparse or not tuning.uses("relaxation"):
        return None
    limits.hold(mask_bytes(problem, len(problem.goals)) + 8 * sink * len(problem.rows), "a table")
    rows = ((*map(min, row[:sink], repeat(sink)), sink) for row in limits.each(problem.rows))
    everything = (2 << sink) - 1
    start, *goals = (
        states & everything | 1 << sink for states in (problem.starts[0], *problem.goals)
    )
    return Problem(sink + 1, tuple(rows), (start,), tuple(goals), everything, start == everything)
