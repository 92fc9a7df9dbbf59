"""The ``"linear"`` strategy."""

from __future__ import annotations

from functools import partial

from ..backends import Backend
from ..cnf.encoding import Encoder
from ..cnf.solving import word_of_length
from .protocol import Search
from .sat import ExistenceCheck, SatStrategy, count_up, start_from_pairs


class Linear(SatStrategy):
    """Each length in turn, with a fresh solver."""

    name = "linear"

    def _search(self, search: Search, backend: Backend, existence: ExistenceCheck) -> None:
        encoder = Encoder(search.problem, search.encoding, search.limits)
        start_from_pairs(search, encoder)
        count_up(search, partial(word_of_length, encoder, backend), existence)
