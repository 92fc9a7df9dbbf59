"""Exact words: one state is left, though others may fall off on the way."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from functools import partial

from ..backends import BackendChoice
from ..cnf.encoding import Encoding
from ..core.bitsets import mask_of, members
from ..core.limits import Limits
from ..core.problem import Problem, Row, careful_problem
from ..labels import Letter, State
from ..nfa import NFA, require_pfa
from ..pfa import PFA, UNDEFINED
from ..result import SyncWord
from ..search.protocol import Strategy
from .question import Kind, Progress, Question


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
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
) -> SyncWord[State, Letter] | None:
    """Find a shortest word that leaves exactly one state, though others may fall off on the way.

    Arguments, result and errors are those of `shortest_csw`.
    """
    pfa, limits = require_pfa(pfa), Limits(max_length, timeout, max_memory, threads, executor)
    question = Question(
        pfa, Kind("exact", partial(exact_problem, limits=limits)), limits, states, target
    )
    return question.shortest(strategy, backend, encoding, progress, checkpoint)


def exact_problem(
    size: int, rows: Sequence[Row], start: Iterable[int] | None, target: int | None, limits: Limits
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
