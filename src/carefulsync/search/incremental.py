"""The ``"incremental"`` strategy."""

from __future__ import annotations

from contextlib import closing

from ..backends import Backend, open_session
from ..cnf.encoding import Encoder
from ..cnf.solving import memory_guard, word_of_model
from ..core.problem import Word
from .protocol import Search
from .sat import ExistenceCheck, SatStrategy, count_up, start_from_pairs


class Incremental(SatStrategy):
    """Each length in turn, with one solver that keeps what it has learned."""

    name = "incremental"
    needs_session = True

    def _search(self, search: Search, backend: Backend, existence: ExistenceCheck) -> None:
        encoder = Encoder(search.problem, search.encoding, search.limits)
        start_from_pairs(search, encoder)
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
            count_up(search, ask, existence)
