"""The search strategies, by name. Each is a short recipe over `algorithms` or `cnf`."""

from __future__ import annotations

from ..algorithms.directing.search import directing_search
from ..core.directing import DirectingProblem
from ..core.ledger import Ledger
from ..kernels.choice import KernelName
from ..labels import listing, quote
from .auto import Auto
from .bidirectional import Bidirectional
from .binary import Binary
from .incremental import Incremental
from .linear import Linear
from .powerset import Powerset
from .protocol import Strategy
from .sat import SatStrategy

_NAMED: tuple[Strategy, ...] = (Binary(), Incremental(), Linear(), Powerset(), Bidirectional())
STRATEGIES = {strategy.name: strategy for strategy in _NAMED}


def choose_strategy(choice: str | Strategy, has_backend: bool) -> Strategy:
    if isinstance(choice, str):
        if choice == "auto":
            return STRATEGIES["binary"] if has_backend else Auto()
        if choice in STRATEGIES:
            choice = STRATEGIES[choice]
    if isinstance(choice, str | type) or not (hasattr(choice, "solve") and hasattr(choice, "name")):
        raise ValueError(
            f"unknown strategy {quote(choice)}; choose from {listing(['auto', *STRATEGIES])},"
            " or pass an object with a name and a solve method"
        )
    if has_backend and isinstance(choice, Powerset | Bidirectional):
        sat = [name for name, strategy in STRATEGIES.items() if isinstance(strategy, SatStrategy)]
        raise ValueError(
            f"the {choice.name} strategy uses no SAT solver; drop the backend, or choose from"
            f" {listing(sat)}"
        )
    return choice


def kernel_of(choice: str | Strategy) -> KernelName:
    return choice.kernel if isinstance(choice, Bidirectional) else "auto"


def require_subset_search(strategy: Strategy, need: str) -> None:
    """Refuse the other strategies for a question that they cannot serve."""
    if not isinstance(strategy, Auto | Bidirectional | Powerset):
        raise ValueError(
            f"the {strategy.name} strategy needs {need}; choose from 'auto', 'bidirectional',"
            " 'powerset', with no backend"
        )


def solve_branching(strategy: Strategy, problem: DirectingProblem, ledger: Ledger) -> None:
    require_subset_search(strategy, "a deterministic automaton")
    directing_search(problem, ledger, forward_only=isinstance(strategy, Powerset))
