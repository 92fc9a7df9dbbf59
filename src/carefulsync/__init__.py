"""Shortest carefully synchronizing words of partial deterministic automata.

The public API is what this module, `families` and `experiments` list in ``__all__``.
"""

import importlib as _importlib
import typing as _typing

from . import families
from .errors import (
    BackendError,
    CarefulSyncError,
    CertificateError,
    FormatError,
    InvalidAutomaton,
    LimitReached,
    SlowSearchWarning,
)
from .nfa import NFA
from .pfa import PFA

__version__ = "0.1.0"

__all__ = [
    "CNF",
    "NFA",
    "PFA",
    "Attempt",
    "Backend",
    "BackendError",
    "Bidirectional",
    "Bounds",
    "CNFBuilder",
    "CarefulSyncError",
    "Certificate",
    "CertificateError",
    "ExternalSolver",
    "FormatError",
    "IncrementalBackend",
    "InvalidAutomaton",
    "LimitReached",
    "Problem",
    "Search",
    "Session",
    "SlowSearchWarning",
    "Stats",
    "Strategy",
    "SyncWord",
    "available_backends",
    "certify",
    "csw_of_length",
    "dump",
    "dumps",
    "experiments",
    "families",
    "from_object",
    "is_carefully_synchronizing",
    "iter_csws",
    "load",
    "load_all",
    "loads",
    "short_csw",
    "shortest_csw",
    "shortest_directing_word",
    "shortest_exact_word",
]


if _typing.TYPE_CHECKING:
    from . import experiments
    from .api import is_carefully_synchronizing, short_csw, shortest_csw, shortest_exact_word
    from .backends.external import ExternalSolver
    from .backends.names import available_backends
    from .backends.protocol import Backend, IncrementalBackend, Session
    from .certificate import Certificate, certify
    from .cnf.builder import CNF, CNFBuilder
    from .directing import shortest_directing_word
    from .fixed_length import csw_of_length, iter_csws
    from .formats import dump, dumps, load, load_all, loads
    from .formats.objects import from_object
    from .problem import Problem
    from .result import Attempt, Bounds, Stats, SyncWord
    from .search.strategy import Search, Strategy
    from .search.subset import Bidirectional
else:
    # The same names at run time, each imported on first use so that `import carefulsync` is quick.
    _HOMES = {
        "api": "is_carefully_synchronizing short_csw shortest_csw shortest_exact_word",
        "backends.external": "ExternalSolver",
        "backends.names": "available_backends",
        "backends.protocol": "Backend IncrementalBackend Session",
        "certificate": "Certificate certify",
        "cnf.builder": "CNF CNFBuilder",
        "directing": "shortest_directing_word",
        "fixed_length": "csw_of_length iter_csws",
        "formats": "dump dumps load load_all loads",
        "formats.objects": "from_object",
        "problem": "Problem",
        "result": "Attempt Bounds Stats SyncWord",
        "search.strategy": "Search Strategy",
        "search.subset": "Bidirectional",
    }

    def __getattr__(name: str) -> object:
        if name == "experiments":
            return _importlib.import_module(f"{__name__}.{name}")
        for module, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(_importlib.import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
