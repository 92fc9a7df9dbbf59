"""The strategies that ask a SAT solver about one length after another."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from functools import partial

from ..backends import Backend, open_backend, open_session
from ..bounds.pairs import NEVER
from ..cnf.encoding import Encoder
from ..cnf.solving import memory_guard, word_of_length, word_of_model
from ..ledger import Ledger
from ..problem import Word, padded
from .explorer import SHORT_WORK, find_word
from .strategy import Search

Ask = Callable[[int], Word | None]


class SatStrategy:
    """What the SAT strategies share. A solver alone can never show that there is no word."""

    name: str
    needs_session = False

    def solve(self, search: Search) -> None:
        with open_backend(search.backend, self.needs_session) as backend:
            search.engine = backend.name
            if search.problem.is_solved_by(()):
                search.record(0, ())
                return
            doubt = _Doubt(search)
            if search.is_impossible:
                return
            search.rule_out(0)
            self._search(search, backend, doubt)

    def _search(self, search: Search, backend: Backend, doubt: _Doubt) -> None:
        raise NotImplementedError


class _Doubt:
    """Looks for a word or a proof of none beside the solver, with more effort each time."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._work = SHORT_WORK
        self._word_exists = False
        self.work_on_it()

    def work_on_it(self) -> None:
        search, tuned = self._search, self._search.encoding == "tuned"
        if self._word_exists or search.is_decided:
            return
        # Its lower bounds stay in a ledger of its own, so that the proof is the solver's.
        aside = Ledger(search.problem.is_solved_by, search.limits, is_capped=False)
        try:
            find_word(search.problem, aside, most_work=self._work, polish=tuned)
        finally:
            if tuned and aside.best is not None:
                search.offer(aside.best)
        self._work *= 2
        self._word_exists = aside.best is not None
        if aside.is_impossible:
            search.rule_out_all()


def _start_from_pairs(search: Search, encoder: Encoder) -> None:
    if encoder.distances is not None:
        least = encoder.distances.lower_bound()
        if least == NEVER:
            search.rule_out_all()
        elif least:
            search.rule_out(least - 1)


def _count_up(search: Search, ask: Ask, doubt: _Doubt) -> None:
    while not search.is_settled:
        search.record(search.lower_bound, ask(search.lower_bound))
        doubt.work_on_it()


class Linear(SatStrategy):
    """Each length in turn, with a fresh solver."""

    name = "linear"

    def _search(self, search: Search, backend: Backend, doubt: _Doubt) -> None:
        encoder = Encoder(search.problem, search.encoding, search.limits)
        _start_from_pairs(search, encoder)
        _count_up(search, partial(word_of_length, encoder, backend), doubt)


class Incremental(SatStrategy):
    """Each length in turn, with one solver that keeps what it has learned."""

    name = "incremental"
    needs_session = True

    def _search(self, search: Search, backend: Backend, doubt: _Doubt) -> None:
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
            _count_up(search, ask, doubt)


class Binary(SatStrategy):
    """The paper's doubling and bisection. Tuned, it starts just below a word already known."""

    name = "binary"

    def _search(self, search: Search, backend: Backend, doubt: _Doubt) -> None:
        problem = search.problem
        asked = problem if problem.is_monotone else padded(problem)
        encoder = Encoder(asked, search.encoding, search.limits)
        _start_from_pairs(search, encoder)

        def attempt(length: int) -> None:
            length = min(length, search.limits.max_length)
            word = word_of_length(encoder, backend, length)
            search.record(length, word and [a for a in word if a < len(problem.rows)])

        length = search.lower_bound
        while not search.is_decided:
            attempt(length)
            doubt.work_on_it()
            length *= 2
        # A beam's word is seldom far off, so tuned steps down from it grow only as they succeed.
        step = 1 if search.encoding == "tuned" else NEVER
        while not search.is_settled:
            upper = len(search.best or ())
            attempt(max(upper - step, (search.lower_bound - 1 + upper) // 2))
            step *= 2
