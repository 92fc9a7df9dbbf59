"""The paper's decision problem: careful words of exactly one length."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from threading import Event
from typing import Any

from ..algorithms.word_counts import WordCounter, lister_at
from ..arguments import whole_number
from ..backends import BackendChoice, check_backend, open_backend
from ..cnf.encoding import Encoder, check_encoding
from ..cnf.solving import word_of_length, words_of_length
from ..core.ledger import verdict_of
from ..core.limits import Limits, OutOfMemory, raising_limit_reached
from ..core.options import Encoding
from ..core.problem import Problem, Word
from ..errors import CarefulSyncError, LimitReached
from ..labels import Letter, State
from ..nfa import NFA, require_pfa
from ..pfa import PFA
from ..result import SyncWord
from ..search.protocol import Search
from ..search.sat import SAT_METHOD
from .kinds.careful import CAREFUL, shortest_csw
from .question import Question

# The states that may be moved in sets before a SAT solver lists the words.
_MOST_MOVES = 1_000_000


def csw_of_length(
    pfa: PFA[State, Letter] | NFA[State, Letter],
    length: int,
    *,
    backend: BackendChoice | None = None,
    encoding: Encoding = "tuned",
    states: Iterable[State] | None = None,
    target: State | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
) -> SyncWord[State, Letter] | None:
    """Find a careful word of exactly this length, with a SAT solver.

    Args:
        pfa: The automaton. An `NFA` is accepted if it does not branch.
        length: The number of letters.
        backend: The SAT solver, by name or as a `Backend`. By default ``"cadical195"``.
        encoding: The SAT formula, which is ``"tuned"`` or, as published, ``"paper"``.
        states: The states to start from, if not all.
        target: The state to end in, if not any.
        timeout: The most seconds to take.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.

    Returns:
        A `SyncWord`, which need not be shortest, or None, which is proof that no careful word has
        this length.

    Raises:
        LimitReached: A limit came first.
        BackendError: The solver is missing, or has failed.

    >>> from carefulsync import families
    >>> [csw_of_length(families.cerny(3), length) is None for length in (3, 4)]
    [True, False]
    """
    length = whole_number("length", length, 0)
    limits = Limits(None, timeout, max_memory, None, cancel)
    question = Question(require_pfa(pfa), CAREFUL, limits, states, target)
    search = Search(question.problem, limits)
    with raising_limit_reached(), open_backend(backend) as solver:
        search.engine, search.method = solver.name, SAT_METHOD
        word = word_of_length(Encoder(question.problem, encoding, limits), solver, length)
    if word is None:
        return None
    search.record(length, word)
    return question.answer(verdict_of(search, "fixed length"))


def iter_csws(
    pfa: PFA[State, Letter] | NFA[State, Letter],
    length: int,
    *,
    backend: BackendChoice | None = None,
    encoding: Encoding = "tuned",
    states: Iterable[State] | None = None,
    target: State | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
) -> Iterator[tuple[Letter, ...]]:
    """Give every careful word of exactly this length.

    Args:
        pfa: The automaton. An `NFA` is accepted if it does not branch.
        length: The number of letters.
        backend: A SAT solver, by name or as a `Backend`. By default the words are read off the sets
            of states, and ``"cadical195"`` is used only if those are too many.
        encoding: The SAT formula, which is ``"tuned"`` or, as published, ``"paper"``.
        states: The states to start from, if not all.
        target: The state to end in, if not any.
        timeout: The most seconds to take, counted from this call.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.

    Returns:
        An iterator that gives each word once, as a tuple of letters, in no promised order.

    Raises:
        LimitReached: A limit came first.
        BackendError: The solver is missing, or has failed.

    >>> from carefulsync import families
    >>> list(iter_csws(families.cerny(3), 4))
    [('b', 'a', 'a', 'b')]
    """
    length = whole_number("length", length, 0)
    limits = Limits(None, timeout, max_memory, None, cancel)
    question = Question(require_pfa(pfa), CAREFUL, limits, states, target, keeps_letters=True)
    backend = None if backend is None else check_backend(backend)
    check_encoding(encoding)

    # A generator of its own, so that bad arguments are refused at the call.
    def words() -> Iterator[tuple[Letter, ...]]:
        with ExitStack() as stack:
            with raising_limit_reached():
                is_free = backend is None and encoding == "tuned"
                found = _words_by_sets(question.problem, length, limits) if is_free else None
                if found is None:
                    solver = stack.enter_context(open_backend(backend))
                    encoder = Encoder(question.problem, encoding, limits)
                    found = stack.enter_context(closing(words_of_length(encoder, solver, length)))
            while True:
                # The block ends before each word is given, since the caller's code runs then.
                with raising_limit_reached():
                    word = next(found, None)
                if word is None:
                    return
                if not question.problem.is_solved_by(word):
                    raise CarefulSyncError("a word that was listed does not synchronize")
                yield question.spelled(word)

    return words()


def _words_by_sets(problem: Problem, length: int, limits: Limits) -> Iterator[Word] | None:
    account = limits.scope()
    with suppress(OutOfMemory), account.in_use():
        if counter := lister_at(problem, length, limits, _MOST_MOVES):
            return counter.words()
    account.close()
    return None


def count_csws(
    pfa: PFA[State, Letter] | NFA[State, Letter],
    length: int | None = None,
    *,
    states: Iterable[State] | None = None,
    target: State | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
) -> int:
    """Count the careful words of one length, without listing them.

    Args:
        pfa: The automaton. An `NFA` is accepted if it does not branch.
        length: The number of letters. By default it is that of a shortest word.
        states: The states to start from, if not all.
        target: The state to end in, if not any.
        timeout: The most seconds to take.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.

    Returns:
        The exact number, which is 0 if there is no such word.

    Raises:
        LimitReached: A limit came first. It holds what is known of the shortest word.

    >>> from carefulsync import families
    >>> count_csws(families.rystsov(7))
    33592
    """
    limits = Limits(None, timeout, max_memory, None, cancel)
    states = list(states) if isinstance(states, Iterator) else states
    question = Question(require_pfa(pfa), CAREFUL, limits, states, target, keeps_letters=True)
    length = None if length is None else whole_number("length", length, 0)
    options: dict[str, Any] = {"timeout": timeout, "cancel": cancel, "max_memory": max_memory}
    # This function has no `threads`, so a caller could not keep it from taking every core.
    options["threads"] = 1
    try:
        shortest = shortest_csw(pfa, states=states, target=target, max_length=length, **options)
    except LimitReached as reached:
        if reached.limit != "max_length":
            raise
        shortest = None
    if shortest is None:
        return 0
    length = shortest.length if length is None else length
    with raising_limit_reached(shortest, shortest.length):
        counter = WordCounter(question.problem, length - shortest.length, limits, keeps_words=False)
        counter.reach(length, math.inf)
        return counter.count()
