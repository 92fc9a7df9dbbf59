"""The solvers that come with PySAT, and what each can be trusted to do."""

from __future__ import annotations

import importlib.util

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


def _spellings() -> dict[str, str]:
    """Every name that PySAT accepts for a usable solver, with the name that we use."""
    from pysat.solvers import SolverNames

    usable = SLICEABLE | ONE_SHOT | _OTHERS
    if importlib.util.find_spec("pycryptosat") is None:
        usable -= {"cryptominisat"}
    return {
        spelling: name
        for attribute, aliases in vars(SolverNames).items()
        if isinstance(aliases, tuple)
        for name in usable.intersection(aliases)
        for spelling in (attribute, *aliases)
    }


def available_backends() -> list[str]:
    """The names of the PySAT solvers that work here, each of which can be a ``backend``."""
    return sorted(set(_spellings().values()))


def canonical_name(name: str) -> str | None:
    return name if name in SLICEABLE else _spellings().get(name.lower())
