"""What the strategies that ask a SAT solver about one length after another share."""

from __future__ import annotations

from collections.abc import Callable

from ..algorithms.bounds.pair_distances import report_pair_bound
from ..algorithms.short_words import SHORT_WORK, find_word
from ..backends import Backend, open_backend
from ..cnf.encoding import Encoder
from ..core.ledger import Ledger, adopt_word
from ..core.problem import Word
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
            existence = ExistenceCheck(search)
            if search.is_impossible:
                return
            search.rule_out(0)
            self._search(search, backend, existence)

    def _search(self, search: Search, backend: Backend, existence: ExistenceCheck) -> None:
        raise NotImplementedError


class ExistenceCheck:
    """A subset search beside the solver, which asks only whether any word exists.

    Without it, a SAT strategy would try longer and longer lengths for ever on an automaton with no
    word. It gets twice the work after each length that the solver refutes.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self._work = SHORT_WORK
        self._word_exists = False
        self.advance()

    def advance(self) -> None:
        search, tuned = self._search, self._search.encoding == "tuned"
        if self._word_exists or search.is_decided:
            return
        # Its lower bounds stay in a ledger of its own, so that the proof is the solver's.
        aside = Ledger(search.problem, search.limits, is_capped=False)
        try:
            exists = find_word(search.problem, aside, effort=int(tuned), most_work=self._work)
        finally:
            if tuned:
                adopt_word(search, aside)
            search.method = SAT_METHOD
        self._work *= 2
        self._word_exists = exists
        if aside.is_impossible:
            search.rule_out_all()


def start_from_pairs(search: Search, encoder: Encoder) -> None:
    if encoder.distances is not None:
        report_pair_bound(encoder.distances, encoder.problem, search)
        search.method = SAT_METHOD


def count_up(search: Search, ask: Ask, existence: ExistenceCheck) -> None:
    while not search.is_settled:
        search.record(search.lower_bound, ask(search.lower_bound))
        existence.advance()
