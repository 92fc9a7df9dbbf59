"""The search strategies, by name."""

from __future__ import annotations

from ..labels import listing, quote
from .sat import Binary, Incremental, Linear, SatStrategy
from .strategy import Strategy
from .subset import Bidirectional, Powerset

_NAMED: tuple[Strategy, ...] = (Binary(), Incremental(), Linear(), Powerset(), Bidirectional())
STRATEGIES = {strategy.name: strategy for strategy in _NAMED}


def choose_strategy(choice: str | Strategy, has_backend: bool) -> Strategy:
    if isinstance(choice, str):
        if choice == "auto":
            return STRATEGIES["binary" if has_backend else "bidirectional"]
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
