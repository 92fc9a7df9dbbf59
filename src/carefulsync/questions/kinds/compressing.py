"""Words that leave few states."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from threading import Event

import attrs

from ...algorithms.least_rank import least_rank_word
from ...arguments import whole_number
from ...backends import BackendChoice
from ...core.goals import SmallSets
from ...core.limits import Limits
from ...core.options import Encoding, Options, Progress
from ...core.problem import LetterRow, Problem, Word, careful_problem
from ...labels import Letter, State
from ...nfa import NFA, require_pfa
from ...pfa import PFA
from ...result import SyncWord
from ...search import checked, require_subset_search
from ...search.protocol import Strategy
from ..question import Kind, Question, resumable


@resumable
def shortest_compressing_word(
    pfa: PFA[State, Letter] | NFA[State, Letter],
    *,
    rank: int | None = None,
    strategy: str | Strategy = "auto",
    backend: BackendChoice | None = None,
    encoding: Encoding = "tuned",
    states: Iterable[State] | None = None,
    max_length: int | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
) -> SyncWord[State | None, Letter] | None:
    """Find a shortest careful word that leaves at most `rank` states.

    Args:
        pfa: The automaton. An `NFA` is accepted if it does not branch.
        rank: How many states may be left. By default it is the fewest that any careful word leaves,
            and then there is always a word.
        strategy: How to search. A rank other than 1 needs ``"auto"``, ``"bidirectional"`` or
            ``"powerset"``.
        backend: The SAT solver, by name or as a `Backend`. Giving one selects the SAT method.
        encoding: The SAT formula, which is ``"tuned"`` or, as published, ``"paper"``.
        states: The states to start from, if not all.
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
        Its ``ends`` are the states that it leaves.

    Raises:
        LimitReached: A limit came before the proof. It holds a lower bound and the best word found.
        FormatError: The checkpoint is damaged, or belongs to another automaton or question.

    >>> from carefulsync import families
    >>> shortest_compressing_word(families.cerny(4), rank=2).length
    4
    """
    pfa, limits = require_pfa(pfa), Limits(max_length, timeout, max_memory, threads, cancel)
    rank = None if rank is None else whole_number("rank", rank, 1)
    options = Options(strategy, backend, encoding, progress, checkpoint, executor)
    chosen, options = checked(options, limits)
    if rank != 1:
        need = "goals that pairs of states can describe, and a rank above 1 is not one"
        require_subset_search(chosen, need)
    known: list[Word] = []

    def pose(
        size: int, rows: Sequence[LetterRow], start: Sequence[int] | None, _: object
    ) -> Problem:
        problem, most = careful_problem(size, rows, start), rank
        if most is None:
            word, ends = least_rank_word(problem, limits, options)
            known.append(word)
            most = len(ends)
        return (
            problem if most == 1 else attrs.evolve(problem, goals=SmallSets(size, min(most, size)))
        )

    question = Question(pfa, Kind(f"rank {rank or 'least'}", pose, is_careful=True), limits, states)
    return question.shortest(options, known)
