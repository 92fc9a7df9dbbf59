"""The strategies that ask a SAT solver about one length after another."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from functools import partial

from ..algorithms.bounds.pair_distances import report_pair_bound
from ..algorithms.schedules.deciding import has_word
from ..algorithms.schedules.shortening import QUICK_WORK, find_word
from ..backends import Backend, open_backend, open_session
from ..cnf.encoding import Encoder
from ..cnf.solving import memory_guard, word_of_length, word_of_model
from ..core.ledger import adopt_word, aside_from
from ..core.problem import Word, padded
from ..kernels.protocol import NEVER
from .protocol import Search

SAT_METHOD = "SAT"
Ask = Callable[[int], Word | None]


class SatStrategy:
    """What the SAT strategies share. A solver alone can never show that there is no word."""

    name: str
    needs_session = False

    def solve(self, search: Search) -> None:
        with open_backend(search.backend, self.needs_session) as backend:
            search.engine, search.method = backend.name, SAT_METHOD
            if search.problem.is_solved_by(()):
                search.record(0, ())
                return
            existence = _ExistenceCheck(search)
            if search.is_impossible:
                return
            search.rule_out(0)
            self._search(search, backend, existence)

    def _search(self, search: Search, backend: Backend, existence: _ExistenceCheck) -> None:
        raise NotImplementedError


class Binary(SatStrategy):
    """The paper's doubling and bisection. Tuned, it starts just below a word already known."""

    name = "binary"

    def _search(self, search: Search, backend: Backend, existence: _ExistenceCheck) -> None:
        problem = search.problem
        asked = problem if problem.is_monotone else padded(problem, search.limits)
        encoder = Encoder(asked, search.encoding, search.limits)
        _start_from_pairs(search, encoder)

        def attempt(length: int) -> None:
            length = search.limits.capped(length)
            word = word_of_length(encoder, backend, length)
            search.record(length, word and [a for a in word if a < len(problem.rows)])

        length = search.lower_bound
        while not search.is_decided:
            attempt(length)
            existence.advance()
            length *= 2
        # The paper halves the gap at once. A beam search's word is seldom far from the shortest,
        # so the tuned search steps down from it by 1, 2, 4 and so on, if that is less.
        step = 1 if search.encoding == "tuned" else NEVER
        while not search.is_settled:
            upper = len(search.best or ())
            attempt(max(upper - step, (search.lower_bound - 1 + upper) // 2))
            step *= 2


class Incremental(SatStrategy):
    """Each length in turn, with one solver that keeps what it has learned."""

    name = "incremental"
    needs_session = True

    def _search(self, search: Search, backend: Backend, existence: _ExistenceCheck) -> None:
        encoder = Encoder(search.problem, search.encoding, search.limits)
        _start_from_pairs(search, encoder)
        if search.is_settled:
            return
        check, built = memory_guard(search.limits), 0

        def ask(length: int) -> Word | None:
            nonlocal built
            encoder.require_room(length)
            while built <= length:
                session.add(encoder.front_layer(built), check)
                built += 1
            model = session.solve(encoder.front_assumptions(length), check)
            return word_of_model(encoder, backend, model, length, from_end=True)

        with closing(open_session(backend)) as session:
            _count_up(search, ask, existence)


class Linear(SatStrategy):
    """Each length in turn, with a fresh solver."""

    name = "linear"

    def _search(self, search: Search, backend: Backend, existence: _ExistenceCheck) -> None:
        encoder = Encoder(search.problem, search.encoding, search.limits)
        _start_from_pairs(search, encoder)
        _count_up(search, partial(word_of_length, encoder, backend), existence)


class _ExistenceCheck:
    """A subset search beside the solver, which asks only whether any word exists.

    Without it, a SAT strategy would try longer and longer lengths for ever on an automaton with no
    word. It gets twice the work after each length that the solver refutes.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self._work = QUICK_WORK
        self._word_exists = False
        self.advance()

    def advance(self) -> None:
        search, tuned = self._search, self._search.encoding == "tuned"
        if self._word_exists or search.is_decided:
            return
        # Its lower bounds stay in a ledger of its own, so that the proof is the solver's.
        aside = aside_from(search, search.problem)
        try:
            if tuned:
                find_word(search.problem, aside, effort=1, most_work=self._work)
            else:
                self._word_exists = has_word(search.problem, aside, self._work)
        finally:
            if tuned:
                adopt_word(search, aside)
            search.method = SAT_METHOD
        self._work *= 2
        if aside.is_impossible:
            search.rule_out_all()


def _start_from_pairs(search: Search, encoder: Encoder) -> None:
    if encoder.distances is not None:
        report_pair_bound(encoder.distances, encoder.problem, search)
        search.method = SAT_METHOD


def _count_up(search: Search, ask: Ask, existence: _ExistenceCheck) -> None:
    while not search.is_settled:
        search.record(search.lower_bound, ask(search.lower_bound))
        existence.advance()
