"""Shortest carefully synchronizing words of partial deterministic automata.

The public API is what this module, `families` and `experiments` list in ``__all__``.
"""

from __future__ import annotations

from . import families
from .api import is_carefully_synchronizing, short_csw, shortest_csw, shortest_exact_word
from .backends.external import ExternalSolver
from .backends.names import available_backends
from .backends.protocol import Backend, IncrementalBackend, Session
from .cnf.builder import CNF, CNFBuilder
from .errors import (
    BackendError,
    CarefulSyncError,
    CertificateError,
    FormatError,
    InvalidAutomaton,
    LimitReached,
    SlowSearchWarning,
)
from .fixed_length import csw_of_length, iter_csws
from .nfa import NFA
from .pfa import PFA
from .problem import Problem
from .result import Attempt, Bounds, Stats, SyncWord
from .search.strategy import Search, Strategy
from .search.subset import Bidirectional

__version__ = "0.1.0"
