"""Shortest carefully synchronizing words of partial deterministic automata.

The public API is what this module, `families` and `experiments` list in ``__all__``.
"""

import importlib as _importlib
import typing as _typing

from .runtime import moved_modules as _moved_modules

__version__ = "0.5.0"

_moved_modules.register(__name__)

if _typing.TYPE_CHECKING:
    # Type checkers take only a name that is imported as itself to be public.
    from . import experiments as experiments, families as families
    from .automaton import WordLike as WordLike
    from .backends import BackendChoice as BackendChoice
    from .backends.external import ExternalSolver as ExternalSolver
    from .backends.names import available_backends as available_backends
    from .backends.protocol import (
        Backend as Backend,
        Check as Check,
        Clauses as Clauses,
        IncrementalBackend as IncrementalBackend,
        Session as Session,
    )
    from .circuits.answers import CircuitObstacle as CircuitObstacle, ResetSequence as ResetSequence
    from .circuits.circuit import Circuit as Circuit
    from .circuits.netlists import load_circuit as load_circuit
    from .cnf.builder import CNF as CNF, CNFBuilder as CNFBuilder
    from .core.directing import DirectingKind as DirectingKind
    from .core.options import (
        Encoding as Encoding,
        KernelName as KernelName,
        Progress as Progress,
        StrategyName as StrategyName,
    )
    from .core.problem import Problem as Problem
    from .errors import (
        BackendError as BackendError,
        CarefulSyncError as CarefulSyncError,
        CertificateError as CertificateError,
        FormatError as FormatError,
        InvalidAutomaton as InvalidAutomaton,
        Limit as Limit,
        LimitReached as LimitReached,
        SlowSearchWarning as SlowSearchWarning,
        UnexpectedOutput as UnexpectedOutput,
    )
    from .formats import (
        FilePath as FilePath,
        Format as Format,
        Source as Source,
        dump as dump,
        dumps as dumps,
        load as load,
        load_all as load_all,
        loads as loads,
    )
    from .formats.answers import load_obstacle as load_obstacle, load_plan as load_plan
    from .formats.objects import from_object as from_object
    from .formats.reading import (
        Columns as Columns,
        LetterReader as LetterReader,
        Loaded as Loaded,
        StateReader as StateReader,
        StatesIn as StatesIn,
    )
    from .mealy import Mealy as Mealy
    from .nfa import NFA as NFA
    from .pfa import PFA as PFA
    from .plan import ResetPlan as ResetPlan
    from .questions.certificate import Certificate as Certificate, certify as certify
    from .questions.certificate.by_sets import SetCertificate as SetCertificate
    from .questions.circuit import shortest_reset_sequence as shortest_reset_sequence
    from .questions.compiling import compile_kernel as compile_kernel
    from .questions.fixed_length import (
        count_csws as count_csws,
        csw_of_length as csw_of_length,
        iter_csws as iter_csws,
    )
    from .questions.kinds.careful import shortest_csw as shortest_csw
    from .questions.kinds.compressing import shortest_compressing_word as shortest_compressing_word
    from .questions.kinds.directing import shortest_directing_word as shortest_directing_word
    from .questions.kinds.exact import shortest_exact_word as shortest_exact_word
    from .questions.kinds.mortal import shortest_mortal_word as shortest_mortal_word
    from .questions.kinds.region import shortest_word_into as shortest_word_into
    from .questions.kinds.rendezvous import shortest_rendezvous_word as shortest_rendezvous_word
    from .questions.machines.plans import reset_plan as reset_plan
    from .questions.machines.words import (
        shortest_distinguishing_word as shortest_distinguishing_word,
        shortest_homing_word as shortest_homing_word,
        shortest_uio as shortest_uio,
    )
    from .questions.many import shortest_lengths as shortest_lengths
    from .questions.obstacle import why_no_word as why_no_word
    from .questions.short import (
        is_carefully_synchronizing as is_carefully_synchronizing,
        short_csw as short_csw,
        short_word_into as short_word_into,
    )
    from .result import (
        Attempt as Attempt,
        Bounds as Bounds,
        IdentifyingWord as IdentifyingWord,
        MachineObstacle as MachineObstacle,
        MachineTask as MachineTask,
        Obstacle as Obstacle,
        Stats as Stats,
        SyncWord as SyncWord,
    )
    from .search.bidirectional import Bidirectional as Bidirectional
    from .search.protocol import Search as Search, Strategy as Strategy
else:
    # The same names at run time, each imported on first use so that `import carefulsync` is quick.
    _HOMES = {
        "automaton": "WordLike",
        "backends": "BackendChoice",
        "backends.external": "ExternalSolver",
        "backends.names": "available_backends",
        "backends.protocol": "Backend Check Clauses IncrementalBackend Session",
        "circuits.answers": "CircuitObstacle ResetSequence",
        "circuits.circuit": "Circuit",
        "circuits.netlists": "load_circuit",
        "cnf.builder": "CNF CNFBuilder",
        "core.directing": "DirectingKind",
        "core.options": "Encoding KernelName Progress StrategyName",
        "core.problem": "Problem",
        "errors": (
            "BackendError CarefulSyncError CertificateError FormatError InvalidAutomaton Limit"
            " LimitReached SlowSearchWarning UnexpectedOutput"
        ),
        "formats": "FilePath Format Source dump dumps load load_all loads",
        "formats.answers": "load_obstacle load_plan",
        "formats.objects": "from_object",
        "formats.reading": "Columns LetterReader Loaded StateReader StatesIn",
        "mealy": "Mealy",
        "nfa": "NFA",
        "pfa": "PFA",
        "plan": "ResetPlan",
        "questions.kinds.careful": "shortest_csw",
        "questions.certificate": "Certificate certify",
        "questions.certificate.by_sets": "SetCertificate",
        "questions.circuit": "shortest_reset_sequence",
        "questions.compiling": "compile_kernel",
        "questions.kinds.compressing": "shortest_compressing_word",
        "questions.kinds.directing": "shortest_directing_word",
        "questions.kinds.exact": "shortest_exact_word",
        "questions.fixed_length": "count_csws csw_of_length iter_csws",
        "questions.machines.plans": "reset_plan",
        "questions.machines.words": (
            "shortest_distinguishing_word shortest_homing_word shortest_uio"
        ),
        "questions.many": "shortest_lengths",
        "questions.obstacle": "why_no_word",
        "questions.kinds.mortal": "shortest_mortal_word",
        "questions.kinds.rendezvous": "shortest_rendezvous_word",
        "questions.kinds.region": "shortest_word_into",
        "questions.short": "is_carefully_synchronizing short_csw short_word_into",
        "result": (
            "Attempt Bounds IdentifyingWord MachineObstacle MachineTask Obstacle Stats SyncWord"
        ),
        "search.bidirectional": "Bidirectional",
        "search.protocol": "Search Strategy",
    }
    _MODULES = ["experiments", "families"]
    __all__ = sorted([*_MODULES, *" ".join(_HOMES.values()).split()])

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return _importlib.import_module(f"{__name__}.{name}")
        for module, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(_importlib.import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
