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
    FormatWarning,
    InvalidAutomaton,
    LimitReached,
    SlowSearchWarning,
    UnexpectedOutput,
)
from .mealy import Mealy
from .nfa import NFA
from .pfa import PFA
from .runtime import moved_modules as _moved_modules
from .runtime.interrupts import interrupts_kept as _interrupts_kept

__version__ = "0.4.0"

__all__ = [
    "CNF",
    "NFA",
    "PFA",
    "Attempt",
    "Backend",
    "BackendChoice",
    "BackendError",
    "Bidirectional",
    "Bounds",
    "CNFBuilder",
    "CarefulSyncError",
    "Certificate",
    "CertificateError",
    "Check",
    "Clauses",
    "Columns",
    "DirectingKind",
    "Encoding",
    "ExternalSolver",
    "FilePath",
    "Format",
    "FormatError",
    "FormatWarning",
    "IdentifyingWord",
    "IncrementalBackend",
    "InvalidAutomaton",
    "KernelName",
    "LetterReader",
    "Limit",
    "LimitReached",
    "Loaded",
    "MachineObstacle",
    "MachineTask",
    "Mealy",
    "Obstacle",
    "Problem",
    "Progress",
    "ResetPlan",
    "Search",
    "Session",
    "SetCertificate",
    "SlowSearchWarning",
    "StateReader",
    "StatesIn",
    "Stats",
    "Strategy",
    "StrategyName",
    "SyncWord",
    "UnexpectedOutput",
    "WordLike",
    "available_backends",
    "certify",
    "compile_kernel",
    "count_csws",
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
    "load_obstacle",
    "load_plan",
    "loads",
    "reset_plan",
    "short_csw",
    "short_word_into",
    "shortest_compressing_word",
    "shortest_csw",
    "shortest_directing_word",
    "shortest_distinguishing_word",
    "shortest_exact_word",
    "shortest_homing_word",
    "shortest_lengths",
    "shortest_uio",
    "shortest_word_into",
    "why_no_word",
]

_moved_modules.register(__name__)

if _typing.TYPE_CHECKING:
    from . import experiments
    from .automaton import WordLike
    from .backends import BackendChoice
    from .backends.external import ExternalSolver
    from .backends.names import available_backends
    from .backends.protocol import Backend, Check, Clauses, IncrementalBackend, Session
    from .cnf.builder import CNF, CNFBuilder
    from .core.directing import DirectingKind
    from .core.options import Encoding, KernelName, Progress, StrategyName
    from .core.problem import Problem
    from .errors import Limit
    from .formats import FilePath, Format, dump, dumps, load, load_all, loads
    from .formats.answers import load_obstacle, load_plan
    from .formats.objects import from_object
    from .formats.reading import Columns, LetterReader, Loaded, StateReader, StatesIn
    from .plan import ResetPlan
    from .questions.careful import shortest_csw
    from .questions.certificate import Certificate, certify
    from .questions.certificate.by_sets import SetCertificate
    from .questions.compiling import compile_kernel
    from .questions.compressing import shortest_compressing_word
    from .questions.directing import shortest_directing_word
    from .questions.exact import shortest_exact_word
    from .questions.fixed_length import count_csws, csw_of_length, iter_csws
    from .questions.machines.plans import reset_plan
    from .questions.machines.words import (
        shortest_distinguishing_word,
        shortest_homing_word,
        shortest_uio,
    )
    from .questions.many import shortest_lengths
    from .questions.obstacle import why_no_word
    from .questions.region import shortest_word_into
    from .questions.short import is_carefully_synchronizing, short_csw, short_word_into
    from .result import (
        Attempt,
        Bounds,
        IdentifyingWord,
        MachineObstacle,
        MachineTask,
        Obstacle,
        Stats,
        SyncWord,
    )
    from .search.bidirectional import Bidirectional
    from .search.protocol import Search, Strategy
else:
    # The same names at run time, each imported on first use so that `import carefulsync` is quick.
    _HOMES = {
        "automaton": "WordLike",
        "backends": "BackendChoice",
        "backends.external": "ExternalSolver",
        "backends.names": "available_backends",
        "backends.protocol": "Backend Check Clauses IncrementalBackend Session",
        "cnf.builder": "CNF CNFBuilder",
        "core.directing": "DirectingKind",
        "core.options": "Encoding KernelName Progress StrategyName",
        "core.problem": "Problem",
        "errors": "Limit",
        "formats": "FilePath Format dump dumps load load_all loads",
        "formats.answers": "load_obstacle load_plan",
        "plan": "ResetPlan",
        "formats.objects": "from_object",
        "formats.reading": "Columns LetterReader Loaded StateReader StatesIn",
        "questions.careful": "shortest_csw",
        "questions.certificate": "Certificate certify",
        "questions.certificate.by_sets": "SetCertificate",
        "questions.compiling": "compile_kernel",
        "questions.compressing": "shortest_compressing_word",
        "questions.directing": "shortest_directing_word",
        "questions.exact": "shortest_exact_word",
        "questions.fixed_length": "count_csws csw_of_length iter_csws",
        "questions.machines.plans": "reset_plan",
        "questions.machines.words": (
            "shortest_distinguishing_word shortest_homing_word shortest_uio"
        ),
        "questions.many": "shortest_lengths",
        "questions.obstacle": "why_no_word",
        "questions.region": "shortest_word_into",
        "questions.short": "is_carefully_synchronizing short_csw short_word_into",
        "result": (
            "Attempt Bounds IdentifyingWord MachineObstacle MachineTask Obstacle Stats SyncWord"
        ),
        "search.bidirectional": "Bidirectional",
        "search.protocol": "Search Strategy",
    }

    @_interrupts_kept()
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
