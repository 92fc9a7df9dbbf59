"""The ``"binary"`` strategy."""

from __future__ import annotations

from ..backends import Backend
from ..cnf.encoding import Encoder
from ..cnf.solving import word_of_length
from ..core.problem import padded
from ..kernels.protocol import NEVER
from .protocol import Search
from .sat import ExistenceCheck, SatStrategy, start_from_pairs


class Binary(SatStrategy):
    """The paper's doubling and bisection. Tuned, it starts just below a word already known."""

    name = "binary"

    def _search(self, search: Search, backend: Backend, existence: ExistenceCheck) -> None:
        problem = search.problem
        asked = problem if problem.is_monotone else padded(problem, search.limits)
        encoder = Encoder(asked, search.encoding, search.limits)
        start_from_pairs(search, encoder)

        def attempt(length: int) -> None:
            length = min(length, search.limits.max_length)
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
