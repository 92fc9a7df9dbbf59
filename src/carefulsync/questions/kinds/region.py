"""Words that bring every state into a region, merged or not."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from threading import Event

import attrs

from ...automaton import Table
from ...backends import BackendChoice
from ...core.bitsets import mask_of
from ...core.limits import Limits
from ...core.options import Encoding, Options, Progress
from ...core.problem import LetterRow, Problem, careful_problem
from ...labels import Letter, State, quote
from ...nfa import NFA, require_pfa
from ...pfa import PFA
from ...result import SyncWord
from ...search.protocol import Strategy
from ..costs import with_costs
from ..question import Kind, Question, resumable


@resumable
def shortest_word_into(
    pfa: PFA[State, Letter] | NFA[State, Letter],
    region: Iterable[State],
    *,
    strategy: str | Strategy = "auto",
    backend: BackendChoice | None = None,
    encoding: Encoding = "tuned",
    states: Iterable[State] | None = None,
    cost: Mapping[Letter, float] | None = None,
    max_length: int | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
) -> SyncWord[State | None, Letter] | None:
    """Find a shortest careful word that leaves every state inside a region, merged or not.

    With all states but one as the region, it is what the literature calls an avoiding word.

    Args:
        pfa: The automaton. An `NFA` is accepted if it does not branch.
        region: The states to end among.
        strategy: How to search. The default, ``"auto"``, is nearly always the quickest.
        backend: The SAT solver, by name or as a `Backend`. Giving one selects the SAT method.
        encoding: The SAT formula, which is ``"tuned"`` or, as published, ``"paper"``.
        states: The states to start from, if not all.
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
        Its ``ends`` are the states that it leaves.

    Raises:
        LimitReached: A limit came before the proof. It holds a lower bound and the best word found.
        FormatError: The checkpoint is damaged, or belongs to another automaton or question.

    >>> from carefulsync import families
    >>> shortest_word_into(families.cerny(4), [1, 3])
    <SyncWord b a^2 b: length 4 (shortest), ends in {1, 3}>
    """
    pfa, limits = require_pfa(pfa), Limits(max_length, timeout, max_memory, threads, cancel)
    options = Options(strategy, backend, encoding, progress, checkpoint, executor)
    ask = partial(Question, pfa, into_region(pfa, region), limits, states)
    return with_costs(cost, pfa, lambda prices: ask(prices=prices).shortest(options))


def into_region(pfa: PFA[State, Letter], region: Iterable[State]) -> Kind[Problem]:
    if not isinstance(region, Iterable):
        raise ValueError(f"region must be a collection of states, such as [{quote(region)}]")
    goal = mask_of(Table(pfa).state_numbers(region))
    if not goal:
        raise ValueError("region is empty; give at least one state")

    def pose(
        size: int, rows: Sequence[LetterRow], start: Sequence[int] | None, _: object
    ) -> Problem:
        return attrs.evolve(careful_problem(size, rows, start), goals=(goal,))

    return Kind(f"region {goal:x}", pose, is_careful=True)
