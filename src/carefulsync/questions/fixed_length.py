"""The paper's decision problem: careful words of exactly one length."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from threading import Event

from ..backends import BackendChoice, check_backend, open_backend
from ..cnf.encoding import Encoder, check_encoding
from ..cnf.solving import word_of_length, words_of_length
from ..core.limits import Limits, raising_limit_reached
from ..core.options import Encoding
from ..labels import Letter, State
from ..nfa import NFA, require_pfa
from ..options import whole_number
from ..pfa import PFA
from ..result import SyncWord
from ..search.protocol import Search
from ..search.sat import SAT_METHOD
from .careful import CAREFUL
from .question import Question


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
    return question.answer(search, "fixed length")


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
    """Give every careful word of exactly this length, with a SAT solver.

    Args:
        pfa: The automaton. An `NFA` is accepted if it does not branch.
        length: The number of letters.
        backend: The SAT solver, by name or as a `Backend`. By default ``"cadical195"``.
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
                solver = stack.enter_context(open_backend(backend))
                encoder = Encoder(question.problem, encoding, limits)
                found = stack.enter_context(closing(words_of_length(encoder, solver, length)))
            while True:
                # The block ends before each word is given, since the caller's code runs then.
                with raising_limit_reached():
                    word = next(found, None)
                if word is None:
                    return
                yield question.spelled(word)

    return words()
