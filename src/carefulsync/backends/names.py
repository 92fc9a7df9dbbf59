"""The solvers that come with PySAT, and what each can be trusted to do."""

from __future__ import annotations

import importlib.util
from types import ModuleType

from ..errors import BackendError
from ..runtime import system

DEFAULT_SOLVER = "cadical195"

#: These honour a conflict budget and resume after it, so they can run in our own process.
SLICEABLE = frozenset(
    {"cadical103", "cadical153", "cadical195", "cadical300", "minicard", "minisat-gh", "minisat22"}
)
#: These abort the process when given clauses after a solve, and ignore assumptions.
ONE_SHOT = frozenset({"kissat404"})
# These overshoot a budget, have none, or take over SIGALRM, so they run in a child process.
_OTHERS = frozenset(
    {
        *("cryptominisat", "ergo", "glucose3", "glucose4", "glucose42", "gluecard3", "gluecard4"),
        *("lingeling", "maplechrono", "maplecm", "maplesat", "mergesat3", "minisatep"),
    }
)


def import_solvers() -> ModuleType:
    """PySAT's module of solvers, or an error that says why it is missing."""
    try:
        return importlib.import_module("pysat.solvers")
    except Exception as error:
        # Importing a stranger's package can fail in any way.
        found = importlib.util.find_spec("pysat")
        if found is None:
            raise BackendError("the SAT solvers are missing: pip install python-sat") from error
        raise BackendError(
            f"python-sat's solvers cannot be imported from {found.origin or 'pysat'} ({error})."
            " The unrelated distribution 'pysat' has the same import name and hides python-sat;"
            " if it is installed, run: pip uninstall pysat, then pip install --force-reinstall"
            " python-sat"
        ) from error


def _spellings() -> dict[str, str]:
    """Every name that PySAT accepts for a usable solver, with the name that we use."""
    usable = SLICEABLE | ONE_SHOT | _OTHERS
    solvers = import_solvers()
    if importlib.util.find_spec("pycryptosat") is None:
        usable -= {"cryptominisat"}
    if not getattr(solvers, "ergo_present", True):
        usable -= {"ergo"}
    if system.IS_WINDOWS:
        # PySAT's build of Kissat crashes there.
        usable -= {"kissat404"}
    return {
        spelling: name
        for attribute, aliases in vars(solvers.SolverNames).items()
        if isinstance(aliases, tuple)
        for name in usable.intersection(aliases)
        for spelling in (attribute, *aliases)
    }


def available_backends() -> list[str]:
    """List the SAT solvers of PySAT that work on this machine.

    Returns:
        Their names, each of which can be given as a ``backend``.

    >>> "minisat22" in available_backends()
    True
    """
    return sorted(set(_spellings().values()))


def canonical_name(name: str) -> str | None:
    return name if name in SLICEABLE else _spellings().get(name.lower())
