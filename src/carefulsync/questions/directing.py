"""Shortest words that direct a nondeterministic automaton."""

from __future__ import annotations

import os
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, get_args

from ..backends import BackendChoice
from ..cnf.encoding import Encoding
from ..core.directing import DirectingKind, DirectingProblem
from ..core.limits import Limits
from ..core.problem import Problem, Row, careful_problem
from ..labels import Letter, State
from ..nfa import NFA, require_pfa
from ..options import one_of
from ..pfa import PFA, UNDEFINED
from ..result import SyncWord
from ..search.protocol import Strategy
from .careful import CAREFUL
from .question import Kind, Progress, Question


def shortest_directing_word(
    nfa: NFA[State, Letter] | PFA[State, Letter],
    kind: DirectingKind,
    *,
    strategy: str | Strategy = "auto",
    backend: BackendChoice | None = None,
    encoding: Encoding = "tuned",
    max_length: int | None = None,
    timeout: float | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
) -> SyncWord[State | None, Letter] | None:
    """Find a shortest word of one of the paper's four kinds.

    Options, result and errors are those of `shortest_csw`, but an automaton that branches takes
    only the strategies ``"auto"``, ``"bidirectional"`` and ``"powerset"``. The result's ``state``
    is the first state that the word can take every state to, and None for a D2 word that is
    undefined everywhere.

    Args:
        nfa: An `NFA` or a `PFA`.
        kind: ``"D1"``: every state goes to the same single state. ``"D2"``: every state goes to the
            same set, perhaps empty. ``"D3"``: some state can be reached from every state.
            ``"careful"``: D1, and no path meets an undefined transition.
    """
    one_of("kind", kind, get_args(DirectingKind))
    limits = Limits(max_length, timeout, max_memory, threads, executor)
    question: Question[Any]
    if isinstance(nfa, NFA) and not nfa.is_deterministic:
        branching = Kind(kind, lambda size, rows, *_: DirectingProblem(size, rows, kind))
        question = Question(nfa, branching, limits)
    else:
        # Without branching, a D1 or D3 word is a careful word.
        deterministic = Kind(kind, _careful_or_mortal_problem) if kind == "D2" else CAREFUL
        question = Question(require_pfa(nfa), deterministic, limits)
    return question.shortest(strategy, backend, encoding, progress, checkpoint)


def _careful_or_mortal_problem(size: int, rows: Sequence[Row], *_: object) -> Problem:
    """D2 on a PFA: all states end together, in a sink if they all fall off."""
    if not any(UNDEFINED in row for row in rows):
        return careful_problem(size, rows)
    completed = [(*(size if q == UNDEFINED else q for q in row), size) for row in rows]
    return careful_problem(size + 1, completed, range(size))
