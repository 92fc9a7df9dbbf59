"""Words that leave few states."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor

import attrs

from ..algorithms.least_rank import least_rank_word
from ..backends import BackendChoice
from ..cnf.encoding import Encoding
from ..core.goals import SmallSets
from ..core.limits import Limits
from ..core.problem import Problem, Row, Word, careful_problem
from ..labels import Letter, State
from ..nfa import NFA, require_pfa
from ..options import whole_number
from ..pfa import PFA
from ..result import SyncWord
from ..search import choose_strategy, require_subset_search
from ..search.protocol import Strategy
from .question import Kind, Progress, Question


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
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
) -> SyncWord[State | None, Letter] | None:
    """Find a shortest careful word that leaves at most `rank` states.

    By default the rank is the least that any careful word reaches, and so there is always a word.
    The result's ``ends`` are the states left. The other arguments, and the errors, are those of
    `shortest_csw`, but any rank other than 1 needs ``"auto"``, ``"bidirectional"`` or
    ``"powerset"``.

    >>> from carefulsync import families
    >>> shortest_compressing_word(families.cerny(4), rank=2).length
    4
    """
    pfa, limits = require_pfa(pfa), Limits(max_length, timeout, max_memory, threads, executor)
    rank = None if rank is None else whole_number("rank", rank, 1)
    if rank != 1:
        need = "goals that pairs of states can describe, and a rank above 1 is not one"
        require_subset_search(choose_strategy(strategy, backend is not None), need)
    known: list[Word] = []

    def pose(size: int, rows: Sequence[Row], start: Sequence[int] | None, _: object) -> Problem:
        problem, most = careful_problem(size, rows, start), rank
        if most is None:
            word, ends = least_rank_word(problem, limits)
            known.append(word)
            most = len(ends)
        return (
            problem if most == 1 else attrs.evolve(problem, goals=SmallSets(size, min(most, size)))
        )

    question = Question(pfa, Kind(f"rank {rank or 'least'}", pose, is_careful=True), limits, states)
    return question.shortest(strategy, backend, encoding, progress, checkpoint, known)
