"""Shortest and short words of deterministic automata."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from .answers import Progress, Speller, reporting, stopped
from .backends import BackendChoice, check_backend
from .bounds.pairs import NEVER, PairDistances
from .cnf.encoding import Encoding, check_encoding
from .errors import CarefulSyncError, LimitReached
from .labels import Letter, State
from .ledger import Ledger
from .letters import useful_letters
from .limits import Limits, Stop, raising_limit_reached
from .nfa import NFA, require_pfa
from .pfa import PFA
from .problem import Problem, Row, careful_problem, exact_problem
from .result import SyncWord
from .search import choose_strategy
from .search.explorer import SHORT_WORK, find_word
from .search.strategy import Search, Strategy
from .subsets.choice import KernelName
from .subsets.loading import LOADER

Describe = Callable[[int, Sequence[Row], Iterable[int] | None, int | None], Problem]

# How long after a timeout a search that has no word yet may still look for one.
_GRACE_SECONDS = 0.25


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

    Returns:
        A word proven shortest, or None, which is proof that no word exists.

    Raises:
        LimitReached: A limit came before the proof.

    >>> from carefulsync import families
    >>> shortest_csw(families.p_series(4)).length
    7
    """
    limits = Limits(max_length, timeout, max_memory, threads)
    question = Question(pfa, careful_problem, states, target, limits)
    return question.shortest(strategy, backend, encoding, progress)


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
) -> SyncWord[State, Letter] | None:
    """Find a shortest word that leaves exactly one state, though others may fall off on the way.

    Arguments, result and errors are those of `shortest_csw`.
    """
    limits = Limits(max_length, timeout, max_memory, threads)
    question = Question(pfa, exact_problem, states, target, limits)
    return question.shortest(strategy, backend, encoding, progress)


def short_csw(
    pfa: PFA[State, Letter] | NFA[State, Letter],
    *,
    states: Iterable[State] | None = None,
    target: State | None = None,
    timeout: float | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> SyncWord[State, Letter] | None:
    """Find a good careful word quickly, for automata far too large for a proof.

    The result's ``is_shortest`` says whether it happens to be proven shortest, and None is still
    proof that no word exists. `LimitReached` is raised only if a limit comes before any word.
    """
    limits = Limits(None, timeout, max_memory, threads)
    question = Question(pfa, careful_problem, states, target, limits)
    with reporting(progress) as report:
        search = Search(question.problem, limits, report)
        stop = stopped(lambda: find_word(question.problem, search, polish=True))
    if search.best is None:
        return question.speller.conclude(search, stop, "beam")
    return question.speller.spell(search.best, search, "beam")


def is_carefully_synchronizing(
    pfa: PFA[State, Any] | NFA[State, Any],
    *,
    states: Iterable[State] | None = None,
    target: State | None = None,
    timeout: float | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
) -> bool:
    """Say whether any careful word exists, without paying for a shortest one."""
    limits = Limits(None, timeout, max_memory, threads)
    question = Question(pfa, careful_problem, states, target, limits)
    problem = question.problem
    search = Search(problem, limits)
    if problem.is_monotone and question.pfa.is_complete:
        # Here it is enough that every pair merges, which takes polynomial time to see.
        stopped(lambda: find_word(problem, search, most_work=SHORT_WORK, polish=False))
        if not search.is_decided:
            with raising_limit_reached():
                return PairDistances(problem, limits).lower_bound() != NEVER
    else:
        stop = stopped(lambda: find_word(problem, search, polish=False))
        if stop is not None and not search.is_decided:
            raise LimitReached(stop.limit, search.lower_bound, None, stop.detail)
    return not search.is_impossible


class Question:
    """A user's automaton and options, turned into a `Problem` and a way back."""

    def __init__(
        self,
        pfa: PFA[Any, Any] | NFA[Any, Any],
        describe: Describe,
        states: Iterable[object] | None,
        target: object,
        limits: Limits,
        *,
        keeps_letters: bool = False,
    ) -> None:
        self.pfa = pfa = require_pfa(pfa)
        self._limits = limits
        start = pfa._state_numbers(states)
        if not start:
            raise ValueError("states is empty; give at least one state, or None for all")
        end = None if target is None else pfa._state_number(target, "target")
        with raising_limit_reached():
            letters: Sequence[int] = range(len(pfa.alphabet))
            if not keeps_letters:
                letters = useful_letters(pfa._rows, describe is careful_problem, limits.check)
            limits.require(len(pfa.states) ** 2 // 15, "one bit for each pair of states")
        rows = [pfa._rows[letter] for letter in letters]
        self.problem = describe(len(pfa.states), rows, None if states is None else start, end)
        self.speller: Speller[Any] = Speller(pfa, start, letters, self._end_state)

    def shortest(
        self,
        choice: str | Strategy,
        backend: BackendChoice | None,
        encoding: Encoding,
        progress: Progress,
    ) -> SyncWord[Any, Any] | None:
        strategy = choose_strategy(choice, backend is not None)
        backend = None if backend is None else check_backend(backend)
        with reporting(progress) as report:
            search = Search(self.problem, self._limits, report, backend, check_encoding(encoding))
            with self._limits.scope():
                stop = stopped(lambda: strategy.solve(search))
            if stop is not None and not search.is_settled:
                self._improve_best(search, stop)
        return self.speller.conclude(search, stop, strategy.name)

    def _improve_best(self, search: Search, stop: Stop) -> None:
        """Give a search that ended early the word that `short_csw` would find, if time allows."""
        if stop.limit == "timeout":
            self._limits.restart_clock(min(_GRACE_SECONDS, self._limits.elapsed / 4))
        aside = Ledger(self.problem.is_solved_by, self._limits, is_capped=False)
        # Loading numba would take longer than there is.
        kernel: KernelName = "auto" if LOADER.is_loaded else "python"
        look = partial(find_word, most_work=SHORT_WORK, polish=True, kernel=kernel)
        stopped(lambda: look(self.problem, aside))
        if aside.best is not None:
            search.offer(aside.best)

    def _end_state(self, word: tuple[Any, ...]) -> object:
        pfa = self.pfa
        start = [pfa.states[q] for q in self.speller.start]
        ends = pfa.image(word, states=start)
        if len(ends) > 1:
            raise CarefulSyncError("the word found does not synchronize the automaton")
        return next(iter(ends), None)
